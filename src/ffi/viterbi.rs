//! The Viterbi decoder's handle.

use std::ops::{Deref, DerefMut};

use libc::c_void;

use super::formats::{asd_soft_format, soft_input};
use super::handles::{Handle, create, exclusive, free};
use super::link::{asd_inner, read_inner};
use super::pointers::{output, slot};
use super::status::asd_status;
use crate::{Error, ViterbiDecoder};

/// Decodes the convolutional code alone, to hard bits, for one thread at a time. Its memory is fixed.
/// With a Reed-Solomon code outside it, an asd_receiver recovers more.
pub struct asd_viterbi(ViterbiDecoder);

impl Handle for asd_viterbi {
    const NAME: &'static str = "viterbi";
}

impl Deref for asd_viterbi {
    type Target = ViterbiDecoder;

    fn deref(&self) -> &ViterbiDecoder {
        &self.0
    }
}

impl DerefMut for asd_viterbi {
    fn deref_mut(&mut self) -> &mut ViterbiDecoder {
        &mut self.0
    }
}

/// Stands for a state of the convolutional encoder that is unknown.
pub const ASD_ANY_STATE: u32 = 256;

/// Makes a Viterbi decoder. inner is not ASD_INNER_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_viterbi_new(inner: asd_inner, out: *mut *mut asd_viterbi) -> asd_status {
    // SAFETY: C lends room for a handle.
    create(unsafe { slot(out) }, || {
        let none = Error::Invalid { argument: "inner", value: 0.0, allowed: "a convolutional code" };
        Ok(asd_viterbi(ViterbiDecoder::new(read_inner(inner)?.ok_or(none)?)?))
    })
}

/// Frees a Viterbi decoder. Freeing null does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_viterbi_free(viterbi: *mut asd_viterbi) {
    // SAFETY: C gives the handle up.
    unsafe { free(viterbi) }
}

/// Writes the likeliest bit for each pair of values, tail bits included. The first is the highest bit of
/// bytes[0], and zeros fill the last byte, so byte_count is (value_count / 2 + 7) / 8. A state is the
/// encoder's last six bits, with the newest in the lowest, or ASD_ANY_STATE. A block with a tail starts
/// and ends in state 0. Values may have any scale, and count down to a thousandth of the largest finite
/// one. Make a known bit infinite, and a punctured one zero, or 128 in unsigned bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_viterbi_decode(
    viterbi: *mut asd_viterbi,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    start_state: u32,
    end_state: u32,
    bytes: *mut u8,
    byte_count: usize,
) -> asd_status {
    // SAFETY: C lends a decoder, `value_count` values of the format and room for `byte_count` bytes.
    let (viterbi, values, bytes) =
        unsafe { (exclusive(viterbi), soft_input(format, values, value_count), output(bytes, byte_count)) };
    let known = |state: u32| (state != ASD_ANY_STATE).then_some(state);
    viterbi.run(|viterbi| {
        let (values, region) = values.read()?;
        // SAFETY: the values are the call's only other array.
        let bytes = unsafe { bytes.borrow(("bytes", "byte_count"), &[region]) }?;
        Ok(viterbi.decode(values, known(start_state), known(end_state), bytes)?)
    })
}
