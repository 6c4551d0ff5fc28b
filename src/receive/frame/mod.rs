//! Decodes one frame at a given place: Viterbi decoding, descrambling and hard decoding.

mod channel;
mod check;
mod codewords;
mod layout;
mod map;
mod solution;
mod word;

#[cfg(test)]
mod tests;

pub(crate) use channel::{Boundary, Channel, LEAD, LEAD_WORDS, TRAIL, most_bits, most_steps};
pub(crate) use check::{CANDIDATES_TO_CHECK, Checks};
pub(crate) use codewords::Codewords;
pub(crate) use layout::Layout;
pub(crate) use map::FrameMap;
pub(crate) use solution::{Solution, UNSOLVED};
pub(crate) use word::{Accept, WordDecoder};

pub use check::MessageCheck;
pub use solution::Frame;
