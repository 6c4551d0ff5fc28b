//! The smallest module, m = l = 1, stated in syndromes.
//!
//! With N syndromes and S = Σ S_i x^(N−1−i), the rows (x^N, 0) and (S, 1) generate the pairs
//! (remainder, Λ). This is the paper's re-encoded module with x^N in the place of G̃. In the reduced
//! basis, the row that leads in Λ holds the error locator.

use super::basis::{Basis, pitch};
use crate::error::Result;
use crate::field::{BLOCK, Field, Kernel, Poly, Storage, Symbol};
use crate::memory::Budget;

const WIDTH: usize = 2;

pub(crate) struct KeyEquation {
    basis: Basis,
    row_len: usize,
    locator_row: usize,
    /// Λ, whose roots are the locators of the errors. It need not be monic.
    pub locator: Poly,
}

impl KeyEquation {
    #[inline(never)]
    pub fn new(field: &Field, most_syndromes: usize, budget: &mut Budget) -> Result<Self> {
        let row_len = (WIDTH * (most_syndromes + 2)).max(BLOCK);
        let basis = Basis::new(field, WIDTH * pitch(row_len), budget)?;
        Ok(Self {
            basis,
            row_len,
            locator_row: 0,
            locator: Poly::new(field, 2 * most_syndromes + 2, budget)?,
        })
    }

    /// Finds the locator of least degree. Returns the number of row operations.
    #[inline(always)]
    pub fn solve<K: Kernel>(&mut self, kernel: K, syndromes: &[K::Symbol]) -> u64 {
        // The remainder stands one level higher, so that Λ leads only if its degree is greater.
        let count = syndromes.len();
        self.basis.clear::<K::Symbol>(self.row_len);
        self.basis.push_row(WIDTH * (count + 1) + 1)[WIDTH * (count + 1)] = K::Symbol::narrow(1);
        let row = self.basis.push_row(WIDTH * (count + 1));
        row[1] = K::Symbol::narrow(1);
        for (level, &syndrome) in row.as_chunks_mut::<WIDTH>().0.iter_mut().rev().zip(syndromes) {
            level[0] = syndrome;
        }
        self.basis.trim::<K::Symbol>(1);
        let steps = self.basis.reduce_pair(kernel);
        self.locator_row = self.basis.row::<K::Symbol>(0).len() % WIDTH;
        copy_locator::<K::Symbol>(self.basis.row(self.locator_row), &mut self.locator);
        steps
    }

    /// [`KeyEquation::solve`] for callers that can share one copy.
    #[inline(never)]
    pub fn solve_shared<K: Kernel>(&mut self, kernel: K, syndromes: &[K::Symbol]) {
        self.solve(kernel, syndromes);
    }

    /// The degree of the locator.
    #[inline(always)]
    pub fn errors(&self) -> usize {
        self.locator.len() - 1
    }

    /// Writes the other row's Λ, and returns the leading coefficient of its remainder.
    pub fn companion<S: Symbol>(&self, out: &mut Poly) -> u16 {
        let row: &[S] = self.basis.row(1 - self.locator_row);
        copy_locator(row, out);
        row[row.len() - 1].widen()
    }
}

#[inline(always)]
fn copy_locator<S: Symbol>(row: &[S], out: &mut Poly) {
    out.set::<S>(row.as_chunks::<WIDTH>().0.iter().map(|level| level[1].widen()));
}
