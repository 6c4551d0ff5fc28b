//! The public [`Receiver`]: frames from a link's channel values.
//!
//! Its folders are the stages of a receiver, and each imports only those before it:
//!
//! | Folder | Its job |
//! |---|---|
//! | [`input`] | Buffer the values, scale them, and list their phase ambiguities |
//! | [`budget`] | Pay for optional work from a token bucket |
//! | [`frame`] | Decode one frame at a given place: Viterbi decoding, descrambling and hard decoding |
//! | [`predict`] | Give message bits a prior, from earlier frames and known bytes |
//! | [`search`] | Go further: BCJR, error events, ordered statistics and pinning |
//! | [`sync`] | Correlate for sync words, rank header hypotheses, and keep the flywheel |
//! | [`decide`] | List the candidate frames, score them, and give the error probability |
//! | [`stream`] | Drive the others. Start reading there |
//!
//! | Word | Means |
//! |---|---|
//! | Value | One soft output of the demodulator |
//! | Step | One bit into the convolutional code or, with none, onto the channel |
//! | Word | A codeword, unless it says *sync word* or *header word* |
//! | Format | One of a link's frame lengths, with its code and its header word |
//! | Variant | The link with one of the codes that its formats use |
//! | Tag | A sync word that also tells the format, as in FX.25 |
//! | Distributed sync word | One that a channel interleaver scatters over the frame, as in AO-40 |
//! | Reach | The largest offset, in steps, at which a frame could still decode |
//! | Evidence | The sync metric, in nats. It is used as a log-likelihood ratio against noise |
//! | Odds against | P(wrong) / P(right) |
//! | Alias | A frame that is shifted, inverted or cut to another length, and is still made of codewords |
//! | Jammed | The signal is lost to noise, a dropout or interference. Otherwise it is *heard* |
//! | Pace | The rate of a live signal, if the caller has set one. The receiver then keeps up with real time |
//! | Named algorithm | One that the caller picks in place of the default decoder, such as Chase |

mod budget;
mod calls;
mod decide;
mod frame;
mod input;
mod predict;
mod priors;
mod search;
mod single;
mod stream;
mod sync;
#[cfg(test)]
mod tests;
mod viterbi_decoder;

pub use viterbi_decoder::ViterbiDecoder;

pub(crate) use calls::ReceiverCore;
pub use frame::{Frame, MessageCheck};
pub use stream::{Event, EventStatus, Figure};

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

    /// The decoder whose algorithm, effort, limit and check apply to each codeword. In a stream, its
    /// [limit](Decoder::set_error_limit) also applies to each frame's whole error probability, in place of 1e-3.
    ///
    /// [`Algorithm::Hard`](crate::Algorithm::Hard) gives the conventional receiver. Behind a line code or a
    /// convolutional code, Chase, KV and Guruswami-Sudan hard decode each codeword too. A receiver searches on the
    /// calling thread: [`Decoder::set_threads`] does nothing for the default decoder.
    pub fn decoder_mut(&mut self) -> &mut Decoder {
        &mut self.decoder
    }

    /// Decodes one frame, with a message of `message_len` symbols, from a value for each channel bit.
    ///
    /// If `lead` is 0, the values are a block: see [`Link::channel_len`]. Otherwise they are a cut from a
    /// stream, and the frame starts after the first `lead` of them, which end with any sync word and header, or
    /// behind a block interleaver where those start. QPSK's rotation must be resolved. It uses the values of up to 128
    /// bits before the frame, and behind a convolutional code those of up to 48 bits after it.
    pub fn decode(&mut self, values: SoftBits, lead: usize, message_len: usize) -> Result<Frame<'_>> {
        self.core.decode(&mut self.decoder, values, lead, message_len)
    }

    /// Corrects the symbols of a frame, as [`Link::encode_frame`] writes them, by hard decoding.
    /// `erasures` index `frame`, and may repeat.
    pub fn decode_hard(&mut self, frame: &[u8], erasures: &[usize], message_len: usize) -> Result<Frame<'_>> {
        self.core.decode_hard(&mut self.decoder, frame, erasures, message_len)
    }

    /// Takes the next values of a stream, and gives `deliver` each frame that they complete, in order.
    /// With no [pace](Receiver::set_pace), how the stream is cut into pieces does not change the frames.
    pub fn push(&mut self, values: SoftBits, mut deliver: impl FnMut(&Frame)) -> Result<()> {
        self.push_events(values, |event| event.delivered().map_or((), &mut deliver))
    }

    /// The same, but `callback` is given every [`Event`]: also that a frame has begun, and those that are not delivered.
    pub fn push_events(&mut self, values: SoftBits, mut callback: impl FnMut(&Event)) -> Result<()> {
        self.core.push(&mut self.decoder, values, &mut callback)
    }

    /// Has `check` accept or refuse each whole message, after the link's CRC if it has one. It sees the likeliest
    /// candidates first, and at most [`MAX_CHECKED_MESSAGES`](crate::limits::MAX_CHECKED_MESSAGES) for a frame.
    pub fn set_check(&mut self, check: Option<MessageCheck>) {
        self.core.set_check(check);
    }

    /// Remembers the last so many `frames` that were delivered, and forgets those that it has. Bits that repeat from frame
    /// to frame then guide the default decoder's search. It allocates room for that many of the longest messages.
    ///
    /// Streams start with 32, and a flush keeps them. 0 turns it off. [`Receiver::decode`] uses the memory only after this call.
    pub fn set_memory(&mut self, frames: usize) -> Result<()> {
        self.core.set_memory(frames)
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
        self.flush_events(|event| event.delivered().map_or((), &mut deliver))
    }

    /// The same with every [`Event`]. No detection is left without its outcome.
    pub fn flush_events(&mut self, mut callback: impl FnMut(&Event)) -> Result<()> {
        self.core.flush(&mut self.decoder, &mut callback)
    }
}

impl std::fmt::Debug for Receiver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Receiver").field("link", self.link()).finish_non_exhaustive()
    }
}
