//! `asd decode`: hard or soft frames to messages.

use std::process::ExitCode;

use anyhow::{Context, Result};

use super::frames::Frames;
use super::guess::Mistake;
use super::hints::Hints;
use super::opening::{InputArgs, Opening};
use super::preview::Preview;
use super::receiver::{Lane, Receiver, Verdict};
use super::sink::Sink;
use super::tally::Tally;
use super::writer::Writer;
use super::{INCOMPLETE, StreamArgs, sync, widths};
use crate::format::Format;
use crate::spec::{DECODER_HELP, DecoderSpec};
use crate::tell;

/// Other formats are tried only if less than this share of the codewords decoded.
const POOR_SHARE: f64 = 0.5;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    input: InputArgs,
    /// The decoder, such as hard, auto:effort=4 or chase:eta=10
    #[arg(long, long_help = DECODER_HELP, default_value = "auto")]
    decoder: DecoderSpec,
    /// Write whole codewords, not just their messages
    #[arg(long)]
    codewords: bool,
    /// Write a failed frame as it was received, instead of leaving it out
    #[arg(long)]
    keep_failed: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let Args { stream, input, decoder, .. } = args;
    let bits = stream.code.bits();
    stream.validate(input.reading()?.format)?;
    let mut receiver = Receiver::new(&stream.code, decoder)?;
    let (file, name, mut sink) =
        stream.open(Writer::new(Format::Hard, Format::Hard.usual_convention(), bits))?;
    let mut bytes = Preview::new(&file, widths::bytes_needed(stream)).context(name.clone())?;
    let opening = input.open(&mut bytes, stream, &mut receiver).context(name.clone())?;
    stream.validate(opening.reading.format)?;
    receiver.validate_format(decoder, opening.reading.format)?;
    let mut run = Run {
        args,
        hints: Hints::new(opening.reading, &stream.code, decoder)?,
        is_live: bytes.size().is_none(),
        opening,
        receiver,
        tally: Tally::default(),
        frame: Vec::new(),
        message: Vec::new(),
    };
    let mut frames = Frames::new(run.opening.input(&mut bytes, &name, bits)?, stream.frame_len());
    let reached_end = match run.decode_all(&mut frames, &mut sink) {
        Ok(End::Mistake(mistake)) => return Err(mistake.stop().context(name.clone())),
        end => end.map(|end| end == End::Whole),
    };
    if reached_end.is_ok() {
        sink.finish()?;
        if frames.count == 0 {
            tell("the input holds no values");
        }
    }
    drop(frames);
    run.tally.report();
    if let Some(advice) = run.advice(bytes.start())? {
        tell(format_args!("hint: {advice}"));
    }
    let is_complete = reached_end? && run.tally.failed() == 0 && run.tally.total() > 0;
    Ok(if is_complete { ExitCode::SUCCESS } else { INCOMPLETE.into() })
}

#[derive(PartialEq)]
enum End {
    /// Every frame could be tried.
    Whole,
    Partial,
    /// The first frame showed that the flags are wrong.
    Mistake(Mistake),
}

struct Run<'a> {
    args: &'a Args,
    opening: Opening,
    is_live: bool,
    receiver: Receiver,
    hints: Hints,
    tally: Tally,
    frame: Vec<u16>,
    message: Vec<u16>,
}

impl Run<'_> {
    fn decode_all(&mut self, frames: &mut Frames, sink: &mut Sink) -> Result<End> {
        let Args { stream, input, codewords, keep_failed, .. } = self.args;
        let depth = stream.depth();
        while frames.advance()? {
            let Some((n, k)) = stream.lengths(frames) else {
                tell(format_args!("{}, and was left out", frames.describe_partial()));
                return Ok(End::Partial);
            };
            self.frame.resize(n * depth, 0);
            self.message.resize(k * depth, 0);
            let mut failures = Vec::new();
            for index in 0..depth {
                if self.decode_lane(Lane { frame: frames.values(), index, depth })? == Verdict::Failed {
                    failures.push((index + 1).to_string());
                }
            }
            if frames.count == 1
                && !input.no_guess
                && let Some(mistake) = self.find_mistake(frames, failures.is_empty())
            {
                return Ok(End::Mistake(mistake));
            }
            if !failures.is_empty() {
                let which =
                    if depth > 1 { format!(" in codeword {}", failures.join(", ")) } else { String::new() };
                let fate = if *keep_failed { "written as received" } else { "left out" };
                tell(format_args!("frame {} failed{which}, and was {fate}", frames.count));
            }
            let is_written = failures.is_empty() || *keep_failed;
            if is_written {
                stream.code.code.extract_message_interleaved(&self.frame, &mut self.message, depth)?;
                sink.write(if *codewords { &self.frame } else { &self.message })?;
            }
            self.tally.end_frame(is_written);
        }
        Ok(End::Whole)
    }

    fn decode_lane(&mut self, lane: Lane) -> Result<Verdict> {
        let Self { receiver, opening, .. } = self;
        let verdict = receiver.decode(lane, opening.reading)?;
        self.tally
            .count(verdict, receiver.error_probability(), || receiver.had_blanks(opening.reading.format));
        for (out, &symbol) in self.frame[lane.index..].iter_mut().step_by(lane.depth).zip(&receiver.word) {
            *out = symbol;
        }
        if verdict == Verdict::Failed {
            self.hints.try_rivals(receiver, lane)?;
        }
        Ok(verdict)
    }

    fn find_mistake(&self, frames: &mut Frames, is_decoded: bool) -> Option<Mistake> {
        if self.opening.mistakes_bits(frames.values()) {
            return Some(Mistake::Bits);
        }
        let decoded = is_decoded.then_some(&self.frame[..]);
        let bits = self.args.stream.code.bits();
        sync::is_at_every_frame(frames, self.opening.reading, bits, decoded, self.is_live)
            .then_some(Mistake::Sync)
    }

    /// `start` is the start of the input.
    fn advice(&mut self, start: &[u8]) -> Result<Option<String>> {
        let share = self.tally.share();
        let suspicion =
            self.opening.suspicion.filter(|_| share == 0.0).map(|mistake| mistake.advice().to_owned());
        match self.hints.advice(share).or(suspicion) {
            None if self.opening.is_raw() && share < POOR_SHARE => {
                widths::advice(start, &self.args.stream, self.opening.reading, &mut self.receiver, share)
            }
            advice => Ok(advice),
        }
    }
}
