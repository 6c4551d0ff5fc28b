//! DVB-S's packet sync: it finds where a stream's blocks start. One sync byte says little, so the evidence of a whole group is summed.

use super::parity::ParityCheck;
use crate::error::Result;
use crate::link::Link;
use crate::link::forney::{GROUP, SYNC_BYTE};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, LEAD, TRAIL};
use crate::receive::input::{Alignment, Source, iq_mappings};
use crate::soft::signs::bits_from;

/// Noise comes this near to a group's 64 bits once in about a thousand searches, and then no packet decodes.
const MOST_WRONG: u32 = 8;

/// A phase ambiguity is decoded only if its parity checks differ from chance by so many standard deviations. Noise does
/// that once in 80, and the weakest signal that decodes has over 4.
const LEAST_SIGNIFICANCE: f32 = 2.5;

/// Where a block starts, and its packet's number in the group.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct BlockStart {
    pub at: Alignment,
    pub number: usize,
}

impl BlockStart {
    pub fn after(self, link: &Link, blocks: isize) -> Self {
        let at = self.at.after(&link.0, blocks * block_bits(link) as isize);
        Self { at, number: (self.number as isize + blocks).rem_euclid(GROUP as isize) as usize }
    }
}

pub(crate) fn block_bits(link: &Link) -> usize {
    8 * link.0.shape.frame_len
}

pub(crate) struct PacketSync {
    link: Link,
    channel: Channel,
    parity: ParityCheck,
    values: Vec<f32>,
}

impl PacketSync {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let values = link.0.values_in(GROUP * block_bits(link), 0);
        Ok(Self {
            link: link.clone(),
            channel: Channel::new(link, GROUP * block_bits(link) + 8, budget)?,
            parity: ParityCheck::new(link, values, budget)?,
            values: budget.zeroed(values)?,
        })
    }

    /// The values from its start on that a search needs.
    pub fn len(&self) -> u64 {
        let chain = &self.link.0;
        (chain.values_in(GROUP * block_bits(&self.link) + 8 + TRAIL, 0) + chain.values_in(chain.phases(), 0))
            as u64
    }

    /// The best start of a block under any phase ambiguity, if it is good enough. Its first block starts soon after `start`.
    pub fn find(&mut self, source: Source, start: u64) -> Option<BlockStart> {
        let chain = &self.link.0;
        let bits = block_bits(&self.link);
        let mut best = (MOST_WRONG + 1, None);
        for iq_mapping in iq_mappings(chain) {
            source.read(Alignment { position: start, iq_mapping, ..Alignment::default() }, &mut self.values);
            let phases = (start..).zip(self.parity.significance(&self.values));
            for (position, _) in phases.filter(|phase| phase.1 >= LEAST_SIGNIFICANCE) {
                let first = Alignment { position, iq_mapping, ..Alignment::default() };
                self.channel.read(source, first, GROUP * bits + 8, TRAIL, Boundary::InStream);
                for step in 0..bits {
                    let byte = |block: usize| bits_from(&self.channel.data, LEAD + step + block * bits) as u8;
                    let wrong = u64::from_le_bytes(std::array::from_fn(|block| {
                        byte(block) ^ SYNC_BYTE.reverse_bits()
                    }));
                    // A group differs from eight plain sync bytes in eight bits.
                    let inverted = wrong.count_ones() > 32;
                    let wrong = if inverted { !wrong } else { wrong };
                    if wrong.count_ones() >= best.0 + 8 {
                        continue;
                    }
                    for marked in 0..GROUP {
                        let count = (wrong ^ 0xff << (8 * marked)).count_ones();
                        if count < best.0 {
                            let at = Alignment { inverted, ..first.after(chain, step as isize) };
                            best = (count, Some(BlockStart { at, number: (GROUP - marked) % GROUP }));
                        }
                    }
                }
            }
        }
        best.1
    }
}
