//! What every run of `asd decode` has: its flags, and the ways in which it ends.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use same_file::{Handle, is_same_file};

use super::frames::Frames;
use super::guess::Mistake;
use super::link::payload::Payload;
use super::link::record::OutputFormat;
use super::opening::InputArgs;
use super::sink::Sink;
use super::tally::Tally;
use super::writer::Writer;
use super::{FileArgs, INCOMPLETE};
use crate::binary::sigmf;
use crate::format::Format;
use crate::spec::{DECODER_HELP, DecoderSpec};
use crate::tell;

/// Other formats are tried only if less than this share of the codewords decoded.
pub(super) const POOR_SHARE: f64 = 0.5;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub(super) input: InputArgs,
    /// The decoder, such as hard, auto:effort=4 or chase:eta=10
    #[arg(long, long_help = DECODER_HELP, default_value = "auto")]
    pub(super) decoder: DecoderSpec,
    /// Write whole codewords, not just their messages
    #[arg(long)]
    pub(super) codewords: bool,
    /// How a link's frames are written
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = OutputFormat::Raw)]
    pub(super) output_format: OutputFormat,
    /// What is written of each frame
    #[arg(long, value_enum, default_value_t = Payload::Message, conflicts_with = "codewords")]
    pub(super) payload: Payload,
    /// Write a failed frame as it was received, instead of leaving it out
    #[arg(long)]
    pub(super) keep_failed: bool,
    /// The values that come each second. A stream is then searched only as far as this machine can keep up
    #[arg(long, value_name = "VALUES", help_heading = "Link")]
    pub(super) pace: Option<f64>,
    /// The frames to remember, whose repeated bits help to decode later ones. 0 turns that off [default: 32 in a stream]
    #[arg(long, value_name = "FRAMES", help_heading = "Link")]
    pub(super) memory: Option<usize>,
    #[command(flatten)]
    pub(super) file: FileArgs,
}

impl Args {
    /// Opens both ends, for symbols of `bits` bits.
    pub(super) fn open(&self, bits: usize) -> Result<(Handle, String, Sink)> {
        let format = if self.output_format.is_text() { Format::Hex } else { Format::Hard };
        let FileArgs { input, output, .. } = &self.file;
        // Either of a SigMF recording's two files stands for both.
        let is_sigmf = input.extension().is_some_and(|end| end == sigmf::METADATA || end == sigmf::DATA);
        let is_metadata =
            |output: &PathBuf| is_same_file(output, input.with_extension(sigmf::METADATA)).unwrap_or(false);
        ensure!(
            !(is_sigmf && output.as_ref().is_some_and(is_metadata)),
            "the output is the input's metadata"
        );
        let samples = if is_sigmf { &input.with_extension(sigmf::DATA) } else { input };
        self.file.open(samples, Writer::new(format, format.usual_convention(), bits))
    }
}

/// Ends the output and reports. `name` is the input's, and `is_success` is about the frames that could be tried.
pub(super) fn conclude(
    end: Result<End>,
    name: &str,
    sink: Sink,
    tally: &Tally,
    is_success: bool,
    advice: impl FnOnce() -> Result<Option<String>>,
) -> Result<ExitCode> {
    match end {
        Ok(End::Mistake(mistake)) => return Err(mistake.stop().context(name.to_owned())),
        Ok(_) => sink.finish()?,
        Err(_) => {}
    }
    tally.report();
    if let Some(advice) = advice()? {
        tell(format_args!("hint: {advice}"));
    }
    let is_complete = end? == End::Whole && is_success;
    Ok(if is_complete { ExitCode::SUCCESS } else { INCOMPLETE.into() })
}

#[derive(PartialEq)]
pub(super) enum End {
    /// Every frame could be tried.
    Whole,
    Partial,
    /// The first frame showed that the flags are wrong.
    Mistake(Mistake),
}

impl End {
    /// The input ended after `count` frames or values.
    pub fn after(count: u64) -> Self {
        if count == 0 {
            tell("the input holds no values");
        }
        Self::Whole
    }

    pub fn partial(frames: &Frames) -> Self {
        tell(format_args!("{}, and was left out", frames.describe_partial()));
        Self::Partial
    }
}
