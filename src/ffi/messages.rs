//! The library's texts: its version, and what a status or an error means.

use std::ffi::CStr;

use libc::c_char;

use super::guard::{guard_or, last_error};
use super::status::{
    ASD_ERROR_ALGORITHM, ASD_ERROR_ARGUMENT, ASD_ERROR_INTERNAL, ASD_ERROR_LENGTH, ASD_ERROR_OUT_OF_MEMORY,
    ASD_ERROR_POINTER, ASD_OK, ASD_UNCORRECTABLE, asd_status,
};

/// The version of the library, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn asd_version() -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()))
}

/// A few words for any status. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn asd_status_message(status: asd_status) -> *const c_char {
    let message = || -> &'static CStr {
        match status {
            ASD_OK => c"success",
            ASD_UNCORRECTABLE => c"the frame is uncorrectable",
            ASD_ERROR_POINTER => c"a pointer is null, misaligned or overlaps an output",
            ASD_ERROR_ARGUMENT => c"an argument is not allowed",
            ASD_ERROR_LENGTH => c"a length is wrong",
            ASD_ERROR_ALGORITHM => c"the call needs another algorithm",
            ASD_ERROR_OUT_OF_MEMORY => c"out of memory",
            ASD_ERROR_INTERNAL => c"internal error",
            _ => c"unknown status",
        }
    };
    guard_or(c"", || Ok(message())).as_ptr()
}

/// This thread's last error: it names the argument, its value and what is allowed. The text is empty
/// before the first error, and stands until the thread's next error or its end.
#[unsafe(no_mangle)]
pub extern "C" fn asd_last_error() -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(last_error()))
}
