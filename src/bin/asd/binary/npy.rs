//! The header of NumPy's `.npy` files.

use std::io::Read;

use anyhow::{Context, Result, anyhow, bail, ensure};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::{Header, Kind, Storage, read_bytes};

/// NumPy's own limit.
const LONGEST_HEADER: usize = 10_000;
const NOT_PLAIN: &str = "it must describe a plain array, without named fields";

pub fn read_header(input: &mut impl Read) -> Result<Header> {
    let signature = read_bytes(input, 8)?;
    let size = read_bytes(input, if signature[6] == 1 { 2 } else { 4 })?;
    let len = Storage::little_endian(Kind::Unsigned, size.len()).value(&size) as usize;
    ensure!(len <= LONGEST_HEADER, "it claims to be {len} bytes long, and the limit is {LONGEST_HEADER}");
    let text = read_bytes(input, len)?;
    validate_literal(&String::from_utf8_lossy(&text))?;
    let bytes = [signature, size, text].concat();
    // The parser's message can go on to quote the whole header.
    let header = NpyHeader::from_reader(&bytes[..]).map_err(|error| {
        anyhow!("{}", error.to_string().split([':', '\n']).next().unwrap_or("").escape_debug())
    })?;
    ensure!(
        header.order() == Order::C || header.shape().iter().filter(|&&len| len > 1).count() <= 1,
        "the array is in Fortran order, so its rows are not together; save array.ravel()"
    );
    let storage = storage(header.dtype())?;
    Ok(Header {
        storage,
        start: bytes.len() as u64,
        len: Some(header.len() * storage.width as u64),
        trailer: 0,
    })
}

/// The parser takes exponential time on nested brackets, and lets the shape's product overflow.
fn validate_literal(text: &str) -> Result<()> {
    ensure!(text.matches(['{', '[', '(']).count() == 2, NOT_PLAIN);
    let (shape, _) = text.split_once('(').and_then(|(_, rest)| rest.split_once(')')).context(NOT_PLAIN)?;
    let mut lengths = shape.split(',').map(str::trim).filter(|len| !len.is_empty());
    let bytes = lengths.try_fold(8u64, |bytes, len| bytes.checked_mul(len.parse::<u64>().ok()?.max(1)));
    bytes.map(drop).context("it claims a shape that no file can have")
}

fn storage(dtype: DType) -> Result<Storage> {
    let DType::Plain(plain) = dtype else { bail!(NOT_PLAIN) };
    let width = plain.size_field() as usize;
    let kind = match (plain.type_char(), width) {
        (TypeChar::Bool, 1) => Kind::Bool,
        (TypeChar::Uint, 1..=8) => Kind::Unsigned,
        (TypeChar::Int, 1..=8) => Kind::Signed,
        (TypeChar::Float, 4 | 8) => Kind::Float,
        (TypeChar::Complex, _) => bail!("the values are complex, but must be real: one for each bit"),
        _ => bail!("the type is {plain}, but must be bool, an integer, float32 or float64"),
    };
    Ok(Storage { kind, width, is_big_endian: plain.endianness() == Endianness::Big })
}
