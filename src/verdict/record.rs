//! What was decided about the last word.

use super::candidates::Candidates;
use super::check::Checker;
use super::odds::{error_probability, ln_odds_by_distance};
use crate::code::{Change, Shortened};
use crate::error::Result;
use crate::memory::Budget;

/// The part of a search that found a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Hard decoding.
    Hard,
    /// A Chase test vector.
    Chase,
    /// Hard decoding with the most doubtful symbols erased.
    Erasures,
    /// Koetter-Vardy decoding.
    Kv,
    /// Guruswami-Sudan decoding.
    Gs,
    /// Ordered-statistics decoding.
    Ordered,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Delivery {
    Nothing,
    /// The hard decoder's word, known only by its distance. Few callers ask for its odds.
    Unweighed,
    /// It holds the arguments of [`error_probability`], whose exponential would show in an easy frame's time.
    Weighed {
        stage: Stage,
        ln_odds: f64,
        of_rivals: f64,
    },
}

pub(crate) struct Record {
    pub delivery: Delivery,
    /// Where the delivered word differs from the decisions.
    pub changes: Vec<Change>,
    pub candidates: Candidates,
    /// Test vectors tried and row operations made.
    pub work: u64,
    /// The hard decoder's word, while a contest runs.
    pub(super) fallback: Vec<Change>,
    pub(super) checker: Checker,
}

impl Record {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            delivery: Delivery::Nothing,
            changes: budget.list(n)?,
            candidates: Candidates::new(n, budget)?,
            work: 0,
            fallback: budget.list(n)?,
            checker: Checker::new(n, budget)?,
        })
    }

    #[inline]
    pub fn clear(&mut self) {
        self.delivery = Delivery::Nothing;
        self.changes.clear();
        self.candidates.clear();
        self.work = 0;
    }

    pub fn stage(&self) -> Option<Stage> {
        match self.delivery {
            Delivery::Nothing => None,
            Delivery::Unweighed => Some(Stage::Hard),
            Delivery::Weighed { stage, .. } => Some(stage),
        }
    }

    pub fn error_probability(&self, shortened: &Shortened, erasures: &[u16]) -> f64 {
        match self.delivery {
            Delivery::Nothing => 1.0,
            Delivery::Unweighed => {
                let errors =
                    self.changes.iter().filter(|change| !erasures.contains(&change.position)).count();
                error_probability(ln_odds_by_distance(shortened, erasures.len(), errors), 0.0)
            }
            Delivery::Weighed { ln_odds, of_rivals, .. } => error_probability(ln_odds, of_rivals),
        }
    }
}
