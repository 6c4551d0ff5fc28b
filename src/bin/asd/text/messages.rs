//! Reads a file of messages: a line of hex for each, or their bytes back to back.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::{as_utf8, quoted};

const MAX_BYTES: usize = 16 << 20;

/// A file that is not text is cut into messages of `raw_len` bytes.
pub fn read_messages(input: impl Read, raw_len: usize) -> Result<Vec<Vec<u8>>> {
    let mut bytes = Vec::new();
    input.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() <= MAX_BYTES, "the file is over the limit of {} MiB", MAX_BYTES >> 20);
    let Some(text) = as_text(&bytes) else {
        ensure!(
            bytes.len().is_multiple_of(raw_len),
            "its {} bytes are neither lines of hex nor whole messages of {raw_len}: give --message-len",
            bytes.len()
        );
        return Ok(bytes.chunks(raw_len).map(<[u8]>::to_vec).collect());
    };
    let text = text.replace("\r\n", "\n");
    let lines =
        (1..).zip(text.split(['\n', '\r']).map(|line| line.split('#').next().unwrap_or_default().trim()));
    let messages = lines.filter(|(_, line)| !line.is_empty()).map(|(number, line)| {
        parse_hex(line).with_context(|| format!("line {number}: {} is not pairs of hex digits", quoted(line)))
    });
    messages.collect()
}

fn as_text(bytes: &[u8]) -> Option<String> {
    let mut text = String::new();
    as_utf8(bytes).ok()?.read_to_string(&mut text).ok()?;
    let is_plain = |letter: char| {
        letter.is_whitespace() || !(letter.is_control() || letter == char::REPLACEMENT_CHARACTER)
    };
    text.chars().all(is_plain).then_some(text)
}

/// Anything before a tab, such as a time or a position, is left out.
fn parse_hex(line: &str) -> Option<Vec<u8>> {
    let groups = line.rsplit('\t').next()?.split_whitespace();
    let pairs = groups.flat_map(|group| group.as_bytes().chunks(2));
    let digit = |pair: &[u8], index: usize| char::from(*pair.get(index)?).to_digit(16);
    pairs.map(|pair| Some((digit(pair, 0)? << 4 | digit(pair, 1)?) as u8)).collect()
}
