//! Keeps the parts of a long recording that are likeliest to hold a signal, in fixed memory.

use anyhow::Result;

use crate::memory::reserve;

/// An excerpt is 11 s at 48 kHz, which holds a whole frame at 300 baud.
const EXCERPT_LEN: usize = 1 << 19;
const MOST_KEPT: usize = 3;
/// A short burst fills this many samples.
const BURST_LEN: usize = 1 << 12;
/// Soft bits are nearly independent. Samples that are correlated by more than this are oversampled.
pub const LEAST_CORRELATION: f64 = 0.3;

#[derive(Default)]
pub struct Excerpts {
    /// In the input's order, each with its roughness.
    kept: Vec<(f64, Vec<f32>)>,
    latest: Vec<f32>,
}

impl Excerpts {
    pub fn extend(&mut self, mut samples: &[f64]) -> Result<()> {
        while !samples.is_empty() {
            if self.latest.len() == EXCERPT_LEN {
                self.kept.push((roughness(&self.latest), std::mem::take(&mut self.latest)));
                if self.kept.len() > MOST_KEPT {
                    let roughest =
                        (0..self.kept.len()).max_by(|&a, &b| self.kept[a].0.total_cmp(&self.kept[b].0));
                    self.latest = self.kept.remove(roughest.unwrap_or(0)).1;
                    self.latest.clear();
                }
            }
            let room = EXCERPT_LEN - self.latest.len();
            let (part, rest) = samples.split_at(room.min(samples.len()));
            reserve(&mut self.latest, room)?;
            self.latest.extend(part.iter().map(|&sample| sample as f32));
            samples = rest;
        }
        Ok(())
    }

    pub fn parts(&self) -> impl Iterator<Item = &[f32]> {
        self.kept.iter().map(|kept| &kept.1[..]).chain([&self.latest[..]])
    }

    /// Padding is correlated too, but it repeats its values exactly.
    pub fn is_like_audio(&self) -> bool {
        let repeats = |part: &[f32]| part.windows(2).filter(|pair| pair[0] == pair[1]).count();
        self.correlation() > LEAST_CORRELATION && self.parts().any(|part| 4 * repeats(part) < part.len())
    }

    /// The highest correlation between neighbouring samples in any part.
    pub fn correlation(&self) -> f64 {
        self.parts()
            .filter(|part| part.len() >= BURST_LEN)
            .map(|part| correlation(part, 1, 1))
            .fold(0.0, f64::max)
    }
}

/// A signal quiets an FM receiver's hiss, so its neighbouring samples are more alike. This is for the smoothest stretch.
fn roughness(samples: &[f32]) -> f64 {
    // Every seventh pair is enough to tell.
    -samples.chunks_exact(BURST_LEN).map(|burst| correlation(burst, 1, 7)).fold(-1.0, f64::max)
}

/// The correlation coefficient of every `stride`th value with the one `lag` later. It is NaN for silence.
pub fn correlation(values: &[impl Copy + Into<f64>], lag: usize, stride: usize) -> f64 {
    let pairs = values.iter().zip(values.iter().skip(lag)).step_by(stride);
    let pairs = pairs.map(|(&x, &y)| (x.into(), y.into())).filter(|(x, y): &(f64, f64)| (x + y).is_finite());
    let sums = pairs.fold([0.0; 6], |sums, (x, y)| {
        let terms = [1.0, x, y, x * x, y * y, x * y];
        std::array::from_fn(|index| sums[index] + terms[index])
    });
    let [_, x, y, xx, yy, xy] = sums.map(|sum| sum / sums[0]);
    (xy - x * y) / ((xx - x * x) * (yy - y * y)).sqrt()
}
