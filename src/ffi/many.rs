//! The decode calls for several codewords: interleaved frames and batches.

use libc::c_void;

use super::failure::Result;
use super::formats::{SoftInput, asd_mark, asd_soft_format, read_marks, soft_input};
use super::handles::{Exclusive, exclusive};
use super::pointers::{Input, Names, Output, Region, input, output};
use super::settings::asd_decoder;
use super::status::{Status, asd_status};
use crate::{Symbol, WordResult};

/// The result for one codeword of an interleaved frame or a batch. This struct will never grow.
#[repr(C)]
pub struct asd_word_result {
    /// ASD_OK or ASD_UNCORRECTABLE.
    pub status: asd_status,
    /// As asd_decoder_corrected.
    pub corrected: u32,
    /// As asd_decoder_error_probability.
    pub error_probability: f64,
}

type Outputs<'a, W> = (&'a mut [W], &'a mut [asd_word_result]);

const FRAME: Names = ("frame", "frame_len");
const LANE_RESULTS: Names = ("results", "depth");
const BATCH_RESULTS: Names = ("results", "frame_count");

/// asd_decode_hard for a frame of `depth` interleaved codewords. erasures are positions in frame.
///
/// This call and the three after it write one result for each codeword. Each codeword that decodes is
/// written, and each other one is untouched. They return ASD_UNCORRECTABLE if any failed. After an
/// error, nothing has been written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_hard_interleaved(
    decoder: *mut asd_decoder,
    frame: *mut u8,
    frame_len: usize,
    erasures: *const usize,
    erasure_count: usize,
    results: *mut asd_word_result,
    depth: usize,
) -> asd_status {
    // SAFETY: C lends an idle decoder, `frame_len` writable symbols, `erasure_count` positions and room for
    // `depth` results.
    unsafe {
        hard_interleaved(
            exclusive(decoder),
            output(frame, frame_len),
            input(erasures, erasure_count),
            output(results, depth),
        )
    }
}

/// asd_decode_soft for a frame of `depth` interleaved codewords. values and marks are in the order of
/// the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_soft_interleaved(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    frame: *mut u8,
    frame_len: usize,
    results: *mut asd_word_result,
    depth: usize,
) -> asd_status {
    // SAFETY: C lends an idle decoder, `value_count` values in `format`, `mark_count` marks, and room for
    // `frame_len` symbols and `depth` results.
    unsafe {
        soft_interleaved(
            exclusive(decoder),
            soft_input(format, values, value_count),
            input(marks, mark_count),
            output(frame, frame_len),
            output(results, depth),
        )
    }
}

/// asd_decode_hard, with no erasures, for frame_count words of one length that stand back to back in
/// symbol_count symbols. It uses up to `threads` threads, yours among them, and their number does not
/// change the results. It may allocate, and it leaves the decoder's last result alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_hard_batch(
    decoder: *mut asd_decoder,
    words: *mut u8,
    symbol_count: usize,
    results: *mut asd_word_result,
    frame_count: usize,
    threads: u32,
) -> asd_status {
    // SAFETY: C lends an idle decoder, `symbol_count` writable symbols and room for `frame_count` results.
    unsafe {
        hard_batch(exclusive(decoder), output(words, symbol_count), output(results, frame_count), threads)
    }
}

/// asd_decode_soft, with no marks, for such a batch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_soft_batch(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    codewords: *mut u8,
    symbol_count: usize,
    results: *mut asd_word_result,
    frame_count: usize,
    threads: u32,
) -> asd_status {
    // SAFETY: C lends an idle decoder, `value_count` values in `format`, and room for `symbol_count`
    // symbols and `frame_count` results.
    unsafe {
        soft_batch(
            exclusive(decoder),
            soft_input(format, values, value_count),
            output(codewords, symbol_count),
            output(results, frame_count),
            threads,
        )
    }
}

#[inline(always)]
pub(super) fn hard_interleaved<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    frame: Output<W>,
    erasures: Input<usize>,
    results: Output<asd_word_result>,
) -> asd_status {
    decoder.run(|decoder| {
        let erasures = erasures.read(("erasures", "erasure_count"))?;
        let inputs = [Region::of("erasures", erasures)];
        // SAFETY: the erasures are the only input.
        let (frame, results) = unsafe { borrow_both((FRAME, frame), (LANE_RESULTS, results), &inputs) }?;
        Ok(decoder.decode_hard_lanes(frame, erasures, results.len(), record(results))?)
    })
}

#[inline(always)]
pub(super) fn soft_interleaved<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    bits: SoftInput,
    marks: Input<asd_mark>,
    frame: Output<W>,
    results: Output<asd_word_result>,
) -> asd_status {
    decoder.run(|decoder| {
        let (bits, values) = bits.read()?;
        let (marks, marked) = read_marks(marks)?;
        let inputs = [values, marked];
        // SAFETY: the values and the marks are the only inputs.
        let (frame, results) = unsafe { borrow_both((FRAME, frame), (LANE_RESULTS, results), &inputs) }?;
        Ok(decoder.decode_soft_lanes(bits, marks, frame, results.len(), record(results))?)
    })
}

#[inline(always)]
pub(super) fn hard_batch<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    words: Output<W>,
    results: Output<asd_word_result>,
    threads: u32,
) -> asd_status {
    decoder.run(|decoder| {
        let names = ("words", "symbol_count");
        // SAFETY: the call has no other array.
        let (words, results) = unsafe { borrow_both((names, words), (BATCH_RESULTS, results), &[]) }?;
        Ok(decoder.decode_hard_frames(words, results.len(), threads as usize, record(results))?)
    })
}

#[inline(always)]
pub(super) fn soft_batch<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    bits: SoftInput,
    codewords: Output<W>,
    results: Output<asd_word_result>,
    threads: u32,
) -> asd_status {
    decoder.run(|decoder| {
        let (bits, values) = bits.read()?;
        let names = ("codewords", "symbol_count");
        // SAFETY: the values are the only input.
        let (codewords, results) =
            unsafe { borrow_both((names, codewords), (BATCH_RESULTS, results), &[values]) }?;
        Ok(decoder.decode_soft_frames(bits, codewords, results.len(), threads as usize, record(results))?)
    })
}

/// The symbols and the results, apart from each other and from `inputs`.
///
/// # Safety
/// `inputs` holds every other array of the call.
unsafe fn borrow_both<'a, W>(
    (symbol_names, symbols): (Names, Output<'a, W>),
    (result_names, results): (Names, Output<'a, asd_word_result>),
    inputs: &[Region],
) -> Result<Outputs<'a, W>> {
    results.validate(result_names, inputs)?;
    let mut symbols = symbols.validate(symbol_names, inputs)?;
    // SAFETY: the results were found apart from the inputs, which leaves the symbols.
    let results = unsafe { results.borrow(result_names, &[Region::of(symbol_names.0, symbols.as_ptr())]) }?;
    // SAFETY: the symbols are now known to be apart from both.
    Ok((unsafe { symbols.as_mut() }, results))
}

fn record(results: &mut [asd_word_result]) -> impl FnMut(usize, WordResult) {
    |index, WordResult { outcome, corrected, error_probability }| {
        results[index] =
            asd_word_result { status: outcome.status(), corrected: corrected as u32, error_probability };
    }
}
