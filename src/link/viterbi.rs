//! The Viterbi decoder.
//!
//! Two paths into one state differ by at most ten channel bits, the code's free distance. With soft
//! values up to 12, their metrics then differ by less than 128. So all 64 metrics fit in bytes, which may
//! wrap around and never need to be normalised. More finely quantised values need metrics of 16 bits.

use fearless_simd::prelude::*;
use fearless_simd::{i8x32, i16x32};

use super::Inner;
use super::convolutional::{BUTTERFLIES, Choices, STATES, trace_back};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;

/// The largest magnitude of a value for narrow metrics.
pub(crate) const LARGEST_NARROW: i8 = 12;
/// The same for wide metrics.
pub(crate) const LARGEST_WIDE: i16 = 3000;

/// Path metrics of 8 or 16 bits. Narrow ones are twice as fast, and lose a few hundredths of a decibel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MetricWidth {
    Narrow,
    Wide,
}

pub(crate) struct Viterbi {
    instruction_set: InstructionSet,
    masks: [[i8; BUTTERFLIES]; 2],
    /// The values to decode at each metric width, positive for bit 0. The caller writes them.
    pub narrow: Vec<i8>,
    pub wide: Vec<i16>,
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
            narrow: budget.zeroed(2 * steps)?,
            wide: budget.zeroed(2 * steps)?,
            choices: budget.zeroed(steps)?,
        })
    }

    /// Writes the likeliest bits for the first `steps` pairs of values. Any state may start the path.
    pub fn decode(&mut self, metric_width: MetricWidth, steps: usize, ends_at_zero: bool, bits: &mut [u64]) {
        let (narrow, wide) = (&self.narrow.as_chunks().0[..steps], &self.wide.as_chunks().0[..steps]);
        let choices = &mut self.choices[..steps];
        let masks = &self.masks;
        let best = match metric_width {
            MetricWidth::Narrow => {
                with_simd!(shuffles, self.instruction_set, |simd| in_bytes(simd, masks, narrow, choices))
            }
            MetricWidth::Wide => {
                with_simd!(self.instruction_set, |simd| in_shorts(simd, masks, wide, choices))
            }
        };
        with_simd!(self.instruction_set, |_| trace_back(choices, if ends_at_zero { 0 } else { best }, bits));
    }
}

/// Defines the recursion for one width of metric. An edge costs the values of the channel bits that it sets.
macro_rules! recursion {
    ($name:ident, $vector:ident, $metric:ty) => {
        /// Returns the best last state.
        #[inline(always)]
        fn $name<V: Simd>(
            simd: V,
            masks: &[[i8; BUTTERFLIES]; 2],
            pairs: &[[$metric; 2]],
            choices: &mut [Choices],
        ) -> usize {
            let first_mask = $vector::load_array(simd, masks[0].map(<$metric>::from));
            let second_mask = $vector::load_array(simd, masks[1].map(<$metric>::from));
            let mut lower = $vector::splat(simd, 0);
            let mut upper = lower;
            for (&[first, second], choices) in pairs.iter().zip(choices) {
                let first = $vector::splat(simd, first);
                let second = $vector::splat(simd, second);
                let straight = (first_mask & first) + (second_mask & second);
                let crossed = first + second - straight;
                let even = lower + straight;
                let odd = lower + crossed;
                let even_gain = upper + crossed - even;
                let odd_gain = upper + straight - odd;
                *choices = Choices::new(even_gain.simd_lt(0).to_bitmask(), odd_gain.simd_lt(0).to_bitmask());
                (lower, upper) = (even + even_gain.min(0)).interleave(odd + odd_gain.min(0));
            }
            let metrics = [lower.to_array(), upper.to_array()];
            let metrics = metrics.as_flattened();
            (0..STATES).min_by_key(|&state| metrics[state].wrapping_sub(metrics[0])).unwrap_or(0)
        }
    };
}
recursion!(in_bytes, i8x32, i8);
recursion!(in_shorts, i16x32, i16);
