//! Finds where frames may start.

mod correlator;
mod decoded;
mod evidence;
mod flywheel;
mod header;
mod near;
mod packet_sync;
mod parity;
mod pattern;

#[cfg(test)]
mod tests;

pub(crate) use correlator::{BLOCK, CLEARLY_MORE, Correlator, Detection, Thresholds};
pub(crate) use flywheel::{Flywheel, FrameStart};
pub(crate) use header::{HeaderHypotheses, ln_fit_of_known_bytes};
pub(crate) use packet_sync::{BlockStart, PacketSync, block_bits};
