//! How well some values fit a sync word.
//!
//! *Evidence* is in nats: the logarithm of how unlikely random signs are to fit so well. It stands in for
//! a log-likelihood ratio, which would need the noise level. It is Chernoff's bound, which holds at any scale and
//! also for the signs alone. So the best of a few scales is taken.

use std::f32::consts::LN_2;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use crate::receive::input::scales_by_errors;
use crate::soft::math::{exp_neg, ln};

/// The longest pattern.
pub(crate) const LONGEST: usize = 128;
pub(crate) const LANES: usize = 16;
/// Noise gives this much once in about 15,000 values, and a long sync word that can be read nearly always.
const ENOUGH_TO_TRY: f32 = 8.0;
/// The conventional receiver allows an error in one bit of eight, which leaves this much for each bit.
const CONVENTIONAL_PER_BIT: f32 = 0.31;

/// The least evidence that makes a pattern of `len` values worth a try.
pub(crate) fn least_evidence(len: usize) -> f32 {
    let len = len as f32;
    (0.2 * len).max(4.0).min(CONVENTIONAL_PER_BIT * len).min(ENOUGH_TO_TRY)
}

/// The evidence of `count` signs, of which a `share` is wrong.
pub(crate) fn evidence_of_signs(count: f32, share: f32) -> f32 {
    let entropy = |share: f32| if share > 0.0 { -share * ln(share) } else { 0.0 };
    if share < 0.5 { count * (LN_2 - entropy(share) - entropy(1.0 - share)) } else { 0.0 }
}

/// A share of wrong signs, or of wrong magnitude, beyond which `len` values cannot give `least` evidence.
pub(crate) fn most_wrong_share(len: usize, least: f32) -> f32 {
    (1..128)
        .map(|step| step as f32 / 256.0)
        .find(|&share| evidence_of_signs(len as f32, share) < least)
        .unwrap_or(0.5)
}

/// Soft bits beside a pattern's levels. Those are ±1, and 0 after its end, where the bits may be any finite values.
pub(crate) struct Agreements<'a> {
    pub bits: &'a [[f32; LANES]],
    pub levels: &'a [[f32; LANES]],
}

impl Agreements<'_> {
    /// The evidence for the pattern and for its opposite. It is 0 where more than `most_share` is wrong.
    #[inline(always)]
    pub fn evidence<V: Simd>(&self, simd: V, most_share: f32) -> [f32; 2] {
        let (mut sums, mut counts) = ([f32x16::splat(simd, 0.0); 2], [0; 2]);
        for (bits, levels) in self.bits.iter().zip(self.levels) {
            let run = f32x16::load_array_ref(simd, bits) * f32x16::load_array_ref(simd, levels);
            sums = [sums[0] - run.min(0.0), sums[1] + run.max(0.0)];
            counts[0] += run.simd_lt(0.0).to_bitmask().count_ones();
            counts[1] += run.simd_gt(0.0).to_bitmask().count_ones();
        }
        let (sums, counts) = ([sums[0].reduce_sum(), sums[1].reduce_sum()], counts.map(|count| count as f32));
        let count = counts[0] + counts[1];
        let mut evidence = [0.0; 2];
        for (wrong, sign) in [(0, 1.0), (1, -1.0)] {
            if count == 0.0
                || (counts[wrong] > most_share * count && sums[wrong] > most_share * (sums[0] + sums[1]))
            {
                continue;
            }
            evidence[wrong] = evidence_of_signs(count, counts[wrong] / count);
            if counts[wrong] > 0.0 {
                for scale in scales_by_errors(sums[wrong] / counts[wrong]) {
                    evidence[wrong] = evidence[wrong].max(self.at_scale(simd, sign * scale));
                }
            }
        }
        evidence
    }

    #[inline(always)]
    fn at_scale<V: Simd>(&self, simd: V, scale: f32) -> f32 {
        let mut sums = [0.0; LANES];
        for (bits, levels) in self.bits.iter().zip(self.levels) {
            for lane in 0..LANES {
                let ratio = scale * (bits[lane] * levels[lane]);
                sums[lane] += LN_2 + (if ratio < 0.0 { ratio } else { 0.0 }) - ln(1.0 + exp_neg(ratio.abs()));
            }
        }
        f32x16::load_array_ref(simd, &sums).reduce_sum()
    }
}
