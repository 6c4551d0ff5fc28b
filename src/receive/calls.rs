//! A receiver's calls: each validates its arguments, and passes them to the frame decoder or the stream.

use super::budget::Clock;
use super::frame::{Checks, Frame, MessageCheck, Solution};
use super::predict::Predictor;
use super::search::{Aids, FrameDecoder};
use super::single::Cut;
use super::stream::{Caller, Event, Figure, StreamDriver};
use crate::decode::{Decoder, Outcome};
use crate::error::{Error, Result, validate_length};
use crate::link::Link;
use crate::memory::Budget;
use crate::soft::SoftBits;

const NO_SYNC: Error =
    Error::Invalid { argument: "the link's sync_bits", value: 0.0, allowed: "at least 8 for a stream" };

/// A [`Receiver`](super::Receiver) without its decoder, which C must see as a handle of its own.
pub(crate) struct ReceiverCore {
    /// One for each of the link's variants.
    frames: Vec<FrameDecoder>,
    cut: Cut,
    checks: Checks,
    predictor: Predictor,
    /// Single frames use the memory only if the caller has set it.
    is_memory_set: bool,
    /// Only a link with a sync word has streams.
    stream: Option<StreamDriver>,
}

impl ReceiverCore {
    pub fn new(link: &Link) -> Result<Self> {
        let budget = &mut Budget::new("depth", link.0.placement.most_words());
        let stream = link.0.is_stream().then(|| StreamDriver::new(link, budget)).transpose()?;
        let mut frames = budget.list(link.variants().count())?;
        for variant in link.variants() {
            frames.push(FrameDecoder::new(variant, frames.is_empty(), budget)?);
        }
        Ok(Self {
            frames,
            cut: Cut::new(link, budget)?,
            checks: Checks::new(link, budget)?,
            predictor: Predictor::new(link, budget)?,
            is_memory_set: false,
            stream,
        })
    }

    pub fn link(&self) -> &Link {
        self.frames[0].link()
    }

    pub fn decode(
        &mut self,
        decoder: &mut Decoder,
        values: SoftBits,
        lead: usize,
        message_len: usize,
    ) -> Result<Frame<'_>> {
        Cut::validate(self.link(), values.len(), lead, message_len)?;
        self.validate(decoder, values)?;
        let link = self.link().clone();
        let variant = link.variant_for(message_len);
        let frames = &mut self.frames[variant];
        self.cut.load(frames, frames.link().0.placement.shape(message_len)?, values, lead);
        self.checks.start_frame();
        let Self { checks, predictor, is_memory_set, .. } = self;
        frames.decode(
            decoder,
            Aids { checks, predictor, known: &link.0.known, uses_history: *is_memory_set },
        )?;
        let frame = checked(&frames.words.solution, checks);
        if *is_memory_set && frame.outcome == Outcome::Decoded {
            predictor.history.keep(frame.message);
        }
        Ok(frame)
    }

    pub fn decode_hard(
        &mut self,
        decoder: &mut Decoder,
        symbols: &[u8],
        erasures: &[usize],
        message_len: usize,
    ) -> Result<Frame<'_>> {
        if self.link().variant_for(message_len) != 0 {
            let allowed = "that of a format with the link's own code, for hard symbols";
            return Err(Error::Invalid { argument: "message_len", value: message_len as f64, allowed });
        }
        let shape = self.link().0.placement.shape(message_len)?;
        validate_length("frame_len", symbols.len(), shape.frame_len, "the message and its parity")?;
        self.validate_decoder(decoder)?;
        decoder.validate_hard("frame", symbols, erasures)?;
        self.frames[0].decode_symbols(decoder, shape, symbols, erasures)?;
        self.checks.start_frame();
        Ok(checked(&self.frames[0].words.solution, &mut self.checks))
    }

    pub fn push(
        &mut self,
        decoder: &mut Decoder,
        values: SoftBits,
        callback: &mut dyn FnMut(&Event),
    ) -> Result<()> {
        self.validate(decoder, values)?;
        self.stream.as_mut().ok_or(NO_SYNC)?.push(
            values,
            &mut Caller {
                frame_decoders: &mut self.frames,
                decoder,
                checks: &mut self.checks,
                predictor: &mut self.predictor,
                callback,
            },
        )
    }

    pub fn flush(&mut self, decoder: &mut Decoder, callback: &mut dyn FnMut(&Event)) -> Result<()> {
        self.validate_decoder(decoder)?;
        self.stream.as_mut().ok_or(NO_SYNC)?.flush(&mut Caller {
            frame_decoders: &mut self.frames,
            decoder,
            checks: &mut self.checks,
            predictor: &mut self.predictor,
            callback,
        })
    }

    pub fn set_pace(&mut self, values_per_second: f64, clock: Clock) -> Result<()> {
        if !(values_per_second == 0.0 || (1.0..f64::INFINITY).contains(&values_per_second)) {
            let allowed = "0, or a finite number from 1";
            return Err(Error::Invalid { argument: "values_per_second", value: values_per_second, allowed });
        }
        self.stream.as_mut().ok_or(NO_SYNC).map(|stream| stream.set_pace(values_per_second, clock))
    }

    pub fn figure(&self, figure: Figure) -> f64 {
        self.stream.as_ref().map_or(0.0, |stream| stream.figure(figure))
    }

    pub fn set_memory(&mut self, frames: usize) -> Result<()> {
        self.predictor.set_memory(frames).map(|()| self.is_memory_set = true)
    }

    pub fn set_check(&mut self, check: Option<MessageCheck>) {
        self.checks.callback = check;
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

/// A single frame, which counts as decoded only if it passes the checks.
fn checked<'a>(solution: &'a Solution, checks: &mut Checks) -> Frame<'a> {
    let frame = solution.frame();
    if frame.outcome == Outcome::Decoded && checks.passes(solution) {
        Frame { error_probability: checks.credited_probability(solution), ..frame }
    } else {
        Frame { outcome: Outcome::Uncorrectable, error_probability: 1.0, ..frame }
    }
}
