//! A link's formats: the kinds of frame that it can send, and the header that announces each.

use super::convolutional::MEMORY;
use super::{Placement, SyncWord};
use crate::error::{Error, Result};
use crate::memory::Budget;

/// The parity of each of a Golay word's data bits, from the lowest.
const GOLAY: [u64; 12] = [0xffe, 0x477, 0xa3b, 0xd1d, 0x68f, 0xb47, 0xda3, 0xed1, 0x769, 0x3b5, 0x1db, 0x8ed];
/// The log prior of other flags in a Golay word than the link's own, in nats.
const OTHER_FLAGS: f32 = -6.0;

/// What stands between the sync word and the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Header<'a> {
    None,
    /// 12 parity bits, 4 flags, and the frame's length in 8 bits. The lowest flag announces a convolutional
    /// code, and the length then counts coded bytes, with the tail. The other flags may have any value.
    Golay {
        flags: u8,
    },
    /// The frame's length, plus an offset.
    LengthByte {
        offset: u8,
    },
    /// A word for each format. With no sync word before them they are *tags*, and are sought in its place.
    List(&'a [Row<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row<'a> {
    /// It may have no bits, and then each length is tried.
    pub word: SyncWord,
    pub message_len: usize,
    /// Its code's description, or nothing for the link's.
    pub code: &'a str,
}

#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub header: SyncWord,
    pub message_len: usize,
    pub frame_len: usize,
    /// Which of the link's codes it has: see [`Link::variant`](super::Link::variant).
    pub variant: usize,
    /// Its log prior beside that of an ordinary format, in nats.
    pub ln_prior: f32,
}

impl Format {
    /// Whether the two differ at most in their headers.
    pub fn has_frames_of(&self, other: &Self) -> bool {
        (self.message_len, self.variant) == (other.message_len, other.variant)
    }
}

impl Header<'_> {
    pub fn bits(self) -> usize {
        match self {
            Self::None => 0,
            Self::Golay { .. } => 24,
            Self::LengthByte { .. } => 8,
            Self::List(rows) => rows[0].word.bits as usize,
        }
    }

    /// The zeros that end a block behind the convolutional code. A length in bytes needs a whole byte of them.
    pub fn tail_bits(self) -> usize {
        if self.announces_inner_code() { 8 } else { MEMORY }
    }

    pub fn announces_inner_code(self) -> bool {
        matches!(self, Self::Golay { flags } if flags % 2 == 1)
    }

    /// The formats of any header but a list. Where several have one length, the first is the one to send.
    pub(super) fn formats(
        self,
        placement: &Placement,
        message_len: usize,
        lsb_first: bool,
        budget: &mut Budget,
    ) -> Result<Vec<Format>> {
        let format = |word, message_len, ln_prior| Format {
            header: SyncWord { word, bits: self.bits() as u32 },
            message_len,
            frame_len: 0,
            variant: 0,
            ln_prior,
        };
        let mut formats = budget.list(if self == Self::None { 1 } else { 9 * 256 })?;
        let lens =
            (1..=u8::MAX.into()).filter_map(|len| Some((len, placement.shape(len).ok()?.frame_len as u64)));
        match self {
            Self::None | Self::List(_) => formats.push(format(0, message_len, 0.0)),
            Self::LengthByte { offset } => formats.extend(lens.filter_map(|(len, frame_len)| {
                let byte = u8::try_from(frame_len + u64::from(offset)).ok()?;
                Some(format((if lsb_first { byte.reverse_bits() } else { byte }).into(), len, 0.0))
            })),
            Self::Golay { flags: own } => {
                for flags in [own].into_iter().chain((own % 2..16).step_by(2).filter(|&flags| flags != own)) {
                    let ln_prior = if flags == own { 0.0 } else { OTHER_FLAGS };
                    let sent = |frame_len: u64| {
                        if self.announces_inner_code() { 2 * (frame_len + 1) } else { frame_len }
                    };
                    let fitting =
                        lens.clone().map(|(len, frame_len)| (len, sent(frame_len))).filter(|&(_, n)| n < 256);
                    formats.extend(
                        fitting.map(|(len, n)| format(golay(u64::from(flags) << 8 | n), len, ln_prior)),
                    );
                }
            }
        }
        if formats.is_empty() {
            let value = placement.most_words() as f64;
            return Err(Error::Invalid {
                argument: "depth",
                value,
                allowed: "low enough for the header's 8 bits",
            });
        }
        Ok(formats)
    }
}

fn golay(data: u64) -> u64 {
    let rows = GOLAY.iter().enumerate().filter(|(bit, _)| data >> bit & 1 == 1);
    rows.fold(0, |parity, (_, row)| parity ^ row) << 12 | data
}
