//! `asd encode` and `asd decode`: frames from a file or pipe to another, one at a time.

pub mod decode;
pub mod encode;
mod hints;
mod receiver;
mod sink;
mod source;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use self::sink::Sink;
use self::source::Source;
use crate::format::Format;
use crate::paths::open_input;
use crate::spec::{CODE_HELP, CodeSpec};

/// The status when some of the input did not reach the output.
const INCOMPLETE: u8 = 1;

#[derive(clap::Args)]
struct StreamArgs {
    /// The input, or - for standard input
    #[arg(value_name = "FILE", default_value = "-")]
    input: PathBuf,
    /// The output [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The code, such as rs-255-239 or ccsds-223
    #[arg(long, long_help = CODE_HELP)]
    code: CodeSpec,
    /// Codewords interleaved in each frame
    #[arg(long, value_name = "COUNT", default_value_t = 1)]
    depth: u16,
    /// Take a partial last frame as a shortened one
    #[arg(long)]
    shorten_last: bool,
}

impl StreamArgs {
    fn depth(&self) -> usize {
        self.depth.into()
    }

    /// Opens both ends, for input frames of `symbols` symbols in each codeword.
    fn open(&self, format: Format, is_text: bool, symbols: usize) -> Result<(Source, Sink)> {
        ensure!(self.depth > 0, "--depth is 0, but must be at least 1");
        let bits = self.code.bits();
        let per_symbol = format.values_per_symbol(bits);
        format.validate_frame(bits, self.code.n * self.depth())?;
        let (input, name) = open_input(&self.input)?;
        let sink = Sink::new(self.output.as_deref(), &input, bits)?;
        Ok((Source::new(&input, name, format, bits, is_text, symbols * self.depth() * per_symbol)?, sink))
    }
}
