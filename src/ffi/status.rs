//! Status numbers.

use crate::Outcome;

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
