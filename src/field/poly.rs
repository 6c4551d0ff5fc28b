//! Polynomials in one variable, of fixed capacity.

use super::{BLOCK, Buffer, Field, Kernel, Storage, Symbol, clear_blocks};
use crate::error::Result;
use crate::memory::Budget;

/// Coefficients, lowest degree first, in a padded slice (see [`Kernel`]).
///
/// The top coefficient may be zero until [`Poly::trim`] is called.
#[derive(Default)]
pub(crate) struct Poly {
    buffer: Buffer,
    len: usize,
}

impl Poly {
    #[inline(never)]
    pub fn new(field: &Field, capacity: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { buffer: Buffer::new(field, capacity.saturating_add(BLOCK), budget)?, len: 0 })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn padded<S: Symbol>(&self) -> &[S] {
        self.buffer.view()
    }

    #[inline(always)]
    pub fn coefficients<S: Symbol>(&self) -> &[S] {
        &self.padded()[BLOCK..][..self.len]
    }

    /// The coefficient of x^degree, which is zero past the end.
    #[inline(always)]
    pub fn get<S: Symbol>(&self, degree: usize) -> u16 {
        self.coefficients::<S>().get(degree).map_or(0, |symbol| symbol.widen())
    }

    /// Makes this `len` zeros, and returns them followed by the slack, which must stay zero.
    #[inline(always)]
    pub fn reset<S: Symbol>(&mut self, len: usize) -> &mut [S] {
        let coefficients = &mut self.buffer.view_mut()[BLOCK..];
        clear_blocks(coefficients, self.len);
        self.len = len;
        coefficients
    }

    #[inline(never)]
    pub fn set_one<S: Symbol>(&mut self) {
        self.reset::<S>(1)[0] = S::narrow(1);
    }

    #[inline(never)]
    pub fn assign<S: Symbol>(&mut self, coefficients: &[S]) {
        self.reset(coefficients.len())[..coefficients.len()].copy_from_slice(coefficients);
    }

    /// [`Poly::assign`] for `len` coefficients that zeros follow up to a whole block. A copy of fixed size
    /// is a store or two, where any other is a call.
    #[inline(always)]
    pub fn assign_blocks<S: Symbol>(&mut self, coefficients: &[S], len: usize) {
        let out = self.reset::<S>(len);
        if len <= BLOCK {
            out[..BLOCK].copy_from_slice(&coefficients[..BLOCK]);
        } else {
            out[..len].copy_from_slice(&coefficients[..len]);
        }
    }

    #[inline(always)]
    pub fn set<S: Symbol>(&mut self, coefficients: impl ExactSizeIterator<Item = u16>) {
        for (out, coefficient) in self.reset::<S>(coefficients.len()).iter_mut().zip(coefficients) {
            *out = S::narrow(coefficient);
        }
    }

    /// Becomes every other coefficient of `other`: the even ones from `first` = 0, or the odd ones.
    #[inline(always)]
    pub fn set_alternate<S: Symbol>(&mut self, other: &Self, first: usize) {
        let pairs: &[[S; 2]] = other.padded::<S>()[BLOCK + first..][..other.len + 1 - first].as_chunks().0;
        self.set::<S>(pairs.iter().map(|pair| pair[0].widen()));
    }

    #[inline(always)]
    pub fn trim<S: Symbol>(&mut self) {
        self.len =
            self.coefficients::<S>().iter().rposition(|symbol| symbol.widen() != 0).map_or(0, |top| top + 1);
    }

    /// Multiplies by `x + root`.
    #[inline(always)]
    pub fn mul_linear<K: Kernel>(&mut self, kernel: K, root: u16) {
        kernel.mul_linear(self.buffer.view_mut(), self.len, root);
        self.len += 1;
    }

    /// Becomes the monic polynomial with these roots.
    #[inline(never)]
    pub fn set_vanishing<K: Kernel>(&mut self, kernel: K, roots: impl Iterator<Item = u16>) {
        self.set_one::<K::Symbol>();
        for root in roots {
            self.mul_linear(kernel, root);
        }
    }

    /// Adds `factor · x^shift · other`.
    #[inline(always)]
    pub fn add_shifted<K: Kernel>(&mut self, kernel: K, other: &Self, shift: usize, factor: u16) {
        if factor != 0 && other.len > 0 {
            kernel.add_shifted(self.buffer.view_mut(), other.padded(), other.len, shift, factor);
            self.len = self.len.max(other.len + shift);
        }
    }

    /// Adds `a · b`.
    #[inline(never)]
    pub fn add_product<K: Kernel>(&mut self, kernel: K, a: &Self, b: &Self) {
        let (short, long) = if a.len < b.len { (a, b) } else { (b, a) };
        for (shift, factor) in short.coefficients::<K::Symbol>().iter().enumerate() {
            self.add_shifted(kernel, long, shift, factor.widen());
        }
    }

    #[inline(never)]
    pub fn set_product<K: Kernel>(&mut self, kernel: K, a: &Self, b: &Self) {
        self.reset::<K::Symbol>(0);
        self.add_product(kernel, a, b);
    }
}
