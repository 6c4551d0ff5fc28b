//! Searches over the scale, which turns costs into log-likelihood ratios.
//!
//! For every scale s, at most exp(s · cost) · Π mass(s) error patterns cost `cost` or less (Chernoff's
//! bound). So the best s may be taken, and the input's own scale does not matter.

use super::math::{LANES, exp_neg, ln};
use crate::field::{InstructionSet, with_simd};

/// Scales are powers of 2^(1/4): within about 0.15 nat of the best one.
const STEPS_PER_OCTAVE: i32 = 4;
const LAST_STEP: i32 = 126 * STEPS_PER_OCTAVE;
const MOST_GUESSES: u32 = 8;
const REMEMBERED_STEPS: usize = 32;

pub(crate) trait Mass {
    /// The logarithm of Σ exp(−scale · cost) over every error pattern.
    fn ln_total_mass(&self, scale: f32) -> f64;
}

/// The costs of independent bits, padded with infinities to a whole number of runs.
pub(crate) struct Magnitudes<'a> {
    instruction_set: InstructionSet,
    padded: &'a [f32],
}

impl<'a> Magnitudes<'a> {
    pub fn new(instruction_set: InstructionSet, padded: &'a [f32]) -> Self {
        Self { instruction_set, padded }
    }

    pub fn len(&self) -> usize {
        self.padded.len()
    }
}

impl Mass for Magnitudes<'_> {
    fn ln_total_mass(&self, scale: f32) -> f64 {
        with_simd!(self.instruction_set, |_| {
            let mut total = 0.0;
            // A factor is at most 2, so a lane holds 120 of them.
            for run in self.padded.as_chunks::<LANES>().0.chunks(120) {
                let mut products: [f32; LANES] = [1.0; LANES];
                for magnitudes in run {
                    for lane in 0..LANES {
                        products[lane] *= 1.0 + exp_neg(scale * magnitudes[lane]);
                    }
                }
                for product in &mut products {
                    *product = ln(*product);
                }
                total += f64::from(products.iter().sum::<f32>());
            }
            total
        })
    }
}

/// One frame's total mass at recent scales, by step.
#[derive(Default)]
pub(crate) struct Scales {
    masses: [Option<(i32, f64)>; REMEMBERED_STEPS],
}

impl Scales {
    /// The scale at which the logarithm of the total mass, about the number of errors, is `target`.
    pub fn scale_for(&mut self, mass: &dyn Mass, target: f64) -> f32 {
        scale_at(self.step_for(mass, target))
    }

    /// The highest cost for which the bound is within `ln_patterns`, which must be above `ln_ties`.
    pub fn most_cost(&mut self, mass: &dyn Mass, ln_patterns: f64, ln_ties: f64) -> f64 {
        // At the best scale, the mass is typically about a third of the way up to the bound.
        let start = self.step_for(mass, ln_ties + (ln_patterns - ln_ties) / 3.0);
        -descend(start, 0.0, |step| {
            (self.ln_total_mass(mass, step) - ln_patterns) / f64::from(scale_at(step))
        })
    }

    fn step_for(&mut self, mass: &dyn Mass, target: f64) -> i32 {
        // The answer lies in (low, high].
        let mut low = -LAST_STEP;
        let mut high = LAST_STEP;
        let mut step = 0;
        for attempt in 0.. {
            let ln_mass = self.ln_total_mass(mass, step);
            *(if ln_mass > target { &mut low } else { &mut high }) = step;
            if high - low == 1 {
                break;
            }
            // The logarithm of the mass falls about as one over the scale. Where it does not, halve.
            let octaves = libm::log2((ln_mass / target).clamp(0.125, 8.0));
            let guess = step + (0.8 * octaves * f64::from(STEPS_PER_OCTAVE)) as i32;
            step = if attempt < MOST_GUESSES { guess } else { low.midpoint(high) }.clamp(low + 1, high - 1);
        }
        high
    }

    /// The bound on the number of patterns that cost at most `cost`. One below `enough` is not tightened.
    pub fn ln_patterns_within(&mut self, mass: &dyn Mass, cost: f64, errors: usize, enough: f64) -> f64 {
        // A wrong decision typically costs a little over one nat.
        let guess = 1.3 * errors.max(1) as f64 / cost.abs();
        let start = ((libm::log2(guess) * f64::from(STEPS_PER_OCTAVE)) as i32).clamp(-LAST_STEP, LAST_STEP);
        let mut bound = |step| f64::from(scale_at(step)) * cost + self.ln_total_mass(mass, step);
        let first = bound(start);
        if first <= enough { first } else { descend(start, 0.01, bound) }
    }

    fn ln_total_mass(&mut self, mass: &dyn Mass, step: i32) -> f64 {
        let slot = &mut self.masses[step.rem_euclid(REMEMBERED_STEPS as i32) as usize];
        match *slot {
            Some((remembered, ln_mass)) if remembered == step => ln_mass,
            _ => slot.insert((step, mass.ln_total_mass(scale_at(step)))).1,
        }
    }
}

/// The least value of a function with one valley, walking from `start` while a step gains enough.
fn descend(start: i32, enough: f64, mut value_at: impl FnMut(i32) -> f64) -> f64 {
    let mut step = start;
    let mut value = value_at(start);
    for direction in [1, -1] {
        while (step + direction).abs() <= LAST_STEP {
            let next = value_at(step + direction);
            if next >= value - enough {
                break;
            }
            (step, value) = (step + direction, next);
        }
        if step != start {
            break;
        }
    }
    value
}

fn scale_at(step: i32) -> f32 {
    const QUARTER_OCTAVES: [f32; STEPS_PER_OCTAVE as usize] =
        [1.0, 1.189_207_1, std::f32::consts::SQRT_2, 1.681_792_9];
    libm::scalbnf(
        QUARTER_OCTAVES[step.rem_euclid(STEPS_PER_OCTAVE) as usize],
        step.div_euclid(STEPS_PER_OCTAVE),
    )
}
