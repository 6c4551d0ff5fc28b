//! Tall constant matrices, such as those that give syndromes and parity.

use super::{BLOCK, Buffer, Field, Symbol};
use crate::error::Result;
use crate::memory::Budget;

/// How many columns of a byte matrix share a vector.
pub(super) const STRIP: usize = BLOCK / 2;

/// A matrix stored for [`Kernel::apply`](super::Kernel::apply).
///
/// Wide symbols are stored row by row. Bytes are cut into strips of 16 columns, each row of a
/// strip as 16 low nibbles and then 16 high ones, so that one shuffle multiplies it by a symbol.
pub(crate) struct Matrix {
    storage: Buffer,
    rows: usize,
    pitch: usize,
    wide: bool,
}

impl Matrix {
    pub fn new(field: &Field, rows: usize, columns: usize, budget: &mut Budget) -> Result<Self> {
        let wide: bool = field.is_wide();
        let pitch: usize = if wide { columns } else { columns.div_ceil(STRIP) * BLOCK };
        let storage: Buffer = Buffer::new(field, rows.saturating_mul(pitch), budget)?;
        Ok(Self { storage, rows, pitch, wide })
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: u16) {
        if self.wide {
            self.storage.view_mut::<u16>()[row * self.pitch + column] = value;
        } else {
            let index: usize = self.low_nibble_index(row, column);
            let bytes: &mut [u8] = self.storage.view_mut();
            bytes[index] = value as u8 & 15;
            bytes[index + STRIP] = value as u8 >> 4;
        }
    }

    #[inline]
    pub(super) fn get<S: Symbol>(&self, row: usize, column: usize) -> u16 {
        let symbols: &[S] = self.storage.view();
        if S::WIDE {
            return symbols[row * self.pitch + column].widen();
        }
        let index: usize = self.low_nibble_index(row, column);
        symbols[index].widen() | symbols[index + STRIP].widen() << 4
    }

    /// The rows of a byte matrix's strip, from `first_row` on.
    #[inline(always)]
    pub(super) fn strip(&self, column: usize, first_row: usize) -> &[[u8; BLOCK]] {
        self.storage.view::<u8>()[self.low_nibble_index(first_row, column)..].as_chunks().0
    }

    /// A wide matrix from one entry on, and the distance between its rows.
    #[inline(always)]
    pub(super) fn wide_rows<S: Symbol>(&self, column: usize, first_row: usize) -> (&[S], usize) {
        (&self.storage.view()[first_row * self.pitch + column..], self.pitch)
    }

    #[inline(always)]
    fn low_nibble_index(&self, row: usize, column: usize) -> usize {
        (column / STRIP * self.rows + row) * BLOCK + column % STRIP
    }
}
