//! Tells from the start of an input that it is plainly not what the flags say.

use std::collections::HashSet;
use std::io::{Error, ErrorKind, Read};

use anyhow::{Result, anyhow};

use crate::text::hex::Hex;
use crate::text::values::Values;

/// Fewer bytes or values than this could look like anything.
pub const ENOUGH: usize = 32;
/// This much of a text is read to find its kind.
const TEXT_LEN: usize = 1 << 13;
const FEWEST_VALUES: usize = 2;
const FEWEST_OF_EACH_BIT: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Mistake {
    Bits,
    Hex,
    Decimal,
    HexOrDecimal,
    Sync,
}

impl Mistake {
    pub fn advice(self) -> &'static str {
        match self {
            Self::Bits => "the input holds only 0s and 1s: try --format bits",
            Self::Hex => "the input looks like hex text: try --format hex",
            Self::Decimal => "the input looks like text: try --text",
            Self::HexOrDecimal => "the input looks like text: try --text if it is decimal, or --format hex",
            Self::Sync => "the input has a CCSDS sync word at every frame: try --sync 1acffc1d",
        }
    }

    pub fn stop(self) -> anyhow::Error {
        anyhow!("{}. To take it as the flags say, add --no-guess", self.advice())
    }
}

/// Both must be common, since a near constant is a fair signal for the zero word.
pub fn are_bits<T: Copy + Into<f64>>(values: &[T]) -> bool {
    let count = |bit: f64| values.iter().filter(|&&value| value.into() == bit).count();
    let [zeros, ones] = [0.0, 1.0].map(count);
    zeros.min(ones) >= FEWEST_OF_EACH_BIT && zeros + ones == values.len()
}

/// The kind of text that `start` is the start of, if any.
pub fn text_kind(start: &[u8]) -> Option<Mistake> {
    let start = &start[..start.len().min(TEXT_LEN)];
    // Soft bytes of one strength may happen to be a digit.
    if start.iter().collect::<HashSet<_>>().len() < 3 {
        return None;
    }
    let is_hex = Hex::new(start.chain(Cut)).is_ok_and(|mut text| reads_to_the_cut(|| text.read()));
    let is_decimal =
        Values::new(start.chain(Cut), false).is_ok_and(|mut text| reads_to_the_cut(|| text.read()));
    match (is_hex, is_decimal) {
        (true, true) => Some(Mistake::HexOrDecimal),
        (true, false) => Some(Mistake::Hex),
        (false, true) => Some(Mistake::Decimal),
        // A reader that is given the flag will name what is wrong with the text.
        (false, false) => is_printable(start).then_some(Mistake::HexOrDecimal),
    }
}

fn is_printable(start: &[u8]) -> bool {
    start.contains(&b'\n')
        && start.iter().any(u8::is_ascii_digit)
        && start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// Ends a sample with an error, so that a reader does not judge a value that was cut in two.
struct Cut;

impl Read for Cut {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        Err(ErrorKind::WouldBlock.into())
    }
}

fn reads_to_the_cut<T>(mut read: impl FnMut() -> Result<Option<T>>) -> bool {
    // Only a dump's `*` gives more values than there are bytes.
    for count in 0..TEXT_LEN {
        if let Err(error) = read() {
            return count >= FEWEST_VALUES && error.downcast_ref::<Error>().is_some();
        }
    }
    true
}
