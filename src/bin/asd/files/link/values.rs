//! A link's channel bits as a file's values. A hard byte holds a symbol's worth, in the link's bit order.

use anyhow::{Result, ensure};

use crate::files::word::Reading;
use crate::files::writer::Writer;
use crate::format::{Convention, Format, One};
use crate::link::LinkSpec;
use crate::spec::value_name;

#[derive(Clone, Copy)]
pub struct Packing {
    pub reading: Reading,
    /// Channel bits in a value.
    pub width: usize,
    /// Values in a whole frame. A block's last one is filled up with zeros.
    pub whole_len: usize,
}

impl Packing {
    /// The link's bit order stands in for that of `reading`.
    pub fn new(spec: &LinkSpec, Reading { format, convention }: Reading) -> Result<Self> {
        ensure!(
            format.has_bits(),
            "a link's values are channel bits, which --format {} does not hold",
            value_name(&format)
        );
        let width = spec.code.bits() / format.values_per_symbol(spec.code.bits());
        let whole_len = spec.channel_len(spec.link.message_len())?.div_ceil(width);
        let convention = Convention { order: spec.order, ..convention };
        Ok(Self { reading: Reading { format, convention }, width, whole_len })
    }

    /// The lengths of the messages whose frames have `bits` channel bits, less any filling, and give or take `slack`.
    pub fn message_lens(self, spec: &LinkSpec, bits: usize, slack: usize) -> impl Iterator<Item = usize> {
        let fits = move |len: usize| (len.saturating_sub(slack)..len + self.width + slack).contains(&bits);
        (1..=spec.link.message_len()).rev().filter(move |&len| spec.channel_len(len).is_ok_and(fits))
    }

    /// For the output of [`Packing::pack`].
    pub fn writer(self) -> Writer {
        Writer::new(self.reading.format, self.reading.convention, self.width)
    }

    pub fn pack(self, bits: &[u8]) -> Vec<u8> {
        let value =
            |bits: &[u8]| bits.iter().fold(0, |value, bit| value << 1 | bit) << (self.width - bits.len());
        bits.chunks(self.width).map(value).collect()
    }

    /// Appends a soft value for each channel bit: positive for 0, and zero if it is unknown or erased.
    pub fn soften(self, values: &[f64], soft: &mut Vec<f64>) {
        let Reading { format, convention } = self.reading;
        if matches!(format, Format::Hard | Format::Hex) {
            for &value in values {
                let bits = convention.apply(self.width, value as u16);
                let level = |bit: usize| 1.0 - 2.0 * f64::from(bits >> bit & 1);
                soft.extend((0..self.width).rev().map(|bit| if value.is_nan() { 0.0 } else { level(bit) }));
            }
            return;
        }
        let sign = if convention.one == One::High { -1.0 } else { 1.0 };
        let middle = format.middle();
        // Any other format's blank is its middle, and becomes zero by itself.
        if format == Format::U8 {
            soft.extend(
                values
                    .iter()
                    .map(|&value| if Format::U8.is_blank(value) { 0.0 } else { sign * (value - middle) }),
            );
        } else {
            soft.extend(values.iter().map(|&value| sign * (value - middle)));
        }
    }
}
