//! Soft bits, in the formats that demodulators produce.

use std::ops::Range;

use super::{Mark, mark_at};
use crate::error::{Error, Result};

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
    /// Zero means unknown.
    I16(&'a [i16]),
    /// As `F32`.
    F64(&'a [f64]),
}

/// Soft values and their conventions.
#[derive(Clone, Copy, Debug)]
pub struct SoftBits<'a> {
    pub(crate) values: SoftValues<'a>,
    pub(crate) one_is_high: bool,
    pub(crate) lsb_first: bool,
}

/// Evaluates `$body` with `$slice` bound to the values, and `$wrap` to their variant.
macro_rules! with_slice {
    ($values:expr, |$slice:ident, $wrap:pat_param| $body:expr) => {
        with_slice!($values, $slice, $wrap, $body, F32 I8 U8 I16 F64)
    };
    ($values:expr, $slice:ident, $wrap:pat_param, $body:expr, $($variant:ident)*) => {
        match $values {
            $(SoftValues::$variant($slice) => {
                let $wrap = SoftValues::$variant;
                $body
            })*
        }
    };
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
        with_slice!(self.values, |slice, _| slice.len())
    }

    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        Self { values: with_slice!(self.values, |slice, wrap| wrap(&slice[range])), ..self }
    }

    /// Refuses NaN, except in the erased ones among symbols of `bits` values.
    pub(crate) fn validate_numbers(&self, argument: &'static str, marks: &[Mark], bits: usize) -> Result<()> {
        fn find<T: Copy>(
            values: &[T],
            is_nan: impl Fn(T) -> bool,
            counts: impl Fn(usize) -> bool,
        ) -> Option<usize> {
            // A count vectorises better than a flag does.
            let any = values.chunks(1 << 16).any(|run| {
                run.iter().fold(0_u32, |count, &value| count.wrapping_add(is_nan(value).into())) > 0
            });
            (0..if any { values.len() } else { 0 }).find(|&index| is_nan(values[index]) && counts(index))
        }
        let counts = |index| mark_at(marks, index / bits) != Mark::Erased;
        let found = match self.values {
            SoftValues::F32(values) => find(values, f32::is_nan, counts),
            SoftValues::F64(values) => find(values, f64::is_nan, counts),
            _ => None,
        };
        found.map_or(Ok(()), |index| {
            Err(Error::InvalidElement { argument, index, value: f32::NAN, allowed: "a number" })
        })
    }

    /// Writes the values as floats, with zero in the middle. Doubles are first multiplied by `factor`, and each
    /// float then goes through `finish`.
    #[inline(always)]
    pub(crate) fn write_floats(&self, factor: f64, out: &mut [f32], finish: impl Fn(f32) -> f32) {
        #[inline(always)]
        fn convert<T: Copy>(values: &[T], out: &mut [f32], convert: impl Fn(T) -> f32) {
            out.iter_mut().zip(values).for_each(|(out, &value)| *out = convert(value));
        }
        match self.values {
            SoftValues::F32(values) => convert(values, out, finish),
            SoftValues::I8(values) => convert(values, out, |value| finish(value.into())),
            SoftValues::U8(values) => convert(values, out, |value| finish(f32::from(value) - 127.5)),
            SoftValues::I16(values) => convert(values, out, |value| finish(value.into())),
            SoftValues::F64(values) => convert(values, out, |value| {
                // A tiny value keeps its sign.
                let magnitude = (value * factor).abs().clamp(f32::MIN_POSITIVE.into(), f64::INFINITY);
                finish(if value == 0.0 { 0.0 } else { magnitude.copysign(value) as f32 })
            }),
        }
    }

    /// A power of two that brings doubles into the range of floats, or 1 if they are there already.
    /// It goes by a weak value, since any number of strong ones may stand for certain bits.
    pub(crate) fn factor_into_range(&self) -> f64 {
        const OCTAVES_PER_BIN: i32 = 16;
        let SoftValues::F64(values) = self.values else { return 1.0 };
        let mut counts = [0; 2048 / OCTAVES_PER_BIN as usize];
        for value in values.iter().filter(|value| value.is_finite() && **value != 0.0) {
            counts[(value.abs().to_bits() >> 52) as usize / OCTAVES_PER_BIN as usize] += 1;
        }
        let rank = counts.iter().sum::<usize>() / 8;
        let mut below = 0;
        let bin = counts.iter().position(|count| {
            below += count;
            below > rank
        });
        let exponent = bin.map_or(0, |bin| bin as i32 * OCTAVES_PER_BIN - 1016);
        if exponent.abs() < 64 { 1.0 } else { libm::scalbn(1.0, -exponent) }
    }

    /// A magnitude up to this says nothing about its bit.
    pub(crate) fn unknown(&self) -> f32 {
        if matches!(self.values, SoftValues::U8(_)) { 0.5 } else { 0.0 }
    }
}
