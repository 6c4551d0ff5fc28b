//! The cheapest few hundred of many costs, in order.
//!
//! Costs are compared by the first 16 bits of their floats, which resolve half a percent at any scale.

use fearless_simd::prelude::*;
use fearless_simd::u16x32;

use super::signs::{RUN, ones};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;

/// The key of infinity.
const NEVER: u16 = 0xff00;

pub(crate) struct Sorter {
    instruction_set: InstructionSet,
    keys: Vec<u16>,
    indices: Vec<u32>,
    spare: Vec<u32>,
}

impl Sorter {
    pub fn new(instruction_set: InstructionSet, capacity: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            instruction_set,
            keys: budget.zeroed(capacity)?,
            indices: budget.zeroed(capacity)?,
            spare: budget.zeroed(capacity)?,
        })
    }

    /// The indices of up to `wanted` finite costs, cheapest first. Equal ones keep their order.
    pub fn cheapest(&mut self, costs: &[f32], wanted: usize) -> &[u32] {
        let bound = self.bound(costs, wanted, wanted / 16);
        let keys = &self.keys[..costs.len()];
        let (runs, rest) = keys.as_chunks::<RUN>();
        let mut last = [NEVER; RUN];
        last[..rest.len()].copy_from_slice(rest);
        let mut count = 0;
        with_simd!(self.instruction_set, |simd| for (first, run) in
            (0..).step_by(RUN).zip(runs.iter().chain([&last]))
        {
            let [low, high] = [&run[..RUN / 2], &run[RUN / 2..]];
            let below = u16x32::from_slice(simd, low).simd_lt(bound).to_bitmask()
                | u16x32::from_slice(simd, high).simd_lt(bound).to_bitmask() << (RUN / 2);
            for lane in ones(&[below]) {
                self.indices[count] = first + lane as u32;
                count += 1;
            }
        });
        let indices = &mut self.indices[..count];
        let spare = &mut self.spare[..count];
        sort_by_byte(indices, spare, |index| keys[index as usize] as u8);
        sort_by_byte(spare, indices, |index| (keys[index as usize] >> 8) as u8);
        &indices[..wanted.min(count)]
    }

    /// A cost just above the one of about this `rank`.
    pub fn cost_at(&mut self, costs: &[f32], rank: usize) -> f32 {
        f32::from_bits(u32::from(self.bound(costs, rank, rank / 16)) << 15)
    }

    /// Writes the keys, and finds one that from `wanted` to `slack` more are below, if ties allow.
    fn bound(&mut self, costs: &[f32], wanted: usize, slack: usize) -> u16 {
        let keys = &mut self.keys[..costs.len()];
        with_simd!(self.instruction_set, |_| {
            for (key, cost) in keys.iter_mut().zip(costs) {
                *key = (cost.to_bits() >> 15) as u16;
            }
            let mut low = 0;
            let mut high = NEVER;
            while high - low > 1 && wanted < keys.len() {
                let middle = u16::midpoint(low, high);
                let mut below = 0;
                for run in keys.chunks(1 << 15) {
                    below += usize::from(
                        run.iter().fold(0, |sum: u16, &key| sum.wrapping_add((key < middle).into())),
                    );
                }
                if below < wanted {
                    low = middle;
                } else if below > wanted + slack {
                    high = middle;
                } else {
                    return middle;
                }
            }
            high
        })
    }
}

/// One stable pass of a radix sort.
#[inline(always)]
fn sort_by_byte(from: &[u32], to: &mut [u32], byte: impl Fn(u32) -> u8) {
    let mut starts = [0_u32; 256];
    from.iter().for_each(|&item| starts[usize::from(byte(item))] += 1);
    starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
    for &item in from {
        let start = &mut starts[usize::from(byte(item))];
        to[*start as usize] = item;
        *start += 1;
    }
}
