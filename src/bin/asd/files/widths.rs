//! Reads the start of a raw input again as other formats, which cut it into other frames.

use anyhow::Result;

use super::Framing;
use super::preview::PIECE;
use super::trial::Trial;
use super::word::Reading;
use crate::format::{Convention, Format};
use crate::spec::value_name;
use crate::text::counted;

const FORMATS: [Format; 7] =
    [Format::Hard, Format::Bits, Format::I8, Format::U8, Format::I16, Format::F32, Format::F64];
/// The frames that are tried in each format, by their first codeword.
pub const TRIALS: u64 = 4;
const MOST_BYTES: usize = 1 << 24;

/// How much of the input's start is worth keeping for the trials.
pub fn bytes_needed(framing: &Framing) -> usize {
    let per_symbol = TRIALS as usize * framing.code.bits() * size_of::<f64>();
    framing.frame_len().saturating_mul(per_symbol).clamp(PIECE, MOST_BYTES)
}

/// Advice, if another format decodes more than the `share` of codewords that the `given` one did.
pub fn advice(
    given: Reading,
    share: f64,
    mut trial: impl FnMut(Reading) -> Result<Trial>,
) -> Result<Option<String>> {
    let mut best = (share, None);
    for format in FORMATS.into_iter().filter(|&format| format != given.format) {
        let usual = format.usual_convention().one;
        // Some codes decode with either sign, so the user's own goes first where it can mean the same.
        let first = if format.is_signed() == given.format.is_signed() { given.convention.one } else { usual };
        for one in [first, first.opposite()] {
            let reading = Reading { format, convention: Convention { one, ..given.convention } };
            let Trial { tried, varied, .. } = trial(reading)?;
            if varied as f64 > best.0 * tried as f64 {
                let flags = format!("--format {} --one {}", value_name(&format), value_name(&one));
                let advice = format!(
                    "another format decodes {varied} of the first {}: try {flags}",
                    counted(tried, "frame")
                );
                best = (varied as f64 / tried as f64, Some(advice));
            }
        }
    }
    Ok(best.1)
}
