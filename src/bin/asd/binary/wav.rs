//! The header of WAV files.
//!
//! `hound` reads the format chunk. The chunks are found here, as it knows neither the padding of
//! odd ones nor the lengths that stand for "unknown".

use std::io::Read;

use anyhow::{Context, Result, ensure};
use hound::{SampleFormat, WavReader};

use super::{Header, Kind, Storage, read_bytes, skip};

const LONGEST_FORMAT: u32 = 1024;
/// What programs put for the data's length when they write to a pipe, or have not yet finished.
const UNKNOWN_LENGTHS: [u32; 6] = [0, 0x7fff_efff, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, u32::MAX];

pub fn read_header(input: &mut impl Read) -> Result<Header> {
    let file_len = hound::read_wave_header(input)?;
    let mut start = 12;
    let mut storage = None;
    loop {
        let chunk = read_bytes(input, 8)?;
        let len = u32::from_le_bytes(chunk[4..].try_into()?);
        let padded = u64::from(len).next_multiple_of(2);
        start += 8;
        match &chunk[..4] {
            b"data" => {
                return Ok(Header {
                    storage: storage.context("it has no format chunk before the data")?,
                    start,
                    len: (!UNKNOWN_LENGTHS.contains(&len)).then_some(len.into()),
                    trailer: file_len.max(start + padded) - start - u64::from(len),
                });
            }
            b"fmt " => {
                ensure!(len <= LONGEST_FORMAT, "its format chunk claims {len} bytes");
                storage = Some(parse_format(&chunk, &read_bytes(input, padded as usize)?)?);
            }
            _ => ensure!(
                skip(input, padded)? == padded,
                "a chunk claims {len} bytes, but the input ends first"
            ),
        }
        start += padded;
    }
}

fn parse_format(chunk: &[u8], format: &[u8]) -> Result<Storage> {
    let empty_file = [b"RIFF\0\0\0\0WAVE", chunk, format, b"data\0\0\0\0"].concat();
    let allowed = "the samples must be integers of 8, 16, 24 or 32 bits, or floats of 32";
    let spec = WavReader::new(&empty_file[..]).context(allowed)?.spec();
    ensure!(spec.channels == 1, "it has {} channels, but soft symbols must be mono", spec.channels);
    let width = usize::from(spec.bits_per_sample / 8);
    let is_packed = format.get(12..14) == Some(&[width as u8, 0]);
    let kind = match (spec.sample_format, spec.bits_per_sample) {
        (SampleFormat::Int, 8) => Some(Kind::Offset),
        (SampleFormat::Int, 16 | 24 | 32) => Some(Kind::Signed),
        (SampleFormat::Float, 32) => Some(Kind::Float),
        _ => None,
    };
    Ok(Storage::little_endian(kind.filter(|_| is_packed).context(allowed)?, width))
}
