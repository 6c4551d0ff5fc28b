//! Where the instruction set is chosen: once for each row, or once for a whole inner loop.
//!
//! Code that is generic over [`Kernel`] is compiled once for each kernel that it is given. So it gets
//! [`Dispatch`], which chooses on each call and exists once for each symbol width. Only the loops whose
//! rows are so short that the choice shows in a benchmark get [`with_inlined_kernel`].

use std::marker::PhantomData;
use std::ops::Range;

use super::{BLOCK, Field, InstructionSet, Kernel, Matrix, Phase, Scalar, Shuffle, Symbol};

#[derive(Clone, Copy)]
pub(crate) struct Dispatch<'a, S> {
    field: &'a Field,
    symbol: PhantomData<S>,
}

impl<'a, S: Symbol> Dispatch<'a, S> {
    #[inline(always)]
    pub fn new(field: &'a Field) -> Self {
        Self { field, symbol: PhantomData }
    }

    #[inline(always)]
    fn count_product(self) {
        #[cfg(feature = "research")]
        if matches!(self.field.instruction_set(), InstructionSet::Counting) {
            <super::counting::Counter as super::scalar::Tally>::add(1);
        }
    }
}

/// Calls a method on the kernel of the field's instruction set.
macro_rules! forward {
    ($dispatch:ident.$method:ident $arguments:tt) => {{
        let field = $dispatch.field;
        match field.instruction_set() {
            InstructionSet::Scalar => Scalar::<S>::new(field).$method $arguments,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            InstructionSet::Sse4_2(simd) => Shuffle::<S, _>::new(field, simd).$method $arguments,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            InstructionSet::Avx2(simd) => Shuffle::<S, _>::new(field, simd).$method $arguments,
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            InstructionSet::Avx512(simd) => Shuffle::<S, _>::new(field, simd).$method $arguments,
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => Shuffle::<S, _>::new(field, simd).$method $arguments,
            #[cfg(feature = "research")]
            InstructionSet::Counting => Scalar::<S, super::counting::Counter>::new(field).$method $arguments,
        }
    }};
}

impl<S: Symbol> Kernel for Dispatch<'_, S> {
    type Symbol = S;

    #[inline(always)]
    fn field(&self) -> &Field {
        self.field
    }

    #[inline(always)]
    fn inlined<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline]
    fn is_affine(self) -> bool {
        forward!(self.is_affine())
    }

    #[inline]
    fn enter(self, phase: Phase) {
        forward!(self.enter(phase))
    }

    #[inline(always)]
    fn mul(self, a: u16, b: u16) -> u16 {
        self.count_product();
        self.field.mul_as::<S>(a, b)
    }

    #[inline(always)]
    fn div(self, a: u16, divisor: u16) -> u16 {
        self.count_product();
        self.field.div_as::<S>(a, divisor)
    }

    #[inline(never)]
    fn add_shifted(self, target: &mut [S], source: &[S], len: usize, shift: usize, factor: u16) {
        forward!(self.add_shifted(target, source, len, shift, factor))
    }

    #[inline(never)]
    fn scale_and_add(
        self,
        target: &mut [S],
        scale: u16,
        source: &[S],
        len: usize,
        shift: usize,
        factor: u16,
    ) {
        forward!(self.scale_and_add(target, scale, source, len, shift, factor))
    }

    #[inline]
    fn reduce_short_pair(self, rows: [&mut [S]; 2], lens: &mut [usize; 2]) -> Option<u64> {
        forward!(self.reduce_short_pair(rows, lens))
    }

    #[inline(never)]
    fn mul_linear(self, poly: &mut [S], len: usize, root: u16) {
        forward!(self.mul_linear(poly, len, root))
    }

    #[inline(never)]
    fn combine(self, out: &mut [S], len: usize, rows: &[S], stride: usize, factors: &[S]) {
        forward!(self.combine(out, len, rows, stride, factors))
    }

    #[inline(never)]
    fn apply<W: Symbol>(
        self,
        out: &mut [S],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        forward!(self.apply(out, matrix, columns, first_row, factors))
    }

    #[inline(never)]
    fn add_scaled(self, out: &mut [S], a: &[S], b: &[S], factor: u16) {
        forward!(self.add_scaled(out, a, b, factor))
    }

    #[inline(never)]
    fn count_zeros_of_sum(self, a: &[S], b: &[S], factor: u16) -> usize {
        forward!(self.count_zeros_of_sum(a, b, factor))
    }

    #[inline(never)]
    fn equal_mask(self, a: &[S; BLOCK], b: &[S; BLOCK]) -> u32 {
        forward!(self.equal_mask(a, b))
    }
}

/// Evaluates `$body` with `$kernel` bound to the [`Dispatch`] of `$field`.
macro_rules! with_kernel {
    ($field:expr, |$kernel:ident| $body:expr) => {{
        let field = $field;
        if field.is_wide() {
            let $kernel = $crate::field::Dispatch::<u16>::new(field);
            $body
        } else {
            let $kernel = $crate::field::Dispatch::<u8>::new(field);
            $body
        }
    }};
}
pub(crate) use with_kernel;

/// [`with_kernel`] for an inner loop, which is also compiled for bytes on each of the fastest instruction
/// sets. It needs [`Kernel::inlined`]. A caller whose own symbols have some type names that first, and gets
/// only the copies that pay: bytes mean a field of bytes, and wide symbols are not inlined.
macro_rules! with_inlined_kernel {
    ($field:expr, |$kernel:ident| $body:expr) => {{
        let field = $field;
        if field.is_wide() {
            let $kernel = $crate::field::Dispatch::<u16>::new(field);
            $body
        } else {
            $crate::field::with_inlined_kernel!(u8, field, |$kernel| $body)
        }
    }};
    ($symbol:ty, $field:expr, |$kernel:ident| $body:expr) => {{
        let field = $field;
        if const { size_of::<$symbol>() > 1 } {
            $crate::field::with_kernel!(field, |$kernel| $body)
        } else {
            match field.instruction_set() {
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                $crate::field::InstructionSet::Avx2(simd) => {
                    let $kernel = $crate::field::Shuffle::<u8, _>::new(field, simd);
                    $body
                }
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                $crate::field::InstructionSet::Avx512(simd) => {
                    let $kernel = $crate::field::Shuffle::<u8, _>::new(field, simd);
                    $body
                }
                #[cfg(target_arch = "aarch64")]
                $crate::field::InstructionSet::Neon(simd) => {
                    let $kernel = $crate::field::Shuffle::<u8, _>::new(field, simd);
                    $body
                }
                _ => {
                    let $kernel = $crate::field::Dispatch::<u8>::new(field);
                    $body
                }
            }
        }
    }};
}
pub(crate) use with_inlined_kernel;
