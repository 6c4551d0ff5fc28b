//! What must hold for the readers on any input. The fuzz target and the seeded test share it.

use std::io::{BufReader, Cursor};

use crate::binary::{Container, Header, Numbers, Peek, ReadSeek, sigmf};
use crate::text::hex::{Byte, Hex};
use crate::text::messages::read_messages;
use crate::text::results::{Measurement, read_measurements};
use crate::text::values::Values;

/// The values, each with its line, and the number of header lines.
pub fn values(data: &[u8], fractions: bool) -> Result<(Vec<(f32, u64)>, usize), String> {
    let read = || -> anyhow::Result<_> {
        let (mut reader, mut values) = (Values::new(data, fractions)?, Vec::new());
        while let Some(value) = reader.read()? {
            values.push((value as f32, reader.line()));
        }
        Ok((values, reader.header_lines()))
    };
    read().map_err(|error| format!("{error:#}"))
}

pub fn measurements(data: &[u8]) -> Result<Vec<Measurement>, String> {
    let mut rows = Vec::new();
    let result = read_measurements(data, "ebn0_db", |row| {
        rows.push(row);
        Ok(())
    });
    result.map(|()| rows).map_err(|error| format!("{error:#}"))
}

/// The first bytes only, as a dump's `*` can stand for millions.
pub fn hex(data: &[u8]) -> Result<Vec<Byte>, String> {
    let read = || -> anyhow::Result<_> {
        let mut reader = Hex::new(data)?;
        let bytes = std::iter::from_fn(|| reader.read().transpose()).take(4096).collect();
        assert!((reader.header_lines() as u64) <= reader.line().min(20));
        bytes
    };
    read().map_err(|error| format!("{error:#}"))
}

impl Peek for BufReader<&[u8]> {
    fn look_ahead(
        &mut self,
        look: fn(&mut dyn ReadSeek) -> anyhow::Result<Header>,
    ) -> anyhow::Result<Header> {
        look(&mut Cursor::new(*self.get_ref()))
    }
}

/// The numbers behind a header, read in pieces of this many bytes and values.
pub fn numbers_behind_header(data: &[u8], piece: usize) -> Result<Vec<f64>, String> {
    let container = Container::of(data).ok_or("there is no header")?;
    let read = || -> anyhow::Result<_> {
        let mut input = BufReader::with_capacity(piece, data);
        let header = container.read_header(&mut input)?;
        let mut reader = Numbers::new(input, header);
        let mut numbers = Vec::new();
        loop {
            let before = numbers.len();
            reader.read(&mut numbers, piece)?;
            assert!(
                numbers.len() - before <= piece && reader.offset(numbers.len() as u64) <= data.len() as u64
            );
            if numbers.len() == before {
                return Ok(numbers);
            }
        }
    };
    read().map_err(|error| format!("{error:#}"))
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

pub fn check(data: &[u8]) {
    assert_header_properties(data);
    if let Some(changes) = data.strip_prefix(b"t") {
        assert_header_properties(&changed_archive(changes));
    }
    assert_text_properties(data);
    match read_messages(data, 3) {
        Ok(messages) => assert!(messages.iter().all(|message| (1..=data.len()).contains(&message.len()))),
        Err(error) => assert_one_short_line(&format!("{error:#}")),
    }
}

/// A SigMF archive with `changes` added to its first header, whose checksum holds. Chance would never make one.
fn changed_archive(changes: &[u8]) -> Vec<u8> {
    let metadata = br#"{"global": {"core:datatype": "ri16_le"}}"#;
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes, changes) in [("r.sigmf-data", &[1; 6][..], changes), ("r.sigmf-meta", metadata, &[])] {
        let mut header = tar::Header::new_ustar();
        header.set_path(name).unwrap();
        header.set_size(bytes.len() as u64);
        for pair in changes.chunks_exact(2) {
            header.as_mut_bytes()[usize::from(pair[0])] ^= pair[1];
        }
        header.set_cksum();
        builder.append(&header, bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

fn assert_one_short_line(error: &str) {
    assert!(error.len() < 1000 && !error.contains(char::is_control), "{error:?}");
}

fn assert_header_properties(data: &[u8]) {
    let read = |piece: usize| {
        numbers_behind_header(data, piece)
            .map(|numbers| numbers.into_iter().map(f64::to_bits).collect::<Vec<_>>())
    };
    if let Err(error) = sigmf::read_metadata(data) {
        assert_one_short_line(&format!("{error:#}"));
    }
    let result = read(4096);
    assert_eq!(read(3), result);
    if let Err(error) = result {
        assert_one_short_line(&error);
    }
}

fn assert_text_properties(data: &[u8]) {
    let read = |data: &[u8]| (values(data, true), values(data, false), measurements(data), hex(data));
    let results = read(data);
    for (value, _) in [&results.0, &results.1].into_iter().flatten().flat_map(|read| &read.0) {
        assert!(!value.is_nan());
    }
    for row in results.2.iter().flatten() {
        assert!(row.frames > 0 && row.frame_errors <= row.frames && row.level_db.is_finite());
    }
    for error in [
        results.0.as_ref().err(),
        results.1.as_ref().err(),
        results.2.as_ref().err(),
        results.3.as_ref().err(),
    ]
    .into_iter()
    .flatten()
    {
        assert!(error.starts_with("line ") || error == "the file is empty", "{error}");
        assert_one_short_line(error);
    }

    // The way that a text is saved changes nothing.
    let Ok(text) = std::str::from_utf8(data) else { return };
    if text.contains(['\0', '\r', '\u{feff}']) {
        return;
    }
    let marked = format!("\u{feff}{text}");
    assert_eq!(read(marked.as_bytes()), results);
    assert_eq!(read(&utf16(&marked, u16::to_le_bytes)), results);
    assert_eq!(read(&utf16(&marked, u16::to_be_bytes)), results);
    assert_eq!(read(text.replace('\n', "\r\n").as_bytes()), results);
    assert_eq!(read(text.replace('\n', "\r").as_bytes()), results);
}
