//! Which place to try next: where the last frame ended, or where a sync word is sighted.

use super::correlator::{Correlator, Detection, Thresholds};
use crate::receive::budget::{CLEARLY_MORE, WORTH_A_PROBE};
use crate::receive::decide::{BEYOND_DOUBT, OF_A_DELIVERED_FRAME, OF_EXPECTED_POSITION, Presence};
use crate::receive::input::{Alignment, StreamBuffer};

/// Frames that came back to back are expected through this many that are lost.
const MOST_MISSES: u32 = 3;
/// The same for frames that are all lost, counted from the last sure sync word.
const MOST_FAINT_MISSES: u32 = 2;
/// An expected place is tried whatever its sync word looks like, so evidence must fade as it is carried.
const FADING: f32 = 3.0;
/// After a lost frame the signal may be weak, so this much evidence confirms a lock. Chance gives less too often.
const CONFIRMS_AFTER_A_MISS: f32 = 8.0;

/// Where a frame is expected.
#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub at: Alignment,
    carried: f32,
    /// The frames that were delivered back to back before it, and those lost since.
    pub run: u32,
    misses: u32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    pub detection: Detection,
    /// The lock that expects it here.
    pub lock: Option<Lock>,
    /// Where the last frame that was delivered says that one should start, if that is near.
    pub expected: Option<Alignment>,
}

impl Lock {
    /// It follows a frame that was delivered, or a sync word that was beyond doubt.
    pub fn is_firm(self) -> bool {
        self.run > 0 || self.carried >= OF_EXPECTED_POSITION
    }
}

impl Candidate {
    /// A sync word stands just where a firm lock expects one, so whatever else is near can be left alone.
    pub fn is_confirmed(&self, thresholds: Thresholds) -> bool {
        let has_missed = self.lock.is_some_and(|lock| lock.misses > 0);
        let least = if has_missed { thresholds.strong.min(CONFIRMS_AFTER_A_MISS) } else { thresholds.strong };
        self.lock.is_some_and(Lock::is_firm) && self.detection.evidence >= least
    }

    pub fn presence(&self) -> Presence {
        Presence { of_sync: self.detection.evidence, carried: self.lock.map_or(0.0, |lock| lock.carried) }
    }

    pub fn is_back_to_back(&self) -> bool {
        self.run() > 0
    }

    pub fn is_in_a_run(&self) -> bool {
        self.run() > 1
    }

    /// The evidence that decides its effort. A run of frames seldom ends just here.
    pub fn priority(&self) -> f32 {
        if self.is_in_a_run() {
            self.detection.evidence + WORTH_A_PROBE
        } else {
            self.presence().of_position()
        }
    }

    fn run(&self) -> u32 {
        self.lock.map_or(0, |lock| lock.run)
    }
}

pub(crate) struct Flywheel {
    pub lock: Option<Lock>,
    /// A frame that is further off than so many values does not decode.
    reach: u64,
}

impl Flywheel {
    pub fn new(reach: u64) -> Self {
        Self { lock: None, reach }
    }

    /// The next candidate, unless it takes more values to tell.
    pub fn next(&mut self, correlator: &mut Correlator, buffer: &StreamBuffer) -> Option<Candidate> {
        let Some(lock) = self.lock else { return take_detection(correlator, buffer, u64::MAX, None) };
        let position = lock.at.position;
        let expected = (lock.run > 0).then_some(lock.at);
        let near = |candidate: Candidate| Candidate {
            expected: expected
                .filter(|at| at.position.abs_diff(candidate.detection.at.position) <= self.reach),
            ..candidate
        };
        if !lock.is_firm()
            && let Some(earlier) = take_detection(correlator, buffer, position, None)
        {
            return Some(earlier);
        }
        if buffer.end() < position + correlator.to_weigh {
            return None;
        }
        let detection = sight_either_way_up(correlator, buffer, lock.at);
        let (evidence, strong) = (detection.evidence, correlator.thresholds.strong);
        let candidate = Candidate { detection, lock: Some(lock), expected };
        if !candidate.is_confirmed(correlator.thresholds) {
            if let Some(earlier) = take_detection(correlator, buffer, position, None) {
                return Some(near(earlier));
            }
            let end = if evidence < strong { position + self.reach + 1 } else { position };
            let is_clearer = |other: Detection| other.evidence >= strong.max(evidence + CLEARLY_MORE);
            if correlator.within(buffer, position..end)?.any(is_clearer) {
                self.lock = None;
                return take_detection(correlator, buffer, end, expected);
            }
        }
        self.lock = None;
        correlator.skip_to(position + 1);
        Some(candidate)
    }

    /// Expects a frame at `next`, after one that was delivered.
    pub fn follow(&mut self, delivered: &Candidate, next: Alignment) {
        let run = delivered.run().max(delivered.expected.is_some().into()).saturating_add(1);
        self.lock = Some(Lock { at: next, carried: OF_A_DELIVERED_FRAME, run, misses: 0 });
    }

    /// The same after a candidate that gave no frame, if it had some `evidence` and no likelier one is expected.
    pub fn follow_lost(&mut self, lost: &Candidate, evidence: f32, next: Alignment) {
        let is_sure = lost.presence().of_position() >= BEYOND_DOUBT;
        let misses = if is_sure { 1 } else { lost.lock.map_or(0, |lock| lock.misses) + 1 };
        let run = if misses <= MOST_MISSES && lost.is_in_a_run() { lost.run() } else { 0 };
        // On a weak signal some sync words are faint, and a lock that is dropped takes a scan to find again.
        let is_kept = is_sure
            || (lost.lock.is_some_and(|lock| lock.is_firm() && lock.misses > 0)
                && misses <= MOST_FAINT_MISSES);
        let least = if run > 0 { OF_A_DELIVERED_FRAME } else { OF_EXPECTED_POSITION * f32::from(is_kept) };
        let carried = least.max(evidence - FADING);
        if carried > self.lock.map_or(0.0, |lock| lock.carried) {
            self.lock = Some(Lock { at: next, carried, run, misses });
        }
    }
}

/// Each position is tried once, so an expected one must not hide a faint sync word of the other sign.
fn sight_either_way_up(correlator: &mut Correlator, buffer: &StreamBuffer, at: Alignment) -> Detection {
    let least = correlator.thresholds.least;
    let mut sight = |at| Detection { at, evidence: correlator.weigh(buffer, at) };
    let upright = sight(at);
    let inverted = (upright.evidence < least).then(|| sight(at.inverse()));
    inverted.filter(|inverted| inverted.evidence >= least).unwrap_or(upright)
}

fn take_detection(
    correlator: &mut Correlator,
    buffer: &StreamBuffer,
    end: u64,
    expected: Option<Alignment>,
) -> Option<Candidate> {
    let detection = correlator.first(buffer, end)?;
    correlator.skip_to(detection.at.position + 1);
    Some(Candidate { detection, lock: None, expected })
}
