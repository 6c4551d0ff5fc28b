//! Decodes one frame at a given place: Viterbi decoding, descrambling and hard decoding.

mod channel;
mod codewords;
mod layout;

pub(crate) use channel::{Channel, Edges, LEAD, LEAD_WORDS, TRAIL, most_bits, most_steps};
pub(crate) use codewords::{Codewords, Solution, by_place};
pub(crate) use layout::Layout;

pub use codewords::Frame;
