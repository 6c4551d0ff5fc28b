//! What a search offers its candidates to. It weighs each one, and says when to stop.

use super::{Contest, Odds, Ranking, Record, Rule, Stage, rests_on_ties};
use crate::code::Change;
use crate::soft::{Observation, Survey};

pub(crate) struct Judge<'a> {
    /// What is known of the frame's reliabilities, which searches may ask too.
    pub survey: &'a mut Survey,
    /// Test vectors tried and row operations made.
    pub work: u64,
    seen: Observation<'a>,
    odds: &'a mut Odds,
    contest: Contest<'a>,
    cost_limit: f64,
    done: bool,
}

impl<'a> Judge<'a> {
    pub fn new(
        seen: Observation<'a>,
        rule: Rule<'a>,
        survey: &'a mut Survey,
        odds: &'a mut Odds,
        record: &'a mut Record,
    ) -> Self {
        survey.clear();
        let contest = Contest::new(rule, &seen.received.decisions, record);
        Self { survey, work: 0, seen, odds, contest, cost_limit: f64::INFINITY, done: false }
    }

    /// Considers a codeword, given as changes in order of position.
    pub fn offer(&mut self, changes: &[Change], stage: Stage) {
        if self.contest.record.candidates.contains(changes) || self.seen.overrules_known(changes) {
            return;
        }
        match self.contest.rule.ranking {
            Ranking::ByCost { early_exit } => self.rank_by_cost(changes, stage, early_exit),
            Ranking::ByOdds { .. } => self.rank_by_odds(changes, stage),
        }
    }

    /// Whether more work cannot change the result.
    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.done
    }

    /// Whether a search should give its whole list, and take no shortcut to the likeliest word.
    pub fn wants_every_word(&self) -> bool {
        self.contest.rule.ranking == Ranking::ByCost { early_exit: false }
    }

    pub fn most_effort(&self) -> u32 {
        self.contest.rule.most_effort
    }

    /// The best word so far.
    #[inline(always)]
    pub fn best(&self) -> Option<&[Change]> {
        let candidates = &self.contest.record.candidates;
        candidates.entries().first().map(|best| candidates.changes(best))
    }

    /// A search need not look for words that cost more than this.
    #[inline(always)]
    pub fn cost_limit(&self) -> f64 {
        self.cost_limit
    }

    /// Lowers the cost limit to that of a word that could be delivered from beyond the hard radius.
    pub fn limit_cost_to_deliverable(&mut self) {
        let ln_odds = self.contest.rule.ln_deliverable;
        if ln_odds.is_finite() {
            self.cost_limit = Odds::most_cost(&self.seen, self.survey, ln_odds);
        }
    }

    /// Whether no codeword can be likelier. Any other one differs from this one in n − k + 1
    /// places, and pays at least the cheapest flip in each where this one keeps the decision.
    pub fn is_likeliest(&mut self, changes: &[Change]) -> bool {
        if changes.is_empty() {
            return true;
        }
        let elsewhere = (self.seen.spare_parity() + 1).saturating_sub(self.seen.errors(changes).count());
        let kept = self.survey.weakest(&self.seen, self.seen.spare_parity() + 1).iter().filter(|flip| {
            changes.binary_search_by_key(&flip.change.position, |change| change.position).is_err()
        });
        self.seen.cost(changes) <= kept.take(elsewhere).map(|flip| f64::from(flip.cost)).sum()
    }

    /// Ends the search, and leaves the verdict in the record.
    pub fn deliver(self) {
        let Self { survey, work, seen, odds, contest, .. } = self;
        if let Ranking::ByCost { .. } = contest.rule.ranking {
            let enough = contest.rule.ln_negligible;
            contest.record.candidates.set_odds(|changes| odds.ln_odds(&seen, survey, changes, enough));
        }
        contest.record.work = work;
        contest.deliver();
    }

    fn rank_by_cost(&mut self, changes: &[Change], stage: Stage, early_exit: bool) {
        let cost = self.seen.cost(changes);
        if self.contest.enter_by_cost(changes, stage, cost) && early_exit {
            self.cost_limit = self.cost_limit.min(cost);
            self.done |= self.is_likeliest(changes);
        }
    }

    fn rank_by_odds(&mut self, changes: &[Change], stage: Stage) {
        let ln_odds = self.odds.ln_odds(&self.seen, self.survey, changes, self.contest.rule.ln_negligible);
        let spare_bits = self.seen.spare_parity() * self.seen.shortened.field().bits() as usize;
        if !rests_on_ties(ln_odds, self.survey.ln_ties(&self.seen), spare_bits) {
            self.done |= self.contest.enter_by_odds(changes, stage, ln_odds);
        }
    }
}
