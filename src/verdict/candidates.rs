//! The best distinct codewords that a search has found.

use super::Stage;
use crate::code::Change;
use crate::error::Result;
use crate::limits::MAX_CANDIDATES;
use crate::memory::Budget;

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    /// What put it in its place: a cost, or the logarithm of its odds.
    rank: f64,
    /// Infinite until the word has been weighed.
    pub ln_odds: f64,
    pub stage: Stage,
    slot: usize,
    len: usize,
}

pub(crate) struct Candidates {
    /// Best first. Ties go by the changes, so the order of discovery does not matter.
    entries: Vec<Candidate>,
    /// A slot of `n` changes for each entry.
    storage: Vec<Change>,
    n: usize,
    truncated: bool,
}

impl Candidates {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            entries: budget.list(MAX_CANDIDATES)?,
            storage: budget.zeroed(MAX_CANDIDATES * n)?,
            n,
            truncated: false,
        })
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.truncated = false;
    }

    pub fn entries(&self) -> &[Candidate] {
        &self.entries
    }

    pub fn is_truncated(&self) -> bool {
        self.truncated
    }

    pub fn changes(&self, candidate: &Candidate) -> &[Change] {
        &self.storage[candidate.slot * self.n..][..candidate.len]
    }

    pub fn contains(&self, changes: &[Change]) -> bool {
        self.entries.iter().any(|entry| self.changes(entry) == changes)
    }

    /// Adds a word that is not yet in the list, unless the list is full of better ones.
    pub fn insert(&mut self, changes: &[Change], rank: f64, ln_odds: f64, stage: Stage) {
        let place = self.entries.partition_point(|entry| (entry.rank, self.changes(entry)) < (rank, changes));
        let mut slot = self.entries.len();
        if slot == MAX_CANDIDATES {
            self.truncated = true;
            let Some(dropped) = self.entries.pop_if(|_| place < MAX_CANDIDATES) else { return };
            slot = dropped.slot;
        }
        self.storage[slot * self.n..][..changes.len()].copy_from_slice(changes);
        self.entries.insert(place, Candidate { rank, ln_odds, stage, slot, len: changes.len() });
    }

    pub fn set_odds(&mut self, mut ln_odds: impl FnMut(&[Change]) -> f64) {
        for index in 0..self.entries.len() {
            self.entries[index].ln_odds = ln_odds(self.changes(&self.entries[index]));
        }
    }
}
