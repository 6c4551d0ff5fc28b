//! Removes the offset that mistuning and Doppler add.
//!
//! A moving average would take unbalanced data, such as HDLC's flags, for an offset. So this fits two levels and a noise
//! variance to the bits around each block, by a few rounds of expectation maximisation (Dempster, Laird and Rubin, 1977).

use std::collections::VecDeque;

use super::BLOCK;

/// How many blocks each round looks back and ahead.
pub const REACHES: [usize; 6] = [8, 6, 6, 6, 6, 16];
/// The noise variance is taken to be at least this share of the signal's power.
const LEAST_NOISE: f64 = 0.05;

/// Sums over bits: of 1, of the values and their squares, of the soft decisions, and of those times the values.
#[derive(Clone, Copy, Default)]
struct Sums([f64; 5]);

#[derive(Clone, Copy, Default)]
struct Block {
    values: [f64; BLOCK],
    len: usize,
    /// For each round.
    sums: [Sums; REACHES.len()],
}

#[derive(Clone, Copy, Default)]
struct Fit {
    offset: f64,
    /// The amplitude over the noise variance.
    gain: f64,
    /// The mean of the decisions, which is the prior for the next round.
    balance: f64,
}

pub struct Levels {
    filling: Block,
    /// The newest comes first.
    blocks: VecDeque<Block>,
}

impl Levels {
    pub fn new() -> Self {
        let len = REACHES.iter().sum::<usize>() + 1 + REACHES[REACHES.len() - 1];
        Self { filling: Block::default(), blocks: vec![Block::default(); len].into() }
    }

    pub fn push(&mut self, value: f64, values: &mut Vec<f64>) {
        self.filling.values[self.filling.len] = value;
        self.filling.len += 1;
        if self.filling.len == BLOCK {
            self.end_block(values);
        }
    }

    pub fn finish(&mut self, values: &mut Vec<f64>) {
        (0..=REACHES.iter().sum()).for_each(|_| self.end_block(values));
    }

    /// Each round works on the newest block for which the round before has seen far enough ahead.
    fn end_block(&mut self, values: &mut Vec<f64>) {
        self.blocks.pop_back();
        self.blocks.push_front(std::mem::take(&mut self.filling));
        let (mut age, mut fit) = (0, Fit::default());
        for (round, reach) in REACHES.into_iter().enumerate() {
            let block = &mut self.blocks[age];
            block.sums[round] = Sums::of(&block.values[..block.len], fit);
            age += reach;
            let mut total = Sums::default();
            for (index, block) in self.blocks.range(age - reach..=age + reach).enumerate() {
                total.add(block.sums[round], (reach + 1 - index.abs_diff(reach)) as f64);
            }
            fit = total.fit(round == 0);
        }
        let block = &self.blocks[age];

        values.extend(block.values[..block.len].iter().map(|value| value - fit.offset));
    }
}

impl Sums {
    fn of(values: &[f64], fit: Fit) -> Self {
        let mut sums = Self::default();
        let prior = fit.balance.clamp(-0.9, 0.9).atanh();
        for &value in values {
            // This stands in for the hyperbolic tangent of half the log-likelihood ratio.
            let half = (fit.gain * (value - fit.offset) + prior).clamp(-3.0, 3.0);
            let decision = half * (27.0 + half * half) / (27.0 + 9.0 * half * half);
            sums.add(Self([1.0, value, value * value, decision, decision * value]), 1.0);
        }
        sums
    }

    fn add(&mut self, other: Self, weight: f64) {
        self.0 = std::array::from_fn(|index| self.0[index] + weight * other.0[index]);
    }

    /// The least-squares line through the values against the decisions. The `first` round has no decisions.
    fn fit(self, is_first: bool) -> Fit {
        let [_, mean, square, balance, product] = self.0.map(|sum| sum / self.0[0].max(1.0));
        let variance = square - mean * mean;
        // What is left of a constant is rounding.
        if variance <= 1e-12 * square {
            return Fit { offset: mean, ..Fit::default() };
        }
        let spread = (1.0 - balance * balance).max(0.01);
        let amplitude =
            if is_first { (0.75 * variance).sqrt() } else { ((product - mean * balance) / spread).max(0.0) };
        let noise = (variance - amplitude * amplitude * spread).max(LEAST_NOISE * amplitude * amplitude);
        Fit { offset: mean - amplitude * balance, gain: amplitude / noise, balance }
    }
}
