//! What must hold for the text readers on any input. The fuzz target and the seeded test share it.

use crate::text::results::{Measurement, read_measurements};
use crate::text::values::Values;

/// The values, each with its line, and the number of header lines.
pub fn values(data: &[u8], fractions: bool) -> Result<(Vec<(f32, u64)>, usize), String> {
    let read = || -> anyhow::Result<_> {
        let (mut reader, mut values) = (Values::new(data, fractions)?, Vec::new());
        while let Some(value) = reader.read()? {
            values.push((value, reader.line()));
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

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

pub fn check(data: &[u8]) {
    let read = |data: &[u8]| (values(data, true), values(data, false), measurements(data));
    let results = read(data);
    for (value, _) in [&results.0, &results.1].into_iter().flatten().flat_map(|read| &read.0) {
        assert!(!value.is_nan());
    }
    for row in results.2.iter().flatten() {
        assert!(row.frames > 0 && row.frame_errors <= row.frames && row.level_db.is_finite());
    }
    for error in
        [results.0.as_ref().err(), results.1.as_ref().err(), results.2.as_ref().err()].into_iter().flatten()
    {
        assert!(error.starts_with("line ") || error == "the file is empty", "{error}");
        assert!(error.len() < 1000 && !error.contains(char::is_control), "{error:?}");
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
