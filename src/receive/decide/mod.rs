//! Decides which frame was sent, by one model.
//!
//! A Reed-Solomon decoder proves little about *which* frame was sent. A codeword's cyclic shifts, its inverse and
//! its other shortened lengths are codewords too, and padding can be corrected to one. So:
//!
//! 1. [`decider`] lists the candidate frames: the one that has decoded, those from other [`sources`] such as slip
//!    repair, and the best one's [`aliases`]: its shifted, inverted and shortened versions.
//! 2. [`reencode`] turns each into channel bits, with its sync word and its header.
//! 3. [`model`] scores those bits against the values. Any number of slips, phase flips and jams is a path
//!    through its states.
//! 4. [`posterior`] adds the priors, and the hypotheses that have no frame to deliver: that the frame is one which
//!    no decoder found, and that there is none. Any CRC then picks from the [`shortlist`]. The error probability is the
//!    share of all but the best candidate.
//! 5. The frame is delivered if that is within the [`limit`].
//!
//! Most frames have no errors at their [`edges`]. For those, [`bound`] gives the error probability with no list.

mod aliases;
mod bound;
mod decider;
mod edges;
mod limit;
mod list;
mod message;
pub(super) mod model;
mod posterior;
mod reencode;
mod scorer;
mod shortlist;
mod slicer;
mod sources;
mod surroundings;

#[cfg(test)]
mod tests;

pub(crate) use bound::Decoded;
pub(crate) use decider::{Decider, Decision, MAY_BE_MISCORRECTED, Request};
pub(crate) use edges::EdgeDecisions;
pub(crate) use limit::{WordOdds, is_within_limit, probability};
pub(crate) use message::{is_idle_pattern, is_periodic};
