//! libasd-fec, and the Viterbi decoder's C calls.

#![no_main]

// Only the C code calls the library.
use asd as _;

unsafe extern "C" {
    fn run_fec_calls(bytes: *const u8, count: usize) -> usize;
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // SAFETY: the function reads `count` bytes and keeps no pointer to them.
    unsafe { run_fec_calls(bytes.as_ptr(), bytes.len()) };
});
