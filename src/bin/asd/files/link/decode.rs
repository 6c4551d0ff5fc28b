//! `asd decode` on a link: what blocks and streams have in common.

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::hints::{self, Case, Samples};
use super::payload::Wrapping;
use super::reader::LinkReader;
use super::record::OutputFormat;
use super::run::{FrameCounts, Run};
use super::trial::trial;
use super::values::Packing;
use super::{audio, blocks, stream};
use crate::files::decoding::{Args, POOR_SHARE, conclude};
use crate::files::preview::Preview;
use crate::files::tally::Tally;
use crate::link::LinkSpec;
use crate::progress::Progress;
use crate::tell;
use crate::text::counted;

/// Refuses flags that do not go with the link.
fn validate_flags(args: &Args, spec: &LinkSpec) -> Result<Wrapping> {
    ensure!(args.pace.is_none() || spec.facts.is_stream, "--pace needs a link with a sync word");
    args.output_format.validate(spec)?;
    if args.input.audio.baud.is_some() {
        audio::validate_link(spec)?;
    }
    let wrapping = Wrapping::of(args.payload, spec)?;
    ensure!(
        wrapping == Wrapping::None || args.output_format != OutputFormat::Cadu,
        "a CADU has no --payload but the whole frame"
    );
    Ok(wrapping)
}

pub fn run(args: &Args, spec: &LinkSpec) -> Result<ExitCode> {
    let bits = spec.code.bits();
    let wrapping = validate_flags(args, spec)?;
    let whole_len = Packing::new(spec, args.input.reading()?)?.whole_len;
    let (file, name, sink) = args.open(bits)?;
    let mut bytes = Preview::new(&file, hints::BYTES_NEEDED).context(name.clone())?;
    let opening = (args.input)
        .open(&args.file.input, &mut bytes, whole_len.min(spec.frame_len), |bytes, reading| {
            let start = bytes.peek(whole_len)?;
            trial(spec, reading, &hints::raw_values(start, reading.format, bits, whole_len)?)
        })
        .context(name.clone())?;
    let rates = args.input.audio.rates(&opening).context(name.clone())?;
    opening.validate_pairs(spec.facts.is_quadrature || rates.is_some()).context(name.clone())?;
    let mut reader = match rates {
        Some(_) => LinkReader::of_audio(spec, &args.decoder, args.input.convention.one)?,
        None => LinkReader::new(spec, &args.decoder, opening.reading)?,
    };
    if let Some(pace) = args.pace {
        let bits_per_value =
            rates.map_or(reader.packing.width as f64, |rates| rates.baud / rates.sample_rate);
        // The first call refuses a bad pace in the user's own units.
        for per_value in [1.0, bits_per_value] {
            reader.receiver.set_pace(pace * per_value).context("--pace")?;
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
        demodulator: rates.map(|rates| audio::demodulator(spec, rates)).transpose()?,
        wrapping,
        samples: Samples::default(),
        tally: Tally::default(),
        frames: FrameCounts::default(),
        sink,
    };
    let end = if spec.facts.is_stream {
        stream::decode_all(&mut run, input)
    } else {
        blocks::decode_all(&mut run, input, is_live)
    };
    let Run { opening, reader, samples, tally, frames, sink, .. } = run;
    let reading = reader.packing.reading;
    // The hints make receivers of their own.
    drop(reader);
    if frames.without_payload > 0 {
        tell(format_args!(
            "warning: left out {} with no valid AX.25 frame",
            counted(frames.without_payload, "message")
        ));
    }
    // Any recording loses frames at its ends, so a stream is a success if it gives one, and writes none that failed.
    let is_excused = spec.facts.is_stream && frames.delivered > frames.without_payload && !args.keep_failed;
    let is_success = (tally.is_success() && frames.without_payload == 0) || is_excused;
    conclude(end, &name, sink, &tally, is_success, || {
        let share = tally.share();
        if share >= POOR_SHARE || (spec.facts.is_stream && frames.delivered > 0) {
            return Ok(None);
        }
        let (opening, samples, start) = (&opening, &samples, bytes.start());
        hints::advice(&Case { args, spec, opening, rates, reading, samples, start, share, lost: frames.lost })
            .context("the search for a hint")
    })
}
