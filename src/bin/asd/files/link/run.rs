//! The state of one `asd decode` on a link, and how it counts and writes a frame.

use anyhow::Result;

use super::hints::Samples;
use super::payload::Wrapping;
use super::reader::{FrameStatus, Judged, LinkReader};
use crate::audio::Demodulator;
use crate::files::decoding::Args;
use crate::files::opening::Opening;
use crate::files::sink::Sink;
use crate::files::tally::{Tally, tell_failures};
use crate::link::LinkSpec;
use crate::tell;

#[derive(Clone, Copy, Default)]
pub(super) struct FrameCounts {
    pub delivered: u64,
    pub lost: u64,
    /// Those of the lost ones that decoded, and failed the CRC.
    pub refused: u64,
    /// Those of the delivered ones in which `--payload` found nothing.
    pub without_payload: u64,
}

pub(super) struct Run<'a> {
    pub args: &'a Args,
    pub spec: &'a LinkSpec,
    pub opening: Opening,
    pub reader: LinkReader,
    pub demodulator: Option<Demodulator>,
    pub wrapping: Wrapping,
    pub samples: Samples,
    pub tally: Tally,
    pub frames: FrameCounts,
    pub sink: Sink,
}

impl Run<'_> {
    /// Counts a frame, and writes it unless it failed. `number` counts from 1.
    pub fn deliver(&mut self, frame: &Judged, number: u64, had_blanks: bool) -> Result<()> {
        let Args { codewords, keep_failed, output_format, .. } = *self.args;
        for (verdict, error_probability) in frame.trusted_words() {
            self.tally.count(verdict, error_probability, || had_blanks);
        }
        let verdicts: Vec<_> = frame.words.iter().map(|word| word.0).collect();
        match frame.status {
            // A stream sums up what it has lost.
            _ if self.spec.facts.is_stream => {}
            FrameStatus::Doubtful => {
                let fate = if keep_failed { "written all the same" } else { "left out" };
                tell(format_args!("frame {number} failed its CRC, and was {fate}"));
            }
            _ => tell_failures(number, &verdicts, keep_failed),
        }
        *if frame.is_decoded() { &mut self.frames.delivered } else { &mut self.frames.lost } += 1;
        let is_refused = frame.status == FrameStatus::Doubtful && frame.error_probability == 1.0;
        self.frames.refused += u64::from(is_refused && self.spec.facts.has_crc);
        let is_written = frame.is_decoded() || keep_failed;
        if is_written {
            let data = if codewords { &frame.symbols } else { &frame.message };
            let time = self.demodulator.as_ref().map(|demodulator| demodulator.time_of(frame.position));
            let packets = self.wrapping.packets(data);
            self.frames.without_payload += u64::from(packets.is_empty() && frame.is_decoded());
            for packet in packets {
                self.sink.write_bytes(&output_format.record(self.spec, frame, time, &packet))?;
            }
        }
        self.tally.end_frame(is_written);
        Ok(())
    }
}
