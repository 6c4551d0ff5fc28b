//! The 16-bit twin of each call that takes symbols. They are written out, since cbindgen does not
//! expand macros, and stand together so that the header's first part reads without them.

use libc::c_void;

use super::code::asd_code;
use super::encode::{INTERLEAVED, SINGLE};
use super::formats::{asd_mark, asd_soft_format};
use super::many::asd_word_result;
use super::settings::{asd_check_u16, asd_decoder};
use super::status::asd_status;
use super::{decode, encode, many, results, settings};
use crate::Check;

/// asd_encode for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_encode_u16(
    code: *const asd_code,
    message: *const u16,
    k: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { encode::encode(SINGLE, code, message, k, codeword, n, 1) }
}

/// asd_extract_message for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_extract_message_u16(
    code: *const asd_code,
    codeword: *const u16,
    n: usize,
    message: *mut u16,
    k: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { encode::extract(SINGLE, code, codeword, n, message, k, 1) }
}

/// asd_encode_interleaved for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_encode_interleaved_u16(
    code: *const asd_code,
    message: *const u16,
    message_len: usize,
    frame: *mut u16,
    frame_len: usize,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { encode::encode(INTERLEAVED, code, message, message_len, frame, frame_len, depth) }
}

/// asd_extract_message_interleaved for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_extract_message_interleaved_u16(
    code: *const asd_code,
    frame: *const u16,
    frame_len: usize,
    message: *mut u16,
    message_len: usize,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { encode::extract(INTERLEAVED, code, frame, frame_len, message, message_len, depth) }
}

/// asd_decoder_set_check for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_check_u16(
    decoder: *mut asd_decoder,
    check: asd_check_u16,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { settings::set_check(decoder, check, user, Check::Wide) }
}

/// asd_decode_hard for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_hard_u16(
    decoder: *mut asd_decoder,
    word: *mut u16,
    n: usize,
    erasures: *const usize,
    erasure_count: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::hard(decoder, word, n, erasures, erasure_count) }
}

/// asd_decode_llr for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_llr_u16(
    decoder: *mut asd_decoder,
    llr: *const f32,
    llr_count: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::llrs(decoder, llr, llr_count, codeword, n) }
}

/// asd_decode_soft for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_soft_u16(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::soft(decoder, format, values, value_count, marks, mark_count, codeword, n) }
}

/// asd_decode_probabilities for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_probabilities_u16(
    decoder: *mut asd_decoder,
    p: *const f32,
    p_count: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::probabilities(decoder, p, p_count, std::ptr::null(), 0, codeword, n) }
}

/// asd_decode_probabilities_marked for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_probabilities_marked_u16(
    decoder: *mut asd_decoder,
    p: *const f32,
    p_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::probabilities(decoder, p, p_count, marks, mark_count, codeword, n) }
}

/// asd_decode_best_two for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_best_two_u16(
    decoder: *mut asd_decoder,
    best: *const u16,
    best_weight: *const f32,
    second: *const u16,
    second_weight: *const f32,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe {
        decode::best_two(decoder, best, best_weight, second, second_weight, marks, mark_count, codeword, n)
    }
}

/// asd_decode_multiplicities for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_multiplicities_u16(
    decoder: *mut asd_decoder,
    multiplicities: *const u8,
    multiplicity_count: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::matrix(decoder, multiplicities, multiplicity_count, codeword, n) }
}

/// asd_decode_list for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_list_u16(
    decoder: *mut asd_decoder,
    word: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { decode::list(decoder, word, n) }
}

/// asd_decoder_candidate for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_candidate_u16(
    decoder: *const asd_decoder,
    index: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { results::candidate(decoder, index, codeword, n) }
}

/// asd_decode_hard_interleaved for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_hard_interleaved_u16(
    decoder: *mut asd_decoder,
    frame: *mut u16,
    frame_len: usize,
    erasures: *const usize,
    erasure_count: usize,
    results: *mut asd_word_result,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { many::hard_interleaved(decoder, frame, frame_len, erasures, erasure_count, results, depth) }
}

/// asd_decode_soft_interleaved for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_soft_interleaved_u16(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    frame: *mut u16,
    frame_len: usize,
    results: *mut asd_word_result,
    depth: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe {
        many::soft_interleaved(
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

/// asd_decode_hard_batch for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_hard_batch_u16(
    decoder: *mut asd_decoder,
    words: *mut u16,
    symbol_count: usize,
    results: *mut asd_word_result,
    frame_count: usize,
    threads: u32,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { many::hard_batch(decoder, words, symbol_count, results, frame_count, threads) }
}

/// asd_decode_soft_batch for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_soft_batch_u16(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    codewords: *mut u16,
    symbol_count: usize,
    results: *mut asd_word_result,
    frame_count: usize,
    threads: u32,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe {
        many::soft_batch(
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
