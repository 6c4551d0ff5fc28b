//! Finds sync words from soft evidence.
//!
//! A sync word's *evidence* is the logarithm of how unlikely noise is to fit it so well. The word is
//! sought in the channel's own values where the link lets it be predicted there. Behind a scrambler it
//! is sought in the descrambled bits, each as sure as the weakest that it is made of. Behind both a
//! scrambler and a convolutional code, those come from the Viterbi decoder, once for each pairing.

use std::f32::consts::LN_2;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::link::convolutional::MEMORY;
use crate::link::viterbi::{Viterbi, typical_magnitude};
use crate::link::{EncoderState, Link, SyncWord};
use crate::memory::Budget;
use crate::soft::math::{exp_neg, ln};
use crate::soft::signs::{self, bits_from};

/// Positions are scanned up to this many at a time.
pub(super) const BLOCK: usize = 4096;
/// The Viterbi decoder runs on stretches of this many values, with a margin at each end. They lie on a
/// fixed grid, so that its bits do not depend on how the stream was cut.
pub(super) const STRETCH: usize = 256;
const MARGIN: usize = 64;
/// The longest pattern, and the most values before it that it may depend on.
const LONGEST: usize = 128;
/// Noise gives this much evidence once in about 15,000 values, and a decodable signal nearly always.
const LEAST_EVIDENCE: f32 = 8.0;
/// Noise and signals have a mean magnitude whose square is more than this share of their mean square.
const EVEN: f64 = 0.55;

#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub evidence: f32,
    pub inverted: bool,
}

pub(super) struct SyncSearch {
    instruction_set: InstructionSet,
    /// +1 or −1 for each bit that the word is known to give.
    pattern: Vec<f32>,
    /// How far from the word's start the pattern begins, and how far apart its bits stand.
    offset: usize,
    stride: usize,
    /// Bit d is set if the value d earlier goes into a bit of the pattern.
    taps: u128,
    /// Whether the opposite of the pattern means an inverted stream, the same word, or nothing.
    opposite: Opposite,
    least_evidence: f32,
    viterbi: Option<Viterbi>,
    signs: Vec<u64>,
    descrambled: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Opposite {
    Inverted,
    Same,
    Nothing,
}

impl SyncSearch {
    pub fn new(link: &Link, sync: SyncWord, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let instruction_set = link.code().field().instruction_set();
        let spread = chain.line_codes.spread();
        let is_predictable = chain.line_codes.memory() <= 1;
        let bits = (0..sync.bits).map(|bit| sync.packed() >> bit & 1 == 1);
        let level = |bit: bool| if bit { -1.0 } else { 1.0 };
        let stride = if is_predictable { 1 } else { chain.values_per_bit() };
        let offset = if is_predictable && chain.inner.is_some() { 2 * MEMORY } else { 0 };
        let mut pattern = budget.list(LONGEST)?;
        let mut taps = 1;
        if is_predictable {
            let mut state = EncoderState::default();
            pattern.extend(bits.flat_map(|bit| chain.send(&mut state, Some(bit))).skip(offset).map(level));
        } else {
            let mut idle = [0; 2];
            chain.line_codes.decode(&mut idle);
            pattern.extend(bits.map(|bit| level(bit ^ (idle[1] != 0))));
            taps = (0..64).fold(0, |taps, delay| taps | u128::from(spread >> delay & 1) << (stride * delay));
        }
        let opposite = match (spread.count_ones() % 2, is_predictable) {
            (1, _) => Opposite::Inverted,
            (_, true) => Opposite::Same,
            (_, false) => Opposite::Nothing,
        };
        let inner = chain.inner.filter(|_| !is_predictable);
        let words = (BLOCK + 2 * LONGEST) / 64 + 4;
        Ok(Self {
            instruction_set,
            least_evidence: LEAST_EVIDENCE.min(0.5 * LN_2 * pattern.len() as f32),
            pattern,
            offset,
            stride,
            taps,
            opposite,
            viterbi: inner
                .map(|inner| Viterbi::new(instruction_set, inner, STRETCH / 2 + MARGIN, budget))
                .transpose()?,
            signs: budget.zeroed(words)?,
            descrambled: budget.zeroed(words)?,
        })
    }

    /// Whether the values must go through [`SyncSearch::decode_stretch`] before they are scanned.
    pub fn needs_viterbi(&self) -> bool {
        self.viterbi.is_some()
    }

    /// Whether `values` reach far enough past the stretch that starts at `start`.
    pub fn has_stretch(values: &[f32], start: usize) -> bool {
        start + STRETCH + MARGIN < values.len()
    }

    /// Appends, for each value of the stretch at the end of `decoded`, the bit of the pair that it starts.
    pub fn decode_stretch(&mut self, values: &[f32], decoded: &mut Vec<f32>) {
        let Some(viterbi) = &mut self.viterbi else { return };
        let start = decoded.len();
        decoded.resize(start + STRETCH, 0.0);
        for pairing in 0..2 {
            let values = &values[start + pairing - MARGIN..][..STRETCH + 2 * MARGIN];
            viterbi.load(values, typical_magnitude(self.instruction_set, values));
            viterbi.decode(values.len() / 2, false, &mut self.signs);
            for (step, bit) in (MARGIN / 2..).zip(decoded[start + pairing..].iter_mut().step_by(2)) {
                *bit = if bits_from(&self.signs, step) & 1 == 1 { -1.0 } else { 1.0 };
            }
        }
    }

    /// Reports each of up to a block of `positions` that has enough evidence. `values` must reach from
    /// 128 before the first to the end of a sync word at the last.
    pub fn scan(&mut self, values: &[f32], positions: Range<usize>, mut found: impl FnMut(usize, Sighting)) {
        // Signs alone rule out nearly every position, by up to 64 bits at the pattern's end.
        let compared = self.pattern.len().min(64 / self.stride);
        let skipped = self.pattern.len() - compared;
        let bits = self.pattern[skipped..]
            .iter()
            .enumerate()
            .map(|(index, &level)| (index * self.stride, level < 0.0));
        let (mask, expected) = bits.fold((0, 0), |(mask, expected), (shift, bit)| {
            (mask | 1_u64 << shift, expected | u64::from(bit) << shift)
        });
        let most_wrong = (compared * 5 / 16) as u32;
        let first = positions.start + self.offset + skipped * self.stride;
        let span = &values[first - LONGEST..first + positions.len() + (compared - 1) * self.stride];
        let mut near = [0_u64; BLOCK / 64];
        let near = &mut near[..positions.len().div_ceil(64)];
        signs::of_floats(self.instruction_set, span, false, 0.0, &mut self.signs);
        with_simd!(self.instruction_set, |simd| {
            for (word, descrambled) in self.descrambled[..near.len() + 1].iter_mut().enumerate() {
                *descrambled = delays(self.taps)
                    .fold(0, |sum, delay| sum ^ bits_from(&self.signs, LONGEST + 64 * word - delay));
            }
            for (near, pair) in near.iter_mut().zip(self.descrambled.windows(2)) {
                *near = near_either(simd, [pair[0], pair[1]], mask, expected, most_wrong);
            }
        });
        for (start, &near) in positions.clone().step_by(64).zip(near.iter()) {
            for position in
                delays(near.into()).map(|index| start + index).filter(|position| positions.contains(position))
            {
                if let Some(sighting) = self.weigh(values, position, self.least_evidence) {
                    found(position, sighting);
                }
            }
        }
    }

    /// The evidence for a sync word at `position`, if it is at least `least`.
    pub fn weigh(&self, values: &[f32], position: usize, least: f32) -> Option<Sighting> {
        let mut agreements = [0.0; LONGEST];
        let agreements = &mut agreements[..self.pattern.len()];
        let start = position + self.offset;
        if self.taps == 1 {
            agreements.copy_from_slice(&values[start..][..self.pattern.len()]);
        } else {
            for (agreement, index) in agreements.iter_mut().zip((start..).step_by(self.stride)) {
                let parts = delays(self.taps).map(|delay| values[index - delay]);
                *agreement = parts.fold(f32::MAX, |sum, part| {
                    sum.abs().min(part.abs()).copysign(sum.signum() * part.signum())
                });
            }
        }
        agreements.iter_mut().zip(&self.pattern).for_each(|(agreement, level)| *agreement *= level);
        let count = agreements.len() as f64;
        let [mut sum, magnitudes, mut squares] = moments(agreements);
        if magnitudes * magnitudes < EVEN * count * squares {
            clip_outliers(agreements);
            [sum, _, squares] = moments(agreements);
        }
        // Values that all agree and are alike give the most evidence for their correlation: ln 2 each.
        if f64::from(LN_2) * sum * sum <= f64::from(least) * squares
            || (sum < 0.0 && self.opposite == Opposite::Nothing)
        {
            return None;
        }
        // Any scale gives a valid bound. That of Gaussian noise is close to the best.
        let mean = sum / count;
        let scale = 2.0 * mean / (squares / count - mean * mean).max(0.1 * mean * mean);
        for agreement in agreements.iter_mut() {
            let ratio = (scale * f64::from(*agreement)) as f32;
            *agreement = LN_2 + ratio.min(0.0) - ln(1.0 + exp_neg(ratio.abs()));
        }
        let evidence = agreements.iter().sum();
        (evidence >= least)
            .then_some(Sighting { evidence, inverted: sum < 0.0 && self.opposite == Opposite::Inverted })
    }
}

/// The sums of the values, of their magnitudes and of their squares.
pub(super) fn moments(values: &[f32]) -> [f64; 3] {
    values.iter().map(|&value| f64::from(value)).fold([0.0; 3], |[sum, magnitudes, squares], value| {
        [sum + value, magnitudes + value.abs(), squares + value * value]
    })
}

/// Keeps a few huge values, or a gain that is still settling, from drowning the others. That goes by
/// magnitudes alone, so the evidence stays a valid bound.
fn clip_outliers(values: &mut [f32]) {
    let mut magnitudes = [0; LONGEST];
    let magnitudes = &mut magnitudes[..values.len()];
    magnitudes
        .iter_mut()
        .zip(&*values)
        .for_each(|(magnitude, value)| *magnitude = u64::from(value.abs().to_bits()));
    let zeros = magnitudes.iter().filter(|&&magnitude| magnitude == 0).count();
    let quartile = *magnitudes.select_nth_unstable(zeros + (values.len() - zeros) / 4).1;
    let most = 3.0 * f32::from_bits(quartile as u32);
    values.iter_mut().for_each(|value| *value = value.clamp(-most, most));
}

/// Sets bit i if the 64 bits from i on differ from `expected`, or from its opposite, in at most
/// `most_wrong` of the places in `mask`.
#[inline(always)]
fn near_either<V: Simd>(simd: V, bits: [u64; 2], mask: u64, expected: u64, most_wrong: u32) -> u64 {
    let count = i64::from(mask.count_ones());
    let mut near = 0;
    for first in (0..64).step_by(8) {
        let shifts = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first;
        let windows =
            u64x8::splat(simd, bits[0]) >> shifts | u64x8::splat(simd, bits[1] << 1) << (shifts ^ 63);
        let wrong = ((windows ^ expected) & mask).count_ones().cast_signed();
        let is_near =
            wrong.simd_lt(i64::from(most_wrong) + 1) | wrong.simd_gt(count - i64::from(most_wrong) - 1);
        near |= is_near.to_bitmask() << first;
    }
    near
}

/// The bits that are set, lowest first.
#[inline(always)]
fn delays(mut taps: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let delay = (taps != 0).then(|| taps.trailing_zeros() as usize)?;
        taps &= taps - 1;
        Some(delay)
    })
}
