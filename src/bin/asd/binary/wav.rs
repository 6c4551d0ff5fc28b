//! The header of WAV files, and of RF64, which has its lengths in a chunk of their own.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::{Header, Kind, Storage, read_bytes, skip};

const LONGEST_FORMAT: u64 = 1024;
/// What programs put for the data's length when they write to a pipe, or have not yet finished.
const UNKNOWN_LENGTHS: [u64; 7] =
    [0, 0x7fff_0000, 0x7fff_efff, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff];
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
        let padded = len.next_multiple_of(2);
        start += 8;
        match &chunk[..4] {
            b"data" => {
                let (storage, is_paired) = format.context("it has no format chunk before the data")?;
                let len = long_len.filter(|_| len == u32::MAX.into()).unwrap_or(len);
                let trailer = file_len.saturating_sub(start - 8).saturating_sub(len).max(len % 2);
                let len = Some(len).filter(|len| !UNKNOWN_LENGTHS.contains(len));
                return Ok(Header { storage, is_paired, start, len, trailer });
            }
            name @ (b"fmt " | b"ds64") => {
                ensure!(len <= LONGEST_FORMAT, "its format chunk claims {len} bytes");
                let bytes = read_bytes(input, padded as usize)?;
                if name == b"ds64" {
                    (file_len, long_len) = (number(&bytes, 0, 8)?, Some(number(&bytes, 8, 8)?));
                } else {
                    format = Some(parse_format(&bytes)?);
                }
            }
            _ => ensure!(
                skip(input, padded)? == padded,
                "a chunk claims {len} bytes, but the input ends first"
            ),
        }
        start += padded;
    }
}

fn number(bytes: &[u8], first: usize, len: usize) -> Result<u64> {
    let bytes = bytes.get(first..first + len).context("its format chunk is cut short")?;
    Ok(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// How the samples are stored, and whether they are in stereo.
fn parse_format(format: &[u8]) -> Result<(Storage, bool)> {
    let [tag, channels, block_len, bits] = [0, 2, 12, 14].map(|first| number(format, first, 2));
    let (tag, channels, bits) = (tag?, channels?, bits?);
    ensure!(
        channels == 1 || channels == 2,
        "it has {channels} channels, but must have one, or two for I and Q"
    );
    let kind = match (if tag == EXTENSIBLE { number(format, 24, 2)? } else { tag }, bits) {
        (INTEGER, 8) => Some(Kind::Offset),
        (INTEGER, 16 | 24 | 32) => Some(Kind::Signed),
        (FLOAT, 32 | 64) => Some(Kind::Float),
        _ => None,
    };
    let is_packed = block_len? == channels * bits / 8;
    let allowed = "the samples must be integers of 8, 16, 24 or 32 bits, or floats of 32 or 64";
    Ok((
        Storage::little_endian(kind.filter(|_| is_packed).context(allowed)?, bits as usize / 8),
        channels == 2,
    ))
}
