//! The channel bits, before any puncturing, that a decoded frame must have been sent as.

use super::track::Track;
use crate::error::Result;
use crate::memory::Budget;
use crate::receive::frame::Layout;
use crate::soft::signs::{bit_at, bits_from, low_bits, put_bits};

/// A sync word, a header, a frame and the next sync word.
pub(crate) struct Resent {
    /// Before the line codes, after them, and on the channel. The bits that the line codes remember come first.
    data: Vec<u64>,
    path: Vec<u64>,
    pub bits: Vec<u64>,
    /// The sync word's length if the frame starts with it, and otherwise 0.
    pub sync_bits_in_message: usize,
}

impl Resent {
    pub fn new(largest: &Layout, budget: &mut Budget) -> Result<Self> {
        let words = (largest.span + largest.next_sync) / 64 + 4;
        Ok(Self {
            data: budget.zeroed(words)?,
            path: budget.zeroed(words)?,
            bits: budget.zeroed(words * largest.chain().values_per_bit())?,
            sync_bits_in_message: 0,
        })
    }

    /// The step at which the channel bits start, counted from the sync word's. A convolutional code's first
    /// few depend on earlier bits, and are left out.
    pub fn first_step(layout: &Layout) -> isize {
        let chain = layout.chain();
        if layout.is_inside() { chain.tail_bits() as isize - chain.line_codes.memory() as isize } else { 0 }
    }

    /// Sends `symbols`, whose sync word a `track` has at its step `first`. Only the track can tell the state of
    /// the line codes.
    pub fn send(&mut self, layout: &Layout, symbols: &[u8], track: &Track, first: usize, inverted: bool) {
        let chain = layout.chain();
        let memory = chain.line_codes.memory();
        let sync_len = layout.sync.bits as usize;
        let steps = memory + layout.span + layout.next_sync;
        let starts_with_sync = low_bits(chain.sent_bits(symbols, 0), sync_len) == layout.sync.packed();
        self.sync_bits_in_message = if starts_with_sync { sync_len } else { 0 };
        self.data.fill(0);
        self.bits.fill(0);
        for bit in (0..layout.frame_bits()).step_by(64) {
            put_bits(&mut self.data, memory + layout.lead + bit, chain.sent_bits(symbols, bit));
        }
        let (marked, per_step) = if layout.is_inside() { (&mut self.data, 1) } else { (&mut self.bits, 2) };
        for (bit, word) in
            [(0, layout.sync), (sync_len, layout.header), (per_step * layout.span, layout.sync)]
        {
            put_bits(marked, memory + bit, word.packed());
        }
        let clean =
            self.start_of_longest_agreement(memory..memory + layout.span, track, first - memory, inverted);
        let known = bits_from(&track.path, first - memory + clean) ^ if inverted { u64::MAX } else { 0 };
        chain.line_codes.encode_around(&self.data, steps, clean, known, &mut self.path);
        let Some(inner) = chain.inner else { return self.bits.copy_from_slice(&self.path) };
        let (coded, skipped) = if layout.is_inside() {
            (chain.tail_bits()..steps, chain.tail_bits())
        } else {
            (layout.lead..layout.span, 0)
        };
        let mut register = 0_u8;
        for step in 0..coded.end {
            register = register << 1 | u8::from(bit_at(&self.path, step));
            if step >= coded.start {
                let [one, other] = inner.output(register).map(u64::from);
                put_bits(&mut self.bits, 2 * (step - skipped), one | other << 1);
            }
        }
    }

    fn start_of_longest_agreement(
        &self,
        steps: std::ops::Range<usize>,
        track: &Track,
        first: usize,
        inverted: bool,
    ) -> usize {
        let mut longest = 0..0;
        let mut start = steps.start;
        for step in steps {
            if bit_at(&track.data, first + step) ^ inverted != bit_at(&self.data, step) {
                start = step + 1;
            } else if step + 1 - start > longest.len() {
                longest = start..step + 1;
            }
        }
        // Errors may have cancelled at its ends.
        longest.start + longest.len().saturating_sub(64) / 2
    }
}
