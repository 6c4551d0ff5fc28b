//! The input as a stream of validated values. It knows nothing of frames.

use std::io::{BufReader, Read};

use anyhow::{Context, Error, Result, anyhow, ensure};
use asd::SoftValues;

use super::preview::PIECE;
use crate::binary::{Header, Numbers};
use crate::format::Format;
use crate::tell;
use crate::text::hex::Hex;
use crate::text::values::Values;

/// Stands for a symbol that hex marks as erased. No other format lets a NaN through.
const ERASED: f64 = f64::NAN;

enum Reader<'a> {
    Binary { numbers: Numbers<BufReader<Box<dyn Read + 'a>>>, width: usize },
    Decimal(Values<'a>),
    Hex { text: Hex<'a>, width: usize },
}

pub struct Input<'a> {
    reader: Reader<'a>,
    name: &'a str,
    format: Format,
    bits: usize,
    count: u64,
    /// An error waits until the values before it have been taken.
    error: Option<Error>,
    has_ended: bool,
    /// How many NaNs became zeros, if they may.
    nans: Option<u64>,
    floats: Vec<f32>,
}

impl<'a> Input<'a> {
    /// `bytes` start where the header ends.
    pub fn binary(bytes: impl Read + 'a, header: Header, name: &'a str, format: Format, bits: usize) -> Self {
        let bytes: Box<dyn Read> = Box::new(bytes);
        let numbers = Numbers::new(BufReader::with_capacity(PIECE, bytes), header);
        Self::new(Reader::Binary { numbers, width: header.storage.width }, name, format, bits)
    }

    /// Hex if that is the format, and otherwise decimal.
    pub fn text(bytes: impl Read + 'a, name: &'a str, format: Format, bits: usize) -> Result<Self> {
        let reader = match format {
            Format::Hex => {
                Hex::new(bytes).map(|text| Reader::Hex { text, width: format.storage(bits).width })
            }
            _ => Values::new(bytes, format.is_float()).map(Reader::Decimal),
        };
        Ok(Self::new(reader.with_context(|| name.to_owned())?, name, format, bits))
    }

    fn new(reader: Reader<'a>, name: &'a str, format: Format, bits: usize) -> Self {
        Self {
            reader,
            name,
            format,
            bits,
            count: 0,
            error: None,
            has_ended: false,
            nans: None,
            floats: Vec::new(),
        }
    }

    /// From now on a NaN is a value that says nothing, and no error.
    pub fn blank_nans(&mut self) {
        self.nans = Some(0);
    }

    pub fn nans(&self) -> u64 {
        self.nans.unwrap_or(0)
    }

    pub fn values_per_symbol(&self) -> usize {
        self.format.values_per_symbol(self.bits)
    }

    /// The size of a value in the unit that messages count in, and that unit.
    pub fn unit(&self) -> (usize, &'static str) {
        match self.reader {
            Reader::Binary { width, .. } | Reader::Hex { width, .. } => (width, "bytes"),
            Reader::Decimal(_) => (1, "values"),
        }
    }

    /// The bytes at the end of the input that were too few for a value.
    pub fn stray_bytes(&self) -> usize {
        match &self.reader {
            Reader::Binary { numbers, .. } if self.has_ended => numbers.stray_bytes(),
            _ => 0,
        }
    }

    /// Appends from 1 to `most` values, and waits only for the first. False at the end.
    pub fn read(&mut self, values: &mut Vec<f64>, most: usize) -> Result<bool> {
        let is_read = self.read_ahead(values, most);
        match self.error.take_if(|_| !is_read) {
            Some(error) => Err(error.context(self.name.to_owned())),
            None => Ok(is_read),
        }
    }

    /// Whether the library takes the values as they are stored, so that [`Input::read_stored`] applies.
    pub fn is_native(&self) -> bool {
        matches!(self.format, Format::I8 | Format::F32)
            && self.error.is_none()
            && matches!(&self.reader, Reader::Binary { numbers, .. } if numbers.storage() == self.format.storage(self.bits))
    }

    /// As [`Input::read`] after [`Input::blank_nans`], with their count. Converting them to doubles
    /// would take a third of the time for a strong signal.
    pub fn read_stored(&mut self, most: usize) -> Result<Option<(SoftValues<'_>, usize)>> {
        let Reader::Binary { numbers, .. } = &mut self.reader else { unreachable!("text is not native") };
        let bytes = numbers.read_stored(most).with_context(|| self.name.to_owned())?;
        self.has_ended = bytes.is_empty();
        if self.has_ended || self.format == Format::I8 {
            return Ok((!self.has_ended).then(|| (SoftValues::I8(bytemuck::cast_slice(bytes)), bytes.len())));
        }
        self.floats.clear();
        self.floats.extend(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
        let nans: u32 = self.floats.iter().map(|value| u32::from(value.is_nan())).sum();
        if nans > 0 {
            *self.nans.get_or_insert(0) += u64::from(nans);
            self.floats.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        }
        Ok(Some((SoftValues::F32(&self.floats), self.floats.len())))
    }

    /// Reads until there are `len` values. It stops before an error, and leaves that for [`Input::read`].
    pub fn fill_ahead(&mut self, values: &mut Vec<f64>, len: usize) {
        while values.len() < len && self.read_ahead(values, len - values.len()) {}
    }

    fn read_ahead(&mut self, values: &mut Vec<f64>, most: usize) -> bool {
        let start = values.len();
        if self.error.is_none() && !self.has_ended {
            self.error = self.fetch(values, most).and_then(|()| self.validate(values, start)).err();
            self.has_ended = self.error.is_none() && values.len() == start;
        }
        values.len() > start
    }

    fn fetch(&mut self, values: &mut Vec<f64>, most: usize) -> Result<()> {
        let header_lines = match &mut self.reader {
            Reader::Binary { numbers, .. } => return numbers.read(values, most),
            Reader::Decimal(text) => {
                values.extend(text.read()?);
                text.header_lines()
            }
            Reader::Hex { text, width } => {
                values.extend(read_symbol(text, *width)?);
                text.header_lines()
            }
        };
        if self.count == 0 && header_lines > 0 {
            tell(format_args!("note: lines skipped as a header: {header_lines}"));
        }
        Ok(())
    }

    /// A quick test for the usual soft formats. An integer that is stored in the format's own type cannot be out of range.
    fn are_surely_valid(&self, values: &[f64]) -> bool {
        match (self.format, &self.reader) {
            (Format::F32 | Format::F64, _) => !values.iter().fold(false, |any, value| any | value.is_nan()),
            (Format::I8 | Format::U8 | Format::I16, Reader::Binary { numbers, .. }) => {
                numbers.storage() == self.format.storage(self.bits)
            }
            _ => false,
        }
    }

    /// Cuts `values` off at the first bad one from `start` on.
    fn validate(&mut self, values: &mut Vec<f64>, start: usize) -> Result<()> {
        if self.are_surely_valid(&values[start..]) {
            self.count += (values.len() - start) as u64;
            return Ok(());
        }
        for index in start..values.len() {
            if let Some(nans) =
                self.nans.as_mut().filter(|_| self.format.is_float() && values[index].is_nan())
            {
                *nans += 1;
                values[index] = 0.0;
            }
            let value = values[index] as f32;
            if let Some(allowed) = self.format.objection(self.bits, self.count, value) {
                values.truncate(index);
                let place = match &self.reader {
                    Reader::Binary { numbers, .. } => {
                        format!("the value at byte {}", numbers.offset(self.count))
                    }
                    Reader::Decimal(text) => format!("line {}: a value", text.line()),
                    Reader::Hex { text, .. } => format!("line {}: a value", text.line()),
                };
                return Err(anyhow!("{place} is {value}, but must be {allowed}"));
            }
            self.count += 1;
        }
        Ok(())
    }
}

impl Drop for Input<'_> {
    fn drop(&mut self) {
        if let Reader::Binary { numbers, .. } = &mut self.reader
            && let Some(warning) = numbers.take_warning()
        {
            tell(format_args!("warning: {}: {warning}", self.name));
        }
    }
}

/// A symbol of `width` bytes, the low one first. It is erased if either is.
fn read_symbol(text: &mut Hex, width: usize) -> Result<Option<f64>> {
    let mut symbol = 0.0;
    for weight in [1.0, 256.0].into_iter().take(width) {
        let Some(byte) = text.read()? else {
            ensure!(weight == 1.0, "the last symbol has only one of its two bytes");
            return Ok(None);
        };
        symbol += weight * byte.map_or(ERASED, f64::from);
    }
    Ok(Some(symbol))
}
