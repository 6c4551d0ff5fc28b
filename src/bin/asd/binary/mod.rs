//! Numbers in binary: raw, or behind a header. It depends on nothing else in the tool.

mod container;
mod npy;
pub mod sigmf;
mod wav;

use std::io::{BufRead, ErrorKind, Read};

use anyhow::{Result, ensure};

pub use self::container::{Container, Peek, ReadSeek};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Bool,
    Unsigned,
    Signed,
    /// A signed number that is stored with half its range added, as a WAV file's bytes are.
    Offset,
    Float,
}

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Storage {
    pub kind: Kind,
    /// In bytes: 1 to 8, and 4 or 8 for a float.
    pub width: usize,
    is_big_endian: bool,
}

impl Storage {
    pub fn little_endian(kind: Kind, width: usize) -> Self {
        Self { kind, width, is_big_endian: false }
    }

    /// Appends the numbers in `bytes`. The usual types have loops of their own, which vectorise.
    fn read(self, bytes: &[u8], values: &mut Vec<f64>) {
        match (self.kind, self.width, self.is_big_endian) {
            (Kind::Signed, 1, _) => values.extend(bytes.iter().map(|&byte| f64::from(byte.cast_signed()))),
            (Kind::Unsigned, 1, _) => values.extend(bytes.iter().map(|&byte| f64::from(byte))),
            (Kind::Signed, 2, false) => {
                values.extend(bytes.as_chunks().0.iter().map(|&bytes| f64::from(i16::from_le_bytes(bytes))))
            }
            (Kind::Float, 4, false) => {
                values.extend(bytes.as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes))))
            }
            _ => values.extend(bytes.chunks_exact(self.width).map(|bytes| self.value(bytes))),
        }
    }

    fn value(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits =
            if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let spare = 64 - 8 * self.width;
        match self.kind {
            Kind::Bool | Kind::Unsigned => bits as f64,
            Kind::Signed => ((bits << spare).cast_signed() >> spare) as f64,
            Kind::Offset => bits as f64 - (1_u64 << (63 - spare)) as f64,
            Kind::Float if self.width == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
        }
    }

    /// Appends `value`, which must fit, as raw little-endian bytes.
    pub fn write(self, value: f32, out: &mut Vec<u8>) {
        let bits = match self.kind {
            Kind::Float if self.width == 4 => value.to_bits().into(),
            Kind::Float => f64::from(value).to_bits(),
            _ => (value as i64).cast_unsigned(),
        };
        out.extend(&bits.to_le_bytes()[..self.width]);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channels {
    One,
    /// Left and right in turn, which may be I and Q.
    Stereo,
    Complex,
}

/// Where a file's numbers are, in bytes. Nothing is allocated on its word.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub storage: Storage,
    pub channels: Channels,
    pub sample_rate: Option<f64>,
    start: u64,
    /// Without one, they go on to the end of the input.
    len: Option<u64>,
    /// The most that may follow them.
    trailer: u64,
    /// A file whose size is off by no more than this is read with a warning.
    tolerance: u64,
}

impl Header {
    /// Stands for the header of a raw file, which has none.
    pub fn raw(storage: Storage) -> Self {
        Self {
            storage,
            channels: Channels::One,
            sample_rate: None,
            start: 0,
            len: None,
            trailer: 0,
            tolerance: 0,
        }
    }

    /// Refuses an input of `size` bytes if the header claims more. Returns a warning if that is only a little.
    pub fn validate_size(&self, size: u64) -> Result<Option<String>> {
        let claimed = self.len.unwrap_or(0);
        let held = size.saturating_sub(self.start);
        let complaint = || format!("the header claims {claimed} bytes of values, but there are {held}");
        ensure!(claimed <= held.saturating_add(self.tolerance), complaint());
        Ok((claimed > held).then(complaint))
    }
}

fn read_bytes(input: &mut impl Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(count as u64).read_to_end(&mut bytes)?;
    ensure!(bytes.len() == count, "it is cut short");
    Ok(bytes)
}

/// Returns how many of `count` bytes there were to skip.
fn skip(input: &mut impl Read, count: u64) -> Result<u64> {
    Ok(std::io::copy(&mut input.take(count), &mut std::io::sink())?)
}

/// Reads the numbers behind a header, in constant memory.
pub struct Numbers<R> {
    input: R,
    header: Header,
    consumed: u64,
    /// The bytes of the latest numbers, which are so many, and then those that are too few for another.
    pending: Vec<u8>,
    taken: usize,
    warning: Option<String>,
}

impl<R: BufRead> Numbers<R> {
    pub fn new(input: R, header: Header) -> Self {
        Self { input, header, consumed: 0, pending: Vec::new(), taken: 0, warning: None }
    }

    /// The byte of the file at which number `index` starts.
    pub fn offset(&self, index: u64) -> u64 {
        self.header.start + index * self.header.storage.width as u64
    }

    /// The bytes at the end of the input that were too few for a number.
    pub fn stray_bytes(&self) -> usize {
        self.pending.len() - self.taken
    }

    /// Appends the numbers that are at hand, up to `most`. It waits only for one, or for the end.
    pub fn read(&mut self, values: &mut Vec<f64>, most: usize) -> Result<()> {
        self.header.storage.read(self.read_stored(most)?, values);
        Ok(())
    }

    /// The same numbers, as they are stored.
    pub fn read_stored(&mut self, most: usize) -> Result<&[u8]> {
        let storage = self.header.storage;
        self.pending.drain(..std::mem::take(&mut self.taken));
        while self.pending.len() < storage.width {
            let left = self.header.len.map_or(u64::MAX, |len| len - self.consumed);
            if left == 0 {
                return self.validate_end().map(|()| &[][..]);
            }
            let bytes = match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                result => result?,
            };
            if bytes.is_empty() {
                self.warning = self.header.validate_size(self.header.start + self.consumed)?;
                return Ok(&[]);
            }
            let wanted = most.saturating_mul(storage.width) - self.pending.len();
            let count = left.min(bytes.len().min(wanted) as u64) as usize;
            self.pending.extend(&bytes[..count]);
            self.input.consume(count);
            self.consumed += count as u64;
        }
        self.taken = self.pending.len() / storage.width * storage.width;
        Ok(&self.pending[..self.taken])
    }

    pub fn storage(&self) -> Storage {
        self.header.storage
    }

    /// What was a little wrong with the input's size, once its end has been read.
    pub fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    /// Files that were joined end to end must not lose all but the first in silence.
    fn validate_end(&mut self) -> Result<()> {
        let Header { start, trailer, tolerance, .. } = self.header;
        let end = (start + self.consumed).saturating_add(trailer);
        skip(&mut self.input, trailer)?;
        let mut rest = Vec::new();
        (&mut self.input).take(tolerance + 1).read_to_end(&mut rest)?;
        ensure!(
            rest.is_empty() || (rest.len() as u64 <= tolerance && Container::of(&rest).is_none()),
            "the header says that the file ends at byte {end}, but more follows"
        );
        if !rest.is_empty() {
            let size = end + rest.len() as u64;
            self.warning = Some(format!(
                "the header says that the file has {end} bytes, but it has {size}. The rest was left out"
            ));
        }
        Ok(())
    }
}
