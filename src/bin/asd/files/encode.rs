//! `asd encode`: messages to frames.

use std::process::ExitCode;

use anyhow::Result;

use super::{INCOMPLETE, StreamArgs};
use crate::format::Format;
use crate::spec::CodeSpec;
use crate::tell;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    stream: StreamArgs,
}

pub fn run(Args { stream }: &Args) -> Result<ExitCode> {
    let CodeSpec { code, k, .. } = &stream.code;
    let (mut source, mut sink) = stream.open(Format::Hard, false, *k)?;
    let mut message = Vec::new();
    let mut frame = Vec::new();
    let mut status = ExitCode::SUCCESS;
    while source.advance()? {
        let length = source.symbols(stream.depth()).and_then(|k| code.codeword_len(k).ok());
        let Some(n) = length.filter(|_| source.is_whole() || stream.shorten_last) else {
            let advice = if length.is_some() { "; --shorten-last would encode it" } else { "" };
            tell(format_args!("{}, and was left out{advice}", source.describe_partial()));
            status = INCOMPLETE.into();
            break;
        };
        message.clear();
        message.extend(source.values.iter().map(|&value| value as u16));
        frame.resize(n * stream.depth(), 0);
        code.encode_interleaved(&message, &mut frame, stream.depth())?;
        sink.write(&frame)?;
    }
    sink.finish()?;
    Ok(status)
}
