//! Tall constant matrices, such as those that give syndromes and parity.

use super::bit_planes::{self, CHUNK, LANES, Square};
use super::{Buffer, Field};
use crate::error::Result;
use crate::memory::Budget;

/// How many columns share a shuffle.
pub(super) const STRIP: usize = 16;

/// A matrix stored for [`Kernel::apply`](super::Kernel::apply).
///
/// It is cut into strips of 16 columns. Each row of a strip holds their lowest nibbles, then their
/// next ones and so on, ready to index the tables of the symbol that multiplies the row.
/// A tall matrix of bytes is also stored in [`bit_planes`].
pub(crate) struct Matrix {
    storage: Buffer,
    rows: usize,
    nibbles: usize,
    squares: Buffer,
    /// The squares down each run of columns, or 0 if there are none.
    squares_down: usize,
}

impl Matrix {
    pub fn new(field: &Field, rows: usize, columns: usize, budget: &mut Budget) -> Result<Self> {
        let nibbles = field.nibbles();
        let bytes = rows.saturating_mul(columns.next_multiple_of(STRIP) * nibbles);
        let squares_down = if field.is_wide() || rows < CHUNK { 0 } else { (rows + CHUNK).div_ceil(8) };
        let squares = Buffer::with_bytes(
            squares_down * columns.next_multiple_of(2 * STRIP) / LANES * size_of::<Square>(),
            budget,
        )?;
        Ok(Self { storage: Buffer::with_bytes(bytes, budget)?, rows, nibbles, squares, squares_down })
    }

    /// Sets an entry that is zero.
    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: u16) {
        let start = self.start(row, column) + column % STRIP;
        let nibbles = self.nibbles;
        let bytes: &mut [u8] = self.storage.view_mut();
        for nibble in 0..nibbles {
            bytes[start + nibble * STRIP] = (value >> (4 * nibble)) as u8 & 15;
        }
        if self.squares_down > 0 {
            let square =
                &mut self.squares.view_mut().as_chunks_mut().0[column / LANES * self.squares_down + row / 8];
            bit_planes::set(square, row, column, value as u8);
        }
    }

    /// The squares of the run of columns that has `column`.
    #[inline(always)]
    pub(super) fn squares(&self, column: usize) -> &[Square] {
        &self.squares.view().as_chunks().0[column / LANES * self.squares_down..]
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
