//! Reads numbers one by one from text of any length, in constant memory.

use std::io::{BufReader, Bytes, Read};
use std::iter::Peekable;

use anyhow::{Context, Result, bail, ensure};

use super::{MAX_HEADER_LINES, as_utf8, parse_number, quoted};

/// A longer cell is no number, and only its start is kept.
const LONGEST_CELL: usize = 400;
/// What spreadsheets and statistics programs write in the place of a value.
const MISSING: [&str; 8] = ["NA", "N/A", "null", "#N/A", "#DIV/0!", "#NUM!", "#REF!", "#VALUE!"];

/// What ends a cell.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Space,
    Comma,
    Semicolon,
    Tab,
    Line,
    Input,
}

struct Cell {
    text: String,
    end: End,
}

/// What the commas in the data have turned out to be.
#[derive(Clone, Copy, PartialEq)]
enum Commas {
    Unseen,
    Separators,
    DecimalMarks,
}

pub struct Values<'a> {
    bytes: Peekable<Bytes<BufReader<Box<dyn Read + 'a>>>>,
    peeked: Option<Cell>,
    /// Whether a value may have a fraction, so that `1,5` could be one value.
    fractions: bool,
    commas: Commas,
    previous_end: End,
    line: u64,
    header_lines: usize,
    /// The commas, semicolons and tabs since the last value or the start of the line.
    separators: usize,
    line_has_value: bool,
    /// The empty cells that start every line of data. It is known from the first value on.
    indent: Option<usize>,
}

impl<'a> Values<'a> {
    pub fn new(input: impl Read + 'a, fractions: bool) -> Result<Self> {
        let text: Box<dyn Read> = Box::new(as_utf8(input)?);
        Ok(Self {
            bytes: BufReader::new(text).bytes().peekable(),
            peeked: None,
            fractions,
            commas: Commas::Unseen,
            previous_end: End::Line,
            line: 0,
            header_lines: 0,
            separators: 0,
            line_has_value: false,
            indent: None,
        })
    }

    /// The line of the last value.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// How many lines of words were skipped before the first value.
    pub fn header_lines(&self) -> usize {
        self.header_lines
    }

    /// The next value, which is never NaN.
    pub fn read(&mut self) -> Result<Option<f64>> {
        while self.previous_end != End::Input {
            if self.previous_end == End::Line {
                self.line += 1;
                (self.separators, self.line_has_value) = (0, false);
            }
            if let Some(value) = self.read_cell().with_context(|| format!("line {}", self.line))? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Reads one cell, or a whole line of the header.
    fn read_cell(&mut self) -> Result<Option<f64>> {
        let mut cell = self.next_cell()?;
        self.join_fraction(&mut cell)?;
        let value = parse_number(&cell.text).filter(|_| cell.text.len() < LONGEST_CELL);
        match value {
            Some(value) if !value.is_nan() => self.validate_layout(&cell)?,
            None if cell.text.trim().is_empty() => {}
            None if self.indent.is_none() && self.header_lines < MAX_HEADER_LINES => {
                cell = self.skip_header(cell)?
            }
            _ => bail!("{} is not a number", quoted(&cell.text)),
        }
        self.separators += usize::from(matches!(cell.end, End::Comma | End::Semicolon | End::Tab));
        self.previous_end = cell.end;
        Ok(value)
    }

    /// Skips the line that starts with `first`, unless it looks like data with a spoilt first value.
    /// Returns its last cell.
    fn skip_header(&mut self, first: Cell) -> Result<Cell> {
        let mut numbers = 0;
        let mut words = 0;
        let mut end = first.end;
        while !matches!(end, End::Line | End::Input) {
            let cell = self.next_cell()?;
            match parse_number(&cell.text) {
                Some(_) => numbers += 1,
                None => words += usize::from(!cell.text.trim().is_empty()),
            }
            end = cell.end;
        }
        let is_spoilt =
            first.text.chars().find(|character| character.is_alphanumeric()).is_some_and(char::is_numeric)
                || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(&first.text));
        ensure!(!is_spoilt && (words > 0 || numbers < 2), "{} is not a number", quoted(&first.text));
        self.header_lines += 1;
        Ok(Cell { end, ..first })
    }

    /// Makes one cell of `1,5` where semicolons or tabs show that the comma is a decimal mark.
    fn join_fraction(&mut self, cell: &mut Cell) -> Result<()> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        if !self.fractions
            || self.commas == Commas::Separators
            || cell.end != End::Comma
            || !is_digits(cell.text.trim().trim_start_matches(['-', '+', '\u{2212}']))
        {
            return Ok(());
        }
        let next = self.next_cell()?;
        if next.end == End::Comma
            || !is_digits(next.text.trim_end().split(['e', 'E']).next().unwrap_or_default())
        {
            self.peeked = Some(next);
            return Ok(());
        }
        *cell = Cell { text: format!("{},{}", cell.text, next.text), end: next.end };
        let is_delimited =
            [self.previous_end, cell.end].iter().any(|end| matches!(end, End::Semicolon | End::Tab));
        ensure!(
            is_delimited || self.commas == Commas::DecimalMarks,
            "{} could be two values or one with a decimal comma; use decimal points, or semicolons between values",
            quoted(&cell.text)
        );
        self.commas = Commas::DecimalMarks;
        Ok(())
    }

    /// Refuses a value that would land in the wrong place, and with it all that follow.
    fn validate_layout(&mut self, cell: &Cell) -> Result<()> {
        let is_in_place = if self.line_has_value {
            self.separators <= 1
        } else {
            self.separators == *self.indent.get_or_insert(self.separators)
        };
        ensure!(is_in_place, "a cell before {} is empty, or the columns have moved", quoted(&cell.text));
        (self.separators, self.line_has_value) = (0, true);
        match (cell.end, self.commas) {
            (End::Comma, Commas::DecimalMarks) => bail!("commas are both decimal marks and separators"),
            (End::Semicolon, Commas::Separators) => bail!("both commas and semicolons separate the values"),
            (End::Comma, _) => self.commas = Commas::Separators,
            _ => {}
        }
        Ok(())
    }

    fn next_cell(&mut self) -> Result<Cell> {
        if let Some(cell) = self.peeked.take() {
            return Ok(cell);
        }
        let mut text = Vec::new();
        let mut in_quotes = false;
        let end = loop {
            let Some(byte) = self.bytes.next().transpose()? else { break End::Input };
            match byte {
                b'\r' => {
                    self.bytes.next_if(|next| matches!(next, Ok(b'\n')));
                    break End::Line;
                }
                b'\n' => break End::Line,
                b'\t' => break End::Tab,
                // DOS ends a file with Ctrl-Z.
                0x1a if self.bytes.peek().is_none() => break End::Input,
                0..0x20 => bail!("byte {byte:#04x} is not text; is the input raw?"),
                b'"' => in_quotes = !in_quotes,
                b',' if !in_quotes => break End::Comma,
                b';' if !in_quotes => break End::Semicolon,
                b' ' | b'[' | b']' if !in_quotes => break End::Space,
                _ if text.len() < LONGEST_CELL => text.push(byte),
                _ => {}
            }
        };
        let text = String::from_utf8_lossy(&text).into_owned();
        // Files that were joined end to end keep their byte-order marks.
        Ok(Cell { text: text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text), end })
    }
}
