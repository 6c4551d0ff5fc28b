//! Soft bits and marks, from the numbers that stand for them in C.

use std::marker::PhantomData;

use libc::c_void;

use super::failure::Result;
use super::pointers::{Input, Names, Region, input};
use crate::{Error, Mark, SoftBits, SoftValues};

/// The type and sign of soft bits: one ASD_SOFT_ value, perhaps with | ASD_SOFT_LSB_FIRST.
/// Each bit has one value, of any scale unless KV is selected.
pub type asd_soft_format = u32;

/// float, negative for bit 1, as in ln(P(0)/P(1)) and AFF3CT.
pub const ASD_SOFT_F32_ONE_NEGATIVE: asd_soft_format = 1;
/// float, positive for bit 1, as in GNU Radio.
pub const ASD_SOFT_F32_ONE_POSITIVE: asd_soft_format = 2;
/// int8_t, negative for bit 1, as in srsRAN.
pub const ASD_SOFT_I8_ONE_NEGATIVE: asd_soft_format = 3;
/// int8_t, positive for bit 1, as in SatDump.
pub const ASD_SOFT_I8_ONE_POSITIVE: asd_soft_format = 4;
/// uint8_t, 0 for a sure bit 1 and 255 for a sure bit 0.
pub const ASD_SOFT_U8_ONE_LOW: asd_soft_format = 5;
/// uint8_t, 255 for a sure bit 1 and 0 for a sure bit 0, as in liquid-dsp and libfec.
pub const ASD_SOFT_U8_ONE_HIGH: asd_soft_format = 6;
/// int16_t, negative for bit 1.
pub const ASD_SOFT_I16_ONE_NEGATIVE: asd_soft_format = 7;
/// int16_t, positive for bit 1.
pub const ASD_SOFT_I16_ONE_POSITIVE: asd_soft_format = 8;
/// double, negative for bit 1.
pub const ASD_SOFT_F64_ONE_NEGATIVE: asd_soft_format = 9;
/// double, positive for bit 1.
pub const ASD_SOFT_F64_ONE_POSITIVE: asd_soft_format = 10;
/// Each symbol's least significant bit comes first. Without this it comes last.
pub const ASD_SOFT_LSB_FIRST: asd_soft_format = 256;

/// What you know about a symbol beyond its soft values: an ASD_MARK_ value.
pub type asd_mark = u8;

/// Nothing: the soft values speak for the symbol.
pub const ASD_MARK_NONE: asd_mark = 0;
/// The symbol was lost. Its soft values are ignored.
pub const ASD_MARK_ERASED: asd_mark = 1;
/// The symbol's hard decision is right, and no decoder changes it.
pub const ASD_MARK_KNOWN: asd_mark = 2;

const _: () = assert!(
    Mark::None as u8 == ASD_MARK_NONE
        && Mark::Erased as u8 == ASD_MARK_ERASED
        && Mark::Known as u8 == ASD_MARK_KNOWN
);

/// An array of soft bits, whose type is known only from its format.
pub(super) struct SoftInput<'a> {
    format: asd_soft_format,
    values: *const c_void,
    count: usize,
    lifetime: PhantomData<&'a [u8]>,
}

/// # Safety
/// As for [`input`], with elements of the type that `format` names, if it names one.
#[inline(always)]
pub(super) unsafe fn soft_input<'a>(
    format: asd_soft_format,
    values: *const c_void,
    count: usize,
) -> SoftInput<'a> {
    SoftInput { format, values, count, lifetime: PhantomData }
}

impl<'a> SoftInput<'a> {
    #[inline]
    pub fn read(self) -> Result<(SoftBits<'a>, Region)> {
        let format = self.format;
        let kind = format & !ASD_SOFT_LSB_FIRST;
        let (values, region) = match kind {
            ASD_SOFT_F32_ONE_NEGATIVE | ASD_SOFT_F32_ONE_POSITIVE => {
                // SAFETY: these formats name floats.
                unsafe { self.read_as(SoftValues::F32) }?
            }
            // SAFETY: these name signed bytes.
            ASD_SOFT_I8_ONE_NEGATIVE | ASD_SOFT_I8_ONE_POSITIVE => unsafe { self.read_as(SoftValues::I8) }?,
            // SAFETY: these name unsigned bytes.
            ASD_SOFT_U8_ONE_LOW | ASD_SOFT_U8_ONE_HIGH => unsafe { self.read_as(SoftValues::U8) }?,
            ASD_SOFT_I16_ONE_NEGATIVE | ASD_SOFT_I16_ONE_POSITIVE => {
                // SAFETY: these name 16-bit integers.
                unsafe { self.read_as(SoftValues::I16) }?
            }
            ASD_SOFT_F64_ONE_NEGATIVE | ASD_SOFT_F64_ONE_POSITIVE => {
                // SAFETY: these name doubles.
                unsafe { self.read_as(SoftValues::F64) }?
            }
            _ => {
                let allowed = "one ASD_SOFT_ type, with or without ASD_SOFT_LSB_FIRST";
                return Err(Error::Invalid { argument: "format", value: format.into(), allowed }.into());
            }
        };
        let bits = match kind {
            ASD_SOFT_F32_ONE_POSITIVE
            | ASD_SOFT_I8_ONE_POSITIVE
            | ASD_SOFT_U8_ONE_HIGH
            | ASD_SOFT_I16_ONE_POSITIVE
            | ASD_SOFT_F64_ONE_POSITIVE => SoftBits::one_high(values),
            _ => SoftBits::one_low(values),
        };
        Ok((bits.lsb_first(format != kind), region))
    }

    /// # Safety
    /// `T` is the type that the format names.
    #[inline(always)]
    unsafe fn read_as<T>(self, wrap: fn(&'a [T]) -> SoftValues<'a>) -> Result<(SoftValues<'a>, Region)> {
        const NAMES: Names = ("values", "value_count");
        // SAFETY: `soft_input` was promised `count` elements of this type.
        let values = unsafe { input(self.values.cast(), self.count) }.read(NAMES)?;
        Ok((wrap(values), Region::of(NAMES.0, values)))
    }
}

#[inline]
pub(super) fn read_marks(marks: Input<'_, asd_mark>) -> Result<(&[Mark], Region)> {
    let bytes = marks.read(("marks", "mark_count"))?;
    if let Some(index) = bytes.iter().position(|&mark| mark > ASD_MARK_KNOWN) {
        let value = bytes[index].into();
        let max = ASD_MARK_KNOWN.into();
        return Err(Error::ElementTooLarge { argument: "marks", index, value, max }.into());
    }
    // SAFETY: a Mark is a u8, and each of these bytes is the number of one.
    let marks = unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) };
    Ok((marks, Region::of("marks", bytes)))
}
