//! Soft input that speaks of whole symbols.

use super::math::{LANES, exp_neg, ln};
use super::{Mark, Mass, Reliability, Shortlist, mark_at};
use crate::error::{Error, Result, validate_length};
use crate::field::{Field, Symbol, with_simd};

/// The cost of a symbol with probability zero. It is finite, so that such words can be ranked.
const IMPOSSIBLE: f32 = f32::MAX;

/// The costs at each position, given the hard decision there.
pub(crate) trait SymbolSource {
    fn decide(&self, position: usize) -> u16;

    /// Whether every symbol is as likely as any other.
    fn is_blank(&self, position: usize) -> bool;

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
        with_simd!(self.field.instruction_set(), |_| self.source.mass(
            position,
            self.decisions[position],
            scale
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

impl<S: SymbolSource> Mass for SymbolReliability<'_, S> {
    fn ln_total_mass(&self, scale: f32) -> f64 {
        (0..self.decisions.len()).map(|position| f64::from(ln(self.mass(position, scale)))).sum()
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

    fn strengths(&self, _ceiling: f32, out: &mut [f32]) {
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
pub(super) fn ln_ratio(best: f32, weight: f32) -> f32 {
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

/// Each position has `per_position` weights, which are ignored if it is erased.
pub(super) fn validate_weights(
    argument: &'static str,
    weights: &[f32],
    marks: &[Mark],
    per_position: usize,
) -> Result<()> {
    let is_refused = |&(index, weight): &(usize, &f32)| {
        !(0.0..=f32::MAX).contains(weight) && mark_at(marks, index / per_position) != Mark::Erased
    };
    weights.iter().enumerate().find(is_refused).map_or(Ok(()), |(index, &value)| {
        Err(Error::InvalidElement { argument, index, value, allowed: "finite and not negative" })
    })
}

fn is_flat<T: PartialEq>(column: &[T]) -> bool {
    column.iter().all(|entry| *entry == column[0])
}

/// `entries[j · q + s]` is proportional to the probability of symbol s at position j.
pub(crate) struct ProbabilityMatrix<'a> {
    pub entries: &'a [f32],
    pub q: usize,
}

impl ProbabilityMatrix<'_> {
    pub fn validate(&self, n: usize, marks: &[Mark]) -> Result<()> {
        validate_length("p_count", self.entries.len(), n.saturating_mul(self.q), "n times 2^symbol_bits")?;
        validate_weights("p", self.entries, marks, self.q)
    }

    #[inline(always)]
    fn column(&self, position: usize) -> &[f32] {
        &self.entries[position * self.q..][..self.q]
    }
}

impl SymbolSource for ProbabilityMatrix<'_> {
    fn decide(&self, position: usize) -> u16 {
        likeliest(self.column(position))
    }

    fn is_blank(&self, position: usize) -> bool {
        is_flat(self.column(position))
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
    pub fn validate(&self, n: usize) -> Result<()> {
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

    pub fn column(&self, position: usize) -> &[u8] {
        &self.entries[position * self.q..][..self.q]
    }
}

impl SymbolSource for ScoreMatrix<'_> {
    fn decide(&self, position: usize) -> u16 {
        likeliest(self.column(position))
    }

    fn is_blank(&self, position: usize) -> bool {
        is_flat(self.column(position))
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

/// Decisions alone: every other symbol is equally unlikely, so the nearest word is the likeliest.
pub(crate) struct Decisions<'a, W> {
    pub word: &'a [W],
    pub q: usize,
}

/// High enough that the hard decision has nearly all the probability in any field.
const COST_OF_AN_ERROR: f32 = 32.0;

impl<W: Symbol> SymbolSource for Decisions<'_, W> {
    fn decide(&self, position: usize) -> u16 {
        self.word[position].widen()
    }

    fn is_blank(&self, _position: usize) -> bool {
        false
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
