//! Ordered-statistics decoding (Fossorier and Lin), with box and match (Valembois and Fossorier).
//!
//! Algebraic decoders spend two parity symbols on finding each error. With soft bits the places are
//! nearly known: almost every error is among the weakest r bits, where r is the number of parity bits,
//! and r equations can solve for r unknown bits.
//!
//! 1. Each *flip* has a cost, and a *column*: the syndrome that it causes.
//! 2. The cheapest flips whose columns are independent are made a basis. In that basis the syndrome
//!    is itself an error pattern: the right one, if no error lies outside.
//! 3. Errors outside are few. A list holds the likeliest small sets of outside flips, and a table finds
//!    every pair of them that explains the most reliable rows. So 2^s steps try about 2^(2s − 1) patterns.
//! 4. Past a point, a longer list pays less than another basis, chosen from costs that have been
//!    shaken (after Jin and Fossorier). It takes in some of the errors that the last one left outside.
//!
//! The [`Solver`] does this for any flips. This file gives it the bits of a codeword. A round's size is
//! the logarithm of the number of sets that it tries on a code with 128 parity bits.

mod elimination;
mod matching;
mod sets;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use solver::{MOST_ROWS, Round, Solver, Taker};

use super::plan::{LargestSize, Plan};
use super::{HardDecoder, Search, boxed};
use crate::code::{Change, Code, Columns, merge_changes, tiles};
use crate::error::Result;
use crate::memory::Budget;
use crate::soft::Observation;
use crate::verdict::{Judge, Stage};

/// Up to this size, a round is one basis with a long list. Beyond it, more bases gain as much as a longer
/// list would, and stay in the second-level cache.
const MOST_LIST_BITS: u32 = 15;

pub(super) static PLAN: Plan = Plan { build, affords: |_, _, _, _| true };

impl Round {
    /// The round of this size for a syndrome of `rows` bits, unless it would cost too much.
    pub fn sized(size: u32, rows: usize) -> Option<Self> {
        // Elimination grows with the square of the rows.
        let tiles = tiles(rows);
        if rows > MOST_ROWS || tiles * tiles > 1 << size.saturating_sub(6) {
            return None;
        }
        let list_bits = size.min(MOST_LIST_BITS).min(rows as u32 / 4);
        // With little parity, few patterns are cheap enough to be trusted, and few bases find them all.
        let square = (rows * rows) as f64 / (128.0 * 128.0);
        let share = if square < 1.0 { square * square } else { 11.0 / (10.0 + square) };
        let bases = (share * f64::from(1 << size.saturating_sub(MOST_LIST_BITS))).ceil() as usize;
        let flips = rows + (1 << list_bits >> 1).min(sets::MOST_RANKS);
        Some(Self { flips, list_bits, bases, starts_plain: size <= MOST_LIST_BITS })
    }
}

/// Whether a round of this size would search the frame.
pub(super) fn applies(size: u32, seen: &Observation) -> bool {
    seen.reliability.bits().is_some() && Round::sized(size, seen.shortened.parity_bits()).is_some()
}

struct Ordered {
    solver: Solver,
    columns: Columns,
    flips: Vec<Change>,
    changes: Vec<Change>,
}

fn build(code: &Code, largest: LargestSize, budget: &mut Budget) -> Result<Box<dyn Search>> {
    let bits = code.symbol_bits() as usize;
    let rows = (code.n() - code.k()) * bits;
    let size = largest(code.n(), code.k());
    let Some(round) = Round::sized(size, rows) else { return boxed(Skipped) };
    let round = Round { flips: round.flips.min(code.n() * bits), ..round };
    let instruction_set = code.field().instruction_set();
    boxed(Ordered {
        solver: Solver::new(instruction_set, rows, round, budget)?,

        columns: Columns::new(code, budget)?,
        flips: budget.list(round.flips)?,
        changes: budget.list(round.flips)?,
    })
}

struct Skipped;

impl Search for Skipped {
    fn run(&mut self, _size: u32, _seen: Observation, _hard: &mut HardDecoder, _judge: &mut Judge) {}
}

impl Search for Ordered {
    fn run(&mut self, size: u32, seen: Observation, _hard: &mut HardDecoder, judge: &mut Judge) {
        let Observation { shortened, received, reliability, .. } = seen;
        let bits = shortened.field().bits() as usize;
        let rows = shortened.parity_bits();
        let (Some(round), Some(soft_bits)) = (Round::sized(size, rows), reliability.bits()) else { return };
        self.solver.start(rows, self.columns.of_word(shortened, received));
        self.flips.clear();
        for &position in &received.erasures {
            self.flips.extend((0..bits).map(|bit| Change { position, flip: 1 << bit }));
        }
        let (erased, magnitudes) = (self.flips.len(), soft_bits.magnitudes());
        let weakest = judge.survey.sorter.cheapest(magnitudes, round.flips - erased);
        self.flips.extend(weakest.iter().map(|&index| soft_bits.change_of(index)));
        let costs =
            std::iter::repeat_n(0.0, erased).chain(weakest.iter().map(|&index| magnitudes[index as usize]));
        self.columns.of_bits(shortened, &self.flips, self.solver.extend(costs));
        judge.work +=
            self.solver.search(round, &mut Words { flips: &self.flips, changes: &mut self.changes, judge });
    }
}

/// Turns solutions into candidates.
struct Words<'a, 'j> {
    flips: &'a [Change],
    changes: &'a mut Vec<Change>,
    judge: &'a mut Judge<'j>,
}

impl Taker for Words<'_, '_> {
    fn offer(&mut self, flips: &[u16]) {
        self.changes.clear();
        self.changes.extend(flips.iter().map(|&flip| self.flips[usize::from(flip)]));
        merge_changes(self.changes);
        self.judge.offer(self.changes, Stage::Ordered);
    }

    fn cost_limit(&self) -> f64 {
        self.judge.cost_limit()
    }

    fn is_done(&self) -> bool {
        self.judge.is_done()
    }
}
