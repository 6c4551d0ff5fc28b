//! What can be wrong with a call.

use std::fmt::{Display, Formatter};
use std::io::Write;

use crate::limits::MAX_MEMORY;

/// The result of a call that can be misused.
pub type Result<T> = std::result::Result<T, Error>;

/// A misuse or a lack of resources. An uncorrectable frame is not an error.
///
/// Each message names the argument, its value and what is allowed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its fields")]
pub enum Error {
    /// A parameter or setting is outside its range.
    #[error("{argument} is {value}, but must be from {min} to {max}")]
    #[non_exhaustive]
    OutOfRange { argument: &'static str, value: usize, min: usize, max: usize },
    /// A parameter or setting breaks a rule other than a range.
    #[error("{argument} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    Invalid { argument: &'static str, value: f64, allowed: &'static str },
    /// The field polynomial does not generate the field.
    #[error("field_poly is {field_poly:#x}, but must be a primitive polynomial of degree {symbol_bits}")]
    #[non_exhaustive]
    NotPrimitive { field_poly: u32, symbol_bits: u32 },
    /// No code has this name.
    #[error("name is \"{name}\", but must be a standard's name or rs-N-K; the nearest are {}, {} and {}", nearest[0], nearest[1], nearest[2])]
    #[non_exhaustive]
    UnknownName { name: ErrorText, nearest: [&'static str; 3] },
    /// No link has this name.
    #[error("name is \"{name}\", but must be a link's name; the nearest are {}, {} and {}", nearest[0], nearest[1], nearest[2])]
    #[non_exhaustive]
    UnknownLink { name: ErrorText, nearest: [&'static str; 3] },
    /// A word of a description is not understood.
    #[error("\"{word}\" {problem}{hint}")]
    #[non_exhaustive]
    Description { word: ErrorText, problem: &'static str, hint: ErrorText },
    /// A link's values were said to have another bit order than the link.
    #[error("format has the least significant bit first, but must not unless the link does")]
    BitOrderOfLink,
    /// A receiver's decoder was replaced by one for another code.
    #[error("the receiver's decoder is for another code, but must be for its link's")]
    ForeignDecoder,
    /// The code has no frame of this length.
    #[error("{argument} is {value}, but this code allows {allowed}")]
    #[non_exhaustive]
    UnsupportedLength { argument: &'static str, value: usize, allowed: ErrorText },
    /// An array's length does not fit the other arguments.
    #[error("{argument} is {value}, but must be {expected} ({rule})")]
    #[non_exhaustive]
    WrongLength { argument: &'static str, value: usize, expected: usize, rule: &'static str },
    /// An array is too short for the other arguments.
    #[error("{argument} is {value}, but must be at least {least} ({rule})")]
    #[non_exhaustive]
    TooFew { argument: &'static str, value: usize, least: usize, rule: &'static str },
    /// A buffer does not hold a whole number of codewords.
    #[error("{argument} is {value}, but must be a multiple of {unit_name}, which is {unit}")]
    #[non_exhaustive]
    NotAMultiple { argument: &'static str, value: usize, unit_name: &'static str, unit: usize },
    /// A symbol, position or count in an array is too large.
    #[error("{argument}[{index}] is {value}, but must be at most {max}")]
    #[non_exhaustive]
    ElementTooLarge { argument: &'static str, index: usize, value: usize, max: usize },
    /// An element of an array breaks another rule.
    #[error("{argument}[{index}] is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidElement { argument: &'static str, index: usize, value: f32, allowed: &'static str },
    /// Bytes were passed to a code with wider symbols.
    #[error(
        "{argument} holds bytes, but the code's symbols have {symbol_bits} bits: use the 16-bit form of the call"
    )]
    #[non_exhaustive]
    SymbolsTooWide { argument: &'static str, symbol_bits: u32 },
    /// The call needs another algorithm than the selected one.
    #[error("{argument} can only be decoded with {algorithm} selected")]
    #[non_exhaustive]
    WrongAlgorithm { argument: &'static str, algorithm: &'static str },
    /// The tables or the working memory would pass the limit.
    #[error("{argument} is {value}, which needs more memory than the limit of {} MiB", MAX_MEMORY >> 20)]
    #[non_exhaustive]
    MemoryLimit { argument: &'static str, value: usize },
    /// The system refused memory or a thread.
    #[error("the system could not provide {resource}")]
    #[non_exhaustive]
    OutOfMemory { resource: &'static str },
}

impl Error {
    pub(crate) fn in_word(word: &str, problem: &'static str) -> Self {
        Self::Description {
            word: ErrorText::EMPTY.then(word.escape_debug()),
            problem,
            hint: ErrorText::EMPTY,
        }
    }

    pub(crate) fn with_nearest(mut self, known: &str) -> Self {
        if let Self::Description { hint, .. } = &mut self {
            *hint = hint.then("; the nearest is ").then(known);
        }
        self
    }
}

/// Part of a message. It is held in place and cut short if need be, so that no error needs memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ErrorText {
    bytes: [u8; 47],
    len: u8,
}

impl ErrorText {
    pub(crate) const EMPTY: Self = Self { bytes: [0; 47], len: 0 };

    #[must_use]
    pub(crate) fn then(mut self, more: impl Display) -> Self {
        let mut room = &mut self.bytes[self.len.into()..];
        drop(write!(room, "{more}"));
        let unused = room.len();
        self.len = (self.bytes.len() - unused) as u8;
        self
    }

    fn as_str(&self) -> &str {
        self.bytes[..self.len.into()].utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }
}

impl Display for ErrorText {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.as_str())
    }
}

impl std::fmt::Debug for ErrorText {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}", self.as_str())
    }
}

pub(crate) fn validate_range(argument: &'static str, value: usize, min: usize, max: usize) -> Result<()> {
    if (min..=max).contains(&value) { Ok(()) } else { Err(Error::OutOfRange { argument, value, min, max }) }
}

#[inline]
pub(crate) fn validate_length(
    argument: &'static str,
    value: usize,
    expected: usize,
    rule: &'static str,
) -> Result<()> {
    if value == expected { Ok(()) } else { Err(Error::WrongLength { argument, value, expected, rule }) }
}

/// Divides `value` by `unit`, which must be positive and leave no remainder.
#[inline]
pub(crate) fn divide_exactly(
    argument: &'static str,
    value: usize,
    unit_name: &'static str,
    unit: usize,
) -> Result<usize> {
    // The usual depth is worth sparing a division.
    if unit == 1 {
        return Ok(value);
    }
    if unit == 0 {
        return Err(Error::Invalid { argument: unit_name, value: 0.0, allowed: "at least 1" });
    }
    if !value.is_multiple_of(unit) {
        return Err(Error::NotAMultiple { argument, value, unit_name, unit });
    }
    Ok(value / unit)
}
