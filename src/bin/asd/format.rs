//! What a demodulator's values can stand for.

use anyhow::{Result, ensure};
use clap::ValueEnum;

const MAX_FRAME_VALUES: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// A byte for each symbol, or 16 bits for symbols wider than 8
    Hard,
    /// A float for each bit, of any scale
    F32,
    /// A signed byte for each bit
    I8,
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

impl Format {
    /// Signed values are LLRs. Unsigned ones are as libfec and liquid-dsp have them.
    pub fn usual_convention(self) -> Convention {
        let one = if matches!(self, Self::Hard | Self::U8) { One::High } else { One::Low };
        Convention { one, order: BitOrder::Msb }
    }

    pub fn values_per_symbol(self, bits: usize) -> usize {
        match self {
            Self::Hard => 1,
            Self::F32 | Self::I8 | Self::U8 => bits,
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
        matches!(self, Self::F32 | Self::Probabilities | Self::BestTwo)
    }

    /// Whether a sign and a bit order apply.
    pub fn has_bits(self) -> bool {
        !matches!(self, Self::Probabilities | Self::BestTwo)
    }

    pub fn bytes_per_value(self, bits: usize) -> usize {
        match self {
            Self::Hard => bits.div_ceil(8),
            Self::I8 | Self::U8 => 1,
            Self::F32 | Self::Probabilities | Self::BestTwo => 4,
        }
    }

    /// One value from its little-endian bytes. A float holds every integer format exactly.
    pub fn value(self, bytes: &[u8]) -> f32 {
        match *bytes {
            [byte] if self == Self::I8 => byte.cast_signed().into(),
            [byte] => byte.into(),
            [low, high] => u16::from_le_bytes([low, high]).into(),
            _ => f32::from_bits(u32::from_le(bytemuck::pod_read_unaligned(bytes))),
        }
    }

    /// What value number `index` of a frame must be, if it is not that.
    pub fn objection(self, bits: usize, index: usize, value: f32) -> Option<String> {
        let (least, most) = match self {
            Self::F32 => return value.is_nan().then(|| "a number".to_owned()),
            Self::I8 => (-128, 127),
            Self::U8 => (0, 255),
            Self::Hard => (0, (1 << bits) - 1),
            Self::BestTwo if index.is_multiple_of(2) => (0, (1 << bits) - 1),
            Self::BestTwo | Self::Probabilities => {
                return (!(0.0..=f32::MAX).contains(&value)).then(|| "finite and not negative".to_owned());
            }
        };
        let fits = (value as i32).clamp(least, most) as f32 == value;
        (!fits).then(|| format!("a whole number from {least} to {most}"))
    }

    /// Sets `word` to the hard decisions.
    pub fn decide(self, bits: usize, convention: Convention, values: &[f32], word: &mut Vec<u16>) {
        let spare_bits = u16::BITS - bits as u32;
        let middle = if self == Self::U8 { 127.5 } else { 0.0 };
        let is_one = |value: f32| if convention.one == One::High { value > middle } else { value < middle };
        let decide = |values: &[f32]| -> u16 {
            let symbol = match self {
                Self::Probabilities => {
                    let heavier =
                        |best: usize, next: usize| if values[next] > values[best] { next } else { best };
                    return (1..values.len()).fold(0, heavier) as u16;
                }
                Self::BestTwo => return values[if values[3] > values[1] { 2 } else { 0 }] as u16,
                Self::Hard if convention.one == One::High => values[0] as u16,
                Self::Hard => values[0] as u16 ^ u16::MAX >> spare_bits,
                _ => values.iter().fold(0, |symbol, &value| symbol << 1 | u16::from(is_one(value))),
            };
            if convention.order == BitOrder::Lsb { symbol.reverse_bits() >> spare_bits } else { symbol }
        };
        word.clear();
        word.extend(values.chunks_exact(self.values_per_symbol(bits)).map(decide));
    }
}
