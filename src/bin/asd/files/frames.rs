//! Cuts a stream of values into frames that stand back to back.

use anyhow::Result;

use super::input::Input;

pub struct Frames<'a> {
    input: Input<'a>,
    /// The values in a whole frame.
    whole_len: usize,
    /// The last frame, and then any values that were read ahead.
    values: Vec<f64>,
    len: usize,
    /// The bytes that end the last frame part of the way through a value.
    stray_bytes: usize,
    /// How many frames have been read, whole or not.
    pub count: u64,
}

impl<'a> Frames<'a> {
    pub fn new(input: Input<'a>, symbols: usize) -> Self {
        let whole_len = symbols * input.values_per_symbol();
        Self::of_values(input, whole_len)
    }

    pub fn of_values(input: Input<'a>, whole_len: usize) -> Self {
        Self { input, whole_len, values: Vec::new(), len: 0, stray_bytes: 0, count: 0 }
    }

    /// Reads the next frame, which may be partial. False at the end of the input.
    pub fn advance(&mut self) -> Result<bool> {
        if self.count > 0 && !self.is_whole() {
            return Ok(false);
        }
        self.values.drain(..self.len);
        while self.values.len() < self.whole_len {
            let missing = self.whole_len - self.values.len();
            if !self.input.read(&mut self.values, missing)? {
                break;
            }
        }
        self.len = self.values.len().min(self.whole_len);
        self.stray_bytes = if self.is_whole() { 0 } else { self.input.stray_bytes() };
        let found = self.len + self.stray_bytes > 0;
        self.count += u64::from(found);
        Ok(found)
    }

    pub fn values(&self) -> &[f64] {
        &self.values[..self.len]
    }

    /// The last frame and the `symbols` after it, as far as the input goes.
    pub fn look_ahead(&mut self, symbols: usize) -> &[f64] {
        let len = self.whole_len + symbols * self.input.values_per_symbol();
        self.input.fill_ahead(&mut self.values, len);
        &self.values
    }

    pub fn is_whole(&self) -> bool {
        self.len == self.whole_len
    }

    /// The values in the last frame, unless it ends part of the way through one.
    pub fn value_count(&self) -> Option<usize> {
        (self.stray_bytes == 0).then_some(self.len)
    }

    /// The symbols in each of the last frame's codewords, unless it ends part of the way through one.
    pub fn symbols(&self, depth: usize) -> Option<usize> {
        let unit = self.input.values_per_symbol() * depth;
        self.value_count().filter(|count| count.is_multiple_of(unit)).map(|count| count / unit)
    }

    /// Names the last frame as partial.
    pub fn describe_partial(&self) -> String {
        let (size, unit) = self.input.unit();
        let got = self.len * size + self.stray_bytes;
        format!(
            "frame {}, the last, is partial: it has {got} of {} {unit}",
            self.count,
            self.whole_len * size
        )
    }
}
