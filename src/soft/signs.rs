//! The decisions for soft bits, taken straight from the caller's buffer.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i8x64, i32x16};

use crate::field::{InstructionSet, with_simd};

/// Values are read this many at a time, one for each bit of a mask.
pub(crate) const RUN: usize = 64;

/// Sets a bit for each value that means 1, the first in the lowest. Returns how many values are NaN or
/// no further from zero than `unknown`.
#[inline(never)]
pub(crate) fn of_floats(
    instruction_set: InstructionSet,
    values: &[f32],
    one_is_high: bool,
    unknown: f32,
    signs: &mut [u64],
) -> usize {
    with_simd!(instruction_set, |simd| read_floats(simd, values, one_is_high, unknown, signs))
}

/// [`of_floats`] for signed bytes, or for `offset` ones whose middle is 127.5.
#[inline(never)]
pub(super) fn of_bytes(
    instruction_set: InstructionSet,
    values: &[i8],
    one_is_high: bool,
    offset: bool,
    signs: &mut [u64],
) -> usize {
    with_simd!(instruction_set, |simd| read_bytes(simd, values, one_is_high, offset, signs))
}

#[inline(always)]
fn read_floats<V: Simd>(
    simd: V,
    values: &[f32],
    one_is_high: bool,
    unknown: f32,
    signs: &mut [u64],
) -> usize {
    let negation = if one_is_high { -0.0_f32 } else { 0.0 }.to_bits();
    let mut minus_sure = i32x16::splat(simd, 0);
    each_run(
        values,
        1.0,
        signs,
        #[inline(always)]
        |run| {
            let mut ones = 0;
            for (part, values) in run.as_chunks::<16>().0.iter().enumerate() {
                let values = f32x16::from_bits(f32x16::load_array_ref(simd, values).to_bits() ^ negation);
                ones |= values.simd_lt(0.0).to_bitmask() << (16 * part);
                minus_sure += values.abs().simd_gt(unknown).to_vector();
            }
            ones
        },
    );
    values.len().next_multiple_of(RUN) - minus_sure.reduce_sum().unsigned_abs() as usize
}

#[inline(always)]
fn read_bytes<V: Simd>(simd: V, values: &[i8], one_is_high: bool, offset: bool, signs: &mut [u64]) -> usize {
    // With the offset taken off, −1 and 0 are the middle, and 0 is high.
    let (shift, lowest_unknown) = if offset { (i8::MIN, -1_i8) } else { (0, 0) };
    // Each byte of a vector can count this many runs.
    const RUNS: usize = i8::MAX as usize;
    let mut count = 0;
    for (values, signs) in values.chunks(RUNS * RUN).zip(signs.chunks_mut(RUNS)) {
        let mut counts = i8x64::splat(simd, 0);
        each_run(
            values,
            64,
            signs,
            #[inline(always)]
            |run| {
                let values = i8x64::load_array_ref(simd, run) ^ shift;
                counts -= (values - lowest_unknown)
                    .cast_unsigned()
                    .simd_le(lowest_unknown.unsigned_abs())
                    .to_vector();
                if one_is_high { values.simd_gt(lowest_unknown) } else { values.simd_lt(0) }.to_bitmask()
            },
        );
        count += usize::from(counts.to_array().iter().map(|&count| u16::from(count as u8)).sum::<u16>());
    }
    count
}

/// The last run is completed with `filler`, which must not count as unknown.
#[inline(always)]
fn each_run<T: Copy>(values: &[T], filler: T, signs: &mut [u64], mut read: impl FnMut(&[T; RUN]) -> u64) {
    let (runs, rest) = values.as_chunks::<RUN>();
    // Copying first lets the stores finish while the whole runs are read.
    let mut last = [filler; RUN];
    last[..rest.len()].copy_from_slice(rest);
    for (run, signs) in runs.iter().zip(&mut signs[..runs.len()]) {
        *signs = read(run);
    }
    if !rest.is_empty() {
        signs[runs.len()] = read(&last);
    }
}

/// Cuts packed bits into symbols of `bits` bits. `signs` needs a word of slack.
#[inline(always)]
pub(crate) fn to_symbols(signs: &[u64], bits: usize, lsb_first: bool, symbols: &mut [u16]) {
    if bits == 8 && cfg!(target_endian = "little") {
        let bytes = symbols.iter_mut().zip(bytemuck::cast_slice::<u64, u8>(signs));
        if lsb_first {
            bytes.for_each(|(symbol, &byte)| *symbol = byte.into());
        } else {
            bytes.for_each(|(symbol, byte)| *symbol = byte.reverse_bits().into());
        }
        return;
    }
    for (start, symbol) in (0..).step_by(bits).zip(symbols.iter_mut()) {
        *symbol = (bits_from(signs, start) & ((1 << bits) - 1)) as u16;
    }
    if !lsb_first {
        symbols.iter_mut().for_each(|symbol| *symbol = symbol.reverse_bits() >> (16 - bits));
    }
}

/// The 64 packed bits from number `start` on. `words` needs a word of slack.
#[inline(always)]
pub(crate) fn bits_from(words: &[u64], start: usize) -> u64 {
    ((u128::from(words[start / 64 + 1]) << 64 | u128::from(words[start / 64])) >> (start % 64)) as u64
}

#[inline(always)]
pub(crate) fn bit_at(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}

/// Sets bits from number `start` on. `words` needs a word of slack.
pub(crate) fn put_bits(words: &mut [u64], start: usize, bits: u64) {
    let wide = u128::from(bits) << (start % 64);
    words[start / 64] |= wide as u64;
    words[start / 64 + 1] |= (wide >> 64) as u64;
}

/// The first `len` of some bits, for a length of up to 64.
#[inline(always)]
pub(crate) fn low_bits(bits: u64, len: usize) -> u64 {
    bits & !u64::MAX.unbounded_shl(len as u32)
}

/// The numbers of the bits that are set, lowest first.
#[inline(always)]
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    // Nested iterators would be slower, and branch on unused bytes, which valgrind reports.
    let (mut next, mut rest) = (0, 0_u64);
    std::iter::from_fn(move || {
        while rest == 0 {
            (rest, next) = (*words.get(next)?, next + 1);
        }
        let number = 64 * (next - 1) + rest.trailing_zeros() as usize;
        rest &= rest - 1;
        Some(number)
    })
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn signs_equal_plain_comparisons() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for round in 0..100 {
            let pick =
                |rng: &mut Xoshiro256PlusPlus| [0, -1, 1, -128, 127, rng.random()][rng.random_range(0..6)];
            let bytes: Vec<i8> =
                (0..rng.random_range(1..[300, 20_000][round % 2])).map(|_| pick(&mut rng)).collect();
            let (one_is_high, offset) = (rng.random(), rng.random());
            let meaning = |&byte: &i8| if offset { f32::from(byte as u8) - 127.5 } else { byte.into() };
            let floats: Vec<f32> = bytes.iter().map(meaning).collect();
            let unknown = floats.iter().filter(|value| value.abs() <= 0.5).count();
            for instruction_set in InstructionSet::available() {
                let mut signs = [[0; 320]; 2];
                let counts = [
                    of_bytes(instruction_set, &bytes, one_is_high, offset, &mut signs[0]),
                    of_floats(instruction_set, &floats, one_is_high, 0.5, &mut signs[1]),
                ];
                assert_eq!(counts, [unknown; 2]);
                for (index, &value) in floats.iter().enumerate() {
                    let is_one = if one_is_high { value > 0.0 } else { value < 0.0 };
                    assert_eq!(signs.map(|signs| bits_from(&signs, index) & 1 == 1), [is_one; 2]);
                }
            }
        }
    }
}
