//! From message to codeword and back. The two arrays may overlap, so they are never borrowed at once.

use super::code::asd_code;
use super::guard::guard_integers;
use super::handles::{Shared, shared};
use super::pointers::{Input, Names, Output, input, output};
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
    // SAFETY: C lends a code, `k` symbols and room for `n`.
    unsafe { encode(SINGLE, shared(code), input(message, k), output(codeword, n), 1) }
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
    // SAFETY: C lends a code, `n` symbols and room for `k`.
    unsafe { extract(SINGLE, shared(code), input(codeword, n), output(message, k), 1) }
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
    // SAFETY: C lends a code, `message_len` symbols and room for `frame_len`.
    unsafe { encode(INTERLEAVED, shared(code), input(message, message_len), output(frame, frame_len), depth) }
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
    // SAFETY: C lends a code, `frame_len` symbols and room for `message_len`.
    unsafe {
        extract(INTERLEAVED, shared(code), input(frame, frame_len), output(message, message_len), depth)
    }
}

#[inline(always)]
pub(super) fn encode<W: Symbol>(
    naming: Naming,
    code: Shared<asd_code>,
    message: Input<W>,
    frame: Output<W>,
    depth: usize,
) -> asd_status {
    guard_integers(move || {
        let code = code.get()?;
        let message = message.validate(naming.message)?;
        let mut frame = frame.validate(naming.frame, &[])?;
        // SAFETY: this borrow of the message ends before the frame is written.
        let encoder = code.validate_message(unsafe { message.as_ref() }, frame.len(), depth)?;
        let place = encoder.message_place();
        // SAFETY: `place` is a part of the frame as long as the message, and the copy allows overlap.
        unsafe { frame.cast::<W>().add(place.start).copy_from(message.cast(), message.len()) };
        // SAFETY: the message is not read again.
        let frame = unsafe { frame.as_mut() };
        encoder.complete(frame);
        Ok(())
    })
}

#[inline(always)]
pub(super) fn extract<W: Symbol>(
    naming: Naming,
    code: Shared<asd_code>,
    frame: Input<W>,
    message: Output<W>,
    depth: usize,
) -> asd_status {
    guard_integers(|| {
        let code = code.get()?;
        let frame = frame.validate(naming.frame)?;
        let mut message = message.validate(naming.message, &[])?;
        // SAFETY: this borrow of the frame ends before the message is written.
        let place = code.validate_frame(unsafe { frame.as_ref() }, message.len(), depth)?;
        // SAFETY: `place` is a part of the frame as long as the message, and the copy allows overlap.
        unsafe { frame.cast::<W>().add(place.start).copy_to(message.cast(), message.len()) };
        // SAFETY: the frame is not read again.
        let message = unsafe { message.as_mut() };
        code.finish_extraction(message, depth);
        Ok(())
    })
}
