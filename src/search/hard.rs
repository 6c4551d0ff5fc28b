//! Errors-and-erasures decoding: e errors and x erasures, exactly when 2e + x ≤ n − k.
//!
//! The syndromes depend only on the errors. The *key equation* turns them into a polynomial whose
//! roots say where the errors are, and Forney's formula then gives their values. Erased positions are
//! first cancelled out of the syndromes, at the price of one syndrome each.

use super::Search;
use crate::code::{Change, Code, Received, Shortened};
use crate::error::Result;
use crate::field::{BLOCK, Buffer, Kernel, Phase, Poly, Storage, with_inlined_kernel};
use crate::memory::Budget;
use crate::module::{Errata, KeyEquation};
use crate::soft::Observation;
use crate::verdict::{Judge, Stage};

/// Offers the hard decoder's word.
pub(crate) struct HardSearch;

impl Search for HardSearch {
    fn run(&mut self, _size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        if let Some(changes) = hard.decode_received(seen.shortened, seen.received, &mut judge.work) {
            judge.offer(changes, Stage::Hard);
        }
    }
}

pub(crate) struct HardDecoder {
    key: KeyEquation,
    errata: Errata,
    erasure_locator: Poly,
    errata_locator: Poly,
    /// The syndromes of the code with the erased positions punctured.
    punctured: Poly,
    changes: Vec<Change>,
}

impl HardDecoder {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let field = code.field();
        let parity = code.n() - code.k();
        Ok(Self {
            key: KeyEquation::new(field, parity, budget)?,
            errata: Errata::new(code, parity, budget)?,
            erasure_locator: Poly::new(field, parity + 1, budget)?,
            errata_locator: Poly::new(field, 2 * parity + 2, budget)?,
            punctured: Poly::new(field, parity, budget)?,
            changes: budget.list(parity)?,
        })
    }

    /// The changes that make a codeword, in order of position. Row operations are added to `work`.
    #[inline(always)]
    pub fn decode<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        syndromes: &[K::Symbol],
        erasures: &[u16],
        work: &mut u64,
    ) -> Option<&[Change]> {
        if erasures.len() <= shortened.parity_len() && is_codeword(kernel, shortened, syndromes) {
            return Some(&[]);
        }
        self.solve_on(kernel, shortened, syndromes, erasures, work)
    }

    /// [`HardDecoder::decode`] for a word whose syndromes are known.
    pub fn decode_received(
        &mut self,
        shortened: &Shortened,
        received: &Received,
        work: &mut u64,
    ) -> Option<&[Change]> {
        with_inlined_kernel!(shortened.field(), |kernel| {
            self.decode(kernel, shortened, received.syndromes.view(), &received.erasures, work)
        })
    }

    /// [`HardDecoder::decode`] without the shortcut for a clean word.
    #[inline(never)]
    pub fn solve(
        &mut self,
        shortened: &Shortened,
        syndromes: &Buffer,
        erasures: &[u16],
        work: &mut u64,
    ) -> Option<&[Change]> {
        with_inlined_kernel!(shortened.field(), |kernel| {
            self.solve_on(kernel, shortened, syndromes.view(), erasures, work)
        })
    }

    #[inline(never)]
    fn solve_on<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        syndromes: &[K::Symbol],
        erasures: &[u16],
        work: &mut u64,
    ) -> Option<&[Change]> {
        let spare_parity = shortened.parity_len().checked_sub(erasures.len())?;
        kernel.inlined(
            #[inline(always)]
            || {
                kernel.enter(Phase::Reduction);
                if erasures.is_empty() {
                    self.punctured.assign_blocks(syndromes, spare_parity);
                } else {
                    self.erasure_locator.set_vanishing(
                        kernel.dispatch(),
                        erasures.iter().map(|&position| shortened.locator(position)),
                    );
                    kernel.dispatch().combine(
                        self.punctured.reset(spare_parity),
                        spare_parity,
                        syndromes,
                        1,
                        self.erasure_locator.coefficients(),
                    );
                }
                *work += self.key.solve(kernel, self.punctured.coefficients());
                if 2 * self.key.errors() > spare_parity {
                    return None;
                }
                kernel.enter(Phase::RootFinding);
                let locator = if erasures.is_empty() {
                    &self.key.locator
                } else {
                    self.errata_locator.set_product(
                        kernel.dispatch(),
                        &self.key.locator,
                        &self.erasure_locator,
                    );
                    &self.errata_locator
                };
                let values = self.errata.solve(kernel, shortened, locator, syndromes)?;
                self.changes.clear();
                shortened.push_changes(kernel, values, &mut self.changes);
                Some(&self.changes[..])
            },
        )
    }

    /// The key equation of the last [`HardDecoder::solve`], less its last syndrome if they are odd.
    pub fn even_key_equation<K: Kernel>(&mut self, kernel: K) -> &KeyEquation {
        let spare_parity = self.punctured.len();
        if spare_parity % 2 == 1 {
            self.key.solve_shared(kernel, &self.punctured.coefficients()[..spare_parity - 1]);
        }
        &self.key
    }
}

/// The syndromes are followed by zeros up to a whole block.
#[inline(always)]
fn is_codeword<K: Kernel>(kernel: K, shortened: &Shortened, syndromes: &[K::Symbol]) -> bool {
    let blocks = &syndromes.as_chunks().0[..shortened.parity_len().div_ceil(BLOCK)];
    blocks.iter().all(|block| kernel.equal_mask(block, &[K::Symbol::narrow(0); BLOCK]) == u32::MAX)
}
