//! One frame, as the searches and the judge see it.

use super::{Mark, Reliability, ScoreMatrix, mark_at};
use crate::code::{Change, Received, Shortened};

#[derive(Clone, Copy)]
pub(crate) struct Observation<'a> {
    pub shortened: &'a Shortened,
    pub received: &'a Received,
    pub reliability: &'a dyn Reliability,
    pub marks: &'a [Mark],
    /// The caller's own multiplicities for KV.
    pub matrix: Option<&'a ScoreMatrix<'a>>,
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

    pub fn cost(&self, changes: &[Change]) -> f64 {
        self.errors(changes).map(|change| self.reliability.cost(change.position, change.flip)).sum()
    }

    pub fn overrules_known(&self, changes: &[Change]) -> bool {
        changes.iter().any(|change| mark_at(self.marks, change.position.into()) == Mark::Known)
    }
}
