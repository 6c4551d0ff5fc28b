//! The recent blocks of a stream, and what has become of the packet that starts in each.

use crate::error::Result;
use crate::link::Link;
use crate::link::forney::{Forney, sync_byte};
use crate::memory::Budget;
use crate::receive::frame::Solution;
use crate::receive::sync::BlockStart;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Open { is_unsearched: bool },
    Solved { is_rescued: bool, is_trusted: bool },
}

pub(crate) struct Slot {
    pub start: BlockStart,
    /// The block's bytes, as the Viterbi decoder gave them.
    pub block: Vec<u8>,
    pub status: Status,
    pub packet: Solution,
}

/// Blocks and packets are numbered from the first of a lock.
pub(crate) struct Ring {
    slots: Vec<Slot>,
    /// How many blocks have come.
    pub len: u64,
}

impl Ring {
    pub fn new(link: &Link, capacity: usize, budget: &mut Budget) -> Result<Self> {
        let mut slots = budget.list(capacity)?;
        for _ in 0..capacity {
            slots.push(Slot {
                start: BlockStart { at: Default::default(), number: 0 },
                block: budget.zeroed(link.0.shape.frame_len)?,
                status: Status::Open { is_unsearched: false },
                packet: Solution::new(link, budget)?,
            });
        }
        Ok(Self { slots, len: 0 })
    }

    pub fn get(&self, number: u64) -> &Slot {
        &self.slots[(number % self.slots.len() as u64) as usize]
    }

    pub fn get_mut(&mut self, number: u64) -> &mut Slot {
        let index = number % self.slots.len() as u64;
        &mut self.slots[index as usize]
    }

    /// Makes room for the next block, which the caller fills.
    pub fn push(&mut self, start: BlockStart) -> &mut [u8] {
        self.len += 1;
        let slot = self.get_mut(self.len - 1);
        (slot.start, slot.status) = (start, Status::Open { is_unsearched: false });
        &mut slot.block
    }

    pub fn is_solved(&self, packet: u64) -> bool {
        matches!(self.get(packet).status, Status::Solved { .. })
    }

    /// How many bits of each of some blocks' sync bytes are wrong.
    pub fn sync_errors(&self, blocks: std::ops::Range<u64>) -> impl Iterator<Item = u32> + Clone {
        blocks
            .map(|block| self.get(block))
            .map(|slot| (slot.block[0] ^ sync_byte(slot.start.number)).count_ones())
    }

    /// Undoes the interleaver.
    pub fn gather(&self, forney: &Forney, packet: u64, bytes: &mut [u8]) {
        for delay in 0..forney.branches {
            let block = self.get(packet + delay as u64).block.iter();
            bytes
                .iter_mut()
                .zip(block)
                .skip(delay)
                .step_by(forney.branches)
                .for_each(|(byte, &sent)| *byte = sent);
        }
    }

    /// For each byte of the blocks that hold a packet, its value if it is a sync byte or another packet's that is trusted.
    pub fn known(&self, forney: &Forney, packet: u64, known: &mut Vec<Option<u8>>) {
        known.clear();
        for block in (packet..).take(forney.branches) {
            let slot = self.get(block);
            known.push(Some(sync_byte(slot.start.number)));
            known.extend((1..slot.block.len()).map(|index| {
                let owner = block.checked_sub(forney.delay(index) as u64).map(|owner| self.get(owner))?;
                matches!(owner.status, Status::Solved { is_trusted: true, .. })
                    .then(|| owner.packet.symbols[index])
            }));
        }
    }
}
