//! Signs of trouble: flaws in a frame's sync word and header, and in its first and last bits.
//!
//! A shifted or inverted frame that decodes has had one of its edges corrected. So a frame with no flaw there
//! need not wait for the next sync word.

use crate::link::SyncWord;
use crate::receive::frame::{Channel, LEAD, Layout};
use crate::receive::input::weak_among;
use crate::soft::signs::{bits_from, low_bits, ones};

/// The bits at each end of a frame that are looked at.
const EDGE: usize = 32;

#[derive(Clone, Copy)]
struct Part {
    /// Its first step, if it is among the channel's.
    first: Option<usize>,
    len: usize,
    decided: u64,
}

/// The bits as they were first decided. A search may change those of the channel.
#[derive(Clone, Copy)]
pub(crate) struct Rim {
    words: [SyncWord; 2],
    /// The sync word, the header and the two edges.
    parts: [Part; 4],
}

impl Rim {
    /// `outside` has the bits of a sync word and a header that are not among the channel's.
    pub fn of(channel: &Channel, layout: &Layout, outside: Option<[u64; 2]>) -> Self {
        let words = [layout.sync, layout.header];
        let [sync, header] = words.map(|word| word.bits as usize);
        let edge = EDGE.min(channel.frame_bits / 2);
        let places = [
            (LEAD - header - sync, sync),
            (LEAD - header, header),
            (LEAD, edge),
            (LEAD + channel.frame_bits - edge, edge),
        ];
        let mut parts = places.map(|(first, len)| Part {
            first: Some(first),
            len,
            decided: bits_from(&channel.data, first),
        });
        for (part, &decided) in parts.iter_mut().zip(outside.iter().flatten()) {
            *part = Part { first: None, decided, ..*part };
        }
        Self { words, parts }
    }

    /// In how many bits those in the sync word's place differ from these.
    pub fn distance_from_sync(&self, bits: u64) -> u32 {
        low_bits(self.parts[0].decided ^ bits, self.parts[0].len).count_ones()
    }

    /// The bits that are wrong or blank, if the frame's `symbols` are right. One weak value is no flaw.
    pub fn flaws(&self, channel: &Channel, symbols: &[u8]) -> u32 {
        let chain = &channel.link.0;
        let [sync, header] = self.words.map(SyncWord::packed);
        let last =
            |len: usize| Some(low_bits(chain.sent_bits(symbols, channel.frame_bits.checked_sub(len)?), len));
        // The frame that starts one sync word earlier may then fit just as well.
        if last(self.parts[0].len) == Some(sync) {
            return u32::MAX;
        }
        let sent = [sync, header, chain.sent_bits(symbols, 0), last(self.parts[3].len).unwrap_or(0)];
        let mut flaws = 0;
        let mut weak = 0;
        for (Part { first, len, decided }, sent) in self.parts.into_iter().zip(sent) {
            let blank = first.map_or(0, |first| !channel.known(first, len));
            let flawed = low_bits((decided ^ sent) | blank, len);
            flaws += flawed.count_ones();
            if let Some(first) = first.filter(|_| flawed != 0 && chain.inner.is_none()) {
                let causes = |delay| {
                    first.checked_sub(delay).map_or(0, |first| weak_among(&channel.values[first..][..len]))
                };
                let is_weak = ones(&[chain.line_codes.spread()]).map(causes).fold(0, |any, weak| any | weak);
                weak += (flawed & is_weak).count_ones();
            }
        }
        flaws - weak.min(chain.line_codes.spread().count_ones())
    }
}
