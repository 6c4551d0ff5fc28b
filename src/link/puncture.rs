//! Puncturing: sending only some of the convolutional code's bits. The pattern runs on through all frames.

use super::convolutional::{Inner, STATES};
use crate::soft::signs::{bits_from, put_bits};

/// The longest pattern, in steps.
const LONGEST: usize = 7;

/// Which of the code's bits are sent, and in which order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Puncture {
    /// Its length in steps, and in channel bits.
    pub period: usize,
    pub len: usize,
    /// The bit at each place: twice its step, and one more for the second of a pair.
    order: &'static [u8],
    /// For each step, and for the period's end: how many bits can be sent before it.
    sent_before: [u8; LONGEST + 1],
}

impl Puncture {
    /// CCSDS and DVB-S have the same patterns.
    pub const TWO_THIRDS: Self = Self::new(&[0, 1, 3]);
    pub const THREE_QUARTERS: Self = Self::new(&[0, 1, 3, 4]);
    pub const FIVE_SIXTHS: Self = Self::new(&[0, 1, 3, 4, 7, 8]);
    pub const SEVEN_EIGHTHS: Self = Self::new(&[0, 1, 3, 5, 7, 8, 11, 12]);
    /// Each generator keeps its own rail, so one bit waits for a step.
    pub const METOP: Self = Self::new(&[0, 1, 4, 3]);

    const fn new(order: &'static [u8]) -> Self {
        let period = order.len() - 1;
        let mut sent_before = [0; LONGEST + 1];
        let mut step = 1;
        let mut sent = 0;
        while step <= period {
            while sent < order.len() && (order[sent] as usize) < 2 * step {
                sent += 1;
            }
            sent_before[step] = sent as u8;
            step += 1;
        }
        Self { period, len: order.len(), order, sent_before }
    }

    /// The channel bits that so many `steps` take from a `phase` on, and the phase after them.
    pub fn advance(&self, phase: usize, steps: isize) -> (isize, usize) {
        let end = phase as isize + steps;
        let last = end.rem_euclid(self.period as isize) as usize;
        let periods = end.div_euclid(self.period as isize) * self.len as isize;
        (periods + isize::from(self.sent_before[last]) - isize::from(self.sent_before[phase]), last)
    }

    /// The bits that are sent at a phase, from those of its step and the step before: `[older, newer]`.
    pub fn select(&self, phase: usize, pairs: [[bool; 2]; 2]) -> ([bool; 2], usize) {
        let sent = &self.order[self.sent_before[phase].into()..self.sent_before[phase + 1].into()];
        let bit = |index: usize| {
            sent.get(index).is_some_and(|&bit| pairs.as_flattened()[usize::from(bit) + 2 - 2 * phase])
        };
        ([bit(0), bit(1)], sent.len())
    }

    /// Spreads `sent` values, from the start of a period, over pairs for each step from `phase` on. Those that
    /// were not sent are zero.
    pub fn depuncture(&self, phase: usize, sent: &[f32], out: &mut [f32]) {
        out.fill(0.0);
        for (index, &place) in self.order[..self.len].iter().enumerate() {
            // A place before the phase is first met in the second period.
            let skipped = usize::from(usize::from(place) < 2 * phase);
            let mut to = usize::from(place) + 2 * self.period * skipped - 2 * phase;
            let mut from = index + self.len * skipped;
            while to < out.len() && from < sent.len() {
                out[to] = sent[from];
                (to, from) = (to + 2 * self.period, from + self.len);
            }
        }
    }

    /// Whether a path can stay away from the zero state for ever, and yet send the same bits as that state does.
    /// The Viterbi decoder then makes unbounded errors from a few wrong values (Massey and Sain, 1968).
    pub fn is_catastrophic(&self, inner: Inner) -> bool {
        // For each phase, a bit for each state that may still start such a path.
        let mut open = [!1_u64; LONGEST];
        loop {
            let before = open;
            for phase in 0..self.period {
                let goes_on = |register: usize| {
                    let differs = |&place: &u8| {
                        let which = usize::from(place % 2);
                        usize::from(place / 2) == phase
                            && inner.output(register as u8)[which] != inner.output(0)[which]
                    };
                    !self.order.iter().any(differs)
                        && before[(phase + 1) % self.period] >> (register % STATES) & 1 == 1
                };
                let kept = (1..STATES).filter(|state| goes_on(2 * state) || goes_on(2 * state + 1));
                open[phase] = kept.fold(0, |states, state| states | 1 << state);
            }
            if open == before {
                return open[0] != 0;
            }
        }
    }

    /// Packs the bits that are sent of the code's `pairs`, whose first step is at `phase`. They start with the
    /// period that holds that step, and `sent` must be zero.
    pub fn puncture(&self, phase: usize, pairs: &[u64], steps: usize, sent: &mut [u64]) {
        for period in 0..(phase + steps).div_ceil(self.period) {
            let window = match (2 * period * self.period).checked_sub(2 * phase) {
                Some(first) => bits_from(pairs, first),
                None => pairs[0] << (2 * phase),
            };
            let bits = self.order.iter().rev().fold(0, |bits, &place| bits << 1 | window >> place & 1);
            put_bits(sent, period * self.len, bits);
        }
    }

    /// Whether a bit is ever sent after its step.
    pub fn waits(&self) -> bool {
        !self.order.is_sorted()
    }
}
