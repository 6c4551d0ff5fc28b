//! Another Rust static library, with a runtime of its own, for `beside_rust.c`.

/// Whether this library can still print a panic and catch it.
#[unsafe(no_mangle)]
pub extern "C" fn neighbour_catches_a_panic() -> bool {
    std::panic::catch_unwind(|| panic!("the neighbour's own")).is_err()
}
