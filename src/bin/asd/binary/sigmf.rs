//! SigMF recordings: a file of samples and a file of JSON that describes them, side by side or in a tar archive.

use std::io::{Read, Seek};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::{Channels, Header, Kind, Storage};

pub const DATA: &str = "sigmf-data";
pub const METADATA: &str = "sigmf-meta";
const LONGEST_METADATA: u64 = 1 << 22;
/// Room for the zeros that end an archive, and for small files beyond the part of a pipe that was seen.
const END_OF_ARCHIVE: u64 = 1 << 20;

/// The header that the metadata gives its file of samples.
pub fn read_metadata(input: impl Read) -> Result<Header> {
    let mut text = Vec::new();
    input.take(LONGEST_METADATA + 1).read_to_end(&mut text)?;
    ensure!(
        text.len() as u64 <= LONGEST_METADATA,
        "the metadata is over the limit of {LONGEST_METADATA} bytes"
    );
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
    let json: Value = serde_json::from_slice(text).context("the metadata is not JSON in UTF-8")?;
    let global = &json["global"];
    let name = global["core:datatype"].as_str().context("the metadata has no core:datatype")?;
    let (storage, is_complex) = datatype(name).with_context(|| {
        format!(
            "core:datatype is {}, which SigMF does not define",
            name.chars().take(16).collect::<String>().escape_debug()
        )
    })?;
    let channels = match (global.get("core:num_channels").map_or(Some(1.0), Value::as_f64), is_complex) {
        (Some(1.0), false) => Channels::One,
        (Some(1.0), true) => Channels::Complex,
        (Some(2.0), false) => Channels::Stereo,
        _ => bail!("core:num_channels must be 1, or 2 for real samples"),
    };
    let captures = json["captures"].as_array().into_iter().flatten();
    let mut foreign_bytes =
        captures.map(|capture| &capture["core:header_bytes"]).chain([&global["core:trailing_bytes"]]);
    ensure!(
        foreign_bytes.all(|count| count.is_null() || count == 0),
        "the samples have other bytes among them (core:header_bytes or core:trailing_bytes): cut those out"
    );
    Ok(Header { channels, sample_rate: global["core:sample_rate"].as_f64(), ..Header::raw(storage) })
}

/// The storage, and whether the samples are complex, from a name such as `cf32_le`.
fn datatype(name: &str) -> Option<(Storage, bool)> {
    let (number, order) =
        name.strip_prefix(['r', 'c']).map(|rest| rest.split_once('_').unwrap_or((rest, "")))?;
    let (kind, width) = match number {
        "f32" => (Kind::Float, 4),
        "f64" => (Kind::Float, 8),
        "i8" => (Kind::Signed, 1),
        "i16" => (Kind::Signed, 2),
        "i32" => (Kind::Signed, 4),
        "u8" => (Kind::Offset, 1),
        "u16" => (Kind::Offset, 2),
        "u32" => (Kind::Offset, 4),
        _ => return None,
    };
    let has_order = ["le", "be"].contains(&order) || (order.is_empty() && width == 1);
    has_order.then_some((
        Storage { kind, width, is_big_endian: order == "be" && width > 1 },
        name.starts_with('c'),
    ))
}

/// Finds an archive's one recording. Its metadata may stand after its samples.
pub fn read_archive(input: impl Read + Seek) -> Result<Header> {
    let (mut described, mut place, mut end) = (None, None, 0);
    // The tar crate's errors quote the damaged bytes, so the archive just ends where they start.
    for entry in tar::Archive::new(input).entries_with_seek()?.map_while(Result::ok) {
        let (start, len) = (entry.raw_file_position(), entry.size());
        end = start.saturating_add(len);
        let path = entry.path_bytes().into_owned();
        // The tar of macOS adds a hidden file of attributes beside each one.
        let name = path
            .rsplit(|&byte| byte == b'/')
            .next()
            .filter(|name| !name.starts_with(b"._"))
            .unwrap_or_default();
        if name.ends_with(DATA.as_bytes()) {
            ensure!(
                entry.header().entry_type().is_file(),
                "the archive's samples are a link or a sparse file: unpack it"
            );
            ensure!(
                place.replace((start, len)).is_none(),
                "the archive has several recordings: unpack it, and name one"
            );
        } else if name.ends_with(METADATA.as_bytes()) {
            described = Some(read_metadata(entry)?);
        }
    }
    let (start, len) = place.context("it is a tar archive, but has no .sigmf-data file")?;
    let header = described.context(
        "the archive has no .sigmf-meta file, or is cut short before it. From a pipe, that file must come before any \
        long recording: give the archive's name",
    )?;
    let trailer = end.saturating_sub(start.saturating_add(len)).saturating_add(END_OF_ARCHIVE);
    Ok(Header { start, len: Some(len), trailer, ..header })
}
