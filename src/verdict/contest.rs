//! The candidates for one codeword, from the first to the one that is delivered.

use super::odds::error_probability;
use super::{Delivery, Record, Rule, Stage};
use crate::code::Change;

pub(crate) struct Contest<'a> {
    pub rule: Rule<'a>,
    pub record: &'a mut Record,
    decisions: &'a [u16],
    /// The odds against the record's fallback, if it has one.
    ln_fallback_odds: Option<f64>,
}

impl<'a> Contest<'a> {
    pub fn new(rule: Rule<'a>, decisions: &'a [u16], record: &'a mut Record) -> Self {
        record.clear();
        record.checker.clear();
        Self { rule, record, decisions, ln_fallback_odds: None }
    }

    /// Enters a new word by its cost. Returns whether the check let it in.
    pub fn enter_by_cost(&mut self, changes: &[Change], stage: Stage, cost: f64) -> bool {
        let passes = self.passes_check(changes);
        if passes {
            self.record.candidates.insert(changes, cost, f64::INFINITY, stage);
        }
        passes
    }

    /// Enters a new word by its odds. Returns whether that settles the contest.
    pub fn enter_by_odds(&mut self, changes: &[Change], stage: Stage, ln_odds: f64) -> bool {
        let hopeless = stage != Stage::Hard && ln_odds > self.rule.ln_deliverable;
        if (hopeless && self.rule.check.is_some()) || !self.passes_check(changes) {
            return false;
        }
        let frame_test = self.rule.frame_test.filter(|_| ln_odds > self.rule.ln_unaided);
        if let Some(test) = frame_test
            && (ln_odds > self.rule.ln_deliverable
                || !self.record.checker.passes_frame_test(test, self.decisions, changes))
        {
            return false;
        }
        self.record.candidates.insert(changes, ln_odds, ln_odds, stage);
        if stage == Stage::Hard {
            self.record.fallback.clear();
            self.record.fallback.extend_from_slice(changes);
            self.ln_fallback_odds = Some(ln_odds);
        }
        // Nothing beats the decisions themselves.
        ln_odds <= self.rule.ln_settled || frame_test.is_some() || changes.is_empty()
    }

    /// Applies the rule. Every candidate must have been weighed.
    pub fn deliver(self) {
        let Record { delivery, changes, candidates, fallback, .. } = self.record;
        let best = candidates.entries().first().filter(|best| best.ln_odds <= self.rule.ln_deliverable);
        let (word, stage, ln_odds) = match (best, self.ln_fallback_odds) {
            (Some(best), _) => (candidates.changes(best), best.stage, best.ln_odds),
            (None, Some(ln_odds)) => (&fallback[..], Stage::Hard, ln_odds),
            (None, None) => return,
        };
        // The candidates are distinct, so the best one needs no comparison with itself.
        let others = candidates.entries().iter().skip(best.is_some().into());
        let rivals = others.filter(|entry| candidates.changes(entry) != word);
        let of_rivals = rivals.map(|rival| libm::exp(ln_odds - rival.ln_odds)).sum();
        if self.rule.error_limit.is_none_or(|limit| error_probability(ln_odds, of_rivals) <= limit) {
            changes.extend_from_slice(word);
            *delivery = Delivery::Weighed { stage, ln_odds, of_rivals };
        }
    }

    fn passes_check(&mut self, changes: &[Change]) -> bool {
        self.rule.check.is_none_or(|check| {
            self.record.checker.passes(check, self.rule.check_mask, self.decisions, changes)
        })
    }
}
