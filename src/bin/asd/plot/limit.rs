//! The least frame error rate that any code of some length can have, with BPSK on Gaussian noise.
//!
//! By the normal approximation, n channel bits carry k = nC − √(nV) Q⁻¹(ε) + ½ log₂ n message bits at
//! a frame error rate ε, where C and V are the mean and the variance of the information density.

use std::f64::consts::{LN_2, SQRT_2, TAU};
use std::str::FromStr;

use anyhow::{Context, Error, Result, bail, ensure};
use asd::limits::MAX_SYMBOL_BITS;

use super::Axis;

/// The noise is integrated over this many deviations each way, in steps of this size.
const REACH: f64 = 12.0;
const STEP: f64 = 0.05;
/// Es/N0 is sought between these, in dB.
const LEVELS: [f64; 2] = [-100.0, 15.0];

/// The bits in a frame, and in its message.
#[derive(Clone, Copy)]
pub struct Limit {
    n: f64,
    k: f64,
}

impl FromStr for Limit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number =
            |part: &str| part.trim().parse().with_context(|| format!("{part:?} is not a whole number"));
        let (n, k, bits) = match text.split(',').map(number).collect::<Result<Vec<u32>>>()?[..] {
            [n, k] => (n, k, n.max(1).ilog2() + 1),
            [n, k, bits] => (n, k, bits),
            _ => bail!("it must be N,K or N,K,BITS"),
        };
        ensure!((1..n).contains(&k), "K is {k}, but must be at least 1 and less than N");
        ensure!(
            (1..=MAX_SYMBOL_BITS).contains(&bits),
            "BITS is {bits}, but must be from 1 to {MAX_SYMBOL_BITS}"
        );
        let [n, k] = [n, k].map(|symbols| f64::from(symbols) * f64::from(bits));
        ensure!(k > n.log2(), "the approximation does not hold for a message of only {k} bits");
        Ok(Self { n, k })
    }
}

impl Limit {
    pub fn label(self) -> String {
        format!("limit for ({}, {}) bits", self.n, self.k)
    }

    /// The level at which the frame error rate can fall to `rate`.
    pub fn level_db(self, rate: f64, axis: Axis) -> f64 {
        let [mut low, mut high] = LEVELS;
        while high - low > 1e-4 {
            let middle = f64::midpoint(low, high);
            *if self.error_rate(middle) > rate { &mut low } else { &mut high } = middle;
        }
        if axis == Axis::Esn0 { high } else { high + 10.0 * (self.n / self.k).log10() }
    }

    fn error_rate(self, esn0_db: f64) -> f64 {
        let mean_llr = 4.0 * libm::exp10(esn0_db / 10.0);
        // The moments of what the information density lacks of one bit.
        let [mut mean, mut square] = [0.0; 2];
        for step in 0..=(2.0 * REACH / STEP) as u32 {
            let noise = f64::from(step) * STEP - REACH;
            let weight = STEP * (-noise * noise / 2.0).exp() / TAU.sqrt();
            let loss = (-mean_llr - (2.0 * mean_llr).sqrt() * noise).exp().ln_1p() / LN_2;
            mean += weight * loss;
            square += weight * loss * loss;
        }
        let margin = self.n * (1.0 - mean) - self.k + self.n.log2() / 2.0;
        libm::erfc(margin / (self.n * (square - mean * mean)).sqrt() / SQRT_2) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_for_255_239_bytes_crosses_1e_4_at_4_64_db() {
        let limit: Limit = "255,239".parse().unwrap();
        let level = limit.level_db(1e-4, Axis::Ebn0);
        assert!((level - 4.64).abs() < 0.01, "{level}");
        assert!((level - limit.level_db(1e-4, Axis::Esn0) - 0.2814).abs() < 1e-3);
    }
}
