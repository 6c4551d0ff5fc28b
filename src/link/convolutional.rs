//! The convolutional code of rate 1/2 and constraint length 7.
//!
//! Its *state* is the last six bits, the newest in the lowest. The trellis decoders keep each state in a *slot*, whose
//! number has those bits reversed, so that a step back is one shift and one addition. Slots 2j and 2j + 1 lead to j and
//! j + 32: a *butterfly*. Both polynomials have their first and last taps, so a butterfly's four edges carry one pair of
//! channel bits or its complement.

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

    /// The same for the 32 steps of a packed `path` from number `first` on, in the order of sending.
    #[inline(always)]
    pub(crate) fn outputs(self, path: &[u64], first: usize) -> u64 {
        let window = bits_from(path, first - MEMORY);
        let through = |taps: u8| {
            let delays = (0..=MEMORY).filter(|delay| taps >> delay & 1 == 1);
            to_even_bits(delays.fold(0, |sum, delay| sum ^ window >> (MEMORY - delay)) as u32)
        };
        let [one, other] = [through(G171), through(G133)];
        let inversion = to_even_bits(u32::MAX);
        match self {
            Self::Ccsds => one | (other ^ inversion) << 1,
            Self::NasaDsn => (other ^ inversion) | one << 1,
            Self::CcsdsUninverted => one | other << 1,
            Self::NasaDsnUninverted => other | one << 1,
        }
    }

    /// For each butterfly j, the channel bits of its edge from slot 2j to j, the first in the lower.
    pub(crate) fn butterfly_outputs(self) -> [u8; BUTTERFLIES] {
        std::array::from_fn(|butterfly| {
            let [first, second] = self.output(2 * slot_of(2 * butterfly) as u8);
            u8::from(first) | u8::from(second) << 1
        })
    }
}

/// Moves bit i to bit 2i.
#[inline(always)]
fn to_even_bits(bits: u32) -> u64 {
    let spread = |bits: u64, shift: u32| (bits | bits << shift) & (u64::MAX / ((1 << shift) + 1));
    spread(spread(spread(spread(spread(bits.into(), 16), 8), 4), 2), 1)
}

/// The slot of a state, or the state in a slot.
#[inline(always)]
pub(crate) fn slot_of(state: usize) -> usize {
    usize::from((state as u8).reverse_bits() >> (8 - MEMORY))
}

/// For each slot at one step, whether its survivor comes from the odd one of its two predecessors.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(crate) struct Choices(pub u64);

impl Choices {
    /// Adds the bit before those of a `path`, which is kept with its oldest bit lowest. So its low six bits are a slot.
    #[inline(always)]
    pub fn step_back(self, path: u64) -> u64 {
        path << 1 | self.0.wrapping_shr(path as u32) & 1
    }
}

/// Follows the survivors that end in the `slots` of several trellises, in step. It gives `put` each word of their bits
/// with its number, the first bit in the lowest. Returns the slots at which they start.
#[inline(always)]
pub(crate) fn trace_back<const WAYS: usize>(
    choices: &[[Choices; WAYS]],
    slots: [usize; WAYS],
    mut put: impl FnMut(usize, [u64; WAYS]),
) -> [usize; WAYS] {
    let len = choices.len();
    let mut paths = slots.map(|slot| slot as u64);
    for word in (0..len.div_ceil(64)).rev() {
        // A step's bit is the one that leaves the state six steps later.
        let first = 64 * word + MEMORY;
        step_back_over(&choices[first.min(len)..(first + 64).min(len)], &mut paths);
        put(word, paths.map(|path| path >> first.saturating_sub(len)));
    }
    step_back_over(&choices[..MEMORY.min(len)], &mut paths);
    paths.map(|path| path as usize % STATES)
}

#[inline(always)]
fn step_back_over<const WAYS: usize>(choices: &[[Choices; WAYS]], paths: &mut [u64; WAYS]) {
    for choices in choices.iter().rev() {
        for way in 0..WAYS {
            paths[way] = choices[way].step_back(paths[way]);
        }
    }
}
