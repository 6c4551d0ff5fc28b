//! How likely it is that noise alone would give a codeword as good as a candidate.
//!
//! In a random frame, any one error pattern leads to a codeword with probability q^−(n−k). So if N
//! patterns are at least as good as the candidate's, N · q^−(n−k) bounds the chance, however long
//! the search. We call that bound the *odds* against the candidate.
//!
//! There are several senses of "as good", each with a share of the bound:
//! - no more costly, at whichever scale gives the best bound;
//! - no more costly but for a few outliers: symbols that were confidently wrong;
//! - with no more symbols wrong;
//! - the first or the third once some of the most doubtful are erased, as after a fade.
//!
//! Bits of which nothing is known are not random: silence decides for the zero word, which is a
//! codeword. So every word that ties with the hard decisions counts as being as good.

use std::f64::consts::LN_2;

use crate::code::{Change, Shortened};
use crate::error::Result;
use crate::memory::Budget;
use crate::soft::{Magnitudes, Observation, Scales, Survey};

const SHARE_BY_COST: f64 = 0.8;
const SHARE_WITH_OUTLIERS: f64 = 0.08;
const SHARE_BY_DISTANCE: f64 = 0.04;
const SHARE_WITH_DOUBTS: f64 = 0.08;

/// A symbol is tried as an outlier if it costs this many times the mean of the cheaper ones.
const OUTLIER_RATIO: f64 = 4.0;

/// The memory for weighing a candidate: its errors, and their costs.
pub(crate) struct Odds {
    errors: Vec<Change>,
    /// As bits, whose order is theirs since none is negative.
    costs: Vec<u64>,
    /// The odds by distance for each number of errors that has been met, at one length with no erasures.
    by_distance: Vec<Option<f64>>,
    n: usize,
}

impl Odds {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { errors: budget.list(n)?, costs: budget.list(n)?, by_distance: budget.list(n + 1)?, n: 0 })
    }

    /// The logarithm of the odds against a candidate. A bound below `enough` is not tightened.
    pub(super) fn ln_odds(
        &mut self,
        seen: &Observation,
        survey: &mut Survey,
        changes: &[Change],
        enough: f64,
    ) -> f64 {
        let errors = seen.errors(changes).count();
        let mut best =
            ln_odds_by_distance(seen.shortened, seen.received.erasures.len(), errors) + survey.ln_ties(seen);
        if best > enough {
            self.errors.clear();
            self.errors.extend(seen.errors(changes));
            best = self.tighten_by_cost(seen, survey, best, enough);
        }
        if best > enough {
            best = best.min(self.ln_odds_with_doubts(seen, survey));
        }
        best
    }

    /// The logarithm of the odds against a word with no erasures, from its distance and the number of
    /// bits that say nothing.
    #[inline]
    pub fn ln_odds_from_signs(&mut self, shortened: &Shortened, errors: usize, unknown_bits: usize) -> f64 {
        if std::mem::replace(&mut self.n, shortened.n()) != shortened.n() {
            self.by_distance.clear();
            self.by_distance.resize(shortened.parity_len() + 1, None);
        }
        *self.by_distance[errors].get_or_insert_with(|| ln_odds_by_distance(shortened, 0, errors))
            + unknown_bits as f64 * LN_2
    }

    /// The most that a word without outliers can cost and still have these odds against it.
    pub(super) fn most_cost(seen: &Observation, survey: &mut Survey, ln_odds: f64) -> f64 {
        let ln_patterns = ln_odds - ln_odds_of_patterns(seen.shortened, seen.received.erasures.len(), 0)
            + libm::log(SHARE_BY_COST);
        let ln_ties = survey.ln_ties(seen);
        if ln_ties >= ln_patterns {
            return f64::NEG_INFINITY;
        }
        survey.scales.most_cost(seen.reliability, ln_patterns, ln_ties)
    }

    fn tighten_by_cost(
        &mut self,
        seen: &Observation,
        survey: &mut Survey,
        mut best: f64,
        enough: f64,
    ) -> f64 {
        self.costs.clear();
        self.costs.extend(
            self.errors
                .iter()
                .map(|change| seen.reliability.cost(change.position, change.flip).abs().to_bits()),
        );
        self.costs.sort_unstable();
        for outliers in 0..self.costs.len().max(1) {
            let share = if outliers == 0 {
                SHARE_BY_COST
            } else {
                SHARE_WITH_OUTLIERS / (outliers * (outliers + 1)) as f64
            };
            let floor = ln_odds_of_patterns(seen.shortened, seen.received.erasures.len(), outliers)
                - libm::log(share);
            if floor >= best || best <= enough {
                break;
            }
            let kept = self.costs.len() - outliers;
            let cost: f64 = self.costs[..kept].iter().copied().map(f64::from_bits).sum();
            if outliers == 0 || f64::from_bits(self.costs[kept]) * kept as f64 > OUTLIER_RATIO * cost {
                let ln_patterns =
                    survey.scales.ln_patterns_within(seen.reliability, cost, kept, enough - floor);
                best = best.min(floor + ln_patterns.max(survey.ln_ties(seen)));
            }
        }
        best
    }

    fn ln_odds_with_doubts(&mut self, seen: &Observation, survey: &mut Survey) -> f64 {
        let shortened = seen.shortened;
        let erasures = seen.received.erasures.len();
        let ln_ties = survey.ln_ties(seen);
        let ln_symbols = f64::from(shortened.field().bits()) * LN_2;
        let ties_left = |erased: usize| (ln_ties - erased as f64 * ln_symbols).max(0.0);
        let doubtful = survey.doubts(seen).positions();
        let mut best = f64::INFINITY;
        let mut best_erased = 0;
        let mut errors = self.errors.len();
        for (erased, position) in (1..).zip(doubtful) {
            // Erasing further helps only where it takes an error away.
            if self.errors.binary_search_by_key(position, |change| change.position).is_ok() {
                errors -= 1;
                let ln_odds = ln_odds_of_patterns(shortened, erasures + erased, errors) + ties_left(erased);
                if ln_odds < best {
                    (best, best_erased) = (ln_odds, erased);
                }
            }
        }
        if best_erased > 0 {
            self.errors.retain(|change| !doubtful[..best_erased].contains(&change.position));
            let cost = seen.cost(&self.errors);
            let ln_patterns =
                survey.scales.ln_patterns_within(seen.reliability, cost, self.errors.len(), 0.0);
            let ln_patterns = ln_patterns.max(ties_left(best_erased));
            best = best.min(ln_odds_of_patterns(shortened, erasures + best_erased, 0) + ln_patterns);
        }
        // Each number of erasures has two equal shares: by distance and by cost.
        best + libm::log(2.0 * shortened.parity_len() as f64 / SHARE_WITH_DOUBTS)
    }
}

/// Whether ties could have produced a word with these odds: they stand for over half of the spare
/// parity, and the word is no better than noise gives.
pub(crate) fn rests_on_ties(ln_odds: f64, ln_ties: f64, spare_bits: usize) -> bool {
    ln_odds > 0.0 && ln_ties > (spare_bits as f64 / 2.0 + 0.25) * LN_2
}

/// The logarithm of the odds against a word that flips channel bits of these `costs`. The dearest may be
/// an outlier. A bound below `enough` is not tightened.
pub(crate) fn ln_odds_by_channel_cost(
    magnitudes: &Magnitudes,
    scales: &mut Scales,
    costs: impl Iterator<Item = f32>,
    parity_bits: usize,
    enough: f64,
) -> f64 {
    let add =
        |(count, sum, dearest): (usize, f64, f64), cost: f64| (count + 1, sum + cost, dearest.max(cost));
    let (count, sum, dearest) = costs.map(f64::from).fold((0, 0.0, 0.0), add);
    let mut ln_odds = |cost, ln_share: f64| {
        let floor = -(parity_bits as f64 * LN_2) - ln_share;
        floor + scales.ln_patterns_within(magnitudes, cost, count, enough - floor)
    };
    let plain = ln_odds(sum, libm::log(SHARE_BY_COST));
    if plain <= enough || dearest * count as f64 <= OUTLIER_RATIO * (sum - dearest) {
        return plain;
    }
    plain.min(ln_odds(sum - dearest, libm::log(SHARE_WITH_OUTLIERS / magnitudes.len() as f64)))
}

/// The logarithm of the odds against a word that has this probability among all words of its length.
/// At most 1 / p words have a probability of p, whatever model gave it.
pub(crate) fn ln_odds_by_probability(ln_probability: f64, parity_bits: usize) -> f64 {
    -ln_probability - parity_bits as f64 * LN_2 - libm::log(SHARE_BY_COST)
}

/// The logarithm of the odds against a word, knowing only how many `errors` it has.
pub(crate) fn ln_odds_by_distance(shortened: &Shortened, erasures: usize, errors: usize) -> f64 {
    // Each distance up to n − k has an equal share. Further ones have odds above 1 as they are.
    let distances = (shortened.parity_len() + 1) as f64;
    ln_odds_of_patterns(shortened, erasures, errors) + libm::log(distances / SHARE_BY_DISTANCE)
}

/// The logarithm of how unlikely a random word is to lie so near to a codeword. Unlike the odds, it spares
/// nothing for other senses of "as good".
pub(crate) fn evidence_by_distance(shortened: &Shortened, errors: usize, unknown_bits: usize) -> f64 {
    -ln_odds_by_distance(shortened, 0, errors) - libm::log(SHARE_BY_DISTANCE) - unknown_bits as f64 * LN_2
}

/// The logarithm of the expected number of codewords at this distance from a random word.
fn ln_odds_of_patterns(shortened: &Shortened, erasures: usize, errors: usize) -> f64 {
    let n = shortened.n() - erasures;
    let symbols = shortened.field().order() as f64;
    let mut count = 1.0;
    let mut ln_count = 0.0;
    for error in 0..errors {
        count *= symbols * (n - error) as f64 / (error + 1) as f64;
        if count > 1e200 {
            (count, ln_count) = (1.0, ln_count + libm::log(count));
        }
    }
    let parity_bits = (shortened.parity_len() as f64 - erasures as f64) * f64::from(shortened.field().bits());
    ln_count + libm::log(count) - parity_bits * LN_2
}

/// The probability that a word is wrong, from the odds against it and the weight `of_rivals` beside its own.
///
/// Each candidate weighs the inverse of its odds, and all the codewords not found weigh 1.
pub(crate) fn error_probability(ln_odds: f64, of_rivals: f64) -> f64 {
    let against = libm::exp(ln_odds) + of_rivals;
    if against.is_finite() { against / (1.0 + against) } else { 1.0 }
}
