//! The Viterbi decoder, with all 64 path metrics in bytes.
//!
//! Two paths into one state differ by at most ten channel bits, the code's free distance. With soft
//! values up to 12, their metrics then differ by less than 128. So the metrics may wrap around, and
//! never need to be normalised.

use fearless_simd::i8x32;
use fearless_simd::prelude::*;

use super::Inner;
use super::convolutional::{BUTTERFLIES, Choices, STATES, trace_back};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;

/// The largest magnitude of a quantised value.
pub(crate) const SUREST: i8 = 12;
/// What a value of [`typical_magnitude`] is quantised to. Only values that are seldom wrong then clip.
const TYPICAL: f32 = 4.4;

pub(crate) struct Viterbi {
    instruction_set: InstructionSet,
    masks: [[i8; BUTTERFLIES]; 2],
    quantised: Vec<i8>,
    choices: Vec<Choices>,
}

impl Viterbi {
    pub fn new(
        instruction_set: InstructionSet,
        inner: Inner,
        steps: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        Ok(Self {
            instruction_set,
            masks: inner.butterfly_masks(),
            quantised: budget.zeroed(2 * steps)?,
            choices: budget.zeroed(steps)?,
        })
    }

    /// Quantises values that are positive for bit 0, and returns them for the caller to amend.
    pub fn load(&mut self, values: &[f32], typical: f32) -> &mut [i8] {
        // Adding 1.5 · 2^23 rounds to an integer, which then stands in the low bits.
        const ROUND: f32 = 12_582_912.0;
        let scale = TYPICAL / typical;
        let quantised = &mut self.quantised[..values.len()];
        with_simd!(self.instruction_set, |_| for (level, value) in quantised.iter_mut().zip(values) {
            *level = ((value * scale).clamp(-f32::from(SUREST), SUREST.into()) + ROUND).to_bits() as i8;
        });
        quantised
    }

    /// The values that were last loaded, and perhaps older ones after them.
    pub fn levels(&self) -> &[i8] {
        &self.quantised
    }

    /// Writes the likeliest bits for the first `steps` pairs of values. Any state may start the path.
    pub fn decode(&mut self, steps: usize, ends_at_zero: bool, bits: &mut [u64]) {
        let pairs = &self.quantised.as_chunks().0[..steps];
        let choices = &mut self.choices[..steps];
        with_simd!(shuffles, self.instruction_set, |simd| {
            let metrics = recurse(simd, &self.masks, pairs, choices);
            let best = (0..STATES).min_by_key(|&state| metrics[state].wrapping_sub(metrics[0]));
            trace_back(choices, best.filter(|_| !ends_at_zero).unwrap_or(0), bits);
        });
    }
}

/// An edge costs the values of the channel bits that it sets. Returns the last metrics.
#[inline(always)]
fn recurse<V: Simd>(
    simd: V,
    masks: &[[i8; BUTTERFLIES]; 2],
    pairs: &[[i8; 2]],
    choices: &mut [Choices],
) -> [i8; STATES] {
    let first_mask = i8x32::load_array_ref(simd, &masks[0]);
    let second_mask = i8x32::load_array_ref(simd, &masks[1]);
    let mut lower = i8x32::splat(simd, 0);
    let mut upper = lower;
    for (&[first, second], choices) in pairs.iter().zip(choices) {
        let first = i8x32::splat(simd, first);
        let second = i8x32::splat(simd, second);
        let straight = (first_mask & first) + (second_mask & second);
        let crossed = first + second - straight;
        let even = lower + straight;
        let odd = lower + crossed;
        let even_gain = upper + crossed - even;
        let odd_gain = upper + straight - odd;
        *choices = Choices::new(even_gain.simd_lt(0).to_bitmask(), odd_gain.simd_lt(0).to_bitmask());
        (lower, upper) = (even + even_gain.min(0)).interleave(odd + odd_gain.min(0));
    }
    lower.combine(upper).to_array()
}

/// About the geometric mean of the magnitudes that are not zero. Any number of them that stand well clear
/// above the others are left out, since they are bits that the caller knows.
pub(crate) fn typical_magnitude(instruction_set: InstructionSet, values: &[f32]) -> f32 {
    // A float's bits are close to its logarithm.
    const SHIFT: u32 = 15;
    const OCTAVE: u32 = 1 << (23 - SHIFT);
    const MOST_LEVELS_OF_CERTAINTY: usize = 4;
    let logarithm = |value: &f32| value.abs().to_bits() >> SHIFT;
    let mut typical = 0;
    let mut ceiling = u32::MAX;
    with_simd!(instruction_set, |_| for _ in 0..=MOST_LEVELS_OF_CERTAINTY {
        let mut sum = 0;
        let mut count = 0;
        let mut highest = 0;
        for run in values.chunks(1 << 15) {
            let kept = run.iter().map(logarithm).map(|own| if own < ceiling { own } else { 0 });
            let totals = kept.fold((0_u32, 0_u32, 0), |(sum, count, highest), own| {
                (sum.wrapping_add(own), count.wrapping_add((own > 0).into()), highest.max(own))
            });
            sum += u64::from(totals.0);
            count += u64::from(totals.1);
            highest = highest.max(totals.2);
        }
        let Some(mean) = (sum << SHIFT).checked_div(count) else { break };
        typical = mean as u32;
        ceiling = highest.saturating_sub(2 * OCTAVE);
        let is_in_gap = |value: &f32| logarithm(value).wrapping_sub(ceiling) < OCTAVE;
        if values.chunks(64).any(|run| run.iter().fold(false, |any, value| any | is_in_gap(value))) {
            break;
        }
    });
    // Much less would make a scale of infinity.
    f32::from_bits(typical).clamp(2e-38, 1e37)
}
