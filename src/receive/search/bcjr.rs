//! The BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974) on the convolutional code's trellis. Here it gives the
//! probabilities of error events and not of bits, and some bits may be *pinned* to known values.
//!
//! The forward pass keeps, for each state, the edge that brings it the most probability. Those edges
//! form a tree of survivors. Every other edge closes one cycle with that tree, its *error event*, and
//! the sent path differs from the decided one by exactly the events of the losing edges that it took.
//! So a search can treat each event as one error, whose probability the backward pass gives.
//!
//! A codeword's probability is a ratio of two forward passes, with and without its bits pinned.

use std::f64::consts::LN_2;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u16x32;

use super::butterflies::{
    Picks, STEPS_PER_SCALING, Shuffles, States, TOP_EXPONENT, Weights, add, compare, first_states, logs,
    power_of_two, scale, sum, weigh_slots,
};
use super::edges::Edges;
use super::projection::ErrorEvent;
use super::segments::{Pin, Segment, split_at_pins};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::link::Inner;
use crate::link::convolutional::{BUTTERFLIES, Choices, MEMORY, STATES, slot_of, trace_back};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, LEAD};
use crate::receive::input::Level;
use crate::soft::math::{Product, exp_neg, ln};
use crate::soft::signs::bits_from;

/// No channel bit counts as surer than this log-likelihood ratio.
const MAX_LLR: f32 = 12.0;
/// The slots whose newest bit is 1.
const NEWEST_SET: u64 = u64::MAX << BUTTERFLIES;

/// The logarithm of what the losing edge brings each slot.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(64))]
struct Losers([[u16; 32]; 2]);

pub(crate) struct Bcjr {
    graph: Graph,
    /// A pin holds the path's own bit.
    pins_path: bool,
    /// What the last [`Bcjr::decide`] left, for each step, each scaling and each segment.
    losers: Vec<Losers>,
    choices: Vec<[Choices; 1]>,
    shifts: Vec<i16>,
    segments: Vec<Segment>,
    /// The sum of the probabilities at the end of each segment, divided by 2^[`TOP_EXPONENT`].
    last_sums: Vec<f32>,
    edges: Edges,
    /// Counts the work of [`Bcjr::ln_probability`].
    pub trial_steps: usize,
}

/// The trellis of one frame, with the weights of its edges.
struct Graph {
    instruction_set: InstructionSet,
    inner: Inner,
    shuffles: Shuffles,
    /// The slots that a pin of 1 allows. One of 0 allows the others.
    odd_slots: u64,
    /// The first step, and whether the first and the last state are zero.
    first: usize,
    is_block: bool,
    weights: Vec<Weights>,
    /// For the first steps, the weights of the two values that a pin could have there.
    priors: Vec<[f32; 2]>,
}

impl Bcjr {
    /// A pin fixes the parity of a state's `taps`.
    #[inline(never)]
    pub fn new(
        instruction_set: InstructionSet,
        inner: Inner,
        taps: u64,
        steps: usize,
        events: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        let is_odd = |slot: usize| u64::from((slot_of(slot) as u64 & taps).count_ones() % 2);
        let graph = Graph {
            instruction_set,
            inner,
            shuffles: Shuffles::new(inner),
            odd_slots: (0..STATES).fold(0, |slots, slot| slots | is_odd(slot) << slot),
            first: 0,
            is_block: false,
            weights: budget.list(steps)?,
            priors: budget.list(steps)?,
        };
        Ok(Self {
            graph,
            pins_path: taps == 1,
            losers: budget.list(steps)?,
            choices: budget.zeroed(steps)?,
            shifts: budget.zeroed(steps / STEPS_PER_SCALING + 1)?,
            segments: budget.list(Segment::most(steps))?,
            last_sums: budget.list(Segment::most(steps))?,
            edges: Edges::new(instruction_set, steps, events, budget)?,
            trial_steps: 0,
        })
    }

    /// Scales the channel's values to LLRs, by how well they fit its decided path.
    pub fn load(&mut self, channel: &Channel) {
        let graph = &mut self.graph;
        (graph.is_block, graph.first) = (channel.boundary == Boundary::Block, channel.first_step());
        graph.weights.resize(channel.steps(), [0.0; 4]);
        graph.priors.clear();
        let level = Level::of(graph.instruction_set, channel.frame_values());
        with_simd!(graph.instruction_set, |simd| {
            let mut moments = level.moments(simd);
            channel.each_agreement(
                simd,
                usize::MAX,
                #[inline(always)]
                |agreements| moments.add(agreements),
            );
            let calibration = moments.calibration();
            for (weights, &[first, second]) in graph.weights.iter_mut().zip(channel.values.as_chunks().0) {
                let (first, second) =
                    (weights_of(calibration.ratio(first)), weights_of(calibration.ratio(second)));
                *weights =
                    [first[0] * second[0], first[1] * second[0], first[0] * second[1], first[1] * second[1]];
            }
        });
        // The memory is touched only as far as a frame needs it.
        self.losers.resize(self.losers.len().max(channel.steps()), Losers([[0; 32]; 2]));
    }

    #[cfg(test)]
    pub fn weights(&self) -> &[Weights] {
        &self.graph.weights
    }

    /// Gives a step a soft pin, as a log-likelihood ratio. Steps must come in order.
    pub fn set_prior(&mut self, step: usize, ratio: f32) {
        self.graph.priors.resize(step, [1.0; 2]);
        self.graph.priors.push(weights_of(ratio));
    }

    /// The forward pass. It writes the path of survivors, unless the pins leave none.
    pub fn decide(&mut self, pins: &[Pin], path: &mut [u64]) -> bool {
        let Self { graph, losers, choices, shifts, segments, last_sums, .. } = self;
        segments.clear();
        last_sums.clear();
        if self.pins_path {
            split_at_pins(pins, graph.first, segments);
        } else {
            segments.push(Segment { state: None, start: graph.first, end: pins.len() });
        }
        // Between the segments there is only one path.
        for step in segments.windows(2).flat_map(|pair| pair[0].end..pair[1].start) {
            choices[step] = [Choices(if pins[step - MEMORY] == Some(true) { u64::MAX } else { 0 })];
        }
        let (losers, choices) = (&mut losers[..pins.len()], &mut choices[..pins.len()]);
        with_simd!(shuffles, graph.instruction_set, |simd| {
            let picks = Picks::new(simd, &graph.shuffles);
            let mut states = first_states(simd, None);
            for segment in segments.iter() {
                states = first_states(simd, graph.first_slot(segment));
                for step in segment.steps() {
                    let edges = picks.forward(states, &graph.weights[step]);
                    let (won, lost) = compare(edges);
                    (choices[step], losers[step]) = ([won], Losers([lost[0].to_array(), lost[1].to_array()]));
                    states = graph.allowed(add(edges), step, pins[step]);
                    if is_scaled_after(step) {
                        let Some(shift) = scale(&mut states) else { return false };
                        shifts[step / STEPS_PER_SCALING] = shift as i16;
                    }
                }
                last_sums.push(share_of_top(sum(&states)));
            }
            let share = |slot: &usize| states[slot / 16].as_slice()[slot % 16].to_bits();
            let last = (0..STATES).max_by_key(share).filter(|_| !graph.is_block).unwrap_or(0);
            trace_back(&choices[graph.first..], [last], |word, [bits]| path[graph.first / 64 + word] = bits);
            last_sums.iter().all(|&sum| sum >= f32::MIN_POSITIVE)
        })
    }

    /// Gives `take` the log-likelihood of the values of each few steps that have a place in `pins`, given those before
    /// them, with the last of those steps.
    pub fn each_ln_likelihood(&self, pins: &[Pin], take: &mut dyn FnMut(usize, f32)) {
        let graph = &self.graph;
        let segment = Segment { state: None, start: graph.first, end: pins.len() };
        let (mut ln_before, mut first) = (0.0, graph.first);
        graph.sum_paths(
            &[segment],
            pins,
            &mut |step, ln_sum| {
                let of_priors: f32 = (first..=step)
                    .map(|step| graph.priors.get(step).map_or(2.0, |prior| prior[0] + prior[1]))
                    .product();
                take(step, (ln_sum - ln_before) as f32 - ln(of_priors));
                (ln_before, first) = (ln_sum, step + 1);
                true
            },
            STEPS_PER_SCALING,
        );
    }

    pub fn open_steps(&self) -> usize {
        self.segments.iter().map(|segment| segment.steps().len()).sum()
    }

    /// The negative log probability of the path of the last [`Bcjr::decide`], over the frame's steps. It may be
    /// wrong by about a nat, which is small beside a codeword's parity.
    pub fn path_cost(&self, channel: &Channel) -> f32 {
        let graph = &self.graph;
        let (mut odds, mut shifts) = (Product::ONE, 0);
        for (segment, &last_sum) in self.segments.iter().zip(&self.last_sums) {
            let steps = segment.start.max(LEAD)..segment.end.min(LEAD + channel.frame_bits);
            if steps.end == segment.end && !steps.is_empty() {
                odds.times(1.0 / f64::from(last_sum));
            }
            shifts += self.shift_over(steps.clone());
            // The weights of so few steps cannot underflow a double.
            for first in steps.clone().step_by(8) {
                let run = first..steps.end.min(first + 8);
                let bits = graph.inner.outputs(&channel.path, first);
                let weights = graph.weights[run.clone()].iter().enumerate();
                let mut product: f64 = weights
                    .map(|(index, weights)| f64::from(weights[(bits >> (2 * index) & 3) as usize]))
                    .product();
                if first < graph.priors.len() {
                    let (parities, priors) =
                        (tap_parities(channel, first), graph.priors[first..].iter().take(run.len()));
                    product *= priors
                        .enumerate()
                        .map(|(index, prior)| f64::from(prior[(parities >> index & 1) as usize]))
                        .product::<f64>();
                }
                odds.times(product);
            }
        }
        -(odds.ln() + f64::from(shifts) * LN_2) as f32
    }

    /// The logarithm of the probability of `pins`, given those of the last [`Bcjr::decide`], which
    /// they include. It gives up below `floor`. A block's tail must be pinned in neither.
    pub fn ln_probability(&mut self, pins: &[Pin], floor: f64) -> Option<f64> {
        const STEPS_PER_LOOK: usize = 64;
        // The same sum for the last pins is followed alongside.
        let (mut index, mut next, mut ln_all) = (0, self.segments[0].start, 0.0);
        let mut ln_probability = 0.0;
        let mut steps = 0;
        let is_whole = self.graph.sum_paths(
            &self.segments,
            pins,
            &mut |step, ln_sum| {
                steps += step + 1 - next;
                ln_all -= f64::from(self.shift_over(next..step + 1)) * LN_2;
                next = step + 1;
                if next == self.segments[index].end {
                    ln_all += f64::from(ln(self.last_sums[index]));
                    index += 1;
                    next = self.segments.get(index).map_or(0, |segment| segment.start);
                }
                // Inside a segment, `ln_all` is too low by up to an octave.
                ln_probability = ln_sum - ln_all;
                ln_probability >= floor
            },
            STEPS_PER_LOOK,
        );
        self.trial_steps += steps;
        is_whole.then_some(ln_probability)
    }

    /// The backward pass, after [`Bcjr::decide`]. It gives each losing edge its probability.
    pub fn weigh_edges(&mut self, pins: &[Pin]) {
        let Self { graph, losers, shifts, segments, last_sums, edges, .. } = self;
        edges.clear();
        with_simd!(shuffles, graph.instruction_set, |simd| {
            let picks = Picks::new(simd, &graph.shuffles);
            for (segment, &last_sum) in segments.iter().zip(last_sums.iter()) {
                // How well each slot explains what follows, and the sum over all paths at the present scales.
                let mut onward = first_states(simd, None);
                let mut log2_total = ln(last_sum) / LN_2 as f32 + (2 * TOP_EXPONENT - MEMORY as i32) as f32;
                for step in segment.steps().rev() {
                    if is_scaled_after(step) {
                        let Some(shift) = scale(&mut onward) else { break };
                        log2_total += (shift - i32::from(shifts[step / STEPS_PER_SCALING])) as f32;
                    }
                    onward = graph.allowed(onward, step, pins[step]);
                    let Losers([low, high]) = &losers[step];
                    let losers = [u16x32::load_array_ref(simd, low), u16x32::load_array_ref(simd, high)];
                    edges.push_step(step, losers, logs(onward), log2_total);
                    onward = picks.backward(onward, &graph.weights[step]);
                }
            }
        });
    }

    /// Adds the events of the edges with these `ranks`, cheapest first, that span at most `longest` steps.
    pub fn events(&mut self, ranks: Range<usize>, longest: usize, events: &mut Vec<ErrorEvent>) {
        self.edges.events(ranks, self.choices.as_flattened(), self.graph.first, longest, events);
    }

    /// The power of two that the last [`Bcjr::decide`] scaled by, over some steps of a segment.
    fn shift_over(&self, steps: Range<usize>) -> i32 {
        let scalings = steps.start / STEPS_PER_SCALING..steps.end / STEPS_PER_SCALING;
        self.shifts.get(scalings).into_iter().flatten().map(|&shift| i32::from(shift)).sum()
    }
}

impl Graph {
    fn first_slot(&self, segment: &Segment) -> Option<usize> {
        segment.state.or(self.is_block.then_some(0)).map(slot_of)
    }

    /// Clears the slots that a pin, or a block's tail, rules out, and weighs the others by any prior.
    #[inline(always)]
    fn allowed<V: Simd>(&self, mut states: States<V>, step: usize, pin: Pin) -> States<V> {
        if self.is_block && step + MEMORY >= self.weights.len() {
            weigh_slots(&mut states, NEWEST_SET, [1.0, 0.0]);
        }
        if pin.is_some() || step < self.priors.len() {
            let [zero, one] = self.priors.get(step).copied().unwrap_or([1.0; 2]);
            let weights = [zero * f32::from(pin != Some(true)), one * f32::from(pin != Some(false))];
            weigh_slots(&mut states, self.odd_slots, weights);
        }
        states
    }

    /// A forward pass that keeps nothing. It shows `look` the logarithm of the sum over the paths so far, every
    /// `interval` steps and after each segment's last. Returns false if that ends it, or if no path is left.
    fn sum_paths(
        &self,
        segments: &[Segment],
        pins: &[Pin],
        look: &mut dyn FnMut(usize, f64) -> bool,
        interval: usize,
    ) -> bool {
        with_simd!(shuffles, self.instruction_set, |simd| {
            let picks = Picks::new(simd, &self.shuffles);
            let mut ln_sum = 0.0;
            for segment in segments {
                let (mut states, mut step) = (first_states(simd, self.first_slot(segment)), segment.start);
                while step < segment.end {
                    let (end, mut shifts) = ((step + 1).next_multiple_of(interval).min(segment.end), 0);
                    for (step, &pin) in (step..).zip(&pins[step..end]) {
                        states = self.allowed(add(picks.forward(states, &self.weights[step])), step, pin);
                        if is_scaled_after(step) {
                            let Some(shift) = scale(&mut states) else { return false };
                            shifts += shift;
                        }
                    }
                    let rest = share_of_top(sum(&states));
                    ln_sum -= f64::from(shifts) * LN_2;
                    if rest < f32::MIN_POSITIVE || !look(end - 1, ln_sum + f64::from(ln(rest))) {
                        return false;
                    }
                    if end == segment.end {
                        ln_sum += f64::from(ln(rest));
                    }
                    step = end;
                }
            }
            true
        })
    }
}

#[inline(always)]
fn is_scaled_after(step: usize) -> bool {
    (step + 1).is_multiple_of(STEPS_PER_SCALING)
}

#[inline(always)]
fn share_of_top(sum: f32) -> f32 {
    sum * power_of_two(-TOP_EXPONENT)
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
