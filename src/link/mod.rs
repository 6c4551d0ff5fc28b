//! What stands between codewords and the channel.
//!
//! In the order of sending: the codewords are placed in a frame, the frame is randomised, the sync word
//! goes in front, and then come the line codes and the convolutional code. Each stage has a file, with
//! its encoder and its decoder side by side.

pub(crate) mod convolutional;
mod encode;
mod line_code;
mod params;
mod placement;
mod randomiser;
mod standards;
#[cfg(test)]
mod tests;
pub(crate) mod viterbi;

use triomphe::Arc;

pub use convolutional::Inner;
pub use encode::EncoderState;
pub use line_code::LineCode;
pub(crate) use line_code::LineCodes;
pub use params::{LinkParams, SyncWord};
pub use placement::Arrangement;
pub(crate) use placement::{Placement, Shape};
pub use randomiser::Randomiser;
pub(crate) use standards::LINKS;

use crate::code::Code;
use crate::error::Result;
use crate::memory::{Budget, OUT_OF_MEMORY};
use crate::soft::signs::{bits_from, low_bits};

/// A code, and all that is done to its codewords on their way to the channel.
///
/// It is immutable, and clones share it. Symbols have at most 8 bits.
#[derive(Clone)]
pub struct Link(pub(crate) Arc<Chain>);

pub(crate) struct Chain {
    pub code: Code,
    pub placement: Placement,
    /// The frames of a stream.
    pub shape: Shape,
    pub lsb_first: bool,
    /// The randomiser's bits for the longest frame, packed, or zeros.
    pub random_bits: Vec<u64>,
    pub sync: Option<SyncWord>,
    pub line_codes: LineCodes,
    pub inner: Option<Inner>,
}

impl Link {
    /// A link of your own.
    pub fn new(code: &Code, params: &LinkParams) -> Result<Self> {
        params.validate(code)?;
        let budget = &mut Budget::new("depth", params.depth);
        let placement = Placement::new(code, params.depth, params.arrangement, budget)?;
        let message_len =
            if params.message_len == 0 { placement.longest_message() } else { params.message_len };
        let longest_bits = placement.longest_frame() * code.symbol_bits() as usize;
        let chain = Chain {
            code: code.clone(),
            shape: placement.shape(message_len)?,
            placement,
            lsb_first: params.lsb_first,
            random_bits: randomiser::sequence(params.randomiser, longest_bits, budget)?,
            sync: params.sync,
            line_codes: LineCodes::new(params.line_codes),
            inner: params.inner,
        };
        Arc::try_new(chain).map(Self).map_err(|_| OUT_OF_MEMORY)
    }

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

    /// Symbols in the message of each frame of a stream. Single frames may have other lengths.
    pub fn message_len(&self) -> usize {
        self.0.shape.message_len
    }

    /// Symbols in the frame for a message, with its parity and without a sync word.
    pub fn frame_len(&self, message_len: usize) -> Result<usize> {
        Ok(self.0.placement.shape(message_len)?.frame_len)
    }

    /// Channel bits in the frame for a message. One `in_stream` starts with the sync word, if the link
    /// has one. Any other is a *block*: it has no sync word, starts from the zero state, and behind a
    /// convolutional code ends with six zero bits.
    pub fn channel_len(&self, message_len: usize, in_stream: bool) -> Result<usize> {
        let chain = &self.0;
        let extra = if in_stream { chain.sync_bits() } else { chain.tail_bits() };
        Ok((self.frame_len(message_len)? * chain.symbol_bits() + extra) * chain.values_per_bit())
    }
}

impl Chain {
    pub fn symbol_bits(&self) -> usize {
        self.code.symbol_bits() as usize
    }

    pub fn sync_bits(&self) -> usize {
        self.sync.map_or(0, |sync| sync.bits as usize)
    }

    pub fn tail_bits(&self) -> usize {
        self.inner.map_or(0, |_| convolutional::MEMORY)
    }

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
        self.line_codes.spread().count_ones() % 2 == 1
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
