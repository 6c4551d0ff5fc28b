//! Buffers the values of a stream, scales them, and lists their phase ambiguities.

mod alignment;
mod buffer;
mod level;

pub(crate) use alignment::{Alignment, Source, iq_mappings};
pub(crate) use buffer::StreamBuffer;
pub(crate) use level::{
    Level, Worths, convert, header_scale, looks_like_noise, scales_by_errors, weak_among,
};
