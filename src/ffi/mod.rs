//! The C boundary: handles, pointer validation and one guard for panics and floating point.
//!
//! The doc comments of the exported items become `asd.h`, so they speak to a C reader.
//!
//! An export takes one unsafe step: it wraps its pointers in the types of [`handles`] and [`pointers`],
//! and so vouches for what only C can know. Wrapping reads nothing and cannot fail. Inside the guard,
//! the wrappers refuse what can be seen to be wrong, and give references.
//!
//! Null and misaligned pointers are always refused, so a `SAFETY` comment speaks only of the others.
//! The signatures keep raw pointers because cbindgen would put a wrapper's name in the header.

#![allow(non_camel_case_types, reason = "the types have their C names")]
#![allow(clippy::too_many_arguments, reason = "a C call takes a pointer and a count for each array")]

mod failure;
/// cbindgen:ignore
mod floats;
mod guard;
mod handles;
mod panics;
mod pointers;
#[cfg(test)]
mod tests;

// The header follows this order, which the blank lines keep from being sorted.
mod status;

mod messages;

mod code;

mod encode;

mod settings;

mod formats;

mod decode;

mod results;

mod many;

mod link;

mod receiver;

mod events;

mod viterbi;

mod wide;
