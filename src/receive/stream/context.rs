//! What the driver lends to a deframer, and what it asks of one.

use super::figures::Counts;
use crate::decode::Decoder;
use crate::error::Result;
use crate::receive::budget::Effort;
use crate::receive::frame::Frame;
use crate::receive::input::StreamBuffer;
use crate::receive::search::FrameDecoder;

/// Finds and decodes the frames in a stream's values.
pub(crate) trait Deframer {
    /// Starts a stream whose first value has this position.
    fn restart(&mut self, origin: u64);
    /// No position before this is of interest any more.
    fn earliest(&self) -> u64;
    /// The most values past a stream's end that a frame in it can wait for.
    fn patience(&self) -> usize;
    fn is_locked(&self) -> bool;
    /// Does the next thing that the values so far allow. Returns false if there is none.
    fn step(&mut self, context: &mut Context) -> Result<bool>;
    /// No more values will come.
    fn finish(&mut self, context: &mut Context);
}

/// What one push lends to a stream.
pub(crate) struct Caller<'a> {
    /// One for each of the link's variants.
    pub frames: &'a mut [FrameDecoder],
    pub decoder: &'a mut Decoder,
    pub deliver: &'a mut dyn FnMut(&Frame),
}

/// All that a [`Deframer`] works with.
pub(crate) struct Context<'a> {
    pub buffer: &'a StreamBuffer,
    pub effort: &'a mut Effort,
    pub counts: &'a mut Counts,
    pub keeps_failed: bool,
    /// Where the stream's own values end, once that is known. Silence follows them.
    pub last: u64,
    pub frames: &'a mut [FrameDecoder],
    pub decoder: &'a mut Decoder,
    pub deliver: &'a mut dyn FnMut(&Frame),
}
