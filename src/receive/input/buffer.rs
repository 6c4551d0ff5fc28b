//! The recent values of a stream, in fixed memory.

use std::ops::Range;

use super::alignment::Source;
use super::level::{Factor, convert};
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::soft::SoftBits;

/// Values are taken up to this many at a time.
const PIECE: usize = 4096;

pub(crate) struct StreamBuffer {
    link: Link,
    /// The first `len` are in use.
    values: Vec<f32>,
    len: usize,
    /// The position of the first value that is kept.
    base: u64,
    /// The values that are kept before any position of interest. A stream starts with as many zeros.
    history: usize,
    factor: Factor,
}

impl StreamBuffer {
    /// It can hold `ahead` values after the earliest position of interest.
    pub fn new(link: &Link, history: usize, ahead: usize, budget: &mut Budget) -> Result<Self> {
        let values = budget.zeroed(2 * (history + ahead + PIECE))?;
        let mut buffer =
            Self { link: link.clone(), values, len: 0, base: 0, history, factor: Factor::default() };
        buffer.restart();
        Ok(buffer)
    }

    pub fn restart(&mut self) {
        self.values[..self.history].fill(0.0);
        self.len = self.history;
        self.base = 0;
        self.factor = Factor::default();
    }

    /// The position of the stream's first value.
    pub fn origin(&self) -> u64 {
        self.history as u64
    }

    /// The position of the next value to come.
    pub fn end(&self) -> u64 {
        self.base + self.len as u64
    }

    /// Takes the first values of `input`, and returns how many. Nothing before `earliest` is of interest.
    pub fn take(&mut self, input: SoftBits, earliest: impl FnOnce() -> u64) -> usize {
        let (factor, len) = self.factor.for_start(input.slice(0..input.len().min(PIECE)));
        if self.len + len > self.values.len() {
            let dropped =
                (earliest().min(self.end()).saturating_sub(self.base) as usize).saturating_sub(self.history);
            self.values.copy_within(dropped..self.len, 0);
            self.len -= dropped;
            self.base += dropped as u64;
        }
        let instruction_set = self.link.code().field().instruction_set();
        convert(instruction_set, input.slice(0..len), factor, &mut self.values[self.len..][..len]);
        self.len += len;
        len
    }

    /// The values as they came.
    pub fn values(&self, positions: Range<u64>) -> &[f32] {
        &self.values[..self.len][(positions.start - self.base) as usize..(positions.end - self.base) as usize]
    }

    pub fn source(&self) -> Source<'_> {
        Source { values: &self.values[..self.len], base: self.base }
    }
}
