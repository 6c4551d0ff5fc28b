//! What a decoder tells about its last word.

use super::Decoder;
use super::pipeline::{Pipeline, Searcher};
use crate::code::write_word;
use crate::error::{Error, Result, validate_length};
use crate::field::Symbol;
use crate::verdict::Stage;

/// Whether a frame was decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub enum Outcome {
    /// The output is a codeword.
    Decoded,
    /// No codeword was found or trusted. The output is untouched.
    #[default]
    Uncorrectable,
}

/// The result for one codeword of an interleaved frame or a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WordResult {
    /// Whether this codeword's output was written.
    pub outcome: Outcome,
    /// Symbols that differ from the hard decisions.
    pub corrected: usize,
    /// That the word is wrong, or 1 if there is none.
    pub error_probability: f64,
}

impl Decoder {
    /// How many symbols of the last word differ from the hard decisions.
    pub fn corrected(&self) -> usize {
        self.pipeline.searcher.record.changes.len()
    }

    /// The positions of those symbols, in rising order.
    pub fn corrected_positions(&self) -> impl ExactSizeIterator<Item = usize> {
        self.pipeline.searcher.record.changes.iter().map(|change| change.position.into())
    }

    /// A cautious estimate of the probability that the last word is wrong, or 1 if there was none.
    /// It takes no credit for a check that the word passed.
    pub fn error_probability(&self) -> f64 {
        self.pipeline.error_probability()
    }

    /// The stage that found the last word, if there was one.
    pub fn stage(&self) -> Option<Stage> {
        self.pipeline.searcher.record.stage()
    }

    /// The test vectors tried plus the row operations made for the last frame.
    pub fn work(&self) -> u64 {
        self.pipeline.searcher.record.work
    }

    /// How many distinct codewords the last soft decode kept, delivered or not: at most
    /// [`MAX_CANDIDATES`](crate::limits::MAX_CANDIDATES).
    pub fn candidate_count(&self) -> usize {
        self.pipeline.searcher.record.candidates.entries().len()
    }

    /// Whether it found more than it kept.
    pub fn candidates_truncated(&self) -> bool {
        self.pipeline.searcher.record.candidates.is_truncated()
    }

    /// Writes one of those codewords. Index 0 is the best: the likeliest for a named algorithm, and for
    /// the default the one that noise is least likely to give.
    pub fn candidate<W: Symbol>(&self, index: usize, codeword: &mut [W]) -> Result<()> {
        let Pipeline { searcher: Searcher { record, .. }, received, .. } = &self.pipeline;
        let missing = Error::Invalid {
            argument: "index",
            value: index as f64,
            allowed: "below the number of candidates",
        };
        let candidate = record.candidates.entries().get(index).ok_or(missing)?;
        self.code().field().validate_width::<W>("codeword")?;
        validate_length("n", codeword.len(), received.decisions.len(), "the length of the last frame")?;
        write_word(&received.decisions, record.candidates.changes(candidate), codeword);
        Ok(())
    }
}
