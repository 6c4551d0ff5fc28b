//! A stream of frames of one length: which sync words to try, how hard, and which frames to deliver.
//!
//! Each step waits for a fixed stretch of values and uses no others, so the sizes of the pieces cannot
//! change a result. A frame taken a few whole symbols off decodes too, to wrong data. So a decoded frame
//! is held until any rival that starts a little later has had its turn.

use std::collections::VecDeque;

use super::Frame;
use super::channel::{Edges, LEAD, TRAIL, convert};
use super::frame::FrameDecoder;
use super::sync::{BLOCK, STRETCH, Sighting, SyncSearch};
use super::words::Solution;
use crate::decode::Decoder;
use crate::error::Result;
use crate::limits::MAX_EFFORT;
use crate::link::{Link, SyncWord};
use crate::memory::Budget;
use crate::soft::signs::bits_from;
use crate::soft::{SoftBits, SoftValues};

/// Values that are kept before the earliest position of interest. A stream starts with as many zeros.
const HISTORY: usize = 2 * LEAD;
/// A frame may start this many values early, if the one before it lost a symbol.
const SLIP: usize = 2;

// Evidence, in nats: a sync word's, and that of the position at which the last frame ended.
const OF_EXPECTED_POSITION: f32 = 8.0;
const LEAST_AT_EXPECTED_POSITION: f32 = 2.0;
const WORTH_FULL_EFFORT: f32 = 12.0;
/// Noise gives this much a few times in 1e8 values, so it needs nothing else in its favour.
const BEYOND_DOUBT: f32 = 17.0;
/// Short of that, the sync word and the codewords together must give this much.
const WORTH_DELIVERING: f64 = 25.0;
/// A check that a word passes counts for as much as odds of 1e-4.
const OF_A_CHECK: f64 = 9.2;
/// A rival's sync word may be this much weaker, and each symbol that a frame needs corrected costs it this.
const OF_A_CORRECTION: f32 = 4.0;

/// Searches that fail are rationed to this many for each frame's length, or for this many values.
const SEARCHES_PER_FRAME: u64 = 4;
const LEAST_VALUES_PER_RATION: u64 = 2048;

#[derive(Clone, Copy)]
struct Candidate {
    /// Its sync word's first value, counted from the zeros before the stream.
    position: u64,
    sighting: Sighting,
    is_expected: bool,
    /// Hard decoding has been tried on the frame alone, without the values after it.
    has_had_early_try: bool,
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
    expected: Option<u64>,
    held: Option<Held>,
    /// The position by which the searches made so far will have been earned.
    searches_earned_at: u64,
    /// What doubles are multiplied by, which the first that is not zero decides.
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
                .chain(self.progress.expected);
            let dropped = self.index(waiting.fold(self.progress.scanned, u64::min)) - HISTORY;
            self.values.drain(..dropped);
            self.decoded.drain(..dropped.min(self.decoded.len()));
            self.progress.base += dropped as u64;
        }
    }

    /// The values in which sync words are sought.
    fn evidence<'a>(values: &'a [f32], decoded: &'a [f32]) -> &'a [f32] {
        if decoded.is_empty() { values } else { decoded }
    }

    fn scan(&mut self) {
        while self.search.needs_viterbi() && SyncSearch::has_stretch(&self.values, self.decoded.len()) {
            self.search.decode_stretch(&self.values, &mut self.decoded);
        }
        let evidence = Self::evidence(&self.values, &self.decoded);
        let base = self.progress.base;
        let end = (evidence.len() + 1).saturating_sub(self.lengths.sync);
        for start in (self.index(self.progress.scanned)..end).step_by(BLOCK) {
            self.search.scan(evidence, start..end.min(start + BLOCK), |index, sighting| {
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
        } else if let Some(expected) = self
            .progress
            .expected
            .take_if(|&mut expected| expected < scanned && first.is_none_or(|first| expected <= first))
        {
            self.expect(expected, decoder);
        } else {
            return self.try_first_candidate(frames, decoder);
        }
        Ok(true)
    }

    /// Makes the position at which the last frame ended the first candidate, if a sync word could be there.
    fn expect(&mut self, position: u64, decoder: &Decoder) {
        let evidence = Self::evidence(&self.values, &self.decoded);
        let sighting = self.search.weigh(evidence, self.index(position), LEAST_AT_EXPECTED_POSITION);
        if let Some(sighting) = sighting.filter(|_| decoder.is_soft()) {
            if self.candidates.front().is_some_and(|first| first.position == position) {
                self.candidates.pop_front();
            }
            self.candidates.push_front(Candidate { is_expected: true, ..Candidate::new(position, sighting) });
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
        let input = SoftBits {
            one_is_high: candidate.sighting.inverted,
            ..SoftBits::one_low(SoftValues::F32(values))
        };
        frames.load(self.link.0.shape, input, HISTORY + sync, Edges::InStream);
        // The usual receiver looks for sync words in these bits.
        let sync_errors = self.distance_from_lead(frames, self.sync.packed());
        let is_seen = decoder.is_soft() || sync_errors <= self.sync.bits / 8;
        let mut is_decoded = is_seen && frames.decode_easy_words(decoder);
        if is_early && is_seen && !is_decoded {
            self.candidates[0].has_had_early_try = true;
            return Ok(true);
        }
        self.candidates.pop_front();
        let evidence =
            candidate.sighting.evidence + if candidate.is_expected { OF_EXPECTED_POSITION } else { 0.0 };
        let earned_at = self.progress.searches_earned_at;
        if is_seen && !is_decoded {
            is_decoded =
                frames.decode_other_words(decoder, self.ration(candidate.position, evidence, frames))?;
        }
        if is_decoded && is_convincing(evidence, frames, decoder) && !self.is_idle(frames, sync_errors) {
            self.progress.searches_earned_at = earned_at;
            self.hold(candidate, frames);
        } else if evidence >= BEYOND_DOUBT && self.progress.held.is_none() {
            self.progress.expected.get_or_insert(candidate.position + span as u64);
        }
        Ok(true)
    }

    /// The most effort that a candidate is worth. Any but none is taken from the ration.
    fn ration(&mut self, position: u64, evidence: f32, frames: &FrameDecoder) -> u32 {
        let period = (self.lengths.span as u64).max(LEAST_VALUES_PER_RATION);
        // Doubtful candidates leave half of the ration for sure ones.
        let most_ahead = if evidence >= BEYOND_DOUBT { 2 * period } else { period };
        let earned_at = self.progress.searches_earned_at.max(position);
        if earned_at >= position + most_ahead
            || (evidence < BEYOND_DOUBT && !looks_like_signal(frames.channel.frame_values()))
        {
            return 0;
        }
        self.progress.searches_earned_at = earned_at + period / SEARCHES_PER_FRAME;
        if evidence >= WORTH_FULL_EFFORT { MAX_EFFORT } else { 2 }
    }

    /// In how many bits those that were decided before the frame differ from a sync word of `bits`.
    fn distance_from_lead(&self, frames: &FrameDecoder, bits: u64) -> u32 {
        ((bits_from(&frames.channel.data, LEAD - self.sync.bits as usize) ^ bits) << (64 - self.sync.bits))
            .count_ones()
    }

    /// A constant, or a repeated sync word, can be a codeword. Such a frame counts only if what stands
    /// before it is more like the sync word than like its own pattern.
    fn is_idle(&self, frames: &FrameDecoder, sync_errors: u32) -> bool {
        let chain = &self.link.0;
        let width = chain.symbol_bits();
        let symbols = &frames.words.solution.symbols;
        let sent = |bit: usize| {
            chain.reorder(symbols[bit / width] ^ chain.random_symbol(bit / width)) >> (bit % width) & 1
        };
        let period = self.sync.bits as usize;
        let bits = symbols.len() * width;
        bits > period
            && (period..bits).all(|bit| sent(bit) == sent(bit - period))
            && self.distance_from_lead(
                frames,
                (0..period).fold(0, |pattern, bit| pattern | u64::from(sent(bit)) << bit),
            ) <= sync_errors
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
        self.progress.expected = Some(end);
        deliver(&Frame {
            position: position - HISTORY as u64,
            inverted: sighting.inverted,
            ..self.held_solution.frame()
        });
    }
}

impl Candidate {
    fn new(position: u64, sighting: Sighting) -> Self {
        Self { position, sighting, is_expected: false, has_had_early_try: false }
    }
}

/// Whether noise is unlikely to give both this sync word and these codewords, even in a long stream.
fn is_convincing(sync_evidence: f32, frames: &FrameDecoder, decoder: &Decoder) -> bool {
    let least = if decoder.rule().check.is_some() { OF_A_CHECK } else { 0.0 };
    let of_words =
        frames.words.solution.results.iter().map(|result| (-libm::log(result.error_probability)).max(least));
    sync_evidence >= BEYOND_DOUBT || f64::from(sync_evidence) + of_words.sum::<f64>() >= WORTH_DELIVERING
}

/// Whether the magnitudes are more alike than those of Gaussian noise, whose mean squared is 0.64 of
/// their mean square. The weakest decodable signal has 0.70.
fn looks_like_signal(values: &[f32]) -> bool {
    let magnitudes = values.iter().map(|value| f64::from(value.abs()));
    let (sum, squares) = magnitudes
        .fold((0.0, 0.0), |(sum, squares), magnitude| (sum + magnitude, squares + magnitude * magnitude));
    sum * sum > 0.665 * squares * values.len() as f64
}
