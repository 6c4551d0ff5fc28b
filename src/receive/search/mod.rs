//! Goes further where hard decoding fails: BCJR, error events, ordered statistics and pinning.

mod bcjr;
mod channel_bits;
mod decoder;
mod events;
mod ordered;
mod projection;
mod segments;

#[cfg(test)]
mod tests;

pub(crate) use decoder::{Aids, FrameDecoder, Wanted};
