//! The guard that every exported function goes through, and each thread's last error.

use std::cell::Cell;
use std::fmt::Display;
use std::io::Write;

use libc::c_char;

use super::failure::{Failure, Result};
use super::floats::{Environment, in_default_environment};
use super::panics::catch_quietly;
use super::status::{ASD_ERROR_INTERNAL, Status, asd_status};

const MESSAGE_BYTES: usize = 512;

thread_local! {
    /// A fixed buffer, so that running out of memory can be reported too. Under `dlopen` a thread's
    /// first use of it allocates, so only errors touch it.
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// Runs a call that reports a status.
#[inline(always)]
pub(super) fn guard<S: Status>(call: impl FnOnce() -> Result<S>) -> asd_status {
    guard_with_host(|_| call())
}

/// [`guard`] for a call that may call back. It is given the environment that will be restored.
#[inline(always)]
pub(super) fn guard_with_host<S: Status>(call: impl FnOnce(&mut Environment) -> Result<S>) -> asd_status {
    let mut call = Some(call);
    guard_shared(&mut |host| call.take().map_or(Ok(ASD_ERROR_INTERNAL), |call| Ok(call(host)?.status())))
}

/// One copy of the guard serves every call that is long enough not to show it.
#[inline(never)]
fn guard_shared(call: &mut dyn FnMut(&mut Environment) -> Result<asd_status>) -> asd_status {
    in_default_environment(|host| contain(|| call(host)).unwrap_or_else(|status| status))
}

/// [`guard`] for a call that computes with no floats, and is so quick that reading the floating-point
/// registers would show in its time.
#[inline(always)]
pub(super) fn guard_integers<S: Status>(call: impl FnOnce() -> Result<S>) -> asd_status {
    contain(call).map_or_else(|status| status, |value| value.status())
}

/// Runs a call that has no status to report, and gives `fallback` if it fails.
#[inline(always)]
pub(super) fn guard_or<T>(fallback: T, call: impl FnOnce() -> Result<T>) -> T {
    let mut answer = fallback;
    guard(|| call().map(|value| answer = value));
    answer
}

pub(super) fn last_error() -> *const c_char {
    LAST_ERROR.with(|buffer| buffer.as_ptr().cast_const().cast())
}

#[inline(always)]
fn contain<T>(call: impl FnOnce() -> Result<T>) -> std::result::Result<T, asd_status> {
    let result = catch_quietly(|| {
        #[cfg(test)]
        super::tests::panic_if_asked();
        call().map_err(report)
    });
    result.unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        record(format_args!("internal error: {}", text.unwrap_or("a panic")));
        Err(ASD_ERROR_INTERNAL)
    })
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
