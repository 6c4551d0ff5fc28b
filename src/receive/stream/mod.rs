//! Drives the other stages, from the values of a stream to its frames.

mod attempt;
mod context;
mod driver;
mod event;
mod figures;
mod frames;
mod outcome;
mod packets;
mod ring;

pub(crate) use context::Caller;
pub(crate) use driver::StreamDriver;

pub use event::{Event, EventStatus};
pub use figures::Figure;
