//! Uses the convolutional code's parity checks to rule out phase ambiguities before any Viterbi decoding.
//!
//! A code of rate (n − 1) / n has one check on the channel bits for each period of its puncturing. At the right
//! phase, the hard decisions meet it more often than not: this is syndrome-based node synchronisation.

use crate::error::Result;
use crate::field::with_simd;
use crate::link::{Chain, EncoderState, Link};
use crate::memory::Budget;
use crate::soft::signs::{self, bits_from, low_bits, ones};

/// The channel bits in the longest period.
const LONGEST_PERIOD: usize = 8;

pub(crate) struct ParityCheck {
    link: Link,
    /// The channel bits, from a period's start on, whose sum is constant.
    taps: u64,
    signs: Vec<u64>,
}

impl ParityCheck {
    /// For up to so many `values` at a time.
    pub fn new(link: &Link, values: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { link: link.clone(), taps: find_taps(&link.0), signs: budget.zeroed(values / 64 + 3)? })
    }

    /// For each value at which a period could start, by how many standard deviations the checks differ from chance.
    /// The sign of the difference is ignored, since inverted values may fail every check. An erasure makes a check
    /// worthless, so if there are many, no start is ruled out.
    pub fn significance(&mut self, values: &[f32]) -> [f32; LONGEST_PERIOD] {
        let chain = &self.link.0;
        let (instruction_set, period) =
            (chain.code.field().instruction_set(), chain.values_in(chain.phases(), 0));
        let erasures = signs::of_floats(instruction_set, values, false, 0.0, &mut self.signs);
        if 2 * erasures * self.taps.count_ones() as usize > values.len() {
            return std::array::from_fn(|start| if start < period { f32::INFINITY } else { 0.0 });
        }
        // Each run of checks starts a period.
        let run = 64 / period * period;
        let firsts = low_bits((0..64).step_by(period).fold(0, |firsts, bit| firsts | 1 << bit), run);
        let runs = values.len().saturating_sub(64) / run;
        let mut failures = [0; LONGEST_PERIOD];
        with_simd!(instruction_set, |_| for first in (0..runs).map(|index| index * run) {
            let window = u128::from(bits_from(&self.signs, first + 64)) << 64
                | u128::from(bits_from(&self.signs, first));
            let sums = ones(&[self.taps]).fold(0, |sums, tap| sums ^ (window >> (tap % 64)) as u64);
            for (start, failures) in failures[..period].iter_mut().enumerate() {
                *failures += (sums >> start & firsts).count_ones();
            }
        });
        let checks = (runs * run / period).max(1) as f32;
        std::array::from_fn(|start| {
            if start < period { (2.0 * failures[start] as f32 - checks).abs() / checks.sqrt() } else { 0.0 }
        })
    }
}

/// Each channel bit is a sum of input bits. Gaussian elimination finds the first that is a sum of earlier ones.
fn find_taps(chain: &Chain) -> u64 {
    // These steps fill the encoder's memory, and end with a period.
    let lead = chain.hidden_steps().next_multiple_of(chain.phases());
    let channel_bits = |impulse: Option<usize>| {
        let mut state = EncoderState::default();
        let sent = (0..).flat_map(|step| chain.send(&mut state, Some(Some(step) == impulse)));
        sent.skip(chain.values_in(lead, 0))
            .zip(0..64)
            .fold(0_u64, |bits, (bit, index)| bits | u64::from(bit) << index)
    };
    let responses: [u64; 128] = std::array::from_fn(|step| channel_bits(Some(step)) ^ channel_bits(None));
    // For each highest input bit, a sum of channel bits: its input bits, and which channel bits it has.
    let mut basis = [(0_u128, 0_u64); 128];
    for index in 0..64 {
        let inputs =
            (0..128).fold(0, |inputs, step| inputs | u128::from(responses[step] >> index & 1) << step);
        let mut sum = (inputs, 1 << index);
        while let Some(&(inputs, taps)) =
            sum.0.checked_ilog2().map(|highest| &basis[highest as usize]).filter(|row| row.0 != 0)
        {
            sum = (sum.0 ^ inputs, sum.1 ^ taps);
        }
        let Some(highest) = sum.0.checked_ilog2() else { return sum.1 };
        basis[highest as usize] = sum;
    }
    unreachable!("a check spans at most seven periods")
}
