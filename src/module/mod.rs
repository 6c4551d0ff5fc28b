//! Module minimisation: generators, re-encoding, Mulders-Storjohann reduction and root finding.

mod balanced;
mod basis;
mod bivariate;
mod errata;
mod factor;
mod generators;
mod key_equation;
mod reencoding;
mod series;
#[cfg(test)]
mod tests;

pub(crate) use balanced::DegreeBound;
pub(crate) use bivariate::Bivariate;
pub(crate) use errata::Errata;
pub(crate) use factor::Factorizer;
use generators::Generators;
pub(crate) use key_equation::KeyEquation;
pub(crate) use reencoding::Reencoding;

use crate::code::{Change, Code, Received, Shortened};
use crate::error::Result;
use crate::field::{Kernel, Phase, with_kernel};
use crate::memory::Budget;
use crate::soft::Multiplicities;

/// The most that interpolation needs over the frames that a decoder may meet.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Capacity {
    pub list_size: usize,
    /// n · l.
    points: usize,
    /// Symbols in one row of the basis, and in the whole of it.
    row: usize,
    basis: usize,
    /// Symbols in the working copy of Q that root finding shifts.
    shifted: usize,
}

impl Capacity {
    /// `list_size` gives l for each (n, k).
    pub fn for_frames(code: &Code, list_size: impl Fn(usize, usize) -> usize) -> Self {
        code.dimensions().fold(Self::default(), |most, (n, k)| {
            let l = list_size(n, k);
            let row = row_len(n, l);
            Self {
                list_size: most.list_size.max(l),
                points: most.points.max(n * l),
                row: most.row.max(row),
                basis: most.basis.max(basis::pitch(row).saturating_mul(l + 1)),
                shifted: most.shifted.max(basis::pitch(2 * k * l + 1).saturating_mul(l + 1)),
            }
        })
    }

    /// Coefficients in one entry of the basis.
    pub fn entry(&self) -> usize {
        self.points + self.list_size + 2
    }
}

/// No weighted degree passes n · l (Lemma 8), and re-encoding shifts the columns by up to l.
/// Lemma 10's smaller bound holds only when every column is full.
fn row_len(n: usize, list_size: usize) -> usize {
    ((n + 1) * list_size + 2).saturating_mul(list_size + 1)
}

/// List decoding of one multiplicity matrix: the engine of GS, Chase and KV.
pub(crate) struct ListDecoder {
    pub multiplicities: Multiplicities,
    reencoding: Reencoding,
    generators: Generators,
    pub q: Bivariate,
    factorizer: Factorizer,
}

impl ListDecoder {
    pub fn new(code: &Code, capacity: Capacity, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            generators: Generators::new(code, capacity, budget)?,
            multiplicities: Multiplicities::new(code.n(), capacity.points, budget)?,
            reencoding: Reencoding::new(code, budget)?,
            q: Bivariate::new(code.field(), capacity, budget)?,
            factorizer: Factorizer::new(code, capacity, budget)?,
        })
    }

    /// Finds the minimal Q for `self.multiplicities` and reports each codeword among its roots, as
    /// changes in order of position. Returns the number of row operations.
    pub fn list(
        &mut self,
        shortened: &Shortened,
        received: &Received,
        list_size: usize,
        reencode: bool,
        found: &mut dyn FnMut(&[Change]),
    ) -> u64 {
        with_kernel!(shortened.field(), |kernel| self
            .decode(kernel, shortened, received, list_size, reencode, found))
    }

    /// [`ListDecoder::list`] on one kernel.
    pub fn decode<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        list_size: usize,
        reencode: bool,
        found: &mut dyn FnMut(&[Change]),
    ) -> u64 {
        kernel.enter(Phase::Reencoding);
        self.reencoding.choose(kernel, shortened, received, &self.multiplicities, reencode);
        let steps = self.generators.minimise(
            kernel,
            shortened,
            &self.multiplicities,
            &self.reencoding,
            list_size,
            &mut self.q,
        );
        kernel.enter(Phase::RootFinding);
        self.factorizer.codewords(kernel, shortened, received, &mut self.reencoding, &self.q, found);
        steps
    }
}
