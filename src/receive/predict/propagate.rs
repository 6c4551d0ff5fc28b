//! Carries priors on data bits to the channel's values, by belief propagation with the min-sum rule.
//!
//! Behind a line code, a data bit is the sum of a few channel bits, so its prior is a parity check on those. With no line
//! code the check has one bit, and the prior is simply added to its value. All numbers here are in the values' own
//! units, and are positive where they support the hard decision.

use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::frame::LEAD;
use crate::soft::signs::ones;

/// The checks are visited in turn, forwards and then backwards. A differential code needs only two sweeps.
const SWEEPS: usize = 6;
/// The min-sum rule overstates its messages.
const ATTENUATION: f32 = 0.85;

pub(crate) struct Propagator {
    /// The values that a data bit is made of, by how many steps earlier they come.
    delays: Vec<usize>,
    /// What each check last told each of its values.
    messages: Vec<f32>,
}

impl Propagator {
    pub fn new(link: &Link, most_bits: usize, budget: &mut Budget) -> Result<Self> {
        let taps = link.0.line_codes.taps();
        let mut delays = budget.list(taps.count_ones() as usize)?;
        delays.extend(ones(&[taps]));
        Ok(Self { messages: budget.list(most_bits * delays.len())?, delays })
    }

    /// How sure the decision on a step's data bit is: as sure as its weakest value from step `first` on.
    pub fn reliability(&self, values: &[f32], first: usize, step: usize) -> f32 {
        let steps = self.delays.iter().map(|delay| step - delay).filter(|&step| step >= first);
        steps.map(|step| values[step].abs()).fold(f32::MAX, f32::min)
    }

    /// Adds what the `priors` on the frame's bits say to the `beliefs` in the channel's decisions. The steps before
    /// `first` are certain.
    pub fn run(&mut self, priors: &[f32], first: usize, beliefs: &mut [f32]) {
        let degree = self.delays.len();
        let (sweeps, attenuation) = if degree == 1 { (1, 1.0) } else { (SWEEPS, ATTENUATION) };
        self.messages.clear();
        self.messages.resize(priors.len() * degree, 0.0);
        for sweep in 0..sweeps {
            for index in 0..priors.len() {
                let bit = if sweep % 2 == 0 { index } else { priors.len() - 1 - index };
                if priors[bit] != 0.0 {
                    let steps =
                        self.delays.iter().map(|delay| LEAD + bit - delay).take_while(|&step| step >= first);
                    update(priors[bit], attenuation, steps, &mut self.messages[bit * degree..], beliefs);
                }
            }
        }
    }
}

/// Replaces one check's messages to the values at these `steps`.
#[inline(always)]
fn update(
    prior: f32,
    attenuation: f32,
    steps: impl Iterator<Item = usize> + Clone,
    messages: &mut [f32],
    beliefs: &mut [f32],
) {
    let (mut least, mut second, mut is_odd) = (prior.abs(), prior.abs(), prior < 0.0);
    for (step, message) in steps.clone().zip(messages.iter()) {
        beliefs[step] -= message;
        let magnitude = beliefs[step].abs();
        (least, second) = (least.min(magnitude), second.min(least.max(magnitude)));
        is_odd ^= beliefs[step] < 0.0;
    }
    for (step, message) in steps.zip(messages) {
        let magnitude = attenuation * if beliefs[step].abs() == least { second } else { least };
        *message = if is_odd ^ (beliefs[step] < 0.0) { -magnitude } else { magnitude };
        beliefs[step] += *message;
    }
}
