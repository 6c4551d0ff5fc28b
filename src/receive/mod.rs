//! The public [`Receiver`]: frames from a link's channel values.
//!
//! [`stream`] finds sync words and chooses between frames that overlap. [`frame`] decodes one frame:
//! first as any receiver does, and only if that fails with the searches in [`recover`].

mod bursts;
mod channel;
mod channel_bits;
mod events;
mod frame;
mod recover;
mod stream;
mod sync;
#[cfg(test)]
mod tests;
mod trellis;
mod words;

use channel::Edges;
use frame::FrameDecoder;
use stream::Stream;

use crate::decode::{Decoder, Outcome, WordResult};
use crate::error::{Error, Result, validate_length};
use crate::limits::MAX_EFFORT;
use crate::link::Link;
use crate::memory::Budget;
use crate::soft::SoftBits;

/// Decodes a link's frames, one at a time or from a stream, for one thread at a time.
///
/// Its memory is fixed, and decoding allocates nothing. A call that returns an error changes nothing.
pub struct Receiver {
    frames: FrameDecoder,
    /// Only a link with a sync word has streams.
    stream: Option<Stream>,
}

/// A frame that a receiver has tried to decode.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Whether all its codewords decoded. A stream gives only frames that did.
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
    /// A cautious estimate of the probability that any codeword is wrong.
    pub error_probability: f64,
}

impl Receiver {
    /// A receiver with the default decoder. It needs no settings and no noise estimate.
    pub fn new(link: &Link) -> Result<Self> {
        let budget = &mut Budget::new("depth", link.0.placement.most_words());
        let stream = link.0.sync.map(|sync| Stream::new(link, sync, budget)).transpose()?;
        Ok(Self { frames: FrameDecoder::new(link, budget)?, stream })
    }

    /// The link that it receives.
    pub fn link(&self) -> &Link {
        self.frames.link()
    }

    /// The decoder whose algorithm, effort, limit and check apply to each codeword.
    ///
    /// [`Algorithm::Hard`](crate::Algorithm::Hard) gives the usual receiver. Behind a line code or a
    /// convolutional code, the other named algorithms decode as it does.
    pub fn decoder_mut(&mut self) -> &mut Decoder {
        &mut self.frames.decoder
    }

    /// Decodes one frame, with a message of `message_len` symbols, from a value for each channel bit.
    ///
    /// If `lead` is 0, the values are a block: see [`Link::channel_len`]. Otherwise they are a cut from a
    /// stream, and the frame starts after the first `lead` of them, which end with the sync word if the
    /// link has one. It uses up to 128 bits' worth before the frame, and behind a convolutional code up
    /// to 48 bits' worth after it.
    pub fn decode(&mut self, values: SoftBits, lead: usize, message_len: usize) -> Result<Frame<'_>> {
        let link = self.link();
        let shape = link.0.placement.shape(message_len)?;
        let frame_values = shape.frame_len * link.0.symbol_bits() * link.0.values_per_bit();
        if lead == 0 {
            validate_length(
                "value_count",
                values.len(),
                link.channel_len(message_len, false)?,
                "the block's channel bits",
            )?;
        } else if values.len().saturating_sub(lead) < frame_values {
            let least = frame_values.saturating_add(lead);
            return Err(Error::TooFew {
                argument: "value_count",
                value: values.len(),
                least,
                rule: "the lead and the frame",
            });
        }
        self.validate(values)?;
        let edges = if lead == 0 { Edges::Block } else { Edges::InStream };
        self.frames.load(shape, values, lead, edges);
        self.frames.decode(MAX_EFFORT)?;
        Ok(self.frames.words.frame())
    }

    /// Corrects the symbols of a frame, as [`Link::encode_frame`] writes them, by hard decoding.
    /// `erasures` index `frame`, and may repeat.
    pub fn decode_hard(&mut self, frame: &[u8], erasures: &[usize], message_len: usize) -> Result<Frame<'_>> {
        let shape = self.link().0.placement.shape(message_len)?;
        validate_length("frame_len", frame.len(), shape.frame_len, "the message and its parity")?;
        self.frames.validate_decoder()?;
        self.frames.decoder.validate_hard("frame", frame, erasures)?;
        self.frames.decode_symbols(shape, frame, erasures)?;
        Ok(self.frames.words.frame())
    }

    /// Takes the next values of a stream, and gives `deliver` each frame that they complete, in order.
    /// How the stream is cut into pieces does not change the frames.
    pub fn push(&mut self, values: SoftBits, mut deliver: impl FnMut(&Frame)) -> Result<()> {
        self.validate(values)?;
        self.stream.as_mut().ok_or(NO_SYNC)?.push(values, &mut self.frames, &mut deliver)
    }

    /// Ends the stream, and gives `deliver` any frame that was waiting for more values. The next push
    /// starts another stream.
    pub fn flush(&mut self, mut deliver: impl FnMut(&Frame)) -> Result<()> {
        self.frames.validate_decoder()?;
        self.stream.as_mut().ok_or(NO_SYNC)?.flush(&mut self.frames, &mut deliver)
    }

    fn validate(&self, values: SoftBits) -> Result<()> {
        if values.lsb_first && !self.link().0.lsb_first {
            return Err(Error::BitOrderOfLink);
        }
        self.frames.validate_decoder()?;
        values.validate_numbers("values", &[], 1)
    }
}

const NO_SYNC: Error =
    Error::Invalid { argument: "the link's sync_bits", value: 0.0, allowed: "at least 8 for a stream" };

impl std::fmt::Debug for Receiver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Receiver").field("link", self.link()).finish_non_exhaustive()
    }
}
