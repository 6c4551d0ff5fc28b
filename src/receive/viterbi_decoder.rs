//! The Viterbi decoder by itself, for a block of any length in fixed memory.

use super::input::{convert, quantise_in_proportion};
use crate::error::{Error, Result, divide_exactly, validate_length, validate_range};
use crate::field::InstructionSet;
use crate::link::Inner;
use crate::link::convolutional::STATES;
use crate::link::viterbi::{LARGEST_WIDE, MetricWidth, Viterbi};
use crate::memory::Budget;
use crate::soft::SoftBits;

/// A long block is decoded in windows of this many steps, each with a margin on both sides for the survivors to merge.
const WINDOW: usize = 8192;
const MARGIN: usize = 128;
/// A known start is forced by so many steps of certain values before the block.
const LEAD: usize = 16;
const MOST_STEPS: usize = WINDOW + 2 * MARGIN;

/// Decodes the convolutional code of rate 1/2 and constraint length 7 to hard bits.
///
/// With a Reed-Solomon code outside it, a [`Receiver`](crate::Receiver) recovers more.
pub struct ViterbiDecoder {
    instruction_set: InstructionSet,
    inner: Inner,
    viterbi: Viterbi,
    floats: Vec<f32>,
    path: Vec<u64>,
}

impl std::fmt::Debug for ViterbiDecoder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("ViterbiDecoder").field("inner", &self.inner).finish_non_exhaustive()
    }
}

impl ViterbiDecoder {
    /// Takes about 300 KiB. Decoding allocates nothing.
    pub fn new(inner: Inner) -> Result<Self> {
        let (instruction_set, budget) = (InstructionSet::best(), &mut Budget::new("inner", 0));
        Ok(Self {
            instruction_set,
            inner,
            viterbi: Viterbi::new(instruction_set, inner, false, MOST_STEPS, budget)?,
            floats: budget.zeroed(2 * MOST_STEPS)?,
            path: budget.zeroed(MOST_STEPS / 64 + 2)?,
        })
    }

    /// Writes the likeliest bit for each pair of `values`, tail bits included. The first is the highest bit of the first
    /// of the `bytes`, and zeros fill the last.
    ///
    /// Values count in proportion to their size, down to a thousandth of the largest. Make a known bit infinite.
    /// A state is the encoder's last six bits, with the newest in the lowest. `None` means that it is unknown.
    pub fn decode(
        &mut self,
        values: SoftBits,
        start_state: Option<u32>,
        end_state: Option<u32>,
        bytes: &mut [u8],
    ) -> Result<()> {
        if values.lsb_first {
            return Err(Error::Invalid { argument: "ASD_SOFT_LSB_FIRST", value: 1.0, allowed: "off" });
        }
        let steps = divide_exactly("value_count", values.len(), "a pair", 2)?;
        validate_length("byte_count", bytes.len(), steps.div_ceil(8), "a bit for each pair of values")?;
        validate_range("start_state", start_state.unwrap_or(0) as usize, 0, STATES - 1)?;
        validate_range("end_state", end_state.unwrap_or(0) as usize, 0, STATES - 1)?;
        values.validate_numbers("values", &[], 1)?;
        let factor = values.factor_into_range();
        for (first, bytes) in (0..).step_by(WINDOW).zip(bytes.chunks_mut(WINDOW / 8)) {
            let (from, to) = (first - MARGIN.min(first), steps.min(first + WINDOW + MARGIN));
            let lead = start_state.filter(|_| first == 0).map_or(0, |state| self.write_lead(state));
            let floats = &mut self.floats[..2 * (to - from)];
            convert(self.instruction_set, values.slice(2 * from..2 * to), factor, floats);
            let wide = &mut self.viterbi.wide[2 * lead..];
            quantise_in_proportion(self.instruction_set, floats, wide);
            let end_state = end_state.filter(|_| to == steps).map(|state| state as usize);
            self.viterbi.decode(MetricWidth::Wide, lead + to - from, end_state, &mut self.path);
            // The path has its first bit in the lowest.
            self.path[..(lead + to - from).div_ceil(64)]
                .iter_mut()
                .for_each(|word| *word = word.reverse_bits().to_be());
            bytes.copy_from_slice(
                &bytemuck::cast_slice(&self.path)[(lead + first - from) / 8..][..bytes.len()],
            );
        }
        if let Some(last) = bytes.last_mut() {
            *last &= u8::MAX << (steps.wrapping_neg() % 8);
        }
        Ok(())
    }

    /// Writes the values of a path that ends in `state`, and returns its steps.
    fn write_lead(&mut self, state: u32) -> usize {
        for (age, pair) in self.viterbi.wide.as_chunks_mut().0[..LEAD].iter_mut().rev().enumerate() {
            *pair = self
                .inner
                .output((state >> age) as u8)
                .map(|bit| if bit { -LARGEST_WIDE } else { LARGEST_WIDE });
        }
        LEAD
    }
}
