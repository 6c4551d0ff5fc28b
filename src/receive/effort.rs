//! Who gets how much search. This may cost a frame its search, but never decides what is true.
//!
//! Noise gives each nat of evidence about a third as often as the one before. So evidence buys effort, and
//! magnitudes that are unlike noise buy more. Rations bound what any input can cost.

use super::framing::{Grades, Sighting};
use super::level::looks_like_noise;
use super::presence::BEYOND_DOUBT;
use crate::limits::MAX_EFFORT;

/// Even values that look like noise get a short search for this much evidence.
pub(super) const WORTH_A_PROBE: f32 = 13.0;
/// A sighting with this much more evidence than another is far likelier to be the true one.
pub(super) const CLEARLY_MORE: f32 = 4.0;
/// A frame's random bits seldom hold a sighting with this much.
const BEYOND_CHANCE: f32 = 10.0;

/// Searches that fail are rationed to this many for each frame's length, or for this many values.
const SEARCHES_PER_FRAME: usize = 4;
const LEAST_VALUES_PER_RATION: usize = 2048;
/// Even a hard decode takes time in proportion to the frame, so those are rationed too.
const TRIES_PER_FRAME: usize = 512;
const TRIES_AHEAD: usize = 32;

pub(super) struct Effort {
    grades: Grades,
    tries: Ration,
    searches: Ration,
}

impl Effort {
    /// For frames of `span` values.
    pub fn new(grades: Grades, span: usize) -> Self {
        Self {
            grades,
            tries: Ration::new(span / TRIES_PER_FRAME, TRIES_AHEAD),
            searches: Ration::new(span.max(LEAST_VALUES_PER_RATION) / SEARCHES_PER_FRAME, SEARCHES_PER_FRAME),
        }
    }

    pub fn restart(&mut self) {
        self.tries.earned_at = 0;
        self.searches.earned_at = 0;
    }

    /// Whether a sighting gets a hard decode.
    pub fn may_try(&mut self, Sighting { at, evidence }: Sighting) -> bool {
        self.tries.take(at.position, evidence >= self.grades.strong)
    }

    /// The effort that a frame's `values` deserve, at a position with this `evidence`.
    pub fn deserved(&self, evidence: f32, values: &[f32]) -> u32 {
        if evidence >= BEYOND_DOUBT {
            MAX_EFFORT
        } else if looks_like_noise(values) {
            (evidence >= WORTH_A_PROBE).into()
        } else if evidence >= self.grades.strong {
            MAX_EFFORT
        } else {
            2
        }
    }

    /// Whether the sightings `inside` a frame make it an unlikely one: a far stronger sync word, or a
    /// preamble that repeats it.
    pub fn is_outshone(&self, evidence: f32, inside: impl Iterator<Item = Sighting> + Clone) -> bool {
        let mut strong = inside.filter(|other| other.evidence >= self.grades.strong.max(BEYOND_CHANCE));
        strong.clone().nth(1).is_some() || strong.any(|other| other.evidence > evidence + CLEARLY_MORE)
    }

    /// Takes a search from the ration, if one is left.
    pub fn may_search(&mut self, position: u64, effort: u32) -> bool {
        self.searches.take(position, effort == MAX_EFFORT)
    }

    /// Gives the last search back, since it found a frame.
    pub fn refund_search(&mut self) {
        self.searches.earned_at -= self.searches.price;
    }
}

/// Work that each so many values earn, and that may be done a little before it is earned.
struct Ration {
    /// The values that earn one piece of work.
    price: u64,
    /// The values that a doubtful candidate may run ahead. A strong one may run twice as far.
    credit: u64,
    /// The position by which the work done so far will have been earned.
    earned_at: u64,
}

impl Ration {
    fn new(price: usize, pieces_ahead: usize) -> Self {
        let price = price.max(1) as u64;
        Self { price, credit: price * pieces_ahead as u64, earned_at: 0 }
    }

    /// Takes one piece of work for a candidate at `position`, if any is left.
    fn take(&mut self, position: u64, is_strong: bool) -> bool {
        let earned_at = self.earned_at.max(position);
        let is_left = earned_at < position + self.credit * (1 + u64::from(is_strong));
        if is_left {
            self.earned_at = earned_at + self.price;
        }
        is_left
    }
}
