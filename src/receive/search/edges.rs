//! Ranks a trellis's losing edges by their probability, and traces their error events.
//!
//! The backward pass leaves a byte for each edge, so a longer list needs no other pass, and a counting sort orders it.

use std::f32::consts::LN_2;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u8x64, u16x32};

use super::butterflies::Logs;
use super::projection::{ErrorEvent, LONGEST_EVENT};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::link::convolutional::{Choices, MEMORY, STATES};
use crate::memory::Budget;
use crate::soft::signs::{low_bits, ones};

/// A *key* is an edge's negative log probability, in so many steps for each octave.
const KEYS_PER_OCTAVE: u16 = 8;
/// An edge with this key is too unlikely to be traced.
const NEVER: u8 = u8::MAX;
/// A float's first bits fall short of its logarithm by 0.06 octaves on average, and an edge has two such.
const MEAN_SHORTFALL: f32 = 0.12;
/// The edges below a key are estimated from one step in this many, which divides no period of the pins.
const SAMPLE: usize = 7;
/// Two survivors are followed back so many steps between looks at whether they have merged.
const STEPS_PER_LOOK: usize = 24;

/// A step's keys, in the order in which [`Edges::push_step`] packs them.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Keys([u8; STATES]);

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Edge {
    /// Its step's index among those that were pushed, times 64, plus its place among that step's keys.
    place: u32,
    key: u8,
}

pub(crate) struct Edges {
    instruction_set: InstructionSet,
    keys: Vec<Keys>,
    steps: Vec<u32>,
    /// Likeliest first, these are all the edges with keys below `ranked_below`, unless the list is full.
    ranked: Vec<Edge>,
    ranked_below: u8,
    unsorted: Vec<Edge>,
}

impl Edges {
    /// For up to so many `events`.
    pub fn new(
        instruction_set: InstructionSet,
        steps: usize,
        events: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        let room = 2 * events + STATES;
        Ok(Self {
            instruction_set,
            keys: budget.list(steps)?,
            steps: budget.list(steps)?,
            ranked: budget.list(room)?,
            ranked_below: 0,
            unsorted: budget.list(room)?,
        })
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.steps.clear();
        self.ranked.clear();
        self.ranked_below = 0;
    }

    /// Takes a step's edges. Their probabilities are the products of `losers` and `onward`, over 2^`log2_total`.
    #[inline(always)]
    pub fn push_step<V: Simd>(&mut self, step: usize, losers: Logs<V>, onward: Logs<V>, log2_total: f32) {
        let certain = u16x32::splat(losers[0].simd, (128.0 * (254.0 - MEAN_SHORTFALL + log2_total)) as u16);
        let shift = (128 / KEYS_PER_OCTAVE).ilog2();
        let low = (certain.saturating_sub(losers[0] + onward[0]) >> shift).min(u16::from(NEVER));
        let high = (certain.saturating_sub(losers[1] + onward[1]) >> shift).min(u16::from(NEVER));
        let keys: u8x64<V> = (low | high << 8).bitcast();
        self.keys.push(Keys(keys.to_array()));
        self.steps.push(step as u32);
    }

    /// Adds the events of the edges with these `ranks`, cheapest first, that span at most `longest` steps. The
    /// trellis's `choices` start at step `first`.
    pub fn events(
        &mut self,
        ranks: Range<usize>,
        choices: &[Choices],
        first: usize,
        longest: usize,
        events: &mut Vec<ErrorEvent>,
    ) {
        while self.ranked.len() < ranks.end && self.ranked_below < NEVER {
            self.rank_more(ranks.end);
        }
        let edges = self.ranked.iter().take(ranks.end).skip(ranks.start);
        with_simd!(self.instruction_set, |_| for &Edge { place, key } in edges {
            let (step, lane) = (self.steps[place as usize / STATES] as usize, place as usize % STATES);
            let slot = lane / 4 + 16 * [0, 2, 1, 3][lane % 4];
            if let Some((bits, first)) =
                cycle(choices, first, step, slot).filter(|event| event.0 >> 1 >> (longest - 1) == 0)
            {
                let octaves = (f32::from(key) + 0.5) / f32::from(KEYS_PER_OCTAVE);
                events.push(ErrorEvent { bits, first, cost: (octaves - 1.0).max(0.0) * LN_2 });
            }
        });
    }

    /// Ranks the edges of at least one more key, and of as many as seem to make up the `wanted` number.
    fn rank_more(&mut self, wanted: usize) {
        let least = self.ranked_below;
        let (mut low, mut high) = (least, NEVER);
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if SAMPLE * self.count_sample(middle) < wanted + wanted / 16 { &mut low } else { &mut high }) =
                middle;
        }
        while !self.collect(least..high) && high > least + 1 {
            high = least.midpoint(high);
        }
        let mut starts = [0; NEVER as usize + 1];
        self.unsorted.iter().for_each(|edge| starts[usize::from(edge.key)] += 1);
        let len = starts.iter_mut().fold(self.ranked.len(), |sum, start| sum + std::mem::replace(start, sum));
        self.ranked.resize(len, Edge { place: 0, key: 0 });
        for &edge in &self.unsorted {
            let start = &mut starts[usize::from(edge.key)];
            self.ranked[*start] = edge;
            *start += 1;
        }
        self.ranked_below = high;
    }

    fn count_sample(&self, below: u8) -> usize {
        with_simd!(self.instruction_set, |simd| {
            let mut count = 0;
            for keys in self.keys.iter().step_by(SAMPLE) {
                count +=
                    u8x64::load_array_ref(simd, &keys.0).simd_lt(below).to_bitmask().count_ones() as usize;
            }
            count
        })
    }

    /// Lists the edges with these `keys`. Returns false if there was no room for all.
    fn collect(&mut self, keys: Range<u8>) -> bool {
        let room = self.ranked.capacity() - self.ranked.len();
        self.unsorted.clear();
        with_simd!(self.instruction_set, |simd| {
            for (first, Keys(all)) in (0..).step_by(STATES).zip(&self.keys) {
                let lanes = (u8x64::load_array_ref(simd, all) - keys.start)
                    .simd_lt(keys.end - keys.start)
                    .to_bitmask();
                for lane in ones(&[lanes]) {
                    if self.unsorted.len() == room {
                        return false;
                    }
                    self.unsorted.push(Edge { place: first + lane as u32, key: all[lane] });
                }
            }
            true
        })
    }
}

/// The bits in which the two ways into a `slot` at step `last` differ, and the first step at which they do.
///
/// A long event is cut down to its end. Such events are common at high puncturing rates, and the search needs only
/// their effect on one codeword's symbols. Each solution is scored on the trellis itself.
#[inline(always)]
fn cycle(choices: &[Choices], first: usize, last: usize, slot: usize) -> Option<(u128, u32)> {
    let mut paths = [2 * slot as u64, 2 * slot as u64 + 1];
    // Bit 0 is that of the step six before `step`.
    let (mut bits, mut step) = (1_u128, last);
    while bits % STATES as u128 != 0 && step > first {
        if last - step + STEPS_PER_LOOK >= LONGEST_EVENT {
            break;
        }
        let len = STEPS_PER_LOOK.min(step - first);
        match choices[..step].last_chunk::<STEPS_PER_LOOK>().filter(|_| len == STEPS_PER_LOOK) {
            // A fixed length is unrolled.
            Some(run) => {
                run.iter().rev().for_each(|choices| paths = paths.map(|path| choices.step_back(path)))
            }
            None => choices[first..step]
                .iter()
                .rev()
                .for_each(|choices| paths = paths.map(|path| choices.step_back(path))),
        }
        (bits, step) = (bits << len | u128::from(low_bits(paths[0] ^ paths[1], len)), step - len);
    }
    // In a stream the survivors may start in different states, and the event is then what follows those.
    let bits = Some(bits >> MEMORY).filter(|&bits| bits != 0)?;
    Some((bits >> bits.trailing_zeros(), step as u32 + bits.trailing_zeros()))
}
