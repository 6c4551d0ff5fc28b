//! `asd decode`: hard or soft frames to messages.

use std::process::ExitCode;

use anyhow::Result;

pub use super::decoding::Args;
use super::link::payload::Payload;
use super::link::record::OutputFormat;
use super::{Scheme, link, plain};

pub fn run(args: &Args) -> Result<ExitCode> {
    match args.file.scheme(
        &args.input.convention,
        args.output_format != OutputFormat::Raw
            || args.pace.is_some()
            || args.memory.is_some()
            || args.input.audio.is_given()
            || args.payload != Payload::Message,
    )? {
        Scheme::Plain(framing) => plain::run(args, &framing),
        Scheme::Link(spec) => link::decode::run(args, &spec),
    }
}
