//! The few cheapest flips out of many.

use crate::code::Change;
use crate::error::Result;
use crate::memory::Budget;

/// A change to the hard decisions, and its cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Flip {
    pub change: Change,
    pub cost: f32,
}

/// Keeps the cheapest flips offered, in order. Of equal ones, the first offered comes first.
pub(crate) struct Shortlist {
    flips: Vec<Flip>,
    wanted: usize,
    bound: f32,
}

impl Shortlist {
    pub fn new(capacity: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { flips: budget.list(capacity)?, wanted: 0, bound: 0.0 })
    }

    /// Starts again, to keep up to `wanted` flips that cost less than `bound`.
    #[inline]
    pub fn restart(&mut self, wanted: usize, bound: f32) {
        self.flips.clear();
        (self.wanted, self.bound) = (wanted, if wanted == 0 { 0.0 } else { bound });
    }

    /// A flip is kept only if it costs less than this.
    #[inline(always)]
    pub fn bound(&self) -> f32 {
        self.bound
    }

    #[inline(always)]
    pub fn flips(&self) -> &[Flip] {
        &self.flips
    }

    #[inline(always)]
    pub fn offer(&mut self, position: u16, flip: u16, cost: f32) {
        if cost < self.bound {
            self.insert(Flip { change: Change { position, flip }, cost });
        }
    }

    fn insert(&mut self, flip: Flip) {
        if self.flips.len() < self.wanted {
            self.flips.push(flip);
        }
        let mut slot = self.flips.len() - 1;
        while slot > 0 && self.flips[slot - 1].cost > flip.cost {
            self.flips[slot] = self.flips[slot - 1];
            slot -= 1;
        }
        self.flips[slot] = flip;
        if self.flips.len() == self.wanted {
            self.bound = self.flips[self.wanted - 1].cost;
        }
    }
}
