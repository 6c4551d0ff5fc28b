//! Decodes the first frames of a raw input on the side, to learn how it should be read.

use anyhow::Result;

use super::StreamArgs;
use super::frames::Frames;
use super::input::Input;
use super::receiver::{Lane, Reading, Receiver, Verdict};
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
        stream: &StreamArgs,
        reading: Reading,
        receiver: &mut Receiver,
        count: u64,
    ) -> Result<Self> {
        let bits = stream.code.bits();
        let input = Input::binary(start, Header::raw(reading.format.storage(bits)), "", reading.format, bits);
        let mut frames = Frames::new(input, stream.frame_len());
        let mut trial = Self::default();
        // A value that the format does not allow ends its trial.
        while trial.tried < count && frames.advance().unwrap_or(false) && stream.lengths(&frames).is_some() {
            let lane = Lane { frame: frames.values(), index: 0, depth: stream.depth() };
            let verdict = receiver.decode(lane, reading)?;
            let is_evidence = receiver.is_evidence(verdict);
            trial.tried += 1;
            trial.decoded += u64::from(verdict != Verdict::Failed);
            trial.clean += u64::from(verdict == Verdict::Clean);
            trial.convincing += u64::from(is_evidence);
            trial.varied += u64::from(is_evidence && receiver.word.windows(2).any(|pair| pair[0] != pair[1]));
        }
        Ok(trial)
    }
}
