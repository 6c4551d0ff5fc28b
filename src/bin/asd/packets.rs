//! Transport packets, on a link that interleaves each with those before it.

use anyhow::Result;
use asd::research::{LinkFacts, null_packet};
use asd::{EncoderState, Link};

use crate::link::append_frame;

pub const SYNC_BYTE: u8 = 0x47;
/// In a packet's second byte.
const ERROR_INDICATOR: u8 = 0x80;

pub struct PacketSender {
    link: Link,
    state: EncoderState,
    /// The messages that the interleaver still holds bytes of, oldest first.
    recent: Vec<u8>,
}

impl PacketSender {
    pub fn new(link: &Link) -> Self {
        Self { link: link.clone(), state: EncoderState::default(), recent: Vec::new() }
    }

    /// Appends the channel bits from a packet's sync byte up to the next one's.
    pub fn send(&mut self, message: &[u8], bits: &mut Vec<u8>) -> Result<()> {
        self.recent.extend(message);
        self.recent.drain(..self.recent.len().saturating_sub(self.branches() * message.len()));
        append_frame(&self.link, &self.recent, Some(&mut self.state), bits)
    }

    /// Sends null packets until the interleaver holds no byte of another.
    pub fn finish(&mut self, bits: &mut Vec<u8>) -> Result<()> {
        let count = if self.recent.is_empty() { 0 } else { self.branches() - 1 };
        let null: Vec<u8> = null_packet().take(self.link.message_len()).collect();
        (0..count).try_for_each(|_| self.send(&null, bits))
    }

    fn branches(&self) -> usize {
        LinkFacts::of(&self.link).branches.unwrap_or(1)
    }
}

/// Marks a packet as one that could not be corrected.
pub fn mark_failed(packet: &mut [u8]) {
    if let [sync, flags, ..] = packet {
        *sync = SYNC_BYTE;
        *flags |= ERROR_INDICATOR;
    }
}
