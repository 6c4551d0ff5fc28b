//! The receive filter, as a polyphase resampler to [`OVERSAMPLING`] outputs a bit.
//!
//! It is a windowed sinc, which is nearly matched to Gaussian pulses and adds less intersymbol interference than a boxcar.
//! For AFSK it is a complex band-pass around the subcarrier.

use std::f64::consts::{PI, TAU};

use super::{OVERSAMPLING, Rates};

/// The filter's 6 dB bandwidth as a share of the bit rate, and the bits that it reaches each way.
const LOW_PASS: (f64, f64) = (0.63, 2.2);
const BAND_PASS: (f64, f64) = (0.68, 2.0);
/// An output's time is rounded to so many parts of a bit, or to whole samples if those are finer.
const PHASES_PER_BIT: f64 = 128.0;
/// Each sum has this many parts, which the compiler keeps in vectors.
const LANES: usize = 8;
/// Larger samples are clipped, so that no square overflows.
const LOUDEST: f64 = 1e30;

pub struct Filter {
    /// For each phase, one set of taps, or two for the real and the imaginary part.
    taps: Vec<f64>,
    len: usize,
    sets: usize,
    phases: usize,
    samples_per_output: f64,
    outputs: u64,
    /// The samples that are still needed, after half a filter of zeros, and how many have been dropped.
    samples: Vec<f64>,
    dropped: u64,
}

/// Hann's window, from -1 to 1.
fn hann(place: f64) -> f64 {
    if place.abs() < 1.0 { 0.5 + 0.5 * (PI * place).cos() } else { 0.0 }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

impl Filter {
    pub fn new(rates: Rates) -> Self {
        let per_bit = rates.sample_rate / rates.baud;
        let ((cutoff, reach), sets) = if rates.subcarrier.is_some() { (BAND_PASS, 2) } else { (LOW_PASS, 1) };
        let cycles_per_bit = rates.subcarrier.unwrap_or(0.0) / rates.baud;
        // `time` is in bits.
        let tap = |set: usize, time: f64| {
            let carrier = (TAU * (cycles_per_bit * time + 0.25 * set as f64)).cos();
            carrier * sinc(2.0 * cutoff * time) * hann(time / reach)
        };
        let len = ((2.0 * reach * per_bit) as usize + 2).next_multiple_of(LANES);
        let phases = (PHASES_PER_BIT / per_bit).ceil() as usize;
        let lead = len / 2 - 1;
        let mut taps = Vec::with_capacity(phases * sets * len);
        for phase in 0..phases {
            let centre = lead as f64 + phase as f64 / phases as f64;
            let times = (0..len).map(|index| (index as f64 - centre) / per_bit);
            let window: f64 = times.clone().map(|time| hann(time / reach)).sum();
            for set in 0..sets {
                // Every phase must pass an offset alike, and a band-pass must pass none.
                let sum: f64 = times.clone().map(|time| tap(set, time)).sum();
                taps.extend(times.clone().map(|time| {
                    if sets == 1 {
                        tap(set, time) / sum
                    } else {
                        (tap(set, time) - sum * hann(time / reach) / window) / window
                    }
                }));
            }
        }
        let samples_per_output = per_bit / OVERSAMPLING as f64;
        Self { taps, len, sets, phases, samples_per_output, outputs: 0, samples: vec![0.0; lead], dropped: 0 }
    }

    pub fn push(&mut self, samples: impl IntoIterator<Item = f64>, outputs: &mut Vec<f64>) {
        let tame = |sample: f64| if sample.is_finite() { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 };
        self.samples.extend(samples.into_iter().map(tame));
        loop {
            let place = (self.outputs as f64 * self.samples_per_output * self.phases as f64 + 0.5) as u64;
            let first = (place / self.phases as u64 - self.dropped) as usize;
            let Some(samples) = self.samples.get(first..first + self.len) else {
                self.samples.drain(..first);
                self.dropped += first as u64;
                return;
            };
            let phase = (place % self.phases as u64) as usize;
            let taps = &self.taps[phase * self.sets * self.len..][..self.sets * self.len];
            outputs.extend(taps.chunks_exact(self.len).map(|taps| dot(taps, samples)));
            self.outputs += 1;
        }
    }

    /// Gives the outputs that the last samples still reach.
    pub fn finish(&mut self, outputs: &mut Vec<f64>) {
        if self.outputs > 0 {
            self.push(std::iter::repeat_n(0.0, self.len), outputs);
        }
    }
}

fn dot(taps: &[f64], samples: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (taps, samples) in taps.as_chunks::<LANES>().0.iter().zip(samples.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + taps[lane] * samples[lane]);
    }
    sums.iter().sum()
}
