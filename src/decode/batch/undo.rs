//! Puts a batch's outputs back as they were.
//!
//! A NaN in a late frame must leave every output untouched, and a first pass over the input would
//! cost a good part of the decode. So each thread saves the words that it is about to write.

use crate::decode::{Outcome, WordResult};
use crate::error::Result;
use crate::field::Symbol;
use crate::memory::OUT_OF_MEMORY;

pub(super) struct Undo<W> {
    saved: Vec<W>,
}

impl<W: Symbol> Undo<W> {
    /// For a batch of `symbols`, or 0 for one that cannot fail.
    pub fn new(symbols: usize) -> Result<Self> {
        Ok(Self { saved: bytemuck::allocation::try_zeroed_vec(symbols).map_err(|()| OUT_OF_MEMORY)? })
    }

    /// The place to save each run of `len` symbols. It is empty if nothing need be saved.
    pub fn places(&mut self, len: usize) -> impl Iterator<Item = &mut [W]> + Send {
        self.saved.chunks_mut(len).chain(std::iter::repeat_with(Default::default))
    }

    pub fn restore(&self, words: &mut [W], results: &[WordResult]) {
        let n = words.len() / results.len();
        for ((word, saved), result) in words.chunks_exact_mut(n).zip(self.saved.chunks_exact(n)).zip(results)
        {
            if result.outcome == Outcome::Decoded {
                word.copy_from_slice(saved);
            }
        }
    }
}
