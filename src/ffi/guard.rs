//! The panic guard that every exported function goes through, and each thread's last error.

use std::cell::Cell;
use std::fmt::Display;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Once, OnceLock};

use libc::c_char;

use super::failure::{Failure, Result};
use super::status::{ASD_ERROR_INTERNAL, Status, asd_status};

type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;

const MESSAGE_BYTES: usize = 512;

thread_local! {
    /// A fixed buffer, so that running out of memory can be reported too.
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a call that reports a status.
#[inline(always)]
pub(super) fn guard<S: Status>(call: impl FnOnce() -> Result<S>) -> asd_status {
    contain(call).map_or_else(|status| status, |value| value.status())
}

/// Runs a call that has no status to report, and gives `fallback` if it fails.
#[inline(always)]
pub(super) fn guard_or<T>(fallback: T, call: impl FnOnce() -> Result<T>) -> T {
    contain(call).unwrap_or(fallback)
}

pub(super) fn last_error() -> *const c_char {
    LAST_ERROR.with(|buffer| buffer.as_ptr().cast_const().cast())
}

#[inline(always)]
fn contain<T>(call: impl FnOnce() -> Result<T>) -> std::result::Result<T, asd_status> {
    // A check's callback may call the library again.
    let nested = GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(|| {
        keep_panics_quiet();
        #[cfg(test)]
        super::tests::panic_if_asked();
        call().map_err(report)
    }));
    GUARDED.set(nested);
    result.unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        record(format_args!("internal error: {}", text.unwrap_or("a panic")));
        Err(ASD_ERROR_INTERNAL)
    })
}

/// Rust prints a panic before it is caught. This stops that inside the guard, and leaves the panics
/// of any other Rust code in the program to the hook that it had.
#[inline(always)]
fn keep_panics_quiet() {
    static INSTALLED: Once = Once::new();
    // A static, since a closure that held the hook would need memory.
    static EARLIER: OnceLock<Hook> = OnceLock::new();
    if !INSTALLED.is_completed() && !std::thread::panicking() {
        INSTALLED.call_once(|| {
            EARLIER.get_or_init(panic::take_hook);
            panic::set_hook(Box::new(|info| {
                if let Some(earlier) = EARLIER.get().filter(|_| !GUARDED.get()) {
                    earlier(info);
                }
            }));
        });
    }
}

#[cold]
#[inline(never)]
fn report(failure: Failure) -> asd_status {
    record(&failure);
    failure.status()
}

#[cold]
fn record(message: impl Display) {
    let mut buffer = [0; MESSAGE_BYTES];
    // A message that does not fit is cut short, and the last byte stays zero.
    drop(write!(&mut buffer[..MESSAGE_BYTES - 1], "{message}"));
    LAST_ERROR.set(buffer);
}
