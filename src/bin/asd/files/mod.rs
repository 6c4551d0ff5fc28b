//! `asd encode` and `asd decode`: frames from a file or pipe to another, one at a time.
//!
//! On the way in, `preview` has bytes, `input` makes values of them, and `frames` cuts those up.
//! On the way out, `writer` makes bytes of symbols, and `sink` sends them. Between the two, `plain` decodes
//! bare codewords, and `link` has the frames of links.

pub mod decode;
mod decoding;
pub mod encode;
mod frames;
mod guess;
mod hints;
mod input;
mod link;
mod opening;
mod plain;
mod preview;
mod sink;
mod sync;
mod tally;
mod trial;
mod widths;
mod word;
mod writer;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use same_file::Handle;

use self::frames::Frames;
use self::sink::Sink;
use self::writer::Writer;
use crate::format::{BitOrder, Convention, Format, One};
use crate::link::{LinkArgs, LinkSpec};
use crate::paths::open_input;
use crate::spec::{CodeSpec, value_name};

/// The status when some of the input did not reach the output.
const INCOMPLETE: u8 = 1;

#[derive(clap::Args)]
struct FileArgs {
    /// The input, or - for standard input
    #[arg(value_name = "FILE", default_value = "-")]
    input: PathBuf,
    /// The output [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Take a partial last frame as a shortened one
    #[arg(long)]
    shorten_last: bool,
    #[command(flatten)]
    link: LinkArgs,
}

enum Scheme {
    Plain(Framing),
    Link(Box<LinkSpec>),
}

impl FileArgs {
    /// Plain codewords go the way of a link if it `is_needed`.
    fn scheme(&self, convention: &ConventionArgs, is_needed: bool) -> Result<Scheme> {
        let flags = self.link.with_bit_order(convention.bit_order);
        let depth = flags.depth.map_or(1, usize::from);
        ensure!(depth > 0, "--depth is 0, but must be at least 1");
        Ok(match flags.plain_code().filter(|_| !is_needed) {
            Some(code) => {
                Scheme::Plain(Framing { code: code.clone(), depth, shorten_last: self.shorten_last })
            }
            None => Scheme::Link(Box::new(flags.words().resolve()?)),
        })
    }

    /// Opens both ends. Returns the input, its name for messages, and the output.
    fn open(&self, input: &Path, writer: Writer) -> Result<(Handle, String, Sink)> {
        let (input, name) = open_input(input)?;
        let sink = Sink::new(self.output.as_deref(), &input, writer)?;
        Ok((input, name, sink))
    }
}

/// Frames of interleaved codewords, with no link around them.
struct Framing {
    code: CodeSpec,
    depth: usize,
    shorten_last: bool,
}

impl Framing {
    /// The symbols in a whole frame.
    fn frame_len(&self) -> usize {
        self.code.n * self.depth
    }

    /// The lengths n and k of the last frame's codewords, unless it is partial and cannot be decoded.
    fn lengths(&self, frames: &Frames) -> Option<(usize, usize)> {
        let n = frames.symbols(self.depth).filter(|_| frames.is_whole() || self.shorten_last)?;
        Some((n, self.code.code.message_len(n).ok()?))
    }

    fn validate(&self, format: Format) -> Result<()> {
        format.validate_frame(self.code.bits(), self.frame_len())
    }
}

#[derive(clap::Args)]
struct ConventionArgs {
    /// Which values mean bit 1 [default: low for signed values, high for the others]
    #[arg(long, value_enum)]
    one: Option<One>,
    /// Which bit of a symbol comes first [default: msb, or a named link's]
    #[arg(long, value_enum, value_name = "ORDER")]
    bit_order: Option<BitOrder>,
}

impl ConventionArgs {
    fn of(&self, format: Format) -> Result<Convention> {
        ensure!(
            format.has_bits() || (self.one.is_none() && self.bit_order.is_none()),
            "--one and --bit-order do not apply to --format {}",
            value_name(&format)
        );
        let usual = format.usual_convention();
        Ok(Convention { one: self.one.unwrap_or(usual.one), order: self.bit_order.unwrap_or(usual.order) })
    }
}
