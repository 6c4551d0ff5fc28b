//! Counts the errors at a frame's edges: in its sync word and header, and in its first and last bits.
//!
//! A frame that decodes at a wrong shift, polarity or length has had one of its edges corrected.

use crate::link::SyncWord;
use crate::receive::frame::{Channel, LEAD, Layout};
use crate::receive::input::weak_among;
use crate::soft::signs::{bits_from, low_bits, ones};

/// The bits at each end of a frame that are counted.
pub(crate) const EDGE_BITS: usize = 32;

#[derive(Clone, Copy)]
struct Part {
    /// Its first step, if it is among the channel's.
    first: Option<usize>,
    len: usize,
    decided: u64,
}

/// The hard decisions at the edges, from before any search changed those of the channel.
#[derive(Clone, Copy)]
pub(crate) struct EdgeDecisions {
    words: [SyncWord; 2],
    /// The sync word, the header, and the frame's first and last bits.
    parts: [Part; 4],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct EdgeErrors {
    /// The wrong bits in each of those four parts.
    pub wrong: [u32; 4],
    /// How many of them all come from values that are weak or zero.
    pub weak: u32,
    /// The sync word stands in the frame's first or last bits too, so a shifted frame may have one of its own.
    pub has_sync_inside: bool,
}

impl EdgeDecisions {
    /// `outside` has the bits of a sync word and a header that are not among the channel's.
    pub fn of(channel: &Channel, layout: &Layout, outside: Option<[u64; 2]>) -> Self {
        let words = [layout.sync, layout.header];
        let [sync, header] = words.map(|word| word.bits as usize);
        let edge = EDGE_BITS.min(channel.frame_bits / 2);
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

    pub fn sync_errors(&self) -> u32 {
        self.distance_from_sync(self.parts[0].decided)
    }

    /// The errors, if the frame's `symbols` are right. A bit whose values are zero counts as a weak error.
    pub fn errors(&self, channel: &Channel, symbols: &[u8]) -> EdgeErrors {
        let chain = &channel.link.0;
        let [sync, header] = self.words.map(SyncWord::packed);
        let last =
            |len: usize| Some(low_bits(chain.sent_bits(symbols, channel.frame_bits.checked_sub(len)?), len));
        let sent = [sync, header, chain.sent_bits(symbols, 0), last(self.parts[3].len).unwrap_or(0)];
        let starts_with_sync = self.distance_from_sync(self.parts[2].decided) <= self.words[0].bits / 8;
        let has_sync_inside = starts_with_sync || last(self.parts[0].len) == Some(sync);
        let mut errors = EdgeErrors { has_sync_inside, ..EdgeErrors::default() };
        for (index, (Part { first, len, decided }, sent)) in self.parts.into_iter().zip(sent).enumerate() {
            let mut weak = first.map_or(0, |first| !channel.known(first, len));
            let wrong = low_bits((decided ^ sent) | weak, len);
            if let Some(first) = first.filter(|_| wrong != 0 && chain.inner.is_none()) {
                for start in ones(&[chain.line_codes.taps()]).filter_map(|delay| first.checked_sub(delay)) {
                    weak |= weak_among(&channel.values[start..][..len]);
                }
            }
            errors.wrong[index] = wrong.count_ones();
            errors.weak += (wrong & weak).count_ones();
        }
        errors
    }

    fn distance_from_sync(&self, bits: u64) -> u32 {
        low_bits(bits ^ self.words[0].packed(), self.parts[0].len).count_ones()
    }
}
