//! Shares out the search among detections, by their priority and by how recent frames have fared.
//!
//! The false-alarm rate falls by a factor of e for each nat of evidence. So more evidence gets more effort, and so do
//! magnitudes that are unlike those of noise. The token bucket and two rate limits bound what any input can cost.

use super::bucket::{Grant, TokenBucket};
use crate::field::InstructionSet;
use crate::limits::MAX_EFFORT;
use crate::link::Chain;
use crate::receive::input::looks_like_noise;

/// Noise gives this much evidence a few times in 1e8 values, so such a detection gets the full search.
pub(crate) const FULL_PRIORITY: f32 = 17.0;
/// Even values that look like noise get a short search for this much.
const SHORT_SEARCH_PRIORITY: f32 = 13.0;

/// After this many likely frames have failed in a row, hard trellis paths get no search.
const SHORT_RUN: u32 = 2;
/// After this many, searches are short, and weak detections get none.
const LONG_RUN: u32 = 12;
/// One failure in this many is exempt from each of those two rules, to notice when the signal returns.
const FAILURES_PER_PROBE: u32 = 16;
/// Even a hard decode takes time in proportion to the frame. So there are this many for each frame's length of
/// values, and up to [`TRIES_AT_ONCE`] may be saved up.
const TRIES_PER_FRAME: usize = 256;
const TRIES_PER_FRAME_WITH_VITERBI: usize = 24;
const TRIES_AT_ONCE: u64 = 32;
/// A packet's trellis spans its neighbours, and one that goes unsearched leaves them without its pins.
const COST_FACTOR_OF_PACKETS: f32 = 3.8;
/// With no line code or convolutional code, a failed frame has little other work, which leaves more for its search.
const COST_FACTOR_OF_SOFT_WORDS: f32 = 1.1;

pub(crate) struct Scheduler {
    pub bucket: TokenBucket,
    /// For the hard decodes of detections.
    pub tries: RateLimit,
    /// A preamble can resemble the sync word and exhaust `tries`. This reserve lets the strongest detection through.
    pub reserve: RateLimit,
    failures: u32,
    instruction_set: InstructionSet,
}

impl Scheduler {
    /// For frames of `span` values.
    pub fn new(span: usize, chain: &Chain) -> Self {
        let per_frame = if chain.inner.is_some() { TRIES_PER_FRAME_WITH_VITERBI } else { TRIES_PER_FRAME };
        let tries = RateLimit { values_per_try: (span / per_frame).max(1) as u64, paid_until: 0 };
        Self {
            bucket: TokenBucket::new(cost_factor(chain)),
            tries,
            reserve: tries,
            failures: 0,
            instruction_set: chain.code.field().instruction_set(),
        }
    }

    pub fn restart(&mut self) {
        self.bucket.restart();
        (self.tries.paid_until, self.reserve.paid_until, self.failures) = (0, 0, 0);
    }

    /// The effort for a frame's `values`, at a start of this `priority`. `strong` is the sync word's threshold.
    pub fn for_priority(&self, priority: f32, strong: f32, values: &[f32]) -> u32 {
        if priority >= FULL_PRIORITY {
            MAX_EFFORT
        } else if looks_like_noise(self.instruction_set, values) {
            (priority >= SHORT_SEARCH_PRIORITY).into()
        } else if priority >= strong {
            MAX_EFFORT
        } else if self.failures >= LONG_RUN {
            0
        } else {
            2
        }
    }

    /// What a frame may spend at up to this `effort`.
    pub fn grant(&mut self, effort: u32, is_likely: bool) -> Grant<'_> {
        let since_probe = self.failures % FAILURES_PER_PROBE;
        let probes_hard_path = since_probe == FAILURES_PER_PROBE - 1;
        let most = match (self.failures >= LONG_RUN, since_probe) {
            (false, _) | (true, 0) => MAX_EFFORT,
            _ if probes_hard_path => 1,
            _ => 2,
        };
        let skips_hard_paths = !is_likely || (self.is_failing() && !probes_hard_path);
        let mut grant = self.bucket.grant(effort.min(most), is_likely);
        grant.skips_hard_paths = skips_hard_paths;
        grant
    }

    /// Whether the last few likely frames have failed.
    pub fn is_failing(&self) -> bool {
        self.failures >= SHORT_RUN
    }

    /// Records what became of a frame that was almost surely sent.
    pub fn record(&mut self, is_decoded: bool) {
        self.failures = if is_decoded { 0 } else { self.failures.wrapping_add(1) };
    }
}

/// The search is over steps, and not values. Puncturing also gives each step more error events.
fn cost_factor(chain: &Chain) -> f32 {
    if chain.is_direct() {
        return COST_FACTOR_OF_SOFT_WORDS;
    }
    let steps_per_value = chain.phases() as f32 / chain.values_in(chain.phases(), 0) as f32;
    steps_per_value * if chain.forney.is_some() { COST_FACTOR_OF_PACKETS * steps_per_value } else { 1.0 }
}

/// Allows one try for each so many values of the stream.
#[derive(Clone, Copy)]
pub(crate) struct RateLimit {
    values_per_try: u64,
    /// The position by which the tries so far will have been earned.
    paid_until: u64,
}

impl RateLimit {
    /// Takes a try for a detection at `position`, if any is left.
    pub fn take(&mut self, position: u64) -> bool {
        let paid_until = self.paid_until.max(position);
        let is_left = paid_until < position + self.values_per_try * TRIES_AT_ONCE;
        if is_left {
            self.paid_until = paid_until + self.values_per_try;
        }
        is_left
    }
}
