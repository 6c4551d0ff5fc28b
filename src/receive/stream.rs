//! A stream of frames of one length: which sync words to try, how hard, and which frames to deliver.
//!
//! Each step waits for a fixed stretch of values and uses no others, so the sizes of the pieces cannot
//! change a result. A frame taken a few whole symbols off decodes too, to wrong data. So a decoded frame
//! is held until any rival that starts a little later has had its turn.

use std::collections::VecDeque;

use super::Frame;
use super::channel::{Edges, LEAD, TRAIL, convert};
use super::frame::{FrameDecoder, Wanted};
use super::ration::Ration;
use super::sync::{BLOCK, STRETCH, Sighting, SyncSearch};
use super::trust::{
    BEYOND_DOUBT, Evidence, OF_A_DELIVERED_FRAME, OF_EXPECTED_POSITION, Trust, distance_from_lead,
    looks_like_signal,
};
use super::words::Solution;
use crate::decode::Decoder;
use crate::error::Result;
use crate::limits::MAX_EFFORT;
use crate::link::{Link, SyncWord};
use crate::memory::Budget;
use crate::soft::{SoftBits, SoftValues};

/// Values that are kept before the earliest position of interest. A stream starts with as many zeros.
const HISTORY: usize = 2 * LEAD;
/// A frame may start this many values early, if the one before it lost a symbol.
const SLIP: usize = 2;

// Evidence, as in trust.rs.
const LEAST_AT_EXPECTED_POSITION: f32 = 2.0;
const WORTH_FULL_EFFORT: f32 = 12.0;
/// A rival's sync word may be this much weaker, and each symbol that a frame needs corrected costs it this.
const OF_A_CORRECTION: f32 = 4.0;

/// Searches that fail are rationed to this many for each frame's length, or for this many values.
const SEARCHES_PER_FRAME: usize = 4;
const LEAST_VALUES_PER_RATION: usize = 2048;
/// Even a hard decode takes time in proportion to the frame, so those are rationed too.
const TRIES_PER_FRAME: usize = 512;
const TRIES_AHEAD: usize = 32;
/// Doubles of these magnitudes need no scaling to become floats.
const ORDINARY: std::ops::Range<f64> = 1e-15..1e15;

#[derive(Clone, Copy)]
struct Candidate {
    /// Its sync word's first value, counted from the zeros before the stream.
    position: u64,
    sighting: Sighting,
    /// Evidence from the frame that ended here, or 0.
    carried: f32,
    /// Hard decoding has been tried on the frame alone, without the values after it.
    has_had_early_try: bool,
}

/// Where the last frame ended.
#[derive(Clone, Copy)]
struct Expected {
    position: u64,
    carried: f32,
}

/// A decoded frame that waits for its rivals.
#[derive(Clone, Copy)]
struct Held {
    position: u64,
    sighting: Sighting,
    merit: f32,
}

/// Lengths, in values.
#[derive(Clone, Copy)]
struct Lengths {
    sync: usize,
    /// The sync word and the frame.
    span: usize,
    trail: usize,
    /// A frame that is further off than this does not decode.
    reach: usize,
}

#[derive(Default)]
struct Progress {
    /// The position of the first value that is kept.
    base: u64,
    /// The first position that has not been scanned.
    scanned: u64,
    /// No frame starts before this.
    earliest: u64,
    expected: Option<Expected>,
    held: Option<Held>,
    /// What doubles are multiplied by. The first that is not zero decides, until an ordinary one comes.
    factor: Option<f64>,
}

pub(super) struct Stream {
    link: Link,
    sync: SyncWord,
    lengths: Lengths,
    search: SyncSearch,
    values: Vec<f32>,
    /// The Viterbi decoder's bits, beside the values, if the search needs them.
    decoded: Vec<f32>,
    candidates: VecDeque<Candidate>,
    held_solution: Solution,
    tries: Ration,
    searches: Ration,
    progress: Progress,
}

impl Stream {
    pub fn new(link: &Link, sync: SyncWord, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let per_symbol = chain.symbol_bits() * chain.values_per_bit();
        let frame = chain.shape.frame_len * per_symbol;
        let sync_len = chain.sync_bits() * chain.values_per_bit();
        let lengths = Lengths {
            sync: sync_len,
            span: sync_len + frame,
            trail: chain.inner.map_or(0, |_| 2 * TRAIL),
            reach: (2 * (chain.shape.frame_len - chain.shape.message_len) * per_symbol).min(frame),
        };
        let capacity = 2 * (HISTORY + lengths.span + lengths.trail + 2 * STRETCH) + 2 * BLOCK;
        let search = SyncSearch::new(link, sync, budget)?;
        let mut stream = Self {
            link: link.clone(),
            sync,
            lengths,
            values: budget.list(capacity)?,
            decoded: budget.list(if search.needs_viterbi() { capacity } else { 0 })?,
            search,
            candidates: budget.list(capacity)?.into(),
            held_solution: Solution::new(link, budget)?,
            tries: Ration::new(lengths.span / TRIES_PER_FRAME, TRIES_AHEAD),
            searches: Ration::new(
                lengths.span.max(LEAST_VALUES_PER_RATION) / SEARCHES_PER_FRAME,
                SEARCHES_PER_FRAME,
            ),
            progress: Progress::default(),
        };
        stream.restart();
        Ok(stream)
    }

    pub fn push(
        &mut self,
        input: SoftBits,
        frames: &mut FrameDecoder,
        decoder: &mut Decoder,
        deliver: &mut dyn FnMut(&Frame),
    ) -> Result<()> {
        if let SoftValues::F64(values) = input.values
            && self.progress.factor != Some(1.0)
            && let Some(ordinary) = values.iter().position(|value| ORDINARY.contains(&value.abs()))
        {
            self.push(input.slice(0..ordinary), frames, decoder, deliver)?;
            self.progress.factor = Some(1.0);
            return self.push(input.slice(ordinary..input.len()), frames, decoder, deliver);
        }
        if let (None, SoftValues::F64(values)) = (self.progress.factor, input.values) {
            let first = values.iter().position(|value| value.is_finite() && *value != 0.0);
            self.progress.factor = first.map(|first| input.slice(first..first + 1).factor_into_range());
        }
        for start in (0..input.len()).step_by(BLOCK) {
            let piece = input.slice(start..input.len().min(start + BLOCK));
            self.make_room(piece.len());
            let kept = self.values.len();
            self.values.resize(kept + piece.len(), 0.0);
            convert(&self.link, piece, self.progress.factor.unwrap_or(1.0), &mut self.values[kept..]);
            self.scan();
            while self.step(frames, decoder, deliver)? {}
        }
        Ok(())
    }

    pub fn flush(
        &mut self,
        frames: &mut FrameDecoder,
        decoder: &mut Decoder,
        deliver: &mut dyn FnMut(&Frame),
    ) -> Result<()> {
        // Silence follows, for as long as a frame that is complete can be kept waiting.
        const SILENCE: [f32; 2 * STRETCH] = [0.0; 2 * STRETCH];
        let result = self.push(SoftBits::one_low(SoftValues::F32(&SILENCE)), frames, decoder, deliver);
        self.deliver_held(deliver);
        self.restart();
        result
    }

    fn restart(&mut self) {
        self.values.clear();
        self.values.resize(HISTORY, 0.0);
        self.decoded.clear();
        self.decoded.resize(if self.search.needs_viterbi() { HISTORY } else { 0 }, 0.0);
        self.candidates.clear();
        self.tries.restart();
        self.searches.restart();
        self.progress = Progress { scanned: HISTORY as u64, ..Progress::default() };
    }

    fn index(&self, position: u64) -> usize {
        (position - self.progress.base) as usize
    }

    fn make_room(&mut self, more: usize) {
        if self.values.len() + more > self.values.capacity() {
            let waiting = self
                .candidates
                .front()
                .map(|candidate| candidate.position)
                .into_iter()
                .chain(self.progress.expected.map(|expected| expected.position));
            let dropped = self.index(waiting.fold(self.progress.scanned, u64::min)) - HISTORY;
            self.values.drain(..dropped);
            self.decoded.drain(..dropped.min(self.decoded.len()));
            self.progress.base += dropped as u64;
        }
    }

    /// The values in which sync words are sought.
    fn searched<'a>(values: &'a [f32], decoded: &'a [f32]) -> &'a [f32] {
        if decoded.is_empty() { values } else { decoded }
    }

    fn scan(&mut self) {
        while self.search.needs_viterbi() && SyncSearch::has_stretch(&self.values, self.decoded.len()) {
            self.search.decode_stretch(&self.values, &mut self.decoded);
        }
        let searched = Self::searched(&self.values, &self.decoded);
        let base = self.progress.base;
        let end = (searched.len() + 1).saturating_sub(self.lengths.sync);
        for start in (self.index(self.progress.scanned)..end).step_by(BLOCK) {
            self.search.scan(searched, start..end.min(start + BLOCK), |index, sighting| {
                self.candidates.push_back(Candidate::new(base + index as u64, sighting));
            });
        }
        self.progress.scanned = self.progress.scanned.max(base + end as u64);
    }

    /// Does the next thing that the values so far allow. Returns false if there is none.
    fn step(
        &mut self,
        frames: &mut FrameDecoder,
        decoder: &mut Decoder,
        deliver: &mut dyn FnMut(&Frame),
    ) -> Result<bool> {
        let Progress { scanned, earliest, .. } = self.progress;
        if let Some(held) = self.progress.held {
            let last_rival = held.position + self.lengths.reach as u64;
            if scanned <= last_rival {
                return Ok(false);
            }
            let is_weaker =
                |rival: &Candidate| rival.sighting.evidence < held.sighting.evidence - OF_A_CORRECTION;
            match self.candidates.front().filter(|rival| rival.position <= last_rival) {
                Some(rival) if is_weaker(rival) => drop(self.candidates.pop_front()),
                Some(_) => return self.try_first_candidate(frames, decoder),
                None => self.deliver_held(deliver),
            }
            return Ok(true);
        }
        let first = self.candidates.front().map(|candidate| candidate.position);
        if first.is_some_and(|first| first < earliest) {
            self.candidates.pop_front();
        } else if let Some(expected) = self.progress.expected.take_if(|&mut Expected { position, .. }| {
            position < scanned && first.is_none_or(|first| position <= first)
        }) {
            self.expect(expected);
        } else {
            return self.try_first_candidate(frames, decoder);
        }
        Ok(true)
    }

    /// Makes the position at which the last frame ended the first candidate, if a sync word could be there.
    fn expect(&mut self, Expected { position, carried }: Expected) {
        let searched = Self::searched(&self.values, &self.decoded);
        if let Some(sighting) = self.search.weigh(searched, self.index(position), LEAST_AT_EXPECTED_POSITION)
        {
            if self.candidates.front().is_some_and(|first| first.position == position) {
                self.candidates.pop_front();
            }
            self.candidates.push_front(Candidate { carried, ..Candidate::new(position, sighting) });
        }
    }

    /// Returns false if it must wait for more values.
    fn try_first_candidate(&mut self, frames: &mut FrameDecoder, decoder: &mut Decoder) -> Result<bool> {
        let Some(&candidate) = self.candidates.front() else { return Ok(false) };
        let Lengths { sync, span, trail, .. } = self.lengths;
        let is_early = trail > 0 && !candidate.has_had_early_try;
        let start = self.index(candidate.position);
        let Some(values) = self.values.get(start - HISTORY..start + span + if is_early { 0 } else { trail })
        else {
            return Ok(false);
        };
        let Candidate { position, sighting, carried, .. } = candidate;
        let evidence = Evidence { of_sync: sighting.evidence, carried };
        let is_sure = evidence.of_position() >= BEYOND_DOUBT;
        if carried == 0.0 && !candidate.has_had_early_try && !self.tries.take(position, is_sure) {
            self.candidates.pop_front();
            return Ok(true);
        }
        let input = SoftBits { one_is_high: sighting.inverted, ..SoftBits::one_low(SoftValues::F32(values)) };
        frames.load(self.link.0.shape, input, HISTORY + sync, Edges::InStream);
        // The usual receiver looks for sync words in these bits.
        let is_seen = decoder.is_soft()
            || distance_from_lead(self.sync, frames, self.sync.packed()) <= self.sync.bits / 8;
        let mut is_decoded = is_seen && frames.decode_easy_words(decoder);
        if is_early && is_seen && !is_decoded {
            self.candidates[0].has_had_early_try = true;
            return Ok(true);
        }
        self.candidates.pop_front();
        let searches_before = self.searches;
        if is_seen && !is_decoded {
            let may_search = (is_sure || looks_like_signal(frames.channel.frame_values()))
                && self.searches.take(position, is_sure);
            let effort = if evidence.of_position() >= WORTH_FULL_EFFORT { MAX_EFFORT } else { 2 };
            is_decoded = frames.decode_other_words(
                decoder,
                if may_search { effort } else { 0 },
                Wanted::WholeFrame,
            )?;
        }
        match is_decoded.then(|| evidence.trust(self.sync, frames, decoder)) {
            Some(Trust::Sent) => {
                self.searches = searches_before;
                self.hold(candidate, frames);
            }
            Some(Trust::Doubtful(total)) => self.carry(position, total),
            _ if is_sure => self.carry(position, OF_EXPECTED_POSITION),
            _ => {}
        }
        Ok(true)
    }

    /// Expects a frame after the undelivered one at `position`, unless a likelier one is expected.
    fn carry(&mut self, position: u64, carried: f32) {
        let Progress { held, expected, .. } = &mut self.progress;
        if held.is_none() && expected.is_none_or(|expected| carried > expected.carried) {
            *expected = Some(Expected { position: position + self.lengths.span as u64, carried });
        }
    }

    fn hold(&mut self, Candidate { position, sighting, .. }: Candidate, frames: &FrameDecoder) {
        let merit = sighting.evidence - OF_A_CORRECTION * frames.words.frame().corrected as f32;
        if self.progress.held.is_none_or(|held| merit > held.merit) {
            self.progress.held = Some(Held { position, sighting, merit });
            self.progress.expected = None;
            self.held_solution.copy_from(&frames.words.solution);
        }
    }

    fn deliver_held(&mut self, deliver: &mut dyn FnMut(&Frame)) {
        let Some(Held { position, sighting, .. }) = self.progress.held.take() else { return };
        let end = position + self.lengths.span as u64;
        self.progress.earliest = end - SLIP as u64;
        self.progress.expected = Some(Expected { position: end, carried: OF_A_DELIVERED_FRAME });
        deliver(&Frame {
            position: position - HISTORY as u64,
            inverted: sighting.inverted,
            ..self.held_solution.frame()
        });
    }
}

impl Candidate {
    fn new(position: u64, sighting: Sighting) -> Self {
        Self { position, sighting, carried: 0.0, has_had_early_try: false }
    }
}
