//! The BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974) on the convolutional code's trellis. Here it gives the
//! probabilities of error events and not of bits, and some bits may be *pinned* to known values.
//!
//! The forward pass keeps, for each state, the edge that brings it the most probability. Those edges
//! form a tree of survivors. Every other edge closes one cycle with that tree, its *error event*, and
//! the sent path differs from the decided one by exactly the events of the losing edges that it took.
//! So a search can treat each event as one error, whose probability the backward pass gives.
//!
//! A codeword's probability is a ratio of two forward passes, with and without its bits pinned.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16};

use super::projection::ErrorEvent;
use super::segments::{Pin, Segment, split_at_pins};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::link::Inner;
use crate::link::convolutional::{BUTTERFLIES, Choices, MEMORY, STATES, Slot, trace_back};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, LEAD};
use crate::receive::input::Level;
use crate::soft::math::{Product, exp_neg, ln, total};
use crate::soft::signs::bits_from;

/// No channel bit counts as surer than this log-likelihood ratio.
const MAX_LLR: f32 = 12.0;
/// A smaller share of the probability is dropped, before it becomes a slow subnormal number.
const NEGLIGIBLE: f32 = 1e-22;
/// Less likely edges are not traced.
const LEAST_PROBABILITY: f32 = 1e-12;
/// A look at a trial's floor takes a logarithm.
const STEPS_PER_LOOK: usize = 64;

/// A value for each state, as lower and upper halves or as even and odd ones.
type PerState<V> = [[f32x16<V>; 2]; 2];

pub(crate) struct Bcjr {
    instruction_set: InstructionSet,
    inner: Inner,
    masks: [[i32; BUTTERFLIES]; 2],
    /// For a pin of 0 and of 1, whether each even and each odd state is allowed.
    allowed: [[[f32; BUTTERFLIES]; 2]; 2],
    /// A pin holds the path's own bit.
    pins_path: bool,
    /// The first step, and whether the first and the last state are zero.
    first: usize,
    is_block: bool,
    /// For each value, the weights of bit 0 and of bit 1.
    pub weights: Vec<[f32; 2]>,
    /// For the first steps, the weights of the two values that a pin could have there.
    priors: Vec<[f32; 2]>,
    steps: Vec<Step>,
    choices: Vec<Choices>,
    segments: Vec<Segment>,
    /// The likeliest losing edges, as the complement of probability, step and state, so that those sort first.
    edges: Vec<u64>,
    /// Counts the work of [`Bcjr::ln_probability`].
    pub trial_steps: usize,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Step {
    /// What the losing edge brings each even and each odd state.
    losers: [[f32; BUTTERFLIES]; 2],
    /// What the step's probabilities were multiplied by, to sum to 1.
    scale: f32,
}

impl Step {
    /// Keeps what the backward pass needs, and returns which edges won.
    #[inline(always)]
    fn keep<V: Simd>(&mut self, from_lower: PerState<V>, from_upper: PerState<V>, scale: f32) -> Choices {
        let mut masks = [0; 2];
        for (odd, losers) in self.losers.iter_mut().enumerate() {
            for (half, losers) in losers.chunks_exact_mut(16).enumerate() {
                (from_lower[odd][half].min(from_upper[odd][half]) * scale).store_slice(losers);
                masks[odd] |=
                    from_upper[odd][half].simd_gt(from_lower[odd][half]).to_bitmask() << (16 * half);
            }
        }
        self.scale = scale;
        Choices::new(masks[0], masks[1])
    }
}

impl Bcjr {
    /// A pin fixes the parity of a state's `taps`.
    pub fn new(
        instruction_set: InstructionSet,
        inner: Inner,
        taps: u64,
        steps: usize,
        events: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        let allows = |pin: u32, state: usize| f32::from((state as u64 & taps).count_ones() % 2 == pin);
        Ok(Self {
            instruction_set,
            inner,
            masks: inner.butterfly_masks().map(|mask| mask.map(i32::from)),
            allowed: [0, 1]
                .map(|pin| [0, 1].map(|odd| std::array::from_fn(|half| allows(pin, 2 * half + odd)))),
            pins_path: taps == 1,
            first: 0,
            is_block: false,
            weights: budget.list(2 * steps)?,
            priors: budget.list(steps)?,
            steps: budget.list(steps)?,
            choices: budget.list(steps)?,
            segments: budget.list(Segment::most(steps))?,
            edges: budget.list(2 * events + STATES)?,
            trial_steps: 0,
        })
    }

    /// Scales the channel's values to LLRs, by how well they fit its decided path.
    pub fn load(&mut self, channel: &Channel) {
        self.is_block = channel.boundary == Boundary::Block;
        self.first = channel.first_step();
        let calibration =
            Level::of(self.instruction_set, channel.frame_values()).calibrate(channel.agreements(self.inner));
        self.weights.resize(channel.values.len(), [0.0; 2]);
        with_simd!(self.instruction_set, |_| for (weights, value) in
            self.weights.iter_mut().zip(&channel.values)
        {
            *weights = weights_of(calibration.ratio(*value));
        });
        self.priors.clear();
        self.steps.resize(channel.steps(), bytemuck::Zeroable::zeroed());
        self.choices.resize(channel.steps(), Choices::default());
    }

    /// Gives a step a soft pin, as a log-likelihood ratio. Steps must come in order.
    pub fn set_prior(&mut self, step: usize, ratio: f32) {
        self.priors.resize(step, [1.0; 2]);
        self.priors.push(weights_of(ratio));
    }

    /// The forward pass. It writes the path of survivors, unless the pins leave none.
    pub fn decide(&mut self, pins: &[Pin], path: &mut [u64]) -> bool {
        self.segments.clear();
        if self.pins_path {
            split_at_pins(pins, self.first, &mut self.segments);
        } else {
            self.segments.push(Segment { state: None, start: self.first, end: pins.len() });
        }
        self.cross_gaps(pins);
        with_simd!(self.instruction_set, |simd| {
            let mut states = self.first_states(simd, None);
            for segment in &self.segments {
                states = self.first_states(simd, segment.state);
                for step in segment.steps() {
                    let [from_lower, from_upper] = self.advance(simd, states, step, pins[step]);
                    let Some((scale, next)) = merge(simd, from_lower, from_upper) else { return false };
                    self.choices[step] = self.steps[step].keep(from_lower, from_upper, scale);
                    states = next;
                }
            }
            let share = |state: &usize| states[state / 32][state / 16 % 2].as_slice()[state % 16].to_bits();
            let last = (0..STATES).max_by_key(share).filter(|_| !self.is_block).unwrap_or(0);
            trace_back(&self.choices[self.first..], last, &mut path[self.first / 64..]);
            true
        })
    }

    /// Gives each step that has a place in `pins` the likelihood of its values, given those before them.
    pub fn each_likelihood(&self, pins: &[Pin], mut take: impl FnMut(usize, f32)) {
        with_simd!(self.instruction_set, |simd| {
            let mut states = self.first_states(simd, None);
            for (step, &pin) in pins.iter().enumerate().skip(self.first) {
                let [from_lower, from_upper] = self.advance(simd, states, step, pin);
                let Some((scale, next)) = merge(simd, from_lower, from_upper) else { return };
                let [zero, one] = self.priors.get(step).copied().unwrap_or([1.0; 2]);
                take(step, 1.0 / (scale * (zero + one)));
                states = next;
            }
        })
    }

    /// Gives the steps between the segments the choices of their one path.
    fn cross_gaps(&mut self, pins: &[Pin]) {
        for step in self.segments.windows(2).flat_map(|pair| pair[0].end..pair[1].start) {
            let is_from_upper = pins[step - MEMORY] == Some(true);
            self.choices[step] = Choices::new(if is_from_upper { u64::MAX } else { 0 }, 0);
        }
    }

    pub fn open_steps(&self) -> usize {
        self.segments.iter().map(|segment| segment.steps().len()).sum()
    }

    /// The negative log probability of the path of the last [`Bcjr::decide`], over the frame's steps.
    pub fn path_cost(&self, channel: &Channel) -> f32 {
        let mut odds = Product::ONE;
        for segment in &self.segments {
            let end = segment.end.min(LEAD + channel.frame_bits);
            for first in (segment.start.max(LEAD)..end).step_by(64) {
                let (bits, parities) =
                    (self.inner.outputs(&channel.path, first), tap_parities(channel, first));
                for step in first..end.min(first + 64) {
                    let weight = |which: usize| {
                        self.weights[2 * step + which][(bits[which] >> (step - first) & 1) as usize]
                    };
                    let prior = self
                        .priors
                        .get(step)
                        .map_or(1.0, |prior| prior[(parities >> (step - first) & 1) as usize]);
                    odds.times(f64::from(weight(0) * weight(1) * prior) * f64::from(self.steps[step].scale));
                }
            }
        }
        -odds.ln() as f32
    }

    /// The logarithm of the probability of `pins`, given those of the last [`Bcjr::decide`], which
    /// they include. It gives up below `floor`. A block's tail must be pinned in neither.
    pub fn ln_probability(&mut self, pins: &[Pin], floor: f64) -> Option<f64> {
        with_simd!(self.instruction_set, |simd| {
            let mut ratio = Product::ONE;
            for segment in &self.segments {
                let mut states = self.first_states(simd, segment.state);
                for step in segment.steps() {
                    let [from_lower, from_upper] = self.advance(simd, states, step, pins[step]);
                    let (scale, next) = merge(simd, from_lower, from_upper)?;
                    self.trial_steps += 1;
                    ratio.times((self.steps[step].scale / scale).into());
                    if step % STEPS_PER_LOOK == 0 && ratio.ln() < floor {
                        return None;
                    }
                    states = next;
                }
            }
            Some(ratio.ln()).filter(|&ln_ratio| ln_ratio >= floor)
        })
    }

    /// The backward pass, after [`Bcjr::decide`]. It ranks up to `wanted` of the likeliest losing edges.
    pub fn rank_edges(&mut self, pins: &[Pin], wanted: usize) {
        self.edges.clear();
        let mut least = LEAST_PROBABILITY;
        with_simd!(self.instruction_set, |simd| for index in 0..self.segments.len() {
            self.collect_edges(simd, self.segments[index], pins, wanted, &mut least);
        });
        keep_likeliest(&mut self.edges, wanted);
        self.edges.sort_unstable();
    }

    /// Adds the events of the edges with these `ranks`, cheapest first, that span at most `longest` steps.
    pub fn events(&self, ranks: Range<usize>, longest: usize, events: &mut Vec<ErrorEvent>) {
        with_simd!(
            self.instruction_set,
            |_| for &key in self.edges.iter().take(ranks.end).skip(ranks.start) {
                let (probability, edge) = ((!key >> 32) as u32, !key as u32);
                if let Some((bits, first)) =
                    self.cycle(edge as usize / STATES, edge as usize % STATES, longest)
                {
                    events.push(ErrorEvent {
                        bits,
                        first,
                        cost: ln(0.5 / f32::from_bits(probability).min(0.5)),
                    });
                }
            }
        );
    }

    /// The bits in which the two ways into a state differ, and the first step at which they do.
    #[inline(always)]
    fn cycle(&self, last: usize, state: usize, longest: usize) -> Option<(u128, u32)> {
        let mut lower = Slot::of(state / 2);
        let mut upper = Slot::of(state / 2 + BUTTERFLIES);
        let mut bits = 0;
        let first = last.saturating_sub(longest).max(self.first);
        for (offset, choices) in self.choices[first..last].iter().enumerate().rev() {
            bits = bits << 1 | u128::from(lower.newest_bit() ^ upper.newest_bit());
            (lower, upper) = (choices.predecessor(lower), choices.predecessor(upper));
            if lower == upper {
                return Some((bits, (first + offset) as u32));
            }
        }
        (first == 0 && last > 0).then_some((bits, 0))
    }

    /// Keeps the edges that are likelier than the `least`, which it raises once there are enough.
    #[inline(always)]
    fn collect_edges<V: Simd>(
        &mut self,
        simd: V,
        segment: Segment,
        pins: &[Pin],
        wanted: usize,
        least: &mut f32,
    ) {
        // How well each even and each odd state explains what follows, on the forward pass's scale.
        let mut onward = [[f32x16::splat(simd, 1.0); 2]; 2];
        for step in segment.steps().rev() {
            let Step { losers, scale } = &self.steps[step];
            let mut probabilities = [[0.0; 16]; 4];
            let mut likely = 0;
            for (quarter, losers) in losers.as_flattened().chunks_exact(16).enumerate() {
                let products = f32x16::from_slice(simd, losers) * onward[quarter / 2][quarter % 2];
                likely |= products.simd_gt(*least).to_bitmask() << (16 * quarter);
                products.store_slice(&mut probabilities[quarter]);
            }
            while likely != 0 {
                let lane = likely.trailing_zeros() as usize;
                let edge = step * STATES + 2 * (lane % BUTTERFLIES) + lane / BUTTERFLIES;
                self.edges
                    .push(!(u64::from(probabilities.as_flattened()[lane].to_bits()) << 32 | edge as u64));
                likely &= likely - 1;
            }
            if self.edges.len() >= 2 * wanted {
                *least = keep_likeliest(&mut self.edges, wanted);
            }
            let [straight, crossed] = self.edge_weights(simd, step);
            let [even, odd] = self.pinned(simd, onward, step, pins[step]);
            let mut earlier = onward;
            for half in 0..2 {
                earlier[0][half] =
                    bounded((even[half] * straight[half] + odd[half] * crossed[half]) * *scale);
                earlier[1][half] =
                    bounded((even[half] * crossed[half] + odd[half] * straight[half]) * *scale);
            }
            for half in 0..2 {
                (onward[0][half], onward[1][half]) = earlier[half][0].deinterleave(earlier[half][1]);
            }
        }
    }

    #[inline(always)]
    fn first_states<V: Simd>(&self, simd: V, known: Option<usize>) -> PerState<V> {
        let Some(state) = known.or(self.is_block.then_some(0)) else {
            return [[f32x16::splat(simd, 1.0); 2]; 2];
        };
        let mut states = [[f32x16::splat(simd, 0.0); 2]; 2];
        states[state / 32][state / 16 % 2].as_mut_slice()[state % 16] = 1.0;
        states
    }

    /// What the even and the odd states get from their lower predecessors, and from their upper ones.
    #[inline(always)]
    fn advance<V: Simd>(
        &self,
        simd: V,
        [lower, upper]: PerState<V>,
        step: usize,
        pin: Pin,
    ) -> [PerState<V>; 2] {
        let [straight, crossed] = self.edge_weights(simd, step);
        [
            self.pinned(simd, [times(lower, straight), times(lower, crossed)], step, pin),
            self.pinned(simd, [times(upper, crossed), times(upper, straight)], step, pin),
        ]
    }

    /// The weight of each butterfly's edge from s to 2s, and of its complement.
    #[inline(always)]
    fn edge_weights<V: Simd>(&self, simd: V, step: usize) -> [[f32x16<V>; 2]; 2] {
        let mut products = [[f32x16::splat(simd, 1.0); 2]; 2];
        for (masks, weights) in self.masks.iter().zip(&self.weights[2 * step..]) {
            let zero = f32x16::splat(simd, weights[0]);
            let one = f32x16::splat(simd, weights[1]);
            for (half, mask) in masks.chunks_exact(16).enumerate() {
                let is_set = mask32x16::from_vector(i32x16::from_slice(simd, mask));
                products[0][half] *= is_set.select(one, zero);
                products[1][half] *= is_set.select(zero, one);
            }
        }
        products
    }

    /// Clears the even and the odd states that a pin, or a block's tail, rules out, and weighs the others by any prior.
    #[inline(always)]
    fn pinned<V: Simd>(&self, simd: V, mut states: PerState<V>, step: usize, pin: Pin) -> PerState<V> {
        if self.is_block && step + MEMORY >= self.steps.len() {
            states[1] = [f32x16::splat(simd, 0.0); 2];
        }
        if let Some(&[zero, one]) = self.priors.get(step) {
            for (states, is_one) in
                states.as_flattened_mut().iter_mut().zip(self.allowed[1].as_flattened().chunks_exact(16))
            {
                *states *= f32x16::from_slice(simd, is_one)
                    .simd_gt(0.0)
                    .select(f32x16::splat(simd, one), f32x16::splat(simd, zero));
            }
        }
        if let Some(pin) = pin {
            for (states, allowed) in states.iter_mut().zip(&self.allowed[usize::from(pin)]) {
                *states = times(
                    *states,
                    [f32x16::from_slice(simd, &allowed[..16]), f32x16::from_slice(simd, &allowed[16..])],
                );
            }
        }
        states
    }
}

/// What pins would hold on the channel's path, for 64 steps from number `first` on.
pub(crate) fn tap_parities(channel: &Channel, first: usize) -> u64 {
    let taps = channel.link.0.line_codes.taps();
    let delays = (0..MEMORY).filter(|delay| taps >> delay & 1 == 1);
    delays.fold(0, |sum, delay| sum ^ bits_from(&channel.path, first - delay))
}

/// The weights of bit 0 and of bit 1, of which the greater is 1.
#[inline(always)]
fn weights_of(ratio: f32) -> [f32; 2] {
    let doubt = exp_neg(ratio.abs().min(MAX_LLR));
    if ratio < 0.0 { [doubt, 1.0] } else { [1.0, doubt] }
}

#[inline(always)]
fn times<V: Simd>(a: [f32x16<V>; 2], b: [f32x16<V>; 2]) -> [f32x16<V>; 2] {
    [a[0] * b[0], a[1] * b[1]]
}

/// Keeps a value clear of subnormal numbers and of overflow.
#[inline(always)]
fn bounded<V: Simd>(values: f32x16<V>) -> f32x16<V> {
    values.simd_lt(NEGLIGIBLE).select(f32x16::splat(values.simd, 0.0), values.min(1.0 / NEGLIGIBLE))
}

/// Adds what the states get, and scales it to a sum of 1. Returns the scale, and the states in order.
#[inline(always)]
fn merge<V: Simd>(simd: V, from_lower: PerState<V>, from_upper: PerState<V>) -> Option<(f32, PerState<V>)> {
    let mut states = [[f32x16::splat(simd, 0.0); 2]; 2];
    for (half, states) in states.iter_mut().enumerate() {
        let even = from_lower[0][half] + from_upper[0][half];
        (states[0], states[1]) = even.interleave(from_lower[1][half] + from_upper[1][half]);
    }
    let total = total((states[0][0] + states[0][1]) + (states[1][0] + states[1][1]));
    if total < f32::MIN_POSITIVE {
        return None;
    }
    for values in states.as_flattened_mut() {
        *values = bounded(*values * (1.0 / total));
    }
    Some((1.0 / total, states))
}

/// Returns the probability of the least likely edge that stays.
fn keep_likeliest(edges: &mut Vec<u64>, wanted: usize) -> f32 {
    if edges.len() <= wanted {
        return LEAST_PROBABILITY;
    }
    let least = (!*edges.select_nth_unstable(wanted - 1).1 >> 32) as u32;
    edges.truncate(wanted);
    f32::from_bits(least)
}
