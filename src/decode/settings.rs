//! What a decoder can be told, and the search and the rule that follow from it.

use crate::code::Code;
use crate::error::{Error, Result, validate_range};
use crate::limits::{MAX_EFFORT, MAX_ETA, MAX_LIST_SIZE, MAX_THREADS};
use crate::memory::Budget;
use crate::search::chase::{ByInterpolation, ByTree, Parameters};
use crate::search::{HardSearch, KoetterVardy, Schedule, Search, boxed};
use crate::verdict::{Check, Ranking, Rule, Stage};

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

    /// Makes the selected search, with all its working memory.
    pub fn search(&self, code: &Code) -> Result<Box<dyn Search>> {
        let reencode = self.reencoding;
        let interpolating = |parameters: Parameters| {
            let budget = &mut match parameters.list_size {
                0 => Budget::new("multiplicity", parameters.multiplicity as usize),
                list_size => Budget::new("list_size", list_size as usize),
            };
            boxed(ByInterpolation::new(code, parameters, self.threads, budget)?)
        };
        match self.algorithm {
            Algorithm::Auto => {
                boxed(Schedule::new(code, self.effort, &mut Budget::new("effort", self.effort as usize))?)
            }
            Algorithm::Hard => boxed(HardSearch),
            Algorithm::Chase { eta, multiplicity: 1, list_size: 0 | 1 } if reencode => {
                boxed(ByTree::new(code, eta as usize, &mut Budget::new("eta", eta as usize))?)
            }
            Algorithm::Chase { eta, multiplicity, list_size } => {
                interpolating(Parameters { eta, multiplicity, list_size, reencode, stage: Stage::Chase })
            }
            Algorithm::Gs { multiplicity, list_size } => {
                interpolating(Parameters { eta: 0, multiplicity, list_size, reencode, stage: Stage::Gs })
            }
            Algorithm::Kv { list_size } => {
                let list_size = list_size as usize;
                boxed(KoetterVardy::new(code, list_size, reencode, &mut Budget::new("list_size", list_size))?)
            }
        }
    }

    #[inline]
    pub fn rule<'a>(&self, check: Option<&'a Check>) -> Rule<'a> {
        let ranking = match self.algorithm {
            Algorithm::Auto => Ranking::ByOdds { exhaustive: self.effort == MAX_EFFORT },
            // Hard decoding has one word to give, and Guruswami-Sudan is asked for its list.
            Algorithm::Hard | Algorithm::Gs { .. } => Ranking::ByCost { early_exit: false },
            Algorithm::Chase { .. } | Algorithm::Kv { .. } => Ranking::ByCost { early_exit: self.early_exit },
        };
        Rule::new(ranking, check, self.error_limit)
    }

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
