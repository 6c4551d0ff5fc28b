//! The flips behind a line code or a convolutional code, and what each does to a codeword.

use super::channel::LEAD;
use super::words::Owner;
use crate::code::Change;
use crate::link::Chain;

/// A way in which the decided path may be wrong: one channel bit, or an error event of the trellis.
#[derive(Clone, Copy)]
pub(super) struct Burst {
    /// The path's bits that it flips. The lowest is that of step `first`.
    pub bits: u128,
    pub first: u32,
    pub cost: f32,
}

/// How the bursts of one frame reach one of its codewords.
#[derive(Clone, Copy)]
pub(super) struct Projection<'a> {
    chain: &'a Chain,
    owners: &'a [Owner],
    word: usize,
    spread: u64,
}

impl<'a> Projection<'a> {
    pub fn new(chain: &'a Chain, owners: &'a [Owner], word: usize) -> Self {
        Self { chain, owners, word, spread: chain.line_codes.spread() }
    }

    /// Gives the changes that a burst makes to the codeword. With the line codes' memory, it must fit
    /// its 128 bits.
    #[inline]
    pub fn each_change(&self, burst: &Burst, mut visit: impl FnMut(Change)) {
        let mut data = 0;
        let mut taps = self.spread;
        while taps != 0 {
            data ^= burst.bits << taps.trailing_zeros();
            taps &= taps - 1;
        }
        let before_frame = (LEAD as u32).saturating_sub(burst.first);
        data = data.unbounded_shr(before_frame);
        let mut bit = burst.first + before_frame - LEAD as u32;
        let width = self.chain.symbol_bits() as u32;
        while data != 0 {
            bit += data.trailing_zeros();
            data >>= data.trailing_zeros();
            let (place, offset) = if width == 8 { (bit / 8, bit % 8) } else { (bit / width, bit % width) };
            let Some(owner) = self.owners.get(place as usize) else { return };
            if usize::from(owner.word) == self.word {
                let in_order = ((data as u32) << offset & ((1 << width) - 1)) as u8;
                visit(Change { position: owner.position.into(), flip: self.chain.reorder(in_order).into() });
            }
            data >>= width - offset;
            bit += width - offset;
        }
    }

    /// A number that is the same for bursts with the same changes, and 0 for one with none.
    pub fn fingerprint(&self, burst: &Burst) -> u64 {
        let mut sum = 0_u64;
        self.each_change(burst, |change| {
            let both = u64::from(change.position) << 16 | u64::from(change.flip);
            sum = (sum.rotate_left(29) ^ both).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        });
        sum
    }
}
