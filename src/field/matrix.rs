//! Tall constant matrices, such as those that give syndromes and parity.

use super::{Buffer, Field};
use crate::error::Result;
use crate::memory::Budget;

/// How many columns share a shuffle.
pub(super) const STRIP: usize = 16;

/// A matrix stored for [`Kernel::apply`](super::Kernel::apply).
///
/// It is cut into strips of 16 columns. Each row of a strip holds their lowest nibbles, then their
/// next ones and so on, ready to index the tables of the symbol that multiplies the row.
pub(crate) struct Matrix {
    storage: Buffer,
    rows: usize,
    nibbles: usize,
}

impl Matrix {
    pub fn new(field: &Field, rows: usize, columns: usize, budget: &mut Budget) -> Result<Self> {
        let nibbles = field.nibbles();
        let bytes = rows.saturating_mul(columns.next_multiple_of(STRIP) * nibbles);
        Ok(Self { storage: Buffer::with_bytes(bytes, budget)?, rows, nibbles })
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: u16) {
        let start = self.start(row, column) + column % STRIP;
        let nibbles = self.nibbles;
        let bytes: &mut [u8] = self.storage.view_mut();
        for nibble in 0..nibbles {
            bytes[start + nibble * STRIP] = (value >> (4 * nibble)) as u8 & 15;
        }
    }

    #[inline]
    pub(super) fn get(&self, row: usize, column: usize) -> u16 {
        let bytes = &self.strip(column, row)[column % STRIP..];
        (0..self.nibbles).fold(0, |value, nibble| value | u16::from(bytes[nibble * STRIP]) << (4 * nibble))
    }

    /// The strip that has `column`, from `first_row` on.
    #[inline(always)]
    pub(super) fn strip(&self, column: usize, first_row: usize) -> &[u8] {
        &self.storage.view()[self.start(first_row, column)..]
    }

    #[inline(always)]
    fn start(&self, row: usize, column: usize) -> usize {
        (column / STRIP * self.rows + row) * self.nibbles * STRIP
    }
}
