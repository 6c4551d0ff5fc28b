//! The sync word correlator: it gives the detections of a stream in order, each with its phase ambiguity and evidence.
//!
//! Positions are scanned only when they are asked for, so a locked stream skips nearly all of them.

use std::collections::VecDeque;
use std::f32::consts::LN_2;
use std::ops::Range;

use super::decoded::{DecodedSearch, MARGIN};
use super::evidence::least_evidence;
use super::pattern::{BEFORE, Patterns, Taps};
use crate::error::Result;
use crate::limits::MAX_HEADER_ROWS;
use crate::link::viterbi::MetricWidth;
use crate::link::{Chain, Link, SyncPlace, SyncWord};
use crate::memory::Budget;
use crate::receive::input::{Alignment, StreamBuffer, iq_mappings, looks_like_noise};
use crate::soft::math::ln;
use crate::soft::signs::ones;

/// Positions are scanned up to this many at a time.
pub(crate) const BLOCK: usize = 1024;
/// A scan has a fixed cost, so one that nothing waits for starts only when it can cover this many.
const SHORTEST_SCAN: u64 = 64;
/// A punctured frame has more steps to decode for each value, so a detection needs this much more evidence.
const SURPLUS_IF_PUNCTURED: f32 = 1.0;

/// A detection with this many more nats of evidence than another is far likelier to be the true one.
pub(crate) const CLEARLY_MORE: f32 = 4.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct Detection {
    /// Where the sync word starts.
    pub at: Alignment,
    pub evidence: f32,
}

/// Thresholds of evidence for one link's sync word. A short word cannot give much, so its thresholds are lower.
#[derive(Clone, Copy)]
pub(crate) struct Thresholds {
    /// Enough to try decoding.
    pub least: f32,
    /// Likelier a sync word than chance, anywhere in a frame's length.
    pub strong: f32,
}

pub(crate) struct Correlator {
    link: Link,
    pub thresholds: Thresholds,
    /// The values from a position on that it takes to compute its evidence, and to scan it.
    pub to_weigh: u64,
    past_a_scan: u64,
    /// What a detection's evidence loses for being the best of several words and phase ambiguities.
    ln_choices: f32,
    patterns: Vec<Patterns>,
    decoded: Option<DecodedSearch>,
    /// Scans start and end at multiples of this, since the Viterbi decoder's bits depend on where it starts.
    block_len: u64,
    /// The fewest positions that are scanned at once. No frame can end while they gather.
    batch: u64,
    mapped: Vec<f32>,
    detections: VecDeque<Detection>,
    /// The best detection at each position of a block.
    best: Vec<Option<Detection>>,
    /// The first position that has not been scanned, and the first that is of interest.
    scanned: u64,
    earliest: u64,
}

impl Correlator {
    /// For frames of at least `shortest` values, and scans of up to `ahead` values from the earliest detection.
    pub fn new(link: &Link, shortest: usize, ahead: usize, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let mut words: Vec<SyncWord> = budget.list(MAX_HEADER_ROWS)?;
        words.extend(
            chain
                .sync
                .into_iter()
                .chain(chain.formats.iter().map(|format| format.header).filter(|_| chain.sync.is_none())),
        );
        let ln_choices = ln((words.len() * iq_mappings(chain).len() * chain.phases()) as f32);
        let mut patterns = budget.list(2)?;
        patterns.extend(Patterns::on_channel(
            chain,
            &words,
            ln_choices + if chain.puncture.is_some() { SURPLUS_IF_PUNCTURED } else { 0.0 },
            budget,
        )?);
        patterns.extend(Patterns::through_line(chain, &words, ln_choices, budget)?);
        let sync_bits = words[0].bits as usize;
        let len = patterns.first().map_or(sync_bits, Patterns::len);
        let is_decoded = chain.inner.is_some() && chain.sync_place == SyncPlace::Inside;
        // With puncturing there are too many ambiguities to decode them all, unless nothing else can see the word.
        let is_searched = is_decoded && (patterns.is_empty() || chain.puncture.is_none());
        let to_weigh = values_for(chain, sync_bits + if patterns.is_empty() { MARGIN } else { 0 });
        // With no pattern to fall back on, it must see all that the conventional receiver's Viterbi decoder does.
        let metric_width = if patterns.is_empty() { MetricWidth::Wide } else { MetricWidth::Narrow };
        let mut best = budget.list(BLOCK)?;
        best.resize(BLOCK, None);
        let block_len =
            if is_searched { (shortest / 4).clamp(64, BLOCK).next_multiple_of(64) as u64 } else { 1 };
        let strong = (0.55 * (LN_2 * len as f32 - ln_choices)).clamp(5.0, 12.0);
        Ok(Self {
            link: link.clone(),
            thresholds: Thresholds { least: least_evidence(len), strong },
            to_weigh: to_weigh as u64,
            past_a_scan: if is_searched { values_for(chain, sync_bits + MARGIN + 2) } else { to_weigh }
                as u64
                - 1,
            ln_choices,
            patterns,
            decoded: is_decoded
                .then(|| DecodedSearch::new(link, &words, metric_width, budget))
                .transpose()?,
            block_len,
            batch: if is_searched {
                block_len
            } else {
                (shortest.saturating_sub(to_weigh) as u64).clamp(1, SHORTEST_SCAN)
            },
            mapped: budget.list(BEFORE + BLOCK + to_weigh.max(2 * 64 + 2))?,
            detections: budget.list(ahead + to_weigh + 4 * BLOCK)?.into(),
            best,
            scanned: 0,
            earliest: 0,
        })
    }

    /// The values past a position that a scan up to it may wait for.
    pub fn to_scan(&self) -> u64 {
        self.block_len - 1 + self.past_a_scan
    }

    /// The values that it takes to read a sync word and a header.
    pub fn to_read_lead(&self) -> u64 {
        let chain = &self.link.0;
        values_for(chain, chain.sync_bits() + chain.header_bits + self.decoded.as_ref().map_or(0, |_| MARGIN))
            as u64
    }

    /// The position that the values must reach before a scan towards `end` can go on, unless it is there.
    pub fn needs_for_scan(&self, end: u64) -> Option<u64> {
        let stop = self.scanned + self.batch;
        (self.scanned < end).then(|| if self.block_len > 1 { stop } else { stop.min(end) } + self.past_a_scan)
    }

    pub fn restart(&mut self, origin: u64) {
        (self.scanned, self.earliest) = (0, 0);
        self.detections.clear();
        self.skip_to(origin);
    }

    /// The earliest position that may yet be detected or scanned.
    pub fn earliest(&self) -> u64 {
        self.detections.front().map_or(self.scanned, |first| first.at.position)
    }

    /// Gives up all positions before this one.
    pub fn skip_to(&mut self, position: u64) {
        self.earliest = self.earliest.max(position);
        self.scanned = self.scanned.max(position - position % self.block_len);
        while self.detections.front().is_some_and(|first| first.at.position < position) {
            self.detections.pop_front();
        }
    }

    /// The first detection before `end` in the values so far.
    pub fn first(&mut self, buffer: &StreamBuffer, end: u64) -> Option<Detection> {
        while self.detections.is_empty() && self.scan_block(buffer, end) {}
        self.detections.front().copied().filter(|first| first.at.position < end)
    }

    /// The first detection before `end` in the values so far that has the `least` evidence.
    pub fn first_with(&mut self, buffer: &StreamBuffer, end: u64, least: f32) -> Option<Detection> {
        while self.scan_block(buffer, end) {}
        let before = self.detections.iter().take_while(|detection| detection.at.position < end);
        before.copied().find(|detection| detection.evidence >= least)
    }

    /// The detections at `positions`, or none if that takes more values.
    pub fn within(
        &mut self,
        buffer: &StreamBuffer,
        positions: Range<u64>,
    ) -> Option<impl Iterator<Item = Detection> + Clone> {
        while self.scan_block(buffer, positions.end) {}
        let index = |position| self.detections.partition_point(|detection| detection.at.position < position);
        let found = index(positions.start.min(positions.end))..index(positions.end);
        (self.scanned >= positions.end).then(|| self.detections.range(found).copied())
    }

    /// The evidence for a sync word at one alignment, however little.
    pub fn weigh(&mut self, buffer: &StreamBuffer, at: Alignment) -> f32 {
        if let Some(decoded) = self.decoded.as_mut().filter(|_| self.patterns.is_empty()) {
            return decoded.weigh(buffer.source(), at);
        }
        self.read(buffer, at, self.to_weigh);
        self.patterns.iter().map(|patterns| patterns.weigh(&self.mapped, at.phase)).fold(0.0, f32::max)
    }

    /// Writes the soft bits of a sync word and a header, positive for 0.
    pub fn read_lead(&mut self, buffer: &StreamBuffer, at: Alignment, bits: &mut [f32]) {
        if let Some(decoded) = &mut self.decoded {
            return decoded.read(buffer.source(), at, bits);
        }
        self.read(buffer, at, self.to_read_lead());
        Taps::of(&self.link.0).read(&self.mapped, bits);
        if self.link.0.line_codes.idle() {
            bits.iter_mut().for_each(|bit| *bit = -*bit);
        }
    }

    /// Reads so many values from an alignment on, and those before it that the patterns need.
    fn read(&mut self, buffer: &StreamBuffer, at: Alignment, len: u64) {
        self.mapped.resize(BEFORE + len as usize, 0.0);
        buffer.source().read(Alignment { position: at.position - BEFORE as u64, ..at }, &mut self.mapped);
    }

    /// Scans on towards `end`. Returns false if it is there, or must wait for more values.
    fn scan_block(&mut self, buffer: &StreamBuffer, end: u64) -> bool {
        if self.needs_for_scan(end).is_none_or(|needs| buffer.end() < needs) {
            return false;
        }
        let start = self.scanned;
        let stop = if self.block_len > 1 {
            start + self.block_len
        } else {
            end.min(buffer.end() - self.past_a_scan).min(start + BLOCK as u64)
        };
        // Beside a pattern, the Viterbi decoder adds few detections and most of the time.
        let is_decoded = self.block_len > 1
            && (self.patterns.is_empty()
                || !looks_like_noise(
                    self.link.code().field().instruction_set(),
                    buffer.values(start..stop + self.to_weigh),
                ));
        let mut hits = [0_u64; BLOCK / 64];
        for iq_mapping in iq_mappings(&self.link.0) {
            let first = Alignment { position: start, iq_mapping, ..Alignment::default() };
            self.read(buffer, first, stop - start + self.to_weigh - 1);
            let Self { patterns, decoded, best, ln_choices, mapped, .. } = self;
            let mut found = |Detection { at, evidence }: Detection| {
                let index = (at.position - start) as usize;
                let evidence = evidence - *ln_choices;
                if best[index].is_none_or(|best| evidence > best.evidence) {
                    best[index] = Some(Detection { at, evidence });
                    hits[index / 64] |= 1 << (index % 64);
                }
            };
            for patterns in patterns.iter() {
                patterns.scan(mapped, (stop - start) as usize, &mut |index, phase, [upright, inverted]| {
                    let at = Alignment {
                        position: start + index as u64,
                        inverted: inverted > upright,
                        iq_mapping,
                        phase,
                    };
                    found(Detection { at, evidence: upright.max(inverted) });
                });
            }
            if let Some(decoded) = decoded.as_mut().filter(|_| is_decoded) {
                let least = least_evidence(decoded.len()) + *ln_choices;
                decoded.scan(buffer.source(), start..stop, iq_mapping, least, &mut found);
            }
        }
        let found = ones(&hits).filter_map(|index| self.best[index].take());
        self.detections.extend(found.filter(|detection| detection.at.position >= self.earliest));
        self.scanned = stop;
        true
    }
}

/// The values that hold the first `bits` of a sync word and what follows it, under any phase ambiguity.
fn values_for(chain: &Chain, bits: usize) -> usize {
    let partner = iq_mappings(chain).len().min(2) - 1;
    match chain.sync_place {
        SyncPlace::Inside => {
            (0..chain.phases()).map(|phase| chain.values_in(bits, phase)).max().unwrap_or(0) + partner
        }
        SyncPlace::Outside => bits + partner,
        SyncPlace::Distributed(interleaver) => (bits - 1) * interleaver.columns + 1,
    }
}
