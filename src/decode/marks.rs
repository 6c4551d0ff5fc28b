//! The marks of one codeword, and the erasures that follow from them.

use crate::code::Received;
use crate::error::Result;
use crate::memory::Budget;
use crate::soft::Mark;

/// Codeword `index` of `depth` interleaved ones.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub index: usize,
    pub depth: usize,
}

impl Lane {
    pub const ONLY: Self = Self { index: 0, depth: 1 };
}

/// One for each symbol, or none if no symbol has one.
pub(super) struct Marks(Vec<Mark>);

impl Marks {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        budget.list(n).map(Self)
    }

    pub fn get(&self) -> &[Mark] {
        &self.0
    }

    /// Takes a lane's share of the caller's `marks`, and erases the unmarked symbols that `is_blank`
    /// names. Returns how many those were.
    pub fn set(
        &mut self,
        marks: &[Mark],
        lane: Lane,
        is_blank: Option<impl Fn(usize) -> bool>,
        received: &mut Received,
    ) -> usize {
        self.0.clear();
        self.0.extend(marks.iter().skip(lane.index).step_by(lane.depth));
        let mut blanks = 0;
        if let Some(is_blank) = is_blank {
            self.0.resize(received.decisions.len(), Mark::None);
            for (position, mark) in self.0.iter_mut().enumerate() {
                if *mark == Mark::None && is_blank(position) {
                    *mark = Mark::Erased;
                    blanks += 1;
                }
            }
        }
        received.erasures.clear();
        received.erasures.extend(
            (0..=u16::MAX).zip(&self.0).filter(|entry| *entry.1 == Mark::Erased).map(|entry| entry.0),
        );
        blanks
    }

    /// Erases `positions` of a word of `n` symbols. They may repeat.
    #[inline]
    pub fn set_erasures(
        &mut self,
        n: usize,
        positions: impl Iterator<Item = usize>,
        received: &mut Received,
    ) {
        received.erasures.clear();
        self.0.clear();
        for position in positions {
            self.0.resize(n, Mark::None);
            if std::mem::replace(&mut self.0[position], Mark::Erased) == Mark::None {
                received.erasures.push(position as u16);
            }
        }
    }
}
