//! DVB's stages around its code: energy dispersal before it, and Forney's interleaver after it.
//!
//! Each codeword is a *packet* that starts with a sync byte. The interleaver delays its byte j by j mod I packets,
//! where I is the number of branches. A *block* is what is sent from one sync byte up to the next.

use crate::error::Result;
use crate::memory::Budget;

pub(crate) const SYNC_BYTE: u8 = 0x47;
/// The dispersal restarts every so many packets, and marks the first by inverting its sync byte.
pub(crate) const GROUP: usize = 8;
pub(crate) const MOST_BRANCHES: usize = 16;

pub(crate) struct Forney {
    pub branches: usize,
    /// What is added to each message of a group.
    dispersal: Vec<u8>,
}

impl Forney {
    pub(super) fn new(branches: usize, message_len: usize, budget: &mut Budget) -> Result<Self> {
        let mut dispersal = budget.list(GROUP * message_len)?;
        dispersal.push(u8::MAX);
        // The last 15 bits, the newest in the lowest.
        let mut register: u16 = 0b000_0000_1010_1001;
        for index in 1..GROUP * message_len {
            for _ in 0..8 {
                register = register << 1 | (register >> 13 ^ register >> 14) & 1;
            }
            // It runs on through the other sync bytes, but leaves them alone.
            dispersal.push(if index % message_len == 0 { 0 } else { register as u8 });
        }
        Ok(Self { branches, dispersal })
    }

    /// Adds the dispersal to the message of a group's packet `number`, or takes it away.
    pub fn disperse(&self, number: usize, message: &mut [u8]) {
        message.iter_mut().zip(self.dispersal(number)).for_each(|(byte, mask)| *byte ^= mask);
    }

    pub fn dispersal(&self, number: usize) -> &[u8] {
        let len = self.dispersal.len() / GROUP;
        &self.dispersal[number % GROUP * len..][..len]
    }

    /// How many blocks later than its sync byte a packet's byte is sent. It keeps its place in the block.
    pub fn delay(&self, index: usize) -> usize {
        index % self.branches
    }
}

/// The sync byte of a group's packet `number`, as it is sent.
pub(crate) fn sync_byte(number: usize) -> u8 {
    if number.is_multiple_of(GROUP) { !SYNC_BYTE } else { SYNC_BYTE }
}

/// The bytes of a null packet, which every reader of a transport stream skips. They go on for any length.
pub fn null_packet() -> impl Iterator<Item = u8> {
    [SYNC_BYTE, 0x1f, 0xff, 0x10].into_iter().chain(std::iter::repeat(0xff))
}
