//! Channels: from a codeword to exact LLRs or symbol probabilities.

use clap::ValueEnum;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Exp1, StandardNormal};

use super::slips::Slips;
use crate::format::Format;
use crate::spec::value_name;

/// The bits over which slow fading's correlation falls to 1/e.
const FADE_LEN: f32 = 500.0;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Channel {
    /// BPSK over additive white Gaussian noise
    Awgn,
    /// BPSK over Rayleigh fading that is independent for each bit and known to the receiver
    Rayleigh,
    /// The same, but each fade lasts some hundreds of bits
    SlowRayleigh,
    /// BPSK over Gaussian noise, with only the sign of each value
    Hard,
    /// Non-coherent orthogonal FSK over Gaussian noise, one tone for each symbol value
    Fsk,
}

impl Channel {
    pub fn name(self) -> String {
        value_name(&self)
    }

    pub fn format(self) -> Format {
        if self == Self::Fsk { Format::Probabilities } else { Format::F32 }
    }
}

/// A channel at one signal level.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub channel: Channel,
    /// Es/N0 as a ratio.
    pub esn0: f32,
    /// What the log-likelihoods are multiplied by.
    pub llr_scale: f32,
    pub slips: Slips,
}

impl Conditions {
    pub fn transmit(self, rng: &mut Xoshiro256PlusPlus, word: &[impl Copy + Into<u16>], soft: &mut [f32]) {
        let mean = 4.0 * self.esn0 * self.llr_scale;
        let deviation = (8.0 * self.esn0).sqrt() * self.llr_scale;
        let per_symbol = soft.len() / word.len();
        let mut fade = (self.channel == Channel::SlowRayleigh).then(|| Fade::new(rng));
        let wrong_share = 0.5 * libm::erfc(f64::from(self.esn0).sqrt()).max(1e-300);
        let hard_llr = libm::log((1.0 - wrong_share) / wrong_share) as f32 * self.llr_scale;
        for (&symbol, values) in word.iter().zip(soft.chunks_exact_mut(per_symbol)) {
            let symbol: u16 = symbol.into();
            if self.channel == Channel::Fsk {
                self.sound_tone(rng, symbol.into(), values);
                continue;
            }
            for (bit, llr) in values.iter_mut().rev().enumerate() {
                let sign = 1.0 - 2.0 * f32::from(symbol >> bit & 1);
                let noise = deviation * rng.sample::<f32, _>(StandardNormal);
                let power = match &mut fade {
                    Some(fade) => fade.next_power(rng),
                    None if self.channel == Channel::Rayleigh => rng.sample(Exp1),
                    None => 1.0,
                };
                let value = power * mean * sign + power.sqrt() * noise;
                *llr = if self.channel == Channel::Hard { hard_llr.copysign(value) } else { value };
            }
        }
    }

    /// With noise of unit power, a tone of amplitude r has likelihood I₀(2 r √(Es/N0)).
    fn sound_tone(self, rng: &mut Xoshiro256PlusPlus, sent: usize, tones: &mut [f32]) {
        for (tone, likelihood) in tones.iter_mut().enumerate() {
            let power = if tone == sent {
                let [inphase, quadrature]: [f32; 2] =
                    [rng.sample(StandardNormal), rng.sample(StandardNormal)];
                (((2.0 * self.esn0).sqrt() + inphase).powi(2) + quadrature.powi(2)) / 2.0
            } else {
                rng.sample(Exp1)
            };
            *likelihood = ln_bessel_i0(2.0 * f64::from(power * self.esn0).sqrt()) as f32;
        }
        let best = tones.iter().copied().fold(0.0, f32::max);
        tones.iter_mut().for_each(|tone| *tone = libm::expf((*tone - best) * self.llr_scale));
    }
}

/// A complex gain of mean power 1, which wanders as a first-order Markov process.
struct Fade([f32; 2]);

impl Fade {
    fn new(rng: &mut Xoshiro256PlusPlus) -> Self {
        Self([(); 2].map(|()| rng.sample(StandardNormal)))
    }

    fn next_power(&mut self, rng: &mut Xoshiro256PlusPlus) -> f32 {
        const KEPT: f32 = 1.0 - 1.0 / FADE_LEN;
        let fresh = (1.0 - KEPT * KEPT).sqrt();
        self.0 = self.0.map(|part| KEPT * part + fresh * rng.sample::<f32, _>(StandardNormal));
        (self.0[0] * self.0[0] + self.0[1] * self.0[1]) / 2.0
    }
}

/// ln I₀(x) to the precision of an `f32`: the power series, or for large x the asymptotic one.
fn ln_bessel_i0(x: f64) -> f64 {
    if x > 30.0 {
        let step = 1.0 / (8.0 * x);
        let series = 1.0 + step * (1.0 + step * (4.5 + step * 37.5));
        return x + libm::log(series / (std::f64::consts::TAU * x).sqrt());
    }
    let mut sum: f64 = 1.0;
    let mut term: f64 = 1.0;
    let mut index: f64 = 1.0;
    while term > 1e-8 * sum {
        term *= x * x / (4.0 * index * index);
        sum += term;
        index += 1.0;
    }
    libm::log(sum)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_bessel_function_equals_its_integral() {
        for x in [0.0, 0.3, 2.0, 11.0, 29.9, 30.1, 400.0] {
            let angles = (0..2000).map(|step| (f64::from(step) + 0.5) * std::f64::consts::PI / 2000.0);
            let integral = angles.map(|angle| (x * (angle.cos() - 1.0)).exp()).sum::<f64>() / 2000.0;
            assert!((ln_bessel_i0(x) - x - integral.ln()).abs() < 1e-6, "{x}");
        }
    }

    /// Exact soft values predict their own error rate.
    #[test]
    fn soft_values_are_calibrated() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let word: Vec<u16> = (0..40_000).map(|_| rng.random_range(0..16)).collect();
        for &channel in Channel::value_variants() {
            let conditions = Conditions { channel, esn0: 1.5, llr_scale: 1.0, slips: Slips::default() };
            let width = channel.format().values_per_symbol(4);
            let mut soft = vec![0.0; word.len() * width];
            conditions.transmit(rng, &word, &mut soft);
            let mass = |values: &[f32]| -> f32 {
                match channel {
                    Channel::Fsk => values.iter().sum(),
                    _ => values.iter().map(|llr| 1.0 + (-llr.abs()).exp()).product(),
                }
            };
            let predicted: f64 = soft.chunks(width).map(|values| f64::from(1.0 - 1.0 / mass(values))).sum();
            let mut decided = Vec::new();
            channel.format().decide(4, channel.format().usual_convention(), &soft, &mut decided);
            let wrong = decided.iter().zip(&word).filter(|(decided, sent)| decided != sent);
            assert!((wrong.count() as f64 - predicted).abs() < 4.0 * predicted.sqrt(), "{}", channel.name());
        }
    }
}
