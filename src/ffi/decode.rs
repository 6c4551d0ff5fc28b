//! The decode calls for one codeword.

use libc::c_void;

use super::formats::{SoftInput, asd_mark, asd_soft_format, read_marks, soft_input};
use super::handles::{Exclusive, exclusive};
use super::pointers::{Input, Names, Output, Region, input, output};
use super::settings::asd_decoder;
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
    // SAFETY: C lends an idle decoder, `n` writable symbols and `erasure_count` positions.
    unsafe { hard(exclusive(decoder), output(word, n), input(erasures, erasure_count)) }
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
    // SAFETY: C lends an idle decoder, `llr_count` floats and room for `n` symbols.
    unsafe { llrs(exclusive(decoder), input(llr, llr_count), output(codeword, n)) }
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
    // SAFETY: C lends an idle decoder, `value_count` values in `format`, `mark_count` marks and room for
    // `n` symbols.
    unsafe {
        soft(
            exclusive(decoder),
            soft_input(format, values, value_count),
            input(marks, mark_count),
            output(codeword, n),
        )
    }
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
    // SAFETY: C lends an idle decoder, `p_count` floats and room for `n` symbols.
    unsafe { probabilities(exclusive(decoder), input(p, p_count), Input::EMPTY, output(codeword, n)) }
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
    // SAFETY: C lends an idle decoder, `p_count` floats, `mark_count` marks and room for `n` symbols.
    unsafe {
        probabilities(exclusive(decoder), input(p, p_count), input(marks, mark_count), output(codeword, n))
    }
}

/// Decodes the two likeliest symbols at each position, as FSK demodulators give them. Each of the
/// four arrays has n elements. Weights are proportional to probabilities, and the other symbols share
/// what they leave of 1. A second symbol that equals the best, or weighs 0, means there is none.
/// Weights that cannot be probabilities, such as 0 to 255, are scaled for you.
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
    // SAFETY: C lends an idle decoder, four arrays of `n`, `mark_count` marks and room for `n` symbols.
    unsafe {
        best_two(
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
    // SAFETY: C lends an idle decoder, `multiplicity_count` bytes and room for `n` symbols.
    unsafe { matrix(exclusive(decoder), input(multiplicities, multiplicity_count), output(codeword, n)) }
}

/// List-decodes hard symbols in place. Guruswami-Sudan must be selected. word becomes the nearest
/// codeword in the list, and the candidates are the whole list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decode_list(decoder: *mut asd_decoder, word: *mut u8, n: usize) -> asd_status {
    // SAFETY: C lends an idle decoder and `n` writable symbols.
    unsafe { list(exclusive(decoder), output(word, n)) }
}

#[inline(always)]
pub(super) fn hard<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    word: Output<W>,
    erasures: Input<usize>,
) -> asd_status {
    decoder.run_integers(|decoder| {
        let erasures = erasures.read(("erasures", "erasure_count"))?;
        // SAFETY: the erasures are the only other array.
        let word = unsafe { word.borrow(WORD, &[Region::of("erasures", erasures)]) }?;
        Ok(decoder.decode_hard(word, erasures)?)
    })
}

#[inline(always)]
pub(super) fn llrs<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    llr: Input<f32>,
    codeword: Output<W>,
) -> asd_status {
    decoder.run(|decoder| {
        let llr = llr.read(("llr", "llr_count"))?;
        // SAFETY: the LLRs are the only other array.
        let codeword = unsafe { codeword.borrow(CODEWORD, &[Region::of("llr", llr)]) }?;
        Ok(decoder.decode_llr(llr, codeword)?)
    })
}

#[inline(always)]
pub(super) fn soft<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    bits: SoftInput,
    marks: Input<asd_mark>,
    codeword: Output<W>,
) -> asd_status {
    decoder.run(|decoder| {
        let (bits, values) = bits.read()?;
        let (marks, marked) = read_marks(marks)?;
        // SAFETY: the values and the marks are the only other arrays.
        let codeword = unsafe { codeword.borrow(CODEWORD, &[values, marked]) }?;
        Ok(decoder.decode_soft(bits, marks, codeword)?)
    })
}

#[inline(always)]
pub(super) fn probabilities<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    p: Input<f32>,
    marks: Input<asd_mark>,
    codeword: Output<W>,
) -> asd_status {
    decoder.run(|decoder| {
        let p = p.read(("p", "p_count"))?;
        let (marks, marked) = read_marks(marks)?;
        // SAFETY: the matrix and the marks are the only other arrays.
        let codeword = unsafe { codeword.borrow(CODEWORD, &[Region::of("p", p), marked]) }?;
        Ok(decoder.decode_probabilities(p, marks, codeword)?)
    })
}

#[inline(always)]
pub(super) fn best_two<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    best: Input<W>,
    best_weight: Input<f32>,
    second: Input<W>,
    second_weight: Input<f32>,
    marks: Input<asd_mark>,
    codeword: Output<W>,
) -> asd_status {
    decoder.run(|decoder| {
        let symbols = BestTwo {
            best: best.read(("best", "n"))?,
            best_weight: best_weight.read(("best_weight", "n"))?,
            second: second.read(("second", "n"))?,
            second_weight: second_weight.read(("second_weight", "n"))?,
        };
        let (marks, marked) = read_marks(marks)?;
        let inputs = [
            Region::of("best", symbols.best),
            Region::of("best_weight", symbols.best_weight),
            Region::of("second", symbols.second),
            Region::of("second_weight", symbols.second_weight),
            marked,
        ];
        // SAFETY: `inputs` has all five other arrays.
        let codeword = unsafe { codeword.borrow(CODEWORD, &inputs) }?;
        Ok(decoder.decode_best_two(symbols, marks, codeword)?)
    })
}

#[inline(always)]
pub(super) fn matrix<W: Symbol>(
    decoder: Exclusive<asd_decoder>,
    multiplicities: Input<u8>,
    codeword: Output<W>,
) -> asd_status {
    decoder.run(|decoder| {
        let matrix = multiplicities.read(("multiplicities", "multiplicity_count"))?;
        // SAFETY: the matrix is the only other array.
        let codeword = unsafe { codeword.borrow(CODEWORD, &[Region::of("multiplicities", matrix)]) }?;
        Ok(decoder.decode_multiplicities(matrix, codeword)?)
    })
}

#[inline(always)]
pub(super) fn list<W: Symbol>(decoder: Exclusive<asd_decoder>, word: Output<W>) -> asd_status {
    decoder.run(|decoder| {
        // SAFETY: the call has no other array.
        let word = unsafe { word.borrow(WORD, &[]) }?;
        Ok(decoder.decode_list(word)?)
    })
}
