//! The decode calls for several codewords: interleaved frames and batches.

use libc::c_void;

use super::formats::{asd_mark, asd_soft_format, read_bits, read_marks};
use super::guard::Result;
use super::pointers::{Names, Region, apart, input, output};
use super::settings::{asd_decoder, with_decoder};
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
    // SAFETY: the caller keeps the contract.
    unsafe { hard_interleaved(decoder, frame, frame_len, erasures, erasure_count, results, depth) }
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
    // SAFETY: the caller keeps the contract.
    unsafe {
        soft_interleaved(
            decoder,
            format,
            values,
            value_count,
            marks,
            mark_count,
            frame,
            frame_len,
            results,
            depth,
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
    // SAFETY: the caller keeps the contract.
    unsafe { hard_batch(decoder, words, symbol_count, results, frame_count, threads) }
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
    // SAFETY: the caller keeps the contract.
    unsafe {
        soft_batch(
            decoder,
            format,
            values,
            value_count,
            codewords,
            symbol_count,
            results,
            frame_count,
            threads,
        )
    }
}

#[inline(always)]
pub(super) unsafe fn hard_interleaved<W: Symbol>(
    decoder: *mut asd_decoder,
    frame: *mut W,
    frame_len: usize,
    erasures: *const usize,
    erasure_count: usize,
    results: *mut asd_word_result,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let erasures = input(("erasures", "erasure_count"), erasures, erasure_count)?;
            let (frame, results) = outputs(
                (FRAME, frame, frame_len),
                ("depth", results, depth),
                &[Region::of("erasures", erasures)],
            )?;
            Ok(decoder.decode_hard_lanes(frame, erasures, depth, record(results))?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn soft_interleaved<W: Symbol>(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    frame: *mut W,
    frame_len: usize,
    results: *mut asd_word_result,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let (bits, values) = read_bits(format, values, value_count)?;
            let (marks, marked) = read_marks(marks, mark_count)?;
            let (frame, results) =
                outputs((FRAME, frame, frame_len), ("depth", results, depth), &[values, marked])?;
            Ok(decoder.decode_soft_lanes(bits, marks, frame, depth, record(results))?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn hard_batch<W: Symbol>(
    decoder: *mut asd_decoder,
    words: *mut W,
    symbol_count: usize,
    results: *mut asd_word_result,
    frame_count: usize,
    threads: u32,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let (words, results) = outputs(
                (("words", "symbol_count"), words, symbol_count),
                ("frame_count", results, frame_count),
                &[],
            )?;
            Ok(decoder.decode_hard_frames(words, frame_count, threads as usize, record(results))?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn soft_batch<W: Symbol>(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    codewords: *mut W,
    symbol_count: usize,
    results: *mut asd_word_result,
    frame_count: usize,
    threads: u32,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let (bits, values) = read_bits(format, values, value_count)?;
            let (codewords, results) = outputs(
                (("codewords", "symbol_count"), codewords, symbol_count),
                ("frame_count", results, frame_count),
                &[values],
            )?;
            Ok(decoder.decode_soft_frames(bits, codewords, frame_count, threads as usize, record(results))?)
        })
    }
}

/// The symbols and the results, apart from each other and from `inputs`.
unsafe fn outputs<'a, W>(
    (names, symbols, symbol_count): (Names, *mut W, usize),
    (count_name, results, count): (&'static str, *mut asd_word_result, usize),
    inputs: &[Region],
) -> Result<Outputs<'a, W>> {
    let results = apart(("results", count_name), results, count, inputs)?;
    let mut symbols = apart(names, symbols, symbol_count, inputs)?;
    let written = [Region::of(names.0, symbols.as_ptr())];
    // SAFETY: the caller keeps the contract, and neither output overlaps any other array.
    unsafe {
        let results = output(("results", count_name), results.cast().as_ptr(), count, &written)?;
        Ok((symbols.as_mut(), results))
    }
}

fn record(results: &mut [asd_word_result]) -> impl FnMut(usize, WordResult) {
    |index, WordResult { outcome, corrected, error_probability }| {
        results[index] =
            asd_word_result { status: outcome.status(), corrected: corrected as u32, error_probability };
    }
}
