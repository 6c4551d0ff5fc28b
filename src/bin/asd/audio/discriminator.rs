//! A differential detector for AFSK: the sine of the angle that the subcarrier's phase gains in most of a bit.

use std::f64::consts::TAU;

use super::OVERSAMPLING;

/// Three quarters of a bit suit both MSK and Bell 202, whose modulation index is 0.83.
const LAG: usize = 3;

pub struct Discriminator {
    /// The sine and the cosine of the angle that the subcarrier itself gains.
    turn: (f64, f64),
    /// The latest inputs and results, newest first.
    inputs: [[f64; 2]; LAG],
    results: [f64; 2],
}

impl Discriminator {
    pub fn new(cycles_per_bit: f64) -> Self {
        let turn = (TAU * cycles_per_bit * LAG as f64 / OVERSAMPLING as f64).sin_cos();
        Self { turn, inputs: [[0.0; 2]; LAG], results: [0.0; 2] }
    }

    /// Replaces each complex value, a real and an imaginary part, by one output.
    pub fn apply(&mut self, values: &mut Vec<f64>) {
        let count = values.len() / 2;
        for index in 0..count {
            let (new, old) = ([values[2 * index], values[2 * index + 1]], self.inputs[LAG - 1]);
            self.inputs.rotate_right(1);
            self.inputs[0] = new;
            let (real, imaginary) = (new[0] * old[0] + new[1] * old[1], new[1] * old[0] - new[0] * old[1]);
            // A weak moment counts for less, as it would not behind a limiter.
            let amplitude = (real * real + imaginary * imaginary).sqrt().sqrt().max(f64::MIN_POSITIVE);
            let result = (imaginary * self.turn.1 - real * self.turn.0) / amplitude;
            values[index] = self.results[0] + 0.5 * (result + self.results[1]);
            self.results = [result, self.results[0]];
        }
        values.truncate(count);
    }
}
