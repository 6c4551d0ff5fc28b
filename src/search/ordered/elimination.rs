//! Gaussian elimination over GF(2), eight rows at a time.
//!
//! The matrix is stored in *planes*: plane p has one byte for each column, which holds rows 8p to
//! 8p + 7. Clearing a plane's eight pivot columns from another plane is then one linear map on bytes,
//! which a vector does for many columns at once.

use fearless_simd::prelude::*;
use fearless_simd::u8x16;

use crate::code::Tile;
use crate::error::Result;
use crate::field::{Buffer, ByteMap};
use crate::memory::Budget;

/// Columns are transposed in squares of this many bytes.
pub(super) const TILE: usize = size_of::<Tile>();
/// A row that no column leads in.
pub(super) const NO_PIVOT: u16 = u16::MAX;
/// Planes are padded to the widest vector.
const WIDEST: usize = 64;
const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;

pub(super) struct Elimination {
    storage: Buffer,
    pitch: usize,
    planes: usize,
    /// The last is the right-hand side, which is never a pivot.
    columns: usize,
    /// The column that leads in each row. The lowest rows have the latest columns.
    pivots: Vec<u16>,
}

impl Elimination {
    pub fn new(rows: usize, columns: usize, budget: &mut Budget) -> Result<Self> {
        let planes = rows.div_ceil(8).next_multiple_of(TILE);
        let storage = Buffer::with_bytes(planes * pitch(columns), budget)?;
        Ok(Self { storage, pitch: 0, planes: 0, columns: 0, pivots: budget.list(8 * planes)? })
    }

    /// Takes the columns in `order` from `source`, where each has `rows` bits padded to whole tiles.
    #[inline(always)]
    pub fn load<V: Simd>(&mut self, simd: V, rows: usize, source: &[Tile], order: &[u16]) {
        self.planes = rows.div_ceil(8);
        self.columns = order.len();
        let pitch = pitch(order.len());
        self.pitch = pitch;
        let tiles = self.planes.div_ceil(TILE);
        let storage = self.storage.view_mut::<u8>();
        for (start, group) in (0..).step_by(TILE).zip(order.chunks(TILE)) {
            let mut columns = [0; TILE];
            columns[..group.len()].copy_from_slice(group);
            for tile in 0..tiles {
                let mut square = [u8x16::splat(simd, 0); TILE];
                for (vector, &column) in square.iter_mut().zip(&columns) {
                    *vector = u8x16::load_array_ref(simd, &source[usize::from(column) * tiles + tile]);
                }
                let planes = &mut storage[TILE * tile * pitch + start..];
                for (plane, vector) in transpose(square).iter().enumerate() {
                    vector.store_slice(&mut planes[plane * pitch..][..TILE]);
                }
            }
        }
    }

    /// Makes unit vectors of the first columns that are independent.
    #[inline(always)]
    pub fn reduce<V: Simd>(&mut self, simd: V) {
        self.pivots.clear();
        self.pivots.resize(8 * self.planes, NO_PIVOT);
        let storage = &mut self.storage.view_mut::<u8>()[..self.planes * self.pitch];
        let end = self.columns.next_multiple_of(V::u8s::LEN);
        for (plane, pivots) in self.pivots.as_chunks_mut::<8>().0.iter_mut().enumerate().rev() {
            let (below, rest) = storage.split_at_mut(plane * self.pitch);
            let (own, above) = rest.split_at_mut(self.pitch);
            let map = ByteMap::new(simd, choose_pivots(&own[..self.columns - 1], pivots));
            // Columns before the first pivot are zero in this plane.
            let first = usize::from(pivots.iter().copied().fold(NO_PIVOT, u16::min)).min(self.columns - 1);
            let span = first - first % V::u8s::LEN..end;
            for bytes in own[span.clone()].chunks_exact_mut(V::u8s::LEN) {
                map.apply(V::u8s::from_slice(simd, bytes)).store_slice(bytes);
            }
            let places = pivots.map(|pivot| if pivot == NO_PIVOT { 0 } else { usize::from(pivot) });
            let present = u64::from_le_bytes(pivots.map(|pivot| if pivot == NO_PIVOT { 0 } else { 0xff }));
            for others in [below, above] {
                for other in others.chunks_exact_mut(self.pitch) {
                    let mut images = 0;
                    for (bit, place) in places.into_iter().enumerate() {
                        images |= u64::from(other[place]) << (8 * bit);
                    }
                    add_mapped(simd, images & present, &own[span.clone()], &mut other[span.clone()]);
                }
            }
        }
    }

    pub fn pivots(&self) -> &[u16] {
        &self.pivots
    }

    /// Writes the lowest 64 rows of each column, little-endian, and more up to a whole tile.
    #[inline(always)]
    pub fn write_heads<V: Simd>(&self, simd: V, heads: &mut [u64]) {
        let storage = self.storage.view::<u8>();
        for (start, heads) in (0..self.columns).step_by(TILE).zip(heads.chunks_exact_mut(TILE)) {
            let mut planes = [u8x16::splat(simd, 0); 8];
            for (plane, vector) in planes.iter_mut().enumerate() {
                *vector = u8x16::from_slice(simd, &storage[plane * self.pitch + start..][..TILE]);
            }
            for (bytes, vector) in
                bytemuck::cast_slice_mut(heads).chunks_exact_mut(TILE).zip(&transpose(planes))
            {
                vector.store_slice(bytes);
            }
        }
    }

    /// The rows that are set in the right-hand side plus the `added` columns.
    pub fn rows_of_sum(&self, added: &[u16]) -> impl Iterator<Item = usize> {
        let planes = self.storage.view::<u8>().chunks_exact(self.pitch).take(self.planes);
        planes.enumerate().flat_map(move |(plane, bytes)| {
            let mut sum =
                added.iter().fold(bytes[self.columns - 1], |sum, &column| sum ^ bytes[usize::from(column)]);
            std::iter::from_fn(move || {
                let bit = (sum != 0).then(|| sum.trailing_zeros() as usize)?;
                sum &= sum - 1;
                Some(8 * plane + bit)
            })
        })
    }
}

/// An odd number of cache lines, so that the planes do not compete for the same cache sets.
fn pitch(columns: usize) -> usize {
    (columns.div_ceil(WIDEST) | 1) * WIDEST
}

#[inline(always)]
fn add_mapped<V: Simd>(simd: V, images: u64, source: &[u8], target: &mut [u8]) {
    let map = ByteMap::new(simd, images);
    for (source, target) in source.chunks_exact(V::u8s::LEN).zip(target.chunks_exact_mut(V::u8s::LEN)) {
        (V::u8s::from_slice(simd, target) ^ map.apply(V::u8s::from_slice(simd, source))).store_slice(target);
    }
}

/// Finds the first columns of a plane that are independent, and the map that makes them single bits.
#[inline(always)]
fn choose_pivots(plane: &[u8], pivots: &mut [u16; 8]) -> u64 {
    const IDENTITY: u64 = 0x8040_2010_0804_0201;
    let mut images = IDENTITY;
    let mut free_rows = u8::MAX;
    for (start, run) in (0..).step_by(8).zip(plane.chunks(8)) {
        if run == [0; 8] {
            continue;
        }
        for (column, &byte) in (start..).zip(run) {
            // Each image is kept if its bit is set, and the eight are summed.
            let set = ((u64::from(byte).wrapping_mul(LOWEST_BITS) & IDENTITY) + 0x7f * LOWEST_BITS) >> 7
                & LOWEST_BITS;
            let mapped =
                [32, 16, 8].iter().fold(images & (set * 0xff), |sum, shift| sum ^ sum >> shift) as u8;
            let Some(row) = (mapped & free_rows).checked_ilog2() else { continue };
            pivots[row as usize] = column as u16;
            images ^= (images >> row & LOWEST_BITS) * u64::from(mapped ^ 1 << row);
            free_rows ^= 1 << row;
            if free_rows == 0 {
                return images;
            }
        }
    }
    images
}

/// The first byte of each vector, then the second byte of each, and so on.
#[inline(always)]
fn transpose<V: Simd, const N: usize>(vectors: [u8x16<V>; N]) -> [u8x16<V>; N] {
    const { assert!(N == 8 || N == 16) };
    let eights = riffle(riffle(riffle(vectors)));
    if N == 8 { eights } else { riffle(eights) }
}

#[inline(always)]
fn riffle<V: Simd, const N: usize>(vectors: [u8x16<V>; N]) -> [u8x16<V>; N] {
    let mut out = vectors;
    for index in 0..N / 2 {
        (out[2 * index], out[2 * index + 1]) = vectors[index].interleave(vectors[index + N / 2]);
    }
    out
}
