//! What one search may spend, and the bucket that it draws on.
//!
//! Costs are in microseconds of a typical core. With no pace they are estimates, and so results do not depend on
//! the clock. With one they only say what a step will need, and the clock says what it took.

use std::time::Instant;

use crate::limits::MAX_EFFORT;

/// With no pace: what each value earns, and the most that is saved up. The top effort gets ten times both.
const EARNED: f32 = 0.55;
const MOST_SAVED: f32 = 300_000.0;
/// With a pace: the most that is saved up, which is how far a receiver can fall behind, and the most that is owed.
const MOST_SAVED_AT_A_PACE: f32 = 150_000.0;
const MOST_OWED: f32 = 1_000_000.0;
/// A step is taken only if the bucket holds this many times its cost. So dear steps, which seldom yield, get only
/// what the cheap ones of all frames leave.
const RESERVE: f32 = 12.0;

/// A trellis's *surprise* is the odds against its best path, as a share of the parity. In steady noise, frames
/// yield up to the first of these and seldom past the second. In a fade, they may up to 1.
const HOPEFUL: f32 = 0.08;
const DOUBTFUL: f32 = 0.22;

pub(crate) type Clock = fn() -> Instant;

#[derive(Clone, Copy)]
struct Pace {
    clock: Clock,
    /// Microseconds for each value.
    earned: f32,
    /// When the time spent was last taken from the bucket.
    since: Instant,
    /// Real time for each microsecond of a typical core's, lately.
    slowness: f32,
}

pub(crate) struct TokenBucket {
    /// As a share of the most that can be saved up.
    fullness: f32,
    /// What each value earns with no pace, in microseconds.
    earned: f32,
    pace: Option<Pace>,
}

/// One search's right to draw on a bucket.
pub(crate) struct Grant<'a> {
    pub effort: u32,
    bucket: Option<&'a mut TokenBucket>,
    /// The share of the bucket that it must leave: for being an unlikely frame, and for its surprise.
    floors: [f32; 2],
    /// So many frames have just failed that a doubtful one is not worth a try.
    pub is_discouraged: bool,
    scale: f32,
    /// The cost of its last step.
    pending: f32,
    pub was_refused: bool,
}

impl TokenBucket {
    /// A full bucket, for a link whose values take `cost_factor` times the usual work to search.
    pub fn new(cost_factor: f32) -> Self {
        Self { fullness: 1.0, earned: EARNED * cost_factor, pace: None }
    }

    pub fn set_pace(&mut self, values_per_second: f64, clock: Clock) {
        let earned = (1e6 / values_per_second) as f32;
        let pace = (values_per_second > 0.0).then(|| Pace { clock, earned, since: clock(), slowness: 1.0 });
        (self.pace, self.fullness) = (pace, 1.0);
    }

    pub fn is_paced(&self) -> bool {
        self.pace.is_some()
    }

    /// A new stream owes nothing to the last, unless both run against the clock.
    pub fn restart(&mut self) {
        if self.pace.is_none() {
            self.fullness = 1.0;
        }
    }

    pub fn earn(&mut self, values: usize) {
        let earned = self.pace.map_or(self.earned / MOST_SAVED, |pace| pace.earned / MOST_SAVED_AT_A_PACE);
        self.fullness = (self.fullness + values as f32 * earned).min(1.0);
    }

    /// Starts the clock. The time between calls is the caller's own.
    pub fn resume(&mut self) {
        if let Some(pace) = &mut self.pace {
            pace.since = (pace.clock)();
        }
    }

    /// Pays for the time since the last call, and returns it.
    pub fn settle(&mut self) -> f32 {
        let Some(pace) = &mut self.pace else { return 0.0 };
        let now = (pace.clock)();
        let spent =
            now.saturating_duration_since(std::mem::replace(&mut pace.since, now)).as_secs_f32() * 1e6;
        self.fullness = (self.fullness - spent / MOST_SAVED_AT_A_PACE).max(-MOST_OWED / MOST_SAVED_AT_A_PACE);
        spent
    }

    pub fn seconds_behind(&self) -> f64 {
        self.pace.map_or(0.0, |_| f64::from((1.0 - self.fullness) * MOST_SAVED_AT_A_PACE) / 1e6)
    }

    /// A frame that `is_likely` may empty the bucket, and any other only half of it.
    pub fn allow(&mut self, effort: u32, is_likely: bool) -> Grant<'_> {
        let scale = match self.pace {
            Some(_) => 1.0 / MOST_SAVED_AT_A_PACE,
            None => 1.0 / MOST_SAVED / if effort == MAX_EFFORT { 10.0 } else { 1.0 },
        };
        Grant {
            bucket: Some(self),
            floors: [if is_likely { 0.0 } else { 0.5 }, 0.0],
            scale,
            ..Grant::unlimited(effort)
        }
    }
}

impl Grant<'_> {
    pub fn unlimited(effort: u32) -> Self {
        Self {
            effort,
            bucket: None,
            floors: [0.0; 2],
            is_discouraged: false,
            scale: 0.0,
            pending: 0.0,
            was_refused: false,
        }
    }

    /// Whether to go on at this `surprise`. The higher it is, the more of the bucket is left for other frames.
    pub fn has_hope(&mut self, surprise: f32) -> bool {
        self.floors[1] = 0.5 * ((surprise - HOPEFUL) / (DOUBTFUL - HOPEFUL)).clamp(0.0, 1.0);
        self.bucket.is_none() || surprise <= if self.is_discouraged { DOUBTFUL } else { 1.0 }
    }

    /// Whether a step of this cost may be taken. If so, it is paid for.
    pub fn afford(&mut self, cost: f32) -> bool {
        let Some(bucket) = &mut self.bucket else { return true };
        let spent = bucket.settle();
        if let Some(pace) = bucket.pace.as_mut().filter(|_| self.pending > 0.0) {
            pace.slowness += ((spent / self.pending).min(2.0 * pace.slowness + 1.0) - pace.slowness) / 16.0;
        }
        let share = cost * self.scale * bucket.pace.map_or(1.0, |pace| pace.slowness);
        let is_allowed =
            bucket.fullness >= self.floors[0].max(self.floors[1]) + share.max((RESERVE * share).min(0.4));
        self.was_refused |= !is_allowed;
        self.pending = if is_allowed { cost } else { 0.0 };
        if is_allowed && bucket.pace.is_none() {
            bucket.fullness -= share;
        }
        is_allowed
    }

    /// Pays for more that the last step turned out to cost.
    pub fn charge(&mut self, cost: f32) {
        if let Some(bucket) = self.bucket.as_mut().filter(|bucket| bucket.pace.is_none()) {
            bucket.fullness -= cost * self.scale;
        }
        self.pending += cost;
    }

    /// Gives back most of the last step's cost, since it ended early.
    pub fn refund(&mut self) {
        self.charge(-0.98 * self.pending);
        self.pending = 0.0;
    }
}
