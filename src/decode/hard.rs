//! Errors-and-erasures decoding: e errors and x erasures, exactly when 2e + x ≤ n − k.

use crate::code::{Change, Code, Frame};
use crate::error::Result;
use crate::field::{Kernel, Phase, Poly, Storage};
use crate::memory::Budget;
use crate::module::{Errata, KeyEquation};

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
        frame: &Frame,
        syndromes: &[K::Symbol],
        erasures: &[u16],
        work: &mut u64,
    ) -> Option<&[Change]> {
        if erasures.len() <= frame.parity_len() && is_codeword::<K>(frame, syndromes) {
            return Some(&[]);
        }
        self.solve(kernel, frame, syndromes, erasures, work)
    }

    /// [`HardDecoder::decode`] without the shortcut for a clean word.
    pub fn solve<K: Kernel>(
        &mut self,
        kernel: K,
        frame: &Frame,
        syndromes: &[K::Symbol],
        erasures: &[u16],
        work: &mut u64,
    ) -> Option<&[Change]> {
        let checks = frame.parity_len().checked_sub(erasures.len())?;
        kernel.inlined(
            #[inline(always)]
            || {
                kernel.enter(Phase::Reduction);
                if erasures.is_empty() {
                    self.punctured.assign(&syndromes[..checks]);
                } else {
                    self.erasure_locator
                        .set_vanishing(kernel, erasures.iter().map(|&position| frame.locator(position)));
                    kernel.combine::<K::Symbol>(
                        self.punctured.reset(checks),
                        checks,
                        syndromes,
                        1,
                        self.erasure_locator.coefficients(),
                    );
                }
                *work += self.key.solve(kernel, self.punctured.coefficients());
                if 2 * self.key.errors() > checks {
                    return None;
                }
                kernel.enter(Phase::RootFinding);
                let locator = if erasures.is_empty() {
                    &self.key.locator
                } else {
                    self.errata_locator.set_product(kernel, &self.key.locator, &self.erasure_locator);
                    &self.errata_locator
                };
                let values = self.errata.solve(kernel, frame, locator, syndromes)?;
                self.changes.clear();
                frame.push_changes(kernel, values, &mut self.changes);
                Some(&self.changes[..])
            },
        )
    }

    /// The key equation of the last [`HardDecoder::solve`], less its last syndrome if they are odd.
    pub fn even_key_equation<K: Kernel>(&mut self, kernel: K) -> &KeyEquation {
        let checks = self.punctured.len();
        if checks % 2 == 1 {
            self.key.solve(kernel, &self.punctured.coefficients()[..checks - 1]);
        }
        &self.key
    }
}

#[inline(always)]
pub(super) fn is_codeword<K: Kernel>(frame: &Frame, syndromes: &[K::Symbol]) -> bool {
    syndromes[..frame.parity_len()].iter().fold(0, |any, syndrome| any | syndrome.widen()) == 0
}
