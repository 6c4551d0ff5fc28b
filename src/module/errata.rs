//! From a locator polynomial to positions and values: Chien's search and Forney's formula.

use crate::code::{Code, Frame};
use crate::error::Result;
use crate::field::{BLOCK, Buffer, Field, Kernel, Poly, Storage};
use crate::memory::Budget;

pub(crate) struct Errata {
    /// Positions in rising order, each with its weighted value, which may be zero.
    found: Vec<(u16, u16)>,
    scratch: Poly,
    values: Buffer,
    slopes: Buffer,
}

impl Errata {
    pub fn new(code: &Code, highest_degree: usize, budget: &mut Budget) -> Result<Self> {
        let field: &Field = code.field();
        Ok(Self {
            found: budget.list(highest_degree)?,
            scratch: Poly::new(field, highest_degree + 1, budget)?,
            values: Buffer::new(field, code.n(), budget)?,
            slopes: Buffer::new(field, code.n(), budget)?,
        })
    }

    /// Finds the e_j at the roots of `locator` with Σ e_j α_j^i = S_i, unless some root is not a
    /// simple one at a position of the frame. `locator` needs a capacity of twice its degree.
    pub fn solve<K: Kernel>(
        &mut self,
        kernel: K,
        frame: &Frame,
        locator: &Poly,
        syndromes: &[K::Symbol],
    ) -> Option<&[(u16, u16)]> {
        kernel.inlined(
            #[inline(always)]
            || {
                let coefficients: &[K::Symbol] = locator.coefficients();
                let degree: usize = coefficients.len() - 1;
                self.found.clear();
                if degree == 0 {
                    return Some(&self.found[..]);
                }
                let (values, slopes): (&mut [K::Symbol], &mut [K::Symbol]) =
                    (self.values.view_mut(), self.slopes.view_mut());
                frame.evaluate(kernel, coefficients, 1, values);
                values[frame.n()..][..BLOCK].fill(K::Symbol::narrow(1));
                for (index, block) in
                    values.as_chunks::<BLOCK>().0[..frame.n().div_ceil(BLOCK)].iter().enumerate()
                {
                    let mut zeros: u32 = kernel.zero_mask(block);
                    while zeros != 0 {
                        self.found.push(((index * BLOCK) as u16 + zeros.trailing_zeros() as u16, 0));
                        zeros &= zeros - 1;
                    }
                }
                if self.found.len() != degree {
                    return None;
                }

                self.scratch.set_derivative::<K::Symbol>(locator);
                frame.evaluate(kernel, self.scratch.coefficients(), 2, slopes);

                // Ω is the polynomial part of Λ · Σ S_i x^(−i−1).
                let shifted: &[K::Symbol] = &locator.padded()[BLOCK + 1..];
                kernel.combine(self.scratch.reset(degree), degree, shifted, 1, &syndromes[..degree]);
                frame.evaluate(kernel, self.scratch.coefficients(), 1, values);
                for (position, value) in &mut self.found {
                    *value = kernel
                        .div(values[usize::from(*position)].widen(), slopes[usize::from(*position)].widen());
                }
                Some(&self.found[..])
            },
        )
    }
}
