//! How well some values fit a sync word.
//!
//! *Evidence* is in nats: the logarithm of how unlikely random signs are to fit so well. It stands in for
//! a log-likelihood ratio, which would need the noise level. It is Chernoff's bound, which holds at any scale and
//! also for the signs alone. So the best of a few scales is taken.

use std::f32::consts::LN_2;

use crate::receive::input::scales_by_errors;
use crate::soft::math::{exp_neg, ln};

/// The longest pattern.
pub(crate) const LONGEST: usize = 128;
const LANES: usize = 8;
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

/// Each value times the sign that the pattern gives it, and then zeros.
pub(crate) struct Agreements {
    pub values: [f32; LONGEST],
    pub len: usize,
}

impl Agreements {
    /// The evidence for the pattern and for its opposite. It is 0 where more than `most_share` is wrong.
    pub fn evidence(&self, most_share: f32) -> [f32; 2] {
        let mut sums = [[0.0; LANES]; 2];
        let mut counts = [[0.0; LANES]; 2];
        for run in self.runs() {
            for (lane, &value) in run.iter().enumerate() {
                sums[0][lane] += if value < 0.0 { -value } else { 0.0 };
                sums[1][lane] += if value > 0.0 { value } else { 0.0 };
                counts[0][lane] += f32::from(value < 0.0);
                counts[1][lane] += f32::from(value > 0.0);
            }
        }
        let sums = sums.map(|lanes| lanes.iter().sum::<f32>());
        let counts = counts.map(|lanes| lanes.iter().sum::<f32>());
        let count = counts[0] + counts[1];
        [(0, 1.0), (1, -1.0)].map(|(wrong, sign)| {
            if count == 0.0
                || (counts[wrong] > most_share * count && sums[wrong] > most_share * (sums[0] + sums[1]))
            {
                return 0.0;
            }
            let by_signs = evidence_of_signs(count, counts[wrong] / count);
            if counts[wrong] == 0.0 {
                return by_signs;
            }
            let scales = scales_by_errors(sums[wrong] / counts[wrong]);
            scales.into_iter().map(|scale| self.at_scale(sign * scale)).fold(by_signs, f32::max)
        })
    }

    fn at_scale(&self, scale: f32) -> f32 {
        let mut sums = [0.0; LANES];
        for run in self.runs() {
            for (sum, value) in sums.iter_mut().zip(run) {
                let ratio = scale * value;
                *sum += LN_2 + (if ratio < 0.0 { ratio } else { 0.0 }) - ln(1.0 + exp_neg(ratio.abs()));
            }
        }
        sums.iter().sum()
    }

    fn runs(&self) -> &[[f32; LANES]] {
        &self.values.as_chunks().0[..self.len.div_ceil(LANES)]
    }
}
