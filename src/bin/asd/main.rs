//! The `asd` tool: error rates by simulation, their plots, and coding of files.

mod audio;
mod ax25;
mod binary;
mod codes;
mod files;
mod format;
mod link;
mod memory;
mod packets;
mod paths;
mod plot;
mod progress;
mod sim;
mod spec;
mod text;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::Parser;

/// The status for bad arguments or input, which is also clap's.
const MISUSE: u8 = 2;
/// The status that a shell gives a process whose reader has gone.
const BROKEN_PIPE: u8 = 141;

/// Soft-decision Reed-Solomon decoding: simulate, plot, encode and decode.
#[derive(Parser)]
#[command(name = "asd", version)]
enum Command {
    /// Measure error rates on a simulated channel
    Sim(sim::Args),
    /// Draw the frame error rates in CSV files from `asd sim`
    Plot(plot::Args),
    /// Encode a file or pipe of messages
    Encode(files::encode::Args),
    /// Decode a file or pipe of hard or soft frames
    Decode(files::decode::Args),
    /// List the codes and links that have names
    Codes,
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Sim(args) => sim::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Encode(args) => files::encode::run(&args),
        Command::Decode(args) => files::decode::run(&args),
        Command::Codes => codes::run(),
    };
    result.unwrap_or_else(|error| {
        if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            return BROKEN_PIPE.into();
        }
        tell(format_args!("error: {error:#}"));
        MISUSE.into()
    })
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if nobody is reading.
fn tell(message: impl std::fmt::Display) {
    progress::make_way(|| drop(std::io::stderr().write_all(format!("{message}\n").as_bytes())));
}
