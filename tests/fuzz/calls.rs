//! The way into `abi_calls.c`, which makes calls of the C ABI and checks the results.

use std::ffi::c_uint;

// Only the C code calls the library.
use asd as _;

unsafe extern "C" {
    fn run_abi_calls(size: c_uint, bytes: *const u8, count: usize, tally: &mut [usize; 4]);
}

/// `size` is an `abi_size`.
pub fn run(size: c_uint, bytes: &[u8]) {
    // SAFETY: the function reads `count` bytes and keeps no pointer to them.
    unsafe { run_abi_calls(size, bytes.as_ptr(), bytes.len(), &mut [0; 4]) };
}
