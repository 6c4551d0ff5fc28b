//! The one limit that decides what is delivered, and the odds that a frame's codewords bring to it.

use super::message::has_periodic_parity;
use crate::link::Chain;
use crate::receive::frame::Solution;
use crate::receive::priors::{ACCEPTED_BY_CALLER, DEFAULT_ERROR_LIMIT, PADDING_FOR_PARITY};
use crate::verdict::Rule;

/// The odds that chance alone gave a frame's codewords, from the decoders' own bounds.
#[derive(Clone, Copy, Default)]
pub(crate) struct WordOdds {
    pub any_wrong: f64,
    /// If all are wrong, the frame may be of another format, or may not be there.
    pub all_wrong: f64,
    /// No check can lower them past this.
    least: f64,
}

impl WordOdds {
    /// For a frame that is the first success among so many `tries`. A check or a named algorithm decides on the
    /// codewords itself, so its words get credit here, though not in the error probability that is reported.
    pub fn of(chain: &Chain, solution: &Solution, tries: usize, rule: Rule) -> Self {
        let odds =
            solution.results.iter().map(|result| result.error_probability / (1.0 - result.error_probability));
        let all_wrong = odds.clone().fold(1.0, |product, odds| (product * odds).clamp(1e-300, 1e9));
        // Periodic parity proves little, since padding looks the same.
        let least = if has_periodic_parity(chain, solution) { PADDING_FOR_PARITY } else { 0.0 };
        let trusts_caller = rule.error_limit.is_none() && (rule.check.is_some() || !rule.ranks_by_odds());
        let most = if trusts_caller { ACCEPTED_BY_CALLER } else { 1e9 };
        let [any_wrong, all_wrong] =
            [odds.sum(), all_wrong].map(|odds: f64| (odds * tries as f64).max(least).min(most));
        Self { any_wrong, all_wrong, least: least.min(most) }
    }

    /// The same once the message has passed checks that a wrong one passes with this `chance`.
    pub fn with_checks(self, chance: f64) -> Self {
        let [any_wrong, all_wrong] =
            [self.any_wrong, self.all_wrong].map(|odds| (odds * chance).max(self.least));
        Self { any_wrong, all_wrong, ..self }
    }
}

/// Whether a frame with these odds against it is delivered.
pub(crate) fn is_within_limit(odds_against: f64, rule: Rule) -> bool {
    probability(odds_against) <= rule.error_limit.unwrap_or(DEFAULT_ERROR_LIMIT)
}

pub(crate) fn probability(odds: f64) -> f64 {
    if odds.is_finite() { odds / (1.0 + odds) } else { 1.0 }
}
