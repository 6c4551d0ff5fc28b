//! The decode calls for one codeword.

use libc::c_void;

use super::formats::{asd_mark, asd_soft_format, read_bits, read_marks};
use super::pointers::{Names, Region, input, output};
use super::settings::{asd_decoder, with_decoder};
use super::status::asd_status;
use crate::{BestTwo, Symbol};

pub(super) const CODEWORD: Names = ("codeword", "n");
const WORD: Names = ("word", "n");

/// Corrects e errors and x erasures in place, exactly when 2e + x <= n - k, whichever algorithm is
/// selected. erasures are positions in word, and may repeat.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_hard(
    decoder: *mut asd_decoder,
    word: *mut u8,
    n: usize,
    erasures: *const usize,
    erasure_count: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { hard(decoder, word, n, erasures, erasure_count) }
}

/// Decodes n * symbol_bits values of ln(P(0)/P(1)), each symbol's most significant bit first. Any
/// scale will do, except for KV. An infinite value is a certain bit, and NaN is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_llr(
    decoder: *mut asd_decoder,
    llr: *const f32,
    llr_count: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { llrs(decoder, llr, llr_count, codeword, n) }
}

/// Decodes n * symbol_bits soft bits in any format. mark_count is 0, or n for a mark on each symbol.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_soft(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { soft(decoder, format, values, value_count, marks, mark_count, codeword, n) }
}

/// Decodes the reliability matrix: p[j * q + s] for position j and symbol s, where q is
/// 2^symbol_bits. Entries are finite and not negative. A position's entries need not sum to 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_probabilities(
    decoder: *mut asd_decoder,
    p: *const f32,
    p_count: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { probabilities(decoder, p, p_count, std::ptr::null(), 0, codeword, n) }
}

/// asd_decode_probabilities with marks, as for asd_decode_soft.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_probabilities_marked(
    decoder: *mut asd_decoder,
    p: *const f32,
    p_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { probabilities(decoder, p, p_count, marks, mark_count, codeword, n) }
}

/// Decodes the two likeliest symbols at each position, as FSK demodulators give them. Each of the
/// four arrays has n elements. Weights are proportional to probabilities, and the other symbols share
/// what they leave of 1. A second symbol that equals the best, or weighs 0, means there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_best_two(
    decoder: *mut asd_decoder,
    best: *const u8,
    best_weight: *const f32,
    second: *const u8,
    second_weight: *const f32,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { best_two(decoder, best, best_weight, second, second_weight, marks, mark_count, codeword, n) }
}

/// Decodes your own multiplicity matrix, laid out like the reliability matrix. KV must be selected.
/// A position's entries sum to at most its list_size. The highest score counts as the likeliest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_multiplicities(
    decoder: *mut asd_decoder,
    multiplicities: *const u8,
    multiplicity_count: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { matrix(decoder, multiplicities, multiplicity_count, codeword, n) }
}

/// List-decodes hard symbols in place. Guruswami-Sudan must be selected. word becomes the nearest
/// codeword in the list, and the candidates are the whole list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_list(decoder: *mut asd_decoder, word: *mut u8, n: usize) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { list(decoder, word, n) }
}

#[inline(always)]
pub(super) unsafe fn hard<W: Symbol>(
    decoder: *mut asd_decoder,
    word: *mut W,
    n: usize,
    erasures: *const usize,
    erasure_count: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let erasures = input(("erasures", "erasure_count"), erasures, erasure_count)?;
            let word = output(WORD, word, n, &[Region::of("erasures", erasures)])?;
            Ok(decoder.decode_hard(word, erasures)?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn llrs<W: Symbol>(
    decoder: *mut asd_decoder,
    llr: *const f32,
    llr_count: usize,
    codeword: *mut W,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let llr = input(("llr", "llr_count"), llr, llr_count)?;
            let codeword = output(CODEWORD, codeword, n, &[Region::of("llr", llr)])?;
            Ok(decoder.decode_llr(llr, codeword)?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn soft<W: Symbol>(
    decoder: *mut asd_decoder,
    format: asd_soft_format,
    values: *const c_void,
    value_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut W,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let (bits, values) = read_bits(format, values, value_count)?;
            let (marks, marked) = read_marks(marks, mark_count)?;
            let codeword = output(CODEWORD, codeword, n, &[values, marked])?;
            Ok(decoder.decode_soft(bits, marks, codeword)?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn probabilities<W: Symbol>(
    decoder: *mut asd_decoder,
    p: *const f32,
    p_count: usize,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut W,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let p = input(("p", "p_count"), p, p_count)?;
            let (marks, marked) = read_marks(marks, mark_count)?;
            let codeword = output(CODEWORD, codeword, n, &[Region::of("p", p), marked])?;
            Ok(decoder.decode_probabilities(p, marks, codeword)?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn best_two<W: Symbol>(
    decoder: *mut asd_decoder,
    best: *const W,
    best_weight: *const f32,
    second: *const W,
    second_weight: *const f32,
    marks: *const asd_mark,
    mark_count: usize,
    codeword: *mut W,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let symbols = BestTwo {
                best: input(("best", "n"), best, n)?,
                best_weight: input(("best_weight", "n"), best_weight, n)?,
                second: input(("second", "n"), second, n)?,
                second_weight: input(("second_weight", "n"), second_weight, n)?,
            };
            let (marks, marked) = read_marks(marks, mark_count)?;
            let inputs = [
                Region::of("best", symbols.best),
                Region::of("best_weight", symbols.best_weight),
                Region::of("second", symbols.second),
                Region::of("second_weight", symbols.second_weight),
                marked,
            ];
            let codeword = output(CODEWORD, codeword, n, &inputs)?;
            Ok(decoder.decode_best_two(symbols, marks, codeword)?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn matrix<W: Symbol>(
    decoder: *mut asd_decoder,
    multiplicities: *const u8,
    multiplicity_count: usize,
    codeword: *mut W,
    n: usize,
) -> asd_status {
    // SAFETY: the caller keeps the contract, and each output is checked against every other array.
    unsafe {
        with_decoder(decoder, |decoder| {
            let matrix = input(("multiplicities", "multiplicity_count"), multiplicities, multiplicity_count)?;
            let codeword = output(CODEWORD, codeword, n, &[Region::of("multiplicities", matrix)])?;
            Ok(decoder.decode_multiplicities(matrix, codeword)?)
        })
    }
}

#[inline(always)]
pub(super) unsafe fn list<W: Symbol>(decoder: *mut asd_decoder, word: *mut W, n: usize) -> asd_status {
    // SAFETY: the caller keeps the contract.
    unsafe { with_decoder(decoder, |decoder| Ok(decoder.decode_list(output(WORD, word, n, &[])?)?)) }
}
