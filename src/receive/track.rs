//! The values and the bits that one alignment makes of a frame, and of what lies within reach on each side of it.

use super::channel::{Channel, Edges, LEAD};
use super::level::Level;
use super::reading::Alignment;
use super::stream::Lengths;
use super::window::Window;
use crate::error::Result;
use crate::link::Chain;
use crate::link::viterbi::Grain;
use crate::memory::Budget;
use crate::soft::signs::{bits_from, low_bits};

pub(super) struct Track {
    /// Where the frame's sync word starts in the stream, and at which of the track's steps.
    pub at: Alignment,
    pub first: usize,
    pub quantised: Vec<i8>,
    /// As a [`Channel`] has them.
    pub path: Vec<u64>,
    pub data: Vec<u64>,
    lengths: Lengths,
}

impl Track {
    /// The bits that a [`Channel`] must hold for it.
    pub fn len(lengths: Lengths) -> usize {
        2 * lengths.reach + lengths.span + lengths.sync
    }

    pub fn new(chain: &Chain, lengths: Lengths, budget: &mut Budget) -> Result<Self> {
        let words = (LEAD + Self::len(lengths)).div_ceil(64) + 1;
        Ok(Self {
            at: Alignment::default(),
            first: LEAD + lengths.reach,
            quantised: budget.zeroed((LEAD + Self::len(lengths)) * chain.values_per_bit())?,
            path: budget.zeroed(words)?,
            data: budget.zeroed(words)?,
            lengths,
        })
    }

    pub fn read(&mut self, window: &Window, at: Alignment, channel: &mut Channel) {
        let len = Self::len(self.lengths);
        let start = -(self.first as isize);
        let values = window.cut(at, start..start + (LEAD + len + self.lengths.trail) as isize);
        channel.load(len, values, LEAD * channel.link.0.values_per_bit(), Edges::InStream);
        self.at = at;
        let words = (LEAD + len).div_ceil(64);
        self.path[..words].copy_from_slice(&channel.path[..words]);
        self.data[..words].copy_from_slice(&channel.data[..words]);
        let instruction_set = channel.link.code().field().instruction_set();
        let level = Level::of(instruction_set, channel.frame_values());
        level.quantise(
            instruction_set,
            Grain::Coarse,
            &channel.values[..self.quantised.len()],
            &mut self.quantised,
        );
    }

    /// The symbol at a `place` of the frame, still randomised, and how many of its bits are blank.
    pub fn symbol(&self, chain: &Chain, place: usize) -> (u8, u8) {
        let width = chain.symbol_bits();
        let first = self.first + self.lengths.sync + place * width;
        let symbol = chain.reorder(low_bits(bits_from(&self.data, first), width) as u8);
        let per_bit = chain.values_per_bit();
        let steps = self.quantised[first * per_bit..][..width * per_bit].chunks_exact(per_bit);
        (symbol, steps.filter(|step| step.iter().all(|&value| value == 0)).count() as u8)
    }
}
