//! Soft input that speaks of whole symbols.

use super::math::{LANES, exp_neg, ln};
use super::{Mark, Reliability, Shortlist, mark_at};
use crate::error::{Error, Result, validate_length};
use crate::field::{Field, Kernel, Symbol, with_kernel};

/// The cost of a symbol with probability zero. It is finite, so that such words can be ranked.
const IMPOSSIBLE: f32 = f32::MAX;

/// The costs at each position, given the hard decision there.
pub(crate) trait SymbolSource {
    /// Refuses input that is not that of `n` symbols.
    fn validate(&self, field: &Field, n: usize) -> Result<()>;

    fn decide(&self, position: usize) -> u16;

    /// The cost of a `symbol` that is not the hard decision.
    fn cost(&self, position: usize, decision: u16, symbol: u16) -> f32;

    fn mass(&self, position: usize, decision: u16, scale: f32) -> f32;

    /// Visits every other symbol that costs less than `bound`, and perhaps more.
    fn for_each_alternative(&self, position: usize, decision: u16, bound: f32, visit: impl FnMut(u16, f32));
}

/// A [`SymbolSource`] as the decoders read it.
pub(crate) struct SymbolReliability<'a, S> {
    pub source: &'a S,
    pub field: &'a Field,
    pub decisions: &'a [u16],
    pub marks: &'a [Mark],
}

impl<S: SymbolSource> SymbolReliability<'_, S> {
    fn mass(&self, position: usize, scale: f32) -> f32 {
        if mark_at(self.marks, position) != Mark::None {
            return 1.0;
        }
        with_kernel!(self.field, |kernel| kernel.inlined(
            #[inline(always)]
            || self.source.mass(position, self.decisions[position], scale)
        ))
    }

    fn for_each_flip(&self, position: usize, bound: f32, mut visit: impl FnMut(u16, f32)) {
        if mark_at(self.marks, position) == Mark::None {
            let decision = self.decisions[position];
            self.source.for_each_alternative(position, decision, bound, |symbol, cost| {
                visit(symbol ^ decision, cost)
            });
        }
    }
}

impl<S: SymbolSource> Reliability for SymbolReliability<'_, S> {
    fn cost(&self, position: u16, flip: u16) -> f64 {
        let decision = self.decisions[usize::from(position)];
        self.source.cost(position.into(), decision, decision ^ flip).into()
    }

    fn masses(&self, scale: f32, out: &mut [f32]) {
        for (position, mass) in out.iter_mut().enumerate() {
            *mass = self.mass(position, scale);
        }
    }

    fn ln_total_mass(&self, scale: f32) -> f64 {
        (0..self.decisions.len()).map(|position| f64::from(ln(self.mass(position, scale)))).sum()
    }

    fn strengths(&self, out: &mut [f32]) {
        for (position, strength) in out.iter_mut().enumerate() {
            *strength = match mark_at(self.marks, position) {
                Mark::None => ln(self.field.size() as f32 / self.mass(position, 1.0)).abs(),
                _ => f32::INFINITY,
            };
        }
    }

    fn alternatives(&self, position: u16, list: &mut Shortlist) {
        self.for_each_flip(position.into(), list.bound(), |flip, cost| list.offer(position, flip, cost));
    }

    fn weakest(&self, _one_per_symbol: bool, wanted: usize, skipped: &[u16], list: &mut Shortlist) {
        list.restart(wanted, f32::INFINITY);
        for position in (0..self.decisions.len()).filter(|&position| !skipped.contains(&(position as u16))) {
            let mut best = (0, f32::INFINITY);
            self.for_each_flip(position, list.bound(), |flip, cost| {
                if cost < best.1 {
                    best = (flip, cost);
                }
            });
            list.offer(position as u16, best.0, best.1);
        }
    }
}

/// ln(`best` / `weight`), where two zeros are equally likely.
#[inline(always)]
fn ln_ratio(best: f32, weight: f32) -> f32 {
    let ratio = ln(best) - ln(weight);
    if weight >= best || (weight > 0.0 && ratio < 0.0) {
        0.0
    } else if weight > 0.0 {
        ratio
    } else {
        IMPOSSIBLE
    }
}

/// Σ exp(−scale · cost) over a column.
#[inline(always)]
fn column_mass<T: Copy>(column: &[T], scale: f32, cost: impl Fn(T) -> f32) -> f32 {
    let (chunks, rest) = column.as_chunks::<LANES>();
    let mut sums: [f32; LANES] = [0.0; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            sums[lane] += exp_neg(scale * cost(chunk[lane]));
        }
    }
    sums.iter().sum::<f32>() + rest.iter().map(|&entry| exp_neg(scale * cost(entry))).sum::<f32>()
}

/// The first symbol with the largest entry.
fn likeliest<T: Copy + PartialOrd>(column: &[T]) -> u16 {
    let first = (0, column[0]);
    column.iter().copied().enumerate().fold(first, |best, next| if next.1 > best.1 { next } else { best }).0
        as u16
}

fn validate_weights(argument: &'static str, weights: &[f32]) -> Result<()> {
    match weights.iter().position(|weight| !(0.0..=f32::MAX).contains(weight)) {
        Some(index) => Err(Error::InvalidElement {
            argument,
            index,
            value: weights[index],
            allowed: "finite and not negative",
        }),
        None => Ok(()),
    }
}

/// `entries[j · q + s]` is proportional to the probability of symbol s at position j.
pub(crate) struct ProbabilityMatrix<'a> {
    pub entries: &'a [f32],
    pub q: usize,
}

impl ProbabilityMatrix<'_> {
    #[inline(always)]
    fn column(&self, position: usize) -> &[f32] {
        &self.entries[position * self.q..][..self.q]
    }
}

impl SymbolSource for ProbabilityMatrix<'_> {
    fn validate(&self, _field: &Field, n: usize) -> Result<()> {
        validate_length("p_count", self.entries.len(), n.saturating_mul(self.q), "n times 2^symbol_bits")?;
        validate_weights("p", self.entries)
    }

    fn decide(&self, position: usize) -> u16 {
        likeliest(self.column(position))
    }

    fn cost(&self, position: usize, decision: u16, symbol: u16) -> f32 {
        let column = self.column(position);
        ln_ratio(column[usize::from(decision)], column[usize::from(symbol)])
    }

    #[inline(always)]
    fn mass(&self, position: usize, decision: u16, scale: f32) -> f32 {
        let column = self.column(position);
        let best = column[usize::from(decision)];
        column_mass(
            column,
            scale,
            #[inline(always)]
            |weight| ln_ratio(best, weight),
        )
    }

    fn for_each_alternative(
        &self,
        position: usize,
        decision: u16,
        bound: f32,
        mut visit: impl FnMut(u16, f32),
    ) {
        let column = self.column(position);
        let best = column[usize::from(decision)];
        // A comparison spares most entries the logarithm. The margin covers its rounding.
        let least = if bound < 70.0 { 0.99 * exp_neg(bound) * best } else { 0.0 };
        for (symbol, &weight) in column.iter().enumerate() {
            if weight >= least && symbol != usize::from(decision) {
                visit(symbol as u16, ln_ratio(best, weight));
            }
        }
    }
}

/// A multiplicity matrix. A symbol's cost is its shortfall, so the highest score is the likeliest.
pub(crate) struct ScoreMatrix<'a> {
    pub entries: &'a [u8],
    pub q: usize,
    pub list_size: usize,
}

impl ScoreMatrix<'_> {
    pub fn column(&self, position: usize) -> &[u8] {
        &self.entries[position * self.q..][..self.q]
    }
}

impl SymbolSource for ScoreMatrix<'_> {
    fn validate(&self, _field: &Field, n: usize) -> Result<()> {
        validate_length(
            "multiplicity_count",
            self.entries.len(),
            n.saturating_mul(self.q),
            "n times 2^symbol_bits",
        )?;
        for index in 0..n {
            let value: usize = self.column(index).iter().map(|&entry| usize::from(entry)).sum();
            if value > self.list_size {
                return Err(Error::ElementTooLarge {
                    argument: "the sum of multiplicities at position",
                    index,
                    value,
                    max: self.list_size,
                });
            }
        }
        Ok(())
    }

    fn decide(&self, position: usize) -> u16 {
        likeliest(self.column(position))
    }

    fn cost(&self, position: usize, decision: u16, symbol: u16) -> f32 {
        let column = self.column(position);
        (column[usize::from(decision)] - column[usize::from(symbol)]).into()
    }

    #[inline(always)]
    fn mass(&self, position: usize, decision: u16, scale: f32) -> f32 {
        let column = self.column(position);
        let best = column[usize::from(decision)];
        column_mass(column, scale, |entry| (best - entry).into())
    }

    fn for_each_alternative(
        &self,
        position: usize,
        decision: u16,
        _bound: f32,
        mut visit: impl FnMut(u16, f32),
    ) {
        for symbol in (0..=(self.q - 1) as u16).filter(|&symbol| symbol != decision) {
            visit(symbol, self.cost(position, decision, symbol));
        }
    }
}

/// The two likeliest symbols at each position, as an FSK demodulator gives them.
///
/// Weights are proportional to probabilities, and the heavier symbol is the hard decision. The
/// other symbols share what the two weights leave of 1: together at least a quarter of the lighter
/// weight, and each no more than it.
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

/// A [`BestTwo`] and the size of its field.
impl<W: Symbol> SymbolSource for (BestTwo<'_, W>, usize) {
    fn validate(&self, field: &Field, n: usize) -> Result<()> {
        for (argument, symbols) in [("best", self.0.best), ("second", self.0.second)] {
            validate_length(argument, symbols.len(), n, "n symbols")?;
            field.validate_symbols(argument, symbols)?;
        }
        for (argument, weights) in
            [("best_weight", self.0.best_weight), ("second_weight", self.0.second_weight)]
        {
            validate_length(argument, weights.len(), n, "n weights")?;
            validate_weights(argument, weights)?;
        }
        Ok(())
    }

    fn decide(&self, position: usize) -> u16 {
        let swapped = self.0.second_weight[position] > self.0.best_weight[position];
        (if swapped { self.0.second } else { self.0.best })[position].widen()
    }

    fn cost(&self, position: usize, decision: u16, symbol: u16) -> f32 {
        let runner_up = self.0.runner_up(position, decision, self.1);
        if symbol == runner_up.symbol { runner_up.cost } else { runner_up.cost_of_others }
    }

    fn mass(&self, position: usize, decision: u16, scale: f32) -> f32 {
        let runner_up = self.0.runner_up(position, decision, self.1);
        1.0 + exp_neg(scale * runner_up.cost)
            + (self.1 - 2) as f32 * exp_neg(scale * runner_up.cost_of_others)
    }

    fn for_each_alternative(
        &self,
        position: usize,
        decision: u16,
        _bound: f32,
        mut visit: impl FnMut(u16, f32),
    ) {
        let runner_up = self.0.runner_up(position, decision, self.1);
        visit(runner_up.symbol, runner_up.cost);
    }
}

struct RunnerUp {
    symbol: u16,
    cost: f32,
    cost_of_others: f32,
}

impl<W: Symbol> BestTwo<'_, W> {
    fn runner_up(&self, position: usize, decision: u16, q: usize) -> RunnerUp {
        let a = self.best_weight[position];
        let b = self.second_weight[position];
        let flip = self.best[position].widen() ^ self.second[position].widen();
        let (heavier, lighter) = if flip == 0 { (a, 0.0) } else { (a.max(b), a.min(b)) };
        if lighter == 0.0 {
            let cost = ln_ratio(heavier, (1.0 - heavier).max(0.0) / (q - 1) as f32);
            return RunnerUp { symbol: decision ^ flip.max(1), cost, cost_of_others: cost };
        }
        let others = ((1.0 - a - b).max(lighter / 4.0) / (q - 2) as f32).min(lighter);
        RunnerUp {
            symbol: decision ^ flip,
            cost: ln_ratio(heavier, lighter),
            cost_of_others: ln_ratio(heavier, others),
        }
    }
}

/// Hard input: every other symbol is equally unlikely, so the nearest word is the likeliest.
pub(crate) struct HardSymbols<'a, W> {
    pub word: &'a [W],
    pub q: usize,
}

/// High enough that the hard decision has nearly all the probability in any field.
const COST_OF_AN_ERROR: f32 = 32.0;

impl<W: Symbol> SymbolSource for HardSymbols<'_, W> {
    fn validate(&self, field: &Field, _n: usize) -> Result<()> {
        field.validate_symbols("word", self.word)
    }

    fn decide(&self, position: usize) -> u16 {
        self.word[position].widen()
    }

    fn cost(&self, _position: usize, _hard: u16, _symbol: u16) -> f32 {
        COST_OF_AN_ERROR
    }

    fn mass(&self, _position: usize, _hard: u16, scale: f32) -> f32 {
        1.0 + (self.q - 1) as f32 * exp_neg(scale * COST_OF_AN_ERROR)
    }

    fn for_each_alternative(
        &self,
        _position: usize,
        decision: u16,
        _bound: f32,
        mut visit: impl FnMut(u16, f32),
    ) {
        visit(decision ^ 1, COST_OF_AN_ERROR);
    }
}
