//! Picks the next place to try: where the flywheel expects a frame, or where a sync word is detected.

use super::correlator::{CLEARLY_MORE, Correlator, Detection, Thresholds};
use crate::receive::budget::FULL_PRIORITY;
use crate::receive::input::{Alignment, StreamBuffer};
use crate::receive::priors::{LN_AFTER_A_RUN, LN_AFTER_ONE_FRAME, LN_ANYWHERE, LN_NEARBY};

/// The flywheel coasts until the log odds of a frame at its position fall to this.
const LN_LOCK_ENDS: f32 = -9.0;
/// Evidence is never negative, so this much is taken off for each frame that is not delivered.
const LN_DECAY: f32 = 3.0;
/// With this much evidence at the expected position, the positions before it are not scanned.
const CONFIRMS_LOCK: f32 = 8.0;
/// A frame's random bits seldom give a detection with this much evidence.
const BEYOND_CHANCE: f32 = 10.0;

/// Where the next frame is expected.
#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub at: Alignment,
    /// The log odds that a frame starts there.
    ln_odds: f32,
    /// How many frames were delivered back to back before it.
    run: u32,
}

/// A place where a frame may start.
#[derive(Clone, Copy, Default)]
pub(crate) struct FrameStart {
    pub at: Alignment,
    /// The evidence of its sync word, and of its header once that is read.
    pub evidence: f32,
    /// The flywheel's lock, if that is here or near.
    pub lock: Option<Lock>,
}

impl FrameStart {
    /// Whether the flywheel expects a frame at this position.
    pub fn is_expected(&self) -> bool {
        self.lock.is_some_and(|lock| lock.at.position == self.at.position)
    }

    /// Whether it is inside the end of the last frame.
    pub fn is_before_lock(&self) -> bool {
        self.lock.is_some_and(|lock| lock.at.position > self.at.position)
    }

    fn is_confirmed(&self, thresholds: Thresholds) -> bool {
        self.is_expected() && self.evidence >= thresholds.strong.min(CONFIRMS_LOCK)
    }

    /// How many frames were delivered back to back, up to just here.
    pub fn run(&self) -> u32 {
        self.lock.filter(|_| self.is_expected()).map_or(0, |lock| lock.run)
    }

    /// The log prior odds of a frame that starts at an alignment near this one.
    pub fn ln_prior(&self, at: Alignment) -> f32 {
        match self.lock {
            Some(lock) if lock.at == at => lock.ln_odds,
            Some(_) => LN_NEARBY,
            None => LN_ANYWHERE,
        }
    }

    /// The log odds of a frame here, before any is decoded.
    pub fn ln_odds(&self) -> f32 {
        self.ln_prior(self.at) + self.evidence
    }

    /// The evidence that decides its share of the search. A lock counts, but alone it earns no search on noise.
    pub fn priority(&self) -> f32 {
        let of_lock = if self.is_expected() { self.ln_prior(self.at) - LN_NEARBY } else { 0.0 };
        self.evidence + of_lock
    }

    /// Whether a far stronger sync word follows before `end`, or a preamble that repeats the sync word. Such a start
    /// gets no search, but its probability is unchanged.
    pub fn is_dominated(&self, correlator: &mut Correlator, buffer: &StreamBuffer, end: u64) -> bool {
        if self.is_confirmed(correlator.thresholds) {
            return false;
        }
        let least = correlator.thresholds.strong.max(BEYOND_CHANCE);
        let inside = correlator.within(buffer, self.at.position + 1..end).into_iter().flatten();
        let mut strong = inside.map(|other| other.evidence).filter(|&other| other >= least);
        // Chance puts two strong detections in some long frames, but not two as good as a real one.
        strong.clone().filter(|&other| other >= self.priority().min(FULL_PRIORITY)).nth(1).is_some()
            || strong.any(|other| other > self.priority() + CLEARLY_MORE)
    }

    /// The log odds that another frame directly follows one that starts here.
    pub fn ln_odds_of_next(&self) -> f32 {
        if self.frames_before() > 0 { LN_AFTER_A_RUN } else { LN_AFTER_ONE_FRAME }
    }

    /// As [`FrameStart::run`], but a run of several frames goes on through a slip.
    // Inlined, this compiles to a harmless branch on an absent lock's bytes, which valgrind reports.
    #[inline(never)]
    fn frames_before(&self) -> u32 {
        let Some(lock) = self.lock else { return 0 };
        if lock.run > 1 || lock.at.position == self.at.position { lock.run } else { 0 }
    }
}

pub(crate) struct Flywheel {
    pub lock: Option<Lock>,
    /// A detection within this many values of the lock is near it.
    near_values: u64,
}

impl Flywheel {
    pub fn new(near_values: u64) -> Self {
        Self { lock: None, near_values }
    }

    /// The next place to try, unless it takes more values to tell.
    pub fn next(&mut self, correlator: &mut Correlator, buffer: &StreamBuffer) -> Option<FrameStart> {
        let Some(lock) = self.lock else { return self.take_detection(correlator, buffer, u64::MAX) };
        let position = lock.at.position;
        if buffer.end() < position + correlator.to_weigh {
            return None;
        }
        let expected = weigh_both_polarities(correlator, buffer, lock);
        let strong = correlator.thresholds.strong;
        if !expected.is_confirmed(correlator.thresholds) {
            if let Some(earlier) = self.take_detection(correlator, buffer, position) {
                return Some(earlier);
            }
            // After a slip, the sync word stands a little later.
            let end = if expected.evidence < strong { position + self.near_values + 1 } else { position };
            if correlator.first_with(buffer, end, strong.max(expected.evidence + CLEARLY_MORE)).is_some() {
                let later = self.take_detection(correlator, buffer, end);
                self.lock = self.lock.filter(|_| later.is_some_and(|start| start.evidence < strong));
                return later;
            }
            if correlator.needs_for_scan(end).is_some() {
                return None;
            }
        }
        self.lock = None;
        correlator.skip_to(position + 1);
        Some(expected)
    }

    /// The position that the values must reach before [`Flywheel::next`] can do more.
    pub fn needs(&self, correlator: &Correlator, buffer: &StreamBuffer) -> u64 {
        let end = match self.lock.map(|lock| lock.at.position) {
            Some(position) if buffer.end() < position + correlator.to_weigh => {
                return position + correlator.to_weigh;
            }
            Some(position) => position + self.near_values + 1,
            None => u64::MAX,
        };
        correlator.needs_for_scan(end).unwrap_or(0)
    }

    /// Expects a frame at `next`, after one that was delivered.
    pub fn follow(&mut self, delivered: &FrameStart, next: Alignment) {
        let run = delivered.frames_before().saturating_add(1);
        self.lock = Some(Lock { at: next, ln_odds: delivered.ln_odds_of_next(), run });
    }

    /// Coasts over a start that gave no frame, unless the lock that it has is likelier. `evidence` is that of
    /// any codewords that decoded there.
    pub fn coast(&mut self, lost: &FrameStart, evidence: f32, next: Alignment) {
        let run = if lost.run() > 1 { lost.run() } else { 0 };
        let most = if run > 0 { LN_AFTER_A_RUN } else { LN_AFTER_ONE_FRAME };
        let ln_odds = (lost.ln_odds() + evidence - LN_DECAY).min(most);
        if ln_odds > self.lock.map_or(LN_LOCK_ENDS, |lock| lock.ln_odds) {
            self.lock = Some(Lock { at: next, ln_odds, run });
        }
    }

    fn take_detection(
        &self,
        correlator: &mut Correlator,
        buffer: &StreamBuffer,
        end: u64,
    ) -> Option<FrameStart> {
        let Detection { at, evidence } = correlator.first(buffer, end)?;
        correlator.skip_to(at.position + 1);
        let lock = self.lock.filter(|lock| lock.at.position.abs_diff(at.position) <= self.near_values);
        Some(FrameStart { at, evidence, lock })
    }
}

/// Each position is tried once, so the expected polarity must not hide a sync word of the other.
fn weigh_both_polarities(correlator: &mut Correlator, buffer: &StreamBuffer, lock: Lock) -> FrameStart {
    let least = correlator.thresholds.least;
    let mut weigh = |at| FrameStart { at, evidence: correlator.weigh(buffer, at), lock: Some(lock) };
    let upright = weigh(lock.at);
    let inverted = (upright.evidence < least).then(|| weigh(lock.at.inverse()));
    inverted.filter(|inverted| inverted.evidence >= least).unwrap_or(upright)
}
