//! Where the parts of one format's frames stand in a stream. Lengths are in steps.
//!
//! A sync word that is outside the convolutional code has two of its bits in each step.

use super::channel::TRAIL;
use crate::link::{Chain, Format, Link, Shape, SyncPlace, SyncWord};
use crate::receive::input::Alignment;

/// Even a frame with little parity is looked for this far off.
const LEAST_REACH: usize = 32;

#[derive(Clone)]
pub(crate) struct Layout {
    /// The variant that has the format's code.
    pub link: Link,
    pub format: Format,
    pub shape: Shape,
    /// A tag counts as a sync word with no header.
    pub sync: SyncWord,
    pub header: SyncWord,
    /// From the sync word's start to the first codeword bit, and to the frame's end with any tail.
    pub lead: usize,
    pub span: usize,
    /// After the span, for the trellis.
    pub trail: usize,
    /// A frame that is further off than this, or that has lost more of its end, does not decode.
    pub reach: usize,
}

impl Layout {
    pub fn new(link: &Link, format: &Format) -> Self {
        let link = link.variant(format.variant);
        let chain = &link.0;
        let shape = chain.placement.shape(format.message_len).expect("a link's formats were validated");
        let none = SyncWord { word: 0, bits: 0 };
        let (sync, header) = chain.sync.map_or((format.header, none), |sync| (sync, format.header));
        let frame = shape.frame_len * chain.symbol_bits();
        let lead = (sync.bits + header.bits) as usize;
        let (lead, span, trail) = match chain.sync_place {
            SyncPlace::Inside => (lead, lead + frame, chain.inner.map_or(0, |_| TRAIL)),
            SyncPlace::Outside => (lead / 2, lead / 2 + frame + chain.tail_bits, 0),
            SyncPlace::Distributed(interleaver) => (0, interleaver.len().div_ceil(2), 0),
        };
        let parity = frame - shape.message_len * chain.symbol_bits();
        // Interleaving spreads the loss of a frame's end, and the convolutional code then makes up for it.
        let reach =
            if chain.has_distributed_sync() { span / 2 } else { parity.max(LEAST_REACH).min(frame / 2) };
        Self { link: link.clone(), format: *format, shape, sync, header, lead, span, trail, reach }
    }

    /// One whose lengths are the greatest of any format's.
    pub fn largest(link: &Link) -> Self {
        let layouts = link.0.formats.iter().map(|format| Self::new(link, format));
        let larger = |all: Self, other: Self| Self {
            shape: if other.shape.frame_len > all.shape.frame_len { other.shape } else { all.shape },
            span: all.span.max(other.span),
            reach: all.reach.max(other.reach),
            ..all
        };
        layouts.reduce(larger).expect("a link has a format")
    }

    /// The same with a header of which nothing is known.
    pub fn without_header(&self) -> Self {
        let header_steps = self.header.bits as usize / if self.is_inside() { 1 } else { 2 };
        Self { header: SyncWord { word: 0, bits: 0 }, lead: self.lead - header_steps, ..self.clone() }
    }

    pub fn chain(&self) -> &Chain {
        &self.link.0
    }

    pub fn frame_bits(&self) -> usize {
        self.shape.frame_len * self.chain().symbol_bits()
    }

    pub fn is_inside(&self) -> bool {
        self.chain().sync_place == SyncPlace::Inside
    }

    /// So many steps after the end of the frame that starts `at`.
    pub fn after(&self, at: Alignment, steps: isize) -> Alignment {
        at.after(self.chain(), self.span as isize + steps)
    }
}
