//! The AX.25 frames inside FX.25 and USP messages. It depends on nothing else in the tool.

use crc::{CRC_16_IBM_SDLC, Crc};

const FLAG: u8 = 0x7e;
const FCS: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_SDLC);
/// Two addresses and a control byte.
const SHORTEST_FRAME: usize = 15;
/// The EtherType with which a USP message announces AX.25.
const USP_AX25: [u8; 2] = [0x08, 0xff];

/// A length in two bytes, the low one first, follows the EtherType.
pub fn usp_frame(message: &[u8]) -> Option<&[u8]> {
    let (len, rest) = message.strip_prefix(&USP_AX25)?.split_first_chunk()?;
    rest.get(..u16::from_le_bytes(*len).into()).filter(|frame| !frame.is_empty())
}

/// The frames between flags whose FCS holds (ISO/IEC 13239). A byte's low bit is sent first.
pub fn hdlc_frames(message: &[u8]) -> Vec<Vec<u8>> {
    let (mut frames, mut bits) = (Vec::new(), Vec::new());
    let mut recent = 0_u8;
    for bit in message.iter().flat_map(|byte| (0..8).map(move |place| byte >> place & 1)) {
        recent = recent >> 1 | bit << 7;
        let is_stuffed = recent >> 2 == 0b01_1111;
        if recent == FLAG {
            // The flag's first seven bits are already among them.
            frames.extend(checked(&bits[..bits.len().saturating_sub(7)]));
            bits.clear();
        } else if !is_stuffed {
            bits.push(bit);
        }
    }
    frames
}

fn checked(bits: &[u8]) -> Option<Vec<u8>> {
    let (bytes, []) = bits.as_chunks::<8>() else { return None };
    let bytes: Vec<u8> = bytes.iter().map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect();
    let (frame, fcs) = bytes.split_last_chunk()?;
    (frame.len() >= SHORTEST_FRAME && FCS.checksum(frame) == u16::from_le_bytes(*fcs)).then(|| frame.to_vec())
}
