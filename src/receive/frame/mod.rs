//! Decodes one frame at a given place: Viterbi decoding, descrambling and hard decoding.

mod channel;
mod codewords;
mod layout;
mod map;
mod solution;
mod word;

#[cfg(test)]
mod tests;

pub(crate) use channel::{Boundary, Channel, LEAD, LEAD_WORDS, TRAIL, most_bits, most_steps};
pub(crate) use codewords::Codewords;
pub(crate) use layout::Layout;
pub(crate) use map::FrameMap;
pub(crate) use solution::Solution;
pub(crate) use word::Accept;

pub use solution::Frame;
