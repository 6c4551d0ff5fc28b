//! The input, cut into frames of checked values.

use std::fs::File;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail};
use same_file::Handle;

use crate::format::Format;
use crate::tell;
use crate::text::values::Values;

enum Reader {
    Raw { input: BufReader<File>, bytes: Vec<u8> },
    Text(Values<'static>),
}

pub struct Source {
    reader: Reader,
    name: String,
    format: Format,
    bits: usize,
    frame_len: usize,
    /// The values of the last frame read.
    pub values: Vec<f32>,
    /// How many frames have been read, whole or not.
    pub frames: u64,
    /// Whether the first frame of raw input held nothing but printable characters and a digit.
    pub looks_like_text: bool,
}

impl Source {
    pub fn new(
        input: &Handle,
        name: String,
        format: Format,
        bits: usize,
        is_text: bool,
        frame_len: usize,
    ) -> Result<Self> {
        let input = input.as_file().try_clone()?;
        let reader = if is_text {
            Reader::Text(Values::new(input, format.is_float()).context(name.clone())?)
        } else {
            Reader::Raw { input: BufReader::with_capacity(1 << 16, input), bytes: Vec::new() }
        };
        Ok(Self {
            reader,
            name,
            format,
            bits,
            frame_len,
            values: Vec::new(),
            frames: 0,
            looks_like_text: false,
        })
    }

    /// Reads the next frame, which may be partial. False at the end of the input.
    pub fn advance(&mut self) -> Result<bool> {
        self.values.clear();
        self.fill().with_context(|| self.name.clone())?;
        let found = self.extent().0 > 0;
        self.frames += u64::from(found);
        Ok(found)
    }

    pub fn is_whole(&self) -> bool {
        self.values.len() == self.frame_len
    }

    /// The symbols in each of the last frame's codewords, unless it ends part of the way through one.
    pub fn symbols(&self, depth: usize) -> Option<usize> {
        let (got, whole, _) = self.extent();
        let unit = whole / self.frame_len * self.format.values_per_symbol(self.bits) * depth;
        got.is_multiple_of(unit).then_some(got / unit)
    }

    /// Names the last frame as partial.
    pub fn describe_partial(&self) -> String {
        let (got, whole, unit) = self.extent();
        format!("frame {}, the last, is partial: it has {got} of {whole} {unit}", self.frames)
    }

    /// The size of the last frame and of a whole one, and their unit.
    fn extent(&self) -> (usize, usize, &'static str) {
        match &self.reader {
            Reader::Raw { bytes, .. } => {
                (bytes.len(), self.frame_len * self.format.bytes_per_value(self.bits), "bytes")
            }
            Reader::Text(_) => (self.values.len(), self.frame_len, "values"),
        }
    }

    fn fill(&mut self) -> Result<()> {
        let Self { reader, values, format, bits, frame_len, frames, .. } = self;
        match reader {
            Reader::Raw { input, bytes } => {
                let width = format.bytes_per_value(*bits);
                let frame_bytes = (*frame_len * width) as u64;
                bytes.clear();
                input.take(frame_bytes).read_to_end(bytes)?;
                if *frames == 0 {
                    self.looks_like_text = bytes.iter().any(u8::is_ascii_digit)
                        && bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
                }
                values.extend(bytes.chunks_exact(width).map(|bytes| format.value(bytes)));
                for (index, &value) in values.iter().enumerate() {
                    if let Some(allowed) = format.objection(*bits, index, value) {
                        let offset = *frames * frame_bytes + (index * width) as u64;
                        bail!("the value at byte {offset} is {value}, but must be {allowed}");
                    }
                }
            }
            Reader::Text(text) => {
                while values.len() < *frame_len {
                    let Some(value) = text.read()? else { break };
                    if let Some(allowed) = format.objection(*bits, values.len(), value) {
                        bail!("line {}: a value is {value}, but must be {allowed}", text.line());
                    }
                    values.push(value);
                }
                if *frames == 0 && text.header_lines() > 0 {
                    tell(format_args!("note: lines skipped as a header: {}", text.header_lines()));
                }
            }
        }
        Ok(())
    }
}
