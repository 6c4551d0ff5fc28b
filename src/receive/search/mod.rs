//! Goes further where hard decoding fails: BCJR, error events, ordered statistics and pinning.

mod bcjr;
mod butterflies;
mod channel_bits;
mod decoder;
mod edges;
mod events;
mod ordered;
mod projection;
mod rounds;
mod segments;

#[cfg(test)]
mod measure;
#[cfg(test)]
mod tests;

pub(crate) use decoder::{Aids, FrameDecoder, Wanted};
