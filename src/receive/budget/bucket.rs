//! The token bucket that pays for optional work, and the grant with which one frame draws on it.
//!
//! Tokens are microseconds of the core that [`costs`](super::costs) is for. With no pace, work is charged at its estimated cost, so results do
//! not depend on the clock. With a pace, the estimate decides whether a task starts, and the clock what it cost.

use std::time::Instant;

use crate::limits::MAX_EFFORT;

/// With no pace: the tokens for each value, and the bucket's size. The top effort gets ten times both.
const TOKENS_PER_VALUE: f64 = 0.23;
const SIZE: f64 = 130_000.0;
/// With a pace, the size is how far optional work can put the receiver behind.
const SIZE_AT_A_PACE: f64 = 150_000.0;
/// A task starts only if the bucket holds this many times its cost. So long tasks, which seldom succeed, get only
/// what the short ones of all frames leave. This and the next gave the most frames on weak CCSDS and Meteor streams.
const RESERVE: f64 = 40.0;
/// The share of the bucket that a frame with a hard path must leave.
const FLOOR_OF_A_HARD_PATH: f64 = 0.2;

/// The negative log probability of the trellis's best path, as a share of the parity. In steady noise, searches
/// succeed up to the first of these and seldom past the second. In a fade, they may up to 1.
const EASY_PATH: f32 = 0.08;
const HARD_PATH: f32 = 0.22;

pub(crate) type Clock = fn() -> Instant;

#[derive(Clone, Copy)]
struct Pace {
    clock: Clock,
    micros_per_value: f64,
    /// When the time spent was last charged.
    since: Instant,
    /// The recent ratio of real time to estimated cost.
    slowness: f64,
}

pub(crate) struct TokenBucket {
    /// As a share of its size. Work that is not optional can take it below zero.
    level: f64,
    tokens_per_value: f64,
    pace: Option<Pace>,
}

/// One frame's right to draw on the bucket.
pub(crate) struct Grant<'a> {
    pub effort: u32,
    bucket: Option<&'a mut TokenBucket>,
    /// The share of the bucket that it must leave: for being an unlikely frame, and for having an unlikely path.
    floors: [f64; 2],
    /// Paths past [`HARD_PATH`] get no search.
    pub skips_hard_paths: bool,
    /// The share of the bucket that one microsecond takes.
    scale: f64,
    last_cost: f64,
    pub was_refused: bool,
}

impl TokenBucket {
    /// A full bucket, for a link whose values take `cost_factor` times the ordinary work to search.
    pub fn new(cost_factor: f32) -> Self {
        Self { level: 1.0, tokens_per_value: TOKENS_PER_VALUE * f64::from(cost_factor), pace: None }
    }

    pub fn set_pace(&mut self, values_per_second: f64, clock: Clock) {
        let micros_per_value = 1e6 / values_per_second;
        self.pace = (values_per_second > 0.0).then(|| Pace {
            clock,
            micros_per_value,
            since: clock(),
            slowness: 1.0,
        });
        self.level = 1.0;
    }

    pub fn is_paced(&self) -> bool {
        self.pace.is_some()
    }

    /// A new stream starts with a full bucket, unless the lag of a paced one carries over.
    pub fn restart(&mut self) {
        if self.pace.is_none() {
            self.level = 1.0;
        }
    }

    pub fn refill(&mut self, values: usize) {
        let share =
            self.pace.map_or(self.tokens_per_value / SIZE, |pace| pace.micros_per_value / SIZE_AT_A_PACE);
        self.level = (self.level + values as f64 * share).min(1.0);
    }

    /// Starts the clock. The time between calls is the caller's own.
    pub fn resume(&mut self) {
        if let Some(pace) = &mut self.pace {
            pace.since = (pace.clock)();
        }
    }

    /// Charges the time since the last call, and returns it.
    pub fn charge_elapsed(&mut self) -> f64 {
        let Some(pace) = &mut self.pace else { return 0.0 };
        let now = (pace.clock)();
        let spent =
            now.saturating_duration_since(std::mem::replace(&mut pace.since, now)).as_secs_f64() * 1e6;
        self.level -= spent / SIZE_AT_A_PACE;
        spent
    }

    pub fn seconds_behind(&self) -> f64 {
        self.pace.map_or(0.0, |_| (1.0 - self.level) * SIZE_AT_A_PACE / 1e6)
    }

    /// A frame that `is_likely` may empty the bucket, and any other only half of it.
    pub fn grant(&mut self, effort: u32, is_likely: bool) -> Grant<'_> {
        let size = match self.pace {
            Some(_) => SIZE_AT_A_PACE,
            None if effort == MAX_EFFORT => 10.0 * SIZE,
            None => SIZE,
        };
        let floors = [if is_likely { 0.0 } else { 0.5 }, 0.0];
        Grant { bucket: Some(self), floors, scale: 1.0 / size, ..Grant::unlimited(effort) }
    }
}

impl Grant<'_> {
    pub fn unlimited(effort: u32) -> Self {
        Self {
            effort,
            bucket: None,
            floors: [0.0; 2],
            skips_hard_paths: false,
            scale: 0.0,
            last_cost: 0.0,
            was_refused: false,
        }
    }

    /// Whether to search a trellis whose best path has this `difficulty`: see [`EASY_PATH`]. The higher it is, the
    /// more of the bucket is left for other frames.
    pub fn allows_path(&mut self, difficulty: f32) -> bool {
        self.floors[1] = FLOOR_OF_A_HARD_PATH
            * f64::from((difficulty - EASY_PATH) / (HARD_PATH - EASY_PATH)).clamp(0.0, 1.0);
        self.bucket.is_none() || difficulty <= if self.skips_hard_paths { HARD_PATH } else { 1.0 }
    }

    /// Whether a task of this cost may start. If so, it is paid for.
    pub fn afford(&mut self, cost: f32) -> bool {
        let Some(bucket) = &mut self.bucket else { return true };
        let spent = bucket.charge_elapsed();
        if let Some(pace) = bucket.pace.as_mut().filter(|_| self.last_cost > 0.0) {
            pace.slowness += ((spent / self.last_cost).min(2.0 * pace.slowness + 1.0) - pace.slowness) / 16.0;
        }
        let share = f64::from(cost) * self.scale * bucket.pace.map_or(1.0, |pace| pace.slowness);
        let is_allowed =
            bucket.level >= self.floors[0].max(self.floors[1]) + share.max((RESERVE * share).min(0.4));
        self.was_refused |= !is_allowed;
        self.last_cost = 0.0;
        if is_allowed {
            self.charge(cost);
        }
        is_allowed
    }

    /// The same for a task without which a frame that has decoded cannot be delivered. Only a pace refuses that, and
    /// only when the bucket is empty.
    pub fn afford_essential(&mut self, cost: f32) -> bool {
        let is_refused = self.bucket.as_mut().is_some_and(|bucket| {
            bucket.charge_elapsed();
            bucket.is_paced() && bucket.level <= 0.0
        });
        self.was_refused |= is_refused;
        self.charge(cost);
        self.last_cost = 0.0;
        !is_refused
    }

    /// Pays for more that the last task turned out to cost.
    pub fn charge(&mut self, cost: f32) {
        if let Some(bucket) = self.bucket.as_mut().filter(|bucket| !bucket.is_paced()) {
            bucket.level -= f64::from(cost) * self.scale;
        }
        self.last_cost += f64::from(cost);
    }

    /// Gives back most of the last task's cost, since it ended early.
    pub fn refund(&mut self) {
        self.charge(-0.98 * self.last_cost as f32);
        self.last_cost = 0.0;
    }

    /// Whether the pace made it refuse a task.
    pub fn was_cut_short(&self) -> bool {
        self.was_refused && self.bucket.as_ref().is_some_and(|bucket| bucket.is_paced())
    }
}
