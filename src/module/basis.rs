//! A module's basis in monomial order, and its Mulders-Storjohann reduction.

use crate::error::Result;
use crate::field::{BLOCK, Buffer, Field, Kernel, LONGEST_SHORT_ROW, Storage, Symbol, clear_blocks};
use crate::limits::MAX_LIST_SIZE;
use crate::memory::Budget;

pub(super) const MAX_ROWS: usize = MAX_LIST_SIZE as usize + 1;

/// The distance between padded rows of up to `len` symbols. It is an odd number of cache lines, so
/// that the rows do not compete for the same cache sets.
pub(super) fn pitch(len: usize) -> usize {
    (len.saturating_add(3 * BLOCK).div_ceil(64) | 1).saturating_mul(64)
}

/// Rows of polynomials, each stored as one padded vector in monomial order.
///
/// With w columns, the monomial of column τ and weighted degree d stands at index d · w + τ. A
/// row's leading term is then its last non-zero element, and a row operation is one multiply-add.
pub(super) struct Basis {
    storage: Buffer,
    pitch: usize,
    rows: usize,
    lens: [usize; MAX_ROWS],
}

impl Basis {
    /// `capacity` is the number of rows times their [`pitch`].
    pub fn new(field: &Field, capacity: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { storage: Buffer::new(field, capacity, budget)?, pitch: 0, rows: 0, lens: [0; MAX_ROWS] })
    }

    /// Removes every row, to start again with rows of up to `row_len` symbols.
    #[inline(always)]
    pub fn clear<S: Symbol>(&mut self, row_len: usize) {
        for row in 0..self.rows {
            self.clear_row::<S>(row);
        }
        (self.rows, self.pitch) = (0, pitch(row_len));
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// A row up to its leading term.
    #[inline(always)]
    pub fn row<S: Symbol>(&self, row: usize) -> &[S] {
        &self.storage.view()[row * self.pitch + BLOCK..][..self.lens[row]]
    }

    /// Adds a row of `len` zeros, whose last element the caller must make non-zero.
    #[inline(always)]
    pub fn push_row<S: Symbol>(&mut self, len: usize) -> &mut [S] {
        self.lens[self.rows] = len;
        self.rows += 1;
        &mut self.storage.view_mut()[(self.rows - 1) * self.pitch + BLOCK..][..len]
    }

    #[inline(always)]
    pub fn clear_row<S: Symbol>(&mut self, row: usize) {
        let len = std::mem::take(&mut self.lens[row]);
        clear_blocks::<S>(&mut self.storage.view_mut()[row * self.pitch + BLOCK..], len);
    }

    /// Adds a multiple of a padded `source`, moved up by `shift`. Call [`Basis::trim`] afterwards.
    #[inline(always)]
    pub fn add_to_row<K: Kernel>(
        &mut self,
        kernel: K,
        row: usize,
        source: &[K::Symbol],
        len: usize,
        shift: usize,
        factor: u16,
    ) {
        if factor != 0 {
            kernel.add_shifted(
                &mut self.storage.view_mut()[row * self.pitch..][..self.pitch],
                source,
                len,
                shift,
                factor,
            );
            self.lens[row] = self.lens[row].max(len + shift);
        }
    }

    #[inline(always)]
    pub fn trim<S: Symbol>(&mut self, row: usize) {
        self.lens[row] =
            self.row::<S>(row).iter().rposition(|symbol| symbol.widen() != 0).map_or(0, |top| top + 1);
    }

    /// The row with the least leading term.
    #[inline(always)]
    pub fn minimal_row(&self) -> usize {
        (0..self.rows).min_by_key(|&row| self.lens[row]).unwrap_or(0)
    }

    /// Brings a square basis of full rank to weak Popov form. Returns the number of row operations.
    pub fn reduce<K: Kernel>(&mut self, kernel: K) -> u64 {
        kernel.inlined(
            #[inline(always)]
            || {
                const FREE: u8 = u8::MAX;
                let width = self.rows;
                let pitch = self.pitch;
                let storage: &mut [K::Symbol] = self.storage.view_mut();
                // The row that has each leading position, among the rows placed so far.
                let mut owners = [FREE; MAX_ROWS];
                let mut steps = 0;
                for first in 0..width {
                    let mut row = first;
                    let mut len = self.lens[first];
                    let mut position = (len - 1) % width;
                    while owners[position] != FREE {
                        let mut pivot: usize = owners[position].into();
                        if self.lens[pivot] > len {
                            (self.lens[row], owners[position]) = (len, row as u8);
                            (row, pivot, len) = (pivot, row, self.lens[pivot]);
                        }
                        let pivot_len = self.lens[pivot];
                        let (low, high) = storage.split_at_mut(row.max(pivot) * pitch);
                        let (target, source) = if row < pivot {
                            (&mut low[row * pitch..], &*high)
                        } else {
                            (high, &low[pivot * pitch..])
                        };
                        let shorter = cancel_leading_term::<K, false>(kernel, target, len, source, pivot_len);
                        // Nearly always, the leading position just moves down by one.
                        position = if shorter + 1 == len {
                            position.checked_sub(1).unwrap_or(width - 1)
                        } else {
                            (shorter - 1) % width
                        };
                        (len, steps) = (shorter, steps + 1);
                    }
                    (self.lens[row], owners[position]) = (len, row as u8);
                }
                steps
            },
        )
    }

    /// [`Basis::reduce`] for two rows, which need no record of leading positions. Both start with a zero.
    #[inline(always)]
    pub fn reduce_pair<K: Kernel>(&mut self, kernel: K) -> u64 {
        kernel.inlined(
            #[inline(always)]
            || {
                let (mut target, mut source) = self.storage.view_mut().split_at_mut(self.pitch);
                let mut len = self.lens[0];
                let mut source_len = self.lens[1];
                let mut swapped = false;
                let mut steps = 0;
                while len % 2 == source_len % 2 {
                    let mut lens = [len, source_len];
                    if len.max(source_len) <= LONGEST_SHORT_ROW
                        && let Some(more) = kernel.reduce_short_pair([target, source], &mut lens)
                    {
                        [len, source_len] = lens;
                        steps += more;
                        break;
                    }
                    if len < source_len {
                        (target, source, len, source_len, swapped) =
                            (source, target, source_len, len, !swapped);
                    }
                    len = cancel_leading_term::<K, true>(kernel, target, len, source, source_len);
                    steps += 1;
                }
                (self.lens[usize::from(swapped)], self.lens[usize::from(!swapped)]) = (len, source_len);
                steps
            },
        )
    }
}

/// One row operation, on padded rows that lead in the same position. Returns the target's new length.
/// The rows of a `PAIR` may also be scaled.
#[inline(always)]
fn cancel_leading_term<K: Kernel, const PAIR: bool>(
    kernel: K,
    target: &mut [K::Symbol],
    mut len: usize,
    source: &[K::Symbol],
    source_len: usize,
) -> usize {
    let lead = target[BLOCK + len - 1].widen();
    let source_lead = source[BLOCK + source_len - 1].widen();
    let shift = len - source_len;
    if len <= 2 * BLOCK && shift < BLOCK && !K::Symbol::WIDE && PAIR {
        // A short row waits longer for a division than for a second product.
        kernel.scale_and_add(target, source_lead, source, source_len, shift, lead);
    } else {
        kernel.add_shifted(target, source, source_len, shift, kernel.div(lead, source_lead));
    }
    for _ in 0..2 {
        len -= 1;
        if target[BLOCK + len - 1].widen() != 0 {
            return len;
        }
    }
    // A longer run of zeros has a length that no branch would predict.
    loop {
        let top = target[len..].first_chunk().expect("a row has a block of padding");
        let zeros = kernel.equal_mask(top, &[K::Symbol::narrow(0); BLOCK]).leading_ones() as usize;
        len -= zeros;
        if zeros < BLOCK {
            return len;
        }
    }
}
