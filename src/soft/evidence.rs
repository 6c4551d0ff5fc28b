//! How likely it is that noise alone would give a codeword as good as a candidate.
//!
//! In a random frame, any one error pattern leads to a codeword with probability q^−(n−k). So if N
//! patterns are at least as good as the candidate's, N · q^−(n−k) bounds the chance, however long
//! the search. We call that bound the *odds* against the candidate.
//!
//! There are several senses of "as good", each with a share of the bound:
//! - no more costly. For every scale s, N ≤ exp(s · cost) · Π mass(s), so the best s may be taken,
//!   and the input's own scale does not matter;
//! - no more costly but for a few outliers: symbols that were confidently wrong;
//! - with no more symbols wrong;
//! - the first or the third once some of the most doubtful are erased, as after a fade.
//!
//! Bits of which nothing is known are not random: silence decides for the zero word, which is a
//! codeword. So every word that ties with the hard decisions counts as being as good.

use std::f64::consts::LN_2;

use super::{Doubts, Reliability};
use crate::code::{Change, Shortened};
use crate::error::Result;
use crate::memory::Budget;

const SHARE_BY_COST: f64 = 0.8;
const SHARE_WITH_OUTLIERS: f64 = 0.08;
const SHARE_BY_DISTANCE: f64 = 0.04;
const SHARE_WITH_DOUBTS: f64 = 0.08;

/// Scales are powers of 2^(1/4): within about 0.15 nat of the best one.
const STEPS_PER_OCTAVE: i32 = 4;
const LAST_STEP: i32 = 126 * STEPS_PER_OCTAVE;
/// A symbol is tried as an outlier if it costs this many times the mean of the cheaper ones.
const OUTLIER_RATIO: f64 = 4.0;
/// KV recovers the most frames when told to expect this many times the doubt at the Johnson radius.
const DOUBT: f64 = 1.7;
const REMEMBERED_STEPS: usize = 32;

pub(crate) struct Evidence {
    /// The total mass at recent scales, by step.
    masses: [Option<(i32, f64)>; REMEMBERED_STEPS],
    ln_ties: Option<f64>,
    doubts: Doubts,
    doubts_ranked: bool,
    /// The candidate's errors.
    costs: Vec<f64>,
    changes: Vec<Change>,
}

impl Evidence {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            masses: [None; REMEMBERED_STEPS],
            ln_ties: None,
            doubts: Doubts::new(n, budget)?,
            doubts_ranked: false,
            costs: budget.list(n)?,
            changes: budget.list(n)?,
        })
    }

    pub fn start_frame(&mut self) {
        self.masses.fill(None);
        (self.ln_ties, self.doubts_ranked) = (None, false);
    }

    /// As many doubtful symbols as could still be erased.
    pub fn doubts(
        &mut self,
        reliability: &dyn Reliability,
        shortened: &Shortened,
        erasures: usize,
    ) -> &Doubts {
        if !std::mem::replace(&mut self.doubts_ranked, true) {
            self.doubts.rank(reliability, shortened.n(), shortened.parity_len() - erasures);
        }
        &self.doubts
    }

    /// The logarithm of the odds against a candidate with these `changes` outside the erasures.
    /// A bound that is already below `enough` is not tightened.
    pub fn ln_odds(
        &mut self,
        reliability: &dyn Reliability,
        shortened: &Shortened,
        erasures: usize,
        changes: impl Iterator<Item = Change> + Clone,
        enough: f64,
    ) -> f64 {
        let errors = changes.clone().count();
        let ln_ties = self.ln_ties(reliability);
        let mut best = ln_odds_by_distance(shortened, erasures, errors) + ln_ties;
        if best <= enough {
            return best;
        }
        self.costs.clear();
        self.costs.extend(changes.clone().map(|change| reliability.cost(change.position, change.flip)));
        self.costs.sort_unstable_by(f64::total_cmp);
        for outliers in 0..errors.max(1) {
            let share = if outliers == 0 {
                SHARE_BY_COST
            } else {
                SHARE_WITH_OUTLIERS / (outliers * (outliers + 1)) as f64
            };
            let floor = ln_odds_of_patterns(shortened, erasures, outliers) - libm::log(share);
            if floor >= best {
                break;
            }
            let kept = errors - outliers;
            let cost: f64 = self.costs[..kept].iter().sum();
            if outliers == 0 || self.costs[kept] * kept as f64 > OUTLIER_RATIO * cost {
                best = best.min(floor + self.ln_patterns_within(reliability, cost, kept).max(ln_ties));
            }
        }
        if best <= enough {
            return best;
        }
        self.changes.clear();
        self.changes.extend(changes);
        best.min(self.ln_odds_with_doubts(reliability, shortened, erasures))
    }

    fn ln_odds_with_doubts(
        &mut self,
        reliability: &dyn Reliability,
        shortened: &Shortened,
        erasures: usize,
    ) -> f64 {
        let ln_ties = self.ln_ties(reliability);
        let ln_symbols = f64::from(shortened.field().bits()) * LN_2;
        let ties_left = |erased: usize| -> f64 { (ln_ties - erased as f64 * ln_symbols).max(0.0) };
        self.doubts(reliability, shortened, erasures);
        let mut best = f64::INFINITY;
        let mut best_erased = 0;
        let mut errors = self.changes.len();
        for (erased, position) in (1..).zip(self.doubts.positions()) {
            // Erasing further helps only where it takes an error away.
            if self.changes.binary_search_by_key(position, |change| change.position).is_ok() {
                errors -= 1;
                let ln_odds = ln_odds_of_patterns(shortened, erasures + erased, errors) + ties_left(erased);
                if ln_odds < best {
                    (best, best_erased) = (ln_odds, erased);
                }
            }
        }
        if best_erased > 0 {
            self.changes.retain(|change| !self.doubts.positions()[..best_erased].contains(&change.position));
            let cost: f64 =
                self.changes.iter().map(|change| reliability.cost(change.position, change.flip)).sum();
            let ln_patterns =
                self.ln_patterns_within(reliability, cost, self.changes.len()).max(ties_left(best_erased));
            best = best.min(ln_odds_of_patterns(shortened, erasures + best_erased, 0) + ln_patterns);
        }
        // Each number of erasures has two equal shares: by distance and by cost.
        best + libm::log(2.0 * shortened.parity_len() as f64 / SHARE_WITH_DOUBTS)
    }

    fn ln_ties(&mut self, reliability: &dyn Reliability) -> f64 {
        *self.ln_ties.get_or_insert_with(|| reliability.ln_ties())
    }

    /// The most that a word without outliers can cost and still have these odds against it.
    pub fn most_cost(
        &mut self,
        reliability: &dyn Reliability,
        shortened: &Shortened,
        erasures: usize,
        ln_odds: f64,
    ) -> f64 {
        let ln_patterns = ln_odds - ln_odds_of_patterns(shortened, erasures, 0) + libm::log(SHARE_BY_COST);
        let ln_ties = self.ln_ties(reliability);
        if ln_ties >= ln_patterns {
            return f64::NEG_INFINITY;
        }
        // At the best scale, the mass is typically about a third of the way up to the bound.
        let start = self.step_for(reliability, ln_ties + (ln_patterns - ln_ties) / 3.0);
        -descend(start, 0.0, |step| {
            (self.ln_total_mass(reliability, step) - ln_patterns) / f64::from(scale_at(step))
        })
    }

    /// The scale at which the frame would have about as many errors as soft decoding can just mend.
    /// The frames that need a scale do, whatever their channel.
    pub fn working_scale(
        &mut self,
        reliability: &dyn Reliability,
        shortened: &Shortened,
        erasures: usize,
    ) -> f32 {
        let faded = self.doubts(reliability, shortened, erasures).faded().len();
        let n = (shortened.n() - erasures - faded) as f64;
        let k = shortened.k() as f64;
        // No scale makes these any surer.
        let blank = self.ln_ties(reliability).max((faded * shortened.field().bits() as usize) as f64 * LN_2);
        // At the Johnson radius a symbol is right with probability √(k / n).
        scale_at(self.step_for(reliability, blank + DOUBT * n * libm::log(n / k) / 2.0 + 1.0))
    }

    /// The step at which the logarithm of the total mass, about the number of errors, is `target`.
    fn step_for(&mut self, reliability: &dyn Reliability, target: f64) -> i32 {
        // Most inputs need a scale near 1, so look there first. The answer lies in (low, high].
        let mut low = -STEPS_PER_OCTAVE;
        let mut high = 0;
        while low > -LAST_STEP && self.ln_total_mass(reliability, low) <= target {
            (low, high) = ((3 * low).max(-LAST_STEP), low);
        }
        while (0..LAST_STEP).contains(&high) && self.ln_total_mass(reliability, high) > target {
            (low, high) = (high, (3 * high).clamp(STEPS_PER_OCTAVE, LAST_STEP));
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.ln_total_mass(reliability, middle) > target {
                low = middle;
            } else {
                high = middle;
            }
        }
        high
    }

    /// Chernoff's bound on the number of patterns that cost at most `cost`.
    fn ln_patterns_within(&mut self, reliability: &dyn Reliability, cost: f64, errors: usize) -> f64 {
        // A wrong decision typically costs a little over one nat.
        let guess = 1.3 * errors.max(1) as f64 / cost.abs();
        let start = ((libm::log2(guess) * f64::from(STEPS_PER_OCTAVE)) as i32).clamp(-LAST_STEP, LAST_STEP);
        descend(start, 0.01, |step| f64::from(scale_at(step)) * cost + self.ln_total_mass(reliability, step))
    }

    fn ln_total_mass(&mut self, reliability: &dyn Reliability, step: i32) -> f64 {
        let slot = &mut self.masses[step.rem_euclid(REMEMBERED_STEPS as i32) as usize];
        match *slot {
            Some((remembered, mass)) if remembered == step => mass,
            _ => slot.insert((step, reliability.ln_total_mass(scale_at(step)))).1,
        }
    }
}

/// The least value of a function with one valley, walking from `start` while a step gains enough.
fn descend(start: i32, enough: f64, mut value_at: impl FnMut(i32) -> f64) -> f64 {
    let mut step = start;
    let mut value = value_at(start);
    for direction in [1, -1] {
        while (step + direction).abs() <= LAST_STEP {
            let next = value_at(step + direction);
            if next >= value - enough {
                break;
            }
            (step, value) = (step + direction, next);
        }
        if step != start {
            break;
        }
    }
    value
}

fn scale_at(step: i32) -> f32 {
    const QUARTER_OCTAVES: [f32; STEPS_PER_OCTAVE as usize] =
        [1.0, 1.189_207_1, std::f32::consts::SQRT_2, 1.681_792_9];
    libm::scalbnf(
        QUARTER_OCTAVES[step.rem_euclid(STEPS_PER_OCTAVE) as usize],
        step.div_euclid(STEPS_PER_OCTAVE),
    )
}

/// The logarithm of the odds against a word, knowing only how many `errors` it has.
pub(crate) fn ln_odds_by_distance(shortened: &Shortened, erasures: usize, errors: usize) -> f64 {
    // Each distance up to n − k has an equal share. Further ones have odds above 1 as they are.
    let distances = (shortened.parity_len() + 1) as f64;
    ln_odds_of_patterns(shortened, erasures, errors) + libm::log(distances / SHARE_BY_DISTANCE)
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

/// The probability that a word is wrong, from the odds against it and against its `rivals`.
///
/// Each candidate weighs the inverse of its odds, and all the codewords not found weigh 1.
pub(crate) fn error_probability(ln_odds: f64, rivals: impl Iterator<Item = f64>) -> f64 {
    let against = libm::exp(ln_odds) + rivals.map(|rival| libm::exp(ln_odds - rival)).sum::<f64>();
    if against.is_finite() { against / (1.0 + against) } else { 1.0 }
}
