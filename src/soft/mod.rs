//! From soft values to reliabilities, flips, multiplicities and scales.

mod best_two;
mod bits;
mod doubts;

pub(crate) mod math;
mod multiplicity;
mod observation;
mod scales;
mod shortlist;
pub(crate) mod signs;
mod sorter;
mod survey;
mod symbols;
mod values;

pub use best_two::BestTwo;
pub(crate) use best_two::Pairs;
pub(crate) use bits::BitReliability;
pub(crate) use doubts::Doubts;
pub(crate) use multiplicity::{Multiplicities, Point};
pub(crate) use observation::Observation;
pub(crate) use scales::{Magnitudes, Mass, Scales};
pub(crate) use shortlist::{Flip, Shortlist};
pub(crate) use sorter::Sorter;
pub(crate) use survey::Survey;
pub(crate) use symbols::{Decisions, ProbabilityMatrix, ScoreMatrix, SymbolReliability, SymbolSource};
pub use values::{SoftBits, SoftValues};

/// What the caller knows about a symbol beyond its soft values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Mark {
    /// Nothing: the soft values speak for the symbol.
    #[default]
    None = 0,
    /// The symbol was lost. Its soft values are ignored.
    Erased = 1,
    /// The symbol's hard decision is right, and no decoder changes it.
    Known = 2,
}

/// The mark at `position`, where no marks at all means none anywhere.
#[inline(always)]
pub(crate) fn mark_at(marks: &[Mark], position: usize) -> Mark {
    marks.get(position).copied().unwrap_or_default()
}

/// How much less likely than the hard decision each other symbol is: the paper's Π, never built.
///
/// A *cost* is ln(P(hard decision) / P(symbol)) in the input's own units. Multiplying costs by a
/// *scale* turns them into true log-likelihood ratios. Marked symbols have no alternatives.
pub(crate) trait Reliability: Mass {
    /// The cost of a flip at an unmarked position.
    fn cost(&self, position: u16, flip: u16) -> f64;

    /// Writes Σ exp(−scale · cost) over the symbols of each position: 1 / P(hard decision).
    fn masses(&self, scale: f32, out: &mut [f32]);

    /// The logarithm of the number of words that tie with the hard decisions.
    fn ln_ties(&self) -> f64 {
        self.ln_total_mass(f32::MAX)
    }

    /// Writes how much is known of each symbol: 0 for nothing, and infinity for a marked one.
    /// A soft bit counts for no more than `ceiling`.
    fn strengths(&self, ceiling: f32, out: &mut [f32]);

    /// Whether the input's format could hold true log-likelihood ratios.
    fn has_scale(&self) -> bool {
        true
    }

    /// The soft bits, if that is what the input was.
    fn bits(&self) -> Option<&BitReliability> {
        None
    }

    /// Offers the alternatives at one position.
    fn alternatives(&self, position: u16, list: &mut Shortlist);

    /// Fills `list` with the `wanted` cheapest second-best symbols at positions other than `skipped`.
    /// Unless `one_per_symbol`, soft bits give their cheapest bits, wherever they are.
    fn weakest(&self, one_per_symbol: bool, wanted: usize, skipped: &[u16], list: &mut Shortlist);
}
