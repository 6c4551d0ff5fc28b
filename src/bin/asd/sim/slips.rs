//! What a demodulator's loops do to a stream: a random phase ambiguity, slips of the clock, and flips of phase.

use anyhow::{Result, ensure};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

/// A slip loses or repeats up to this many values.
const LONGEST_SLIP: usize = 32;
const HIGHEST_RATE: f64 = 0.01;

#[derive(clap::Args, Clone, Copy, Default, PartialEq)]
pub struct Slips {
    /// In a stream, the chance at each value that up to 32 values are lost or repeated
    #[arg(long, value_name = "RATE", default_value_t = 0.0, value_parser = rate, help_heading = "Link")]
    slips: f64,
    /// In a stream, the chance at each value that the phase flips
    #[arg(long, value_name = "RATE", default_value_t = 0.0, value_parser = rate, help_heading = "Link")]
    flips: f64,
}

fn rate(text: &str) -> Result<f64> {
    let rate: f64 = text.parse()?;
    ensure!((0.0..=HIGHEST_RATE).contains(&rate), "it must be from 0 to {HIGHEST_RATE}, such as 1e-4");
    Ok(rate)
}

impl Slips {
    pub fn any(self) -> bool {
        self != Self::default()
    }

    /// What follows the channel's name in a curve's.
    pub fn label(self) -> String {
        let rates = [("slips", self.slips), ("flips", self.flips)].into_iter().filter(|entry| entry.1 > 0.0);
        rates.map(|(name, rate)| format!(" {name}={rate:e}")).collect()
    }

    pub fn apply(self, rng: &mut Xoshiro256PlusPlus, values: &[f32]) -> Vec<f32> {
        let mut received = Vec::with_capacity(values.len());
        let mut sign = 1.0;
        let mut index = 0;
        while let Some(value) = values.get(index) {
            received.push(sign * value);
            index += 1;
            if rng.random_bool(self.flips) {
                sign = -sign;
            }
            if rng.random_bool(self.slips) {
                let len = rng.random_range(1..=LONGEST_SLIP);
                if rng.random() {
                    index += len;
                } else {
                    received.extend_from_within(received.len().saturating_sub(len)..);
                }
            }
        }
        received
    }
}

/// Turns and mirrors I and Q at random. With an offset, they come from either kind of demodulator.
pub fn demodulate(rng: &mut Xoshiro256PlusPlus, is_offset: bool, values: &mut Vec<f32>) {
    let is_exchanged = rng.random();
    let signs = [(); 2].map(|()| if rng.random() { 1.0 } else { -1.0 });
    // A quarter turn also changes which rail is the late one.
    if is_offset && rng.random() {
        values.remove(0);
    }
    for pair in values.as_chunks_mut::<2>().0 {
        let [i, q] = if is_exchanged { [pair[1], pair[0]] } else { *pair };
        *pair = [signs[0] * i, signs[1] * q];
    }
}
