//! The last messages that were delivered, in fixed memory.

use crate::error::Result;
use crate::memory::Budget;

pub(crate) struct History {
    /// A slot of `longest` symbols for each message.
    symbols: Vec<u8>,
    longest: usize,
    /// A slot that has not been used has a length of 0.
    lens: Vec<usize>,
    /// The slot of the oldest message.
    next: usize,
}

impl History {
    pub fn new(frames: usize, longest: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { symbols: budget.zeroed(frames * longest)?, longest, lens: budget.zeroed(frames)?, next: 0 })
    }

    /// It only copies, since most frames of a strong signal never need a prior.
    pub fn keep(&mut self, message: &[u8]) {
        if let Some(len) = self.lens.get_mut(self.next) {
            *len = message.len();
            self.symbols[self.next * self.longest..][..message.len()].copy_from_slice(message);
            self.next = (self.next + 1) % self.lens.len();
        }
    }

    pub fn oldest_first(&self) -> impl Iterator<Item = &[u8]> {
        let slots = (self.next..self.lens.len()).chain(0..self.next);
        slots
            .map(|slot| &self.symbols[slot * self.longest..][..self.lens[slot]])
            .filter(|message| !message.is_empty())
    }
}
