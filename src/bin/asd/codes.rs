//! `asd codes`: the codes and links that have names.

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use asd::{Code, Link};

use crate::link::Words;

pub fn run() -> Result<ExitCode> {
    let width = Code::names().map(str::len).max().unwrap_or(0);
    let mut out = std::io::stdout().lock();
    writeln!(out, "{:width$}    n    k  bits", "# name")?;
    for name in Code::names() {
        let code = Code::named(name)?;
        writeln!(out, "{name:width$} {:4} {:4} {:5}", code.n(), code.k(), code.symbol_bits())?;
    }
    writeln!(out, "# rs-N-K is a plain code over the smallest field that fits.")?;
    // As comments, so that every other row is a code.
    writeln!(out, "#\n# Names for --link, and the flags that they stand for:")?;
    let width = Link::names().map(str::len).max().unwrap_or(0);
    for name in Link::names() {
        writeln!(out, "# {name:width$}  {}", Words::of(Link::named(name)?.description()).flags())?;
    }
    Ok(ExitCode::SUCCESS)
}
