//! Chase decoding with m = l = 1 and re-encoding, where each test vector's list is the hard
//! decoder's word.

use super::{Charge, Route, Toggle, Tree, Until};
use crate::code::{Change, Code};
use crate::error::Result;
use crate::limits::MAX_ETA;
use crate::memory::Budget;
use crate::search::{HardDecoder, HardSearch, Search};
use crate::soft::{Observation, Shortlist};
use crate::sort::sort_short_by_key;
use crate::verdict::Judge;

const MAX_FLIPS: usize = MAX_ETA as usize;

pub(crate) struct ByTree {
    eta: usize,
    weakest: Shortlist,
    tree: Tree,
}

impl ByTree {
    pub fn new(code: &Code, eta: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { eta, weakest: Shortlist::new(code.n(), budget)?, tree: Tree::new(code, eta, eta, budget)? })
    }

    /// Visits the test vectors that could give another word than the judge's best.
    ///
    /// Those near a known word can give no other, and are the slow ones. Starting from the farthest
    /// vector, each toggle comes closer, so the allowance cuts the near ones off.
    fn walk_far_vectors(
        &mut self,
        toggles: &mut [Toggle],
        seen: Observation,
        hard: &mut HardDecoder,
        judge: &mut Judge,
    ) {
        let Some(word) = judge.best() else { return };
        let mut root = [Change::default(); MAX_FLIPS];
        let mut root_len = 0;
        for toggle in toggles.iter_mut() {
            let error = word.iter().find(|change| change.position == toggle.change.position);
            let closer = u32::from(error.is_none_or(|error| *error == toggle.change));
            toggle.allowance = Charge { spent: closer, needed: closer };
            root[root_len] = toggle.change;
            root_len += usize::from(error.is_none());
        }
        sort_short_by_key(toggles, |toggle| (toggle.allowance.spent, toggle.change));
        let distance = seen.errors(word).count() + root_len;
        if let Some(slack) = distance.checked_sub(seen.spare_parity().div_ceil(2) + 1) {
            let route = Route {
                erasures: &seen.received.erasures,
                root: &root[..root_len],
                toggles,
                allowance: slack as u32,
                until: Until::Work(u64::MAX),
            };
            self.tree.walk(seen, hard, judge, &route);
        }
    }
}

impl Search for ByTree {
    fn run(&mut self, _size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        HardSearch.run(0, seen, hard, judge);
        if judge.is_done() {
            return;
        }
        let every_word = judge.wants_every_word();
        // A word beyond the hard radius is met at a test vector that leaves exactly t of its errors.
        // Only an early exit has a cost limit to hold them against.
        let errors_left = if every_word { 0 } else { seen.spare_parity() / 2 };
        let wanted = self.eta.max(errors_left).min(seen.shortened.n());
        seen.reliability.weakest(true, wanted, &[], &mut self.weakest);
        let weakest = self.weakest.flips();
        let left: f64 = weakest.iter().take(errors_left).map(|flip| f64::from(flip.cost)).sum();
        let mut toggles = [Toggle::default(); MAX_FLIPS];
        let toggles = &mut toggles[..self.eta.min(weakest.len())];
        for (toggle, flip) in toggles.iter_mut().zip(weakest) {
            toggle.change = flip.change;
            toggle.cost = Charge { spent: flip.cost.into(), needed: f64::from(flip.cost) + left };
        }
        if !every_word || judge.best().is_none() {
            let until = if every_word { Until::FirstWord } else { Until::Work(u64::MAX) };
            let route = Route { erasures: &seen.received.erasures, root: &[], toggles, allowance: 0, until };
            self.tree.walk(seen, hard, judge, &route);
        }
        if every_word {
            self.walk_far_vectors(toggles, seen, hard, judge);
        }
    }
}
