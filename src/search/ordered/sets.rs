//! The likeliest small sets of flips outside the basis, by their ranks alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Result;
use crate::memory::Budget;

/// No set has a flip of this rank or higher.
pub(super) const MOST_RANKS: usize = 4096;

/// True probabilities would favour sets of many flips, which other pairs make up too. Costs that rise
/// more slowly favour single flips of high rank, which have no such stand-in.
const FLATTENING: f32 = 2.5;

/// An earlier set with one more flip, which ranks above all of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Set {
    pub parent: u16,
    pub rank: u16,
}

/// The list is the same for every frame, and grows only as far as a frame needs it.
pub(super) struct Sets {
    /// The empty set comes first.
    list: Vec<Set>,
    /// The sets that could come next, each with its typical cost.
    frontier: BinaryHeap<Reverse<(u32, Set)>>,
    rows: usize,
}

impl Sets {
    pub fn new(capacity: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { list: budget.list(capacity)?, frontier: budget.list(capacity + 1)?.into(), rows: 0 })
    }

    /// The first `len` sets, for a basis of this many `rows`.
    pub fn first(&mut self, len: usize, rows: usize) -> &[Set] {
        if self.rows != rows {
            self.rows = rows;
            self.list.clear();
            self.list.push(Set { parent: 0, rank: 0 });
            self.frontier.clear();
            self.frontier.push(Reverse((self.typical_cost(0), self.list[0])));
        }
        while self.list.len() < len {
            let Some(Reverse((cost, set))) = self.frontier.pop() else { break };
            let rank = set.rank + 1;
            if usize::from(rank) < MOST_RANKS {
                let longer = cost + self.typical_cost(rank);
                self.frontier.push(Reverse((longer, Set { parent: self.list.len() as u16, rank })));
                self.frontier.push(Reverse((longer - self.typical_cost(set.rank), Set { rank, ..set })));
            }
            self.list.push(set);
        }
        &self.list[..len]
    }

    /// On a Gaussian channel, a bit's reliability grows about as the root of its place in the order.
    fn typical_cost(&self, rank: u16) -> u32 {
        (4096.0 * (f32::from(rank) + FLATTENING * self.rows as f32).sqrt()) as u32
    }
}

/// The ranks in set number `index`, highest first.
pub(super) fn ranks(sets: &[Set], index: u16) -> impl Iterator<Item = u16> {
    let chain = std::iter::successors(Some(index), |&index| Some(sets[usize::from(index)].parent));
    chain.take_while(|&index| index != 0).map(|index| sets[usize::from(index)].rank)
}
