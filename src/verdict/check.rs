//! The caller's own test of a codeword.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::code::{Change, write_word};
use crate::error::Result;
use crate::field::Symbol;
use crate::memory::Budget;

/// Refused words are remembered up to this many, so as not to ask again.
const REMEMBERED_REFUSALS: usize = 64;

pub(crate) type Accepts<W> = Box<dyn Fn(&[W]) -> bool + Send + Sync>;

/// A caller's test of a whole codeword, such as a CRC. It returns true to accept the word.
#[non_exhaustive]
pub enum Check {
    /// For codes of up to 8 bits.
    Bytes(Accepts<u8>),
    /// For any code.
    Wide(Accepts<u16>),
}

/// A test of the frame that a codeword would complete. A word that passes needs less evidence of its own.
pub(crate) trait FrameTest {
    /// `changes` made the `word` of the hard decisions.
    fn passes(&self, word: &[u8], changes: &[Change]) -> bool;
    /// The log probability that a wrong word passes.
    fn ln_chance(&self) -> f64;
}

/// Shows the candidates of one frame to a check.
pub(super) struct Checker {
    refusals: Vec<u64>,
    word: Vec<u16>,
}

impl Checker {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { refusals: budget.list(REMEMBERED_REFUSALS)?, word: budget.zeroed(n)? })
    }

    pub fn clear(&mut self) {
        self.refusals.clear();
    }

    pub fn passes_frame_test(&mut self, test: &dyn FrameTest, decisions: &[u16], changes: &[Change]) -> bool {
        test.passes(write_word(decisions, changes, bytemuck::cast_slice_mut(&mut self.word)), changes)
    }

    /// The check sees the word with `mask` added to its first symbols.
    pub fn passes(&mut self, check: &Check, mask: &[u8], decisions: &[u16], changes: &[Change]) -> bool {
        let mut hasher = DefaultHasher::new();
        changes.hash(&mut hasher);
        let hash = hasher.finish();
        if self.refusals.contains(&hash) {
            return false;
        }
        let accepted = match check {
            Check::Bytes(accepts) => {
                accepts(masked(decisions, changes, mask, bytemuck::cast_slice_mut(&mut self.word)))
            }
            Check::Wide(accepts) => accepts(masked(decisions, changes, mask, &mut self.word)),
        };
        if !accepted && self.refusals.len() < REMEMBERED_REFUSALS {
            self.refusals.push(hash);
        }
        accepted
    }
}

fn masked<'a, W: Symbol>(decisions: &[u16], changes: &[Change], mask: &[u8], room: &'a mut [W]) -> &'a [W] {
    write_word(decisions, changes, room);
    let word = &mut room[..decisions.len()];
    word.iter_mut().zip(mask).for_each(|(symbol, &mask)| symbol.toggle(mask.into()));
    word
}
