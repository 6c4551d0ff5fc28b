//! A decoded frame, as the receiver keeps it and as the caller sees it.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::map::FrameMap;
use crate::decode::{Outcome, WordResult};
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;

pub(crate) const UNSOLVED: WordResult =
    WordResult { outcome: Outcome::Uncorrectable, corrected: 0, error_probability: 1.0 };

/// A frame that a receiver has tried to decode.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Whether all its codewords decoded and its message passed any check. In a stream, whether it was delivered.
    pub outcome: Outcome,
    /// Its message. A codeword that failed leaves its decisions here.
    pub message: &'a [u8],
    /// The message and its parity, in the order of the frame, and not randomised.
    pub symbols: &'a [u8],
    /// The result for each codeword.
    pub words: &'a [WordResult],
    /// How many values of the stream came before its sync word, or 0 for a single frame.
    pub position: u64,
    /// Whether the stream's values had the opposite sign. Behind a differential code, that cannot be told.
    pub inverted: bool,
    /// Symbols that differ from what the Viterbi decoder and the line codes gave.
    pub corrected: usize,
    /// A cautious estimate of the probability that any codeword is wrong or, in a stream, that another frame was
    /// sent, or none.
    pub error_probability: f64,
}

/// A frame's symbols and the result for each of its codewords.
#[derive(Default)]
pub(crate) struct Solution {
    /// Each solved word, and the first decisions for the others, in the order of the frame.
    pub symbols: Vec<u8>,
    pub results: Vec<WordResult>,
    pub message: Vec<u8>,
    /// Earlier frames guided its search. Their CRC may then have been copied with their bytes, and proves nothing.
    pub is_predicted: bool,
}

impl Solution {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let longest = link.variants().map(|link| link.0.placement.longest_frame()).fold(0, usize::max);
        Ok(Self {
            symbols: budget.list(longest)?,
            results: budget.list(link.0.placement.most_words())?,
            message: budget.list(longest)?,
            is_predicted: false,
        })
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.symbols.clone_from(&other.symbols);
        self.results.clone_from(&other.results);
        self.message.clone_from(&other.message);
        self.is_predicted = other.is_predicted;
    }

    pub fn is_complete(&self) -> bool {
        self.unsolved() == 0
    }

    /// How many words are not solved.
    pub fn unsolved(&self) -> usize {
        self.results.iter().filter(|result| result.outcome != Outcome::Decoded).count()
    }

    /// Makes the message from the symbols.
    pub fn write_message(&mut self, map: &FrameMap) {
        self.message.clear();
        self.message.extend(map.message_places.iter().map(|&place| self.symbols[usize::from(place)]));
    }

    pub fn message_hash(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.message.hash(&mut hasher);
        hasher.finish()
    }

    pub fn corrected(&self) -> usize {
        self.results.iter().map(|result| result.corrected).sum()
    }

    /// Whether a word had more errors than hard decoding corrects.
    pub fn is_rescued(&self) -> bool {
        let parity = (self.symbols.len() - self.message.len()).div_ceil(self.results.len());
        self.results.iter().any(|result| 2 * result.corrected > parity)
    }

    pub fn frame(&self) -> Frame<'_> {
        let probabilities = self.results.iter().map(|result| result.error_probability);
        Frame {
            outcome: if self.is_complete() { Outcome::Decoded } else { Outcome::Uncorrectable },
            message: &self.message,
            symbols: &self.symbols,
            words: &self.results,
            position: 0,
            inverted: false,
            corrected: self.corrected(),
            error_probability: probabilities.fold(0.0, |any, next| any + (1.0 - any) * next),
        }
    }
}
