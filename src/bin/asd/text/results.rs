//! Reads the CSV files that `asd sim` writes, also after a spreadsheet has saved them.

use std::io::Read;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::{ReaderBuilder, StringRecord};

use super::counted;
use super::{MAX_HEADER_LINES, as_utf8, parse_count, parse_number, quoted};

/// It rises only if a column changes its meaning. Every release reads all earlier versions.
pub const FORMAT_VERSION: u64 = 1;
const MAX_BYTES: usize = 64 << 20;
const MAX_LEVEL_DB: f64 = 1000.0;

/// What the points of one curve share.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub code: String,
    pub channel: String,
    pub decoder: String,
    pub llr_scale: f64,
}

/// One row. It has at least one frame, and no more errors than frames.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub setup: Setup,
    pub level_db: f64,
    pub seed: u64,
    pub frames: u64,
    pub frame_errors: u64,
}

/// Passes each row to `accept`, with its level from `level_column`.
pub fn read_measurements(
    input: impl Read,
    level_column: &str,
    mut accept: impl FnMut(Measurement) -> Result<()>,
) -> Result<()> {
    let text = read_text(input)?;
    let (delimiter, header_line) = find_header(&text)?;
    let mut rows = records(&text, delimiter, header_line);
    let (_, header) = rows.next().context("there is no header")??;
    let names = column_names(&header);
    for name in ["code", "decoder", level_column, "seed", "frames", "frame_errors"] {
        let count = names.iter().filter(|column| *column == name).count();
        ensure!(count == 1, "line {}: the header needs one column {name}, but has {count}", header_line + 1);
    }
    for row in rows {
        let (line, cells) = row?;
        // Files that were joined end to end repeat the header.
        if cells.iter().any(|cell| !cell.trim().is_empty()) && column_names(&cells) != names {
            let row = Row { names: &names, cells: &cells };
            row.measurement(level_column).and_then(&mut accept).with_context(|| format!("line {line}"))?;
        }
    }
    Ok(())
}

/// The whole text, with every line ending in LF.
fn read_text(input: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    as_utf8(input)?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() <= MAX_BYTES, "the file is over the limit of {} MiB", MAX_BYTES >> 20);
    let text = String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        anyhow!(
            "line {}: the text is not UTF-8 or UTF-16; save it as CSV UTF-8",
            valid.split(|&byte| byte == b'\n').count()
        )
    })?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', ""))
}

/// The delimiter, and how many lines stand before the header.
fn find_header(text: &str) -> Result<(u8, usize)> {
    let lines = text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
    for (index, line) in
        lines.take(MAX_HEADER_LINES + 1).filter(|(_, line)| line.to_ascii_lowercase().contains("frame"))
    {
        for delimiter in *b",;\t" {
            let Some(Ok((_, cells))) = records(line, delimiter, 0).next() else { continue };
            if column_names(&cells).iter().any(|name| name == "frames" || name == "frame_errors") {
                return Ok((delimiter, index));
            }
        }
    }
    ensure!(!text.trim().is_empty(), "the file is empty");
    bail!("line 1: no header names the columns frames and frame_errors, between commas, semicolons or tabs")
}

/// The records after `skipped` lines, each with its line number.
fn records(text: &str, delimiter: u8, skipped: usize) -> impl Iterator<Item = Result<(usize, StringRecord)>> {
    let rest = text.splitn(skipped + 1, '\n').last().unwrap_or_default().as_bytes();
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(rest);
    reader.into_records().map(move |record| {
        let record = record?;
        // A record's position is that of the blank lines before it.
        let (line, byte) = record.position().map_or((1, 0), |place| (place.line(), place.byte()));
        let blank = rest[byte as usize..].iter().take_while(|&&byte| byte == b'\n').count();
        Ok((skipped + line as usize + blank, record))
    })
}

fn column_names(header: &StringRecord) -> Vec<String> {
    header.iter().map(|name| name.trim().to_ascii_lowercase().replace(' ', "_")).collect()
}

struct Row<'a> {
    names: &'a [String],
    cells: &'a StringRecord,
}

impl Row<'_> {
    fn measurement(&self, level_column: &str) -> Result<Measurement> {
        let cells = self.cells.len();
        let columns = self.names.len();
        // Some programs leave out the empty cells that end a row. Those of this format are the counts.
        let needed =
            self.names.iter().rposition(|name| !name.is_empty() && !name.starts_with("mul_")).unwrap_or(0);
        let fits = cells > needed && self.cells.iter().skip(columns).all(|cell| cell.trim().is_empty());
        ensure!(fits, "the row has {cells} cells, but the header has {columns}");
        if self.cell("format").is_some() {
            let version = self.count("format")?;
            ensure!(version <= FORMAT_VERSION, "format is {version}, which needs a newer release of asd");
        }
        let frames = self.count("frames")?;
        let frame_errors = self.count("frame_errors")?;
        ensure!(frames > 0, "frames is 0, but must be at least 1");
        ensure!(
            frame_errors <= frames,
            "frame_errors is {frame_errors}, which is more than the {}",
            counted(frames, "frame")
        );
        let level_db = self.number(level_column)?;
        ensure!(
            level_db.abs() <= MAX_LEVEL_DB,
            "{level_column} is {level_db:e}, which is beyond {MAX_LEVEL_DB} dB"
        );
        let setup = Setup {
            code: self.required("code")?.to_owned(),
            channel: self.cell("channel").unwrap_or_default().to_owned(),
            decoder: self.required("decoder")?.to_owned(),
            llr_scale: self.cell("llr_scale").map_or(Ok(1.0), |_| self.number("llr_scale"))?,
        };
        Ok(Measurement { setup, level_db, seed: self.count("seed")?, frames, frame_errors })
    }

    fn cell(&self, name: &str) -> Option<&str> {
        let index = self.names.iter().position(|column| column == name)?;
        self.cells.get(index).map(str::trim).filter(|cell| !cell.is_empty())
    }

    fn required(&self, name: &str) -> Result<&str> {
        self.cell(name).with_context(|| format!("{name} is empty"))
    }

    fn number(&self, name: &str) -> Result<f64> {
        let cell = self.required(name)?;
        let number = parse_number(cell).filter(|number| number.is_finite());
        number.with_context(|| format!("{name} is {}, but must be a number", quoted(cell)))
    }

    fn count(&self, name: &str) -> Result<u64> {
        let cell = self.required(name)?;
        let allowed = "a whole number with no thousands separator";
        parse_count(cell).with_context(|| format!("{name} is {}, but must be {allowed}", quoted(cell)))
    }
}
