//! Any sequence of calls of the C ABI. `abi_calls.c` makes them and checks the results.

#![no_main]

use std::ffi::c_uint;

// Only the C code calls the library.
use asd as _;

const ABI_SMALL: c_uint = 0;

unsafe extern "C" {
    fn run_abi_calls(size: c_uint, bytes: *const u8, count: usize, tally: &mut [usize; 3]);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // SAFETY: the function reads `count` bytes and keeps no pointer to them.
    unsafe { run_abi_calls(ABI_SMALL, bytes.as_ptr(), bytes.len(), &mut [0; 3]) };
});
