//! Writes a link's description in full, with no link's name, so that parsing it gives the same link.

use std::fmt::{Display, Formatter, Write};

use super::{
    ARRANGEMENTS, BYTE_ORDERS, CRCS, INNERS, LINE_CODES, MODULATIONS, ORDERS, PUNCTURES, RANDOMISERS,
    SYNC_PLACES,
};
use crate::code::Code;
use crate::error::Result;
use crate::link::known::hex_bytes;
use crate::link::{Header, LinkParams, SyncPlace, SyncWord};
use crate::memory::OUT_OF_MEMORY;

/// The text ends with a NUL, for C. `message_len` is 0 if the link would have that length anyway.
pub(in crate::link) fn describe(code: &Code, params: &LinkParams, message_len: usize) -> Result<String> {
    struct Fallible(String);
    impl Write for Fallible {
        fn write_str(&mut self, more: &str) -> std::fmt::Result {
            self.0.try_reserve(more.len()).map_err(|_| std::fmt::Error)?;
            self.0.write_str(more)
        }
    }
    let mut text = Fallible(String::new());
    write_words(&mut text, code, &LinkParams { message_len, ..*params }).map_err(|_| OUT_OF_MEMORY)?;
    Ok(text.0)
}

fn write_words(out: &mut dyn Write, code: &Code, params: &LinkParams) -> std::fmt::Result {
    let plain = LinkParams::PLAIN;
    write!(out, "code={}", code.origin())?;
    for (key, number, default) in [("depth", params.depth, 1), ("message-len", params.message_len, 0)] {
        if number != default {
            write!(out, " {key}={number}")?;
        }
    }
    write_word(out, "arrangement", word_for(ARRANGEMENTS, params.arrangement, plain.arrangement))?;
    write_word(out, "bit-order", word_for(ORDERS, params.lsb_first, false))?;
    write_word(out, "randomiser", word_for(RANDOMISERS, params.randomiser, None))?;
    write_word(out, "randomiser", Some(params.own_randomiser).filter(|bytes| !bytes.is_empty()))?;
    if let Some(sync) = params.sync {
        write!(out, " sync={}", Hex(sync))?;
    }
    match params.header {
        Header::None => {}
        Header::Golay { flags } => write!(out, " header=golay:{flags}")?,
        Header::LengthByte { offset } => write!(out, " header=length-byte:{offset}")?,
        Header::List(rows) => rows.iter().try_for_each(|row| {
            let colon = if row.code.is_empty() { "" } else { ":" };
            write!(out, " header={}:{}{colon}{}", Hex(row.word), row.message_len, row.code)
        })?,
    }
    for known in params.known {
        write!(out, " known={}:", known.offset)?;
        hex_bytes(known.hex).try_for_each(|byte| write!(out, "{byte:02x}"))?;
        out.write_str(if known.mask.is_empty() { "" } else { "/" })?;
        hex_bytes(known.mask).try_for_each(|byte| write!(out, "{byte:02x}"))?;
        known.message_len.map_or(Ok(()), |len| write!(out, "@{len}"))?;
    }
    if let Some(crc) = params.crc {
        write_word(out, "crc", word_for(CRCS, Some(crc.kind), None))?;
        if crc.skip > 0 {
            write!(out, " crc-skip={}", crc.skip)?;
        }
        write_word(out, "crc-order", word_for(BYTE_ORDERS, crc.is_little_endian, false))?;
    }
    match params.sync_place {
        SyncPlace::Distributed(by) => write!(out, " interleaver={}x{}:{}", by.rows, by.columns, by.first)?,
        place => write_word(out, "sync-place", word_for(SYNC_PLACES, place, plain.sync_place))?,
    }
    if let Some(branches) = params.forney {
        write!(out, " interleaver=forney:{branches}")?;
    }
    for &line_code in params.line_codes {
        write_word(out, "line-code", word_for(LINE_CODES, Some(line_code), None))?;
    }
    write_word(out, "inner", word_for(INNERS, params.inner, None))?;
    write_word(out, "puncture", word_for(PUNCTURES, params.puncture, None))?;
    write_word(out, "modulation", word_for(MODULATIONS, params.modulation, plain.modulation))?;
    out.write_char('\0')
}

/// A value's word, unless it is the `default` one. Only a caller's table of places has none.
fn word_for<T: PartialEq + Copy>(values: &[(&'static str, T)], value: T, default: T) -> Option<&'static str> {
    (value != default).then(|| values.iter().find(|row| row.1 == value).map_or("table", |row| row.0))
}

fn write_word(out: &mut dyn Write, key: &str, word: Option<&str>) -> std::fmt::Result {
    word.map_or(Ok(()), |word| write!(out, " {key}={word}"))
}

struct Hex(SyncWord);

impl Display for Hex {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let SyncWord { word, bits } = self.0;
        match bits {
            0 => Ok(()),
            _ if bits % 4 == 0 => write!(f, "{word:0digits$x}", digits = bits as usize / 4),
            _ => write!(f, "{word:x}/{bits}"),
        }
    }
}
