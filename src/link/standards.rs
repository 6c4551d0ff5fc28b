//! The links that standards name, as rows of data.

use std::ffi::CStr;

use super::{Arrangement, Inner, LineCode, LinkParams, Randomiser, SyncWord};
use crate::error::{Error, ErrorText, Result};

pub(crate) struct Standard {
    pub name: &'static CStr,
    code: &'static str,
    params: LinkParams<'static>,
}

const PLAIN: LinkParams = LinkParams::PLAIN;
const RANDOMISED: LinkParams = LinkParams { randomiser: Some(Randomiser::Ccsds), ..PLAIN };
const CCSDS: LinkParams = LinkParams { sync: Some(SyncWord { word: 0x1acf_fc1d, bits: 32 }), ..RANDOMISED };
const LSB_FIRST: LinkParams = LinkParams { lsb_first: true, ..PLAIN };
const CONVENTIONAL: &str = "ccsds-223-conventional";

const fn row(name: &'static CStr, code: &'static str, params: LinkParams<'static>) -> Standard {
    Standard { name, code, params }
}

#[rustfmt::skip]
pub(crate) static LINKS: [Standard; 10] = [
    row(c"ao-40", CONVENTIONAL, LinkParams { message_len: 256, depth: 2, inner: Some(Inner::Ccsds), ..RANDOMISED }),
    row(c"ax100", CONVENTIONAL, LinkParams { line_codes: &[LineCode::G3ruh], ..PLAIN }),
    row(c"ccsds", "ccsds-223", CCSDS),
    row(c"ccsds-concatenated", "ccsds-223", LinkParams { inner: Some(Inner::Ccsds), ..CCSDS }),
    row(c"fx25-16", "fx25-16", LinkParams { line_codes: &[LineCode::NrzI], ..LSB_FIRST }),
    row(c"fx25-32", "fx25-32", LinkParams { line_codes: &[LineCode::NrzI], ..LSB_FIRST }),
    row(c"fx25-64", "fx25-64", LinkParams { line_codes: &[LineCode::NrzI], ..LSB_FIRST }),
    row(c"meteor-lrpt", CONVENTIONAL, LinkParams { depth: 4, inner: Some(Inner::CcsdsUninverted), ..CCSDS }),
    row(c"rs41", "rs41", LinkParams { message_len: 264, depth: 2, arrangement: Arrangement::ParityApart, ..LSB_FIRST }),
    // A transmission's length field has 17 bits, which is 66 codewords.
    row(c"vdl2", "vdl2", LinkParams { message_len: 249, depth: 66, arrangement: Arrangement::FullWordsFirst, ..LSB_FIRST }),
];

impl LinkParams<'static> {
    /// The name of a standard's code, and the rest of its link. Letter case is ignored.
    pub fn named(name: &str) -> Result<(&'static str, Self)> {
        let found = LINKS.iter().find(|row| row.name.to_bytes().eq_ignore_ascii_case(name.as_bytes()));
        found.map(|row| (row.code, row.params)).ok_or_else(|| {
            let mut names = LINKS.each_ref().map(|row| row.name.to_str().unwrap_or_default());
            Error::UnknownLink {
                name: ErrorText::EMPTY.then(name),
                nearest: crate::code::nearest_names(name, &mut names),
            }
        })
    }
}
