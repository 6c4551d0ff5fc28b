//! The interface between the stream driver and its two deframers.

use super::event::{Event, Reporter};
use crate::decode::Decoder;
use crate::error::Result;
use crate::receive::budget::Scheduler;
use crate::receive::frame::Checks;
use crate::receive::input::StreamBuffer;
use crate::receive::predict::Predictor;
use crate::receive::search::FrameDecoder;

/// Finds and decodes the frames in a stream's values.
pub(crate) trait Deframer {
    /// Starts a stream whose first value has this position.
    fn restart(&mut self, origin: u64);
    /// No position before this is of interest any more.
    fn earliest(&self) -> u64;
    /// The most values past a stream's end that a frame in it can wait for.
    fn most_delay(&self) -> usize;
    fn is_locked(&self) -> bool;
    /// Does the next thing that the values so far allow. Returns the position that they must reach for the one
    /// after it, which may be 0.
    fn advance(&mut self, context: &mut Context) -> Result<u64>;
    /// No more values will come, not even the silence that follows a stream.
    fn finish(&mut self, _context: &mut Context) {}
}

/// What the caller of one push provides.
pub(crate) struct Caller<'a> {
    /// One for each code that the link's formats use.
    pub frame_decoders: &'a mut [FrameDecoder],
    pub decoder: &'a mut Decoder,
    pub checks: &'a mut Checks,
    pub predictor: &'a mut Predictor,
    pub callback: &'a mut dyn FnMut(&Event),
}

/// All that a [`Deframer`] works with.
pub(crate) struct Context<'a> {
    pub buffer: &'a StreamBuffer,
    pub scheduler: &'a mut Scheduler,
    pub reporter: Reporter<'a>,
    /// Where the stream's own values end, once that is known. Silence follows them.
    pub end_of_input: u64,
    pub frame_decoders: &'a mut [FrameDecoder],
    pub decoder: &'a mut Decoder,
    pub checks: &'a mut Checks,
    pub predictor: &'a mut Predictor,
}
