//! The channel as a hidden Markov model, and the forward algorithm that scores channel bits under it.
//!
//! A state is an alignment, which is a timing offset with a phase ambiguity, and whether the signal is heard or
//! jammed, as in the Gilbert-Elliott channel.
//! A slip or a phase flip changes the alignment. While the signal is jammed, values are random.
//! The score is ln P(values | these bits) / P(values | random bits).

use std::ops::Range;

use crate::error::Result;
use crate::field::InstructionSet;
use crate::link::viterbi::LARGEST_NARROW;
use crate::memory::Budget;
use crate::receive::input::Level;
use crate::receive::priors::{JAM_ENDS, JAM_STARTS, LEAST_BIT_ERROR_RATE, SLIP, SLIP_STARTS_JAM};
use crate::soft::math::Product;
use crate::soft::signs::ones;

/// The most alignments that one candidate is scored at.
pub(crate) const ALIGNMENTS: usize = 8;
const MAGNITUDES: usize = LARGEST_NARROW as usize + 1;

pub(crate) type PerAlignment<T> = [T; ALIGNMENTS];

/// What each alignment expects of 64 values.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(crate) struct Expected {
    /// Set where the value should be negative.
    pub bits: PerAlignment<u64>,
    /// Set where it expects anything.
    pub known: PerAlignment<u64>,
}

pub(crate) struct ChannelModel {
    /// The position of the first value, which is even.
    pub origin: u64,
    /// The values, quantised at a scale that follows the signal's level.
    values: Vec<i8>,
    /// For each block of 64 values: their signs, and their likelihood ratio if all are heard right.
    blocks: Vec<(u64, f32)>,
    /// For each magnitude, the likelihood ratio of a value whose sign is right, and of one whose sign is wrong.
    ratios: [[f32; 2]; MAGNITUDES],
    /// The caller writes these, one for each 64 values.
    pub expected: Vec<Expected>,
}

impl ChannelModel {
    pub fn new(most_values: usize, budget: &mut Budget) -> Result<Self> {
        let blocks = most_values.div_ceil(64);
        Ok(Self {
            origin: 0,
            values: budget.list(64 * blocks)?,
            blocks: budget.list(blocks)?,
            ratios: [[1.0; 2]; MAGNITUDES],
            expected: budget.zeroed(blocks)?,
        })
    }

    pub fn load(&mut self, instruction_set: InstructionSet, origin: u64, values: &[f32]) {
        self.origin = origin;
        self.values.clear();
        self.values.resize(values.len().next_multiple_of(64), 0);
        Level::of(instruction_set, values).quantise(instruction_set, values, &mut self.values);
        let signs =
            |values: &[i8]| values.iter().rev().fold(0, |signs, &value| signs << 1 | u64::from(value < 0));
        self.blocks.clear();
        self.blocks.extend(self.values.chunks_exact(64).map(|values| (signs(values), 1.0)));
    }

    /// Learns how often a value of each magnitude is wrong, from the first alignment's bits in these `blocks`.
    /// That needs no noise estimate and holds on any channel. Blocks that fit no better than noise are left out.
    pub fn learn_error_rates(&mut self, blocks: Range<usize>) {
        let mut counts = [[0_u32; 2]; MAGNITUDES];
        for block in blocks {
            let Expected { bits, known } = self.expected[block];
            let wrong = (self.blocks[block].0 ^ bits[0]) & known[0];
            if 4 * wrong.count_ones() < known[0].count_ones() {
                for (bit, value) in self.values[64 * block..][..64].iter().enumerate() {
                    counts[usize::from(value.unsigned_abs())][(wrong >> bit & 1) as usize] +=
                        (known[0] >> bit & 1) as u32;
                }
            }
        }
        for (ratios, [right, wrong]) in self.ratios.iter_mut().zip(counts).skip(1) {
            // A magnitude that was never seen is taken to be wrong once in five.
            let rate =
                ((wrong as f32 + 0.2) / ((right + wrong) as f32 + 1.0)).clamp(LEAST_BIT_ERROR_RATE, 0.5);
            *ratios = [2.0 * (1.0 - rate), 2.0 * rate];
        }
        let if_right = |value: &i8| self.ratios[usize::from(value.unsigned_abs())][0] * (1.0 - JAM_STARTS);
        for (block, values) in self.blocks.iter_mut().zip(self.values.chunks_exact(64)) {
            block.1 = values.iter().map(if_right).product();
        }
    }

    /// Runs over these `blocks` of values, from the states that are `heard` and `jammed` at first. Only the first
    /// `count` alignments can be slipped to. Returns the score of the paths that end at each alignment.
    pub fn forward(
        &self,
        blocks: Range<usize>,
        count: usize,
        mut heard: PerAlignment<f32>,
        mut jammed: PerAlignment<f32>,
    ) -> PerAlignment<f64> {
        let slips = std::array::from_fn(|state| if state < count { SLIP } else { 0.0 });
        let mut scale = Product::ONE;
        for block in blocks.clone() {
            // The states only drift where one alignment holds them all, and it alone fits the values around.
            let holder = heard
                .iter()
                .position(|&state| state > 0.99)
                .filter(|_| block > blocks.start && block + 2 < blocks.end);
            let steady = holder.filter(|&state| {
                self.fits_alone(block, state, count) && self.fits_alone(block + 1, state, count)
            });
            if let Some(ratio) = steady.and_then(|state| self.ratio_if_heard(block, state)) {
                scale.times(ratio);
                continue;
            }
            self.advance(block, slips, &mut heard, &mut jammed);
            // The jammed states keep the total from falling far, so this is often enough for floats.
            let total = sum(heard, jammed);
            (heard, jammed) = (heard.map(|state| state / total), jammed.map(|state| state / total));
            scale.times(total.into());
        }
        let ln_scale = scale.ln();
        std::array::from_fn(|state| ln_scale + libm::log((heard[state] + jammed[state]).into()))
    }

    /// The forward recursion over one block.
    fn advance(
        &self,
        block: usize,
        slips: PerAlignment<f32>,
        heard: &mut PerAlignment<f32>,
        jammed: &mut PerAlignment<f32>,
    ) {
        let Expected { bits, known } = self.expected[block];
        for (half, values) in self.values[64 * block..][..64].chunks_exact(32).enumerate() {
            let mut wrong = bits.map(|bits| ((bits ^ self.blocks[block].0) >> (32 * half)) as u32);
            let mut known = known.map(|known| (known >> (32 * half)) as u32);
            for value in values {
                let [if_right, if_wrong] = self.ratios[usize::from(value.unsigned_abs())];
                let total = sum(*heard, *jammed);
                for state in 0..ALIGNMENTS {
                    let ratio = if wrong[state] & 1 == 0 { if_right } else { if_wrong };
                    let ratio = if known[state] & 1 == 0 { 1.0 } else { ratio };
                    let slipped = slips[state] * total;
                    let jams = JAM_STARTS * heard[state] - JAM_ENDS * jammed[state];
                    heard[state] = (heard[state] - jams + slipped) * ratio;
                    jammed[state] = jammed[state] + jams + SLIP_STARTS_JAM * slipped;
                    (wrong[state], known[state]) = (wrong[state] >> 1, known[state] >> 1);
                }
            }
        }
    }

    /// Whether one alignment fits a block far better than chance, and no other does.
    fn fits_alone(&self, block: usize, alignment: usize, count: usize) -> bool {
        let Expected { bits, known } = &self.expected[block];
        let fits = |state: usize| ((bits[state] ^ self.blocks[block].0) & known[state]).count_ones() < 16;
        known[alignment] == u64::MAX && (0..count).all(|state| fits(state) == (state == alignment))
    }

    /// The likelihood ratio of a block that is heard throughout, unless its errors could be a jam.
    fn ratio_if_heard(&self, block: usize, alignment: usize) -> Option<f64> {
        let (signs, if_all_right) = self.blocks[block];
        let wrong = self.expected[block].bits[alignment] ^ signs;
        let mut of_errors = 1.0;
        for bit in ones(&[wrong]) {
            let value = self.values[64 * block + bit];
            let [if_right, if_wrong] = self.ratios[usize::from(value.unsigned_abs())];
            of_errors *= if_wrong / if_right;
        }
        (of_errors > JAM_STARTS * JAM_ENDS).then(|| f64::from(of_errors * if_all_right))
    }
}

/// The score of several hypotheses together.
pub(crate) fn ln_sum(scores: PerAlignment<f64>) -> f64 {
    let best = scores.into_iter().fold(f64::MIN, f64::max);
    best + libm::log(scores.into_iter().map(|score| libm::exp(score - best)).sum())
}

/// The order is fixed, so that every processor rounds alike.
#[inline(always)]
fn sum(heard: PerAlignment<f32>, jammed: PerAlignment<f32>) -> f32 {
    let [a, b, c, d] =
        std::array::from_fn(|state| (heard[state] + jammed[state]) + (heard[state + 4] + jammed[state + 4]));
    (a + c) + (b + d)
}
