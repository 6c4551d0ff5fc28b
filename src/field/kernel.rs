//! The operations that the decoders are built from.

use std::ops::Range;

use super::{Dispatch, Field, Matrix, Storage, Symbol};

/// Kernels work on this many symbols at a time, so slices need slack up to a whole block.
pub(crate) const BLOCK: usize = 32;

/// The parts of a decode that multiplications are counted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Syndromes and the re-encoding transform.
    Reencoding,
    /// Building the module's basis.
    Formulation,
    /// Reducing the basis.
    Reduction,
    /// Finding the roots of Q and turning them into codewords.
    RootFinding,
}

/// Field arithmetic for one symbol width on one instruction set.
///
/// A *padded* slice holds element i at index `BLOCK + i`, and zeros for a block on either side.
pub(crate) trait Kernel: Copy {
    type Symbol: Symbol;

    fn field(&self) -> &Field;

    /// The kernel for what an inner loop seldom does, which then is not compiled again for each caller.
    #[inline(always)]
    fn dispatch(&self) -> Dispatch<'_, Self::Symbol> {
        Dispatch::new(self.field())
    }

    /// Compiles `body` for this instruction set, so that the kernels inline into it.
    fn inlined<R>(self, body: impl FnOnce() -> R) -> R;

    /// About how many products of a vector take as long as one on its own.
    #[inline(always)]
    fn products_per_scalar(self) -> usize {
        match (Self::Symbol::WIDE, self.is_affine()) {
            (true, _) => 6,
            (false, false) => 24,
            (false, true) => 96,
        }
    }

    /// Whether a vector of bytes is multiplied in one instruction.
    #[inline(always)]
    fn is_affine(self) -> bool {
        false
    }

    /// Tells a counting kernel where the next multiplications belong.
    #[inline(always)]
    fn enter(self, _phase: Phase) {}

    fn mul(self, a: u16, b: u16) -> u16;

    /// `divisor` must not be zero.
    fn div(self, a: u16, divisor: u16) -> u16;

    /// `target += factor · x^shift · source` on padded slices; `source` has `len` elements.
    fn add_shifted(
        self,
        target: &mut [Self::Symbol],
        source: &[Self::Symbol],
        len: usize,
        shift: usize,
        factor: u16,
    );

    /// [`Kernel::add_shifted`] after multiplying `target` by `scale`. `shift` is below a block, and
    /// `target` has no more than `len + shift` elements.
    fn scale_and_add(
        self,
        target: &mut [Self::Symbol],
        scale: u16,
        source: &[Self::Symbol],
        len: usize,
        shift: usize,
        factor: u16,
    );

    /// Cancels the leading term of the longer of two padded rows with the other, until their lengths are
    /// one odd and one even. Returns the number of steps, or none if this kernel has no quick way.
    /// The rows are independent, start with a zero, and are no longer than `LONGEST_SHORT_ROW`.
    #[inline(always)]
    fn reduce_short_pair(self, _rows: [&mut [Self::Symbol]; 2], _lens: &mut [usize; 2]) -> Option<u64> {
        None
    }

    /// Multiplies a padded polynomial of `len` coefficients by `x + root`.
    fn mul_linear(self, poly: &mut [Self::Symbol], len: usize, root: u16);

    /// `out[i] += Σ factors[r] · rows[r · stride + i]` for i below `len`.
    fn combine(
        self,
        out: &mut [Self::Symbol],
        len: usize,
        rows: &[Self::Symbol],
        stride: usize,
        factors: &[Self::Symbol],
    );

    /// Adds `Σ factors[r] · matrix[first_row + r][columns]` to `out`. `columns` starts on a block.
    fn apply<W: Symbol>(
        self,
        out: &mut [Self::Symbol],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    );

    /// [`Kernel::apply`] inside [`Kernel::inlined`], for a caller so quick that a call would show in its time.
    #[inline(always)]
    fn apply_inline<W: Symbol>(
        self,
        out: &mut [Self::Symbol],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        self.apply(out, matrix, columns, first_row, factors);
    }

    /// `out = a + factor · b`, on whole blocks.
    fn add_scaled(self, out: &mut [Self::Symbol], a: &[Self::Symbol], b: &[Self::Symbol], factor: u16);

    /// The number of zeros in `a + factor · b`, on whole blocks.
    fn count_zeros_of_sum(self, a: &[Self::Symbol], b: &[Self::Symbol], factor: u16) -> usize;

    /// Bit i is set if `a[i]` equals `b[i]`.
    fn equal_mask(self, a: &[Self::Symbol; BLOCK], b: &[Self::Symbol; BLOCK]) -> u32;
}
