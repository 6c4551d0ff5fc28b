//! Randomisers: a fixed sequence that is added to each frame, by the sender and again by the receiver.

use super::LinkParams;
use super::known::hex_bytes;
use crate::error::Result;
use crate::memory::Budget;

/// A sequence that is added to the bits of each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Randomiser {
    /// CCSDS's sequence of period 255, which starts `ff 48 0e c0 9a`.
    Ccsds,
    /// CCSDS's sequence of period 131,071, which starts `1c 71 b9 1b a9`.
    CcsdsLong,
    /// The whitening of TI's radios, whose bytes start `ff e1 1d 9a ed`.
    Pn9,
}

impl Randomiser {
    /// Its shift register's length, its first bits and its taps, each with the earliest in the lowest.
    fn register(self) -> (u32, u32, u32) {
        match self {
            Self::Ccsds => (8, 0xff, 0b1010_1001),
            Self::CcsdsLong => (17, 0b1_1000_1110_0011_1000, 1 << 14 | 1),
            Self::Pn9 => (9, 0x1ff, 1 << 5 | 1),
        }
    }
}

/// At least `len` bits in the order of sending, the first in the lowest, and a word of slack.
pub(super) fn sequence(params: &LinkParams, len: usize, budget: &mut Budget) -> Result<Vec<u64>> {
    let mut words: Vec<u64> = budget.zeroed(len / 64 + 2)?;
    let mut is_of_bytes = true;
    if let Some(randomiser) = params.randomiser {
        let (length, mut coming, taps) = randomiser.register();
        for index in 0..len.next_multiple_of(8) {
            words[index / 64] |= u64::from(coming & 1) << (index % 64);
            coming = coming >> 1 | ((coming & taps).count_ones() & 1) << (length - 1);
        }
        is_of_bytes = randomiser == Randomiser::Pn9;
    } else {
        for (index, byte) in hex_bytes(params.own_randomiser).cycle().take(len.div_ceil(8)).enumerate() {
            words[index / 8] |= u64::from(byte) << (index % 8 * 8);
        }
    }
    // Bytes are added to the frame's bytes, and so are sent in the link's bit order.
    if is_of_bytes && !params.lsb_first {
        words.iter_mut().for_each(|word| *word = word.reverse_bits().swap_bytes());
    }
    Ok(words)
}
