//! The rounds of ordered statistics that a frame's search goes through, and what each costs.

use crate::code::tiles;
use crate::link::Chain;
use crate::receive::budget::{COST_OF_A_CHANNEL_BIT, COST_OF_A_COLUMN, COST_OF_A_SET, COST_OF_A_TILE};
use crate::search::ordered::Round;

/// About half of the events are sums of cheaper ones, so a round takes this many for each of its flips.
const EVENTS_PER_FLIP: usize = 2;
const LONGEST_WORD: usize = 8 * 255;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub least_effort: u32,
    /// The logarithm of the number of sets that it tries.
    size: u32,
    /// The error events that it takes from a trellis with one codeword.
    events: usize,
}

const BEHIND_A_LINE_CODE: [Row; 5] =
    [row(1, 10, 0), row(2, 13, 0), row(3, 15, 0), row(3, 18, 0), row(4, 22, 0)];
/// Tracing events and working out their columns takes as long as a list of 2^13 sets, so these rounds start there. More
/// sets gain more than more events do, as measured on `meteor-lrpt` at 1.5 dB.
const ON_A_TRELLIS: [Row; 5] =
    [row(1, 13, 1536), row(2, 15, 2560), row(3, 17, 2560), row(3, 18, 8192), row(4, 22, 8192)];

const fn row(least_effort: u32, size: u32, events: usize) -> Row {
    Row { least_effort, size, events }
}

pub(crate) fn rounds_of(chain: &Chain) -> [Row; 5] {
    if chain.inner.is_some() { ON_A_TRELLIS } else { BEHIND_A_LINE_CODE }
}

impl Row {
    /// For a word with so many bits of parity, unless that is too many.
    pub fn round(self, rows: usize) -> Option<Round> {
        let factor = if self.events > 0 { EVENTS_PER_FLIP } else { 1 };
        Round::sized(self.size, rows).map(|round| Round { flips: factor * round.flips, ..round })
    }

    /// Each further codeword gets half as many events. A frame may also hold parts of more words than its own.
    pub fn events(self, frame_bits: usize, words: usize) -> usize {
        let is_shared = frame_bits > words * LONGEST_WORD;
        self.events * (words + 1 + usize::from(is_shared)) / 2
    }

    /// What it takes for one word that fails, in a frame with so many `events`.
    pub fn cost(self, rows: usize, events: usize) -> f32 {
        let Some(round) = self.round(rows) else { return 0.0 };
        let flips = round.flips.min(if self.events > 0 { self.events } else { LONGEST_WORD });
        let of_basis = COST_OF_A_SET * (1 << round.list_bits) as f32
            + COST_OF_A_TILE * (flips * tiles(rows).pow(2)) as f32;
        let of_ranking = if self.events > 0 { 0.0 } else { COST_OF_A_CHANNEL_BIT * LONGEST_WORD as f32 };
        of_ranking + COST_OF_A_COLUMN * events.max(flips) as f32 + of_basis * round.bases as f32
    }
}
