//! Keeps the panics that the guard catches from being printed.
//!
//! Rust prints a panic before it is caught, through a hook that belongs to the standard library. The C
//! libraries carry their own copy of that, so every panic is theirs. Only a Rust program shares it, and
//! only there must a thread note that it is inside the guard. That note is thread-local, and under
//! `dlopen` a thread's first use of such storage allocates.

use std::cell::Cell;
use std::panic::{self, PanicHookInfo};
use std::sync::{Once, OnceLock};

type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;

const SHARES_THE_HOOK: bool = !cfg!(asd_c_library);

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call`, and catches its panic without printing it.
#[inline(always)]
pub(super) fn catch_quietly<T>(call: impl FnOnce() -> T) -> std::thread::Result<T> {
    // A check's callback may call the library again.
    let nested = SHARES_THE_HOOK && GUARDED.replace(true);
    let result = panic::catch_unwind(panic::AssertUnwindSafe(|| {
        install_hook();
        call()
    }));
    if SHARES_THE_HOOK {
        GUARDED.set(nested);
    }
    result
}

#[inline(always)]
fn install_hook() {
    static INSTALLED: Once = Once::new();
    // A static, since a closure that held the hook would need memory.
    static EARLIER: OnceLock<Hook> = OnceLock::new();
    if !INSTALLED.is_completed() && !std::thread::panicking() {
        INSTALLED.call_once(|| {
            EARLIER.get_or_init(panic::take_hook);
            panic::set_hook(Box::new(|info| {
                if let Some(earlier) = EARLIER.get().filter(|_| SHARES_THE_HOOK && !GUARDED.get()) {
                    earlier(info);
                }
            }));
        });
    }
}
