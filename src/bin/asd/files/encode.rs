//! `asd encode`: messages to frames.

use std::process::ExitCode;

use anyhow::{Context, Result};
use asd::EncoderState;

use super::frames::Frames;
use super::input::Input;
use super::link::values::Packing;
use super::sink::Sink;
use super::word::Reading;
use super::writer::Writer;
use super::{ConventionArgs, FileArgs, Framing, INCOMPLETE, Scheme};
use crate::binary::Header;
use crate::format::Format;
use crate::link::{LinkSpec, append_frame};
use crate::packets::PacketSender;
use crate::progress::Progress;
use crate::tell;

#[derive(clap::Args)]
pub struct Args {
    /// What the output's values are. Raw ones are little-endian
    #[arg(long, value_enum, default_value_t = Format::Hard)]
    format: Format,
    #[command(flatten)]
    convention: ConventionArgs,
    #[command(flatten)]
    file: FileArgs,
}

trait Encoder {
    /// Whether a message of this many symbols makes a frame.
    fn takes(&self, len: usize) -> bool;

    /// Why it does not, if there is more to say than that it is partial.
    fn objection(&self, _: usize) -> Option<asd::Error> {
        None
    }

    fn encode(&mut self, message: &[f64], sink: &mut Sink) -> Result<()>;

    /// Writes whatever was held back.
    fn finish(&mut self, _: &mut Sink) -> Result<()> {
        Ok(())
    }
}

impl Encoder for Framing {
    fn takes(&self, len: usize) -> bool {
        len.is_multiple_of(self.depth) && self.code.code.codeword_len(len / self.depth).is_ok()
    }

    fn encode(&mut self, message: &[f64], sink: &mut Sink) -> Result<()> {
        let code = &self.code.code;
        let message: Vec<u16> = message.iter().map(|&value| value as u16).collect();
        let mut frame = vec![0; code.codeword_len(message.len() / self.depth)? * self.depth];
        code.encode_interleaved(&message, &mut frame, self.depth)?;
        sink.write(&frame)
    }
}

struct LinkEncoder {
    spec: LinkSpec,
    packing: Packing,
    /// Only a stream has one.
    state: Option<EncoderState>,
    /// It sends in the place of that state, behind Forney's interleaver.
    packets: Option<PacketSender>,
    /// Channel bits that do not yet fill a value.
    bits: Vec<u8>,
}

impl Encoder for LinkEncoder {
    fn takes(&self, len: usize) -> bool {
        self.objection(len).is_none()
    }

    fn objection(&self, len: usize) -> Option<asd::Error> {
        self.spec.channel_len(len).err()
    }

    fn encode(&mut self, message: &[f64], sink: &mut Sink) -> Result<()> {
        let message: Vec<u8> = message.iter().map(|&value| value as u8).collect();
        match &mut self.packets {
            Some(packets) => {
                packets.send(&message, &mut self.bits).context("the input must be a transport stream")?
            }
            None => append_frame(&self.spec.link, &message, self.state.as_mut(), &mut self.bits)?,
        }
        let spare = if self.state.is_some() { self.bits.len() % self.packing.width } else { 0 };
        sink.write(&self.packing.pack(self.bits.drain(..self.bits.len() - spare).as_slice()))
    }

    fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        self.packets.iter_mut().try_for_each(|packets| packets.finish(&mut self.bits))?;
        if self.bits.is_empty() { Ok(()) } else { sink.write(&self.packing.pack(&self.bits)) }
    }
}

pub fn run(Args { file, format, convention }: &Args) -> Result<ExitCode> {
    let reading = Reading { format: *format, convention: convention.of(*format)? };
    match file.scheme(convention, false)? {
        Scheme::Plain(framing) => {
            framing.validate(*format)?;
            let bits = framing.code.bits();
            let len = framing.code.k * framing.depth;
            encode_all(file, Writer::new(*format, reading.convention, bits), bits, len, framing)
        }
        Scheme::Link(spec) => {
            let packing = Packing::new(&spec, reading)?;
            let bits = spec.code.bits();
            let len = spec.link.message_len();
            let state = spec.facts.is_stream.then(EncoderState::default);
            let packets = spec.facts.branches.map(|_| PacketSender::new(&spec.link));
            let encoder = LinkEncoder { spec: *spec, packing, state, packets, bits: Vec::new() };
            encode_all(file, packing.writer(), bits, len, encoder)
        }
    }
}

/// A whole message has `len` symbols of `bits` bits.
fn encode_all(
    args: &FileArgs,
    writer: Writer,
    bits: usize,
    len: usize,
    mut encoder: impl Encoder,
) -> Result<ExitCode> {
    let (file, name, mut sink) = args.open(&args.input, writer)?;
    let bytes = Progress::new(file.as_file(), &file, sink.is_on_screen());
    let input = Input::binary(bytes, Header::raw(Format::Hard.storage(bits)), &name, Format::Hard, bits);
    let mut messages = Frames::new(input, len);
    let mut status = ExitCode::SUCCESS;
    while messages.advance()? {
        let makes_a_frame = messages.value_count().is_some_and(|len| encoder.takes(len));
        if !(makes_a_frame && (messages.is_whole() || args.shorten_last)) {
            let advice = match encoder.objection(messages.values().len()) {
                Some(error) => format!("; no frame has that length: {error}"),
                None if makes_a_frame => "; --shorten-last would encode it".to_owned(),
                None => String::new(),
            };
            tell(format_args!("{}, and was left out{advice}", messages.describe_partial()));
            status = INCOMPLETE.into();
            break;
        }
        encoder.encode(messages.values(), &mut sink)?;
    }
    encoder.finish(&mut sink)?;
    sink.finish()?;
    Ok(status)
}
