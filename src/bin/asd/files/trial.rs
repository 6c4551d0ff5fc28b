//! Decodes the first frames of a raw input on the side, to learn how it should be read.

use anyhow::Result;

use super::Framing;
use super::frames::Frames;
use super::input::Input;
use super::word::{Lane, Reading, Verdict, WordDecoder, is_evidence};
use crate::binary::Header;

/// How the first frames fared in one reading.
#[derive(Default)]
pub struct Trial {
    pub tried: u64,
    pub decoded: u64,
    pub clean: u64,
    /// Those whose word says that the reading is right.
    pub convincing: u64,
    /// Convincing words that are not one symbol repeated, as values of one sign would give.
    pub varied: u64,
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
            trial.count(verdict, is_evidence(verdict, decoder.error_probability()), &decoder.word);
        }
        Ok(trial)
    }

    pub fn count(&mut self, verdict: Verdict, is_evidence: bool, symbols: &[impl PartialEq]) {
        self.tried += 1;
        self.decoded += u64::from(verdict != Verdict::Failed);
        self.clean += u64::from(verdict == Verdict::Clean);
        self.convincing += u64::from(is_evidence);
        self.varied += u64::from(is_evidence && symbols.windows(2).any(|pair| pair[0] != pair[1]));
    }
}
