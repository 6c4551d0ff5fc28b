//! The description of a link.

use super::forney::MOST_BRANCHES;
use super::{Arrangement, Crc, Header, Inner, Interleaver, KnownBytes, LineCode, Puncture, Randomiser, Row};
use crate::code::Code;
use crate::error::{Error, Result, validate_range};
use crate::limits::{MAX_LINE_CODES, MAX_LINK_DEPTH};

/// The most rows or columns in an interleaver.
const LONGEST_SIDE: usize = 1024;

/// What a link does with a code's words. The default sends each codeword as it is.
///
/// Headers, interleavers, puncturing and QPSK have no public fields: use [`Link::parse`](super::Link::parse).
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
    /// Bytes in hex, which repeat. They serve where there is no `randomiser`.
    pub(crate) own_randomiser: &'a str,
    pub(crate) header: Header<'a>,
    pub(crate) known: &'a [KnownBytes<'a>],
    pub(crate) crc: Option<Crc>,
    pub(crate) sync_place: SyncPlace,
    /// The branches of Forney's interleaver. DVB's sync bytes and energy dispersal come with it.
    pub(crate) forney: Option<usize>,
    pub(crate) puncture: Option<Puncture>,
    pub(crate) modulation: Modulation,
}

/// Where the sync word and the header stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SyncPlace {
    /// They go through the line codes and the convolutional code.
    Inside,
    /// They are sent as they are, and a block follows.
    Outside,
    /// The same, and then all is interleaved.
    Distributed(Interleaver),
}

/// Channel bits go to I and Q in turn. A receiver tries the same phase ambiguities for QPSK and OQPSK.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modulation {
    Bpsk,
    Qpsk,
    Oqpsk,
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
        self.word.reverse_bits().unbounded_shr(64 - self.bits)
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
        own_randomiser: "",
        header: Header::None,
        known: &[],
        crc: None,
        sync_place: SyncPlace::Inside,
        forney: None,
        puncture: None,
        modulation: Modulation::Bpsk,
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
        if let Some(SyncWord { word, bits }) = self.sync {
            self.validate_sync_bits("sync_bits", bits as usize)?;
            if word.unbounded_shr(bits) != 0 {
                return invalid("sync_bits", bits.into(), "enough to hold the sync word");
            }
        }
        let require =
            |holds: bool, word, problem| if holds { Ok(()) } else { Err(Error::in_word(word, problem)) };
        require(self.crc.is_none() || code.symbol_bits() == 8, "crc", "needs a code of bytes")?;
        require(
            !self.header.announces_inner_code()
                || (self.sync_place == SyncPlace::Outside && code.symbol_bits() == 8),
            "header=golay",
            "has odd flags, which announce a convolutional code: they need an inner code, sync-place=outside and a code of bytes",
        )?;
        require(self.puncture.is_none() || self.inner.is_some(), "puncture", "needs an inner code")?;
        require(
            self.puncture.zip(self.inner).is_none_or(|(puncture, inner)| !puncture.is_catastrophic(inner)),
            "puncture",
            "makes this inner code catastrophic: a few channel errors can spoil all later bits. The pattern is meant for inner=ccsds-uninverted",
        )?;
        if let Some(branches) = self.forney {
            validate_range("the interleaver's branches", branches, 2, MOST_BRANCHES)?;
            let outer = Self {
                message_len: 0,
                crc: None,
                forney: None,
                inner: None,
                puncture: None,
                modulation: Modulation::Bpsk,
                ..*self
            };
            let word = "interleaver=forney";
            require(self.inner.is_some(), word, "needs an inner code")?;
            require(
                code.symbol_bits() == 8 && !code.is_reversed(),
                word,
                "needs a code of bytes, message first",
            )?;
            require(
                outer == Self::PLAIN,
                word,
                "takes no stage of frames: no depth, arrangement, bit order, randomiser, sync word, header, known bytes or line code",
            )?;
        }
        match self.header {
            Header::None => {}
            Header::List(rows) => {
                let bits = rows[0].word.bits;
                require(
                    rows.iter().all(|row| row.word.bits == bits),
                    "header",
                    "words must all be of one length",
                )?;
                let clash =
                    |one: &Row, other: &Row| one.word == other.word && one.message_len != other.message_len;
                require(
                    bits == 0 || !rows.iter().any(|one| rows.iter().any(|other| clash(one, other))),
                    "header",
                    "gives two lengths the same word",
                )?;
                if self.sync.is_none() {
                    self.validate_sync_bits("a tag's number of bits", bits as usize)?;
                }
            }
            Header::Golay { flags } if flags >= 16 => {
                return invalid("the Golay word's flags", flags.into(), "below 16");
            }
            _ => require(self.sync.is_some(), "header", "needs a sync word before it")?,
        }
        if self.sync_place == SyncPlace::Inside {
            return Ok(());
        }
        let word = if self.sync_place == SyncPlace::Outside { "sync-place=outside" } else { "interleaver" };
        let is_plain = self.inner.is_some() && self.line_codes.is_empty() && self.puncture.is_none();
        require(is_plain, word, "needs an inner code, with no line code and no puncturing")?;
        let sync_bits = self.sync.map_or(0, |sync| sync.bits as usize);
        let SyncPlace::Distributed(Interleaver { rows, columns, first }) = self.sync_place else {
            return require(
                (sync_bits | self.header.bits()).is_multiple_of(2),
                word,
                "needs an even number of bits in each word",
            );
        };
        let is_alone = self.header == Header::None && self.modulation == Modulation::Bpsk;
        require(is_alone && self.sync.is_some(), word, "needs a sync word, no header, and BPSK")?;
        validate_range("the interleaver's rows", rows, sync_bits, LONGEST_SIDE)?;
        validate_range("the interleaver's columns", columns, 2, LONGEST_SIDE)?;
        validate_range("the interleaver's first coded bit", first, sync_bits, rows * columns)
    }

    fn validate_sync_bits(&self, argument: &'static str, bits: usize) -> Result<()> {
        // A convolutional code hides the first six bits behind whatever came before.
        validate_range(argument, bits, if self.inner.is_some() { 16 } else { 8 }, 64)
    }
}
