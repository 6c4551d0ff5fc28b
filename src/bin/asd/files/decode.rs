//! `asd decode`: hard or soft frames to messages.

use std::process::ExitCode;

use anyhow::{Result, ensure};

use super::hints::Hints;
use super::receiver::{Receiver, Verdict};
use super::sink::Sink;
use super::source::Source;
use super::{INCOMPLETE, StreamArgs};
use crate::format::{BitOrder, Convention, Format, One};
use crate::spec::{DECODER_HELP, DecoderSpec, value_name};
use crate::tell;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    stream: StreamArgs,
    /// What the input's values are. Raw ones are little-endian
    #[arg(long, value_enum, default_value_t = Format::Hard)]
    format: Format,
    /// The values are written as decimal text
    #[arg(long)]
    text: bool,
    /// Which values mean bit 1 [default: low for f32 and i8, high for u8 and hard]
    #[arg(long, value_enum)]
    one: Option<One>,
    /// Which bit of a symbol comes first [default: msb]
    #[arg(long, value_enum, value_name = "ORDER")]
    bit_order: Option<BitOrder>,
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
    let Args { stream, format, one, bit_order, .. } = args;
    let has_convention = one.is_some() || bit_order.is_some();
    ensure!(
        format.has_bits() || !has_convention,
        "--one and --bit-order do not apply to --format {}",
        value_name(format)
    );
    let usual = format.usual_convention();
    let convention = Convention { one: one.unwrap_or(usual.one), order: bit_order.unwrap_or(usual.order) };
    let mut run = Run {
        args,
        convention,
        receiver: Receiver::new(&stream.code, &args.decoder, *format)?,
        hints: Hints::new(convention),
        counts: [0; 4],
        lane: Vec::new(),
        frame: Vec::new(),
        message: Vec::new(),
    };
    let (mut source, mut sink) = stream.open(*format, args.text, stream.code.n)?;
    let reached_end = run.decode_all(&mut source, &mut sink);
    if reached_end.is_ok() {
        sink.finish()?;
    }
    let [clean, corrected, rescued, failed] = run.counts;
    let decoded = clean + corrected + rescued;
    let total: u64 = run.counts.iter().sum();
    if source.frames == 0 && reached_end.is_ok() {
        tell("the input holds no values");
    } else if total > 0 {
        tell(format_args!(
            "{total} codewords: {clean} clean, {corrected} corrected, {rescued} rescued by soft decoding, {failed} failed"
        ));
    }
    if let Some(advice) = run.hints.advice(decoded as f64 / total as f64) {
        tell(format_args!("hint: {advice}"));
    } else if decoded == 0 && source.looks_like_text {
        tell("hint: the input looks like text: try --text");
    }
    Ok(if reached_end? && failed == 0 && total > 0 { ExitCode::SUCCESS } else { INCOMPLETE.into() })
}

struct Run<'a> {
    args: &'a Args,
    convention: Convention,
    receiver: Receiver,
    hints: Hints,
    /// Codewords, indexed by [`Verdict`].
    counts: [u64; 4],
    /// The values of one codeword of the frame.
    lane: Vec<f32>,
    frame: Vec<u16>,
    message: Vec<u16>,
}

impl Run<'_> {
    /// Returns whether the input ended with a frame that could be tried.
    fn decode_all(&mut self, source: &mut Source, sink: &mut Sink) -> Result<bool> {
        let Args { stream, codewords, keep_failed, .. } = self.args;
        let code = &stream.code.code;
        let depth = stream.depth();
        while source.advance()? {
            let lengths = source.symbols(depth).and_then(|n| Some((n, code.message_len(n).ok()?)));
            let Some((n, k)) = lengths.filter(|_| source.is_whole() || stream.shorten_last) else {
                tell(format_args!("{}, and was left out", source.describe_partial()));
                return Ok(false);
            };
            self.frame.resize(n * depth, 0);
            self.message.resize(k * depth, 0);
            let mut failures = Vec::new();
            for lane in 0..depth {
                if self.decode_lane(&source.values, lane)? == Verdict::Failed {
                    failures.push((lane + 1).to_string());
                }
            }
            if !failures.is_empty() {
                let which =
                    if depth > 1 { format!(" in codeword {}", failures.join(", ")) } else { String::new() };
                let fate = if *keep_failed { "written as received" } else { "left out" };
                tell(format_args!("frame {} failed{which}, and was {fate}", source.frames));
            }
            if failures.is_empty() || *keep_failed {
                code.extract_message_interleaved(&self.frame, &mut self.message, depth)?;
                sink.write(if *codewords { &self.frame } else { &self.message })?;
            }
        }
        Ok(true)
    }

    fn decode_lane(&mut self, values: &[f32], lane: usize) -> Result<Verdict> {
        let Args { stream, format, .. } = self.args;
        let symbols = values.chunks_exact(format.values_per_symbol(stream.code.bits()));
        self.lane.clear();
        self.lane.extend(symbols.skip(lane).step_by(stream.depth()).flatten());
        let verdict = self.receiver.decode(&self.lane, self.convention)?;
        self.counts[verdict as usize] += 1;
        for (out, &symbol) in self.frame[lane..].iter_mut().step_by(stream.depth()).zip(&self.receiver.word) {
            *out = symbol;
        }
        if verdict == Verdict::Failed && format.has_bits() {
            self.hints.try_rivals(&mut self.receiver, &self.lane)?;
        }
        Ok(verdict)
    }
}
