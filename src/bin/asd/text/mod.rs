//! Text as people, spreadsheets and Windows save it. It depends on nothing else in the tool.

pub mod hex;
pub mod messages;
pub mod results;
pub mod values;

use std::io::{Cursor, Read};

use anyhow::{Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The most lines of titles or headings before the data.
const MAX_HEADER_LINES: usize = 20;

/// The input as UTF-8 with no byte-order mark. Bytes of other code pages pass through.
fn as_utf8(mut input: impl Read) -> Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(4).read_to_end(&mut start)?;
    let is_utf32 = matches!(start[..], [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff]);
    ensure!(!is_utf32, "line 1: the text is UTF-32; save it as UTF-8 or UTF-16");
    let unmarked = match start[..] {
        [1..=0x7f, 0, 1..=0x7f, 0] => Some(UTF_16LE),
        [0, 1..=0x7f, 0, 1..=0x7f] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    Ok(builder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(Cursor::new(start).chain(input)))
}

/// A number with a decimal point or comma, in any of the notations that programs print.
fn parse_number(text: &str) -> Option<f64> {
    let respelt = || text.trim().replace(',', ".").replace('\u{2212}', "-").parse().ok();
    text.parse().ok().or_else(respelt)
}

/// A whole number, also as `1e6` or `100.0`. A form like `1,000` could be two numbers, and is refused.
pub fn parse_count(text: &str) -> Option<u64> {
    let is_grouped = text.split_once(['.', ',']).is_some_and(|(whole, rest)| {
        whole.len() <= 3 && whole != "0" && rest.len() == 3 && rest.bytes().all(|byte| byte.is_ascii_digit())
    });
    let is_whole =
        |value: &f64| !is_grouped && value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(value);
    text.parse().ok().or_else(|| parse_number(text).filter(is_whole).map(|value| value as u64))
}

/// The start of `text`, quoted for a message.
fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}

/// A count with its noun, as in "1 frame" and "2 frames".
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
