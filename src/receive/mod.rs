//! The public [`Receiver`]: frames from a link's channel values.
//!
//! [`stream`] takes values one way through small stages: [`level`], [`reading`], [`correlator`], [`frame`] and
//! [`choice`], with [`effort`] beside them. Three questions are kept apart. [`presence`] asks whether a frame
//! is there, [`choice`] whether this is its alignment, and the decoder's odds whether this is its content.

mod budget;
mod calls;
mod decide;
mod frame;
mod input;
mod search;
mod single;
mod stream;
mod sync;
#[cfg(test)]
mod tests;

pub(crate) use calls::ReceiverCore;
pub use frame::Frame;
pub use stream::Figure;

use crate::decode::Decoder;
use crate::error::Result;
use crate::link::Link;
use crate::soft::SoftBits;

/// Decodes a link's frames, one at a time or from a stream, for one thread at a time.
///
/// Its memory is fixed, and decoding allocates nothing. A call that returns an error changes nothing.
pub struct Receiver {
    decoder: Decoder,
    pub(crate) core: ReceiverCore,
}

impl Receiver {
    /// A receiver with the default decoder. It needs no settings and no noise estimate.
    pub fn new(link: &Link) -> Result<Self> {
        Ok(Self { core: ReceiverCore::new(link)?, decoder: Decoder::new(link.code())? })
    }

    /// The link that it receives.
    pub fn link(&self) -> &Link {
        self.core.link()
    }

    /// The decoder whose algorithm, effort, limit and check apply to each codeword.
    ///
    /// [`Algorithm::Hard`](crate::Algorithm::Hard) gives the usual receiver. Behind a line code or a
    /// convolutional code, the other named algorithms decode as it does.
    pub fn decoder_mut(&mut self) -> &mut Decoder {
        &mut self.decoder
    }

    /// Decodes one frame, with a message of `message_len` symbols, from a value for each channel bit.
    ///
    /// If `lead` is 0, the values are a block: see [`Link::channel_len`]. Otherwise they are a cut from a
    /// stream, and the frame starts after the first `lead` of them, which end with any sync word and header, or
    /// on an interleaved link where those start. QPSK's rotation must be resolved. It uses up to 128 bits' worth before the frame, and behind a convolutional code up
    /// to 48 bits' worth after it.
    pub fn decode(&mut self, values: SoftBits, lead: usize, message_len: usize) -> Result<Frame<'_>> {
        self.core.decode(&mut self.decoder, values, lead, message_len)
    }

    /// Corrects the symbols of a frame, as [`Link::encode_frame`] writes them, by hard decoding.
    /// `erasures` index `frame`, and may repeat.
    pub fn decode_hard(&mut self, frame: &[u8], erasures: &[usize], message_len: usize) -> Result<Frame<'_>> {
        self.core.decode_hard(&mut self.decoder, frame, erasures, message_len)
    }

    /// Takes the next values of a stream, and gives `deliver` each frame that they complete, in order.
    /// How the stream is cut into pieces does not change the frames.
    pub fn push(&mut self, values: SoftBits, mut deliver: impl FnMut(&Frame)) -> Result<()> {
        self.core.push(&mut self.decoder, values, &mut deliver)
    }

    /// Says how many values come each second, or with 0 that they may take any time, which is the default. The
    /// receiver then times itself, and searches only as much as it can while it keeps up. This is the only
    /// setting whose results depend on the clock.
    pub fn set_pace(&mut self, values_per_second: f64) -> Result<()> {
        self.core.set_pace(values_per_second, std::time::Instant::now)
    }

    /// One figure of its streams' status.
    pub fn figure(&self, figure: Figure) -> f64 {
        self.core.figure(figure)
    }

    /// Ends the stream, and gives `deliver` any frame that was waiting for more values. The next push
    /// starts another stream.
    pub fn flush(&mut self, mut deliver: impl FnMut(&Frame)) -> Result<()> {
        self.core.flush(&mut self.decoder, &mut deliver)
    }
}

impl std::fmt::Debug for Receiver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Receiver").field("link", self.link()).finish_non_exhaustive()
    }
}
