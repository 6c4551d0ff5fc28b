//! Settles how `asd decode` reads its input, from the flags and the first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::ConventionArgs;
use super::guess::{ENOUGH, Mistake, are_bits, text_kind};
use super::input::Input;
use super::link::audio::{AudioArgs, OTHER_DEMODULATOR};
use super::preview::Preview;
use super::trial::Trial;
use super::word::Reading;
use crate::binary::{Channels, Container, Header, sigmf};
use crate::format::Format;
use crate::spec::value_name;
use crate::tell;

#[derive(clap::Args)]
pub struct InputArgs {
    /// What the input's values are. Raw ones are little-endian [default: as a header says, or hard]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// The values are written as decimal text
    #[arg(long)]
    text: bool,
    #[command(flatten)]
    pub(super) convention: ConventionArgs,
    /// Take the input as the flags say, even if it looks like something else
    #[arg(long)]
    pub no_guess: bool,
    #[command(flatten)]
    pub(super) audio: AudioArgs,
}

#[derive(Clone, Copy)]
enum Form {
    Raw,
    Headed(Header),
    Text,
}

pub struct Opening {
    pub reading: Reading,
    form: Form,
    /// A guess from too few bytes to stop the command for.
    suspicion: Option<Mistake>,
}

impl InputArgs {
    /// The reading that the flags alone give.
    pub fn reading(&self) -> Result<Reading> {
        self.reading_as(self.format.unwrap_or(if self.audio.is_given() { Format::I16 } else { Format::Hard }))
    }

    fn reading_as(&self, format: Format) -> Result<Reading> {
        Ok(Reading { format, convention: self.convention.of(format)? })
    }

    /// Reads any header, and waits for no more of a pipe than its first frame, of `frame_len` symbols.
    /// `try_hard` decodes that frame as hard symbols. `path` is the one that the user gave.
    pub fn open(
        &self,
        path: &Path,
        bytes: &mut Preview,
        frame_len: usize,
        try_hard: impl FnOnce(&mut Preview, Reading) -> Result<Trial>,
    ) -> Result<Opening> {
        let reading = self.reading()?;
        let form = if self.text || reading.format == Format::Hex { Form::Text } else { Form::Raw };
        let opening = Opening { reading, form, suspicion: None };
        if path.extension().is_some_and(|extension| extension == sigmf::METADATA) {
            return self.open_sigmf(path);
        }
        if reading.format == Format::Hex || (self.no_guess && (self.text || self.format.is_some())) {
            return Ok(opening);
        }
        // A message may itself be a WAV file or hex text, and its codewords start with it.
        let trial = if reading.format == Format::Hard && !self.text {
            try_hard(bytes, reading)?
        } else {
            bytes.peek(frame_len)?;
            Trial::default()
        };
        if trial.clean + trial.convincing > 0 {
            return Ok(opening);
        }
        let metadata = path.with_extension(sigmf::METADATA);
        if path.extension().is_some_and(|extension| extension == sigmf::DATA)
            && self.format.is_none()
            && metadata.exists()
        {
            return self.open_sigmf(&metadata);
        }
        if let Some(container) = Container::of(bytes.peek(Container::bytes_to_be_sure(bytes.start()))?) {
            return self.open_container(container, bytes);
        }
        let start = bytes.start();
        let mistake = match text_kind(start) {
            _ if self.no_guess => None,
            // Quiet audio may have only a few levels.
            _ if self.audio.is_given() => None,
            kind if self.text => kind.filter(|&kind| kind == Mistake::Hex),
            None if reading.format != Format::Bits && trial.decoded == 0 => {
                are_bits(start).then_some(Mistake::Bits)
            }
            kind => kind,
        };
        match mistake {
            Some(mistake) if start.len() >= ENOUGH => Err(mistake.stop()),
            suspicion => Ok(Opening { suspicion, ..opening }),
        }
    }

    fn open_container(&self, container: Container, bytes: &mut Preview) -> Result<Opening> {
        let header = container.read_header(bytes)?;
        if let Some(size) = bytes.size() {
            header
                .validate_size(size)
                .map_err(|error| anyhow!("{error}. To decode what there is, pipe the file in"))?;
        }
        self.open_headed(container.name(), header)
    }

    fn open_sigmf(&self, metadata: &Path) -> Result<Opening> {
        let header = File::open(metadata).map_err(Into::into).and_then(sigmf::read_metadata);
        self.open_headed("SigMF", header.with_context(|| metadata.display().to_string())?)
    }

    fn open_headed(&self, kind: &str, header: Header) -> Result<Opening> {
        // The signed formats differ only in width, which the header knows better.
        let format = (self.format.filter(|format| !format.is_signed()).or(Format::of(header.storage)))
            .context("wide unsigned values cannot be soft bits: try --format hard, bits or u8")?;
        tell(format_args!("note: reading the {kind} file as {}", value_name(&format)));
        Ok(Opening { reading: self.reading_as(format)?, form: Form::Headed(header), suspicion: None })
    }
}

impl Opening {
    /// Refuses I and Q, unless the link `takes_pairs`.
    pub fn validate_pairs(&self, takes_pairs: bool) -> Result<()> {
        let if_audio = match self.channels() {
            Channels::Stereo => "If it is an FM receiver's audio, add --baud: a wrong rate gets a hint. ",
            _ => "",
        };
        ensure!(
            takes_pairs || self.channels() == Channels::One,
            "its values are complex or in 2 channels. {if_audio}Soft values of I and Q need --modulation qpsk or oqpsk, \
            and for BPSK keep only the real part. {OTHER_DEMODULATOR}"
        );
        Ok(())
    }

    fn header(&self) -> Option<Header> {
        if let Form::Headed(header) = self.form { Some(header) } else { None }
    }

    pub fn channels(&self) -> Channels {
        self.header().map_or(Channels::One, |header| header.channels)
    }

    pub fn sample_rate(&self) -> Option<f64> {
        self.header()?.sample_rate
    }

    pub fn is_raw(&self) -> bool {
        matches!(self.form, Form::Raw)
    }

    /// Advice from that guess, if the `share` of codewords that decoded bears it out.
    pub fn suspicion(&self, share: f64) -> Option<String> {
        self.suspicion.filter(|_| share == 0.0).map(|mistake| mistake.advice().to_owned())
    }

    /// Whether the first `values` are bits that `--format bits` would read. Raw ones were seen as bytes.
    pub fn mistakes_bits(&self, values: &[f64]) -> bool {
        let format = self.reading.format;
        !self.is_raw() && format.has_bits() && !format.is_hard() && values.len() >= ENOUGH && are_bits(values)
    }

    pub fn input<'a>(&self, bytes: impl Read + 'a, name: &'a str, bits: usize) -> Result<Input<'a>> {
        let format = self.reading.format;
        match self.form {
            Form::Raw => Ok(Input::binary(bytes, Header::raw(format.storage(bits)), name, format, bits)),
            Form::Headed(header) => Ok(Input::binary(bytes, header, name, format, bits)),
            Form::Text => Input::text(bytes, name, format, bits),
        }
    }
}
