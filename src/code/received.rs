//! A received word, as every decoder sees it.

use super::{Change, Code, Shortened};
use crate::error::Result;
use crate::field::{Buffer, Kernel, Phase, Storage, Symbol, with_inlined_kernel};
use crate::memory::Budget;

pub(crate) struct Received {
    /// The likeliest symbol at each position.
    pub decisions: Vec<u16>,
    pub syndromes: Buffer,
    /// Distinct positions.
    pub erasures: Vec<u16>,
}

impl Received {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let syndromes = Buffer::new(code.field(), code.n() - code.k(), budget)?;
        Ok(Self { decisions: budget.list(code.n())?, syndromes, erasures: budget.list(code.n())? })
    }

    /// Copies a word of the same code.
    pub fn copy_from(&mut self, other: &Self) {
        self.decisions.clone_from(&other.decisions);
        self.syndromes.copy_from(&other.syndromes);
        self.erasures.clone_from(&other.erasures);
    }

    pub fn compute_syndromes(&mut self, shortened: &Shortened) {
        with_inlined_kernel!(shortened.field(), |kernel| {
            kernel.enter(Phase::Reencoding);
            kernel.inlined(
                #[inline(always)]
                || shortened.syndromes(kernel, &self.decisions, self.syndromes.view_mut()),
            );
        });
    }
}

/// Writes `decisions` with `changes` applied to the start of `out`, and returns that part.
#[inline]
pub(crate) fn write_word<'a, W: Symbol>(decisions: &[u16], changes: &[Change], out: &'a mut [W]) -> &'a [W] {
    let out = &mut out[..decisions.len()];
    out.iter_mut().zip(decisions).for_each(|(out, &symbol)| *out = W::narrow(symbol));
    apply_changes(changes, out, 1);
    out
}

/// Corrects a codeword whose symbols stand `depth` apart.
#[inline]
pub(crate) fn apply_changes<W: Symbol>(changes: &[Change], word: &mut [W], depth: usize) {
    for change in changes {
        Storage::toggle(&mut word[usize::from(change.position) * depth], change.flip);
    }
}
