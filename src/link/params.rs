//! The description of a link.

use super::{Arrangement, Inner, LineCode, Randomiser};
use crate::code::Code;
use crate::error::{Error, Result, validate_range};
use crate::limits::{MAX_LINE_CODES, MAX_LINK_DEPTH};

/// What a link does with a code's words. The default sends each codeword as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkParams<'a> {
    /// Symbols in the message of each frame of a stream, or 0 for as many as the codewords hold.
    pub message_len: usize,
    /// Codewords in a frame.
    pub depth: usize,
    /// Where their symbols stand in the frame.
    pub arrangement: Arrangement<'a>,
    /// Each symbol's least significant bit is sent first.
    pub lsb_first: bool,
    /// It restarts with each frame, and covers message and parity.
    pub randomiser: Option<Randomiser>,
    /// It goes in front of each frame of a stream, and is not randomised.
    pub sync: Option<SyncWord>,
    /// In the order of sending. In a stream, they run on through sync words and idle time.
    pub line_codes: &'a [LineCode],
    /// The convolutional code, which comes last and also runs on.
    pub inner: Option<Inner>,
}

/// The bits that mark the start of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SyncWord {
    /// Its most significant bit is sent first.
    pub word: u64,
    /// From 8, or 16 behind a convolutional code, to 64.
    pub bits: u32,
}

impl SyncWord {
    /// Its bits, the first to be sent in the lowest.
    pub(crate) fn packed(self) -> u64 {
        self.word.reverse_bits() >> (64 - self.bits)
    }
}

impl Default for LinkParams<'_> {
    fn default() -> Self {
        Self::PLAIN
    }
}

impl LinkParams<'_> {
    pub(super) const PLAIN: Self = Self {
        message_len: 0,
        depth: 1,
        arrangement: Arrangement::Interleaved,
        lsb_first: false,
        randomiser: None,
        sync: None,
        line_codes: &[],
        inner: None,
    };

    pub(super) fn validate(&self, code: &Code) -> Result<()> {
        let invalid =
            |argument, value: u64, allowed| Err(Error::Invalid { argument, value: value as f64, allowed });
        if code.field().is_wide() {
            return invalid("symbol_bits", code.symbol_bits().into(), "at most 8 for a link");
        }
        if !code.is_systematic() {
            return invalid("k", code.k() as u64, "that of a systematic code for a link");
        }
        validate_range("depth", self.depth, 1, MAX_LINK_DEPTH)?;
        validate_range("line_code_count", self.line_codes.len(), 0, MAX_LINE_CODES)?;
        let Some(SyncWord { word, bits }) = self.sync else { return Ok(()) };
        // A convolutional code hides the first six bits behind whatever came before.
        validate_range("sync_bits", bits as usize, if self.inner.is_some() { 16 } else { 8 }, 64)?;
        if word.checked_shr(bits).is_some_and(|rest| rest != 0) {
            return invalid("sync_bits", bits.into(), "enough to hold the sync word");
        }
        Ok(())
    }
}
