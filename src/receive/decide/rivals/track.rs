//! The values and the bits that one alignment makes of a frame, and of what lies within reach on each side of it.

use crate::error::Result;
use crate::memory::Budget;
use crate::receive::frame::{Channel, Edges, LEAD, Layout};
use crate::receive::input::{Alignment, Level, Source};
use crate::soft::signs::{bits_from, low_bits};

pub(crate) struct Track {
    /// Where the frame's sync word starts in the stream, and at which of the track's steps.
    pub at: Alignment,
    pub first: usize,
    pub quantised: Vec<i8>,
    /// As a [`Channel`] has them.
    pub path: Vec<u64>,
    pub data: Vec<u64>,
}

impl Track {
    /// The bits that a [`Channel`] must hold for it.
    pub fn len(layout: &Layout) -> usize {
        2 * layout.reach + layout.span + layout.next_sync
    }

    pub fn new(largest: &Layout, budget: &mut Budget) -> Result<Self> {
        let steps = LEAD + Self::len(largest);
        Ok(Self {
            at: Alignment::default(),
            first: 0,
            quantised: budget.zeroed(steps * largest.chain().values_per_bit())?,
            path: budget.zeroed(steps.div_ceil(64) + 1)?,
            data: budget.zeroed(steps.div_ceil(64) + 1)?,
        })
    }

    pub fn read(&mut self, source: Source, layout: &Layout, at: Alignment, channel: &mut Channel) {
        let chain = layout.chain();
        let steps = LEAD + Self::len(layout);
        channel.read(
            source,
            at.after(chain, -(layout.reach as isize)),
            steps - LEAD,
            layout.trail,
            Edges::InStream,
        );
        (self.at, self.first) = (at, LEAD + layout.reach);
        let words = steps.div_ceil(64);
        self.path[..words].copy_from_slice(&channel.path[..words]);
        self.data[..words].copy_from_slice(&channel.data[..words]);
        let instruction_set = chain.code.field().instruction_set();
        let values = &channel.values[..steps * chain.values_per_bit()];
        Level::of(instruction_set, channel.frame_values()).quantise(
            instruction_set,
            values,
            &mut self.quantised,
        );
    }

    /// The symbol at a `place` of the frame, still randomised, and how many of its bits are blank.
    pub fn symbol(&self, layout: &Layout, place: usize) -> (u8, u8) {
        let chain = layout.chain();
        let width = chain.symbol_bits();
        let first = self.first + layout.lead + place * width;
        let symbol = chain.reorder(low_bits(bits_from(&self.data, first), width) as u8);
        let per_bit = chain.values_per_bit();
        let steps = self.quantised[first * per_bit..][..width * per_bit].chunks_exact(per_bit);
        (symbol, steps.filter(|step| step.iter().all(|&value| value == 0)).count() as u8)
    }
}
