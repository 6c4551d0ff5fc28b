//! Status numbers, and the calls that explain them.

use std::ffi::CStr;

use libc::c_char;

use super::guard::{Failure, guard_or, last_error};
use crate::{Error, Outcome};

/// What a call reports: ASD_OK, ASD_UNCORRECTABLE or a negative error. The numbers never change.
pub type asd_status = i32;

/// The call succeeded.
pub const ASD_OK: asd_status = 0;
/// No codeword was found or trusted. This is a normal outcome, not a misuse.
pub const ASD_UNCORRECTABLE: asd_status = 1;
/// A pointer is null or misaligned, or an output overlaps another array.
pub const ASD_ERROR_POINTER: asd_status = -1;
/// A parameter, a setting or an element of an array is not allowed, or is past a limit.
pub const ASD_ERROR_ARGUMENT: asd_status = -2;
/// A length fits neither the code nor the other lengths.
pub const ASD_ERROR_LENGTH: asd_status = -3;
/// The call needs another algorithm than the selected one.
pub const ASD_ERROR_ALGORITHM: asd_status = -4;
/// The system refused memory or a thread.
pub const ASD_ERROR_OUT_OF_MEMORY: asd_status = -5;
/// A bug in the library. Free the decoder that was in use, and please report asd_last_error.
pub const ASD_ERROR_INTERNAL: asd_status = -6;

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

/// A value that a call reports as a status.
pub(super) trait Status {
    fn status(&self) -> asd_status;
}

impl Status for () {
    #[inline(always)]
    fn status(&self) -> asd_status {
        ASD_OK
    }
}

impl Status for Outcome {
    #[inline(always)]
    fn status(&self) -> asd_status {
        match self {
            Self::Decoded => ASD_OK,
            Self::Uncorrectable => ASD_UNCORRECTABLE,
        }
    }
}

impl Status for Failure {
    fn status(&self) -> asd_status {
        match self {
            Self::Null { .. } | Self::Misaligned { .. } | Self::Overlap { .. } => ASD_ERROR_POINTER,
            Self::TooLong { .. } | Self::TooShort { .. } => ASD_ERROR_LENGTH,
            Self::NotText { .. } => ASD_ERROR_ARGUMENT,
            Self::Core(error) => match error {
                Error::UnsupportedLength { .. } | Error::WrongLength { .. } | Error::NotAMultiple { .. } => {
                    ASD_ERROR_LENGTH
                }
                Error::WrongAlgorithm { .. } => ASD_ERROR_ALGORITHM,
                Error::OutOfMemory { .. } => ASD_ERROR_OUT_OF_MEMORY,
                _ => ASD_ERROR_ARGUMENT,
            },
        }
    }
}
