//! Randomisers: a fixed sequence that is added to each frame, by the sender and again by the receiver.

use crate::error::Result;
use crate::memory::Budget;

/// A sequence that is added to the bits of each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Randomiser {
    /// CCSDS's sequence of period 255, which starts `ff 48 0e c0 9a`.
    Ccsds,
}

/// At least `len` bits, the first in the lowest, and a word of slack.
pub(super) fn sequence(randomiser: Option<Randomiser>, len: usize, budget: &mut Budget) -> Result<Vec<u64>> {
    let mut words = budget.zeroed(len / 64 + 2)?;
    if let Some(Randomiser::Ccsds) = randomiser {
        // The next eight bits, where s[t] = s[t − 1] + s[t − 3] + s[t − 5] + s[t − 8].
        let mut coming = u8::MAX;
        for index in 0..len {
            words[index / 64] |= u64::from(coming & 1) << (index % 64);
            coming = coming >> 1 | ((coming & 0b1010_1001).count_ones() as u8 & 1) << 7;
        }
    }
    Ok(words)
}
