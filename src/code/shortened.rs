//! A code at one length, as the decoders see it: locators and weights, and no layout.

use super::encode::convert;
use super::tables::{Encoding, Lagrange, Tables, differences, highest_power, powers_pitch};
use super::{Code, dual_basis};
use crate::error::Result;
use crate::field::{Field, Kernel, Storage, Symbol, clear_blocks};
use crate::memory::Budget;

/// The bits in which a codeword's symbol differs from the received one, as sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Zeroable)]
pub(crate) struct Change {
    pub position: u16,
    pub flip: u16,
}

/// Sorts `changes` by position, adds up those at one position, and drops the ones that cancel.
pub(crate) fn merge_changes(changes: &mut Vec<Change>) {
    changes.sort_unstable();
    changes.dedup_by(|next, kept| {
        let same = next.position == kept.position;
        kept.flip ^= if same { next.flip } else { 0 };
        same
    });
    changes.retain(|change| change.flip != 0);
}

/// The code shortened to the current frame. Changing the length allocates nothing.
pub(crate) struct Shortened {
    code: Code,
    tier: usize,
    parity_len: usize,
    /// Positions from `gap` on stand `removed` columns further in the code's tables.
    gap: usize,
    removed: usize,
    dual_basis: bool,
    /// A shortened evaluation code has other weights than those in its tables.
    reweighted: bool,
    locators: Vec<u16>,
    weights: Vec<u16>,
}

impl Shortened {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let mut shortened = Self {
            code: code.clone(),
            tier: 0,
            parity_len: 0,
            gap: 0,
            removed: 0,
            dual_basis: code.longest().layout().dual_basis,
            reweighted: false,
            locators: budget.list(code.n())?,
            weights: budget.list(code.n())?,
        };
        shortened.change_len(code.n())?;
        Ok(shortened)
    }

    #[inline]
    pub fn set_len(&mut self, n: usize) -> Result<()> {
        if n == self.n() { Ok(()) } else { self.change_len(n) }
    }

    fn change_len(&mut self, n: usize) -> Result<()> {
        self.tier = self.code.tier_for(n)?;
        let tables = &self.code.0.tiers[self.tier];
        (self.parity_len, self.gap, self.removed) = (tables.parity_len(), tables.gap(n), tables.n - n);
        for (kept, all) in [(&mut self.locators, &tables.locators), (&mut self.weights, &tables.weights)] {
            kept.clear();
            kept.extend_from_slice(&all[..self.gap]);
            kept.extend_from_slice(&all[self.gap + self.removed..]);
        }
        self.reweighted = self.removed > 0 && matches!(tables.encoding, Encoding::Evaluation);
        if self.reweighted {
            let field = self.code.field();
            for (weight, &locator) in self.weights.iter_mut().zip(&self.locators) {
                *weight = field.mul(*weight, differences(field, locator, &tables.locators[n..]));
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn code(&self) -> &Code {
        &self.code
    }

    #[inline(always)]
    pub fn field(&self) -> &Field {
        self.code.field()
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.locators.len()
    }

    #[inline(always)]
    pub fn k(&self) -> usize {
        self.n() - self.parity_len
    }

    #[inline(always)]
    pub fn parity_len(&self) -> usize {
        self.parity_len
    }

    #[inline(always)]
    pub fn parity_bits(&self) -> usize {
        self.parity_len * self.field().bits() as usize
    }

    #[inline(always)]
    pub fn locators(&self) -> &[u16] {
        &self.locators
    }

    #[inline(always)]
    pub fn locator(&self, position: u16) -> u16 {
        self.locators[usize::from(position)]
    }

    /// The precomputed G(x) and Lagrange bases, if there are any for this length.
    pub fn lagrange(&self) -> Option<&Lagrange> {
        self.tables().lagrange.as_ref().filter(|_| self.removed == 0)
    }

    /// From a symbol or flip as sent to its weighted value u_j c_j.
    #[inline(always)]
    pub fn weigh<K: Kernel>(&self, kernel: K, position: u16, symbol: u16) -> u16 {
        kernel
            .mul(convert(self.dual_basis, &dual_basis::TO_FIELD, symbol), self.weights[usize::from(position)])
    }

    /// The inverse of [`Shortened::weigh`].
    #[inline(always)]
    pub fn unweigh<K: Kernel>(&self, kernel: K, position: u16, value: u16) -> u16 {
        convert(self.dual_basis, &dual_basis::TO_WIRE, kernel.div(value, self.weights[usize::from(position)]))
    }

    /// Adds the changes that the weighted error `values`, each with its position, stand for.
    #[inline(always)]
    pub fn push_changes<K: Kernel>(&self, kernel: K, values: &[(u16, u16)], changes: &mut Vec<Change>) {
        for &(position, value) in values {
            if value != 0 {
                changes.push(Change { position, flip: self.unweigh(kernel, position, value) });
            }
        }
    }

    /// Writes the n − k syndromes of `word`, and zeros up to a whole block. Call it inside [`Kernel::inlined`].
    #[inline(always)]
    pub fn syndromes<K: Kernel, W: Symbol>(&self, kernel: K, word: &[W], out: &mut [K::Symbol]) {
        clear_blocks(out, self.parity_len);
        let (before, after) = word.split_at(self.gap);
        for (position, symbols) in [(0, before), (self.gap, after)] {
            if symbols.len() == word.len() && !self.dual_basis && !self.reweighted {
                // The usual word is worth inlining.
                kernel.apply_inline(
                    out,
                    &self.tables().syndrome_matrix,
                    0..self.parity_len,
                    self.column(position),
                    symbols,
                );
            } else if !symbols.is_empty() {
                self.add_syndromes(kernel.dispatch(), position, symbols, out);
            }
        }
    }

    /// Updates `syndromes` for a change to the word.
    #[inline(always)]
    pub fn add_change<K: Kernel>(&self, kernel: K, change: Change, syndromes: &mut [K::Symbol]) {
        self.add_syndromes(kernel, change.position.into(), &[change.flip], syndromes);
    }

    /// `symbols` start at `position`, and lie on one side of the gap.
    #[inline(never)]
    fn add_syndromes<K: Kernel, W: Symbol>(
        &self,
        kernel: K,
        position: usize,
        symbols: &[W],
        out: &mut [K::Symbol],
    ) {
        const CHUNK: usize = 128;
        let tables = self.tables();
        let row = self.column(position);
        if !self.dual_basis && !self.reweighted {
            return kernel.apply(out, &tables.syndrome_matrix, 0..self.parity_len, row, symbols);
        }
        for (start, chunk) in (0..).step_by(CHUNK).zip(symbols.chunks(CHUNK)) {
            let mut mapped: [u16; CHUNK] = [0; CHUNK];
            for (index, (value, symbol)) in (start..).zip(mapped.iter_mut().zip(chunk)) {
                *value = if self.reweighted {
                    kernel.div(
                        self.weigh(kernel, (position + index) as u16, symbol.widen()),
                        tables.weights[row + index],
                    )
                } else {
                    convert(true, &dual_basis::TO_FIELD, symbol.widen())
                };
            }
            kernel.apply(
                out,
                &tables.syndrome_matrix,
                0..self.parity_len,
                row + start,
                &mapped[..chunk.len()],
            );
        }
    }

    /// Writes a polynomial's value at each locator, and zeros up to a whole block.
    #[inline(never)]
    pub fn evaluate<K: Kernel>(&self, kernel: K, coefficients: &[K::Symbol], out: &mut [K::Symbol]) {
        self.evaluate_terms::<K, 1>(kernel, coefficients, 0, out);
    }

    /// [`Shortened::evaluate`] for Σ `coefficients[i]` · x^(`first` + i · `STEP`), where `first` is 0
    /// or 1 and `STEP` is 1 or 2.
    #[inline(always)]
    pub fn evaluate_terms<K: Kernel, const STEP: usize>(
        &self,
        kernel: K,
        coefficients: &[K::Symbol],
        first: usize,
        out: &mut [K::Symbol],
    ) {
        clear_blocks(out, self.n());
        if (1..self.n()).contains(&self.gap) || coefficients.len() > highest_power(self.parity_len) / STEP {
            return self.add_terms_in_parts(kernel.dispatch(), coefficients, first, STEP, out);
        }
        let tables = self.tables();
        let pitch = powers_pitch(tables.n);
        let rows = &tables.powers.view()[first * pitch + self.column(0)..];
        kernel.combine(out, self.n(), rows, STEP * pitch, coefficients);
    }

    /// [`Shortened::evaluate_terms`] for a word with a gap inside it, or for a high degree.
    #[inline(never)]
    fn add_terms_in_parts<K: Kernel>(
        &self,
        kernel: K,
        coefficients: &[K::Symbol],
        first: usize,
        step: usize,
        out: &mut [K::Symbol],
    ) {
        let tables = self.tables();
        let powers: &[K::Symbol] = tables.powers.view();
        let pitch = powers_pitch(tables.n);
        // Degrees past the table of powers take Horner's rule in x^(reach · step).
        let reach = highest_power(self.parity_len) / step;
        let mut rest = coefficients;
        let mut take = if rest.len() <= reach { rest.len() } else { (rest.len() - 1) % reach + 1 };
        loop {
            let (lower, chunk) = rest.split_at(rest.len() - take);
            for segment in [0..self.gap, self.gap..self.n()] {
                if !segment.is_empty() {
                    let rows = &powers[first * pitch + self.column(segment.start)..];
                    kernel.combine(&mut out[segment.start..], segment.len(), rows, step * pitch, chunk);
                }
            }
            if lower.is_empty() {
                return;
            }
            let strides = &powers[reach * step * pitch..];
            for (position, value) in out[..self.n()].iter_mut().enumerate() {
                *value = K::Symbol::narrow(kernel.mul(value.widen(), strides[self.column(position)].widen()));
            }
            (rest, take) = (lower, reach);
        }
    }

    /// Lengths for which this is the same give each [`Shortened::column`] the same syndromes.
    pub fn family(&self) -> (usize, usize) {
        (self.tier, if self.reweighted { self.n() } else { 0 })
    }

    /// Where a position stands in the code's tables.
    #[inline(always)]
    pub fn column(&self, position: usize) -> usize {
        if position < self.gap { position } else { position + self.removed }
    }

    #[inline(always)]
    fn tables(&self) -> &Tables {
        &self.code.0.tiers[self.tier]
    }
}
