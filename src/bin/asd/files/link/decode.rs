//! `asd decode` on a link: what blocks and streams have in common.

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use asd::research::keep_failed_packets;

use super::hints::{self, Sample};
use super::reader::{Judged, LinkReader, trial};
use super::values::Packing;
use super::{blocks, stream};
use crate::files::decoding::{Args, POOR_SHARE, conclude};
use crate::files::opening::Opening;
use crate::files::preview::Preview;
use crate::files::sink::Sink;
use crate::files::tally::{Tally, tell_failures};
use crate::link::LinkSpec;
use crate::progress::Progress;

pub(super) struct Run<'a> {
    pub args: &'a Args,
    pub spec: &'a LinkSpec,
    pub opening: Opening,
    pub reader: LinkReader,
    pub sample: Sample,
    pub tally: Tally,
    pub sink: Sink,
}

pub fn run(args: &Args, spec: &LinkSpec) -> Result<ExitCode> {
    let bits = spec.code.bits();
    ensure!(
        !args.keep_failed || !spec.facts.is_stream || spec.facts.branches.is_some(),
        "--keep-failed needs frames that stand back to back: in a stream, only decoded frames are found"
    );
    ensure!(args.pace.is_none() || spec.facts.is_stream, "--pace needs a link with a sync word");
    args.output_format.validate(spec)?;
    let whole_len = Packing::new(spec, args.input.reading()?)?.whole_len;
    let (file, name, sink) = args.open(bits)?;
    let mut bytes = Preview::new(&file, hints::BYTES_NEEDED).context(name.clone())?;
    let opening = (args.input)
        .open(&mut bytes, whole_len.min(spec.frame_len), |bytes, reading| {
            let start = bytes.peek(whole_len)?;
            trial(spec, reading, &hints::raw_values(start, reading.format, bits, whole_len))
        })
        .context(name.clone())?;
    opening.validate_pairs(spec.facts.is_quadrature).context(name.clone())?;
    let mut reader = LinkReader::new(spec, &args.decoder, opening.reading)?;
    if let Some(pace) = args.pace {
        // The first call refuses a bad pace in the user's own units.
        for per_value in [1, reader.packing.width] {
            reader.receiver.set_pace(pace * per_value as f64).context("--pace")?;
        }
    }
    if args.keep_failed {
        keep_failed_packets(&mut reader.receiver);
    }
    let is_live = bytes.size().is_none();
    let input = opening.input(Progress::new(&mut bytes, &file, false), &name, bits)?;
    let mut run =
        Run { args, spec, opening, reader, sample: Sample::default(), tally: Tally::default(), sink };
    let end = if spec.facts.is_stream {
        stream::decode_all(&mut run, input)
    } else {
        blocks::decode_all(&mut run, input, is_live)
    };
    let Run { opening, sample, tally, sink, .. } = run;
    conclude(end, &name, sink, &tally, || {
        let share = tally.share();
        if share >= POOR_SHARE || (spec.facts.is_stream && tally.total() > 0) {
            return Ok(None);
        }
        hints::advice(spec, &opening, &sample, bytes.start(), share)
    })
}

impl Run<'_> {
    /// Counts a frame, and writes it unless it failed. `number` counts from 1.
    pub fn deliver(&mut self, frame: &Judged, number: u64, had_blanks: bool) -> Result<()> {
        let Args { codewords, keep_failed, output_format, .. } = *self.args;
        for &(verdict, error_probability) in &frame.words {
            self.tally.count(verdict, error_probability, || had_blanks);
        }
        let verdicts: Vec<_> = frame.words.iter().map(|word| word.0).collect();
        // A stream sums up what it has lost.
        if self.spec.facts.branches.is_none() {
            tell_failures(number, &verdicts, keep_failed);
        }
        let is_written = frame.is_decoded() || keep_failed;
        if is_written {
            let data = if codewords { &frame.symbols } else { &frame.message };
            self.sink.write_bytes(&output_format.record(self.spec, frame, data))?;
        }
        self.tally.end_frame(is_written);
        Ok(())
    }
}
