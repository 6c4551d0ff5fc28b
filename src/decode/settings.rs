//! What a decoder can be told, and what it tells back.

use crate::error::{Error, Result, validate_range};
use crate::limits::{MAX_EFFORT, MAX_ETA, MAX_LIST_SIZE, MAX_THREADS};

/// How soft input is decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The default: hard decoding, then more effort only while no candidate is convincing.
    #[default]
    Auto,
    /// Errors-and-erasures decoding of the hard decisions.
    Hard,
    /// Algebraic Chase decoding (ACD-MM) of 2^`eta` test vectors.
    Chase {
        /// How many of the least reliable symbols are flipped, η. It is clamped to the frame's length.
        eta: u32,
        /// The multiplicity of each point, m.
        multiplicity: u32,
        /// The degree in y, l: at least the multiplicity, or 0 to derive it.
        list_size: u32,
    },
    /// Koetter-Vardy decoding (KV-MM). Floats must be true LLRs or probabilities. For 8-bit values
    /// it estimates the scale.
    Kv {
        /// The degree in y, l.
        list_size: u32,
    },
    /// Guruswami-Sudan list decoding of the hard decisions.
    Gs {
        /// The multiplicity of each point, m.
        multiplicity: u32,
        /// The degree in y, l: at least the multiplicity, or 0 to derive it.
        list_size: u32,
    },
}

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

/// The part of a search that found a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Hard decoding.
    Hard,
    /// A Chase test vector.
    Chase,
    /// Hard decoding with the most doubtful symbols erased.
    Erasures,
    /// Koetter-Vardy decoding.
    Kv,
    /// Guruswami-Sudan decoding.
    Gs,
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

type Accepts<W> = Box<dyn Fn(&[W]) -> bool + Send + Sync>;

/// A caller's test of a whole codeword, such as a CRC. It returns true to accept the word.
#[non_exhaustive]
pub enum Check {
    /// For codes of up to 8 bits.
    Bytes(Accepts<u8>),
    /// For any code.
    Wide(Accepts<u16>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Settings {
    pub algorithm: Algorithm,
    pub effort: u32,
    pub reencoding: bool,
    pub threads: usize,
    pub early_exit: bool,
    pub error_limit: Option<f64>,
}

impl Settings {
    pub const DEFAULT: Self = Self {
        algorithm: Algorithm::Auto,
        effort: 3,
        reencoding: true,
        threads: 1,
        early_exit: true,
        error_limit: None,
    };

    pub fn validate(&self) -> Result<()> {
        validate_range("effort", self.effort as usize, 0, MAX_EFFORT as usize)?;
        validate_threads(self.threads)?;
        if let Some(value) = self.error_limit.filter(|limit| !(0.0..=1.0).contains(limit)) {
            return Err(Error::Invalid { argument: "limit", value, allowed: "a probability from 0 to 1" });
        }
        match self.algorithm {
            Algorithm::Auto | Algorithm::Hard => Ok(()),
            Algorithm::Kv { list_size } => {
                validate_range("list_size", list_size as usize, 1, MAX_LIST_SIZE as usize)
            }
            Algorithm::Gs { multiplicity, list_size } => validate_module(multiplicity, list_size),
            Algorithm::Chase { eta, multiplicity, list_size } => {
                validate_range("eta", eta as usize, 0, MAX_ETA as usize)?;
                validate_module(multiplicity, list_size)
            }
        }
    }
}

pub(super) fn validate_threads(threads: usize) -> Result<()> {
    validate_range("threads", threads, 1, MAX_THREADS)
}

fn validate_module(multiplicity: u32, list_size: u32) -> Result<()> {
    validate_range("multiplicity", multiplicity as usize, 1, MAX_LIST_SIZE as usize)?;
    if list_size == 0 {
        return Ok(());
    }
    validate_range("list_size", list_size as usize, multiplicity as usize, MAX_LIST_SIZE as usize)
}
