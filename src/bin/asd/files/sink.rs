//! The output: symbols as bytes, or as 16 bits if they are wider than 8.

use std::io::{BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use same_file::Handle;

use crate::paths::{Output, is_regular};

pub struct Sink {
    file: Option<Output>,
    /// A file is emptied only when there is something to put in it, so a bad input costs nothing.
    writer: Option<BufWriter<Box<dyn Write>>>,
    bytes_per_symbol: usize,
    /// Frames from a pipe may come slowly, and must not wait for the next.
    is_live: bool,
    bytes: Vec<u8>,
}

impl Sink {
    pub fn new(path: Option<&Path>, input: &Handle, bits: usize) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        let file = path.map(|path| Output::reserve(path, [input])).transpose()?;
        if file.is_none() {
            ensure!(!std::io::stdout().is_terminal(), "the output is binary: use --output FILE or a pipe");
            ensure!(!is_regular(input) || Handle::stdout()? != *input, "the input is also the output");
        }
        Ok(Self {
            file,
            writer: None,
            bytes_per_symbol: bits.div_ceil(8),
            is_live: !is_regular(input),
            bytes: Vec::new(),
        })
    }

    pub fn write(&mut self, symbols: &[u16]) -> Result<()> {
        self.bytes.clear();
        match self.bytes_per_symbol {
            1 => self.bytes.extend(symbols.iter().map(|&symbol| symbol as u8)),
            _ => self.bytes.extend(symbols.iter().flat_map(|symbol| symbol.to_le_bytes())),
        }
        self.send(self.is_live)
    }

    /// Ends the output, even an empty one, so that an older file cannot pass for it.
    pub fn finish(mut self) -> Result<()> {
        self.bytes.clear();
        self.send(true)
    }

    fn send(&mut self, flush: bool) -> Result<()> {
        let writer = match (&mut self.writer, &mut self.file) {
            (Some(writer), _) => writer,
            (unopened, Some(file)) => unopened.insert(BufWriter::new(Box::new(file.start()?))),
            (unopened, None) => unopened.insert(BufWriter::new(Box::new(std::io::stdout()))),
        };
        let result = writer.write_all(&self.bytes).and_then(|()| if flush { writer.flush() } else { Ok(()) });
        result.with_context(|| {
            self.file.as_ref().map_or("cannot write standard output".to_owned(), Output::complaint)
        })
    }
}
