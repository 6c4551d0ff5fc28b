//! Encodes a candidate frame again, to the signs that its values would have at an alignment.

use std::ops::Range;

use super::model::ChannelModel;
use super::slicer::{Offset, Slicer};
use crate::error::Result;
use crate::memory::Budget;
use crate::receive::frame::Layout;
use crate::receive::input::Alignment;
use crate::soft::signs::{bits_from, low_bits, ones, put_bits};

/// The steps that are kept before the sync word, for the line codes' history.
pub(crate) const HISTORY: usize = 64;

/// The line codes' last channel bits before a step, which is counted from the sync word's start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Anchor {
    step: usize,
    state: u64,
}

/// A sync word, a header and a frame at each stage of the link. All start [`HISTORY`] steps early.
pub(crate) struct Reencoder {
    data: Vec<u64>,
    /// The steps that have been loaded.
    len: usize,
    /// After the line codes, after the convolutional code, and after puncturing.
    path: Vec<u64>,
    coded: Vec<u64>,
    punctured: Vec<u64>,
    /// The phase for which `punctured` was written.
    phase: Option<u8>,
}

impl Reencoder {
    pub fn new(largest: &Layout, budget: &mut Budget) -> Result<Self> {
        let words = (HISTORY + largest.span) / 64 + 4;
        let mut bits = |per_step: usize| budget.zeroed(per_step * words);
        Ok(Self { data: bits(1)?, len: 0, path: bits(1)?, coded: bits(2)?, punctured: bits(2)?, phase: None })
    }

    /// The first step, counted from the sync word's, whose channel bits are known. The line codes' state tells
    /// some before it, and the convolutional code hides some behind whatever was sent earlier.
    pub fn first_known_step(layout: &Layout) -> isize {
        let chain = layout.chain();
        if layout.is_inside() {
            chain.hidden_steps() as isize - chain.line_codes.memory() as isize
        } else {
            0
        }
    }

    /// Takes a frame's `symbols`, or with none only its sync word and header.
    pub fn load(&mut self, layout: &Layout, symbols: &[u8]) {
        let chain = layout.chain();
        let frame_bits = symbols.len() * chain.symbol_bits();
        self.len = layout.lead + frame_bits;
        self.data.fill(0);
        for bit in (0..frame_bits).step_by(64) {
            put_bits(&mut self.data, HISTORY + layout.lead + bit, chain.sent_bits(symbols, bit));
        }
        if layout.is_inside() {
            put_lead(layout, &mut self.data, HISTORY);
        }
    }

    /// The line codes' state is unknown, so it is read off a slicer where that agrees with the frame for longest.
    /// Padding agrees at a wrong alignment too, so the frame's two ends each give an anchor as well.
    pub fn anchors(&self, layout: &Layout, [start, body, end]: [(&Slicer, Offset); 3]) -> [Anchor; 3] {
        let memory = layout.chain().line_codes.memory();
        let anchor = |(slicer, offset): (&Slicer, Offset), steps: Range<usize>| {
            let step = if memory > 0 { self.longest_agreement(steps, slicer, offset) } else { 0 };
            Anchor { step, state: low_bits(slicer.path(offset, step as isize - memory as isize), memory) }
        };
        let parity = self.len.saturating_sub(layout.reach)..self.len;
        [anchor(body, 0..self.len), anchor(end, parity), anchor(start, 0..layout.lead)]
    }

    /// Whether the frame, as it was last encoded, has an anchor's state in either polarity.
    pub fn passes_through(&self, layout: &Layout, Anchor { step, state }: Anchor) -> bool {
        let chain = layout.chain();
        let memory = chain.line_codes.memory();
        let difference = bits_from(&self.path, HISTORY + step - memory) ^ state;
        low_bits(difference, memory) == 0 || (!chain.has_polarity() && low_bits(!difference, memory) == 0)
    }

    pub fn encode(&mut self, layout: &Layout, Anchor { step, state }: Anchor) {
        let chain = layout.chain();
        let from = HISTORY + step - chain.line_codes.memory();
        chain.line_codes.encode_around(&self.data, HISTORY + self.len, from, state, &mut self.path);
        self.phase = None;
        let Some(inner) = chain.inner else {
            return self.coded[..self.path.len()].copy_from_slice(&self.path);
        };
        self.coded.fill(0);
        let first = HISTORY + if layout.is_inside() { 0 } else { layout.lead };
        let early = if layout.is_inside() { HISTORY - chain.tail_bits } else { 0 };
        for step in (first - early..HISTORY + layout.span).step_by(32) {
            put_bits(&mut self.coded, 2 * step, inner.outputs(&self.path, step));
        }
        if !layout.is_inside() {
            put_lead(layout, &mut self.coded, 2 * HISTORY);
        }
    }

    /// Writes what these `steps` of the frame, if it starts `at`, lead one of the model's alignments to expect
    /// in some `blocks` of values.
    pub fn place(
        &mut self,
        layout: &Layout,
        at: Alignment,
        steps: Range<isize>,
        (model, alignment): (&mut ChannelModel, usize),
        blocks: Range<usize>,
    ) {
        let chain = layout.chain();
        let mut first = at.after(chain, -(HISTORY as isize));
        if let Some(puncture) = &chain.puncture {
            if self.phase.replace(first.phase) != Some(first.phase) {
                self.punctured.fill(0);
                puncture.puncture(
                    first.phase.into(),
                    &self.coded,
                    HISTORY + layout.span,
                    &mut self.punctured,
                );
            }
            first = first.after(chain, -isize::from(first.phase));
        }
        let sent = if chain.puncture.is_some() { &self.punctured } else { &self.coded };
        let [start, end] = [steps.start, steps.end].map(|step| at.after(chain, step).position);
        for block in blocks {
            let position = model.origin + 64 * block as u64;
            let [from, to] = [start, end].map(|edge| edge.saturating_sub(position).min(64) as usize);
            let known = low_bits(u64::MAX, to) & !low_bits(u64::MAX, from);
            let bits = if known == 0 {
                0
            } else {
                bits_from(sent, (position + from as u64 - first.position) as usize) << from
            };
            let expected = &mut model.expected[block];
            expected.bits[alignment] = at.to_received(bits);
            expected.known[alignment] = at.to_received_order(known);
        }
    }

    /// A step in the longest run, among these `steps`, in which the slicer's data bits are the frame's.
    fn longest_agreement(&self, steps: Range<usize>, slicer: &Slicer, offset: Offset) -> usize {
        let (mut longest, mut start) = (steps.start..steps.start, steps.start);
        let mut end_run = |end: usize| {
            longest = std::cmp::max_by_key(start..end, longest.clone(), Range::len);
            start = end + 1;
        };
        for step in steps.clone().step_by(64) {
            let wrong = slicer.data(offset, step as isize) ^ bits_from(&self.data, HISTORY + step);
            ones(&[low_bits(wrong, (steps.end - step).min(64))]).for_each(|bit| end_run(step + bit));
        }
        end_run(steps.end);
        // Errors may have cancelled at the run's ends.
        longest.start + longest.len() / 2
    }
}

fn put_lead(layout: &Layout, bits: &mut [u64], first: usize) {
    put_bits(bits, first, layout.sync.packed());
    put_bits(bits, first + layout.sync.bits as usize, layout.header.packed());
}
