//! Signs of trouble: flaws in a frame's sync word, and in its first and last bits.
//!
//! A shifted or inverted frame that decodes has had one of its edges corrected. So a frame with no flaw there
//! need not wait for the next sync word.

use super::channel::{Channel, LEAD};
use super::level::weak_among;
use crate::link::SyncWord;
use crate::soft::signs::{bits_from, low_bits, ones};

/// The bits at each end of a frame that are looked at.
const EDGE: usize = 32;

/// The bits as they were first decided. A search may change those of the channel.
#[derive(Clone, Copy)]
pub(super) struct Rim {
    sync: SyncWord,
    /// The first step of the sync word and of each edge, with its length and its bits.
    parts: [(usize, usize, u64); 3],
}

impl Rim {
    pub fn of(channel: &Channel, sync: SyncWord) -> Self {
        let sync_len = sync.bits as usize;
        let edge = EDGE.min(channel.frame_bits / 2);
        let parts = [(LEAD - sync_len, sync_len), (LEAD, edge), (LEAD + channel.frame_bits - edge, edge)];
        Self { sync, parts: parts.map(|(first, len)| (first, len, bits_from(&channel.data, first))) }
    }

    /// In how many bits those before the frame differ from a sync word of `bits`.
    pub fn distance_from_lead(&self, bits: u64) -> u32 {
        low_bits(self.parts[0].2 ^ bits, self.parts[0].1).count_ones()
    }

    /// The bits that are wrong or blank, if the frame's `symbols` are right. One weak value is no flaw.
    pub fn flaws(&self, channel: &Channel, symbols: &[u8]) -> u32 {
        let chain = &channel.link.0;
        let sync_len = self.sync.bits as usize;
        // The frame that starts one sync word earlier may then fit just as well.
        if channel.frame_bits >= sync_len
            && low_bits(chain.sent_bits(symbols, channel.frame_bits - sync_len), sync_len)
                == self.sync.packed()
        {
            return u32::MAX;
        }
        let mut flaws = 0;
        let mut weak = 0;
        for (first, len, decided) in self.parts {
            let sent =
                first.checked_sub(LEAD).map_or(self.sync.packed(), |bit| chain.sent_bits(symbols, bit));
            let flawed = low_bits((decided ^ sent) | !channel.known(first, len), len);
            flaws += flawed.count_ones();
            if flawed != 0 && chain.inner.is_none() {
                let causes = |delay| weak_among(&channel.values[first - delay..][..len]);
                let is_weak = ones(&[chain.line_codes.spread()]).map(causes).fold(0, |any, weak| any | weak);
                weak += (flawed & is_weak).count_ones();
            }
        }
        flaws - weak.min(chain.line_codes.spread().count_ones())
    }
}
