//! Notices CCSDS sync words between frames that were said to stand back to back.
//!
//! A cyclic code hides this mistake: a frame that is read a few symbols early is "corrected" to
//! another codeword.

use super::frames::Frames;
use super::word::Reading;
use super::writer::Writer;
use crate::format::{BitOrder, Convention, Format};

const CCSDS_SYNC: u64 = 0x1acf_fc1d;
const WORD: u32 = CCSDS_SYNC as u32;
const LEN: usize = u32::BITS as usize;
const MOST_ERRORS: u32 = 3;

/// `decoded` is the first frame, if it could be decoded. A pipe is kept waiting only if that frame
/// holds a sync word that is no part of a codeword.
pub fn is_at_every_frame(
    frames: &mut Frames,
    reading: Reading,
    bits: usize,
    decoded: Option<&[u16]>,
    is_live: bool,
) -> bool {
    let symbols = frames.values().len() / reading.format.values_per_symbol(bits);
    let stride = symbols * bits + LEN;
    let two_words = (2 * LEN).div_ceil(bits);
    let received = decide(frames.look_ahead(if is_live { 0 } else { two_words }), reading, bits);
    let Some(first) = (0..stride).find(|&at| is_at(&received, at)) else { return false };
    let order =
        if reading.format.values_per_symbol(bits) == 1 { BitOrder::Msb } else { reading.convention.order };
    if decoded.is_some_and(|frame| is_at(&spell(frame, order, bits), first)) {
        return false;
    }
    let received = decide(frames.look_ahead(first.div_ceil(bits) + two_words), reading, bits);
    let is_only_frame = first == 0 && received.len().abs_diff(stride) < bits;
    is_only_frame || is_at(&received, first + stride)
}

/// The hard decisions as bits, in the order of sending.
fn decide(values: &[f64], Reading { format, convention }: Reading, bits: usize) -> Vec<u8> {
    let order = if format.values_per_symbol(bits) == 1 { convention.order } else { BitOrder::Msb };
    let mut symbols = Vec::new();
    format.decide(bits, Convention { order, ..convention }, values, &mut symbols);
    spell(&symbols, BitOrder::Msb, bits)
}

fn spell(symbols: &[u16], order: BitOrder, bits: usize) -> Vec<u8> {
    let mut spelt = Vec::new();
    Writer::new(Format::Bits, Convention { order, ..Format::Bits.usual_convention() }, bits)
        .write(symbols, &mut spelt);
    spelt
}

/// In either polarity.
fn is_at(bits: &[u8], position: usize) -> bool {
    bits.get(position..position + LEN).is_some_and(|bits| {
        let difference = bits.iter().fold(0, |word, &bit| word << 1 | u32::from(bit)) ^ WORD;
        difference.count_ones().min(difference.count_zeros()) <= MOST_ERRORS
    })
}
