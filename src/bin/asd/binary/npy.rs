//! The header of NumPy's `.npy` files: a Python dictionary with three keys.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::{Channels, Header, Kind, Storage, read_bytes};

/// NumPy's own limit.
const LONGEST_HEADER: usize = 10_000;
const NOT_PLAIN: &str = "it must describe a plain array, without named fields";
const NO_SUCH_SHAPE: &str = "it claims a shape that no file can have";

pub fn read_header(input: &mut impl Read) -> Result<Header> {
    let signature = read_bytes(input, 8)?;
    ensure!((1..=3).contains(&signature[6]), "version {} of the format is unknown", signature[6]);
    let size = read_bytes(input, if signature[6] == 1 { 2 } else { 4 })?;
    let len = Storage::little_endian(Kind::Unsigned, size.len()).value(&size) as usize;
    ensure!(len <= LONGEST_HEADER, "it claims to be {len} bytes long, and the limit is {LONGEST_HEADER}");
    let mut text = String::from_utf8_lossy(&read_bytes(input, len)?).replace('"', "'");
    text.retain(|letter| !letter.is_whitespace());
    ensure!(text.matches(['{', '[', '(']).count() == 2, NOT_PLAIN);
    let descr = entry(&text, "descr", "'", &['\''])?;
    // A complex number is two floats.
    let real = descr.replace("c8", "f4").replace("c16", "f8");
    let is_paired = real != descr;
    let storage = storage(&real)?;
    let shape = entry(&text, "shape", "(", &[')'])?.split(',').filter(|len| !len.is_empty());
    // Python 2 writes an L after a long integer.
    let shape: Option<Vec<u64>> =
        shape.map(|len| len.strip_suffix('L').unwrap_or(len).parse().ok()).collect();
    let shape = shape.context(NO_SUCH_SHAPE)?;
    let bytes = shape
        .iter()
        .try_fold((storage.width as u64) << u8::from(is_paired), |bytes, &len| bytes.checked_mul(len));
    match entry(&text, "fortran_order", "", &[',', '}'])? {
        "False" => {}
        "True" => ensure!(
            shape.iter().filter(|&&len| len > 1).count() <= 1,
            "the array is in Fortran order, so its rows are not together; save array.ravel()"
        ),
        _ => bail!("its fortran_order must be True or False"),
    }
    let start = (signature.len() + size.len() + len) as u64;
    let bytes = bytes.filter(|&bytes| bytes <= i64::MAX as u64).context(NO_SUCH_SHAPE)?;
    let channels = if is_paired { Channels::Complex } else { Channels::One };
    Ok(Header { channels, start, len: Some(bytes), ..Header::raw(storage) })
}

/// A key's value, from after `opening` up to the first of `ends`.
fn entry<'a>(text: &'a str, key: &str, opening: &str, ends: &[char]) -> Result<&'a str> {
    let value = text.split_once(&format!("'{key}':{opening}")).and_then(|(_, rest)| rest.split_once(ends));
    value.map(|(value, _)| value).with_context(|| format!("it has no valid {key}"))
}

/// `descr` is the byte order, a letter for the kind and the width, as in `<f4`.
fn storage(descr: &str) -> Result<Storage> {
    let (kind, width) = match descr.as_bytes() {
        [b'<' | b'>' | b'|', b'b', b'1'] => (Kind::Bool, b'1'),
        [b'<' | b'>', b'u', width @ (b'2' | b'4' | b'8')] | [b'<' | b'>' | b'|', b'u', width @ b'1'] => {
            (Kind::Unsigned, *width)
        }
        [b'<' | b'>', b'i', width @ (b'2' | b'4' | b'8')] | [b'<' | b'>' | b'|', b'i', width @ b'1'] => {
            (Kind::Signed, *width)
        }
        [b'<' | b'>', b'f', width @ (b'4' | b'8')] => (Kind::Float, *width),
        _ => {
            let start: String = descr.chars().take(16).collect();
            bail!(
                "the type is {}, but must be bool, an integer, float32, float64, complex64 or complex128",
                start.escape_debug()
            )
        }
    };
    Ok(Storage { kind, width: usize::from(width - b'0'), is_big_endian: descr.starts_with('>') })
}
