//! The vector kernel: multiplication by looking nibbles up with a byte shuffle.
//!
//! Multiplying by a constant is linear on bits, so a product is the sum of one 16-entry table
//! look-up for each nibble. With GFNI, a product of bytes is one [`affine`] instruction instead.
//! Each operation is written once, for any instruction set and width.

mod matrices;

use std::marker::PhantomData;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x32, u16x16, u64x4};

use super::byte_tables::TablePair;
use super::{BLOCK, Buffer, Field, Kernel, Matrix, Symbol, affine, short_pair};
use crate::error::Result;
use crate::memory::Budget;

/// A block of symbols. Bytes use only the first vector; the compiler drops the other.
type Block<V> = [u8x32<V>; 2];
/// The tables of one constant. Bytes use the first two, or with GFNI the first for a matrix.
type Factor<V> = [u8x32<V>; 8];

/// A wide constant is the sum of its two bytes, each with a pair for each of four nibbles.
const WIDE_TABLES: usize = 2 * 256 * 4;

/// Each pair holds the low bytes of the products, then their high bytes.
pub(super) fn wide_tables(field: &Field, budget: &mut Budget) -> Result<Buffer> {
    let mut buffer = Buffer::with_bytes(WIDE_TABLES * size_of::<TablePair>(), budget)?;
    let pairs: &mut [TablePair] = buffer.view_mut::<u8>().as_chunks_mut().0;
    for (index, pair) in pairs[..WIDE_TABLES].iter_mut().enumerate() {
        let constant = (index / 4 % 256) << (index / 1024 * 8);
        for nibble in 0..16 {
            [pair[nibble], pair[16 + nibble]] =
                field.product_or_zero(constant, nibble << (index % 4 * 4)).to_le_bytes();
        }
    }
    Ok(buffer)
}

#[derive(Clone, Copy)]
pub(crate) struct Shuffle<'a, S, V> {
    field: &'a Field,
    simd: V,
    symbol: PhantomData<S>,
}

impl<'a, S: Symbol, V: Simd> Shuffle<'a, S, V> {
    const IS_AFFINE: bool = !S::WIDE && affine::is_available::<V>();

    #[inline(always)]
    pub fn new(field: &'a Field, simd: V) -> Self {
        Self { field, simd, symbol: PhantomData }
    }

    #[inline(always)]
    fn zero(self) -> u8x32<V> {
        u8x32::splat(self.simd, 0)
    }

    #[inline(always)]
    fn load(self, symbols: &[S]) -> Block<V> {
        let bytes = bytemuck::cast_slice(&symbols[..BLOCK]);
        let first = u8x32::from_slice(self.simd, &bytes[..32]);
        [first, if S::WIDE { u8x32::from_slice(self.simd, &bytes[32..]) } else { self.zero() }]
    }

    #[inline(always)]
    fn store(self, symbols: &mut [S], block: Block<V>) {
        let bytes = bytemuck::cast_slice_mut(&mut symbols[..BLOCK]);
        block[0].store_slice(&mut bytes[..32]);
        if S::WIDE {
            block[1].store_slice(&mut bytes[32..]);
        }
    }

    #[inline(always)]
    fn add_into(self, symbols: &mut [S], block: Block<V>) {
        self.store(symbols, add(self.load(symbols), block));
    }

    /// Clears all but the first `count` symbols.
    #[inline(always)]
    fn keep_first(self, block: Block<V>, count: usize) -> Block<V> {
        const MASKS: [[u8; 64]; 2] = [[0xff; 64], [0; 64]];
        let mask = &MASKS.as_flattened()[64 - count.min(BLOCK) * size_of::<S>()..][..64];
        [
            block[0] & u8x32::from_slice(self.simd, &mask[..32]),
            block[1] & u8x32::from_slice(self.simd, &mask[32..]),
        ]
    }

    #[inline(always)]
    fn table(self, pair: &TablePair, half: usize) -> u8x32<V> {
        u8x32::block_splat(u8x16::from_slice(self.simd, &pair[16 * half..][..16]))
    }

    #[inline(always)]
    fn vector(self, bytes: &[u8]) -> u8x32<V> {
        u8x32::from_slice(self.simd, &bytes[..32])
    }

    /// The pairs of a wide constant's two bytes, one for each nibble that it multiplies.
    #[inline(always)]
    fn wide_pairs(self, constant: u16) -> [&'a [TablePair; 4]; 2] {
        let tables = self.field.wide_products.view::<u8>().as_chunks().0[..WIDE_TABLES].as_chunks().0;
        let [low, high] = constant.to_le_bytes();
        [&tables[usize::from(low)], &tables[256 + usize::from(high)]]
    }

    #[inline(always)]
    fn factor(self, constant: u16) -> Factor<V> {
        let mut factor = [self.zero(); 8];
        if S::WIDE {
            let [low, high] = self.wide_pairs(constant);
            for (index, table) in factor.iter_mut().enumerate() {
                *table = self.table(&low[index / 2], index % 2) ^ self.table(&high[index / 2], index % 2);
            }
        } else if Self::IS_AFFINE {
            factor[0] = u64x4::splat(self.simd, self.field.bytes.matrix(constant)).bitcast();
        } else {
            let pair = self.field.bytes.products(constant);
            [factor[0], factor[1]] = [self.table(pair, 0), self.table(pair, 1)];
        }
        factor
    }

    #[inline(always)]
    fn times(self, factor: &Factor<V>, block: Block<V>) -> Block<V> {
        transpose::<S, V>(self.transposed_times(factor, block))
    }

    /// A product that still needs [`transpose`], which a sum of them needs only once.
    #[inline(always)]
    fn transposed_times(self, factor: &Factor<V>, block: Block<V>) -> Block<V> {
        let [low, high] = transpose::<S, V>(block);
        if Self::IS_AFFINE {
            return [affine::apply(self.simd, low, factor[0]), self.zero()];
        }
        if !S::WIDE {
            let product =
                factor[0].swizzle_dyn_within_blocks(low & 15) ^ factor[1].swizzle_dyn_within_blocks(low >> 4);
            return [product, self.zero()];
        }
        let mut product = [self.zero(); 2];
        for (index, nibbles) in [low & 15, low >> 4, high & 15, high >> 4].into_iter().enumerate() {
            if index < 3 || self.field.bits > 12 {
                product[0] ^= factor[2 * index].swizzle_dyn_within_blocks(nibbles);
                product[1] ^= factor[2 * index + 1].swizzle_dyn_within_blocks(nibbles);
            }
        }
        product
    }

    #[inline(always)]
    fn zeros(self, block: Block<V>) -> u32 {
        if !S::WIDE {
            return block[0].simd_eq(0).to_bitmask() as u32;
        }
        let first = block[0].bitcast::<u16x16<V>>().simd_eq(0).to_bitmask();
        let second = block[1].bitcast::<u16x16<V>>().simd_eq(0).to_bitmask();
        (first | second << 16) as u32
    }

    /// [`Kernel::combine`] for `N` blocks, which stay in registers.
    #[inline(always)]
    fn combine_blocks<const N: usize>(
        self,
        out: &mut [S],
        len: usize,
        rows: &[S],
        stride: usize,
        factors: &[S],
    ) {
        let mut sums = [[self.zero(); 2]; N];
        for (index, constant) in factors.iter().enumerate() {
            let factor = self.factor(constant.widen());
            let row = &rows[index * stride..][..N * BLOCK];
            for (block, sum) in sums.iter_mut().enumerate() {
                *sum = add(*sum, self.transposed_times(&factor, self.load(&row[block * BLOCK..])));
            }
        }
        for sum in &mut sums {
            *sum = transpose::<S, V>(*sum);
        }
        sums[N - 1] = self.keep_first(sums[N - 1], len - (N - 1) * BLOCK);
        for (block, sum) in sums.into_iter().enumerate() {
            self.add_into(&mut out[block * BLOCK..], sum);
        }
    }
}

#[inline(always)]
fn add<V: Simd>(a: Block<V>, b: Block<V>) -> Block<V> {
    [a[0] ^ b[0], a[1] ^ b[1]]
}

/// Gathers the low bytes of wide symbols in one vector and the high bytes in the other, or back.
#[inline(always)]
fn transpose<S: Symbol, V: Simd>(block: Block<V>) -> Block<V> {
    if !S::WIDE {
        return block;
    }
    let a: u16x16<V> = block[0].bitcast();
    let b: u16x16<V> = block[1].bitcast();
    [((a & 0x00ff) | (b << 8)).bitcast(), ((a >> 8) | (b & 0xff00)).bitcast()]
}

/// Compiles a block for the kernel's instruction set, whether or not its caller is.
macro_rules! vectorized {
    ($kernel:ident, $body:block) => {
        $kernel.simd.vectorize(
            #[inline(always)]
            move || $body,
        )
    };
}

impl<S: Symbol, V: Simd> Kernel for Shuffle<'_, S, V> {
    type Symbol = S;

    #[inline(always)]
    fn field(&self) -> &Field {
        self.field
    }

    #[inline(always)]
    fn is_affine(self) -> bool {
        Self::IS_AFFINE
    }

    #[inline(always)]
    fn mul(self, a: u16, b: u16) -> u16 {
        self.field.mul_as::<S>(a, b)
    }

    #[inline(always)]
    fn div(self, a: u16, divisor: u16) -> u16 {
        self.field.div_as::<S>(a, divisor)
    }

    #[inline(always)]
    fn inlined<R>(self, body: impl FnOnce() -> R) -> R {
        self.simd.vectorize(body)
    }

    #[inline(always)]
    fn add_shifted(self, target: &mut [S], source: &[S], len: usize, shift: usize, factor: u16) {
        vectorized!(self, {
            // The target keeps its block grid, so that each load meets one earlier store. Going
            // from the top down makes the next leading coefficient ready first.
            let factor = self.factor(factor);
            let skew = shift % BLOCK;
            let span = (len + skew).next_multiple_of(BLOCK);
            let target: &mut [[S; BLOCK]] = target[BLOCK + shift - skew..][..span].as_chunks_mut().0;
            let source: &[[S; BLOCK]] = source[BLOCK - skew..][..span].as_chunks().0;
            for (sum, block) in target.iter_mut().zip(source).rev() {
                self.add_into(sum, self.times(&factor, self.load(block)));
            }
        })
    }

    #[inline(always)]
    fn scale_and_add(
        self,
        target: &mut [S],
        scale: u16,
        source: &[S],
        len: usize,
        shift: usize,
        factor: u16,
    ) {
        vectorized!(self, {
            let scale = self.factor(scale);
            let factor = self.factor(factor);
            let span = (len + shift).next_multiple_of(BLOCK);
            let target: &mut [[S; BLOCK]] = target[BLOCK..][..span].as_chunks_mut().0;
            let source: &[[S; BLOCK]] = source[BLOCK - shift..][..span].as_chunks().0;
            for (sum, block) in target.iter_mut().zip(source).rev() {
                let scaled = self.times(&scale, self.load(sum));
                self.store(sum, add(scaled, self.times(&factor, self.load(block))));
            }
        })
    }

    #[inline(always)]
    fn reduce_short_pair(self, [first, second]: [&mut [S]; 2], lens: &mut [usize; 2]) -> Option<u64> {
        if !Self::IS_AFFINE {
            return None;
        }
        let rows =
            [bytemuck::cast_slice_mut(&mut first[BLOCK..]), bytemuck::cast_slice_mut(&mut second[BLOCK..])];
        Some(vectorized!(self, { short_pair::reduce(self.simd, &self.field.bytes, rows, lens) }))
    }

    #[inline(always)]
    fn mul_linear(self, poly: &mut [S], len: usize, root: u16) {
        vectorized!(self, {
            let factor = self.factor(root);
            for block in (1..=len / BLOCK + 1).rev() {
                let window = &mut poly[block * BLOCK - 1..][..=BLOCK];
                let product = add(self.load(window), self.times(&factor, self.load(&window[1..])));
                self.store(&mut window[1..], product);
            }
        })
    }

    #[inline(always)]
    fn combine(self, out: &mut [S], len: usize, rows: &[S], stride: usize, factors: &[S]) {
        vectorized!(self, {
            let mut done = 0;
            while done < len {
                let out = &mut out[done..];
                let rows = &rows[done..];
                let left = len - done;
                if Self::IS_AFFINE && left > 7 * BLOCK {
                    self.combine_blocks::<8>(out, left, rows, stride, factors);
                    done += 8 * BLOCK;
                } else if !S::WIDE && left > 3 * BLOCK {
                    self.combine_blocks::<4>(out, left, rows, stride, factors);
                    done += 4 * BLOCK;
                } else if left > BLOCK {
                    self.combine_blocks::<2>(out, left, rows, stride, factors);
                    done += 2 * BLOCK;
                } else {
                    self.combine_blocks::<1>(out, left, rows, stride, factors);
                    done += BLOCK;
                }
            }
        })
    }

    #[inline(always)]
    fn apply<W: Symbol>(
        self,
        out: &mut [S],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        vectorized!(self, { self.apply_inline(out, matrix, columns, first_row, factors) })
    }

    #[inline(always)]
    fn apply_inline<W: Symbol>(
        self,
        out: &mut [S],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        self.add_matrix_product(out, matrix, columns, first_row, factors);
    }

    #[inline(always)]
    fn add_scaled(self, out: &mut [S], a: &[S], b: &[S], factor: u16) {
        vectorized!(self, {
            let factor = self.factor(factor);
            let inputs = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
            for (out, (a, b)) in out.as_chunks_mut::<BLOCK>().0.iter_mut().zip(inputs) {
                self.store(out, add(self.load(a), self.times(&factor, self.load(b))));
            }
        })
    }

    #[inline(always)]
    fn count_zeros_of_sum(self, a: &[S], b: &[S], factor: u16) -> usize {
        vectorized!(self, {
            let factor = self.factor(factor);
            let mut count: u32 = 0;
            for (a, b) in a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0) {
                count += self.zeros(add(self.load(a), self.times(&factor, self.load(b)))).count_ones();
            }
            count as usize
        })
    }

    #[inline(always)]
    fn equal_mask(self, a: &[S; BLOCK], b: &[S; BLOCK]) -> u32 {
        vectorized!(self, { self.zeros(add(self.load(a), self.load(b))) })
    }
}
