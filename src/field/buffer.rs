//! Aligned storage for vectors of symbols.

use super::{BLOCK, Field, Symbol};
use crate::error::Result;
use crate::memory::Budget;

const ALIGNMENT: usize = 64;

/// Zeroed storage, viewed as the symbol type of its field, with slack for a kernel's last block.
#[derive(Default)]
pub(crate) struct Buffer {
    words: Vec<u16>,
    start: usize,
}

impl Buffer {
    #[inline(never)]
    pub fn new(field: &Field, len: usize, budget: &mut Budget) -> Result<Self> {
        let width = if field.is_wide() { 2 } else { 1 };
        Self::with_bytes(len.saturating_add(2 * BLOCK).saturating_mul(width), budget)
    }

    #[inline(never)]
    pub fn with_bytes(bytes: usize, budget: &mut Budget) -> Result<Self> {
        let words: Vec<u16> = budget.zeroed(bytes.div_ceil(2) + ALIGNMENT / 2)?;
        let start = words.as_ptr().addr().wrapping_neg() % ALIGNMENT / 2;
        Ok(Self { words, start })
    }

    #[inline(always)]
    pub fn view<S: Symbol>(&self) -> &[S] {
        bytemuck::cast_slice(&self.words[self.start..])
    }

    #[inline(always)]
    pub fn view_mut<S: Symbol>(&mut self) -> &mut [S] {
        bytemuck::cast_slice_mut(&mut self.words[self.start..])
    }

    /// Copies a buffer that was created with the same length.
    pub fn copy_from(&mut self, other: &Self) {
        let len = self.words.len() - ALIGNMENT / 2;
        self.words[self.start..][..len].copy_from_slice(&other.words[other.start..][..len]);
    }
}

/// Zeroes the first `len` symbols, and perhaps more up to a whole block.
#[inline(always)]
pub(crate) fn clear_blocks<S: Symbol>(symbols: &mut [S], len: usize) {
    // Most are short polynomials or full words of bytes. A fixed size is a few stores, and any other a call.
    if len <= BLOCK {
        symbols[..BLOCK].fill(S::narrow(0));
    } else if len <= 2 * BLOCK {
        symbols[..2 * BLOCK].fill(S::narrow(0));
    } else if len.div_ceil(BLOCK) == 8 {
        symbols[..8 * BLOCK].fill(S::narrow(0));
    } else {
        symbols[..len.next_multiple_of(BLOCK)].fill(S::narrow(0));
    }
}
