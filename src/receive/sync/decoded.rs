//! Seeks sync words as the conventional receiver does: in the Viterbi decoder's bits, once for each phase ambiguity.

use std::ops::Range;

use super::correlator::{BLOCK, Detection};
use super::evidence::{evidence_of_signs, least_evidence, most_wrong_share};
use super::near::Word;
use crate::error::Result;
use crate::link::viterbi::MetricWidth;
use crate::link::{Link, SyncWord};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, LEAD, LEAD_WORDS};
use crate::receive::input::{Alignment, Source};
use crate::soft::signs::{bit_at, bits_from, ones};

/// The steps after a sync word that let the trellis settle on it.
pub(crate) const MARGIN: usize = 32;

pub(crate) struct DecodedSearch {
    channel: Channel,
    words: Vec<Word>,
}

impl DecodedSearch {
    pub fn new(
        link: &Link,
        sought: &[SyncWord],
        metric_width: MetricWidth,
        budget: &mut Budget,
    ) -> Result<Self> {
        let len = sought[0].bits as usize;
        let most_wrong = (most_wrong_share(len, least_evidence(len)) * len as f32) as u32;
        let mut words = budget.list(sought.len())?;
        words.extend(sought.iter().map(|word| Word { bits: word.packed(), len: word.bits, most_wrong }));
        let mut channel = Channel::new(link, BLOCK + LEAD + MARGIN, budget)?;
        channel.metric_width = metric_width;
        Ok(Self { channel, words })
    }

    /// The bits in each word.
    pub fn len(&self) -> usize {
        self.words[0].len as usize
    }

    /// Reports each of up to a block of `positions` that has the `least` evidence under one mapping of I and Q.
    pub fn scan(
        &mut self,
        source: Source,
        positions: Range<u64>,
        iq_mapping: u8,
        least: f32,
        found: &mut dyn FnMut(Detection),
    ) {
        let link = self.channel.link.clone();
        let chain = &link.0;
        let period = chain.values_in(chain.phases(), 0) as u64;
        let end = Alignment { position: positions.end, ..Alignment::default() };
        // Each place in the pattern's period is one ambiguity. Each starts early enough to cover the first position.
        for position in positions.start + 1 - period..=positions.start {
            let first = Alignment { position, iq_mapping, ..Alignment::default() };
            let steps = end.steps_after(chain, first) as usize + 2;
            self.decode(source, first, steps - 1 + self.len());
            for word in &self.words {
                let mut near = [0; BLOCK / 64 + 1];
                let near = &mut near[..steps.div_ceil(64)];
                word.find(chain.code.field().instruction_set(), &self.channel.data[LEAD_WORDS..], near);
                for step in ones(near).filter(|&step| step < steps) {
                    let bits = bits_from(&self.channel.data, LEAD + step);
                    let inverted = chain.has_polarity() && 2 * word.distance(bits) > word.len;
                    let evidence = evidence_for(word, if inverted { !bits } else { bits });
                    let at = Alignment { inverted, ..first.after(chain, step as isize) };
                    if evidence >= least && positions.contains(&at.position) {
                        found(Detection { at, evidence });
                    }
                }
            }
        }
    }

    pub fn weigh(&mut self, source: Source, at: Alignment) -> f32 {
        self.decode(source, at, self.len());
        self.words.iter().map(|word| evidence_for(word, self.channel.data[LEAD_WORDS])).fold(0.0, f32::max)
    }

    /// Writes +1 or −1 for each of the first bits.
    pub fn read(&mut self, source: Source, at: Alignment, bits: &mut [f32]) {
        self.decode(source, at, bits.len());
        for (step, bit) in (LEAD..).zip(bits) {
            *bit = if bit_at(&self.channel.data, step) { -1.0 } else { 1.0 };
        }
    }

    fn decode(&mut self, source: Source, first: Alignment, bits: usize) {
        self.channel.read(source, first, bits + MARGIN, 0, Boundary::InStream);
    }
}

fn evidence_for(word: &Word, bits: u64) -> f32 {
    evidence_of_signs(word.len as f32, word.distance(bits) as f32 / word.len as f32)
}
