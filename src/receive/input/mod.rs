//! Buffers the values of a stream, scales them, and lists their phase ambiguities.

mod alignment;
mod buffer;
mod level;

#[cfg(test)]
mod tests;

pub(crate) use alignment::{Alignment, EVEN_BITS, Source, can_mirror, iq_mappings};
pub(crate) use buffer::StreamBuffer;
pub(crate) use level::{
    Level, convert, header_scale, llr_scale, looks_like_noise, quantise_in_proportion, scales_by_errors,
    weak_among,
};
