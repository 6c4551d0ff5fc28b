//! Hex with no offsets: pairs of digits, with or without prefixes and separators.

use std::collections::VecDeque;

use anyhow::{Result, bail, ensure};

use super::Byte;
use crate::text::quoted;

/// The words that start a C array, or the line of `xxd -i` that gives its length.
const DECLARATIONS: [&str; 4] = ["unsigned ", "static ", "const ", "uint8_t "];
const PREFIXES: [&str; 3] = ["0x", "0X", "\\x"];

pub fn is_separator(character: char) -> bool {
    character.is_ascii_whitespace() || ",;:[]{}()\"'".contains(character)
}

/// Whether a line that starts like this is meant as data, even if it is spoilt.
pub fn is_start(line: &str) -> bool {
    let word = line.split(is_separator).next().unwrap_or_default();
    word.starts_with(|first: char| first.is_ascii_digit() || first == '\\')
        || word.chars().all(is_half)
        || DECLARATIONS.iter().any(|declaration| line.starts_with(declaration))
}

/// Whether this can be half of a byte.
pub fn is_half(character: char) -> bool {
    character.is_ascii_hexdigit() || matches!(character, '?' | '-')
}

#[derive(Default)]
pub struct Plain {
    /// The characters that are not yet a byte.
    held: String,
    /// A prefix came just before them, so that one digit will do.
    is_prefixed: bool,
    /// The commas and semicolons since the last byte of this line, if it has one.
    delimiters: Option<usize>,
    /// What ends the comment or declaration that is being skipped.
    skipped_until: &'static [char],
}

impl Plain {
    pub fn push(&mut self, character: char, out: &mut VecDeque<Byte>) -> Result<()> {
        if !self.skipped_until.is_empty() {
            if self.skipped_until.contains(&character) {
                *self = Self::default();
            }
            return Ok(());
        }
        self.held.push(character);
        let held = self.held.as_str();
        if held == "#" || held == "//" {
            self.skipped_until = &['\n'];
        } else if DECLARATIONS.contains(&held) {
            self.skipped_until = &['{', ';', '\n'];
        } else if is_separator(character) {
            self.held.pop();
            self.end_word(character, out)?;
        } else if PREFIXES.contains(&held) {
            self.held.clear();
            self.is_prefixed = true;
        } else if held.len() == 2 && held.chars().all(is_half) {
            self.emit(out)?;
        } else if held.chars().count() > 1 && !DECLARATIONS.iter().any(|word| word.starts_with(held)) {
            bail!("{} is not hex", quoted(held));
        }
        Ok(())
    }

    fn end_word(&mut self, separator: char, out: &mut VecDeque<Byte>) -> Result<()> {
        if self.is_prefixed || !self.held.is_empty() {
            ensure!(
                self.is_prefixed || !self.held.chars().all(|digit| digit.is_ascii_hexdigit()),
                "a group ends with the lone digit {}, but a byte has two. For a dump, use xxd or hexdump -C",
                self.held
            );
            self.emit(out)?;
        }
        self.delimiters = match separator {
            '\n' => None,
            ',' | ';' => self.delimiters.map(|count| count + 1),
            _ => self.delimiters,
        };
        Ok(())
    }

    fn emit(&mut self, out: &mut VecDeque<Byte>) -> Result<()> {
        let held = self.held.as_str();
        ensure!(!held.is_empty(), "a prefix has no digits");
        ensure!(
            self.delimiters.unwrap_or(0) <= 1,
            "a cell before {} is empty; write ?? for a lost byte",
            quoted(held)
        );
        out.push_back(match u8::from_str_radix(held, 16) {
            Ok(byte) => Some(byte),
            Err(_) if matches!(held, "??" | "--") => None,
            Err(_) => bail!("{} is not hex", quoted(held)),
        });
        self.held.clear();
        self.is_prefixed = false;
        self.delimiters = Some(0);
        Ok(())
    }
}
