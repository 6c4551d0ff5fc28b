//! Seeks a sync word as the usual receiver does: in the Viterbi decoder's bits, once for each pairing.

use std::ops::Range;

use super::near::Word;
use super::{BLOCK, Sighting, evidence};
use crate::error::Result;
use crate::link::{Link, SyncWord};
use crate::memory::Budget;
use crate::receive::channel::{Channel, Edges, LEAD, LEAD_WORDS};
use crate::receive::reading::Alignment;
use crate::receive::window::Window;
use crate::soft::signs::{bits_from, ones};

/// The steps after a sync word that let the trellis settle on it.
pub(super) const MARGIN: usize = 32;

pub(super) struct DecodedSearch {
    channel: Channel,
    word: Word,
}

impl DecodedSearch {
    pub fn new(link: &Link, sync: SyncWord, budget: &mut Budget) -> Result<Self> {
        let len = sync.bits as usize;
        let most_wrong = (evidence::most_share(len, evidence::least(len)) * len as f32) as u32;
        Ok(Self {
            channel: Channel::new(link, BLOCK + len + MARGIN, budget)?,
            word: Word { bits: sync.packed(), len: sync.bits, most_wrong },
        })
    }

    /// Reports each of up to a block of `positions`, of which there is an even number, that has enough evidence.
    pub fn scan(&mut self, window: &Window, positions: Range<u64>, found: &mut dyn FnMut(Sighting)) {
        let steps = (positions.end - positions.start) as usize / 2;
        for position in positions.take(2) {
            let first = Alignment { position, inverted: false };
            self.decode(window, first, steps);
            let chain = &self.channel.link.0;
            let mut near = [0; BLOCK / 64];
            let near = &mut near[..steps.div_ceil(64)];
            self.word.find(chain.code.field().instruction_set(), &self.channel.data[LEAD_WORDS..], near);
            for step in ones(near).filter(|&step| step < steps) {
                let bits = bits_from(&self.channel.data, LEAD + step);
                let inverted = chain.has_polarity() && 2 * self.word.distance(bits) > self.word.len;
                let evidence = self.evidence(if inverted { !bits } else { bits });
                if evidence >= evidence::least(self.word.len as usize) {
                    found(Sighting {
                        at: Alignment { inverted, ..first.after(chain, step as isize) },
                        evidence,
                    });
                }
            }
        }
    }

    pub fn weigh(&mut self, window: &Window, at: Alignment) -> f32 {
        self.decode(window, at, 1);
        self.evidence(self.channel.data[LEAD_WORDS])
    }

    /// Decides the bits of sync words that start at so many `steps`.
    fn decode(&mut self, window: &Window, first: Alignment, steps: usize) {
        let bits = steps - 1 + self.word.len as usize + MARGIN;
        self.channel.load(
            bits,
            window.cut(first, -(LEAD as isize)..bits as isize),
            2 * LEAD,
            Edges::InStream,
        );
    }

    fn evidence(&self, bits: u64) -> f32 {
        let len = self.word.len as f32;
        evidence::of_signs(len, self.word.distance(bits) as f32 / len)
    }
}
