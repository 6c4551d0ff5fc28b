//! The reduction of two short rows of bytes, in registers.
//!
//! Through memory, each row operation waits for the last one's stores. Here each row is held backwards
//! from just below its leading term, so the two always line up, and only that term leaves the vector.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::affine;
use super::bit_planes::INDICES;
use super::byte_tables::ByteTables;

/// The longest row: a vector, the leading term, and a first element that is always zero.
pub(crate) const LONGEST_SHORT_ROW: usize = 66;

struct Row<V: Simd> {
    tail: u8x64<V>,
    lead: u8,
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
    let indices = u8x64::load_array_ref(simd, &INDICES);
    let backwards = |len: usize| u8x64::splat(simd, (len as u8).wrapping_sub(3)) - indices;
    let mut target = load(simd, rows[0], lens[0], backwards(lens[0]));
    let mut source = load(simd, rows[1], lens[1], backwards(lens[1]));
    let mut swapped = false;
    let mut steps = 0;
    while target.len % 2 == source.len % 2 {
        if target.len < source.len {
            // Whole rows would go through memory, for the sake of their padding.
            (target.tail, source.tail) = (source.tail, target.tail);
            (target.lead, source.lead) = (source.lead, target.lead);
            (target.len, source.len) = (source.len, target.len);
            swapped = !swapped;
        }
        let sum = affine::apply(simd, target.tail, affine::splat(simd, tables.matrix(source.lead.into())))
            ^ affine::apply(simd, source.tail, affine::splat(simd, tables.matrix(target.lead.into())));
        let [first, second] = sum.bitcast::<fearless_simd::u16x32<V>>().as_slice()[0].to_le_bytes();
        // Nearly always, the next leading term is the next one in the same position.
        target = if first == 0 && second != 0 {
            Row { tail: sum.swizzle_dyn_precise(indices + 2), lead: second, len: target.len - 2 }
        } else {
            let zeros = sum.simd_ne(0).to_bitmask().trailing_zeros() as usize;
            Row {
                tail: sum.swizzle_dyn_precise(indices + (zeros as u8 + 1)),
                lead: sum.to_array()[zeros],
                len: target.len - 1 - zeros,
            }
        };
        steps += 1;
    }
    let [first, second] = rows;
    let (target_bytes, source_bytes) = if swapped { (second, first) } else { (first, second) };
    store(target.tail.swizzle_dyn_precise(backwards(target.len)), target.lead, target.len, target_bytes);
    store(source.tail.swizzle_dyn_precise(backwards(source.len)), source.lead, source.len, source_bytes);
    (lens[usize::from(swapped)], lens[usize::from(!swapped)]) = (target.len, source.len);
    steps
}

#[inline(always)]
fn load<V: Simd>(simd: V, bytes: &[u8], len: usize, backwards: u8x64<V>) -> Row<V> {
    Row {
        tail: u8x64::from_slice(simd, &bytes[1..65]).swizzle_dyn_precise(backwards),
        lead: bytes[len - 1],
        len,
    }
}

#[inline(always)]
fn store<V: Simd>(forwards: u8x64<V>, lead: u8, len: usize, bytes: &mut [u8]) {
    forwards.store_slice(&mut bytes[1..65]);
    bytes[65] = 0;
    bytes[len - 1] = lead;
}
