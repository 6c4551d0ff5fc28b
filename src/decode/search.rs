//! One frame's search: it judges each candidate, says when to stop, and gives the verdict.

use std::f64::consts::LN_10;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::candidates::Candidates;
use super::settings::Settings;
use super::{Algorithm, Check, Stage};
use crate::code::{Change, Shortened};
use crate::error::Result;
use crate::field::{Storage, Symbol};
use crate::limits::MAX_EFFORT;
use crate::memory::Budget;
use crate::module::Received;
use crate::soft::{Doubts, Evidence, Flip, Mark, Reliability, error_probability, mark_at};

/// The default rule: noise gives a word this good with probability under 1e-4.
const LN_CONVINCING: f64 = -4.0 * LN_10;
/// Odds of 1e-5 are not worth the time to tighten, unless the caller's limit is lower.
const LN_NEGLIGIBLE: f64 = -5.0 * LN_10;
/// A check sees no word with odds over 1,000, so a long search cannot wear a short CRC out.
const LN_WORTH_CHECKING: f64 = 3.0 * LN_10;
/// Words that the check refused are remembered up to this many, so as not to ask again.
const REMEMBERED_REFUSALS: usize = 64;

/// The result of the last decode, and the memory that judging needs.
pub(super) struct Ledger {
    pub candidates: Candidates,
    /// The stage that found the delivered word, if there is one.
    pub stage: Option<Stage>,
    pub changes: Vec<Change>,
    pub work: u64,
    /// After a hard decode, this is worked out only if asked for.
    pub error_probability: Option<f64>,
    evidence: Evidence,
    refusals: Vec<u64>,
    word: Vec<u16>,
}

impl Ledger {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            candidates: Candidates::new(n, budget)?,
            stage: None,
            changes: budget.list(n)?,
            work: 0,
            error_probability: Some(1.0),
            evidence: Evidence::new(n, budget)?,
            refusals: budget.list(REMEMBERED_REFUSALS)?,
            word: budget.zeroed(n)?,
        })
    }

    /// Records a frame that has no result yet.
    #[inline]
    pub fn clear(&mut self) {
        self.candidates.clear();
        self.changes.clear();
        (self.stage, self.work, self.error_probability) = (None, 0, Some(1.0));
    }
}

/// One frame, as every stage sees it.
#[derive(Clone, Copy)]
pub(super) struct Observation<'a> {
    pub shortened: &'a Shortened,
    pub received: &'a Received,
    pub reliability: &'a dyn Reliability,
    pub marks: &'a [Mark],
}

impl Observation<'_> {
    /// The parity symbols that the erasures leave.
    pub fn spare_parity(&self) -> usize {
        self.shortened.parity_len() - self.received.erasures.len()
    }

    /// The changes at positions that are not erased.
    pub fn errors(&self, changes: &[Change]) -> impl Iterator<Item = Change> + Clone {
        changes.iter().copied().filter(|change| mark_at(self.marks, change.position.into()) != Mark::Erased)
    }

    fn cost(&self, changes: &[Change]) -> f64 {
        self.errors(changes).map(|change| self.reliability.cost(change.position, change.flip)).sum()
    }

    /// Whether no codeword can be likelier. Any other one differs from this one in n − k + 1
    /// places, and pays at least the cheapest flip in each where this one keeps the hard decision.
    pub fn is_likeliest(&self, changes: &[Change], weakest: &[Flip]) -> bool {
        let elsewhere = (self.spare_parity() + 1).saturating_sub(self.errors(changes).count());
        let kept = weakest.iter().filter(|flip| {
            changes.binary_search_by_key(&flip.change.position, |change| change.position).is_err()
        });
        self.cost(changes) <= kept.take(elsewhere).map(|flip| f64::from(flip.cost)).sum()
    }

    fn ln_odds(&self, evidence: &mut Evidence, changes: &[Change], enough: f64) -> f64 {
        evidence.ln_odds(
            self.reliability,
            self.shortened,
            self.received.erasures.len(),
            self.errors(changes),
            enough,
        )
    }
}

pub(super) struct Search<'a> {
    pub seen: Observation<'a>,
    pub settings: Settings,
    /// The stage that is running.
    pub stage: Stage,
    /// Test vectors tried and row operations made.
    pub work: u64,
    check: Option<&'a Check>,
    /// The n − k + 1 cheapest symbols or more, for a named algorithm's early exit.
    weakest: &'a [Flip],
    ledger: &'a mut Ledger,
    ln_limit: f64,
    /// The odds against the hard decoder's word, which waits in the ledger as the fallback.
    fallback: Option<f64>,
    cost_limit: f64,
    done: bool,
}

impl<'a> Search<'a> {
    pub fn new(
        seen: Observation<'a>,
        settings: Settings,
        check: Option<&'a Check>,
        weakest: &'a [Flip],
        ledger: &'a mut Ledger,
    ) -> Self {
        ledger.clear();
        ledger.evidence.start_frame();
        ledger.refusals.clear();
        let ln_limit = settings.error_limit.map_or(f64::INFINITY, |limit| libm::log(limit / (1.0 - limit)));
        Self {
            seen,
            settings,
            stage: Stage::Hard,
            work: 0,
            check,
            weakest,
            ledger,
            ln_limit,
            fallback: None,
            cost_limit: f64::INFINITY,
            done: false,
        }
    }

    /// Whether more work cannot change the result.
    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.done
    }

    /// The likeliest word so far.
    #[inline(always)]
    pub fn best(&self) -> Option<&[Change]> {
        self.ledger.candidates.entries().first().map(|best| self.ledger.candidates.changes(best))
    }

    /// The search need not look for words that cost more than this.
    #[inline(always)]
    pub fn cost_limit(&self) -> f64 {
        self.cost_limit
    }

    /// Lowers the cost limit to that of a word that could be delivered from beyond the hard radius.
    pub fn limit_cost_to_deliverable(&mut self) {
        let Observation { shortened, received, reliability, .. } = self.seen;
        let ln_odds = self.deliverable_odds();
        if ln_odds.is_finite() {
            self.cost_limit =
                self.ledger.evidence.most_cost(reliability, shortened, received.erasures.len(), ln_odds);
        }
    }

    pub fn working_scale(&mut self) -> f32 {
        let Observation { shortened, received, reliability, .. } = self.seen;
        self.ledger.evidence.working_scale(reliability, shortened, received.erasures.len())
    }

    pub fn doubts(&mut self) -> &Doubts {
        let Observation { shortened, received, reliability, .. } = self.seen;
        self.ledger.evidence.doubts(reliability, shortened, received.erasures.len())
    }

    /// Considers a codeword, given as changes in order of position.
    pub fn offer(&mut self, changes: &[Change]) {
        let overrules_known =
            |change: &Change| mark_at(self.seen.marks, change.position.into()) == Mark::Known;
        if self.ledger.candidates.contains(changes) || changes.iter().any(overrules_known) {
            return;
        }
        if self.is_auto() {
            self.rank_by_odds(changes);
        } else if self.passes_check(changes) {
            self.rank_by_cost(changes);
        }
    }

    fn rank_by_cost(&mut self, changes: &[Change]) {
        let cost = self.seen.cost(changes);
        self.ledger.candidates.insert(changes, cost, 0.0, self.stage);
        if self.settings.early_exit {
            self.cost_limit = self.cost_limit.min(cost);
            self.done |= self.seen.is_likeliest(changes, self.weakest);
        }
    }

    fn rank_by_odds(&mut self, changes: &[Change]) {
        let enough = self.enough();
        let ln_odds = self.seen.ln_odds(&mut self.ledger.evidence, changes, enough);
        let hopeless = self.stage != Stage::Hard && ln_odds > self.deliverable_odds();
        if (hopeless && self.check.is_some()) || !self.passes_check(changes) {
            return;
        }
        self.ledger.candidates.insert(changes, ln_odds, ln_odds, self.stage);
        if self.stage == Stage::Hard {
            self.ledger.changes.extend_from_slice(changes);
            self.fallback = Some(ln_odds);
        }
        // An accepted word needs no more evidence, and nothing beats the hard decisions themselves.
        let settled = ln_odds <= LN_CONVINCING || self.check.is_some();
        self.done |= (settled && ln_odds <= self.ln_limit) || changes.is_empty();
    }

    /// Chooses the word to deliver, if any, and records it in the ledger.
    pub fn finish(self) {
        let enough = self.enough();
        if !self.is_auto() {
            let Ledger { candidates, evidence, .. } = self.ledger;
            candidates.set_odds(|changes| self.seen.ln_odds(evidence, changes, enough));
        }
        let best = self
            .ledger
            .candidates
            .entries()
            .first()
            .copied()
            .filter(|best| best.ln_odds <= self.deliverable_odds());
        let Ledger { candidates, changes, .. } = self.ledger;
        if let Some(best) = &best {
            changes.clear();
            changes.extend_from_slice(candidates.changes(best));
        }
        let chosen = best
            .map(|best| (best.stage, best.ln_odds))
            .or(self.fallback.map(|ln_odds| (Stage::Hard, ln_odds)));
        let rivals = candidates
            .entries()
            .iter()
            .filter(|entry| candidates.changes(entry) != changes)
            .map(|entry| entry.ln_odds);
        let verdict = chosen.map(|(stage, ln_odds)| (stage, error_probability(ln_odds, rivals)));
        match verdict
            .filter(|&(_, probability)| self.settings.error_limit.is_none_or(|limit| probability <= limit))
        {
            Some((stage, probability)) => {
                (self.ledger.stage, self.ledger.error_probability) = (Some(stage), Some(probability))
            }
            None => self.ledger.changes.clear(),
        }
        self.ledger.work = self.work;
    }

    #[inline(always)]
    fn is_auto(&self) -> bool {
        matches!(self.settings.algorithm, Algorithm::Auto)
    }

    /// The highest odds against a word that is delivered from beyond the hard radius.
    fn deliverable_odds(&self) -> f64 {
        match (self.is_auto(), self.check, self.settings.error_limit) {
            (true, None, None) => LN_CONVINCING,
            (true, Some(_), _) if self.settings.effort < MAX_EFFORT => self.ln_limit.min(LN_WORTH_CHECKING),
            _ => self.ln_limit,
        }
    }

    fn enough(&self) -> f64 {
        LN_NEGLIGIBLE.min(self.ln_limit)
    }

    fn passes_check(&mut self, changes: &[Change]) -> bool {
        let Some(check) = self.check else { return true };
        let mut hasher = DefaultHasher::new();
        changes.hash(&mut hasher);
        let hash = hasher.finish();
        let hard = &self.seen.received.decisions;
        if self.ledger.refusals.contains(&hash) {
            return false;
        }
        let accepted = match check {
            Check::Bytes(accepts) => {
                accepts(write_word(hard, changes, bytemuck::cast_slice_mut(&mut self.ledger.word)))
            }
            Check::Wide(accepts) => accepts(write_word(hard, changes, &mut self.ledger.word)),
        };
        if !accepted && self.ledger.refusals.len() < REMEMBERED_REFUSALS {
            self.ledger.refusals.push(hash);
        }
        accepted
    }
}

/// Writes the hard decisions with `changes` applied to the start of `out`, and returns that part.
#[inline]
pub(super) fn write_word<'a, W: Symbol>(hard: &[u16], changes: &[Change], out: &'a mut [W]) -> &'a [W] {
    let out = &mut out[..hard.len()];
    out.iter_mut().zip(hard).for_each(|(out, &symbol)| *out = W::narrow(symbol));
    apply_changes(changes, out, 1);
    out
}

/// Corrects a codeword whose symbols stand `depth` apart.
#[inline]
pub(super) fn apply_changes<W: Symbol>(changes: &[Change], word: &mut [W], depth: usize) {
    for change in changes {
        Storage::toggle(&mut word[usize::from(change.position) * depth], change.flip);
    }
}
