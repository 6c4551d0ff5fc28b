//! The codes that standards name, as rows of data.

use std::cmp::Reverse;
use std::ffi::CStr;

use super::params::{CodeParams, Layout};
use crate::error::{Error, ErrorText, Result, validate_range};
use crate::sort::sort_short_by_key;

/// A code for messages of at least `shortest_message` symbols.
#[derive(Clone, Copy)]
pub(super) struct Tier {
    pub params: CodeParams,
    pub shortest_message: usize,
}

pub(crate) struct Standard {
    pub name: &'static CStr,
    params: CodeParams,
    /// For standards that send less parity with short messages: (shortest, longest, punctured).
    by_message_length: &'static [(usize, usize, usize)],
}

const PLAIN: Layout = Layout { zeros_before_parity: false, reversed: false, dual_basis: false, punctured: 0 };
const DUAL: Layout = Layout { dual_basis: true, ..PLAIN };
const REVERSED: Layout = Layout { reversed: true, ..PLAIN };
const PADDED: Layout = Layout { zeros_before_parity: true, ..PLAIN };

/// `roots` is (symbol bits, field polynomial, first root, root step).
const fn row(
    name: &'static CStr,
    roots: (u32, u32, u32, u32),
    n: usize,
    k: usize,
    layout: Layout,
) -> Standard {
    let params = CodeParams { layout, ..CodeParams::new(roots.0, roots.1, roots.2, roots.3, n, k) };
    Standard { name, params, by_message_length: &[] }
}

#[rustfmt::skip]
pub(crate) static STANDARDS: [Standard; 27] = [
    row(c"atsc",                   (8, 0x11d, 0, 1),    207, 187, PLAIN),
    row(c"ccsds-223",              (8, 0x187, 112, 11), 255, 223, DUAL),
    row(c"ccsds-223-conventional", (8, 0x187, 112, 11), 255, 223, PLAIN),
    row(c"ccsds-239",              (8, 0x187, 120, 11), 255, 239, DUAL),
    row(c"ccsds-239-conventional", (8, 0x187, 120, 11), 255, 239, PLAIN),
    row(c"dab-plus",               (8, 0x11d, 0, 1),    120, 110, PLAIN),
    row(c"dmr",                    (8, 0x11d, 1, 1),    12,  9,   PLAIN),
    row(c"dvb",                    (8, 0x11d, 0, 1),    204, 188, PLAIN),
    row(c"fx25-16",                (8, 0x11d, 1, 1),    255, 239, PADDED),
    row(c"fx25-32",                (8, 0x11d, 1, 1),    255, 223, PADDED),
    row(c"fx25-64",                (8, 0x11d, 1, 1),    255, 191, PADDED),
    row(c"g709",                   (8, 0x11d, 0, 1),    255, 239, PLAIN),
    row(c"il2p-2",                 (8, 0x11d, 0, 1),    255, 253, PLAIN),
    row(c"il2p-4",                 (8, 0x11d, 0, 1),    255, 251, PLAIN),
    row(c"il2p-6",                 (8, 0x11d, 0, 1),    255, 249, PLAIN),
    row(c"il2p-8",                 (8, 0x11d, 0, 1),    255, 247, PLAIN),
    row(c"il2p-16",                (8, 0x11d, 0, 1),    255, 239, PLAIN),
    row(c"jt65",                   (6, 0x43, 3, 1),     63,  12,  REVERSED),
    row(c"kp4",                    (10, 0x409, 0, 1),   544, 514, PLAIN),
    row(c"p25-24-12",              (6, 0x43, 1, 1),     24,  12,  PLAIN),
    row(c"p25-24-16",              (6, 0x43, 1, 1),     24,  16,  PLAIN),
    row(c"p25-36-20",              (6, 0x43, 1, 1),     36,  20,  PLAIN),
    row(c"rs41",                   (8, 0x11d, 0, 1),    255, 231, REVERSED),
    row(c"uat-basic",              (8, 0x187, 120, 1),  30,  18,  PLAIN),
    row(c"uat-long",               (8, 0x187, 120, 1),  48,  34,  PLAIN),
    row(c"uat-uplink",             (8, 0x187, 120, 1),  92,  72,  PLAIN),
    Standard {
        by_message_length: &[(3, 30, 4), (31, 67, 2), (68, 249, 0)],
        ..row(c"vdl2",             (8, 0x187, 120, 1),  255, 249, PADDED)
    },
];

/// The customary primitive polynomial for 2 to 16 bits.
pub(crate) const USUAL_POLYNOMIALS: [u32; 15] =
    [0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b];

impl Standard {
    pub fn name_str(&self) -> &'static str {
        self.name.to_str().unwrap_or_default()
    }
}

/// The tiers of a named code, shortest first.
pub(super) fn lookup(name: &str) -> Result<impl Iterator<Item = Tier> + Clone> {
    let (params, lengths): (CodeParams, &[(usize, usize, usize)]) =
        match STANDARDS.iter().find(|row| row.name_str().eq_ignore_ascii_case(name)) {
            Some(standard) => (standard.params, standard.by_message_length),
            None => (plain_code(name)?, &[]),
        };
    let whole = lengths.is_empty().then_some(Tier { params, shortest_message: 1 });
    Ok(whole.into_iter().chain(lengths.iter().map(move |&(shortest_message, k, punctured)| {
        let layout = Layout { punctured, ..params.layout };
        Tier { params: CodeParams { n: k + params.n - params.k, k, layout, ..params }, shortest_message }
    })))
}

/// `rs-N-K`, over the smallest field that fits.
fn plain_code(name: &str) -> Result<CodeParams> {
    let (n, k) = dimensions(name).ok_or_else(|| unknown_name(name))?;
    validate_range("n", n, 2, u16::MAX.into())?;
    Ok(plain_params(n, k))
}

pub(super) fn plain_params(n: usize, k: usize) -> CodeParams {
    let bits = n.ilog2() + 1;
    CodeParams::new(bits, USUAL_POLYNOMIALS[bits as usize - 2], 1, 1, n, k)
}

/// A standard's name as its row spells it.
pub(super) fn spelling(name: &str) -> Option<&'static str> {
    STANDARDS.iter().map(Standard::name_str).find(|known| known.eq_ignore_ascii_case(name))
}

fn dimensions(name: &str) -> Option<(usize, usize)> {
    let (prefix, numbers) = name.split_once('-')?;
    let (n, k) = numbers.split_once('-')?;
    prefix.eq_ignore_ascii_case("rs").then_some((n.parse().ok()?, k.parse().ok()?))
}

fn unknown_name(name: &str) -> Error {
    let nearest = nearest_names(name, &mut STANDARDS.each_ref().map(Standard::name_str));
    Error::UnknownName { name: ErrorText::EMPTY.then(name), nearest }
}

pub(crate) fn nearest_names(name: &str, names: &mut [&'static str]) -> [&'static str; 3] {
    sort_short_by_key(names, |known| (Reverse(likeness(name, known)), known.len(), *known));
    [names[0], names[1], names[2]]
}

pub(crate) fn nearest_name(name: &str, names: &mut dyn Iterator<Item = &'static str>) -> &'static str {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(u8::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase())
    }
    let differs = |known: &str| letters(known).ne(letters(name));
    names
        .min_by_key(|known| {
            (differs(known), Reverse(likeness(name, known)), known.len().abs_diff(name.len()))
        })
        .unwrap_or_default()
}

/// How many pairs of neighbouring letters of `known` occur at the start of `name`. Crates for edit
/// distance allocate, which would abort when memory is out.
fn likeness(name: &str, known: &str) -> usize {
    let occurs =
        |pair: &&[u8]| name.as_bytes().windows(2).take(64).any(|other| other.eq_ignore_ascii_case(pair));
    known.as_bytes().windows(2).filter(occurs).count()
}
