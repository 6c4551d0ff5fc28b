//! The C boundary: handles, pointer checks and one panic guard.
//!
//! The doc comments of the exported items become `asd.h`, so they speak to a C reader.
//!
//! Every `unsafe fn` here asks the same of its caller, called *the contract* below. A pointer that
//! is neither null nor misaligned points to as many live elements as its count says, or to a handle
//! that has not been freed. Nothing else writes to that memory during the call, or uses that decoder.

#![allow(non_camel_case_types, reason = "the types have their C names")]
#![allow(clippy::too_many_arguments, reason = "a C call takes a pointer and a count for each array")]

mod guard;
mod pointers;
#[cfg(test)]
mod tests;

// The header follows this order, which the blank lines keep from being sorted.
mod status;

mod code;

mod encode;

mod settings;

mod formats;

mod decode;

mod results;

mod many;

mod wide;
