//! A slicer makes the hard decisions on a frame's values at one alignment, and on those within reach on each side.
//! Behind a convolutional code, they are the Viterbi decoder's.

use crate::error::Result;
use crate::link::{Chain, Link};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, LEAD, Layout};
use crate::receive::input::{Alignment, EVEN_BITS, Source};
use crate::soft::signs::{bits_from, low_bits};

/// A change of alignment that a slicer can make without being read again.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Offset {
    pub steps: isize,
    pub inverted: bool,
    /// Every second value is negated. The convolutional code does not survive that, so its links never have it.
    pub mirrored: bool,
}

impl Offset {
    /// This offset, and then another.
    pub fn then(self, other: Self) -> Self {
        Self {
            steps: self.steps + other.steps,
            inverted: self.inverted ^ other.inverted,
            mirrored: self.mirrored ^ other.mirrored,
        }
    }

    /// What it adds to 64 channel bits from a `position` on.
    fn pattern(self, position: u64) -> u64 {
        let odd_positions = if self.mirrored { EVEN_BITS << (1 - position % 2) } else { 0 };
        if self.inverted { !odd_positions } else { odd_positions }
    }

    /// The same after the line codes are undone.
    pub fn data_pattern(self, chain: &Chain, position: u64) -> u64 {
        if !self.inverted && !self.mirrored {
            return 0;
        }
        let taps = chain.line_codes.taps();
        let from_delays = |parity: u64| {
            let count = (taps & EVEN_BITS << parity).count_ones();
            if count % 2 == 1 { self.pattern(position + parity) } else { 0 }
        };
        from_delays(0) ^ from_delays(1)
    }
}

pub(crate) struct Slicer {
    /// Where the frame's sync word starts in the stream, and at which of the channel's steps.
    pub at: Alignment,
    first: usize,
    channel: Channel,
    /// The frame's first symbols, as far as they have been asked for. All formats share them.
    symbols: Vec<u8>,
}

impl Slicer {
    pub fn new(link: &Link, largest: &Layout, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            at: Alignment::default(),
            first: LEAD + largest.reach,
            channel: Channel::new(link, 3 * largest.reach + largest.span, budget)?,
            symbols: budget.list(largest.shape.frame_len)?,
        })
    }

    /// Decides the bits from the reach before `at`, up to about the position `end`.
    pub fn read(&mut self, source: Source, at: Alignment, end: u64) {
        let link = self.channel.link.clone();
        let first = at.after(&link.0, LEAD as isize - self.first as isize);
        let steps = Alignment { position: end, ..at }.steps_after(&link.0, first) as usize + 2;
        self.channel.read(source, first, steps, 0, Boundary::InStream);
        self.at = at;
        self.symbols.clear();
    }

    pub fn alignment(&self, offset: Offset) -> Alignment {
        let at = self.at.after(&self.channel.link.0, offset.steps);
        let at = if offset.inverted { at.inverse() } else { at };
        if offset.mirrored { at.mirrored() } else { at }
    }

    /// The 64 data bits from a `step` after the sync word's start on.
    pub fn data(&self, offset: Offset, step: isize) -> u64 {
        let step = offset.steps + step;
        let position = self.at.position.wrapping_add_signed(step as i64);
        bits_from(&self.channel.data, self.first.wrapping_add_signed(step))
            ^ offset.data_pattern(&self.channel.link.0, position)
    }

    /// The same before the line codes are undone.
    pub fn path(&self, offset: Offset, step: isize) -> u64 {
        let step = offset.steps + step;
        let position = self.at.position.wrapping_add_signed(step as i64);
        bits_from(&self.channel.path, self.first.wrapping_add_signed(step)) ^ offset.pattern(position)
    }

    /// The derandomised symbol at a `place` of the frame.
    pub fn symbol(&self, layout: &Layout, offset: Offset, place: usize) -> u8 {
        let chain = layout.chain();
        let width = chain.symbol_bits();
        let bits = self.data(offset, (layout.lead + place * width) as isize)
            ^ bits_from(&chain.random_bits, place * width);
        chain.reorder(low_bits(bits, width) as u8)
    }

    /// All of the frame's symbols, with no offset.
    pub fn symbols(&mut self, layout: &Layout) -> &[u8] {
        for place in self.symbols.len()..layout.shape.frame_len {
            self.symbols.push(self.symbol(layout, Offset::default(), place));
        }
        &self.symbols[..layout.shape.frame_len]
    }

    /// How many of a symbol's bits had only zeros for values.
    pub fn unknown_bits(&self, layout: &Layout, offset: Offset, place: usize) -> usize {
        let width = layout.chain().symbol_bits();
        let first = (self.first + layout.lead + place * width).wrapping_add_signed(offset.steps);
        width - self.channel.known(first, width).count_ones() as usize
    }
}
