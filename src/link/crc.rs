//! A CRC in the last bytes of each message.

use crc::{CRC_16_IBM_3740, CRC_16_IBM_SDLC, CRC_32_ISCSI};

static CASTAGNOLI: crc::Crc<u32> = crc::Crc::<u32>::new(&CRC_32_ISCSI);
static CCITT: crc::Crc<u16> = crc::Crc::<u16>::new(&CRC_16_IBM_3740);
static X25: crc::Crc<u16> = crc::Crc::<u16>::new(&CRC_16_IBM_SDLC);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CrcKind {
    /// CRC-32C, as in the CubeSat Space Protocol.
    Castagnoli,
    /// CCSDS's frame error control field.
    Ccitt,
    /// The frame check sequence of HDLC and AX.25.
    X25,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Crc {
    pub kind: CrcKind,
    /// The bytes at the message's start that it does not cover.
    pub skip: usize,
    pub is_little_endian: bool,
}

impl Crc {
    /// In bytes.
    pub fn len(self) -> usize {
        if self.kind == CrcKind::Castagnoli { 4 } else { 2 }
    }

    /// The shortest message in which it covers a byte.
    pub fn shortest_message(self) -> usize {
        self.skip.saturating_add(self.len() + 1)
    }

    pub fn holds(self, message: &[u8]) -> bool {
        message.len() >= self.shortest_message()
            && self.expected(message).eq(message[message.len() - self.len()..].iter().copied())
    }

    /// The bytes that a message should end in. It must be long enough.
    pub fn expected(self, message: &[u8]) -> impl Iterator<Item = u8> + use<> {
        let covered = &message[self.skip..message.len() - self.len()];
        let sum = match self.kind {
            CrcKind::Castagnoli => CASTAGNOLI.checksum(covered),
            CrcKind::Ccitt => CCITT.checksum(covered).into(),
            CrcKind::X25 => X25.checksum(covered).into(),
        };
        (0..self.len()).map(move |index| {
            sum.to_le_bytes()[if self.is_little_endian { index } else { self.len() - 1 - index }]
        })
    }
}
