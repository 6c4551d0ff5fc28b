//! Exponentials and logarithms from plain arithmetic: they vectorise, and every processor gets the
//! same bits. Each is good to about one part in a million.

use std::f32::consts::{LN_2, LOG2_E};

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// Values are summed in this many lanes whatever the vector width, so that rounding is the same.
pub(super) const LANES: usize = 16;
/// Adding 1.5 · 2^23 rounds to an integer, which then stands in the low bits.
pub(crate) const ROUND: f32 = 12_582_912.0;

/// e^−x for x ≥ 0. It stays above 1e-35, clear of slow subnormal numbers.
#[inline(always)]
pub(crate) fn exp_neg(x: f32) -> f32 {
    let binary = (if x < 80.0 { x } else { 80.0 }) * -LOG2_E;
    let rounded = binary + ROUND;
    let f = (binary - (rounded - ROUND)) * LN_2;
    let series = 1.0 + f * (1.0 + f * (0.5 + f * (1.0 / 6.0 + f * (1.0 / 24.0 + f * (1.0 / 120.0)))));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// The sum of a vector's lanes, in a fixed order.
#[inline(always)]
pub(crate) fn total<V: Simd>(lanes: f32x16<V>) -> f32 {
    let (low, high) = lanes.split();
    let (low, high) = (low + high).split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// The natural logarithm of a positive, finite number.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    const ROOT_HALF: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let (x, bias) = if x < f32::MIN_POSITIVE { (x * 16_777_216.0, 24.0) } else { (x, 0.0) };
    let exponent = x.to_bits().wrapping_sub(ROOT_HALF).cast_signed() >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub(exponent.cast_unsigned() << 23));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let square = z * z;
    (exponent as f32 - bias) * LN_2
        + z * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

/// A product that may outgrow a double. It takes a logarithm only when it is about to.
#[derive(Clone, Copy)]
pub(crate) struct Product {
    ln_rest: f64,
    factor: f64,
}

impl Product {
    pub const ONE: Self = Self { ln_rest: 0.0, factor: 1.0 };

    #[inline(always)]
    pub fn times(&mut self, factor: f64) {
        self.factor *= factor;
        if !(1e-200..1e200).contains(&self.factor) {
            *self = Self { ln_rest: self.ln(), factor: 1.0 };
        }
    }

    pub fn ln(self) -> f64 {
        self.ln_rest + libm::log(self.factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_follow_the_standard_library() {
        for step in 0..8000 {
            let x = step as f32 / 100.0;
            assert!((f64::from(exp_neg(x)) / f64::from(-x).exp() - 1.0).abs() < 2e-5, "{x}");
            let y = (f64::from(x) * 2.3 - 100.0).exp() as f32;
            assert!((f64::from(ln(y)) - f64::from(y).ln()).abs() < 2e-5, "{y}");
        }
        assert_eq!((exp_neg(0.0), ln(1.0)), (1.0, 0.0));
        assert_eq!(exp_neg(f32::INFINITY), exp_neg(80.0));
    }
}
