//! A token bucket for all optional work. It may drop work, and never changes a score.

mod bucket;
mod effort;

pub(crate) use bucket::{Clock, Grant};
pub(crate) use effort::{CLEARLY_MORE, Effort, WORTH_A_PROBE};
