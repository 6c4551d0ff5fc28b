//! Spells symbols out in a format, as a demodulator would with no noise.

use crate::format::{Convention, Format};

pub struct Writer {
    format: Format,
    convention: Convention,
    /// Bits in a symbol.
    bits: usize,
}

impl Writer {
    pub fn new(format: Format, convention: Convention, bits: usize) -> Self {
        Self { format, convention, bits }
    }

    pub fn is_text(&self) -> bool {
        self.format == Format::Hex
    }

    /// Appends one frame to `out`. In hex, that is a line.
    pub fn write(&self, symbols: &[impl Copy + Into<u16>], out: &mut Vec<u8>) {
        let start = out.len();
        let storage = self.format.storage(self.bits);
        for &symbol in symbols {
            self.spell(self.convention.apply(self.bits, symbol.into()), |value| storage.write(value, out));
        }
        if self.is_text() {
            let pairs: Vec<String> = out.drain(start..).map(|byte| format!("{byte:02x}")).collect();
            out.extend(pairs.join(" ").bytes().chain([b'\n']));
        }
    }

    fn spell(&self, symbol: u16, mut put: impl FnMut(f32)) {
        let levels = match self.format {
            Format::Hard | Format::Hex => return put(symbol.into()),
            Format::Probabilities => {
                return (0..1 << self.bits).for_each(|other| put(f32::from(other == u32::from(symbol))));
            }
            Format::BestTwo => return [symbol, 1, symbol ^ 1, 0].map(f32::from).into_iter().for_each(put),
            Format::Bits => [0.0, 1.0],
            Format::F32 | Format::F64 => [-1.0, 1.0],
            Format::I8 => [-127.0, 127.0],
            Format::I16 => [-32767.0, 32767.0],
            Format::U8 => [0.0, 255.0],
        };
        (0..self.bits).rev().for_each(|bit| put(levels[usize::from(symbol >> bit & 1)]));
    }
}
