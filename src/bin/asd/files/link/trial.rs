//! Decodes part of an input on the side, to learn whether some flags deliver frames.

use anyhow::Result;
use asd::SoftValues;

use super::reader::{Judged, LinkReader};
use crate::files::trial::{Trial, is_periodic};
use crate::files::word::{Reading, is_evidence};
use crate::format::One;
use crate::link::LinkSpec;

const MOST_BLOCKS: usize = 32;
const PIECE: usize = 1 << 12;

/// How the `values` at the start of an input fare with the conventional receiver.
pub fn trial(spec: &LinkSpec, reading: Reading, values: &[f64]) -> Result<Trial> {
    let mut reader = LinkReader::conventional(spec, reading)?;
    if spec.facts.is_stream {
        let mut trial = StreamTrial::new(spec, reader);
        trial.push(values)?;
        return trial.finish();
    }
    let (packing, mut trial) = (reader.packing, Trial::default());
    for block in values.chunks(packing.whole_len).take(MOST_BLOCKS) {
        if let Some(len) = packing.message_lens(spec, block.len() * packing.width, 0).next() {
            count(spec, &reader.decode_block(block, len)?, &mut trial);
        }
    }
    Ok(trial)
}

pub struct StreamTrial<'a> {
    spec: &'a LinkSpec,
    reader: LinkReader,
    trial: Trial,
}

impl<'a> StreamTrial<'a> {
    pub fn new(spec: &'a LinkSpec, reader: LinkReader) -> Self {
        Self { spec, reader, trial: Trial::default() }
    }

    pub fn push(&mut self, values: &[f64]) -> Result<()> {
        let mut soft = Vec::new();
        for piece in values.chunks(PIECE) {
            soft.clear();
            self.reader.packing.soften(piece, &mut soft);
            let frames = self.reader.push(One::Low.bits(SoftValues::F64(&soft)))?;
            self.count(&frames);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Trial> {
        let frames = self.reader.flush()?;
        self.count(&frames);
        Ok(self.trial)
    }

    fn count(&mut self, frames: &[Judged]) {
        frames
            .iter()
            .filter(|frame| frame.is_decoded())
            .for_each(|frame| count(self.spec, frame, &mut self.trial));
    }
}

/// A frame counts by its first codeword, but recommends its flags only if it is delivered whole.
fn count(spec: &LinkSpec, frame: &Judged, trial: &mut Trial) {
    let (verdict, error_probability) = frame.trusted_words().next().expect("a frame has a codeword");
    // A randomiser turns constant input, such as padding, into a codeword that looks like data.
    let mut sent = vec![0; frame.symbols.len()];
    let is_padding = spec.link.encode_frame(&frame.message, &mut sent).is_ok() && is_periodic(&sent);
    let is_varied = frame.is_decoded() && !is_padding && !is_periodic(&frame.symbols);
    trial.count(verdict, frame.is_aligned && is_evidence(verdict, error_probability), is_varied);
}
