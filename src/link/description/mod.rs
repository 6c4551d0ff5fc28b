//! A link as text: words of the form `key=value`, as in `link=ccsds depth=5`. `docs/links.md` has the grammar.

mod parse;
mod write;

pub(super) use write::describe;

use super::{Arrangement, CrcKind, Inner, LineCode, Modulation, Puncture, Randomiser, SyncPlace};

/// Each value of a key, and what it stands for.
type Values<T> = &'static [(&'static str, T)];

/// Takes a stage out of a named link.
const NONE: &str = "none";

const ARRANGEMENTS: Values<Arrangement> = &[
    ("interleaved", Arrangement::Interleaved),
    ("full-words-first", Arrangement::FullWordsFirst),
    ("parity-apart", Arrangement::ParityApart),
];
/// Whether the least significant bit comes first.
const ORDERS: Values<bool> = &[("msb", false), ("lsb", true)];
const RANDOMISERS: Values<Option<Randomiser>> = &[
    ("ccsds", Some(Randomiser::Ccsds)),
    ("ccsds-long", Some(Randomiser::CcsdsLong)),
    ("pn9", Some(Randomiser::Pn9)),
    (NONE, None),
];
const CRCS: Values<Option<CrcKind>> = &[
    ("crc-32c", Some(CrcKind::Castagnoli)),
    ("crc-16-ccitt", Some(CrcKind::Ccitt)),
    ("crc-16-x25", Some(CrcKind::X25)),
    (NONE, None),
];
/// Whether the least significant byte comes first.
const BYTE_ORDERS: Values<bool> = &[("big", false), ("little", true)];
const SYNC_PLACES: Values<SyncPlace> = &[("inside", SyncPlace::Inside), ("outside", SyncPlace::Outside)];
const LINE_CODES: Values<Option<LineCode>> = &[
    ("nrz-m", Some(LineCode::NrzM)),
    ("nrz-i", Some(LineCode::NrzI)),
    ("g3ruh", Some(LineCode::G3ruh)),
    (NONE, None),
];
const INNERS: Values<Option<Inner>> = &[
    ("ccsds", Some(Inner::Ccsds)),
    ("nasa-dsn", Some(Inner::NasaDsn)),
    ("ccsds-uninverted", Some(Inner::CcsdsUninverted)),
    ("nasa-dsn-uninverted", Some(Inner::NasaDsnUninverted)),
    (NONE, None),
];
const PUNCTURES: Values<Option<Puncture>> = &[
    (NONE, None),
    ("1/2", None),
    ("2/3", Some(Puncture::TWO_THIRDS)),
    ("3/4", Some(Puncture::THREE_QUARTERS)),
    ("5/6", Some(Puncture::FIVE_SIXTHS)),
    ("7/8", Some(Puncture::SEVEN_EIGHTHS)),
    ("metop", Some(Puncture::METOP)),
];
const MODULATIONS: Values<Modulation> =
    &[("bpsk", Modulation::Bpsk), ("qpsk", Modulation::Qpsk), ("oqpsk", Modulation::Oqpsk)];
