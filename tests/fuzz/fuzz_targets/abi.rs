//! Any sequence of calls of the C ABI. `abi_calls.c` makes them and checks the results.

#![no_main]

// Only the C code calls the library.
use asd as _;

unsafe extern "C" {
    fn run_abi_calls(bytes: *const u8, count: usize) -> usize;
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // SAFETY: the function reads `count` bytes and keeps no pointer to them.
    unsafe { run_abi_calls(bytes.as_ptr(), bytes.len()) };
});
