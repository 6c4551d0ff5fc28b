//! `asd encode`: messages to frames.

use std::process::ExitCode;

use anyhow::Result;

use super::frames::Frames;
use super::input::Input;
use super::writer::Writer;
use super::{ConventionArgs, INCOMPLETE, StreamArgs};
use crate::binary::Header;
use crate::format::Format;
use crate::spec::CodeSpec;
use crate::tell;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    stream: StreamArgs,
    /// What the output's values are. Raw ones are little-endian
    #[arg(long, value_enum, default_value_t = Format::Hard)]
    format: Format,
    #[command(flatten)]
    convention: ConventionArgs,
}

pub fn run(Args { stream, format, convention }: &Args) -> Result<ExitCode> {
    let CodeSpec { code, k, .. } = &stream.code;
    let bits = stream.code.bits();
    stream.validate(*format)?;
    let (file, name, mut sink) = stream.open(Writer::new(*format, convention.of(*format)?, bits))?;
    let input =
        Input::binary(file.as_file(), Header::raw(Format::Hard.storage(bits)), &name, Format::Hard, bits);
    let mut messages = Frames::new(input, k * stream.depth());
    let mut message = Vec::new();
    let mut frame = Vec::new();
    let mut status = ExitCode::SUCCESS;
    while messages.advance()? {
        let length = messages.symbols(stream.depth()).and_then(|k| code.codeword_len(k).ok());
        let Some(n) = length.filter(|_| messages.is_whole() || stream.shorten_last) else {
            let advice = if length.is_some() { "; --shorten-last would encode it" } else { "" };
            tell(format_args!("{}, and was left out{advice}", messages.describe_partial()));
            status = INCOMPLETE.into();
            break;
        };
        message.clear();
        message.extend(messages.values().iter().map(|&value| value as u16));
        frame.resize(n * stream.depth(), 0);
        code.encode_interleaved(&message, &mut frame, stream.depth())?;
        sink.write(&frame)?;
    }
    sink.finish()?;
    Ok(status)
}
