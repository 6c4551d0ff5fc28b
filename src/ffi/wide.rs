//! The 16-bit twin of each call that takes symbols. They are written out, since cbindgen does not
//! expand macros, and stand together so that the header's first part reads without them.

use libc::c_void;

use super::code::asd_code;
use super::encode::{INTERLEAVED, SINGLE};
use super::formats::{asd_mark, asd_soft_format, soft_input};
use super::handles::{exclusive, shared};
use super::many::asd_word_result;
use super::pointers::{Input, input, output};
use super::settings::{asd_check_u16, asd_decoder, callback};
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
    // SAFETY: C lends a code, `k` symbols and room for `n`.
    unsafe { encode::encode(SINGLE, shared(code), input(message, k), output(codeword, n), 1) }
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
    // SAFETY: C lends a code, `n` symbols and room for `k`.
    unsafe { encode::extract(SINGLE, shared(code), input(codeword, n), output(message, k), 1) }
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
    // SAFETY: C lends a code, `message_len` symbols and room for `frame_len`.
    unsafe {
        encode::encode(
            INTERLEAVED,
            shared(code),
            input(message, message_len),
            output(frame, frame_len),
            depth,
        )
    }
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
    // SAFETY: C lends a code, `frame_len` symbols and room for `message_len`.
    unsafe {
        encode::extract(
            INTERLEAVED,
            shared(code),
            input(frame, frame_len),
            output(message, message_len),
            depth,
        )
    }
}

/// asd_decoder_set_check for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_check_u16(
    decoder: *mut asd_decoder,
    check: asd_check_u16,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    // SAFETY: the header has `check` take `user` on any thread, for as long as it is set.
    let accepts = unsafe { callback(check, user) };
    settings::set_check(decoder, accepts, Check::Wide)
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
    // SAFETY: C lends an idle decoder, `n` writable symbols and `erasure_count` positions.
    unsafe { decode::hard(exclusive(decoder), output(word, n), input(erasures, erasure_count)) }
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
    // SAFETY: C lends an idle decoder, `llr_count` floats and room for `n` symbols.
    unsafe { decode::llrs(exclusive(decoder), input(llr, llr_count), output(codeword, n)) }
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
    // SAFETY: C lends an idle decoder, `value_count` values in `format`, `mark_count` marks and room for
    // `n` symbols.
    unsafe {
        decode::soft(
            exclusive(decoder),
            soft_input(format, values, value_count),
            input(marks, mark_count),
            output(codeword, n),
        )
    }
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
    // SAFETY: C lends an idle decoder, `p_count` floats and room for `n` symbols.
    unsafe { decode::probabilities(exclusive(decoder), input(p, p_count), Input::EMPTY, output(codeword, n)) }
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
    // SAFETY: C lends an idle decoder, `p_count` floats, `mark_count` marks and room for `n` symbols.
    unsafe {
        decode::probabilities(
            exclusive(decoder),
            input(p, p_count),
            input(marks, mark_count),
            output(codeword, n),
        )
    }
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
    // SAFETY: C lends an idle decoder, four arrays of `n`, `mark_count` marks and room for `n` symbols.
    unsafe {
        decode::best_two(
            exclusive(decoder),
            input(best, n),
            input(best_weight, n),
            input(second, n),
            input(second_weight, n),
            input(marks, mark_count),
            output(codeword, n),
        )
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
    // SAFETY: C lends an idle decoder, `multiplicity_count` bytes and room for `n` symbols.
    unsafe {
        decode::matrix(exclusive(decoder), input(multiplicities, multiplicity_count), output(codeword, n))
    }
}

/// asd_decode_list for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_list_u16(
    decoder: *mut asd_decoder,
    word: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: C lends an idle decoder and `n` writable symbols.
    unsafe { decode::list(exclusive(decoder), output(word, n)) }
}

/// asd_decoder_candidate for 16-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_candidate_u16(
    decoder: *const asd_decoder,
    index: usize,
    codeword: *mut u16,
    n: usize,
) -> asd_status {
    // SAFETY: C lends an idle decoder and room for `n` symbols.
    unsafe { results::candidate(shared(decoder), index, output(codeword, n)) }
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
    // SAFETY: C lends an idle decoder, `frame_len` writable symbols, `erasure_count` positions and room for
    // `depth` results.
    unsafe {
        many::hard_interleaved(
            exclusive(decoder),
            output(frame, frame_len),
            input(erasures, erasure_count),
            output(results, depth),
        )
    }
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
    // SAFETY: C lends an idle decoder, `value_count` values in `format`, `mark_count` marks, and room for
    // `frame_len` symbols and `depth` results.
    unsafe {
        many::soft_interleaved(
            exclusive(decoder),
            soft_input(format, values, value_count),
            input(marks, mark_count),
            output(frame, frame_len),
            output(results, depth),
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
    // SAFETY: C lends an idle decoder, `symbol_count` writable symbols and room for `frame_count` results.
    unsafe {
        many::hard_batch(
            exclusive(decoder),
            output(words, symbol_count),
            output(results, frame_count),
            threads,
        )
    }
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
    // SAFETY: C lends an idle decoder, `value_count` values in `format`, and room for `symbol_count`
    // symbols and `frame_count` results.
    unsafe {
        many::soft_batch(
            exclusive(decoder),
            soft_input(format, values, value_count),
            output(codewords, symbol_count),
            output(results, frame_count),
            threads,
        )
    }
}
