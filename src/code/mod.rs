//! Generalised Reed-Solomon codes: their tables, encoders and standards.

mod columns;
mod description;
mod dual_basis;
mod encode;
mod params;
mod received;
mod shortened;
mod standards;
mod tables;

use triomphe::Arc;

pub(crate) use columns::{Columns, Tile, tiles};
pub use description::{DescribedCode, Origin};
pub use params::{CodeParams, Layout};
pub(crate) use received::{Received, apply_changes, write_word};
pub(crate) use shortened::{Change, Shortened, merge_changes};
#[cfg(test)]
pub(crate) use standards::USUAL_POLYNOMIALS;
pub(crate) use standards::{STANDARDS, nearest_name, nearest_names};
use standards::{Standard, Tier};
use tables::{Encoding, Tables};

use crate::error::{Error, ErrorText, Result};
use crate::field::{Field, InstructionSet};
use crate::memory::{Budget, OUT_OF_MEMORY};

/// A Reed-Solomon code with its precomputed tables.
///
/// It is immutable, and clones share the tables. A length below the code's own means the code
/// shortened to that length.
#[derive(Clone)]
pub struct Code(Arc<Context>);

struct Context {
    field: Field,
    /// One set of tables for each amount of parity that the code sends, shortest frames first.
    tiers: Vec<Tables>,
    origin: Origin,
}

impl Code {
    /// A systematic code.
    pub fn new(params: &CodeParams) -> Result<Self> {
        Self::new_on(params, InstructionSet::best())
    }

    /// A standard's code, or `rs-N-K`: the smallest field that fits, first root 1 and root step 1.
    /// Letter case is ignored.
    pub fn named(name: &str) -> Result<Self> {
        Self::named_on(name, InstructionSet::best())
    }

    /// The code whose message is the `k` coefficients of f, lowest degree first, and whose
    /// codeword is f at each locator. A shorter frame uses the first locators.
    pub fn evaluation(symbol_bits: u32, field_poly: u32, locators: &[u16], k: usize) -> Result<Self> {
        let mut budget = Budget::new("n - k", locators.len().saturating_sub(k));
        let field = Field::new(symbol_bits, field_poly, InstructionSet::best(), &mut budget)?;
        let mut tiers = budget.list(1)?;
        tiers.push(Tables::evaluation(&field, locators, k, &mut budget)?);
        Self::share(field, tiers, Origin::Evaluation)
    }

    /// The standards that [`Code::named`] knows.
    pub fn names() -> impl ExactSizeIterator<Item = &'static str> {
        STANDARDS.iter().map(Standard::name_str)
    }

    /// Symbols in the longest codeword, as sent.
    pub fn n(&self) -> usize {
        self.longest().n
    }

    /// Symbols in the longest message.
    pub fn k(&self) -> usize {
        self.longest().k
    }

    /// Bits in a symbol.
    pub fn symbol_bits(&self) -> u32 {
        self.field().bits()
    }

    /// The length of the message in a codeword of `n` symbols.
    pub fn message_len(&self, n: usize) -> Result<usize> {
        Ok(n - self.0.tiers[self.tier_for(n)?].parity_len())
    }

    /// The length of the codeword for a message of `k` symbols.
    pub fn codeword_len(&self, k: usize) -> Result<usize> {
        let tier = self.find_tier("k", k, |tables| (tables.shortest_message, tables.k))?;
        Ok(k + self.0.tiers[tier].parity_len())
    }

    /// The kernels in use: `avx512`, `avx2`, `sse4.2`, `neon` or `scalar`.
    pub fn instruction_set(&self) -> &'static str {
        self.field().instruction_set().name().to_str().unwrap_or_default()
    }

    pub(crate) fn new_on(params: &CodeParams, instruction_set: InstructionSet) -> Result<Self> {
        Self::systematic(
            std::iter::once(Tier { params: *params, shortest_message: 1 }),
            None,
            instruction_set,
        )
    }

    pub(crate) fn named_on(name: &str, instruction_set: InstructionSet) -> Result<Self> {
        Self::systematic(standards::lookup(name)?, standards::spelling(name), instruction_set)
    }

    #[inline(always)]
    pub(crate) fn field(&self) -> &Field {
        &self.0.field
    }

    pub(crate) fn origin(&self) -> Origin {
        self.0.origin
    }

    /// Whether the two share their tables.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn is_systematic(&self) -> bool {
        matches!(self.longest().encoding, Encoding::Systematic { .. })
    }

    pub(crate) fn is_reversed(&self) -> bool {
        self.longest().layout().reversed
    }

    /// Every (n, k) that a frame can have.
    pub(crate) fn dimensions(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0
            .tiers
            .iter()
            .flat_map(|tables| (tables.shortest_message..=tables.k).map(|k| (k + tables.parity_len(), k)))
    }

    fn systematic(
        tiers: impl Iterator<Item = Tier> + Clone,
        name: Option<&'static str>,
        instruction_set: InstructionSet,
    ) -> Result<Self> {
        let params = tiers.clone().last().expect("a code has a tier").params;
        let mut budget = Budget::new("n - k", params.n.saturating_sub(params.k));
        let field = Field::new(params.symbol_bits, params.field_poly, instruction_set, &mut budget)?;
        let mut tables = budget.list(tiers.clone().count())?;
        for tier in tiers {
            tables.push(Tables::systematic(&field, tier, &mut budget)?);
        }
        Self::share(field, tables, name.map_or(Origin::Params(params), Origin::Named))
    }

    fn share(field: Field, tiers: Vec<Tables>, origin: Origin) -> Result<Self> {
        Arc::try_new(Context { field, tiers, origin }).map(Self).map_err(|_| OUT_OF_MEMORY)
    }

    fn longest(&self) -> &Tables {
        &self.0.tiers[self.0.tiers.len() - 1]
    }

    #[inline(always)]
    fn tier_for(&self, n: usize) -> Result<usize> {
        if n == self.n() {
            return Ok(self.0.tiers.len() - 1);
        }
        self.find_tier("n", n, |tables| (tables.shortest_message + tables.parity_len(), tables.n))
    }

    fn find_tier(
        &self,
        argument: &'static str,
        value: usize,
        range: impl Fn(&Tables) -> (usize, usize) + Copy,
    ) -> Result<usize> {
        let ranges = || self.0.tiers.iter().map(range);
        ranges().position(|(min, max)| (min..=max).contains(&value)).ok_or_else(|| {
            let allowed = ranges().enumerate().fold(ErrorText::EMPTY, |text, (index, (min, max))| {
                text.then(format_args!("{}{min} to {max}", if index == 0 { "" } else { ", or " }))
            });
            Error::UnsupportedLength { argument, value, allowed }
        })
    }
}

impl std::fmt::Debug for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({}, {}) code over GF(2^{})", self.n(), self.k(), self.symbol_bits())
    }
}
