//! Any link, from arguments or from a description, with its encoder and its receiver, through the C ABI.

#![no_main]

#[path = "../calls.rs"]
mod calls;

const ABI_SMALL_LINKS: std::ffi::c_uint = 2;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| calls::run(ABI_SMALL_LINKS, bytes));
