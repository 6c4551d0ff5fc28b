//! The output file or pipe.

use std::io::{BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use same_file::Handle;

use super::writer::Writer;
use crate::paths::{Output, is_regular};

pub struct Sink {
    file: Option<Output>,
    /// A file is emptied only when there is something to put in it, so a bad input costs nothing.
    stream: Option<BufWriter<Box<dyn Write>>>,
    writer: Writer,
    /// Frames from a pipe may come slowly, and must not wait for the next.
    is_live: bool,
    bytes: Vec<u8>,
}

impl Sink {
    pub fn new(path: Option<&Path>, input: &Handle, writer: Writer) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        let file = path.map(|path| Output::reserve(path, [input])).transpose()?;
        if file.is_none() {
            ensure!(
                writer.is_text() || !std::io::stdout().is_terminal(),
                "the output is binary: use --output FILE or a pipe"
            );
            ensure!(!is_regular(input) || Handle::stdout()? != *input, "the input is also the output");
        }
        Ok(Self { file, stream: None, writer, is_live: !is_regular(input), bytes: Vec::new() })
    }

    pub fn is_on_screen(&self) -> bool {
        self.file.is_none() && std::io::stdout().is_terminal()
    }

    pub fn write(&mut self, symbols: &[impl Copy + Into<u16>]) -> Result<()> {
        self.bytes.clear();
        self.writer.write(symbols, &mut self.bytes);
        self.send(self.is_live)
    }

    /// Bytes that are in their final form.
    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.clone_into(&mut self.bytes);
        self.send(self.is_live)
    }

    /// Ends the output, even an empty one, so that an older file cannot pass for it.
    pub fn finish(mut self) -> Result<()> {
        self.bytes.clear();
        self.send(true)
    }

    fn send(&mut self, flush: bool) -> Result<()> {
        let stream = match (&mut self.stream, &mut self.file) {
            (Some(stream), _) => stream,
            (unopened, Some(file)) => unopened.insert(BufWriter::new(Box::new(file.start()?))),
            (unopened, None) => unopened.insert(BufWriter::new(Box::new(std::io::stdout()))),
        };
        let result = stream.write_all(&self.bytes).and_then(|()| if flush { stream.flush() } else { Ok(()) });
        result.with_context(|| {
            self.file.as_ref().map_or("cannot write standard output".to_owned(), Output::complaint)
        })
    }
}
