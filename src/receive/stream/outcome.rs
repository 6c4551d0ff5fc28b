//! How a [`FrameStream`] ends each attempt, and which attempts its caller hears of.
//!
//! Far more starts are tried than are frames. So only a clear sync word is reported at once, and a weaker one only
//! when its frame has decoded.

use super::attempt::{Attempt, Stage};
use super::context::Context;
use super::event::Ending;
use super::frames::FrameStream;
use crate::decode::Outcome;
use crate::receive::budget::FULL_PRIORITY;
use crate::receive::decide::{Decision, is_within_limit, probability};
use crate::receive::frame::{Frame, Solution, UNSOLVED};
use crate::receive::input::StreamBuffer;
use crate::receive::sync::{CLEARLY_MORE, Detection};
use crate::verdict::Rule;

/// A start with this priority is reported as a detection. Noise gives it about once in three million values.
const REPORTED: f32 = 14.0;

impl FrameStream {
    /// Reports the attempt as a detection once it is clear enough, and dismisses one that has ended with no frame.
    pub(super) fn report_progress(&self, context: &mut Context) {
        let position = self.attempt.start.at.position;
        match self.waiting {
            None => context.reporter.dismiss_before(position + 1),
            // These wait for values past the frame's end, where the next frame may be detected.
            Some((Stage::WeighNextSync | Stage::ScoreCandidates, _)) => context.reporter.detect(position),
            Some(_) if self.has_priority(REPORTED) => context.reporter.detect(position),
            Some(_) => {}
        }
    }

    /// While a weak start waits for the values up to `end`, reports a clear sync word inside its frame. Returns the
    /// position at which it can look again.
    pub(super) fn look_ahead(&mut self, end: u64, context: &mut Context) -> u64 {
        if context.reporter.open.is_some() {
            return u64::MAX;
        }
        // If the frame is real, the next one may start within reach of its end.
        let inside = self.layout.after(self.attempt.start.at, -(self.layout.reach as isize)).position;
        let end = end.saturating_sub(self.correlator.to_scan()).min(inside);
        if let Some(detection) = self.correlator.first_with(context.buffer, end, REPORTED) {
            context.reporter.detect(detection.at.position);
        }
        self.correlator.needs_for_scan(end).unwrap_or(u64::MAX)
    }

    /// Delivers the decoded frame if a bound on its error probability is within the limit. Returns whether it did.
    pub(super) fn deliver_by_bound(&mut self, context: &mut Context) -> bool {
        let decision = self.decision_by_bound();
        let is_delivered =
            decision.odds_against.is_some_and(|odds| is_within_limit(odds, context.decoder.rule()));
        if is_delivered {
            self.deliver(decision, context);
        }
        is_delivered
    }

    pub(super) fn deliver(&mut self, decision: Decision, context: &mut Context) {
        self.flywheel.follow(&self.attempt.start, decision.next);
        // Another burst may have started inside the frame's end.
        self.correlator.skip_to(decision.next.after(&self.link.0, -(self.layout.reach as isize)).position);
        context.scheduler.record(true);
        context.predictor.history.keep(&self.solution.message);
        let is_rescued = context.decoder.is_soft() && (decision.is_repaired || self.attempt.is_rescued);
        self.report(Ending::Delivered { is_rescued }, &decision, context);
    }

    /// Keeps the frame that has just failed, if it is the best so far. A word that may be a miscorrection is not
    /// counted as solved.
    pub(super) fn keep_failed(&mut self, failed: &Solution, rule: Rule) {
        let is_trusted = |probability: f64| is_within_limit(probability / (1.0 - probability), rule);
        let solved = failed
            .results
            .iter()
            .filter(|result| result.outcome == Outcome::Decoded && is_trusted(result.error_probability))
            .count();
        let is_likeliest = self.headers.ranked()[0].format.has_frames_of(&self.layout.format);
        if self.attempt.solved.is_none_or(|best| solved + usize::from(is_likeliest) > best) {
            self.attempt.solved = Some(solved);
            self.solution.copy_from(failed);
            let untrusted =
                self.solution.results.iter_mut().filter(|result| !is_trusted(result.error_probability));
            untrusted.for_each(|result| *result = UNSOLVED);
        }
    }

    /// Ends an attempt whose candidates have not been scored.
    pub(super) fn lose(&mut self, context: &mut Context) -> Option<Stage> {
        self.lose_with(self.attempt.decoded.map(|_| self.decision_by_bound()), context)
    }

    /// Ends an attempt that gave a `doubtful` frame, or none.
    pub(super) fn lose_with(&mut self, doubtful: Option<Decision>, context: &mut Context) -> Option<Stage> {
        let Attempt { start, decoded, is_unsearched, solved, .. } = self.attempt;
        let of_words = decoded.map_or(0.0, |decoded| -libm::log(decoded.word_odds.all_wrong).min(0.0)) as f32;
        // Padding decodes too, so it is no evidence that a frame was sent.
        let of_frame = if decoded.is_some_and(|decoded| decoded.is_periodic) { 0.0 } else { of_words };
        if self.has_priority(FULL_PRIORITY - of_frame) && !self.is_reported_elsewhere(context.buffer) {
            self.last_lost = Some(start.at.position);
            context.scheduler.record(false);
            match (doubtful, solved) {
                (Some(decision), _) => self.report(Ending::Doubtful { is_unsearched }, &decision, context),
                (None, Some(_)) => {
                    context.reporter.end(Ending::Failed { is_unsearched }, start.at, self.solution.frame())
                }
                // The stream has ended inside every format.
                (None, None) => {}
            }
        }
        if start.evidence >= self.correlator.thresholds.strong {
            self.last_failed = Some(Detection { at: start.at, evidence: start.evidence });
        }
        self.flywheel.coast(&start, of_words, self.layout.after(start.at, 0));
        None
    }

    fn decision_by_bound(&self) -> Decision {
        let Attempt { start, decoded, next_sync, .. } = self.attempt;
        let odds_against = decoded.and_then(|decoded| decoded.odds_against(&self.layout, &start, next_sync));
        Decision { start: start.at, next: self.layout.after(start.at, 0), odds_against, is_repaired: false }
    }

    fn report(&self, ending: Ending, decision: &Decision, context: &mut Context) {
        let frame = self.solution.frame();
        let of_words = context.checks.credited_probability(&self.solution);
        let error_probability = probability(decision.odds_against.unwrap_or(f64::INFINITY)).max(of_words);
        context.reporter.end(ending, decision.start, Frame { error_probability, ..frame });
    }

    /// A lock alone does not show that a frame was sent, so some of the priority must be the sync word's.
    fn has_priority(&self, least: f32) -> bool {
        let start = self.attempt.start;
        start.priority() >= least && start.evidence >= self.correlator.thresholds.least
    }

    /// Whether the same frame is reported from another start within its reach: one that has just been lost, or a later
    /// one that is as clear. A preamble that repeats the sync word gives many such starts.
    fn is_reported_elsewhere(&mut self, buffer: &StreamBuffer) -> bool {
        let start = self.attempt.start;
        let reach = start.at.after(&self.link.0, self.layout.reach as isize).position - start.at.position;
        let scannable = self.layout.after(start.at, 0).position.saturating_sub(self.correlator.to_scan());
        let end = scannable.min(start.at.position + reach);
        let least = FULL_PRIORITY.max(start.evidence - CLEARLY_MORE);
        self.last_lost.is_some_and(|position| start.at.position < position + reach)
            || self.correlator.first_with(buffer, end, least).is_some()
    }
}
