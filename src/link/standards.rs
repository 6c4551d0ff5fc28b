//! The links that standards name, as rows of data.

use std::ffi::CStr;

use super::{
    Arrangement, Header, Inner, Interleaver, KnownBytes, LineCode, LinkParams, Modulation, Puncture,
    Randomiser, Row, SyncPlace, SyncWord,
};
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

const AO_40: LinkParams = LinkParams { message_len: 256, depth: 2, inner: Some(Inner::Ccsds), ..RANDOMISED };
const AX100: LinkParams = LinkParams { sync: sync(0x930b_51de, 32), ..PLAIN };
const GOLAY: LinkParams =
    LinkParams { header: Header::Golay { flags: 0 }, randomiser: Some(Randomiser::Ccsds), ..AX100 };
const OUTSIDE: LinkParams =
    LinkParams { sync_place: SyncPlace::Outside, inner: Some(Inner::Ccsds), ..RANDOMISED };
const FX25: LinkParams =
    LinkParams { header: Header::List(FX25_TAGS), line_codes: &[LineCode::NrzI], ..LSB_FIRST };
const RS41: LinkParams =
    LinkParams { message_len: 264, depth: 2, arrangement: Arrangement::ParityApart, ..LSB_FIRST };
const CADU: LinkParams = LinkParams { depth: 4, inner: Some(Inner::CcsdsUninverted), ..CCSDS };

const U482C_SYNC: Option<SyncWord> = sync(0xc3aa_6655, 32);
const AAUSAT_LENGTHS: &[Row] = &[header(0x59, 8, 92), header(0xa6, 8, 31)];
const USP_LENGTHS: &[Row] = &[header(0x24c8_d69c_0617_78af, 64, 223), header(0x719d_83c9_5342_2dfa, 64, 48)];
const RS41_LENGTHS: &[Row] = &[header(0, 0, 264), header(0, 0, 462)];
const RS41_TYPES: &[KnownBytes] = &[
    KnownBytes { offset: 0, hex: "0f", mask: "", message_len: Some(264) },
    KnownBytes { offset: 0, hex: "f0", mask: "", message_len: Some(462) },
];
/// It starts at its ninth byte, since the first eight cover the sync word.
const RS41_MASK: &str = "3205590ef944c6262160c2ea795d6da15469470cdce85cf1f776827f0799a22c\
                         937c3063f5102e61d0bcb4b606aaf423786e3baebf7b4cc196833e51b1490898";
const FX25_TAGS: &[Row] = &[
    tag(0xb74d_b7df_8a53_2f3e, 239, "fx25-16"),
    tag(0x26ff_60a6_00cc_8fde, 128, "fx25-16"),
    tag(0xc7dc_0508_f3d9_b09e, 64, "fx25-16"),
    tag(0x8f05_6eb4_3696_60ee, 32, "fx25-16"),
    tag(0x6e26_0b1a_c583_5fae, 223, "fx25-32"),
    tag(0xff94_dc63_4f1c_ff4e, 128, "fx25-32"),
    tag(0x1eb7_b9cd_bc09_c00e, 64, "fx25-32"),
    tag(0xdbf8_69bd_2dbb_1776, 32, "fx25-32"),
    tag(0x3adb_0c13_deae_2836, 191, "fx25-64"),
    tag(0xab69_db6a_5431_88d6, 128, "fx25-64"),
    tag(0x4a4a_bec4_a724_b796, 64, "fx25-64"),
];

const fn sync(word: u64, bits: u32) -> Option<SyncWord> {
    Some(SyncWord { word, bits })
}

const fn header(word: u64, bits: u32, message_len: usize) -> Row<'static> {
    Row { word: SyncWord { word, bits }, message_len, code: "" }
}

/// Tags are published with their first bit in the lowest.
const fn tag(word: u64, message_len: usize, code: &'static str) -> Row<'static> {
    Row { code, ..header(word.reverse_bits(), 64, message_len) }
}

const fn distributed(rows: usize, columns: usize, first: usize) -> SyncPlace {
    SyncPlace::Distributed(Interleaver { rows, columns, first })
}

const fn row(name: &'static CStr, code: &'static str, params: LinkParams<'static>) -> Standard {
    Standard { name, code, params }
}

/// A new link goes at the end, since programs may know a name by its index.
#[rustfmt::skip]
pub(crate) static LINKS: [Standard; 26] = [
    row(c"aausat-4", CONVENTIONAL, LinkParams { sync: sync(0x4f5a_3443_5542, 48), header: Header::List(AAUSAT_LENGTHS), ..OUTSIDE }),
    row(c"ao-40", CONVENTIONAL, AO_40),
    row(c"ao-40-short", CONVENTIONAL, LinkParams { message_len: 128, depth: 1, sync: sync(0xf_e1de_5920_44c5, 52), sync_place: distributed(52, 51, 80), ..AO_40 }),
    row(c"ax100", CONVENTIONAL, LinkParams { line_codes: &[LineCode::G3ruh], ..PLAIN }),
    row(c"ax100-golay", CONVENTIONAL, GOLAY),
    row(c"ax100-rs", CONVENTIONAL, LinkParams { header: Header::LengthByte { offset: 1 }, line_codes: &[LineCode::G3ruh], ..AX100 }),
    row(c"ccsds", "ccsds-223", CCSDS),
    row(c"ccsds-concatenated", "ccsds-223", LinkParams { inner: Some(Inner::Ccsds), ..CCSDS }),
    row(c"dvb-s", "dvb", LinkParams { forney: Some(12), inner: Some(Inner::CcsdsUninverted), modulation: Modulation::Qpsk, ..PLAIN }),
    // The sync word's 65th bit is a zero, as the interleaver's filling is.
    row(c"funcube", CONVENTIONAL, LinkParams { sync: sync(0xfe1d_e592_044c_5d6c, 64), sync_place: distributed(65, 80, 65), ..AO_40 }),
    row(c"fx25", "fx25-16", FX25),
    row(c"fx25-16", "fx25-16", LinkParams { line_codes: &[LineCode::NrzI], ..LSB_FIRST }),
    row(c"fx25-32", "fx25-32", LinkParams { line_codes: &[LineCode::NrzI], ..LSB_FIRST }),
    row(c"fx25-64", "fx25-64", LinkParams { line_codes: &[LineCode::NrzI], ..LSB_FIRST }),
    row(c"fx25-9600", "fx25-16", LinkParams { line_codes: &[LineCode::NrzI, LineCode::G3ruh], ..FX25 }),
    row(c"gk2a-lrit", "ccsds-223", CADU),
    row(c"goes-hrit", "ccsds-223", LinkParams { line_codes: &[LineCode::NrzM], ..CADU }),
    row(c"meteor-lrpt", CONVENTIONAL, LinkParams { modulation: Modulation::Qpsk, ..CADU }),
    row(c"meteor-m2-x", CONVENTIONAL, LinkParams { line_codes: &[LineCode::NrzM], modulation: Modulation::Oqpsk, ..CADU }),
    row(c"metop-ahrpt", "ccsds-223", LinkParams { puncture: Some(Puncture::METOP), modulation: Modulation::Qpsk, ..CADU }),
    row(c"rs41", "rs41", RS41),
    row(c"rs41-sonde", "rs41", LinkParams { sync: sync(0x086d_5388_4469_481f, 64), header: Header::List(RS41_LENGTHS), known: RS41_TYPES, own_randomiser: RS41_MASK, ..RS41 }),
    row(c"u482c", CONVENTIONAL, LinkParams { sync: U482C_SYNC, header: Header::Golay { flags: 6 }, ..GOLAY }),
    row(c"usp", "ccsds-223", LinkParams { sync: sync(0x5072_f64b_2d90_b1f5, 64), header: Header::List(USP_LENGTHS), ..OUTSIDE }),
    // A transmission's length field has 17 bits, which is 66 codewords.
    row(c"vdl2", "vdl2", LinkParams { message_len: 249, depth: 66, arrangement: Arrangement::FullWordsFirst, ..LSB_FIRST }),
    row(c"u482c-convolutional", CONVENTIONAL, LinkParams { sync: U482C_SYNC, header: Header::Golay { flags: 7 }, inner: Some(Inner::NasaDsnUninverted), ..OUTSIDE }),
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
