//! Where a frame starts in a stream, and under which phase ambiguity.
//!
//! The ambiguity is the polarity, the puncturing's phase, and a mapping of I and Q that may negate every second value
//! and may exchange the two of each pair. With the position, that covers every rotation and mirror image of QPSK,
//! and both kinds of OQPSK demodulator.

use crate::link::{Chain, Modulation};

const NEGATED: u8 = 1;
const EXCHANGED: u8 = 2;
pub(crate) const EVEN_BITS: u64 = 0x5555_5555_5555_5555;

/// A place in a stream, and the phase ambiguity from there on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Alignment {
    /// Counted in values. Behind a convolutional code, it also says how they pair.
    pub position: u64,
    pub inverted: bool,
    pub iq_mapping: u8,
    /// The place in the puncturing pattern.
    pub phase: u8,
}

pub(crate) fn iq_mappings(chain: &Chain) -> std::ops::Range<u8> {
    0..if chain.modulation == Modulation::Bpsk { 1 } else { 4 }
}

/// Whether a frame can still decode with every second value negated.
pub(crate) fn can_mirror(chain: &Chain) -> bool {
    chain.modulation != Modulation::Bpsk && chain.inner.is_none()
}

impl Alignment {
    /// The same ambiguity, so many steps later.
    pub fn after(self, chain: &Chain, steps: isize) -> Self {
        let plain = (steps * chain.values_per_bit() as isize, 0);
        let (values, phase) =
            chain.puncture.map_or(plain, |puncture| puncture.advance(self.phase.into(), steps));
        Self { position: self.position.wrapping_add_signed(values as i64), phase: phase as u8, ..self }
    }

    pub fn inverse(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }

    /// The same with every second value negated, or no longer negated.
    pub fn mirrored(self) -> Self {
        Self { iq_mapping: self.iq_mapping ^ NEGATED, ..self }
    }

    /// Behind a differential code, both polarities give the same bits, and a sync word is detected as upright.
    pub fn as_detected(self, chain: &Chain) -> Self {
        Self { inverted: self.inverted && chain.has_polarity(), ..self }
    }

    /// Maps 64 channel bits, from an even position on, to the signs of the values as they came.
    pub fn to_received(self, bits: u64) -> u64 {
        let negated = if self.iq_mapping & NEGATED != 0 { !EVEN_BITS } else { 0 };
        self.to_received_order(bits ^ if self.inverted { !negated } else { negated })
    }

    /// The same for a mask, which only changes its order.
    pub fn to_received_order(self, bits: u64) -> u64 {
        if self.iq_mapping & EXCHANGED != 0 { (bits & EVEN_BITS) << 1 | bits >> 1 & EVEN_BITS } else { bits }
    }

    /// About how many steps later than `other` it is.
    pub fn steps_after(self, chain: &Chain, other: Self) -> isize {
        let values = self.position.wrapping_sub(other.position) as isize;
        values * chain.phases() as isize / chain.values_in(chain.phases(), 0) as isize
    }
}

/// Some values of a stream, as they came.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub values: &'a [f32],
    /// The first one's position, which is even or odd as it was in the input.
    pub base: u64,
}

impl Source<'_> {
    /// Writes the values from an alignment on, with its phase ambiguity undone. It uses none past those.
    pub fn read(self, at: Alignment, out: &mut [f32]) {
        let start = (at.position - self.base) as usize;
        out.copy_from_slice(&self.values[start..][..out.len()]);
        if at.iq_mapping == 0 && !at.inverted {
            return;
        }
        let is_exchanged = at.iq_mapping & EXCHANGED != 0;
        let even = if at.inverted { -1.0 } else { 1.0 };
        let odd = if at.iq_mapping & NEGATED != 0 { -even } else { even };
        let (first, rest) = out.split_at_mut((at.position % 2).min(out.len() as u64) as usize);
        let (pairs, last) = rest.as_chunks_mut::<2>();
        // Adding zero keeps a zero from turning negative.
        if is_exchanged {
            pairs.iter_mut().for_each(|pair| *pair = [pair[1] * even + 0.0, pair[0] * odd + 0.0]);
        } else {
            pairs.iter_mut().for_each(|pair| *pair = [pair[0] * even + 0.0, pair[1] * odd + 0.0]);
        }
        for value in first {
            *value = odd * if is_exchanged { self.values[start - 1] } else { *value } + 0.0;
        }
        for value in last {
            *value = if is_exchanged { 0.0 } else { *value * even + 0.0 };
        }
    }
}
