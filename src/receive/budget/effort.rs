//! Who gets how much search. This may cost a frame its search, but never decides what is true.
//!
//! Noise gives each nat of evidence about a third as often as the one before. So evidence buys effort, and
//! magnitudes that are unlike noise buy more. A [`TokenBucket`] and two rations bound what any input can cost.

use super::bucket::{Grant, TokenBucket};
use crate::limits::MAX_EFFORT;
use crate::link::Chain;
use crate::receive::decide::BEYOND_DOUBT;
use crate::receive::input::looks_like_noise;
use crate::receive::sync::Detection;

/// Even values that look like noise get a short search for this much evidence.
pub(crate) const WORTH_A_PROBE: f32 = 13.0;
/// A detection with this much more evidence than another is far likelier to be the true one.
pub(crate) const CLEARLY_MORE: f32 = 4.0;
/// A frame's random bits seldom hold a detection with this much.
const BEYOND_CHANCE: f32 = 10.0;

/// After a run of likely frames has failed, the trellis must give hope. After a long one, searches are short,
/// and weak detections get none. One frame in so many is a *probe*, which is spared one of those rules.
const RUN: u32 = 2;
const LONG_RUN: u32 = 12;
const FRAMES_PER_PROBE: u32 = 16;
/// Even a hard decode takes time in proportion to the frame. So there are this many for each frame's length,
/// and this many more at once.
const TRIES_PER_FRAME: usize = 256;
const TRIES_PER_FRAME_WITH_VITERBI: usize = 24;
const TRIES_AHEAD: usize = 32;
/// A packet's trellis spans its neighbours, and one that goes unsearched takes their pins with it.
const COST_FACTOR_OF_PACKETS: f32 = 1.5;

pub(crate) struct Effort {
    pub bucket: TokenBucket,
    /// The evidence from which a detection is likely a frame.
    strong: f32,
    tries: RateLimit,
    /// For detections that nothing outshines, once a preamble has used up the others.
    last_tries: RateLimit,
    failures: u32,
}

impl Effort {
    /// For frames of `span` values.
    pub fn new(strong: f32, span: usize, chain: &Chain) -> Self {
        let has_viterbi = chain.inner.is_some();
        let tries =
            RateLimit::new(span / if has_viterbi { TRIES_PER_FRAME_WITH_VITERBI } else { TRIES_PER_FRAME });
        Self { bucket: TokenBucket::new(cost_factor(chain)), strong, tries, last_tries: tries, failures: 0 }
    }

    pub fn restart(&mut self) {
        self.bucket.restart();
        (self.tries.earned_at, self.last_tries.earned_at, self.failures) = (0, 0, 0);
    }

    /// Whether a detection gets a hard decode, whatever follows it.
    pub fn may_try(&mut self, detection: Detection) -> bool {
        self.tries.take(detection.at.position)
    }

    /// Failing that, whether it gets one for being the last strong one of many.
    pub fn may_try_last(&mut self, detection: Detection) -> bool {
        self.last_tries.take(detection.at.position)
    }

    /// The effort that a frame's `values` deserve, at a position with this `evidence`.
    pub fn deserved(&self, evidence: f32, values: &[f32]) -> u32 {
        if evidence >= BEYOND_DOUBT {
            MAX_EFFORT
        } else if looks_like_noise(values) {
            (evidence >= WORTH_A_PROBE).into()
        } else if evidence >= self.strong {
            MAX_EFFORT
        } else if self.failures >= LONG_RUN {
            0
        } else {
            2
        }
    }

    /// What a frame may spend that deserves this `effort`.
    pub fn allow(&mut self, effort: u32, is_likely: bool) -> Grant<'_> {
        let probe = self.failures % FRAMES_PER_PROBE;
        let is_hopeful_anyway = probe == FRAMES_PER_PROBE - 1;
        let most = match (self.failures >= LONG_RUN, probe) {
            (false, _) | (true, 0) => MAX_EFFORT,
            _ if is_hopeful_anyway => 1,
            _ => 2,
        };
        let is_discouraged = !is_likely || (self.is_failing() && !is_hopeful_anyway);
        let mut grant = self.bucket.allow(effort.min(most), is_likely);
        grant.is_discouraged = is_discouraged;
        grant
    }

    /// Whether a run of likely frames has just failed.
    pub fn is_failing(&self) -> bool {
        self.failures >= RUN
    }

    /// Takes note of what became of a frame that was all but surely sent.
    pub fn note(&mut self, is_decoded: bool) {
        self.failures = if is_decoded { 0 } else { self.failures.wrapping_add(1) };
    }

    /// Whether the detections `inside` a frame make it an unlikely one: a far stronger sync word, or a
    /// preamble that repeats it.
    pub fn is_dominated(&self, evidence: f32, inside: impl Iterator<Item = Detection> + Clone) -> bool {
        let mut strong = inside.filter(|other| other.evidence >= self.strong.max(BEYOND_CHANCE));
        // Chance puts two strong ones in some long frames, but not two as good as a real one.
        let as_good = evidence.min(BEYOND_DOUBT);
        strong.clone().filter(|other| other.evidence >= as_good).nth(1).is_some()
            || strong.any(|other| other.evidence > evidence + CLEARLY_MORE)
    }
}

/// Puncturing gives each of a packet's values more trellis steps, and each step more events.
fn cost_factor(chain: &Chain) -> f32 {
    const STEPS: usize = 1 << 12;
    let by_puncturing = (STEPS * chain.values_per_bit()) as f32 / chain.values_in(STEPS, 0) as f32;
    if chain.forney.is_some() { COST_FACTOR_OF_PACKETS * by_puncturing * by_puncturing } else { 1.0 }
}

/// Tries that each so many values earn, and that may be made a little before they are earned.
#[derive(Clone, Copy)]
struct RateLimit {
    price: u64,
    /// The position by which the tries so far will have been earned.
    earned_at: u64,
}

impl RateLimit {
    fn new(price: usize) -> Self {
        Self { price: price.max(1) as u64, earned_at: 0 }
    }

    /// Takes one for a candidate at `position`, if any is left.
    fn take(&mut self, position: u64) -> bool {
        let earned_at = self.earned_at.max(position);
        let is_left = earned_at < position + self.price * TRIES_AHEAD as u64;
        if is_left {
            self.earned_at = earned_at + self.price;
        }
        is_left
    }
}
