//! Soft bits, in the formats that demodulators produce.

use std::ops::Range;

use super::math::{LANES, exp_neg, ln};
use super::{Mark, Reliability, Shortlist};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::field::{Kernel, with_kernel};
use crate::memory::Budget;

/// Magnitudes are searched this many at a time, one for each bit of a mask.
const RUN: usize = 64;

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
        let values = match self.values {
            SoftValues::F32(values) => SoftValues::F32(&values[range]),
            SoftValues::I8(values) => SoftValues::I8(&values[range]),
            SoftValues::U8(values) => SoftValues::U8(&values[range]),
        };
        Self { values, ..self }
    }

    pub(crate) fn validate_numbers(&self, argument: &'static str) -> Result<()> {
        let SoftValues::F32(values) = self.values else { return Ok(()) };
        if !values.iter().fold(false, |any, value| any | value.is_nan()) {
            return Ok(());
        }
        let index = values.iter().take_while(|value| !value.is_nan()).count();
        Err(Error::InvalidElement { argument, index, value: f32::NAN, allowed: "a number" })
    }
}

/// The reliability of one codeword's bits.
pub(crate) struct BitReliability {
    code: Code,
    /// Finite for unmarked symbols. Infinite for marked ones, and up to a whole number of runs.
    magnitudes: Vec<f32>,
    /// Values that cannot be read where they stand, as floats.
    converted: Vec<f32>,
    /// One bit for each value, the first in the lowest bit.
    signs: Vec<u8>,
    n: usize,
    bits: usize,
    lsb_first: bool,
    /// A magnitude up to this says nothing about its bit.
    unknown: f32,
    is_float: bool,
}

impl BitReliability {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let bits = code.symbol_bits() as usize;
        let count = (code.n() * bits).next_multiple_of(RUN);
        let magnitudes = budget.zeroed(count)?;
        let signs = budget.zeroed(count / 8 + 4)?;
        Ok(Self {
            code: code.clone(),
            magnitudes,
            converted: budget.zeroed(count)?,
            signs,
            n: 0,
            bits,
            lsb_first: false,
            unknown: 0.0,
            is_float: true,
        })
    }

    /// Reads codeword `lane` of `depth` interleaved ones. False if one of its values is NaN.
    #[must_use]
    pub fn load(&mut self, input: SoftBits, n: usize, lane: usize, depth: usize) -> bool {
        (self.n, self.lsb_first) = (n, input.lsb_first);
        self.is_float = matches!(input.values, SoftValues::F32(_));
        self.unknown = if matches!(input.values, SoftValues::U8(_)) { 0.5 } else { 0.0 };
        let bits = self.bits;
        let count = n * self.bits;
        let sign = if input.one_is_high { -1.0 } else { 1.0 };
        let out = &mut self.converted[..count];
        let magnitudes = self.magnitudes.as_chunks_mut().0;
        let signs = &mut self.signs;
        let all_numbers = with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                let values = match input.values {
                    SoftValues::F32(values) if depth == 1 => values,
                    SoftValues::F32(values) => gather(values, bits, lane, depth, out, |value| value),
                    SoftValues::I8(values) => gather(values, bits, lane, depth, out, f32::from),
                    SoftValues::U8(values) => {
                        gather(values, bits, lane, depth, out, |value| f32::from(value) - 127.5)
                    }
                };
                let (whole, rest) = values.as_chunks::<8>();
                let mut last: [f32; 8] = [0.0; 8];
                last[..rest.len()].copy_from_slice(rest);
                kernel.split_signs(whole, sign, magnitudes, signs)
                    && kernel.split_signs(
                        &[last],
                        sign,
                        &mut magnitudes[whole.len()..],
                        &mut signs[whole.len()..],
                    )
            }
        ));
        self.magnitudes[count..count.next_multiple_of(RUN)].fill(f32::INFINITY);
        all_numbers
    }

    /// Writes the hard decisions of the loaded codeword.
    pub fn decide(&self, decisions: &mut [u16]) {
        let bits = self.bits;
        let lsb_first = self.lsb_first;
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                if bits == 8 {
                    decisions.iter_mut().zip(&self.signs).for_each(|(symbol, &byte)| *symbol = byte.into());
                } else {
                    for (start, symbol) in (0..).step_by(bits).zip(decisions.iter_mut()) {
                        let window = bytemuck::pod_read_unaligned(&self.signs[start / 8..][..4]);
                        *symbol = (u32::from_le(window) >> (start % 8) & ((1 << bits) - 1)) as u16;
                    }
                }
                if !lsb_first {
                    decisions.iter_mut().for_each(|symbol| *symbol = symbol.reverse_bits() >> (16 - bits));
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
        &self.magnitudes[..(self.n * self.bits).next_multiple_of(RUN)]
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
    fn offer_bit(&self, index: usize, one_per_symbol: bool, skipped: &[u16], list: &mut Shortlist) {
        let position = (index as u32 / self.bits as u32) as u16;
        let symbol = self.symbol(position);
        let offset = index - usize::from(position) * self.bits;
        let cost = symbol[offset];
        let beats = |(other, &magnitude): (usize, &f32)| {
            (magnitude < cost) | ((magnitude == cost) & (other < offset))
        };
        let is_beaten =
            one_per_symbol && symbol.iter().enumerate().fold(false, |any, other| any | beats(other));
        if !is_beaten && !skipped.contains(&position) {
            list.offer(position, self.bit(offset), cost);
        }
    }
}

/// Converts one codeword's values into `out`.
#[inline(always)]
fn gather<'a, T: Copy>(
    values: &[T],
    bits: usize,
    lane: usize,
    depth: usize,
    out: &'a mut [f32],
    convert: impl Fn(T) -> f32,
) -> &'a [f32] {
    let run = if depth == 1 { values.len() } else { bits };
    for (out, values) in out.chunks_mut(run).zip(values.chunks_exact(run).skip(lane).step_by(depth)) {
        out.iter_mut().zip(values).for_each(|(out, &value)| *out = convert(value));
    }
    out
}

/// A magnitude that about twice `wanted` of these are below, if they are spread smoothly: the mean
/// of the least ones in that many groups.
#[inline(always)]
fn estimate_bound(runs: &[[f32; RUN]], wanted: usize) -> f32 {
    let lesser = |a: f32, b: f32| -> f32 { if b < a { b } else { a } };
    let mut least = [f32::INFINITY; RUN];
    for run in runs {
        for lane in 0..RUN {
            least[lane] = lesser(least[lane], run[lane]);
        }
    }
    let mut groups = RUN;
    while groups >= 3 * wanted + 12 {
        groups /= 2;
        for lane in 0..groups {
            least[lane] = lesser(least[lane], least[lane + groups]);
        }
    }
    if 3 * wanted > 2 * groups { f32::INFINITY } else { least[..groups].iter().sum::<f32>() / groups as f32 }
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
                let mut total = 0.0;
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

    fn ln_ties(&self) -> f64 {
        let unknown_bits: u32 = with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || { self.padded().iter().map(|&magnitude| u32::from(magnitude <= self.unknown)).sum() }
        ));
        f64::from(unknown_bits) * std::f64::consts::LN_2
    }

    fn strengths(&self, out: &mut [f32]) {
        for (strength, symbol) in out.iter_mut().zip(self.magnitudes.chunks_exact(self.bits)) {
            *strength = symbol.iter().sum();
        }
    }

    fn has_scale(&self) -> bool {
        self.is_float
    }

    fn alternatives(&self, position: u16, list: &mut Shortlist) {
        self.offer_subsets(position, 0, 0, 0.0, list);
    }

    fn weakest(&self, one_per_symbol: bool, wanted: usize, skipped: &[u16], list: &mut Shortlist) {
        let runs = self.padded().as_chunks().0;
        with_kernel!(self.code.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                // A good first bound saves most insertions. One that proves too low costs a second pass.
                for bound in [estimate_bound(runs, wanted), f32::INFINITY] {
                    list.restart(wanted, bound);
                    for (start, run) in (0..).step_by(RUN).zip(runs) {
                        let mut weak = 0;
                        for (index, magnitudes) in run.as_chunks::<8>().0.iter().enumerate() {
                            weak |= u64::from(kernel.below_mask(magnitudes, list.bound())) << (8 * index);
                        }
                        while weak != 0 {
                            self.offer_bit(
                                start + weak.trailing_zeros() as usize,
                                one_per_symbol,
                                skipped,
                                list,
                            );
                            weak &= weak - 1;
                        }
                    }
                    if list.flips().len() == wanted || bound == f32::INFINITY {
                        break;
                    }
                }
            }
        ));
    }
}
