//! A stream of frames: takes each candidate through its [`stages`], and delivers what they settle on.
//!
//! Each stage waits for a fixed segment of values and uses no others, so the sizes of the pieces cannot
//! change a result. A frame leaves at the first stage that has no doubt about it.

use super::context::{Context, Deframer};
use crate::error::Result;
use crate::link::{Link, SyncPlace};
use crate::memory::Budget;
use crate::receive::budget::{CLEARLY_MORE, Effort};
use crate::receive::decide::{BEYOND_DOUBT, Case, Court, FLIP, Rim, Rivals, Ruling, Testimony, WRONG_LENGTH};
use crate::receive::frame::{Frame, LEAD, Layout, Solution, TRAIL};
use crate::receive::input::{Alignment, StreamBuffer, iq_mappings};
use crate::receive::search::Wanted;
use crate::receive::sync::{BLOCK, Candidate, Correlator, Detection, Flywheel, HeaderHypotheses, Thresholds};

/// After a slip that left no sign, a frame may start this many steps before the last one ends.
const SLACK: usize = 32;
/// A stream's last frame may lack what its parity can make up for, up to this many values.
const OVERHANG: u64 = 512;
/// Each guess at a header costs a decode, and a pattern like the sync word can be sighted at every context.
const GUESSES_ON_A_FAINT_SIGHTING: usize = 2;

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Header,
    /// Hard decoding of the frame alone, without the values after it that help a trellis.
    Early,
    Whole,
    /// Is the next sync word in its place?
    NextSync,
    /// Is it anywhere near?
    OtherSync,
    /// `tail` is where the frame starts by that other sync word.
    Rivals {
        tail: Option<Alignment>,
        is_mishap: bool,
    },
}

/// A candidate on its way through the stages.
#[derive(Clone, Copy, Default)]
struct Attempt {
    candidate: Candidate,
    stage: Stage,
    /// The position up to which the stage needs values.
    needs: u64,
    /// Which guess at its format is being tried.
    rank: usize,
    /// The bits of its sync word and its header, where the frame's own values do not give them.
    lead: Option<[u64; 2]>,
    found: Option<Found>,
    of_next_sync: f32,
    /// Too many detections have been tried, so it gets a try only if nothing outshines it.
    is_rationed: bool,
    /// An early try would most likely be wasted.
    is_after_failures: bool,
    /// The pace cut its search short.
    is_unsearched: bool,
}

/// What is known of a frame that decoded.
#[derive(Clone, Copy)]
struct Found {
    testimony: Testimony,
    flaws: u32,
    /// The usual receiver would have seen its sync word.
    is_seen: bool,
    /// A mishap could have made its codewords, by miscorrection.
    is_doubtful: bool,
}

pub(crate) struct FrameStream {
    link: Link,
    correlator: Correlator,
    candidates: Flywheel,
    guesses: HeaderHypotheses,
    rivals: Rivals,
    attempt: Option<Attempt>,
    /// The attempt's format, and its frame.
    layout: Layout,
    held: Solution,
    /// A frame has filled the link's length to its last symbol.
    is_length_proven: bool,
    /// The last frame that was counted as lost: where it starts, and whether for the pace.
    last_lost: Option<(u64, bool)>,
    patience: usize,
}

impl FrameStream {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<(Self, StreamBuffer, Effort)> {
        let chain = &link.0;
        let largest = Layout::largest(link);
        let values = |steps: usize| chain.values_in(steps, 0);
        let shortest =
            chain.formats.iter().map(|format| Layout::new(link, format).span).fold(largest.span, usize::min);
        let ahead = values(largest.span + 2 * largest.reach + LEAD + TRAIL);
        let correlator = Correlator::new(link, values(shortest), ahead, budget)?;
        let ahead = ahead + correlator.to_scan() as usize;
        let history = (values(3 * largest.reach + 2 * LEAD) + BLOCK).next_multiple_of(2);
        // A false header can announce the longest frame, and those that follow must wait for that.
        let waited_for = if chain.has_header() { 0 } else { values(largest.span) };
        let effort = Effort::new(correlator.thresholds.strong, values(largest.span), chain);
        let stream = Self {
            link: link.clone(),
            candidates: Flywheel::new(values(largest.reach) as u64),
            guesses: HeaderHypotheses::new(link, budget)?,
            correlator,
            rivals: Rivals::new(link, &largest, budget)?,
            attempt: None,
            layout: Layout::new(link, &chain.formats[0]),
            held: Solution::new(link, budget)?,
            is_length_proven: false,
            last_lost: None,
            patience: OVERHANG as usize + ahead - waited_for,
        };
        Ok((stream, StreamBuffer::new(link, history, ahead, budget)?, effort))
    }

    fn begin(&mut self, candidate: Candidate, context: &mut Context) -> Option<Attempt> {
        let is_rationed = candidate.lock.is_none() && !context.effort.may_try(candidate.detection);
        if is_rationed && !self.is_likely(&candidate) {
            return None;
        }
        let attempt = Attempt {
            candidate,
            is_rationed,
            is_after_failures: context.effort.is_failing(),
            ..Attempt::default()
        };
        let has_lead = self.link.0.has_header() || !self.layout.is_inside();
        if has_lead { Some(self.waiting(attempt, Stage::Header)) } else { self.guess(attempt, 0) }
    }

    /// Starts an attempt on the format of this `rank`, if there is one.
    fn guess(&mut self, mut attempt: Attempt, rank: usize) -> Option<Attempt> {
        let guess = self.guesses.get(rank)?;
        attempt.candidate.detection.evidence += self.guesses.get(attempt.rank)?.gap;
        if rank >= GUESSES_ON_A_FAINT_SIGHTING && guess.gap > 0.0 && !self.is_likely(&attempt.candidate) {
            return None;
        }
        attempt.candidate.detection.evidence -= guess.gap;
        if self.link.0.has_header() {
            self.layout = Layout::new(&self.link, &guess.format);
        }
        let is_early =
            self.layout.trail > 0 && self.is_likely(&attempt.candidate) && !attempt.is_after_failures;
        let attempt = Attempt { rank, found: None, of_next_sync: 0.0, ..attempt };
        Some(self.waiting(attempt, if is_early { Stage::Early } else { Stage::Whole }))
    }

    /// Moves an attempt on to a stage.
    fn waiting(&self, attempt: Attempt, stage: Stage) -> Attempt {
        let Layout { next_sync, trail, reach, .. } = self.layout;
        let at = attempt.at();
        let past = |at: Alignment, steps: usize| self.layout.after(at, steps as isize).position;
        let needs = match stage {
            Stage::Header => at.position + self.correlator.to_read_lead(),
            Stage::Early => past(at, 0),
            Stage::Whole => past(at, trail),
            Stage::NextSync => past(at, 0) + self.correlator.to_weigh,
            Stage::OtherSync => past(at, reach) + self.correlator.to_scan(),
            Stage::Rivals { tail, .. } => {
                let last =
                    |at| past(at, reach + next_sync + trail).max(past(at, reach) + self.correlator.to_weigh);
                last(at).max(last(tail.unwrap_or(at)))
            }
        };
        Attempt { stage, needs, ..attempt }
    }

    fn is_likely(&self, candidate: &Candidate) -> bool {
        candidate.is_back_to_back() || candidate.detection.evidence >= self.correlator.thresholds.strong
    }

    /// A slip ruins an interleaved frame, so it has no rivals and need not be followed.
    fn is_spread(&self) -> bool {
        matches!(self.link.0.sync_place, SyncPlace::Spread(_))
    }

    /// Gives up on an attempt's format.
    fn lose(&mut self, attempt: Attempt, context: &mut Context) -> Option<Attempt> {
        let Candidate { detection, .. } = attempt.candidate;
        let is_sure = attempt.candidate.presence().of_position() >= BEYOND_DOUBT
            || (attempt.candidate.is_in_a_run() && detection.evidence >= self.correlator.thresholds.least);
        let is_idle = attempt.found.is_some_and(|found| found.testimony == Testimony::Idle);
        if is_sure && !is_idle && !self.overlaps_last_lost(detection.at) {
            self.last_lost = Some((detection.at.position, attempt.is_unsearched));
            context.counts.lose(attempt.is_unsearched);
            context.effort.note(false);
        }
        if attempt.rank == 0 && !self.is_spread() {
            let total =
                attempt.found.map_or(0.0, |found| attempt.candidate.presence().total(found.testimony));
            let unproven = if attempt.is_proven() { 0.0 } else { total };
            self.candidates.follow_lost(&attempt.candidate, unproven, self.layout.after(attempt.at(), 0));
        }
        self.guess(attempt, attempt.rank + 1)
    }

    fn is_cut_off(&self, at: Alignment, last: u64) -> bool {
        let [least, end] =
            [self.layout.reach, 0].map(|missing| self.layout.after(at, -(missing as isize)).position);
        least.max(end.saturating_sub(OVERHANG)) > last
    }

    fn overlaps_last_lost(&self, at: Alignment) -> bool {
        let span = self.layout.after(at, -(self.layout.reach as isize)).position - at.position;
        self.last_lost.is_some_and(|(position, _)| at.position.abs_diff(position) < span)
    }

    fn deliver(&mut self, attempt: &Attempt, ruling: Ruling, context: &mut Context) -> Option<Attempt> {
        let Ruling { head, tail, doubt } = ruling;
        if !self.is_spread() {
            self.candidates.follow(&attempt.candidate, self.layout.after(tail, 0));
        }
        self.correlator
            .skip_to(self.layout.after(tail, -(SLACK.min(self.layout.span / 4) as isize)).position);
        self.is_length_proven |= self.held.symbols.last() != Some(&0);
        // What seemed lost was a sync word in this frame's preamble, or this frame in another format.
        if let (true, Some((_, is_unsearched))) = (self.overlaps_last_lost(head), self.last_lost.take()) {
            context.counts.lost -= 1;
            context.counts.unsearched -= u64::from(is_unsearched);
        }
        context.effort.note(true);
        context.counts.deliver(attempt.found.is_none() || head != attempt.at() || self.held.is_rescued());
        let frame = self.held.frame();
        (context.deliver)(&Frame {
            position: head.position.saturating_sub(context.buffer.origin()),
            inverted: head.inverted,
            error_probability: frame.error_probability + (1.0 - frame.error_probability) * doubt,
            ..frame
        });
        None
    }
}

impl Deframer for FrameStream {
    fn restart(&mut self, origin: u64) {
        self.correlator.restart(origin);
        (self.candidates.lock, self.attempt, self.last_lost, self.is_length_proven) =
            (None, None, None, false);
    }

    fn earliest(&self) -> u64 {
        let waiting = [self.attempt.map(|attempt| attempt.at()), self.candidates.lock.map(|lock| lock.at)];
        waiting.iter().flatten().fold(self.correlator.earliest(), |all, at| all.min(at.position))
    }

    fn patience(&self) -> usize {
        self.patience
    }

    fn is_locked(&self) -> bool {
        self.candidates
            .lock
            .or(self.attempt.and_then(|attempt| attempt.candidate.lock))
            .is_some_and(|lock| lock.is_firm())
    }

    fn step(&mut self, context: &mut Context) -> Result<bool> {
        self.attempt = match self.attempt {
            None => match self.candidates.next(&mut self.correlator, context.buffer) {
                Some(candidate) => self.begin(candidate, context),
                None => return Ok(false),
            },
            Some(attempt) if context.buffer.end() < attempt.needs => return Ok(false),
            Some(attempt) => match attempt.stage {
                Stage::Header => self.read_header(attempt, context),
                _ if self.is_cut_off(attempt.at(), context.last) => self.guess(attempt, attempt.rank + 1),
                Stage::Early | Stage::Whole => self.decode(attempt, context)?,
                Stage::NextSync => self.weigh_next_sync(attempt, context),
                Stage::OtherSync => self.seek_other_sync(attempt, context),
                Stage::Rivals { tail, is_mishap } => self.hear_rivals(attempt, tail, is_mishap, context),
            },
        };
        Ok(true)
    }

    /// The silence after a stream has taken each frame through all its stages.
    fn finish(&mut self, _: &mut Context) {}
}

impl Attempt {
    fn at(&self) -> Alignment {
        self.candidate.detection.at
    }

    fn is_proven(&self) -> bool {
        self.found
            .is_some_and(|found| self.candidate.presence().is_proven(found.testimony, self.of_next_sync))
    }
}
/// Noise makes this many flaws in a rim. A shift with both sync words in place makes far more.
const FEW_FLAWS: u32 = 4;
/// The least doubt about a frame with more and no next sync word: the link may have a header that it was not told of.
const OF_A_FLAWED_RIM: f64 = 1e-6;
/// The most doubt about one whose own sync word is hard to see as well. The usual receiver would not have it.
const MOST_DOUBT_UNANCHORED: f64 = 1e-5;
/// The same for one that has no sync word, and is not where it was expected.
const MOST_DOUBT_ADRIFT: f64 = 1e-8;
/// A header that is this much likelier than one of nearly the same length needs nothing else in its favour.
const SURE_HEADER: f32 = 6.0;

impl FrameStream {
    fn read_header(&mut self, mut attempt: Attempt, context: &Context) -> Option<Attempt> {
        let chain = &self.link.0;
        let lead = &mut [0.0; LEAD][..chain.sync_bits() + chain.header_bits];
        self.correlator.read_lead(context.buffer, attempt.at(), lead);
        let pack = |bits: &[f32]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit < 0.0));
        let (sync, header) = lead.split_at(self.layout.sync.bits as usize);
        attempt.lead = (!self.layout.is_inside()).then(|| [pack(sync), pack(header)]);
        // A tag's evidence has been counted as a sync word's.
        let of_header = Some(self.guesses.read(lead)).filter(|_| chain.sync.is_some()).unwrap_or(0.0);
        let evidence = &mut attempt.candidate.detection.evidence;
        let thresholds = self.correlator.thresholds;
        let is_refuted =
            *evidence + of_header < thresholds.least && *evidence + CLEARLY_MORE < thresholds.strong;
        *evidence += of_header.max(0.0);
        if is_refuted && !attempt.candidate.is_in_a_run() { None } else { self.guess(attempt, 0) }
    }

    fn decode(&mut self, mut attempt: Attempt, context: &mut Context) -> Result<Option<Attempt>> {
        if std::mem::take(&mut attempt.is_rationed)
            && (self.is_dominated(&attempt, context)
                || !context.effort.may_try_last(attempt.candidate.detection))
        {
            return Ok(None);
        }
        let is_early = attempt.stage == Stage::Early;
        let frames = &mut context.frames[self.layout.variant];
        frames.read(
            context.buffer.source(),
            &self.layout,
            attempt.at(),
            if is_early { 0 } else { self.layout.trail },
        );
        let rim = Rim::of(&frames.channel, &self.layout, attempt.lead);
        // The usual receiver looks for sync words in these bits, and takes a header at its word.
        let wrong_bits = rim.distance_from_sync(self.layout.sync.packed());
        let is_seen = wrong_bits <= self.layout.sync.bits / 8;
        let is_guessed = self.guesses.get(attempt.rank).is_some_and(|guess| guess.gap > 0.0);
        if !context.decoder.is_soft() && (!is_seen || is_guessed) {
            return Ok(self.lose(attempt, context));
        }
        let is_decoded = frames.decode_easy_words(context.decoder)
            || (!is_early && self.search(&mut attempt, is_seen, context)?);
        let (frames, rule) = (&mut context.frames[self.layout.variant], context.decoder.rule());
        // A frame that is mostly zeros, if it is read too short, is corrected to nothing else.
        let is_ambiguous = self.guesses.get(1).is_some() && frames.words.solution.is_corrected_to_zeros();
        attempt.found = (is_decoded && !is_ambiguous).then(|| Found {
            testimony: Testimony::of(&rim, self.layout.sync, &mut frames.words, rule),
            flaws: rim.flaws(&frames.channel, &frames.words.solution.symbols),
            is_seen,
            is_doubtful: rule.check.is_none() && frames.words.solution.is_doubtful(),
        });
        if attempt.is_proven() || (is_seen && self.is_likely(&attempt.candidate)) {
            let symbols = is_decoded.then_some(&frames.words.solution.symbols[..]);
            context.counts.measure(&frames.channel, symbols, (wrong_bits, self.layout.sync.bits));
        }
        let Some(found) = attempt.found else {
            let may_repair =
                context.decoder.is_soft() && self.is_likely(&attempt.candidate) && !self.is_spread();
            return Ok(if is_early {
                Some(self.waiting(attempt, Stage::Whole))
            } else if may_repair
                && self.guesses.get(attempt.rank + 1).is_none()
                && !self.is_dominated(&attempt, context)
            {
                Some(self.waiting(attempt, Stage::NextSync))
            } else {
                self.lose(attempt, context)
            });
        };
        self.held.copy_from(&context.frames[self.layout.variant].words.solution);
        Ok(if self.is_spread() {
            if attempt.is_proven() {
                self.deliver_as_read(&attempt, f32::INFINITY, context)
            } else {
                self.lose(attempt, context)
            }
        } else if found.flaws == 0
            && !found.is_doubtful
            && attempt.is_proven()
            && self.is_length_sure(&attempt)
        {
            // Only a flip of phase, just between the sync word and the frame, could have left no flaw.
            self.deliver_as_read(&attempt, FLIP, context)
        } else {
            Some(
                self.waiting(
                    attempt,
                    if is_early && found.flaws > 0 { Stage::Whole } else { Stage::NextSync },
                ),
            )
        })
    }

    fn weigh_next_sync(&mut self, mut attempt: Attempt, context: &mut Context) -> Option<Attempt> {
        attempt.of_next_sync = self.correlator.weigh(context.buffer, self.layout.after(attempt.at(), 0));
        let is_in_place = attempt.of_next_sync >= self.correlator.thresholds.strong;
        match attempt.found {
            None if is_in_place => self.lose(attempt, context),
            Some(_) if !attempt.is_proven() => self.lose(attempt, context),
            Some(found) if is_in_place && found.flaws <= FEW_FLAWS && self.is_likely(&attempt.candidate) => {
                // It would take one mishap to misplace the frame, and another to hide that.
                self.deliver_as_read(&attempt, 2.0 * FLIP, context)
            }
            Some(_) if is_in_place => {
                Some(self.waiting(attempt, Stage::Rivals { tail: None, is_mishap: false }))
            }
            _ => Some(self.waiting(attempt, Stage::OtherSync)),
        }
    }

    fn seek_other_sync(&mut self, attempt: Attempt, context: &mut Context) -> Option<Attempt> {
        let [first, end, last] =
            [-1, 0, 1].map(|side| self.layout.after(attempt.at(), side * self.layout.reach as isize));
        let strong = self.correlator.thresholds.strong;
        let detections =
            self.correlator.within(context.buffer, first.position..last.position).into_iter().flatten();
        let other = detections
            .filter(|other| {
                other.at != end && other.evidence >= strong.max(attempt.of_next_sync + CLEARLY_MORE)
            })
            .reduce(|best, other| if other.evidence > best.evidence { other } else { best });
        if other.is_none() && attempt.found.is_none() {
            return self.lose(attempt, context);
        }
        let is_mishap = other.is_some_and(|Detection { at, evidence }| {
            evidence >= strong + CLEARLY_MORE
                && (attempt.candidate.is_back_to_back() || at.position <= end.position)
        });
        let chain = &self.link.0;
        let tail = other.map(|other| other.at.after(chain, -(self.layout.span as isize)));
        // With no convolutional code, a frame that is read in the wrong context can decode too.
        let may_have_turned =
            iq_mappings(chain).len() > 1 && chain.inner.is_none() && context.decoder.is_soft();
        let tail = tail.or(may_have_turned.then(|| attempt.at().mirrored()));
        Some(self.waiting(attempt, Stage::Rivals { tail, is_mishap }))
    }

    fn hear_rivals(
        &mut self,
        attempt: Attempt,
        tail: Option<Alignment>,
        is_mishap: bool,
        context: &mut Context,
    ) -> Option<Attempt> {
        let is_doubtful = attempt.found.is_none_or(|found| found.is_doubtful);
        let has_turned = tail.is_some_and(|tail| tail.iq_mapping != attempt.at().iq_mapping);
        let case = Case {
            head: attempt.at(),
            tail,
            expected: attempt.candidate.expected,
            is_back_to_back: attempt.candidate.is_back_to_back(),
            flaws: attempt.found.map(|found| found.flaws),
            is_seen: attempt.found.is_some_and(|found| found.is_seen),
            is_anchored: attempt.found.is_some_and(|found| found.flaws < u32::MAX)
                && attempt.candidate.detection.evidence.min(attempt.of_next_sync)
                    >= self.correlator.thresholds.strong
                && tail.is_none(),
            wants_repair: (is_doubtful || has_turned) && context.decoder.is_soft(),
            may_be_broken: is_doubtful && is_mishap,
            price_of_shorter: self.price_of_shorter(&attempt),
            price_of_longer: self.price_of_longer(&attempt),
        };
        let Self { correlator, rivals, held, layout, .. } = self;
        let buffer = context.buffer;
        let words = &mut context.frames[layout.variant].words;
        let ruling = rivals.hear(
            &case,
            held,
            &mut Court { buffer, correlator, layout, words, rule: context.decoder.rule() },
        );
        let Some(ruling) = ruling.filter(|ruling| self.has_its_sync_word(ruling, &attempt, context)) else {
            return self.lose(attempt, context);
        };
        let is_open_ended = !is_mishap && attempt.of_next_sync < self.correlator.thresholds.strong;
        let is_flawed = case.flaws.is_some_and(|flaws| flaws > FEW_FLAWS);
        // With neither sync word to go by, a frame at the expected place may have had two mishaps.
        let is_faint =
            !case.is_seen && attempt.candidate.detection.evidence < self.correlator.thresholds.strong;
        let is_unanchored = is_open_ended && attempt.found.is_some() && is_faint;
        if is_unanchored && (ruling.doubt > MOST_DOUBT_UNANCHORED || ruling.head != ruling.tail) {
            return self.lose(attempt, context);
        }
        std::mem::swap(&mut self.held, &mut self.rivals.winner);
        let doubt = ruling.doubt.max(if is_open_ended && is_flawed { OF_A_FLAWED_RIM } else { 0.0 });
        self.deliver(&attempt, Ruling { doubt, ..ruling }, context)
    }

    /// Accounts have one mishap at most, so a frame with two can be won by a wrong one. The sync words betray that.
    fn has_its_sync_word(&mut self, ruling: &Ruling, attempt: &Attempt, context: &Context) -> bool {
        let Thresholds { least, strong } = self.correlator.thresholds;
        let [of_head, of_tail] =
            [ruling.head, ruling.tail].map(|at| self.correlator.weigh(context.buffer, at));
        let is_moved = |at: Alignment| at.position != attempt.at().position;
        // Another sync word has a hearing of its own, with the rivals that only it can raise.
        let was_tried = ruling.head == ruling.tail && ruling.head.position < attempt.at().position;
        let is_anothers = is_moved(ruling.head) && of_head >= if was_tried { least } else { strong };
        let disowns_its_own =
            is_moved(ruling.head) && is_moved(ruling.tail) && attempt.candidate.detection.evidence >= strong;
        let is_seen = attempt.found.is_some_and(|found| found.is_seen);
        let has_none = !is_seen && of_head.max(of_tail) < least;
        let needs_one =
            ruling.head != ruling.tail || (is_moved(ruling.head) && ruling.doubt > MOST_DOUBT_ADRIFT);
        !(is_anothers || disowns_its_own || (has_none && needs_one))
    }

    /// The odds against the held frame's being a shorter one that the decoder has filled up with zeros.
    fn price_of_shorter(&self, attempt: &Attempt) -> Option<f32> {
        if !self.link.0.has_header() {
            return (!self.is_length_proven).then_some(WRONG_LENGTH);
        }
        let zeros = attempt.found.map(|_| self.held.zeros_at_end(self.layout.chain()) as isize)?;
        let neighbours = self.guesses.neighbours(self.guesses.get(attempt.rank)?);
        neighbours.filter(|(longer, _)| (-zeros..0).contains(longer)).map(|(_, price)| price).reduce(f32::min)
    }

    /// A frame that ends in a zero decodes without it too. These are the odds against one that is a symbol longer.
    fn price_of_longer(&self, attempt: &Attempt) -> Option<f32> {
        let mut neighbours = self.guesses.neighbours(self.guesses.get(attempt.rank)?);
        neighbours.find(|&(longer, _)| longer == 1).map(|(_, price)| price)
    }

    fn is_length_sure(&self, attempt: &Attempt) -> bool {
        !self.link.0.has_header()
            || [self.price_of_shorter(attempt), self.price_of_longer(attempt)]
                .iter()
                .flatten()
                .all(|&price| price > SURE_HEADER)
    }

    /// Goes on where hard decoding has failed. Returns whether the frame decoded.
    fn search(&mut self, attempt: &mut Attempt, is_seen: bool, context: &mut Context) -> Result<bool> {
        let at = attempt.at();
        let values = context.buffer.values(at.position..self.layout.after(at, 0).position);
        let deserved = context.effort.deserved(attempt.candidate.priority(), values);
        let is_searched = deserved > 0 && !self.is_dominated(attempt, context);
        // A named algorithm is not graded by effort, and may be set while that is 0.
        let most = context.decoder.effort().max((!context.decoder.rule().ranks_by_odds()).into());
        let frames = &mut context.frames[self.layout.variant];
        let mut grant = context
            .effort
            .allow(if is_searched { deserved.min(most) } else { 0 }, self.is_likely(&attempt.candidate));
        let is_decoded = frames.decode_other_words(context.decoder, &mut grant, Wanted::WholeFrame)?;
        attempt.is_unsearched = grant.was_refused && context.effort.bucket.is_paced();
        Ok(is_decoded
            || (is_seen && !attempt.is_unsearched && frames.decode_with_wide_metrics(context.decoder)))
    }

    /// It looks only as far as the frame's own values allow, and not where a slip could put the next sync word.
    fn is_dominated(&mut self, attempt: &Attempt, context: &Context) -> bool {
        if attempt.candidate.is_confirmed(self.correlator.thresholds) {
            return false;
        }
        let at = attempt.at();
        let scannable = self.layout.after(at, 0).position.saturating_sub(self.correlator.to_scan());
        let end = scannable.min(self.layout.after(at, -(self.layout.reach as isize)).position);
        let inside = self.correlator.within(context.buffer, at.position + 1..end);
        inside.is_some_and(|inside| context.effort.is_dominated(attempt.candidate.priority(), inside))
    }

    /// `against` is the logarithm of the odds against another alignment.
    fn deliver_as_read(&mut self, attempt: &Attempt, against: f32, context: &mut Context) -> Option<Attempt> {
        let at = attempt.at();
        self.deliver(attempt, Ruling { head: at, tail: at, doubt: libm::exp((-against).into()) }, context)
    }
}
