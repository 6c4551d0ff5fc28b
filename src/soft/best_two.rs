//! Soft input that names the two likeliest symbols at each position.

use super::math::exp_neg;
use super::symbols::{ln_ratio, validate_weights};
use super::{Mark, SymbolSource, mark_at};
use crate::error::{Error, Result, validate_length};
use crate::field::{Field, Symbol};

/// Rounding can take the sum of two probabilities this far.
const MOST_PROBABILITY: f64 = 1.02;

/// The two likeliest symbols at each position, as an FSK demodulator gives them.
///
/// Weights are proportional to probabilities, and the heavier symbol is the decision. The other
/// symbols share what the two weights leave of 1: together at least a quarter of the lighter weight,
/// and each no more than it. If the weights cannot be probabilities, such as ones from 0 to 255, what
/// stands for 1 is estimated from the frame.
#[derive(Clone, Copy, Debug)]
pub struct BestTwo<'a, W> {
    /// The likeliest symbols.
    pub best: &'a [W],
    /// Their weights.
    pub best_weight: &'a [f32],
    /// The second likeliest symbols. One that equals the best, or weighs 0, means that there is none.
    pub second: &'a [W],
    /// Their weights.
    pub second_weight: &'a [f32],
}

/// A validated [`BestTwo`].
pub(crate) struct Pairs<'a, W> {
    symbols: BestTwo<'a, W>,
    q: usize,
    /// The weight of all of a position's symbols together, or 0 if positions have no scale in common.
    total: f32,
}

struct RunnerUp {
    symbol: u16,
    cost: f32,
    cost_of_others: f32,
}

impl<'a, W: Symbol> Pairs<'a, W> {
    pub fn new(symbols: BestTwo<'a, W>, field: &Field, n: usize, marks: &[Mark]) -> Result<Self> {
        for (argument, symbols) in [("best", symbols.best), ("second", symbols.second)] {
            validate_length(argument, symbols.len(), n, "n symbols")?;
            let values = symbols.iter().map(|symbol| usize::from(symbol.widen())).enumerate();
            let max = field.order();
            if let Some((index, value)) =
                values.filter(|entry| mark_at(marks, entry.0) != Mark::Erased).find(|entry| entry.1 > max)
            {
                return Err(Error::ElementTooLarge { argument, index, value, max });
            }
        }
        for (argument, weights) in
            [("best_weight", symbols.best_weight), ("second_weight", symbols.second_weight)]
        {
            validate_length(argument, weights.len(), n, "n weights")?;
            validate_weights(argument, weights, marks, 1)?;
        }
        let mut pairs = Self { symbols, q: field.size(), total: 1.0 };
        pairs.total = pairs.estimate_total(marks);
        Ok(pairs)
    }

    fn estimate_total(&self, marks: &[Mark]) -> f32 {
        let unmarked =
            (0..self.symbols.best.len()).filter(|&position| mark_at(marks, position) == Mark::None);
        let weights = unmarked.map(|position| self.weights(position)).filter(|weights| weights.0 > 0.0);
        let weights = weights.map(|(heavier, lighter)| (f64::from(heavier), f64::from(lighter)));
        let count = weights.clone().count();
        let sums = weights.clone().map(|(heavier, lighter)| heavier + lighter);
        let largest_sum = sums.clone().fold(0.0, f64::max);
        let q = self.q as f64;
        // The likeliest of q symbols has at least a q-th of the total.
        let fits =
            |total: f64| 8 * weights.clone().filter(|weights| weights.0 * q < 0.9 * total).count() <= count;
        if largest_sum <= MOST_PROBABILITY && fits(1.0) {
            return 1.0;
        }
        // Where weights are tones' powers, the second is the strongest noise: about ln q times the mean
        // noise, and at its lowest 0.7 of that. Where they are probabilities, its lowest is near zero.
        let least_second = weights.clone().map(|weights| weights.1).fold(f64::MAX, f64::min);
        let others = (q - 2.0) * least_second / (0.7 * libm::log(q));
        let total = largest_sum.max(sums.sum::<f64>() / count as f64 + others);
        if fits(total) { total.min(f32::MAX.into()) as f32 } else { 0.0 }
    }

    /// The heavier weight and the lighter.
    fn weights(&self, position: usize) -> (f32, f32) {
        let best = self.symbols.best_weight[position];
        let second = self.symbols.second_weight[position];
        if self.flip(position) == 0 { (best, 0.0) } else { (best.max(second), best.min(second)) }
    }

    fn flip(&self, position: usize) -> u16 {
        self.symbols.best[position].widen() ^ self.symbols.second[position].widen()
    }

    fn runner_up(&self, position: usize, decision: u16) -> RunnerUp {
        let flip = self.flip(position);
        let (heavier, lighter) = self.weights(position);
        let left = self.total - heavier - lighter;
        if lighter == 0.0 {
            let cost = ln_ratio(heavier, left.max(0.0) / (self.q - 1) as f32);
            return RunnerUp { symbol: decision ^ flip.max(1), cost, cost_of_others: cost };
        }
        let others = (left.max(lighter / 4.0) / (self.q - 2) as f32).min(lighter);
        RunnerUp {
            symbol: decision ^ flip,
            cost: ln_ratio(heavier, lighter),
            cost_of_others: ln_ratio(heavier, others),
        }
    }
}

impl<W: Symbol> SymbolSource for Pairs<'_, W> {
    fn decide(&self, position: usize) -> u16 {
        let BestTwo { best, best_weight, second, second_weight } = self.symbols;
        let symbols = if second_weight[position] > best_weight[position] { second } else { best };
        // An erased symbol may be anything.
        symbols[position].widen() & (self.q - 1) as u16
    }

    fn is_blank(&self, position: usize) -> bool {
        self.runner_up(position, 0).cost_of_others == 0.0
    }

    fn cost(&self, position: usize, decision: u16, symbol: u16) -> f32 {
        let runner_up = self.runner_up(position, decision);
        if symbol == runner_up.symbol { runner_up.cost } else { runner_up.cost_of_others }
    }

    fn mass(&self, position: usize, decision: u16, scale: f32) -> f32 {
        let runner_up = self.runner_up(position, decision);
        1.0 + exp_neg(scale * runner_up.cost)
            + (self.q - 2) as f32 * exp_neg(scale * runner_up.cost_of_others)
    }

    fn for_each_alternative(
        &self,
        position: usize,
        decision: u16,
        _bound: f32,
        mut visit: impl FnMut(u16, f32),
    ) {
        let runner_up = self.runner_up(position, decision);
        visit(runner_up.symbol, runner_up.cost);
    }
}
