//! Why a call failed, and the status that says so.

use super::status::{
    ASD_ERROR_ALGORITHM, ASD_ERROR_ARGUMENT, ASD_ERROR_LENGTH, ASD_ERROR_OUT_OF_MEMORY, ASD_ERROR_POINTER,
    Status, asd_status,
};
use crate::Error;

pub(super) type Result<T> = std::result::Result<T, Failure>;

/// The core's errors, and those that only a C caller can make.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error(transparent)]
    Core(#[from] Error),
    #[error("{argument} is null, but must be a valid pointer")]
    Null { argument: &'static str },
    #[error("{argument} is {address:#x}, but must be aligned to {alignment} bytes")]
    Misaligned { argument: &'static str, address: usize, alignment: usize },
    #[error("{output} overlaps {other}, but must be apart from it")]
    Overlap { output: &'static str, other: &'static str },
    #[error("{argument} is {value}, but must be the length of an array that fits in memory")]
    TooLong { argument: &'static str, value: usize },
    #[error("{argument} is {value}, but must be at least {needed}")]
    TooShort { argument: &'static str, value: usize, needed: usize },
    #[error("{argument} holds other bytes than UTF-8, but must be text")]
    NotText { argument: &'static str },
    #[error("{argument} is in a call already, but its callback must not use it")]
    InUse { argument: &'static str },
}

impl Status for Failure {
    fn status(&self) -> asd_status {
        match self {
            Self::Null { .. } | Self::Misaligned { .. } | Self::Overlap { .. } => ASD_ERROR_POINTER,
            Self::TooLong { .. } | Self::TooShort { .. } => ASD_ERROR_LENGTH,
            Self::NotText { .. } | Self::InUse { .. } => ASD_ERROR_ARGUMENT,
            Self::Core(error) => match error {
                Error::UnsupportedLength { .. }
                | Error::WrongLength { .. }
                | Error::TooFew { .. }
                | Error::NotAMultiple { .. } => ASD_ERROR_LENGTH,
                Error::WrongAlgorithm { .. } => ASD_ERROR_ALGORITHM,
                Error::OutOfMemory { .. } => ASD_ERROR_OUT_OF_MEMORY,
                _ => ASD_ERROR_ARGUMENT,
            },
        }
    }
}
