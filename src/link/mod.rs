//! What stands between codewords and the channel.
//!
//! In the order of sending: the codewords are placed in a frame, the frame is randomised, the sync word
//! and a header go in front, and then come the line codes, the convolutional code and its puncturing. Each stage has a file, with
//! its encoder and its decoder side by side.

mod build;
pub(crate) mod convolutional;
mod crc;
mod description;
mod encode;
mod formats;
pub(crate) mod forney;
mod interleaver;
mod known;
mod line_code;
mod params;
mod placement;
mod puncture;
mod randomiser;
mod standards;
#[cfg(test)]
mod tests;
pub(crate) mod viterbi;

use triomphe::Arc;

pub(crate) use self::crc::{Crc, CrcKind};
pub use convolutional::Inner;
pub use encode::EncoderState;
pub(crate) use formats::{Format, Header, Row};
pub(crate) use interleaver::Interleaver;
pub(crate) use known::{KnownBytes, KnownSymbol};
pub use line_code::LineCode;
pub(crate) use line_code::LineCodes;
pub use params::{LinkParams, SyncWord};
pub(crate) use params::{Modulation, SyncPlace};
pub use placement::Arrangement;
pub(crate) use placement::{Placement, Shape};
pub(crate) use puncture::Puncture;
pub use randomiser::Randomiser;
pub(crate) use standards::LINKS;

use crate::code::Code;
use crate::error::{Error, ErrorText, Result, divide_exactly, validate_range};
use crate::soft::signs::{bits_from, low_bits};

/// A code, and all that is done to its codewords on their way to the channel.
///
/// It is immutable, and clones share it. Symbols have at most 8 bits.
#[derive(Clone)]
pub struct Link(pub(crate) Arc<Chain>);

pub(crate) struct Chain {
    pub code: Code,
    pub placement: Placement,
    /// The frames of a stream that has no header. With one, those that are sent unless a caller chooses.
    pub shape: Shape,
    pub lsb_first: bool,
    /// The randomiser's bits for the longest frame, packed, or zeros.
    pub random_bits: Vec<u64>,
    pub sync: Option<SyncWord>,
    pub line_codes: LineCodes,
    pub inner: Option<Inner>,
    /// The zeros that end a block behind the convolutional code.
    pub tail_bits: usize,
    pub header_bits: usize,
    pub sync_place: SyncPlace,
    pub forney: Option<forney::Forney>,
    pub puncture: Option<Puncture>,
    pub modulation: Modulation,
    pub formats: Vec<Format>,
    pub known: Vec<KnownSymbol>,
    pub crc: Option<Crc>,
    /// The same stages, for each other code that a format has. Behind Forney's interleaver, the one variant has
    /// as its frame all the blocks that hold a packet.
    variants: Vec<Link>,
    /// It ends with a NUL.
    pub description: String,
}

impl Link {
    /// A standard's link. Letter case is ignored.
    pub fn named(name: &str) -> Result<Self> {
        let (code, params) = LinkParams::named(name)?;
        Self::new(&Code::named(code)?, &params)
    }

    /// The standards that [`Link::named`] knows.
    pub fn names() -> impl ExactSizeIterator<Item = &'static str> {
        LINKS.iter().map(|row| row.name.to_str().unwrap_or_default())
    }

    /// The code of each codeword.
    pub fn code(&self) -> &Code {
        &self.0.code
    }

    /// Its description in full, which [`Link::parse`] takes unless it has a table of places.
    pub fn description(&self) -> &str {
        self.0.description.trim_end_matches('\0')
    }

    /// Symbols in the message of each frame of a stream. Single frames may have other lengths, and so may
    /// those of a link with a header.
    pub fn message_len(&self) -> usize {
        self.0.shape.message_len
    }

    /// Symbols in the frame for a message, with its parity and without a sync word.
    pub fn frame_len(&self, message_len: usize) -> Result<usize> {
        Ok(self.variant(self.variant_for(message_len)).0.placement.shape(message_len)?.frame_len)
    }

    /// Channel bits in the frame for a message. One `in_stream` starts with the sync word and the header, if
    /// the link has them. Any other is a *block*: it has neither, starts from the zero state, and behind a
    /// convolutional code ends with six zero bits.
    ///
    /// Puncturing makes a stream's frames differ by a bit or two. This is the first one's length.
    pub fn channel_len(&self, message_len: usize, in_stream: bool) -> Result<usize> {
        if in_stream {
            return self.next_channel_len(message_len, EncoderState::default());
        }
        Ok(self.0.values_in(self.frame_len(message_len)? * self.0.symbol_bits() + self.0.tail_bits, 0))
    }

    /// Channel bits in the next frame of a stream whose encoder is in this `state`.
    pub fn next_channel_len(&self, message_len: usize, state: EncoderState) -> Result<usize> {
        let chain = &self.0;
        if let Some(forney) = &chain.forney {
            let packets =
                divide_exactly("message_len", message_len, "a packet's length", self.message_len())?;
            let least = (state.packets() + 1).min(forney.branches);
            validate_range("the number of recent packets", packets, least, forney.branches)?;
            return Ok(chain.values_in(8 * chain.shape.frame_len, state.phase(chain)));
        }
        let frame_bits = self.frame_len(message_len)? * chain.symbol_bits();
        if chain.has_header() && self.format_for(message_len).is_none() {
            return Err(chain.not_announced(message_len));
        }
        let lead = chain.sync_bits() + chain.header_bits;
        let block = 2 * (frame_bits + chain.tail_bits);
        match chain.sync_place {
            SyncPlace::Inside => Ok(chain.values_in(lead + frame_bits, state.phase(chain))),
            SyncPlace::Outside => Ok(lead + block),
            // Nothing on the channel would tell a shorter frame from a whole one.
            SyncPlace::Distributed(_) if message_len != self.message_len() => Err(Error::WrongLength {
                argument: "message_len",
                value: message_len,
                expected: self.message_len(),
                rule: "the interleaver's frames have one length",
            }),
            SyncPlace::Distributed(interleaver) if interleaver.first + block <= interleaver.len() => {
                Ok(interleaver.len())
            }
            SyncPlace::Distributed(_) => Err(Error::Invalid {
                argument: "message_len",
                value: message_len as f64,
                allowed: "short enough to fit the interleaver",
            }),
        }
    }

    /// The link with a format's code, which is this one for variant 0.
    pub(crate) fn variant(&self, variant: usize) -> &Self {
        variant.checked_sub(1).map_or(self, |other| &self.0.variants[other])
    }

    pub(crate) fn variants(&self) -> impl Iterator<Item = &Self> + Clone {
        [self].into_iter().chain(&self.0.variants)
    }

    /// The variant in which a message of this length is sent.
    pub(crate) fn variant_for(&self, message_len: usize) -> usize {
        self.format_for(message_len).map_or(0, |format| format.variant)
    }

    fn format_for(&self, message_len: usize) -> Option<&Format> {
        self.0.format_for(message_len)
    }
}

impl Chain {
    /// The error for a length that the header cannot announce. It lists those that it can.
    fn not_announced(&self, message_len: usize) -> Error {
        let lengths = || self.formats.iter().map(|format| format.message_len);
        let rising =
            || std::iter::successors(lengths().min(), move |&last| lengths().filter(|&len| len > last).min());
        let [least, most] = [lengths().min(), lengths().max()].map(Option::unwrap_or_default);
        let start = ErrorText::EMPTY.then("only the header's ").then(least);
        let allowed = if rising().count() > most - least && most > least {
            start.then(" to ").then(most)
        } else {
            rising().skip(1).fold(start, |text, len| text.then(", ").then(len))
        };
        Error::UnsupportedLength { argument: "message_len", value: message_len, allowed }
    }

    /// The first format of this length, with the link's own code if there is such a one.
    fn format_for(&self, message_len: usize) -> Option<&Format> {
        let fitting = self.formats.iter().filter(|format| format.message_len == message_len);
        fitting.min_by_key(|format| format.variant != 0)
    }

    /// The formats without those that only have other Golay flags.
    pub fn ordinary_formats(&self) -> &[Format] {
        &self.formats[..self.formats.partition_point(|format| format.ln_prior == 0.0)]
    }

    /// Whether a block interleaver spreads the sync word over the frame.
    pub fn has_distributed_sync(&self) -> bool {
        matches!(self.sync_place, SyncPlace::Distributed(_))
    }

    pub fn has_known_bytes(&self) -> bool {
        !self.known.is_empty()
    }

    /// Whether its frames can be found in a stream.
    pub fn is_stream(&self) -> bool {
        self.sync.is_some() || self.header_bits > 0 || self.forney.is_some()
    }

    /// Whether the channel bits are the frame's own.
    pub fn is_direct(&self) -> bool {
        self.inner.is_none() && self.line_codes.memory() == 0
    }

    pub fn has_header(&self) -> bool {
        self.header_bits > 0 || self.formats.len() > 1
    }

    /// The places in the puncturing's pattern at which a frame may start.
    pub fn phases(&self) -> usize {
        self.puncture.map_or(1, |puncture| puncture.period)
    }

    /// The channel bits that are sent in so many steps from a `phase` on.
    pub fn values_in(&self, steps: usize, phase: usize) -> usize {
        self.puncture.map_or(steps * self.values_per_bit(), |puncture| {
            puncture.advance(phase, steps as isize).0 as usize
        })
    }

    pub fn symbol_bits(&self) -> usize {
        self.code.symbol_bits() as usize
    }

    pub fn sync_bits(&self) -> usize {
        self.sync.map_or(0, |sync| sync.bits as usize)
    }

    /// The first steps of a stream's frame, whose channel bits also depend on what was sent before it.
    pub fn hidden_steps(&self) -> usize {
        let waits = self.puncture.is_some_and(|puncture| puncture.waits());
        self.inner.map_or(0, |_| convolutional::MEMORY) + usize::from(waits)
    }

    /// Before any puncturing.
    pub fn values_per_bit(&self) -> usize {
        self.inner.map_or(1, |_| 2)
    }

    /// A symbol as its bits in the order of sending, the first in the lowest, or back.
    #[inline]
    pub fn reorder(&self, symbol: u8) -> u8 {
        if self.lsb_first { symbol } else { symbol.reverse_bits() >> (8 - self.symbol_bits()) }
    }

    /// Whether inverted values give inverted bits. Behind a differential code, they give the same.
    pub fn has_polarity(&self) -> bool {
        self.line_codes.taps().count_ones() % 2 == 1
    }

    /// The 64 bits from number `first` on that are sent for a frame's `symbols`, and then zeros.
    pub fn sent_bits(&self, symbols: &[u8], first: usize) -> u64 {
        let width = self.symbol_bits();
        let covering = symbols[first / width..].iter().take(64 / width + 2);
        let bits = covering.rev().fold(0, |bits, &symbol| bits << width | u128::from(self.reorder(symbol)));
        let sent = (bits >> (first % width)) as u64 ^ bits_from(&self.random_bits, first);
        low_bits(sent, (symbols.len() * width - first).min(64))
    }

    /// What the randomiser adds to the symbol at `place` in a frame.
    pub fn random_symbol(&self, place: usize) -> u8 {
        let bits = self.symbol_bits();
        self.reorder(low_bits(bits_from(&self.random_bits, place * bits), bits) as u8)
    }
}

impl std::fmt::Debug for Link {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Link")
            .field("code", self.code())
            .field("message_len", &self.message_len())
            .finish_non_exhaustive()
    }
}
