//! From a locator polynomial to positions and values: Chien's search and Forney's formula.

use crate::code::{Code, Shortened};
use crate::error::Result;
use crate::field::{BLOCK, Buffer, Kernel, Poly, Storage};
use crate::memory::Budget;

/// Roots are read from a mask this many at a time, present or not, to spare unpredictable branches.
const ROOTS_PER_ROUND: usize = 4;

pub(crate) struct Errata {
    /// Positions in rising order, each with its weighted value, which may be zero.
    found: Vec<(u16, u16)>,
    scratch: Poly,
    values: Buffer,
    /// The odd terms of Λ, which in characteristic 2 are x · Λ′.
    odd_values: Buffer,
}

impl Errata {
    #[inline(never)]
    pub fn new(code: &Code, highest_degree: usize, budget: &mut Budget) -> Result<Self> {
        let field = code.field();
        Ok(Self {
            found: budget.zeroed(highest_degree + ROOTS_PER_ROUND)?,
            scratch: Poly::new(field, highest_degree + 1, budget)?,
            values: Buffer::new(field, code.n(), budget)?,
            odd_values: Buffer::new(field, code.n(), budget)?,
        })
    }

    /// Finds the e_j at the roots of `locator` with Σ e_j α_j^i = S_i, unless some root is not a
    /// simple one at a position of the frame. `locator` needs a capacity of twice its degree.
    #[inline(never)]
    pub fn solve<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        locator: &Poly,
        syndromes: &[K::Symbol],
    ) -> Option<&[(u16, u16)]> {
        kernel.inlined(
            #[inline(always)]
            || {
                let degree = locator.len() - 1;
                if degree == 0 {
                    return Some(&self.found[..0]);
                }
                let values: &mut [K::Symbol] = self.values.view_mut();
                let odd_values: &mut [K::Symbol] = self.odd_values.view_mut();
                self.scratch.set_alternate::<K::Symbol>(locator, 0);
                shortened.evaluate_terms::<K, 2>(kernel, self.scratch.coefficients(), 0, values);
                self.scratch.set_alternate::<K::Symbol>(locator, 1);
                shortened.evaluate_terms::<K, 2>(kernel, self.scratch.coefficients(), 1, odd_values);
                // Ω is the polynomial part of Λ · Σ S_i x^(−i−1).
                let shifted = &locator.padded()[BLOCK + 1..];
                kernel.combine(self.scratch.reset(degree), degree, shifted, 1, &syndromes[..degree]);
                if list_equal(kernel, values, odd_values, shortened.n(), &mut self.found) != degree {
                    return None;
                }
                let roots = &mut self.found[..degree];
                if degree * kernel.products_per_scalar() <= shortened.n() {
                    evaluate_at(kernel, shortened, self.scratch.coefficients(), roots);
                } else {
                    shortened.evaluate_terms::<K, 1>(kernel, self.scratch.coefficients(), 1, values);
                    roots.iter_mut().for_each(|root| root.1 = values[usize::from(root.0)].widen());
                }
                for (position, value) in roots {
                    *value = kernel.div(*value, odd_values[usize::from(*position)].widen());
                }
                Some(&self.found[..degree])
            },
        )
    }
}

/// Writes the positions below `n` at which `a` and `b` are equal, and returns how many there are.
#[inline(always)]
fn list_equal<K: Kernel>(
    kernel: K,
    a: &[K::Symbol],
    b: &[K::Symbol],
    n: usize,
    out: &mut [(u16, u16)],
) -> usize {
    const RUN: usize = 2 * BLOCK;
    let a = a.as_chunks().0;
    let b = b.as_chunks().0;
    let mut count = 0;
    for run in 0..n.div_ceil(RUN) {
        let half = |block: usize| u64::from(kernel.equal_mask(&a[block], &b[block]));
        let mut mask =
            (half(2 * run) | half(2 * run + 1) << BLOCK) & (u64::MAX >> RUN.saturating_sub(n - run * RUN));
        loop {
            let present = ROOTS_PER_ROUND.min(mask.count_ones() as usize);
            for entry in &mut out[count..][..ROOTS_PER_ROUND] {
                entry.0 = (run * RUN + mask.trailing_zeros() as usize) as u16;
                mask &= mask.wrapping_sub(1);
            }
            count += present;
            if mask == 0 {
                break;
            }
        }
    }
    count
}

/// Writes x · p(x) for a few positions, which is quicker than for all of them at once.
#[inline(always)]
fn evaluate_at<K: Kernel>(
    kernel: K,
    shortened: &Shortened,
    coefficients: &[K::Symbol],
    points: &mut [(u16, u16)],
) {
    // Horner's rule waits on every product, so several run side by side.
    const TOGETHER: usize = 4;
    for group in points.chunks_mut(TOGETHER) {
        let locators: [u16; TOGETHER] =
            std::array::from_fn(|index| group.get(index).map_or(0, |point| shortened.locator(point.0)));
        let mut sums: [u16; TOGETHER] = [0; TOGETHER];
        for coefficient in coefficients.iter().rev() {
            for (sum, locator) in sums.iter_mut().zip(locators) {
                *sum = kernel.mul(*sum ^ coefficient.widen(), locator);
            }
        }
        group.iter_mut().zip(sums).for_each(|(point, sum)| point.1 = sum);
    }
}
