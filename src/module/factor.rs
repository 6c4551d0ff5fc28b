//! From the roots of Q to codewords.
//!
//! Without re-encoding, a root is the message polynomial. With it, a root of Q̃ is a fraction ω / σ
//! whose poles are the few chosen positions where the codeword differs from H, so a short series
//! and the key equation recover it (Koetter, Ma and Vardy's reduced factorisation).

use super::series::SeriesRoots;
use super::{Bivariate, Capacity, Errata, KeyEquation, Reencoding};
use crate::code::{Change, Code, Received, Shortened, merge_changes};
use crate::error::Result;
use crate::field::{Buffer, Kernel, Poly, Storage};
use crate::memory::Budget;

pub(crate) struct Factorizer {
    series: SeriesRoots,
    lift: Lift,
}

/// Turns one series into a codeword, if it is a root.
struct Lift {
    key: KeyEquation,
    errata: Errata,
    series: Poly,
    numerator: Poly,
    /// Horner's sum, the power of the denominator, and room for a product.
    work: [Poly; 3],
    values: Buffer,
    slopes: Buffer,
    changes: Vec<Change>,
}

impl Factorizer {
    #[inline(never)]
    pub fn new(code: &Code, capacity: Capacity, budget: &mut Budget) -> Result<Self> {
        let field = code.field();
        let n = code.n();
        let k = code.k();
        let mut product = || Poly::new(field, 2 * capacity.entry(), budget);
        let work = [product()?, product()?, product()?];
        let lift = Lift {
            key: KeyEquation::new(field, 2 * k, budget)?,
            errata: Errata::new(code, k, budget)?,
            series: Poly::new(field, 2 * k, budget)?,
            numerator: Poly::new(field, 2 * k, budget)?,
            work,
            values: Buffer::new(field, n, budget)?,
            slopes: Buffer::new(field, n, budget)?,
            changes: budget.list(2 * n)?,
        };
        Ok(Self { series: SeriesRoots::new(code, capacity, budget)?, lift })
    }

    /// Reports each codeword among the roots of the minimal `q`, as changes in order of position.
    pub fn codewords<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        reencoding: &mut Reencoding,
        q: &Bivariate,
        found: &mut dyn FnMut(&[Change]),
    ) {
        let [_, .., leading] = q.columns() else { return };
        // The denominator of a root divides the leading coefficient.
        let terms = if reencoding.is_on() {
            2 * reencoding.most_differences(shortened).min(leading.len() - 1).max(1)
        } else {
            shortened.k()
        };
        let lift = &mut self.lift;
        self.series.find(kernel, q, terms, &mut |series| {
            let is_codeword = if reencoding.is_on() {
                lift.fraction(kernel, shortened, received, reencoding, q, series)
            } else {
                lift.polynomial(kernel, shortened, reencoding, q, series)
            };
            if is_codeword {
                found(&lift.changes);
            }
        });
    }
}

impl Lift {
    fn polynomial<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        reencoding: &Reencoding,
        q: &Bivariate,
        series: &[u16],
    ) -> bool {
        self.numerator.set::<K::Symbol>(series.iter().copied());
        self.series.set_one::<K::Symbol>();
        if !is_root(kernel, q, &self.numerator, &self.series, &mut self.work) {
            return false;
        }
        shortened.evaluate(kernel, self.numerator.coefficients(), self.values.view_mut());
        if shortened.lagrange().is_none() {
            let [vanishing, odd, _] = &mut self.work;
            vanishing.set_vanishing(kernel, shortened.locators().iter().copied());
            // In characteristic 2, the derivative is the odd terms over x.
            odd.set_alternate::<K::Symbol>(vanishing, 1);
            shortened.evaluate_terms::<K, 2>(kernel, odd.coefficients(), 0, self.slopes.view_mut());
        }
        self.changes.clear();
        for index in 0..shortened.n() {
            let slope = shortened
                .lagrange()
                .map_or_else(|| self.slopes.view::<K::Symbol>()[index].widen(), |table| table.slopes[index]);
            let position = index as u16;
            let value = kernel.div(self.values.view::<K::Symbol>()[index].widen(), slope);
            self.changes
                .push(Change { position, flip: reencoding.restore(kernel, shortened, position, value) });
        }
        self.changes.retain(|change| change.flip != 0);
        true
    }

    fn fraction<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        reencoding: &mut Reencoding,
        q: &Bivariate,
        series: &[u16],
    ) -> bool {
        // Read backwards, N terms of Σ a_j / (x − α_j) are the syndromes of the values a_j / α_j^N.
        self.series.set::<K::Symbol>(series.iter().rev().copied());
        self.key.solve_shared(kernel, self.series.coefficients());
        let poles = self.key.errors();
        if 2 * poles > series.len() {
            return false;
        }
        let Some(residues) =
            self.errata.solve(kernel, shortened, &self.key.locator, self.series.coefficients())
        else {
            return false;
        };
        if residues.iter().any(|&(position, _)| !reencoding.is_chosen(position.into())) {
            return false;
        }
        self.series.set::<K::Symbol>(series[..poles].iter().copied());
        self.work[0].set_product(kernel, &self.series, &self.key.locator);
        self.numerator.assign::<K::Symbol>(&self.work[0].coefficients()[..poles.min(self.work[0].len())]);
        if !is_root(kernel, q, &self.numerator, &self.key.locator, &mut self.work) {
            return false;
        }

        self.changes.clear();
        self.changes.extend_from_slice(reencoding.moved());
        if poles > 0 {
            shortened.evaluate(kernel, reencoding.vanishing().coefficients(), self.values.view_mut());
        }
        for &(position, scaled) in residues {
            let residue = kernel.mul(scaled, kernel.field().pow(shortened.locator(position), series.len()));
            let value = kernel.div(residue, self.values.view::<K::Symbol>()[usize::from(position)].widen());
            self.changes.push(Change { position, flip: shortened.unweigh(kernel, position, value) });
        }
        reencoding.complete(kernel, shortened, received, &mut self.changes);
        merge_changes(&mut self.changes);
        true
    }
}

/// Whether Σ Q_τ · numerator^τ · denominator^(l − τ) is zero.
fn is_root<K: Kernel>(
    kernel: K,
    q: &Bivariate,
    numerator: &Poly,
    denominator: &Poly,
    work: &mut [Poly; 3],
) -> bool {
    let [sum, power, next] = work;
    sum.reset::<K::Symbol>(0);
    power.set_one::<K::Symbol>();
    for (step, column) in q.columns().iter().rev().enumerate() {
        if step > 0 {
            next.set_product(kernel, power, denominator);
            std::mem::swap(power, next);
        }
        next.set_product(kernel, sum, numerator);
        next.add_product(kernel, column, power);
        next.trim::<K::Symbol>();
        std::mem::swap(sum, next);
    }
    sum.len() == 0
}
