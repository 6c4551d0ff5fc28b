//! The product of many symbols with a matrix of bytes, by affine instructions.
//!
//! Each entry is a sum of powers α^b, so a column's product is Σ α^b T_b, where T_b sums the symbols of
//! the rows whose entry has bit b. With eight symbols *as the matrix* of an affine instruction, a byte
//! of such bits selects their sum. One instruction so serves eight rows, eight columns and every b.

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x64, u16x32, u64x8};

use super::Symbol;
use super::affine::{self, TRANSPOSER};

/// Rows are taken this many at a time, so a product needs at least as many.
pub(super) const CHUNK: usize = 64;
/// The columns in one vector.
pub(super) const LANES: usize = 8;

/// For eight rows and eight columns: byte b of lane c has bit b of column c's entries, row 0 highest.
pub(super) type Square = [u8; 64];

/// A codeword of bytes has no more, even if it starts inside a square.
const MOST_CHUNKS: usize = 5;

/// Each chunk's symbols as eight matrices. A store across two cache lines would delay their loads.
#[repr(align(64))]
struct Transposed([[u64; 8]; MOST_CHUNKS]);

pub(super) static INDICES: [u8; 64] = indices(1, 8);
static LANES_TO_BYTES: [u8; 64] = indices(8, 1);

const fn indices(of_byte: usize, of_lane: usize) -> [u8; 64] {
    let mut indices = [0; 64];
    let mut index = 0;
    while index < 64 {
        indices[index] = (index % 8 * of_byte + index / 8 * of_lane) as u8;
        index += 1;
    }
    indices
}

/// Sets an entry that is zero.
#[inline]
pub(super) fn set(square: &mut Square, row: usize, column: usize, value: u8) {
    for (bit, plane) in square[8 * (column % LANES)..][..8].iter_mut().enumerate() {
        *plane |= (value >> bit & 1) << (7 - row % 8);
    }
}

/// Σ `factors[r]` · row `first_row + r`, for `N` runs of eight columns. Each run's `squares` go down
/// the matrix, with a chunk of slack. Lane b of `powers` is the matrix of α^b.
#[inline(always)]
pub(super) fn product<V: Simd, W: Symbol, const N: usize>(
    simd: V,
    squares: [&[Square]; N],
    powers: &[u64; 8],
    first_row: usize,
    factors: &[W],
) -> [u64; 4] {
    const { assert!(N == 2 || N == 4) };
    let skew = first_row % 8;
    let chunks = (skew + factors.len()).div_ceil(CHUNK);
    let mut transposed = Transposed([[0; 8]; MOST_CHUNKS]);
    for (chunk, matrices) in transposed.0[..chunks].iter_mut().enumerate() {
        let symbols = load_chunk(simd, factors, (chunk * CHUNK).wrapping_sub(skew));
        *matrices =
            affine::apply(simd, affine::splat(simd, TRANSPOSER), symbols).bitcast::<u64x8<V>>().to_array();
    }
    let mut sums = [u8x64::splat(simd, 0); N];
    // Broadcasts from memory are free, where those from a register would each take a shuffle.
    for (chunk, matrices) in std::hint::black_box(&transposed).0[..chunks].iter().enumerate() {
        let first = first_row / 8 + 8 * chunk;
        // Written out, since the compiler would keep this a loop, and the sums in memory.
        sums[0] ^= chunk_product(simd, &squares[0][first..], matrices);
        sums[1] ^= chunk_product(simd, &squares[1][first..], matrices);
        if N == 4 {
            sums[N - 2] ^= chunk_product(simd, &squares[N - 2][first..], matrices);
            sums[N - 1] ^= chunk_product(simd, &squares[N - 1][first..], matrices);
        }
    }
    let mut columns = [0; 4];
    for (columns, sum) in columns.iter_mut().zip(sums) {
        let planes = sum.swizzle_dyn(u8x64::load_array_ref(simd, &LANES_TO_BYTES));
        let (low, high) = affine::apply(simd, planes, u64x8::load_array_ref(simd, powers).bitcast()).split();
        let (low, high): (u8x16<V>, u8x16<V>) = (low ^ high).split();
        let [low, high]: [u64; 2] = bytemuck::cast((low ^ high).to_array());
        *columns = low ^ high;
    }
    columns
}

#[inline(always)]
fn chunk_product<V: Simd>(simd: V, squares: &[Square], matrices: &[u64; 8]) -> u8x64<V> {
    let mut sum = u8x64::splat(simd, 0);
    for (square, &matrix) in squares[..8].iter().zip(matrices) {
        sum ^= affine::apply(simd, u8x64::load_array_ref(simd, square), affine::splat(simd, matrix));
    }
    sum
}

/// The symbols from `start` on, with zeros for those that lie outside. `start` may have wrapped below 0.
#[inline(always)]
fn load_chunk<V: Simd, W: Symbol>(simd: V, symbols: &[W], start: usize) -> u8x64<V> {
    let last = symbols.len() - CHUNK;
    if start <= last {
        return load(simd, &symbols[start..]);
    }
    let inside = if start.cast_signed() < 0 { 0 } else { last };
    let shift = start.wrapping_sub(inside) as u8;
    load(simd, &symbols[inside..]).swizzle_dyn_precise(u8x64::load_array_ref(simd, &INDICES) + shift)
}

#[inline(always)]
fn load<V: Simd, W: Symbol>(simd: V, symbols: &[W]) -> u8x64<V> {
    let window = &symbols[..CHUNK];
    if W::WIDE {
        let (low, high) = bytemuck::cast_slice(window).split_at(CHUNK / 2);
        u16x32::from_slice(simd, low).narrow(u16x32::from_slice(simd, high))
    } else {
        u8x64::from_slice(simd, bytemuck::cast_slice(window))
    }
}
