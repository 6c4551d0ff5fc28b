//! From message to codeword and back. The two arrays may overlap, so they are never borrowed at once.

use super::code::{asd_code, borrow};
use super::guard::guard;
use super::pointers::{Names, array};
use super::status::asd_status;
use crate::Symbol;

/// What a call names its message and its frame.
#[derive(Clone, Copy)]
pub(super) struct Naming {
    message: Names,
    frame: Names,
}

pub(super) const SINGLE: Naming = Naming { message: ("message", "k"), frame: ("codeword", "n") };
pub(super) const INTERLEAVED: Naming =
    Naming { message: ("message", "message_len"), frame: ("frame", "frame_len") };

/// Encodes a message of k symbols, given in the order in which they stand in the codeword. It may
/// work in place: message may point into codeword.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_encode(
    code: *const asd_code,
    message: *const u8,
    k: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { encode(SINGLE, code, message, k, codeword, n, 1) }
}

/// Reads the message of a codeword, in any layout. The two arrays may overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_extract_message(
    code: *const asd_code,
    codeword: *const u8,
    n: usize,
    message: *mut u8,
    k: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { extract(SINGLE, code, codeword, n, message, k, 1) }
}

/// asd_encode for a frame of `depth` interleaved codewords: codeword j is symbols j, j + depth,
/// j + 2 * depth and so on. The message is in the order of the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_encode_interleaved(
    code: *const asd_code,
    message: *const u8,
    message_len: usize,
    frame: *mut u8,
    frame_len: usize,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { encode(INTERLEAVED, code, message, message_len, frame, frame_len, depth) }
}

/// asd_extract_message for such a frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_extract_message_interleaved(
    code: *const asd_code,
    frame: *const u8,
    frame_len: usize,
    message: *mut u8,
    message_len: usize,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { extract(INTERLEAVED, code, frame, frame_len, message, message_len, depth) }
}

#[inline(always)]
pub(super) unsafe fn encode<W: Symbol>(
    naming: Naming,
    code: *const asd_code,
    message: *const W,
    message_len: usize,
    frame: *mut W,
    frame_len: usize,
    depth: usize,
) -> asd_status {
    // SAFETY: the contract keeps both arrays alive, and `place` is a part of the frame as long as the
    // message. The borrow of the message ends before the frame is written.
    guard(|| unsafe {
        let code = borrow(code)?;
        let message = array(naming.message, message, message_len)?;
        let mut frame = array(naming.frame, frame, frame_len)?;
        let place = code.validate_message(message.as_ref(), frame_len, depth)?;
        frame.cast::<W>().add(place.start).copy_from(message.cast(), message_len);
        Ok(code.complete(frame.as_mut(), depth)?)
    })
}

#[inline(always)]
pub(super) unsafe fn extract<W: Symbol>(
    naming: Naming,
    code: *const asd_code,
    frame: *const W,
    frame_len: usize,
    message: *mut W,
    message_len: usize,
    depth: usize,
) -> asd_status {
    // SAFETY: as for `encode`, with the two arrays in each other's roles.
    guard(|| unsafe {
        let code = borrow(code)?;
        let frame = array(naming.frame, frame, frame_len)?;
        let mut message = array(naming.message, message, message_len)?;
        let place = code.validate_frame(frame.as_ref(), message_len, depth)?;
        frame.cast::<W>().add(place.start).copy_to(message.cast(), message_len);
        code.finish_extraction(message.as_mut(), depth);
        Ok(())
    })
}
