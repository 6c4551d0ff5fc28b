//! Finds where frames may start.

mod correlator;
mod decoded;
mod evidence;
mod flywheel;
mod header;
mod near;
mod packet_sync;
mod pattern;

pub(crate) use correlator::{BLOCK, Correlator, Detection, Thresholds};
pub(crate) use flywheel::{Candidate, Flywheel};
pub(crate) use header::HeaderHypotheses;
pub(crate) use packet_sync::{BlockStart, PacketSync, block_bits};
