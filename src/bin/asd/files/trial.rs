//! Decodes the first frames of a raw input on the side, to learn how it should be read.

use anyhow::Result;

use super::Framing;
use super::frames::Frames;
use super::input::Input;
use super::word::{Lane, Reading, Verdict, WordDecoder, is_evidence};
use crate::binary::Header;

const LONGEST_PERIOD: usize = 8;

/// How the first frames fared in one reading.
#[derive(Default)]
pub struct Trial {
    pub tried: u64,
    pub decoded: u64,
    pub clean: u64,
    /// Those whose word says that the reading is right.
    pub convincing: u64,
    /// Convincing words that are not periodic, as padding and values of one sign are.
    pub varied: u64,
}

/// Whether a short pattern repeats, as when a constant of up to 8 bytes is read as symbols.
pub fn is_periodic(symbols: &[impl PartialEq]) -> bool {
    (1..=LONGEST_PERIOD.min(symbols.len() / 2))
        .any(|period| symbols[period..] == symbols[..symbols.len() - period])
}

impl Trial {
    /// Reads up to `count` frames from `start`, which is raw.
    pub fn run(
        start: &[u8],
        framing: &Framing,
        reading: Reading,
        decoder: &mut WordDecoder,
        count: u64,
    ) -> Result<Self> {
        let bits = framing.code.bits();
        let input = Input::binary(start, Header::raw(reading.format.storage(bits)), "", reading.format, bits);
        let mut frames = Frames::new(input, framing.frame_len());
        let mut trial = Self::default();
        // A value that the format does not allow ends its trial.
        while trial.tried < count && frames.advance().unwrap_or(false) && framing.lengths(&frames).is_some() {
            let lane = Lane { frame: frames.values(), index: 0, depth: framing.depth };
            let verdict = decoder.decode(lane, reading)?;
            trial.count(
                verdict,
                is_evidence(verdict, decoder.error_probability()),
                !is_periodic(&decoder.word),
            );
        }
        Ok(trial)
    }

    pub fn count(&mut self, verdict: Verdict, is_evidence: bool, is_varied: bool) {
        self.tried += 1;
        self.decoded += u64::from(verdict != Verdict::Failed);
        self.clean += u64::from(verdict == Verdict::Clean);
        self.convincing += u64::from(is_evidence);
        self.varied += u64::from(is_evidence && is_varied);
    }
}
