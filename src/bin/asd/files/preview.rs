//! The input's bytes, whose start can be looked at before it is read and after.

use std::fs::File;
use std::io::{Cursor, ErrorKind, Read, Result, Seek, SeekFrom};

use same_file::Handle;

use crate::binary::{Header, Peek, ReadSeek};
use crate::memory::reserve;
use crate::paths::is_regular;

pub const PIECE: usize = 1 << 16;
/// So much of a pipe is held while an archive's metadata is sought.
const MOST_HELD: usize = 1 << 24;

pub struct Preview<'a> {
    file: &'a File,
    /// Unless it is a pipe, which must not be asked for more than a frame needs.
    size: Option<u64>,
    start: Vec<u8>,
    /// Reading adds to `start` until it is this long.
    kept_len: usize,
    position: usize,
    has_ended: bool,
}

impl<'a> Preview<'a> {
    pub fn new(input: &'a Handle, kept_len: usize) -> Result<Self> {
        let file = input.as_file();
        let size = is_regular(input).then_some(file.metadata()?.len());
        let mut preview = Self { file, size, start: Vec::new(), kept_len, position: 0, has_ended: false };
        if size.is_some() {
            preview.peek(kept_len)?;
        }
        Ok(preview)
    }

    pub fn size(&self) -> Option<u64> {
        self.size
    }

    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// Waits for the first `count` bytes or the end, and returns all that have come.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let mut piece = [0; PIECE];
        while self.start.len() < count && !self.has_ended {
            let len = self.fetch(&mut piece)?;
            reserve(&mut self.start, len)?;
            self.start.extend(&piece[..len]);
        }
        Ok(&self.start)
    }

    /// The end is remembered, as a terminal tells it only once.
    fn fetch(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while !self.has_ended {
            match self.file.read(buffer) {
                Ok(0) => self.has_ended = true,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result,
            }
        }
        Ok(0)
    }
}

impl Peek for Preview<'_> {
    fn look_ahead(
        &mut self,
        look: fn(&mut dyn ReadSeek) -> anyhow::Result<Header>,
    ) -> anyhow::Result<Header> {
        if self.size.is_none() {
            return look(&mut Cursor::new(self.peek(MOST_HELD)?));
        }
        let position = self.file.stream_position()?;
        self.file.rewind()?;
        let header = look(&mut self.file);
        self.file.seek(SeekFrom::Start(position))?;
        header
    }
}

impl Read for Preview<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.position < self.kept_len {
            self.peek(self.position + 1)?;
        }
        if self.position == self.start.len() {
            return self.fetch(buffer);
        }
        let len = (&self.start[self.position..]).read(buffer)?;
        self.position += len;
        Ok(len)
    }
}
