//! What a decoder tells about its last frame.

use super::decode::CODEWORD;
use super::failure::Failure;
use super::guard::guard;
use super::handles::{Shared, shared};
use super::pointers::{Output, output};
use super::settings::asd_decoder;
use super::status::asd_status;
use crate::{Decoder, Stage, Symbol};

/// The part of a search that found a word: an ASD_STAGE_ value. Later versions may add more.
pub type asd_stage = u32;

/// No word was delivered.
pub const ASD_STAGE_NONE: asd_stage = 0;
/// Hard decoding.
pub const ASD_STAGE_HARD: asd_stage = 1;
/// A Chase test vector.
pub const ASD_STAGE_CHASE: asd_stage = 2;
/// Hard decoding with the most doubtful symbols erased.
pub const ASD_STAGE_ERASURES: asd_stage = 3;
/// Koetter-Vardy decoding.
pub const ASD_STAGE_KV: asd_stage = 4;
/// Guruswami-Sudan decoding.
pub const ASD_STAGE_GS: asd_stage = 5;
/// Ordered-statistics decoding.
pub const ASD_STAGE_ORDERED: asd_stage = 6;

/// How many symbols of the last word differ from the hard decisions. An erased symbol that was right
/// does not count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_corrected(decoder: *const asd_decoder) -> usize {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    decoder.ask_or(0, Decoder::corrected)
}

/// Writes the positions of those symbols in rising order. capacity is at least their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_corrected_positions(
    decoder: *const asd_decoder,
    positions: *mut usize,
    capacity: usize,
) -> asd_status {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    // SAFETY: `positions` has room for `capacity` elements.
    let positions = unsafe { output(positions, capacity) };
    guard(|| {
        let decoder = decoder.get()?;
        // SAFETY: the call has no other array.
        let positions = unsafe { positions.borrow(("positions", "capacity"), &[]) }?;
        if capacity < decoder.corrected() {
            return Err(Failure::TooShort {
                argument: "capacity",
                value: capacity,
                needed: decoder.corrected(),
            });
        }
        positions.iter_mut().zip(decoder.corrected_positions()).for_each(|(out, position)| *out = position);
        Ok(())
    })
}

/// A cautious estimate of the probability that the last word is wrong. It is 1 if there is no word or
/// no decoder. It takes no credit for a check that the word passed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_error_probability(decoder: *const asd_decoder) -> f64 {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    decoder.ask_or(1.0, Decoder::error_probability)
}

/// The stage that found the last word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_stage(decoder: *const asd_decoder) -> asd_stage {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    decoder.ask_or(ASD_STAGE_NONE, stage)
}

/// The test vectors tried plus the row operations made for the last frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_work(decoder: *const asd_decoder) -> u64 {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    decoder.ask_or(0, Decoder::work)
}

/// How many distinct codewords the last soft or list decode kept, delivered or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_candidate_count(decoder: *const asd_decoder) -> usize {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    decoder.ask_or(0, Decoder::candidate_count)
}

/// Whether it found more than it kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_candidates_truncated(decoder: *const asd_decoder) -> bool {
    // SAFETY: no call changes a decoder while another reads it.
    let decoder = unsafe { shared(decoder) };
    decoder.ask_or(false, Decoder::candidates_truncated)
}

/// Writes one of those codewords. n is the length of the last frame. Index 0 is the best: the likeliest
/// for a named algorithm, and for the default decoder the one that noise is least likely to give.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_candidate(
    decoder: *const asd_decoder,
    index: usize,
    codeword: *mut u8,
    n: usize,
) -> asd_status {
    // SAFETY: C lends an idle decoder and room for `n` symbols.
    unsafe { candidate(shared(decoder), index, output(codeword, n)) }
}

#[inline(always)]
pub(super) fn candidate<W: Symbol>(
    decoder: Shared<asd_decoder>,
    index: usize,
    codeword: Output<W>,
) -> asd_status {
    guard(|| {
        let decoder = decoder.get()?;
        // SAFETY: the call has no other array.
        let codeword = unsafe { codeword.borrow(CODEWORD, &[]) }?;
        Ok(decoder.candidate(index, codeword)?)
    })
}

fn stage(decoder: &Decoder) -> asd_stage {
    match decoder.stage() {
        None => ASD_STAGE_NONE,
        Some(Stage::Hard) => ASD_STAGE_HARD,
        Some(Stage::Chase) => ASD_STAGE_CHASE,
        Some(Stage::Erasures) => ASD_STAGE_ERASURES,
        Some(Stage::Kv) => ASD_STAGE_KV,
        Some(Stage::Gs) => ASD_STAGE_GS,
        Some(Stage::Ordered) => ASD_STAGE_ORDERED,
    }
}
