//! The reduction of two short rows of bytes, in registers.
//!
//! Through memory, each row operation waits for the last one's stores. Here each row is held backwards
//! from just below its leading term, so the two always line up, and only that term leaves the vector.
//!
//! A field of 8 bits is first mapped to GFNI's own, where a product of two vectors needs no table. Then
//! not even the leading term has to leave the vector before the next operation starts.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::affine;
use super::bit_planes::INDICES;
use super::byte_tables::ByteTables;

/// The longest row: a vector, the leading term, and a first element that is always zero.
pub(crate) const LONGEST_SHORT_ROW: usize = 66;

struct Row<V: Simd> {
    tail: u8x64<V>,
    /// The leading term: in every byte, or as a matrix in every lane.
    lead: u8x64<V>,
    lead_byte: u8,
    len: usize,
}

/// See [`Kernel::reduce_short_pair`](super::Kernel::reduce_short_pair). The rows have no padding in front.
#[inline(always)]
pub(super) fn reduce<V: Simd>(
    simd: V,
    tables: &ByteTables,
    rows: [&mut [u8]; 2],
    lens: &mut [usize; 2],
) -> u64 {
    match tables.isomorphism {
        Some(maps) => Arithmetic::<V, true> { simd, tables, maps }.reduce(rows, lens),
        None => Arithmetic::<V, false> { simd, tables, maps: [0; 2] }.reduce(rows, lens),
    }
}

/// With `MAPPED`, rows are held in GFNI's field.
#[derive(Clone, Copy)]
struct Arithmetic<'a, V, const MAPPED: bool> {
    simd: V,
    tables: &'a ByteTables,
    maps: [u64; 2],
}

impl<V: Simd, const MAPPED: bool> Arithmetic<'_, V, MAPPED> {
    #[inline(always)]
    fn reduce(self, [first, second]: [&mut [u8]; 2], lens: &mut [usize; 2]) -> u64 {
        let mut target = self.load(first, lens[0]);
        let mut source = self.load(second, lens[1]);
        let mut swapped = false;
        let mut steps = 0;
        while target.len % 2 == source.len % 2 {
            if target.len < source.len {
                // Whole rows would go through memory, for the sake of their padding.
                (target.tail, source.tail) = (source.tail, target.tail);
                (target.lead, source.lead) = (source.lead, target.lead);
                (target.lead_byte, source.lead_byte) = (source.lead_byte, target.lead_byte);
                (target.len, source.len) = (source.len, target.len);
                swapped = !swapped;
            }
            let sum = self.times(target.tail, source.lead) ^ self.times(source.tail, target.lead);
            let [first, second] = sum.bitcast::<fearless_simd::u16x32<V>>().as_slice()[0].to_le_bytes();
            // Nearly always, the next leading term is the next one in the same position.
            target = if first == 0 && second != 0 {
                self.row_after(sum, 1, second, target.len)
            } else {
                let zeros = sum.simd_ne(0).to_bitmask().trailing_zeros() as usize;
                self.row_after(sum, zeros, sum.to_array()[zeros], target.len)
            };
            steps += 1;
        }
        (lens[usize::from(swapped)], lens[usize::from(!swapped)]) = (target.len, source.len);
        let (target_bytes, source_bytes) = if swapped { (second, first) } else { (first, second) };
        self.store(target, target_bytes);
        self.store(source, source_bytes);
        steps
    }

    #[inline(always)]
    fn times(self, tail: u8x64<V>, lead: u8x64<V>) -> u8x64<V> {
        if MAPPED { affine::multiply(self.simd, tail, lead) } else { affine::apply(self.simd, tail, lead) }
    }

    /// What is left of a row of `len` whose tail has become `sum`, with `zeros` before its first term.
    #[inline(always)]
    fn row_after(self, sum: u8x64<V>, zeros: usize, lead_byte: u8, len: usize) -> Row<V> {
        let lead = if MAPPED {
            sum.swizzle_dyn(u8x64::splat(self.simd, zeros as u8))
        } else {
            self.matrix(lead_byte)
        };
        let tail = sum.swizzle_dyn_precise(self.indices() + (zeros as u8 + 1));
        Row { tail, lead, lead_byte, len: len - 1 - zeros }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8], len: usize) -> Row<V> {
        let tail = u8x64::from_slice(self.simd, &bytes[1..65]).swizzle_dyn_precise(self.backwards(len));
        let lead_byte = bytes[len - 1];
        let lead =
            if MAPPED { self.map(u8x64::splat(self.simd, lead_byte), 0) } else { self.matrix(lead_byte) };
        Row { tail: self.map(tail, 0), lead, lead_byte, len }
    }

    #[inline(always)]
    fn store(self, row: Row<V>, bytes: &mut [u8]) {
        self.map(row.tail, 1).swizzle_dyn_precise(self.backwards(row.len)).store_slice(&mut bytes[1..65]);
        bytes[65] = 0;
        bytes[row.len - 1] = if MAPPED { self.map(row.lead, 1).as_slice()[0] } else { row.lead_byte };
    }

    /// Into GFNI's field for `way` 0, and back for 1.
    #[inline(always)]
    fn map(self, bytes: u8x64<V>, way: usize) -> u8x64<V> {
        if MAPPED { affine::apply(self.simd, bytes, affine::splat(self.simd, self.maps[way])) } else { bytes }
    }

    #[inline(always)]
    fn matrix(self, constant: u8) -> u8x64<V> {
        affine::splat(self.simd, self.tables.matrix(constant.into()))
    }

    #[inline(always)]
    fn indices(self) -> u8x64<V> {
        u8x64::load_array_ref(self.simd, &INDICES)
    }

    #[inline(always)]
    fn backwards(self, len: usize) -> u8x64<V> {
        u8x64::splat(self.simd, (len as u8).wrapping_sub(3)) - self.indices()
    }
}
