//! The kernel for processors with no byte shuffle, which also counts operations.

use std::marker::PhantomData;
use std::ops::Range;

use super::{BLOCK, Field, Kernel, Matrix, Phase, Symbol};

/// Receives the number of multiplications that a scalar kernel makes.
pub(crate) trait Tally: Copy {
    fn enter(_phase: Phase) {}
    fn add(_multiplications: usize) {}
}

impl Tally for () {}

#[derive(Clone, Copy)]
pub(crate) struct Scalar<'a, S, T = ()> {
    field: &'a Field,
    types: PhantomData<(S, T)>,
}

impl<'a, S: Symbol, T: Tally> Scalar<'a, S, T> {
    pub fn new(field: &'a Field) -> Self {
        Self { field, types: PhantomData }
    }

    fn mul_add(self, target: &mut [S], source: impl Iterator<Item = u16>, factor: u16) {
        if factor == 0 {
            return;
        }
        T::add(target.len());
        for (sum, value) in target.iter_mut().zip(source) {
            sum.toggle(self.field.mul(value, factor));
        }
    }
}

fn values<S: Symbol>(symbols: &[S]) -> impl Iterator<Item = u16> {
    symbols.iter().map(|symbol| symbol.widen())
}

impl<S: Symbol, T: Tally> Kernel for Scalar<'_, S, T> {
    type Symbol = S;

    fn field(&self) -> &Field {
        self.field
    }

    fn inlined<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    fn enter(self, phase: Phase) {
        T::enter(phase);
    }

    fn mul(self, a: u16, b: u16) -> u16 {
        T::add(1);
        self.field.mul(a, b)
    }

    fn div(self, a: u16, divisor: u16) -> u16 {
        T::add(1);
        self.field.div(a, divisor)
    }

    fn add_shifted(self, target: &mut [S], source: &[S], len: usize, shift: usize, factor: u16) {
        self.mul_add(&mut target[BLOCK + shift..][..len], values(&source[BLOCK..]), factor);
    }

    fn scale_and_add(
        self,
        target: &mut [S],
        scale: u16,
        source: &[S],
        len: usize,
        shift: usize,
        factor: u16,
    ) {
        for symbol in &mut target[BLOCK..][..len + shift] {
            *symbol = S::narrow(self.mul(symbol.widen(), scale));
        }
        self.add_shifted(target, source, len, shift, factor);
    }

    fn mul_linear(self, poly: &mut [S], len: usize, root: u16) {
        for index in (BLOCK..=BLOCK + len).rev() {
            poly[index] = S::narrow(poly[index - 1].widen() ^ self.mul(poly[index].widen(), root));
        }
    }

    fn combine(self, out: &mut [S], len: usize, rows: &[S], stride: usize, factors: &[S]) {
        for (row, factor) in values(factors).enumerate() {
            self.mul_add(&mut out[..len], values(&rows[row * stride..]), factor);
        }
    }

    fn apply<W: Symbol>(
        self,
        out: &mut [S],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        for (row, factor) in (first_row..).zip(values(factors)) {
            let entries = columns.clone().map(|column| matrix.get(row, column));
            self.mul_add(&mut out[..columns.len()], entries, factor);
        }
    }

    fn add_scaled(self, out: &mut [S], a: &[S], b: &[S], factor: u16) {
        out.copy_from_slice(a);
        self.mul_add(out, values(b), factor);
    }

    fn count_zeros_of_sum(self, a: &[S], b: &[S], factor: u16) -> usize {
        values(a).zip(values(b)).filter(|&(a, b)| a == self.mul(b, factor)).count()
    }

    fn equal_mask(self, a: &[S; BLOCK], b: &[S; BLOCK]) -> u32 {
        a.iter().zip(b).rev().fold(0, |mask, (a, b)| mask << 1 | u32::from(a == b))
    }
}
