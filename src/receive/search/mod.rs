//! Goes further where hard decoding fails: BCJR, error events, ordered statistics and pinning.

mod bcjr;
mod butterflies;
mod channel_bits;
mod decoder;
mod edges;
mod events;
mod ordered;
mod projection;
mod segments;

#[cfg(test)]
mod tests;

pub(crate) use butterflies::weigh;
pub(crate) use decoder::{Aids, FrameDecoder, Wanted};
