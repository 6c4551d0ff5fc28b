//! Products with a [`Matrix`], whose entries are stored already split into nibbles or bit planes.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x32, u64x4};

use super::{Block, Shuffle};
use crate::field::matrix::STRIP;
use crate::field::{BLOCK, Matrix, Symbol, affine, bit_planes};

impl<S: Symbol, V: Simd> Shuffle<'_, S, V> {
    /// [`Kernel::apply_inline`](crate::field::Kernel::apply_inline).
    #[inline(always)]
    pub(super) fn add_matrix_product<W: Symbol>(
        self,
        out: &mut [S],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        let mut column = columns.start;
        while column < columns.end {
            let left = columns.end - column;
            let strip =
                |index: usize| matrix.strip(column + if left > STRIP { index * STRIP } else { 0 }, first_row);
            // Branches on constants keep each kernel from being compiled with the others' ways.
            let sums = if S::WIDE {
                if self.field.nibbles() == 3 {
                    self.wide_strips::<W, 3>([strip(0), strip(1)], factors)
                } else {
                    self.wide_strips::<W, 4>([strip(0), strip(1)], factors)
                }
            } else if const { affine::is_available::<V>() } && factors.len() >= bit_planes::CHUNK {
                if left <= STRIP {
                    self.byte_planes::<W, 2>(matrix, column, first_row, factors)
                } else {
                    self.byte_planes::<W, 4>(matrix, column, first_row, factors)
                }
            } else if left <= STRIP {
                self.byte_strips([strip(0)], factors)
            } else {
                self.byte_strips([strip(0), strip(1)], factors)
            };
            self.add_into(&mut out[column - columns.start..], self.keep_first(sums, left));
            column += BLOCK;
        }
    }

    /// The product of `factors` with `N` strips of a byte matrix: one shuffle for each row and strip.
    #[inline(always)]
    fn byte_strips<W: Symbol, const N: usize>(self, strips: [&[u8]; N], factors: &[W]) -> Block<V> {
        const UNROLL: usize = 8;
        let (runs, rest) = factors.as_chunks::<UNROLL>();
        let mut rows: [&[[u8; UNROLL * 32]]; N] = [&[]; N];
        for (rows, strip) in rows.iter_mut().zip(strips) {
            *rows = &strip.as_chunks().0[..runs.len()];
        }
        let mut sums = [self.zero(); 2];
        for (index, run) in runs.iter().enumerate() {
            for (offset, constant) in run.iter().enumerate() {
                let table = self.vector(self.field.bytes.products(constant.widen()));
                for (sum, rows) in sums.iter_mut().zip(rows) {
                    *sum ^= table.swizzle_dyn_within_blocks(self.vector(&rows[index][32 * offset..]));
                }
            }
        }
        for (row, constant) in (UNROLL * runs.len()..).zip(rest) {
            let table = self.vector(self.field.bytes.products(constant.widen()));
            for (sum, strip) in sums.iter_mut().zip(strips) {
                *sum ^= table.swizzle_dyn_within_blocks(self.vector(&strip[32 * row..]));
            }
        }
        // One half of each sum has the products of the low nibbles, and the other of the high ones.
        let halves = [sums[0].split(), sums[1].split()];
        [(halves[0].0 ^ halves[0].1).combine(halves[1].0 ^ halves[1].1), self.zero()]
    }

    /// The product of `factors` with `N` runs of eight columns of a byte matrix, from `column` on.
    #[inline(always)]
    fn byte_planes<W: Symbol, const N: usize>(
        self,
        matrix: &Matrix,
        column: usize,
        first_row: usize,
        factors: &[W],
    ) -> Block<V> {
        let mut squares: [&[bit_planes::Square]; N] = [&[]; N];
        for (run, squares) in squares.iter_mut().enumerate() {
            *squares = matrix.squares(column + run * bit_planes::LANES);
        }
        let sums = bit_planes::product(self.simd, squares, &self.field.bytes.powers, first_row, factors);
        [u64x4::load_array(self.simd, sums).bitcast(), self.zero()]
    }

    /// The product of `factors` with two strips of a wide matrix. A shuffle gives 16 low bytes and
    /// 16 high ones.
    #[inline(always)]
    fn wide_strips<W: Symbol, const NIBBLES: usize>(self, strips: [&[u8]; 2], factors: &[W]) -> Block<V> {
        let mut sums = [self.zero(); 2];
        let rows = strips[0].chunks_exact(NIBBLES * STRIP).zip(strips[1].chunks_exact(NIBBLES * STRIP));
        for ((first, second), constant) in rows.zip(factors) {
            let [low, high] = self.wide_pairs(constant.widen());
            for nibble in 0..NIBBLES {
                let table = self.vector(&low[nibble]) ^ self.vector(&high[nibble]);
                for (sum, row) in sums.iter_mut().zip([first, second]) {
                    let indices = u8x16::from_slice(self.simd, &row[nibble * STRIP..][..STRIP]);
                    *sum ^= table.swizzle_dyn_within_blocks(u8x32::block_splat(indices));
                }
            }
        }
        for sum in &mut sums {
            let (low, high) = sum.split();
            *sum = low.zip_low(high).combine(low.zip_high(high));
        }
        sums
    }
}
