//! Any sequence of calls of codes and decoders, through the C ABI.

#![no_main]

#[path = "../calls.rs"]
mod calls;

const ABI_SMALL: std::ffi::c_uint = 0;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| calls::run(ABI_SMALL, bytes));
