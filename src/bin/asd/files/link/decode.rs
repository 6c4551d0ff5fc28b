//! `asd decode` on a link: what blocks and streams have in common.

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::hints::{self, Sample};
use super::reader::{LinkReader, trial};
use super::run::{FrameCounts, Run};
use super::values::Packing;
use super::{blocks, stream};
use crate::files::decoding::{Args, POOR_SHARE, conclude};
use crate::files::preview::Preview;
use crate::files::tally::Tally;
use crate::link::LinkSpec;
use crate::progress::Progress;

pub fn run(args: &Args, spec: &LinkSpec) -> Result<ExitCode> {
    let bits = spec.code.bits();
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
    if let Some(frames) = args.memory {
        reader.receiver.set_memory(frames).context("--memory")?;
    }
    let is_live = bytes.size().is_none();
    let input = opening.input(Progress::new(&mut bytes, &file, false), &name, bits)?;
    let mut run = Run {
        args,
        spec,
        opening,
        reader,
        sample: Sample::default(),
        tally: Tally::default(),
        frames: FrameCounts::default(),
        sink,
    };
    let end = if spec.facts.is_stream {
        stream::decode_all(&mut run, input)
    } else {
        blocks::decode_all(&mut run, input, is_live)
    };
    let Run { opening, sample, tally, frames, sink, .. } = run;
    // Any recording loses frames at its ends, so a stream is a success if it gives one, and writes none that failed.
    let is_excused = spec.facts.is_stream && frames.delivered > 0 && !args.keep_failed;
    conclude(end, &name, sink, &tally, tally.is_success() || is_excused, || {
        let share = tally.share();
        if share >= POOR_SHARE || (spec.facts.is_stream && frames.delivered > 0) {
            return Ok(None);
        }
        hints::advice(spec, &opening, &sample, bytes.start(), share, frames.lost)
    })
}
