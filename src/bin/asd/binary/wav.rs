//! The header of WAV files, and of RF64, BW64 and Wave64, which have longer lengths.

use std::io::Read;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};

use super::{Channels, Header, Kind, Storage, read_bytes, skip};

const LONGEST_FORMAT: u64 = 1024;
/// What programs put for the data's length when they write to a pipe, or have not yet finished. SoX rounds its
/// number down to whole samples.
const UNKNOWN_LENGTHS: [RangeInclusive<u64>; 6] = [
    0..=0,
    0x7fff_0000..=0x7fff_0000,
    0x7fff_eff0..=0x7fff_f000,
    0x7fff_ffff..=0x8000_0000,
    0xffff_ffff..=0xffff_ffff,
    1 << 62..=u64::MAX,
];
/// Some recorders count their header among the data, or leave the last few samples uncounted.
const TOLERANCE: u64 = 512;
const INTEGER: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;

pub fn read_header(input: &mut impl Read) -> Result<Header> {
    let riff = read_bytes(input, 12)?;
    ensure!(!riff.starts_with(b"RIFX"), "it is RIFX, which is big-endian: convert it, as with sox IN -L OUT");
    let mut file_len = number(&riff, 4, 4)?;
    let mut long_len = None;
    let mut start = 12;
    let mut format = None;
    loop {
        let chunk = read_bytes(input, 8)?;
        let len = number(&chunk, 4, 4)?;
        start += 8;
        match &chunk[..4] {
            b"data" => {
                let len = long_len.filter(|_| len == u64::from(u32::MAX)).unwrap_or(len);
                return placed(format, start, len, file_len.saturating_add(8), 2);
            }
            name @ (b"fmt " | b"ds64") => {
                let bytes = read_short_chunk(input, len, 2)?;
                if name == b"ds64" {
                    (file_len, long_len) = (number(&bytes, 0, 8)?, Some(number(&bytes, 8, 8)?));
                } else {
                    format = Some(parse_format(&bytes)?);
                }
            }
            _ => skip_chunk(input, len, 2)?,
        }
        start += len.next_multiple_of(2);
    }
}

/// Each name is a GUID that starts with WAV's four letters, and a length counts the chunk's own header.
pub fn read_wave64_header(input: &mut impl Read) -> Result<Header> {
    let file_len = number(&read_bytes(input, 40)?, 16, 8)?;
    let mut start = 40;
    let mut format = None;
    loop {
        let chunk = read_bytes(input, 24)?;
        let len = number(&chunk, 16, 8)?.saturating_sub(24);
        start += 24;
        match &chunk[..4] {
            b"data" => return placed(format, start, len, file_len, 8),
            b"fmt " => format = Some(parse_format(&read_short_chunk(input, len, 8)?)?),
            _ => skip_chunk(input, len, 8)?,
        }
        start += len.next_multiple_of(8);
    }
}

fn read_short_chunk(input: &mut impl Read, len: u64, alignment: u64) -> Result<Vec<u8>> {
    ensure!(len <= LONGEST_FORMAT, "its format chunk claims {len} bytes");
    read_bytes(input, len.next_multiple_of(alignment) as usize)
}

fn skip_chunk(input: &mut impl Read, len: u64, alignment: u64) -> Result<()> {
    let padded = len.next_multiple_of(alignment);
    ensure!(skip(input, padded)? == padded, "a chunk claims {len} bytes, but the input ends first");
    Ok(())
}

/// The header for `len` bytes of data at `start`, in a file of `file_len` bytes.
fn placed(format: Option<Header>, start: u64, len: u64, file_len: u64, alignment: u64) -> Result<Header> {
    let format = format.context("it has no format chunk before the data")?;
    let trailer = file_len.saturating_sub(start).saturating_sub(len).max(len.wrapping_neg() % alignment);
    let len = Some(len).filter(|len| !UNKNOWN_LENGTHS.iter().any(|unknown| unknown.contains(len)));
    Ok(Header { start, len, trailer, tolerance: TOLERANCE, ..format })
}

fn number(bytes: &[u8], first: usize, len: usize) -> Result<u64> {
    let bytes = bytes.get(first..first + len).context("its format chunk is cut short")?;
    Ok(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

fn parse_format(format: &[u8]) -> Result<Header> {
    let [tag, channels, block_len, bits] = [0, 2, 12, 14].map(|first| number(format, first, 2));
    let (tag, channels, bits) = (tag?, channels?, bits?);
    ensure!(
        channels == 1 || channels == 2,
        "it has {channels} channels, but must have one, or two for I and Q"
    );
    // A sample of 12 bits, say, stands in the high bits of two bytes.
    let width = block_len? / channels;
    let kind = match (if tag == EXTENSIBLE { number(format, 24, 2)? } else { tag }, width) {
        (INTEGER, 1) => Some(Kind::Offset),
        (INTEGER, 2..=4) => Some(Kind::Signed),
        (FLOAT, 4 | 8) if bits == 8 * width => Some(Kind::Float),
        _ => None,
    };
    let allowed = "the samples must be integers of up to 32 bits, or floats of 32 or 64";
    let kind = kind.filter(|_| bits.div_ceil(8) == width).context(allowed)?;
    Ok(Header {
        channels: if channels == 2 { Channels::Stereo } else { Channels::One },
        sample_rate: Some(number(format, 4, 4)? as f64),
        ..Header::raw(Storage::little_endian(kind, width as usize))
    })
}
