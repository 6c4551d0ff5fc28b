//! The channel bits that a decoded frame must have been sent as.

use super::stream::Lengths;
use super::track::Track;
use crate::error::Result;
use crate::link::{Chain, SyncWord};
use crate::memory::Budget;
use crate::soft::signs::{bit_at, bits_from, low_bits, put_bits};

/// A sync word, a frame and the next sync word. The bits that the line codes remember stand before them.
pub(super) struct Resent {
    sync: SyncWord,
    span: usize,
    /// Before the line codes, after them, and on the channel.
    data: Vec<u64>,
    path: Vec<u64>,
    pub bits: Vec<u64>,
}

impl Resent {
    pub fn new(chain: &Chain, sync: SyncWord, lengths: Lengths, budget: &mut Budget) -> Result<Self> {
        let words = (lengths.span + lengths.sync) / 64 + 4;
        Ok(Self {
            sync,
            span: lengths.span,
            data: budget.zeroed(words)?,
            path: budget.zeroed(words)?,
            bits: budget.zeroed(words * chain.values_per_bit())?,
        })
    }

    /// The sync word's length if the frame starts with it, and otherwise 0.
    pub fn sync_bits_in_message(&self, chain: &Chain) -> usize {
        let len = self.sync.bits as usize;
        if low_bits(bits_from(&self.data, chain.line_codes.memory() + len), len) == self.sync.packed() {
            len
        } else {
            0
        }
    }

    /// Sends `symbols`, which a `track` holds from its step `first` on. Only the track can tell the state of
    /// the line codes. The convolutional code's first few bits depend on earlier ones, and are left out.
    pub fn send(&mut self, chain: &Chain, symbols: &[u8], track: &Track, first: usize, inverted: bool) {
        let sync_len = self.sync.bits as usize;
        let memory = chain.line_codes.memory();
        let steps = memory + self.span + sync_len;
        self.data.fill(0);
        for step in (sync_len..self.span).step_by(64) {
            put_bits(&mut self.data, memory + step, chain.sent_bits(symbols, step - sync_len));
        }
        for step in [0, self.span] {
            put_bits(&mut self.data, memory + step, self.sync.packed());
        }
        let flip = if inverted { u64::MAX } else { 0 };
        let clean = self.start_of_longest_agreement(track, first - memory, memory, inverted);
        let known = bits_from(&track.path, first - memory + clean) ^ flip;
        chain.line_codes.encode_around(&self.data, steps, clean, known, &mut self.path);
        self.bits.fill(0);
        let Some(inner) = chain.inner else { return self.bits.copy_from_slice(&self.path) };
        let mut register = 0_u8;
        for step in 0..steps {
            register = register << 1 | u8::from(bit_at(&self.path, step));
            if let Some(pair) = step.checked_sub(chain.tail_bits()) {
                let [one, other] = inner.output(register).map(u64::from);
                put_bits(&mut self.bits, 2 * pair, one | other << 1);
            }
        }
    }

    fn start_of_longest_agreement(
        &self,
        track: &Track,
        first: usize,
        memory: usize,
        inverted: bool,
    ) -> usize {
        let mut longest = 0..0;
        let mut start = memory;
        for step in memory..memory + self.span {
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
