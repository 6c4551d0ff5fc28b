//! What a demodulator's values can stand for.

use anyhow::{Result, ensure};
use asd::{SoftBits, SoftValues};
use clap::ValueEnum;

use crate::binary::{Kind, Storage};

const MAX_FRAME_VALUES: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// A byte for each symbol, or 16 bits for symbols wider than 8
    Hard,
    /// Those bytes as hex text, plain or from xxd or hexdump -C. ?? or -- is a lost byte
    Hex,
    /// A byte of 0 or 1 for each bit
    Bits,
    /// A float for each bit, of any scale
    F32,
    /// A double for each bit, of any scale
    F64,
    /// A signed byte for each bit
    I8,
    /// A signed 16-bit integer for each bit
    I16,
    /// An unsigned byte for each bit, where 127 or 128 means unknown
    U8,
    /// For each symbol, a float for each of its possible values
    Probabilities,
    /// For each symbol, four floats: the best value, its weight, the second best, its weight
    BestTwo,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum One {
    /// Negative values, or those near 0, mean bit 1
    Low,
    /// Positive values, or those near 255, mean bit 1
    High,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum BitOrder {
    /// A symbol's most significant bit comes first
    Msb,
    /// Its least significant bit does
    Lsb,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Convention {
    pub one: One,
    pub order: BitOrder,
}

impl Convention {
    /// Turns a hard symbol into the value that stands for it, or back.
    pub fn apply(self, bits: usize, symbol: u16) -> u16 {
        let spare_bits = u16::BITS - bits as u32;
        let symbol = if self.one == One::High { symbol } else { symbol ^ u16::MAX >> spare_bits };
        if self.order == BitOrder::Lsb { symbol.reverse_bits() >> spare_bits } else { symbol }
    }
}

impl BitOrder {
    pub fn opposite(self) -> Self {
        if self == Self::Msb { Self::Lsb } else { Self::Msb }
    }
}

impl One {
    pub fn bits(self, values: SoftValues) -> SoftBits {
        if self == Self::High { SoftBits::one_high(values) } else { SoftBits::one_low(values) }
    }

    pub fn opposite(self) -> Self {
        if self == Self::Low { Self::High } else { Self::Low }
    }
}

impl Format {
    /// What a header's numbers stand for, unless the user says otherwise.
    pub fn of(storage: Storage) -> Option<Self> {
        Some(match (storage.kind, storage.width) {
            (Kind::Bool, _) => Self::Bits,
            (Kind::Unsigned, 1) => Self::U8,
            (Kind::Unsigned, _) => return None,
            (Kind::Signed | Kind::Offset, 1) => Self::I8,
            (Kind::Signed, 2) => Self::I16,
            (Kind::Float, 4) => Self::F32,
            _ => Self::F64,
        })
    }

    /// Signed values are LLRs. Unsigned ones are as libfec and liquid-dsp have them.
    pub fn usual_convention(self) -> Convention {
        let one = if self.is_signed() { One::Low } else { One::High };
        Convention { one, order: BitOrder::Msb }
    }

    pub fn values_per_symbol(self, bits: usize) -> usize {
        match self {
            Self::Hard | Self::Hex => 1,
            Self::Bits | Self::F32 | Self::F64 | Self::I8 | Self::I16 | Self::U8 => bits,
            Self::Probabilities => 1 << bits,
            Self::BestTwo => 4,
        }
    }

    /// Refuses a frame that would need too much memory.
    pub fn validate_frame(self, bits: usize, symbols: usize) -> Result<()> {
        let values = symbols.saturating_mul(self.values_per_symbol(bits));
        ensure!(
            values <= MAX_FRAME_VALUES,
            "a frame has {values} values, and the limit is {MAX_FRAME_VALUES}"
        );
        Ok(())
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64 | Self::Probabilities | Self::BestTwo)
    }

    /// Whether the values say nothing of how sure they are.
    pub fn is_hard(self) -> bool {
        matches!(self, Self::Hard | Self::Hex | Self::Bits)
    }

    /// Whether each value is a soft bit, with 0 for unknown.
    pub fn is_signed(self) -> bool {
        matches!(self, Self::F32 | Self::F64 | Self::I8 | Self::I16)
    }

    /// Whether a sign and a bit order apply.
    pub fn has_bits(self) -> bool {
        !matches!(self, Self::Probabilities | Self::BestTwo)
    }

    /// How a raw value is stored. Hex spells out the same bytes as `Hard` has.
    pub fn storage(self, bits: usize) -> Storage {
        let (kind, width) = match self {
            Self::Hard | Self::Hex => (Kind::Unsigned, bits.div_ceil(8)),
            Self::Bits | Self::U8 => (Kind::Unsigned, 1),
            Self::I8 => (Kind::Signed, 1),
            Self::I16 => (Kind::Signed, 2),
            Self::F32 | Self::Probabilities | Self::BestTwo => (Kind::Float, 4),
            Self::F64 => (Kind::Float, 8),
        };
        Storage::little_endian(kind, width)
    }

    /// What value number `index` of the input must be, if it is not that.
    pub fn objection(self, bits: usize, index: u64, value: f32) -> Option<String> {
        let (least, most) = match self {
            Self::F32 | Self::F64 => return value.is_nan().then(|| "a number".to_owned()),
            Self::I8 => (-128, 127),
            Self::I16 => (-32768, 32767),
            Self::U8 => (0, 255),
            Self::Bits => (0, 1),
            Self::Hex if value.is_nan() => return None,
            Self::Hard | Self::Hex => (0, (1 << bits) - 1),
            Self::BestTwo if index.is_multiple_of(2) => (0, (1 << bits) - 1),
            Self::BestTwo | Self::Probabilities => {
                return (!(0.0..=f32::MAX).contains(&value)).then(|| "finite and not negative".to_owned());
            }
        };
        let fits = (value as i32).clamp(least, most) as f32 == value;
        (!fits).then(|| format!("a whole number from {least} to {most}"))
    }

    /// What lies between the values for the two bits.
    pub fn middle(self) -> f64 {
        match self {
            Self::U8 => 127.5,
            Self::Bits => 0.5,
            _ => 0.0,
        }
    }

    /// Whether a value is a soft bit that says nothing.
    pub fn is_blank(self, value: f64) -> bool {
        if self == Self::U8 { (127.0..=128.0).contains(&value) } else { self.is_signed() && value == 0.0 }
    }

    /// Sets `word` to the hard decisions.
    pub fn decide<V>(self, bits: usize, convention: Convention, values: &[V], word: &mut Vec<u16>)
    where
        V: Copy + PartialOrd + Into<f64>,
    {
        let middle = self.middle();
        let is_one = |value: f64| if convention.one == One::High { value > middle } else { value < middle };
        let decide = |values: &[V]| -> u16 {
            let symbol = match self {
                Self::Probabilities => {
                    let heavier =
                        |best: usize, next: usize| if values[next] > values[best] { next } else { best };
                    return (1..values.len()).fold(0, heavier) as u16;
                }
                Self::BestTwo => return values[if values[3] > values[1] { 2 } else { 0 }].into() as u16,
                Self::Hard | Self::Hex => return convention.apply(bits, values[0].into() as u16),
                _ => values.iter().fold(0, |symbol, &value| symbol << 1 | u16::from(is_one(value.into()))),
            };
            Convention { one: One::High, ..convention }.apply(bits, symbol)
        };
        word.clear();
        word.extend(values.chunks_exact(self.values_per_symbol(bits)).map(decide));
    }
}
