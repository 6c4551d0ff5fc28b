//! The lines of `xxd`, `hexdump -C` and their like: an offset, bytes, and the same as characters.

use std::collections::VecDeque;

use anyhow::{Context, Result, ensure};

use super::Byte;
use super::plain::{Plain, is_half};
use crate::text::quoted;

/// The most bytes that one `*` may stand for, so that a spoilt offset cannot run for ever.
const LONGEST_REPEAT: u64 = 1 << 28;

fn split_offset(line: &str) -> (&str, &str) {
    line.split_at(line.find(|character: char| !character.is_ascii_hexdigit()).unwrap_or(line.len()))
}

/// Whether a first line starts with an offset, and not with a group of bytes.
pub fn is_start(line: &str) -> bool {
    let (offset, rest) = split_offset(line);
    let is_byte = |word: &str| word.len() == 2 && word.chars().all(is_half);
    let has_single_bytes = rest.starts_with(' ') && rest.split_whitespace().next().is_some_and(is_byte);
    let is_zero = offset.bytes().all(|digit| digit == b'0');
    let is_set_apart = offset.len() >= 8 && offset.starts_with("00") && rest.starts_with("  ");
    offset.len() >= 4 && (rest.starts_with(": ") || (has_single_bytes && (is_zero || is_set_apart)))
}

/// Whether a first line is an offset and then words of two or four bytes, as from `od -x` or a bare `hexdump`.
/// Those are in the byte order of the machine that printed them, which the text does not tell.
pub fn has_words(line: &str) -> bool {
    let (offset, rest) = split_offset(line);
    let is_word = |word: &str| matches!(word.len(), 4 | 8) && word.chars().all(is_half);
    // Seven digits cannot be bytes, but six can.
    (offset.len() == 7 || offset == "000000")
        && rest.starts_with(' ')
        && rest.split_whitespace().next().is_some_and(is_word)
}

#[derive(Default)]
pub struct Dump {
    /// The offset after the last line.
    end: Option<u64>,
    has_star: bool,
    /// The line before the last, and how many copies of it are still owed for a `*`.
    repeated: VecDeque<Byte>,
    repeats: u64,
    last: VecDeque<Byte>,
    is_last_owed: bool,
}

impl Dump {
    pub fn push(&mut self, line: &str) -> Result<()> {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            return Ok(());
        }
        if line == "*" {
            self.has_star = true;
            return Ok(());
        }
        let (offset, rest) = split_offset(line);
        let offset = (u64::from_str_radix(offset, 16).ok())
            .filter(|_| rest.is_empty() || rest.starts_with([':', ' ', '\t']))
            .with_context(|| {
                format!("{} does not start with an offset, as the lines before it do", quoted(line))
            })?;
        self.repeats = self.repeats_before(offset)?;
        self.repeated = std::mem::take(&mut self.last);
        let mut plain = Plain::default();
        without_characters(rest)
            .chars()
            .chain(['\n'])
            .try_for_each(|next| plain.push(next, &mut self.last))?;
        ensure!(!is_byte_swapped(&self.last, rest), "the bytes are swapped in groups; run xxd without -e");
        self.end = Some(offset.saturating_add(self.last.len() as u64));
        self.has_star = false;
        self.is_last_owed = true;
        Ok(())
    }

    fn repeats_before(&self, offset: u64) -> Result<u64> {
        let end = self.end.unwrap_or(offset);
        if !self.has_star {
            // An offset of 0 starts another dump.
            ensure!(
                offset == end || offset == 0,
                "the offset is {offset:x}, but the bytes so far end at {end:x}"
            );
            return Ok(0);
        }
        let width = self.last.len() as u64;
        let gap = (offset.checked_sub(end).filter(|&gap| gap > 0 && gap.is_multiple_of(width)))
            .with_context(|| format!("the * cannot stand for whole lines from {end:x} to {offset:x}"))?;
        ensure!(gap <= LONGEST_REPEAT, "the * claims {gap} bytes, and the limit is {LONGEST_REPEAT}");
        Ok(gap / width)
    }

    pub fn has_backlog(&self) -> bool {
        self.is_last_owed
    }

    /// Hands over the next line of the backlog.
    pub fn release(&mut self, out: &mut VecDeque<Byte>) {
        self.is_last_owed = self.repeats > 0;
        out.extend(if self.is_last_owed { &self.repeated } else { &self.last });
        self.repeats = self.repeats.saturating_sub(1);
    }

    pub fn validate_end(&self) -> Result<()> {
        ensure!(!self.has_star, "the dump ends with a *, so its length is unknown");
        Ok(())
    }
}

/// Whether the characters at the end of a line spell its bytes only once each group is reversed.
fn is_byte_swapped(bytes: &VecDeque<Byte>, rest: &str) -> bool {
    let Some(group) = rest.strip_prefix(": ").and_then(|groups| groups.split(' ').next()) else {
        return false;
    };
    let shown = |byte: &Byte| byte.filter(|byte| (0x20..0x7f).contains(byte)).map_or('.', char::from);
    let straight: Vec<char> = bytes.iter().map(shown).collect();
    let swapped: String =
        straight.chunks((group.len() / 2).max(1)).flat_map(|group| group.iter().rev()).collect();
    let is_column = |column: &str| rest.ends_with(&format!("  {column}"));
    is_column(&swapped) && !is_column(String::from_iter(straight).trim_end())
}

/// Cuts off the column of characters, which may itself look like hex.
fn without_characters(rest: &str) -> &str {
    // `xxd` sets it off by two spaces. The others have that many in the middle of their bytes.
    let (bytes, gap) = rest.strip_prefix(':').map_or((rest, "   "), |bytes| (bytes, "  "));
    let bytes = bytes.trim_start();
    let end = [bytes.find(gap), bytes.find(['|', '>'])].into_iter().flatten().min();
    &bytes[..end.unwrap_or(bytes.len())]
}
