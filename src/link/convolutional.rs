//! The convolutional code of rate 1/2 and constraint length 7.
//!
//! Its *state* is the last six bits, the newest in the lowest. So states s and s + 32 lead to 2s and
//! 2s + 1: a *butterfly*. Both polynomials have their first and last taps, so a butterfly's four edges
//! carry one pair of channel bits or its complement.

use crate::soft::signs::bits_from;

pub(crate) const MEMORY: usize = 6;
pub(crate) const STATES: usize = 1 << MEMORY;
pub(crate) const BUTTERFLIES: usize = STATES / 2;

/// Octal 171 and 133, with the newest bit in the lowest.
const G171: u8 = 0b100_1111;
const G133: u8 = 0b110_1101;

/// The order and the inversion of the convolutional code's two outputs, as gr-satellites names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inner {
    /// 171, then 133 inverted.
    Ccsds,
    /// 133 inverted, then 171.
    NasaDsn,
    /// 171, then 133.
    CcsdsUninverted,
    /// 133, then 171.
    NasaDsnUninverted,
}

impl Inner {
    /// The two channel bits for the last seven bits, the newest in the lowest.
    #[inline]
    pub(crate) fn output(self, register: u8) -> [bool; 2] {
        let first = (register & G171).count_ones() % 2 == 1;
        let second = (register & G133).count_ones() % 2 == 1;
        match self {
            Self::Ccsds => [first, !second],
            Self::NasaDsn => [!second, first],
            Self::CcsdsUninverted => [first, second],
            Self::NasaDsnUninverted => [second, first],
        }
    }

    /// The same for the 64 steps of a packed `path` from number `first` on.
    pub(crate) fn outputs(self, path: &[u64], first: usize) -> [u64; 2] {
        let idle = self.output(0);
        (0..=MEMORY).fold(idle.map(|bit| 0_u64.wrapping_sub(bit.into())), |sums, delay| {
            let taps = self.output(1 << delay);
            [0, 1].map(|which| {
                sums[which] ^ if taps[which] != idle[which] { bits_from(path, first - delay) } else { 0 }
            })
        })
    }

    /// For each of the two channel bits, −1 in the butterflies whose edge from s to 2s has it set.
    pub(crate) fn butterfly_masks(self) -> [[i8; BUTTERFLIES]; 2] {
        [0, 1].map(|which| std::array::from_fn(|state| -i8::from(self.output(2 * state as u8)[which])))
    }
}

/// For each state at one step, whether its survivor comes from the upper of its two predecessors.
/// Even states are in the low half, and odd ones in the high half.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(crate) struct Choices(u64);

impl Choices {
    #[inline(always)]
    pub fn new(even: u64, odd: u64) -> Self {
        Self(even | odd << BUTTERFLIES)
    }

    #[inline(always)]
    pub fn predecessor(self, Slot(slot): Slot) -> Slot {
        Slot((slot >> 1 & 15 | (slot & 1) << 5) | (self.0 >> slot & 1) << 4)
    }
}

/// A state, as its place among [`Choices`]. A step back then waits on only four operations.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Slot(u64);

impl Slot {
    #[inline(always)]
    pub fn of(state: usize) -> Self {
        Self((state / 2 + state % 2 * BUTTERFLIES) as u64)
    }

    #[inline(always)]
    pub fn newest_bit(self) -> u64 {
        self.0 >> 5
    }
}

/// Writes the bits of the survivor that ends in `state`, the first in the lowest.
#[inline(always)]
pub(crate) fn trace_back(choices: &[Choices], state: usize, bits: &mut [u64]) {
    let mut slot = Slot::of(state);
    for (word, choices) in bits.iter_mut().zip(choices.chunks(64)).rev() {
        *word = choices.iter().rev().fold(0, |word, choices| {
            let bit = slot.newest_bit();
            slot = choices.predecessor(slot);
            word << 1 | bit
        });
    }
}
