//! Where a frame may start: the sync words of a stream, in order, each with its evidence.
//!
//! Positions are scanned only when they are asked for, so a locked stream skips nearly all of them.

mod decoded;
mod evidence;
mod near;
mod pattern;

use std::collections::VecDeque;
use std::f32::consts::LN_2;
use std::ops::Range;

use super::level::looks_like_noise;
use super::reading::Alignment;
use super::window::Window;
use crate::error::Result;
use crate::link::{Link, SyncWord};
use crate::memory::Budget;
use crate::soft::signs::ones;
use decoded::DecodedSearch;
use pattern::Pattern;

/// Positions are scanned up to this many at a time.
const BLOCK: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Sighting {
    /// Where the sync word starts.
    pub at: Alignment,
    pub evidence: f32,
}

/// Grades of evidence for one link's sync word. A short word cannot give much, so its grades are lower.
#[derive(Clone, Copy)]
pub(super) struct Grades {
    /// Worth a try.
    pub least: f32,
    /// Likelier a sync word than chance, anywhere in a frame's length.
    pub strong: f32,
}

pub(super) struct Framing {
    pub grades: Grades,
    /// The values from a position on that it takes to weigh it.
    pub to_weigh: u64,
    patterns: Vec<Pattern>,
    decoded: Option<DecodedSearch>,
    /// Scans start and end at multiples of this, since the Viterbi decoder's bits depend on where it starts.
    grid: u64,
    sightings: VecDeque<Sighting>,
    /// The best sighting at each position of a block.
    best: Vec<Option<Sighting>>,
    /// The first position that has not been scanned, and the first that is of interest.
    scanned: u64,
    earliest: u64,
}

impl Framing {
    /// For frames of `span` values, and scans of up to `ahead` values from the earliest sighting.
    pub fn new(link: &Link, sync: SyncWord, span: usize, ahead: usize, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let mut patterns = budget.list(2)?;
        patterns.extend(Pattern::on_channel(chain, sync, budget)?);
        patterns.extend(Pattern::through_line(chain, sync, budget)?);
        let len = patterns.first().map_or(sync.bits as usize, Pattern::len);
        let margin = if patterns.is_empty() { decoded::MARGIN } else { 0 };
        let mut best = budget.list(BLOCK)?;
        best.resize(BLOCK, None);
        Ok(Self {
            grades: Grades {
                least: evidence::least(len),
                strong: (0.55 * LN_2 * len as f32).clamp(5.0, 12.0),
            },
            to_weigh: ((sync.bits as usize + margin) * chain.values_per_bit()) as u64,
            patterns,
            decoded: chain.inner.map(|_| DecodedSearch::new(link, sync, budget)).transpose()?,
            grid: chain.inner.map_or(1, |_| (span / 4).clamp(64, BLOCK).next_multiple_of(64) as u64),
            sightings: budget.list(ahead + 2 * BLOCK)?.into(),
            best,
            scanned: 0,
            earliest: 0,
        })
    }

    /// The most values past a position that a scan up to it may wait for.
    pub const MOST_TO_SCAN: usize = BLOCK + 2 * (64 + decoded::MARGIN);

    /// The values past a position that a scan up to it may wait for.
    pub fn to_scan(&self) -> u64 {
        self.grid - 1 + self.past_a_scan()
    }

    pub fn restart(&mut self, origin: u64) {
        (self.scanned, self.earliest) = (0, 0);
        self.sightings.clear();
        self.skip_to(origin);
    }

    /// The earliest position that may yet be sighted or scanned.
    pub fn earliest(&self) -> u64 {
        self.sightings.front().map_or(self.scanned, |first| first.at.position)
    }

    /// Gives up all positions before this one.
    pub fn skip_to(&mut self, position: u64) {
        self.earliest = self.earliest.max(position);
        self.scanned = self.scanned.max(position - position % self.grid);
        while self.sightings.front().is_some_and(|first| first.at.position < position) {
            self.sightings.pop_front();
        }
    }

    /// The first sighting before `end` in the values so far.
    pub fn first(&mut self, window: &Window, end: u64) -> Option<Sighting> {
        while self.sightings.is_empty() && self.scan_block(window, end) {}
        self.sightings.front().copied().filter(|first| first.at.position < end)
    }

    /// The sightings at `positions`, or none if that takes more values.
    pub fn within(
        &mut self,
        window: &Window,
        positions: Range<u64>,
    ) -> Option<impl Iterator<Item = Sighting> + Clone> {
        while self.scan_block(window, positions.end) {}
        let index = |position| self.sightings.partition_point(|sighting| sighting.at.position < position);
        let found = index(positions.start.min(positions.end))..index(positions.end);
        (self.scanned >= positions.end).then(|| self.sightings.range(found).copied())
    }

    /// The evidence for a sync word at one alignment, however little.
    pub fn weigh(&mut self, window: &Window, at: Alignment) -> f32 {
        match &mut self.decoded {
            Some(decoded) if self.patterns.is_empty() => decoded.weigh(window, at),
            _ => self.patterns.iter().map(|pattern| pattern.weigh(window, at)).fold(0.0, f32::max),
        }
    }

    fn past_a_scan(&self) -> u64 {
        let adds_margin = self.decoded.is_some() && !self.patterns.is_empty();
        self.to_weigh - 1 + if adds_margin { 2 * decoded::MARGIN as u64 } else { 0 }
    }

    /// Scans on towards `end`. Returns false if it is there, or must wait for more values.
    fn scan_block(&mut self, window: &Window, end: u64) -> bool {
        let start = self.scanned;
        let possible = window.end().saturating_sub(self.past_a_scan());
        let stop =
            if self.grid > 1 { start + self.grid } else { end.min(possible).min(start + BLOCK as u64) };
        if start >= end || stop > possible || stop <= start {
            return false;
        }
        let Self { patterns, decoded, sightings, best, earliest, .. } = self;
        let mut hits = [0_u64; BLOCK / 64];
        let mut found = |sighting: Sighting| {
            let index = (sighting.at.position - start) as usize;
            if best[index].is_none_or(|best| sighting.evidence > best.evidence) {
                best[index] = Some(sighting);
                hits[index / 64] |= 1 << (index % 64);
            }
        };
        patterns.iter().for_each(|pattern| pattern.scan(window, start..stop, &mut found));
        // Beside a pattern, this search adds few sightings and most of the time.
        if let Some(decoded) = decoded
            && (patterns.is_empty() || !looks_like_noise(window.values(start..stop + self.to_weigh)))
        {
            decoded.scan(window, start..stop, &mut found);
        }
        let found = ones(&hits).filter_map(|index| best[index].take());
        sightings.extend(found.filter(|sighting| sighting.at.position >= *earliest));
        self.scanned = stop;
        true
    }
}
