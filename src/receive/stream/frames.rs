//! The deframer for links whose frames start with a sync word.
//!
//! Each frame start goes through the [`Stage`]s, and leaves at the first that can bound its error probability. If it
//! does not decode, it goes back with the next header hypothesis. Each stage waits for a fixed range of values and
//! uses no others, so the sizes of the pieces in which they come cannot change a result.

use super::attempt::{Attempt, Stage};
use super::context::{Context, Deframer};
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::budget::Scheduler;
use crate::receive::decide::{
    Decider, Decoded, EdgeDecisions, MAY_BE_MISCORRECTED, Request, WordOdds, is_idle_pattern, is_periodic,
    is_within_limit,
};
use crate::receive::frame::{LEAD, Layout, Solution, TRAIL, UNSOLVED};
use crate::receive::input::StreamBuffer;
use crate::receive::search::{Aids, FrameDecoder, Wanted};
use crate::receive::sync::{
    BLOCK, CLEARLY_MORE, Correlator, Detection, Flywheel, FrameStart, HeaderHypotheses, Thresholds,
};

/// A stream's last frame may lack what its parity can make up for, up to this many values.
const MOST_MISSING_AT_END: u64 = 512;
/// Each header hypothesis costs a decode, so a weak detection gets only this many.
const HYPOTHESES_FOR_A_WEAK_DETECTION: usize = 2;

pub(crate) struct FrameStream {
    pub(super) link: Link,
    /// The layout of the longest format.
    largest: Layout,
    /// The steps in a frame of the shortest format.
    shortest_span: usize,
    pub(super) correlator: Correlator,
    pub(super) flywheel: Flywheel,
    pub(super) headers: HeaderHypotheses,
    decider: Decider,
    /// The attempt's next stage, and the position up to which that needs values.
    pub(super) waiting: Option<(Stage, u64)>,
    pub(super) attempt: Attempt,
    /// The attempt's format, and its frame: the one that has decoded, or else the best that has failed.
    pub(super) layout: Layout,
    pub(super) solution: Solution,
    /// Where the last frame that was doubtful or failed starts.
    pub(super) last_lost: Option<u64>,
    /// The last strong detection that gave no frame.
    pub(super) last_failed: Option<Detection>,
    most_delay: usize,
}

impl Deframer for FrameStream {
    fn advance(&mut self, context: &mut Context) -> Result<u64> {
        let next = if let Some((stage, needs)) = self.waiting {
            let needs = self.look_ahead(needs, context).min(needs);
            if context.buffer.end() < needs {
                return Ok(needs);
            }
            match stage {
                Stage::ReadHeader => self.read_header(context),
                Stage::DecodeEarly => self.decode(true, context)?,
                Stage::Decode => self.decode(false, context)?,
                Stage::WeighNextSync => self.weigh_next_sync(context),
                Stage::ScoreCandidates => self.score_candidates(context),
            }
        } else if let Some(start) = self.flywheel.next(&mut self.correlator, context.buffer) {
            self.begin(start, context)
        } else {
            return Ok(self.flywheel.needs(&self.correlator, context.buffer));
        };
        self.waiting = next.map(|stage| (stage, self.values_needed(stage)));
        self.report_progress(context);
        Ok(0)
    }

    fn restart(&mut self, origin: u64) {
        self.correlator.restart(origin);
        (self.flywheel.lock, self.waiting, self.last_lost, self.last_failed) = (None, None, None, None);
    }

    fn earliest(&self) -> u64 {
        let waiting = [self.waiting.map(|_| self.attempt.start.at), self.flywheel.lock.map(|lock| lock.at)];
        waiting.iter().flatten().fold(self.correlator.earliest(), |all, at| all.min(at.position))
    }

    fn most_delay(&self) -> usize {
        self.most_delay
    }

    fn is_locked(&self) -> bool {
        self.flywheel.lock.is_some() || (self.waiting.is_some() && self.attempt.start.is_expected())
    }
}

/// Each stage returns the next one, or nothing once the frame is delivered or lost.
impl FrameStream {
    #[inline(never)]
    pub fn new(link: &Link, budget: &mut Budget) -> Result<(Self, StreamBuffer, Scheduler)> {
        let chain = &link.0;
        let largest = Layout::largest(link);
        let values = |steps: usize| chain.values_in(steps, 0);
        let spans = chain.formats.iter().map(|format| Layout::new(link, format).span);
        let shortest_span = spans.fold(largest.span, usize::min);
        let ahead = values(largest.span + 2 * largest.reach + LEAD + TRAIL);
        let correlator = Correlator::new(link, values(shortest_span), ahead, budget)?;
        let ahead = ahead + correlator.to_scan() as usize;
        let history = (values(3 * largest.reach + 2 * LEAD) + BLOCK).next_multiple_of(2);
        // A false header can announce the longest frame, and those that follow must wait for that.
        let already_come = if chain.has_header() { 0 } else { values(largest.span) };
        let scheduler = Scheduler::new(values(largest.span), chain);
        let stream = Self {
            link: link.clone(),
            correlator,
            flywheel: Flywheel::new(values(largest.reach) as u64),
            headers: HeaderHypotheses::new(link, budget)?,
            decider: Decider::new(link, &largest, budget)?,
            waiting: None,
            attempt: Attempt::default(),
            layout: Layout::new(link, &chain.formats[0]),
            solution: Solution::new(link, budget)?,
            last_lost: None,
            last_failed: None,
            most_delay: MOST_MISSING_AT_END as usize + ahead - already_come,
            largest,
            shortest_span,
        };
        Ok((stream, StreamBuffer::new(link, history, ahead, budget)?, scheduler))
    }

    fn begin(&mut self, start: FrameStart, context: &mut Context) -> Option<Stage> {
        let is_over_rate = !start.is_expected() && !context.scheduler.tries.take(start.at.position);
        context.reporter.dismiss_before(start.at.position);
        context.checks.start_frame();
        self.attempt = Attempt { start, is_over_rate, ..Attempt::default() };
        // If a distributed sync word cannot be detected, its frame cannot be decoded, even in lock.
        let is_absent = self.link.0.has_distributed_sync()
            && start.is_expected()
            && start.evidence < self.correlator.thresholds.least;
        if is_absent || (is_over_rate && !self.is_likely()) {
            None
        } else if self.link.0.has_header() || !self.layout.is_inside() {
            Some(Stage::ReadHeader)
        } else {
            self.try_format(context)
        }
    }

    fn read_header(&mut self, context: &Context) -> Option<Stage> {
        let (chain, start) = (&self.link.0, &mut self.attempt.start);
        let lead = &mut [0.0; LEAD][..chain.sync_bits() + chain.header_bits];
        self.correlator.read_lead(context.buffer, start.at, lead);
        let pack = |bits: &[f32]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit < 0.0));
        let (sync, header) = lead.split_at(self.layout.sync.bits as usize);
        self.attempt.uncoded_lead = (!self.layout.is_inside()).then(|| [pack(sync), pack(header)]);
        let fit = self.headers.read(lead);
        // A tag's evidence has been counted as a sync word's.
        let of_header = if chain.sync.is_some() { fit } else { 0.0 };
        let (of_sync, Thresholds { least, strong }) = (start.evidence, self.correlator.thresholds);
        start.evidence += of_header.max(0.0);
        let may_be_damaged = of_sync + CLEARLY_MORE >= strong;
        let is_plausible = of_header.is_finite() && (of_sync + of_header >= least || may_be_damaged);
        let is_worth_decoding = is_plausible || of_sync >= strong || start.run() > 1;
        if is_worth_decoding { self.try_format(context) } else { None }
    }

    /// Turns to the next header hypothesis, if one is left.
    fn try_format(&mut self, context: &Context) -> Option<Stage> {
        let number = self.attempt.failed_formats;
        let (hypothesis, _) = self.headers.attempt(number)?;
        if number >= HYPOTHESES_FOR_A_WEAK_DETECTION && hypothesis.gap > 0.0 && !self.is_likely() {
            return None;
        }
        if self.link.0.has_header() {
            self.layout = Layout::new(&self.link, &hypothesis.format);
        }
        // While frames are failing, an early decode would most likely be wasted.
        let is_early = self.layout.trail > 0 && self.is_likely() && !context.scheduler.is_failing();
        Some(if is_early { Stage::DecodeEarly } else { Stage::Decode })
    }

    fn decode(&mut self, is_early: bool, context: &mut Context) -> Result<Option<Stage>> {
        let at = self.attempt.start.at;
        let [least, end] =
            [self.layout.reach, 0].map(|missing| self.layout.after(at, -(missing as isize)).position);
        if least.max(end.saturating_sub(MOST_MISSING_AT_END)) > context.end_of_input {
            self.attempt.failed_formats += 1;
            return Ok(self.try_format(context).or_else(|| self.lose(context)));
        }
        if std::mem::take(&mut self.attempt.is_over_rate)
            && (self.is_dominated(self.layout.span, context.buffer)
                || !context.scheduler.reserve.take(at.position))
        {
            return Ok(None);
        }
        let frames = &mut context.frame_decoders[self.layout.format.variant];
        frames.read(context.buffer.source(), &self.layout, at, if is_early { 0 } else { self.layout.trail });
        if self.link.0.has_known_bytes()
            && !std::mem::replace(&mut self.attempt.has_weighed_known_bytes, true)
        {
            self.headers.weigh_known_bytes(|index| frames.words.message_symbol(index));
            if !self.headers.ranked()[0].format.has_frames_of(&self.layout.format) {
                return Ok(self.try_format(context));
            }
        }
        self.attempt.decoded = self.decode_codewords(is_early, context)?;
        let Some(decoded) = self.attempt.decoded else {
            return Ok(if is_early { Some(Stage::Decode) } else { self.fail_format(context) });
        };
        if self.link.0.has_distributed_sync() {
            // Behind a channel interleaver no shifted frame decodes, so the bound is final.
            return Ok(if self.deliver_by_bound(context) { None } else { self.lose(context) });
        }
        // A slip makes a miscorrection far likelier, and only the next sync word can show one.
        let may_be_miscorrected =
            decoded.word_odds.any_wrong > MAY_BE_MISCORRECTED && self.solution.corrected() > 0;
        let trail_may_help = is_early && decoded.edges.wrong != [0; 4];
        let is_delivered = !may_be_miscorrected && !trail_may_help && self.deliver_by_bound(context);
        Ok((!is_delivered).then_some(if is_early { Stage::Decode } else { Stage::WeighNextSync }))
    }

    /// Decodes the frame that has been read, and keeps it as the solution.
    fn decode_codewords(&mut self, is_early: bool, context: &mut Context) -> Result<Option<Decoded>> {
        let Attempt { failed_formats, uncoded_lead, .. } = self.attempt;
        let (hypothesis, may_search) = self.headers.attempt(failed_formats).expect("it is being tried");
        let (variant, sync_bits) = (self.layout.format.variant, self.layout.sync.bits);
        let edges = EdgeDecisions::of(&context.frame_decoders[variant].channel, &self.layout, uncoded_lead);
        // The conventional receiver allows an error in one bit of eight, and tries only the likeliest header.
        let is_conventional =
            edges.sync_errors() <= sync_bits / 8 && (hypothesis.gap == 0.0 || self.link.0.header_bits == 0);
        let mut is_decoded = (is_conventional || context.decoder.is_soft())
            && context.frame_decoders[variant].decode_easy_words(context.decoder);
        if !is_decoded && !is_early && context.decoder.is_soft() {
            is_decoded = self.search(hypothesis.gap, may_search, context)?;
            self.attempt.is_rescued =
                is_decoded && context.frame_decoders[variant].words.solution.is_rescued();
        }
        let frames = &mut context.frame_decoders[variant];
        if !is_decoded && !is_early && is_conventional && !self.attempt.is_unsearched {
            is_decoded = frames.decode_with_wide_metrics(context.decoder);
        }
        let FrameDecoder { channel, words, .. } = frames;
        if is_decoded && is_idle_pattern(&self.layout, &words.solution.symbols) {
            words.solution.results.fill(UNSOLVED);
            is_decoded = false;
        }
        let is_signal = is_decoded || (is_conventional && self.is_likely());
        // A frame that is decoded twice counts once, and an early failure says too little.
        if is_signal && (is_decoded || !is_early) && !std::mem::replace(&mut self.attempt.is_measured, true) {
            let symbols = is_decoded.then_some(&words.solution.symbols[..]);
            context.reporter.counts.measure(channel, symbols, (edges.sync_errors(), sync_bits));
        }
        words.tighten_error_probabilities();
        if !is_decoded {
            words.finish();
            self.keep_failed(&words.solution, context.decoder.rule());
            return Ok(None);
        }
        // This replaces any failed frame that was kept, and may itself fail once the trailing values have come.
        self.attempt.solved = None;
        self.solution.copy_from(&words.solution);
        let (solution, rule) = (&self.solution, context.decoder.rule());
        Ok(Some(Decoded {
            word_odds: WordOdds::of(self.layout.chain(), solution, failed_formats + 1, rule),
            edges: edges.errors(channel, &solution.symbols),
            header_odds: self.headers.odds_against(hypothesis),
            is_periodic: is_periodic(&solution.symbols),
            passed: context.checks.passes(solution).then(|| context.checks.chance(solution)),
            ends_in_zero: solution.symbols.last() == Some(&0),
        }))
    }

    /// Goes on where hard decoding has failed, as far as the budget allows. Returns whether the frame decoded.
    fn search(&mut self, header_gap: f32, may_search: bool, context: &mut Context) -> Result<bool> {
        let start = self.attempt.start;
        let values = context.buffer.values(start.at.position..self.layout.after(start.at, 0).position);
        let (priority, Thresholds { least, strong }) =
            (start.priority() - header_gap, self.correlator.thresholds);
        let effort = if priority < least && header_gap > 0.0 {
            0
        } else {
            context.scheduler.for_priority(priority, strong, values)
        };
        self.attempt.effort = self.attempt.effort.max(effort);
        let is_searched = may_search && effort > 0 && !self.is_dominated(self.layout.span, context.buffer);
        // A named algorithm is not graded by effort, and may be set while that is 0.
        let most = context.decoder.effort().max((!context.decoder.rule().ranks_by_odds()).into());
        let mut grant =
            context.scheduler.grant(if is_searched { effort.min(most) } else { 0 }, self.is_likely());
        let frames = &mut context.frame_decoders[self.layout.format.variant];
        let aids = Aids {
            checks: context.checks,
            predictor: context.predictor,
            known: &self.link.0.known,
            uses_history: true,
        };
        let is_decoded =
            frames.decode_other_words(context.decoder, Some(aids), &mut grant, Wanted::WholeFrame)?;
        self.attempt.is_unsearched |= grant.was_cut_short();
        Ok(is_decoded)
    }

    /// Tries the next header hypothesis. After the last, a slip or a jammed header may still be repaired.
    fn fail_format(&mut self, context: &mut Context) -> Option<Stage> {
        self.attempt.failed_formats += 1;
        self.try_format(context).or_else(|| {
            self.layout = Layout::new(&self.link, &self.headers.ranked()[0].format);
            let may_repair =
                self.attempt.effort > 1 && !self.link.0.has_distributed_sync() && self.is_likely();
            let tries_repair = may_repair && !self.is_dominated(self.shortest_span, context.buffer);
            if tries_repair { Some(Stage::WeighNextSync) } else { self.lose(context) }
        })
    }

    fn weigh_next_sync(&mut self, context: &mut Context) -> Option<Stage> {
        let end = self.layout.after(self.attempt.start.at, 0);
        self.attempt.next_sync = self.correlator.weigh(context.buffer, end);
        let is_in_place = self.attempt.next_sync >= self.correlator.thresholds.strong;
        if is_in_place && self.attempt.decoded.is_none() {
            // The frame has the right length and has not slipped, so there is nothing to repair.
            return self.lose(context);
        }
        (!(is_in_place && self.deliver_by_bound(context))).then_some(Stage::ScoreCandidates)
    }

    fn score_candidates(&mut self, context: &mut Context) -> Option<Stage> {
        let (Attempt { start, decoded, next_sync, .. }, rule) = (self.attempt, context.decoder.rule());
        let mut grant = context.scheduler.grant(context.decoder.effort(), true);
        let decision = self.decider.decide(
            Request {
                start,
                failed: self.last_failed,
                headers: &self.headers,
                layout: &self.layout,
                decoded: decoded.map(|decoded| (decoded, &self.solution)),
                tries_all_formats: self.tries_all_formats(),
                is_followed: next_sync >= self.correlator.thresholds.strong,
                may_repair: context.decoder.is_soft(),
                end: self.furthest_end(),
                buffer: context.buffer,
                correlator: &mut self.correlator,
                frames: context.frame_decoders,
                rule,
                checks: context.checks,
            },
            &mut grant,
        );
        self.attempt.is_unsearched |= grant.was_cut_short();
        let Some(decision) = decision else { return self.lose(context) };
        let (layout, solution) = self.decider.best();
        self.solution.copy_from(solution);
        if !decision.odds_against.is_some_and(|odds| is_within_limit(odds, rule)) {
            return self.lose_with(Some(decision), context);
        }
        self.layout = layout.clone();
        self.deliver(decision, context);
        None
    }

    /// The position up to which a stage needs values.
    fn values_needed(&self, stage: Stage) -> u64 {
        let (at, correlator) = (self.attempt.start.at, &self.correlator);
        match stage {
            Stage::ReadHeader => at.position + correlator.to_read_lead(),
            Stage::DecodeEarly => self.layout.after(at, 0).position,
            Stage::Decode => self.layout.after(at, self.layout.trail as isize).position,
            Stage::WeighNextSync => self.layout.after(at, 0).position + correlator.to_weigh,
            Stage::ScoreCandidates => self.furthest_end() + correlator.to_scan() + 1,
        }
    }

    fn tries_all_formats(&self) -> bool {
        self.link.0.has_header() && !self.attempt.decoded.is_some_and(Decoded::has_sure_length)
    }

    /// The furthest that any candidate frame can reach.
    fn furthest_end(&self) -> u64 {
        let layout = if self.tries_all_formats() { &self.largest } else { &self.layout };
        layout.after(self.attempt.start.at, layout.reach as isize).position
    }

    fn is_likely(&self) -> bool {
        self.attempt.start.run() > 0 || self.attempt.start.evidence >= self.correlator.thresholds.strong
    }

    /// Whether a far stronger or a repeated sync word follows in the frame's first `span` steps. It looks only as far as the
    /// frame's own values allow, and not where a slip could put the next sync word.
    fn is_dominated(&mut self, span: usize, buffer: &StreamBuffer) -> bool {
        let start = self.attempt.start;
        // Later distributed sync words are not yet complete, so the only test is overlap with the frame before.
        if self.link.0.has_distributed_sync() && start.is_before_lock() && !self.is_likely() {
            return true;
        }
        let after = |steps: usize| start.at.after(&self.link.0, steps as isize).position;
        let scannable = after(span).saturating_sub(self.correlator.to_scan());
        let end = scannable.min(after(span - self.layout.reach.min(span / 2)));
        start.is_dominated(&mut self.correlator, buffer, end)
    }
}
