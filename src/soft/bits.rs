//! Soft bits, in the formats that demodulators produce.

use std::ops::Range;

use super::math::{LANES, exp_neg, ln};
use super::{Mark, Reliability, Shortlist};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::field::{Kernel, with_kernel};
use crate::memory::Budget;

/// One soft value for each bit, of any scale.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum SoftValues<'a> {
    /// Zero means unknown, and an infinite value a certain bit.
    F32(&'a [f32]),
    /// Zero means unknown.
    I8(&'a [i8]),
    /// The middle, 127 or 128, means unknown.
    U8(&'a [u8]),
}

/// Soft values and their conventions.
#[derive(Clone, Copy, Debug)]
pub struct SoftBits<'a> {
    values: SoftValues<'a>,
    one_is_high: bool,
    lsb_first: bool,
}

impl<'a> SoftBits<'a> {
    /// Negative values (for `U8`, those near 0) mean bit 1, as in ln(P(0)/P(1)).
    pub fn one_low(values: SoftValues<'a>) -> Self {
        Self { values, one_is_high: false, lsb_first: false }
    }

    /// Positive values (for `U8`, those near 255) mean bit 1.
    pub fn one_high(values: SoftValues<'a>) -> Self {
        Self { values, one_is_high: true, lsb_first: false }
    }

    /// Says whether each symbol's least significant bit comes first. By default it comes last.
    #[must_use]
    pub fn lsb_first(self, lsb_first: bool) -> Self {
        Self { lsb_first, ..self }
    }

    pub(crate) fn len(&self) -> usize {
        match self.values {
            SoftValues::F32(values) => values.len(),
            SoftValues::I8(values) => values.len(),
            SoftValues::U8(values) => values.len(),
        }
    }

    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        let values: SoftValues = match self.values {
            SoftValues::F32(values) => SoftValues::F32(&values[range]),
            SoftValues::I8(values) => SoftValues::I8(&values[range]),
            SoftValues::U8(values) => SoftValues::U8(&values[range]),
        };
        Self { values, ..self }
    }

    pub(crate) fn check_numbers(&self, argument: &'static str) -> Result<()> {
        let SoftValues::F32(values) = self.values else { return Ok(()) };
        if !values.iter().fold(false, |any, value| any | value.is_nan()) {
            return Ok(());
        }
        let index: usize = values.iter().take_while(|value| !value.is_nan()).count();
        Err(Error::InvalidElement { argument, index, value: f32::NAN, allowed: "a number" })
    }
}

/// The reliability of one codeword's bits.
pub(crate) struct BitReliability {
    code: Code,
    /// Finite for unmarked symbols. Infinite for marked ones, and up to a whole number of lanes.
    magnitudes: Vec<f32>,
    /// One bit for each value, the first in the lowest bit.
    signs: Vec<u8>,
    n: usize,
    bits: usize,
    lsb_first: bool,
}

impl BitReliability {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let bits: usize = code.symbol_bits() as usize;
        let count: usize = (code.n() * bits).next_multiple_of(LANES);
        let (magnitudes, signs): (Vec<f32>, Vec<u8>) = (budget.zeroed(count)?, budget.zeroed(count / 8 + 4)?);
        Ok(Self { code: code.clone(), magnitudes, signs, n: 0, bits, lsb_first: false })
    }

    /// Reads codeword `lane` of `depth` interleaved ones. False if one of its values is NaN.
    #[must_use]
    pub fn load(&mut self, input: SoftBits, n: usize, lane: usize, depth: usize) -> bool {
        (self.n, self.lsb_first) = (n, input.lsb_first);
        let (bits, count): (usize, usize) = (self.bits, n * self.bits);
        let sign: f32 = if input.one_is_high { -1.0 } else { 1.0 };
        let out: &mut [f32] = &mut self.magnitudes[..count.next_multiple_of(LANES)];
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                let direct: &[f32] = match input.values {
                    SoftValues::F32(values) if depth == 1 => values,
                    SoftValues::F32(values) => gather(values, bits, lane, depth, out, |value| value),
                    SoftValues::I8(values) => gather(values, bits, lane, depth, out, f32::from),
                    SoftValues::U8(values) => {
                        gather(values, bits, lane, depth, out, |value| f32::from(value) - 127.5)
                    }
                };
                split_signs(kernel, direct, sign, count, out, &mut self.signs)
            }
        ))
    }

    /// Writes the hard decisions of the loaded codeword.
    pub fn decide(&self, hard: &mut [u16]) {
        let (bits, lsb_first): (usize, bool) = (self.bits, self.lsb_first);
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                if bits == 8 {
                    hard.iter_mut().zip(&self.signs).for_each(|(symbol, &byte)| *symbol = byte.into());
                } else {
                    for (start, symbol) in (0..).step_by(bits).zip(hard.iter_mut()) {
                        let window: u32 = bytemuck::pod_read_unaligned(&self.signs[start / 8..][..4]);
                        *symbol = (u32::from_le(window) >> (start % 8) & ((1 << bits) - 1)) as u16;
                    }
                }
                if !lsb_first {
                    hard.iter_mut().for_each(|symbol| *symbol = symbol.reverse_bits() >> (16 - bits));
                }
            }
        ));
    }

    pub fn ignore_marked(&mut self, marks: &[Mark]) {
        for (symbol, &mark) in self.magnitudes.chunks_exact_mut(self.bits).zip(marks) {
            if mark != Mark::None {
                symbol.fill(f32::INFINITY);
            }
        }
    }

    #[inline(always)]
    fn symbol(&self, position: u16) -> &[f32] {
        &self.magnitudes[usize::from(position) * self.bits..][..self.bits]
    }

    #[inline(always)]
    fn padded(&self) -> &[f32] {
        &self.magnitudes[..(self.n * self.bits).next_multiple_of(LANES)]
    }

    /// The bit of a symbol that its value number `offset` stands for.
    #[inline(always)]
    fn bit(&self, offset: usize) -> u16 {
        1 << if self.lsb_first { offset } else { self.bits - 1 - offset }
    }

    /// Offers `flip` with each set of the bits from `first` on that the list might keep.
    fn offer_subsets(&self, position: u16, first: usize, flip: u16, cost: f32, list: &mut Shortlist) {
        for (offset, &magnitude) in self.symbol(position).iter().enumerate().skip(first) {
            if cost + magnitude < list.bound() {
                list.offer(position, flip | self.bit(offset), cost + magnitude);
                self.offer_subsets(position, offset + 1, flip | self.bit(offset), cost + magnitude, list);
            }
        }
    }

    #[inline]
    fn offer_bit(&self, index: usize, one_per_symbol: bool, list: &mut Shortlist) {
        let (position, offset): (u16, usize) = ((index as u32 / self.bits as u32) as u16, index % self.bits);
        let symbol: &[f32] = self.symbol(position);
        let cost: f32 = symbol[offset];
        let beaten =
            |(other, &magnitude): (usize, &f32)| magnitude < cost || (magnitude == cost && other < offset);
        if !(one_per_symbol && symbol.iter().enumerate().any(beaten)) {
            list.offer(position, self.bit(offset), cost);
        }
    }
}

/// Converts one codeword's values into `out`. Returns nothing, for [`split_signs`] to read `out`.
#[inline(always)]
fn gather<T: Copy>(
    values: &[T],
    bits: usize,
    lane: usize,
    depth: usize,
    out: &mut [f32],
    convert: impl Fn(T) -> f32,
) -> &'static [f32] {
    let run: usize = if depth == 1 { values.len() } else { bits };
    for (out, values) in out.chunks_mut(run).zip(values.chunks_exact(run).skip(lane).step_by(depth)) {
        out.iter_mut().zip(values).for_each(|(out, &value)| *out = convert(value));
    }
    &[]
}

/// Splits `count` values into signs and finite magnitudes, and says whether none is NaN.
/// They are read from `direct` as far as it goes, and from `magnitudes` after that.
#[inline(always)]
fn split_signs<K: Kernel>(
    kernel: K,
    direct: &[f32],
    sign: f32,
    count: usize,
    magnitudes: &mut [f32],
    signs: &mut [u8],
) -> bool {
    let (whole, rest) = direct.as_chunks::<8>();
    magnitudes[8 * whole.len()..][..rest.len()].copy_from_slice(rest);
    magnitudes[count..].fill(0.0);
    let mut largest: [u32; 8] = [0; 8];
    for (index, (out, signs)) in magnitudes.as_chunks_mut::<8>().0.iter_mut().zip(signs).enumerate() {
        let mut values: [f32; 8] = *whole.get(index).unwrap_or(out);
        for lane in 0..8 {
            // As integers, magnitudes keep their order and NaN comes above infinity.
            let magnitude: u32 = values[lane].abs().to_bits();
            largest[lane] = largest[lane].max(magnitude);
            out[lane] = f32::from_bits(magnitude.min(f32::MAX.to_bits()));
            values[lane] *= sign;
        }
        *signs = kernel.below_mask(&values, 0.0);
    }
    magnitudes[count..].fill(f32::INFINITY);
    largest.into_iter().max() <= Some(f32::INFINITY.to_bits())
}

impl Reliability for BitReliability {
    fn cost(&self, position: u16, flip: u16) -> f64 {
        let flipped =
            self.symbol(position).iter().enumerate().filter(|&(offset, _)| flip & self.bit(offset) != 0);
        flipped.map(|(_, &magnitude)| f64::from(magnitude)).sum()
    }

    fn masses(&self, scale: f32, out: &mut [f32]) {
        const SYMBOLS: usize = 16;
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                for (masses, magnitudes) in
                    out.chunks_mut(SYMBOLS).zip(self.padded().chunks(SYMBOLS * self.bits))
                {
                    let mut factors: [f32; SYMBOLS * 16] = [1.0; SYMBOLS * 16];
                    for (factor, &magnitude) in factors.iter_mut().zip(magnitudes) {
                        *factor = 1.0 + exp_neg(scale * magnitude);
                    }
                    for (mass, symbol) in masses.iter_mut().zip(factors.chunks_exact(self.bits)) {
                        *mass = symbol.iter().product();
                    }
                }
            }
        ));
    }

    fn ln_total_mass(&self, scale: f32) -> f64 {
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                let mut total: f64 = 0.0;
                // A factor is at most 2, so a lane holds 120 of them.
                for run in self.padded().as_chunks::<LANES>().0.chunks(120) {
                    let mut products: [f32; LANES] = [1.0; LANES];
                    for magnitudes in run {
                        for lane in 0..LANES {
                            products[lane] *= 1.0 + exp_neg(scale * magnitudes[lane]);
                        }
                    }
                    for product in &mut products {
                        *product = ln(*product);
                    }
                    total += f64::from(products.iter().sum::<f32>());
                }
                total
            }
        ))
    }

    fn alternatives(&self, position: u16, list: &mut Shortlist) {
        self.offer_subsets(position, 0, 0, 0.0, list);
    }

    fn weakest(&self, one_per_symbol: bool, list: &mut Shortlist) {
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                for (chunk, magnitudes) in self.padded().as_chunks::<8>().0.iter().enumerate() {
                    let mut weak: u8 = kernel.below_mask(magnitudes, list.bound());
                    while weak != 0 {
                        self.offer_bit(8 * chunk + weak.trailing_zeros() as usize, one_per_symbol, list);
                        weak &= weak - 1;
                    }
                }
            }
        ));
    }
}
