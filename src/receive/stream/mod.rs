//! Drives the other stages, from the values of a stream to its frames.

mod attempt;
mod context;
mod driver;
mod figures;
mod frames;
mod packets;
mod ring;

pub(crate) use context::Caller;
pub(crate) use driver::StreamDriver;

pub use figures::Figure;
