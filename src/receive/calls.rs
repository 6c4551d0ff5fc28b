//! A receiver's calls: each validates its arguments, and passes them to the frame decoder or the stream.

use super::Frame;
use super::channel::Edges;
use super::frame::FrameDecoder;
use super::stream::{Stream, Turn};
use crate::decode::Decoder;
use crate::error::{Error, Result, validate_length};
use crate::link::Link;
use crate::memory::Budget;
use crate::soft::SoftBits;

const NO_SYNC: Error =
    Error::Invalid { argument: "the link's sync_bits", value: 0.0, allowed: "at least 8 for a stream" };

/// A [`Receiver`](super::Receiver) without its decoder, which C must see as a handle of its own.
pub(crate) struct Reception {
    frames: FrameDecoder,
    /// Only a link with a sync word has streams.
    stream: Option<Stream>,
}

impl Reception {
    pub fn new(link: &Link) -> Result<Self> {
        let budget = &mut Budget::new("depth", link.0.placement.most_words());
        let stream = link.0.sync.map(|sync| Stream::new(link, sync, budget)).transpose()?;
        Ok(Self { frames: FrameDecoder::new(link, budget)?, stream })
    }

    pub fn link(&self) -> &Link {
        self.frames.link()
    }

    pub fn decode(
        &mut self,
        decoder: &mut Decoder,
        values: SoftBits,
        lead: usize,
        message_len: usize,
    ) -> Result<Frame<'_>> {
        let link = self.link();
        let shape = link.0.placement.shape(message_len)?;
        let frame_values = shape.frame_len * link.0.symbol_bits() * link.0.values_per_bit();
        if lead == 0 {
            let expected = link.channel_len(message_len, false)?;
            validate_length("value_count", values.len(), expected, "the block's channel bits")?;
        } else if values.len().saturating_sub(lead) < frame_values {
            return Err(Error::TooFew {
                argument: "value_count",
                value: values.len(),
                least: frame_values.saturating_add(lead),
                rule: "the lead and the frame",
            });
        }
        self.validate(decoder, values)?;
        let edges = if lead == 0 { Edges::Block } else { Edges::InStream };
        self.frames.load(shape, values, lead, edges);
        self.frames.decode(decoder)?;
        Ok(self.frames.words.frame())
    }

    pub fn decode_hard(
        &mut self,
        decoder: &mut Decoder,
        symbols: &[u8],
        erasures: &[usize],
        message_len: usize,
    ) -> Result<Frame<'_>> {
        let shape = self.link().0.placement.shape(message_len)?;
        validate_length("frame_len", symbols.len(), shape.frame_len, "the message and its parity")?;
        self.validate_decoder(decoder)?;
        decoder.validate_hard("frame", symbols, erasures)?;
        self.frames.decode_symbols(decoder, shape, symbols, erasures)?;
        Ok(self.frames.words.frame())
    }

    pub fn push(
        &mut self,
        decoder: &mut Decoder,
        values: SoftBits,
        deliver: &mut dyn FnMut(&Frame),
    ) -> Result<()> {
        self.validate(decoder, values)?;
        self.stream
            .as_mut()
            .ok_or(NO_SYNC)?
            .push(values, &mut Turn { frames: &mut self.frames, decoder, deliver })
    }

    pub fn flush(&mut self, decoder: &mut Decoder, deliver: &mut dyn FnMut(&Frame)) -> Result<()> {
        self.validate_decoder(decoder)?;
        self.stream.as_mut().ok_or(NO_SYNC)?.flush(&mut Turn { frames: &mut self.frames, decoder, deliver })
    }

    fn validate(&self, decoder: &Decoder, values: SoftBits) -> Result<()> {
        if values.lsb_first && !self.link().0.lsb_first {
            return Err(Error::BitOrderOfLink);
        }
        self.validate_decoder(decoder)?;
        values.validate_numbers("values", &[], 1)
    }

    /// Safe code can swap the decoder for any other.
    fn validate_decoder(&self, decoder: &Decoder) -> Result<()> {
        if decoder.code().is(self.link().code()) { Ok(()) } else { Err(Error::ForeignDecoder) }
    }
}
