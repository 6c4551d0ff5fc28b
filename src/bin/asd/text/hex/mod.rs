//! Reads bytes one by one from hex of any length, as people paste it and programs print it.

mod dump;
mod plain;

use std::collections::VecDeque;
use std::io::{BufReader, Bytes, Read};

use anyhow::{Context, Result, ensure};

use self::dump::Dump;
use self::plain::{Plain, is_separator};
use super::{MAX_HEADER_LINES, as_utf8};

/// This many characters of the first line tell its style, so a pipe need not end the line.
const TELLING_START: usize = 20;
/// For titles and dumps. Plain hex has no limit.
const LONGEST_LINE: usize = 4096;
/// A line with this many digits in a row holds data, whatever stands before them.
const DIGITS_OF_DATA: usize = 8;

/// A byte, or none if it is marked as erased.
pub type Byte = Option<u8>;

enum Style {
    Unknown,
    Plain(Plain),
    Dump(Dump),
}

pub struct Hex<'a> {
    text: Characters<'a>,
    style: Style,
    header_lines: usize,
    ready: VecDeque<Byte>,
}

impl<'a> Hex<'a> {
    pub fn new(input: impl Read + 'a) -> Result<Self> {
        let text: Box<dyn Read> = Box::new(as_utf8(input)?);
        let text =
            Characters { bytes: BufReader::new(text).bytes(), line: 0, previous: '\n', has_ended: false };
        Ok(Self { text, style: Style::Unknown, header_lines: 0, ready: VecDeque::new() })
    }

    /// The line of the last byte.
    pub fn line(&self) -> u64 {
        self.text.line
    }

    /// How many lines of words were skipped before the first byte.
    pub fn header_lines(&self) -> usize {
        self.header_lines
    }

    /// The next byte, or none at the end.
    pub fn read(&mut self) -> Result<Option<Byte>> {
        while self.ready.is_empty() && self.advance().with_context(|| format!("line {}", self.line()))? {}
        Ok(self.ready.pop_front())
    }

    /// False at the end.
    fn advance(&mut self) -> Result<bool> {
        let Self { text, style, ready, .. } = self;
        match style {
            Style::Dump(dump) if dump.has_backlog() => dump.release(ready),
            Style::Dump(dump) if text.has_ended => return dump.validate_end().map(|()| false),
            Style::Dump(dump) => dump.push(&text.finish_line(String::new())?)?,
            _ if text.has_ended => return Ok(false),
            Style::Plain(plain) => plain.push(text.next()?, ready)?,
            Style::Unknown => self.find_style()?,
        }
        Ok(true)
    }

    /// Reads a line that is blank or a title, or else starts on the data.
    fn find_style(&mut self) -> Result<()> {
        let mut line = String::new();
        while line.len() < TELLING_START && !line.ends_with('\n') {
            let character = self.text.next()?;
            if character == '\n' || !(line.is_empty() && is_separator(character)) {
                line.push(character);
            }
        }
        ensure!(
            !dump::has_words(&line),
            "it has words whose bytes may be swapped, as od -x and hexdump print them; \
            use od -Ax -tx1, hexdump -C or xxd"
        );
        if dump::is_start(&line) {
            let mut dump = Dump::default();
            dump.push(&self.text.finish_line(line)?)?;
            self.style = Style::Dump(dump);
            return Ok(());
        }
        if line == "\n" {
            return Ok(());
        }
        let is_comment = line.starts_with(['#', '/']);
        if is_comment || (!plain::is_start(&line) && self.header_lines < MAX_HEADER_LINES) {
            line = self.text.finish_line(line)?;
            if is_comment || !holds_data(&line) {
                self.header_lines += usize::from(!is_comment);
                return Ok(());
            }
        }
        let mut plain = Plain::default();
        line.chars().try_for_each(|character| plain.push(character, &mut self.ready))?;
        self.style = Style::Plain(plain);
        Ok(())
    }
}

fn holds_data(line: &str) -> bool {
    let packed = line.replace("0x", "").replace(is_separator, "");
    packed.split(|character: char| !character.is_ascii_hexdigit()).any(|run| run.len() >= DIGITS_OF_DATA)
}

/// Text in which every line, the last too, ends with a line feed.
struct Characters<'a> {
    bytes: Bytes<BufReader<Box<dyn Read + 'a>>>,
    line: u64,
    previous: char,
    has_ended: bool,
}

impl Characters<'_> {
    fn next(&mut self) -> Result<char> {
        self.line += u64::from(matches!(self.previous, '\n' | '\r'));
        let mut character = self.decode()?;
        // The line ended at the carriage return: to look for this then could stall a pipe.
        if (self.previous, character) == ('\r', Some('\n')) {
            character = self.decode()?;
        }
        self.has_ended = character.is_none();
        self.previous = character.unwrap_or('\n');
        Ok(if self.previous == '\r' { '\n' } else { self.previous })
    }

    fn decode(&mut self) -> Result<Option<char>> {
        // A no-break space or a joined file's byte-order mark counts as one space, by its last byte.
        let is_lead = |byte: &std::io::Result<u8>| matches!(byte, Ok(0xc2 | 0xef | 0xbb));
        let Some(byte) = self.bytes.find(|byte| !is_lead(byte)).transpose()? else { return Ok(None) };
        ensure!(
            byte >= 0x20 || b"\t\n\r\x1a".contains(&byte),
            "byte {byte:#04x} is not text; is the input raw?"
        );
        Ok(Some(match byte {
            // DOS ends a file with Ctrl-Z.
            0xa0 | 0xbf | 0x1a => ' ',
            0x7f.. => char::REPLACEMENT_CHARACTER,
            _ => byte.into(),
        }))
    }

    fn finish_line(&mut self, mut line: String) -> Result<String> {
        while !line.ends_with('\n') {
            ensure!(line.len() < LONGEST_LINE, "it is not plain hex, and too long for a title or a dump");
            line.push(self.next()?);
        }
        Ok(line)
    }
}
