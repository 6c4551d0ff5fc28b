//! Sum-product passes over the convolutional code's trellis, with some of its bits pinned.
//!
//! The forward pass keeps, for each state, the edge that brings it the most probability. Those edges
//! form a tree of survivors. Every other edge closes one cycle with that tree, its *error event*, and
//! the sent path differs from the decided one by exactly the events of the losing edges that it took.
//! So an event is a flip, and the backward pass gives its probability.
//!
//! A codeword's probability is a ratio of two forward passes, with and without its bits pinned.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16};

use super::bursts::Burst;
use super::channel::{Channel, Edges, LEAD};
use super::level::Level;
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::link::Inner;
use crate::link::convolutional::{BUTTERFLIES, Choices, STATES, trace_back};
use crate::memory::Budget;
use crate::soft::math::{exp_neg, ln, total};

/// No channel bit counts as surer than this log-likelihood ratio.
const SUREST: f32 = 12.0;
/// A smaller share of the probability is dropped, before it becomes a slow subnormal number.
const NEGLIGIBLE: f32 = 1e-22;
/// No less likely edge is worth an event.
const LEAST_PROBABILITY: f32 = 1e-12;

/// What a step's state must satisfy: nothing, or the parity that a solved codeword gives its taps.
pub(super) type Pin = Option<bool>;

/// A value for each state, as lower and upper halves or as even and odd ones.
type PerState<V> = [[f32x16<V>; 2]; 2];

pub(super) struct Trellis {
    instruction_set: InstructionSet,
    inner: Inner,
    masks: [[i32; BUTTERFLIES]; 2],
    /// For a pin of 0 and of 1, whether each even and each odd state is allowed.
    allowed: [[[f32; BUTTERFLIES]; 2]; 2],
    /// The first step, and whether the first and the last state are zero.
    first: usize,
    is_block: bool,
    /// For each value, the weights of bit 0 and of bit 1.
    pub weights: Vec<[f32; 2]>,
    steps: Vec<Step>,
    choices: Vec<Choices>,
    /// The likeliest losing edges, as the complement of probability, step and state, so that those sort first.
    edges: Vec<u64>,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Step {
    /// What the losing edge brings each even and each odd state.
    losers: [[f32; BUTTERFLIES]; 2],
    /// What the step's probabilities were multiplied by, to sum to 1.
    scale: f32,
}

impl Trellis {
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
            first: 0,
            is_block: false,
            weights: budget.list(2 * steps)?,
            steps: budget.list(steps)?,
            choices: budget.list(steps)?,
            edges: budget.list(2 * events + STATES)?,
        })
    }

    /// Weighs the channel's values, by how well they fit its decided path.
    pub fn load(&mut self, channel: &Channel) {
        self.is_block = channel.edges == Edges::Block;
        self.first = if self.is_block { LEAD } else { 0 };
        let calibration =
            Level::of(self.instruction_set, channel.frame_values()).calibrate(channel.agreements(self.inner));
        self.weights.resize(channel.values.len(), [0.0; 2]);
        with_simd!(self.instruction_set, |_| for (weights, value) in
            self.weights.iter_mut().zip(&channel.values)
        {
            let ratio = calibration.ratio(*value);
            let doubt = exp_neg(ratio.abs().min(SUREST));
            *weights = if ratio < 0.0 { [doubt, 1.0] } else { [1.0, doubt] };
        });
        self.steps.resize(channel.steps(), bytemuck::Zeroable::zeroed());
        self.choices.resize(channel.steps(), Choices::default());
    }

    /// The forward pass. It writes the path of survivors, unless the pins leave none.
    pub fn decide(&mut self, pins: &[Pin], path: &mut [u64]) -> bool {
        with_simd!(self.instruction_set, |simd| {
            let mut states = self.first_states(simd);
            for (step, &pin) in pins.iter().enumerate().skip(self.first) {
                let [from_lower, from_upper] = self.advance(simd, states, step, pin);
                let Some((scale, next)) = merge(simd, from_lower, from_upper) else { return false };
                let mut masks = [0; 2];
                for (odd, losers) in self.steps[step].losers.iter_mut().enumerate() {
                    for (half, losers) in losers.chunks_exact_mut(16).enumerate() {
                        (from_lower[odd][half].min(from_upper[odd][half]) * scale).store_slice(losers);
                        masks[odd] |=
                            from_upper[odd][half].simd_gt(from_lower[odd][half]).to_bitmask() << (16 * half);
                    }
                }
                self.steps[step].scale = scale;
                self.choices[step] = Choices::new(masks[0], masks[1]);
                states = next;
            }
            let share = |state: &usize| states[state / 32][state / 16 % 2].as_slice()[state % 16].to_bits();
            let last = (0..STATES).max_by_key(share).filter(|_| !self.is_block).unwrap_or(0);
            trace_back(&self.choices[self.first..], last, &mut path[self.first / 64..]);
            true
        })
    }

    /// The logarithm of the odds against the path of the last [`Trellis::decide`], over the frame's steps.
    pub fn surprise(&self, channel: &Channel) -> f32 {
        let values = channel.agreements(self.inner).zip(&self.weights[2 * LEAD..]);
        let weights =
            values.map(|(agreement, weights)| if agreement < 0.0 { weights[0] * weights[1] } else { 1.0 });
        -ln_product(weights)
            - ln_product(self.steps[LEAD..][..channel.frame_bits].iter().map(|step| step.scale))
    }

    /// The logarithm of the probability of `pins`, given those of the last [`Trellis::decide`], which
    /// they include. It gives up below `floor`. A block's tail must be pinned in neither.
    pub fn ln_probability(&self, pins: &[Pin], floor: f64) -> Option<f64> {
        with_simd!(self.instruction_set, |simd| {
            let mut states = self.first_states(simd);
            let mut ln_ratio = 0.0;
            for (step, &pin) in pins.iter().enumerate().skip(self.first) {
                let [from_lower, from_upper] = self.advance(simd, states, step, pin);
                let (scale, next) = merge(simd, from_lower, from_upper)?;
                ln_ratio += f64::from(ln(self.steps[step].scale / scale));
                if ln_ratio < floor {
                    return None;
                }
                states = next;
            }
            Some(ln_ratio)
        })
    }

    /// The backward pass, after [`Trellis::decide`]. It writes up to `wanted` of the likeliest events,
    /// cheapest first, that span at most `longest` steps.
    pub fn events(&mut self, pins: &[Pin], wanted: usize, longest: usize, bursts: &mut Vec<Burst>) {
        self.edges.clear();
        with_simd!(self.instruction_set, |simd| self.collect_edges(simd, pins, wanted));
        keep_likeliest(&mut self.edges, wanted);
        self.edges.sort_unstable();
        bursts.clear();
        bursts.extend(self.edges.iter().filter_map(|&key| {
            let (probability, edge) = ((!key >> 32) as u32, !key as u32);
            let (bits, first) = self.cycle(edge as usize / STATES, edge as usize % STATES, longest)?;
            Some(Burst { bits, first, cost: ln(0.5 / f32::from_bits(probability).min(0.5)) })
        }));
    }

    /// The bits in which the two ways into a state differ, and the first step at which they do.
    fn cycle(&self, last: usize, state: usize, longest: usize) -> Option<(u128, u32)> {
        let mut lower = state / 2;
        let mut upper = lower + BUTTERFLIES;
        let mut bits = 0;
        for step in (self.first..last).rev().take(longest) {
            bits = bits << 1 | ((lower ^ upper) & 1) as u128;
            lower = self.choices[step].predecessor(lower);
            upper = self.choices[step].predecessor(upper);
            if lower == upper || step == 0 {
                return Some((bits, step as u32));
            }
        }
        None
    }

    #[inline(always)]
    fn collect_edges<V: Simd>(&mut self, simd: V, pins: &[Pin], wanted: usize) {
        let mut least = LEAST_PROBABILITY;
        // How well each even and each odd state explains what follows, on the forward pass's scale.
        let mut onward = [[f32x16::splat(simd, 1.0); 2]; 2];
        for (step, &pin) in pins.iter().enumerate().skip(self.first).rev() {
            let Step { losers, scale } = &self.steps[step];
            for (odd, losers) in losers.iter().enumerate() {
                for (half, losers) in losers.chunks_exact(16).enumerate() {
                    let probabilities = f32x16::from_slice(simd, losers) * onward[odd][half];
                    let mut likely = probabilities.simd_gt(least).to_bitmask();
                    while likely != 0 {
                        let lane = likely.trailing_zeros() as usize;
                        let edge = step * STATES + 2 * (16 * half + lane) + odd;
                        self.edges
                            .push(!(u64::from(probabilities.as_slice()[lane].to_bits()) << 32 | edge as u64));
                        likely &= likely - 1;
                    }
                }
            }
            if self.edges.len() >= 2 * wanted {
                least = keep_likeliest(&mut self.edges, wanted);
            }
            let [straight, crossed] = self.edge_weights(simd, step);
            let [even, odd] = self.pinned(simd, onward, step, pin);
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
    fn first_states<V: Simd>(&self, simd: V) -> PerState<V> {
        let mut states = [[f32x16::splat(simd, if self.is_block { 0.0 } else { 1.0 }); 2]; 2];
        states[0][0].as_mut_slice()[0] = 1.0;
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

    /// Clears the even and the odd states that a pin, or a block's tail, rules out.
    #[inline(always)]
    fn pinned<V: Simd>(&self, simd: V, mut states: PerState<V>, step: usize, pin: Pin) -> PerState<V> {
        if self.is_block && step + crate::link::convolutional::MEMORY >= self.steps.len() {
            states[1] = [f32x16::splat(simd, 0.0); 2];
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

fn ln_product(factors: impl Iterator<Item = f32>) -> f32 {
    let (sum, product) = factors.fold((0.0, 1.0), |(sum, product): (f64, f64), factor| {
        let product = product * f64::from(factor);
        if (1e-200..1e200).contains(&product) { (sum, product) } else { (sum + libm::log(product), 1.0) }
    });
    (sum + libm::log(product)) as f32
}
