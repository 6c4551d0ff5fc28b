//! Differential codes and self-synchronising scramblers.
//!
//! The sender feeds its output back, so the receiver needs only a sum of a few recent channel bits.
//! That is also why one channel error becomes two, three or six.

use crate::limits::MAX_LINE_CODES;
use crate::soft::signs::{bit_at, low_bits, put_bits};

/// A code from data bits x to channel bits y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineCode {
    /// y\[t\] = y\[t − 1\] + x\[t\].
    NrzM,
    /// y\[t\] = y\[t − 1\] + x\[t\] + 1, as in AX.25 and FX.25.
    NrzI,
    /// y\[t\] = x\[t\] + y\[t − 12\] + y\[t − 17\].
    G3ruh,
}

impl LineCode {
    fn delays(self) -> &'static [u32] {
        match self {
            Self::NrzM | Self::NrzI => &[1],
            Self::G3ruh => &[12, 17],
        }
    }

    fn memory(self) -> u32 {
        self.delays()[self.delays().len() - 1]
    }
}

/// Line codes in the order of sending.
#[derive(Clone, Copy)]
pub(crate) struct LineCodes([Option<LineCode>; MAX_LINE_CODES]);

impl LineCodes {
    pub(super) fn new(codes: &[LineCode]) -> Self {
        Self(std::array::from_fn(|index| codes.get(index).copied()))
    }

    /// Bit d is set if a wrong channel bit spoils the data bit d later.
    pub fn taps(self) -> u64 {
        self.iter()
            .fold(1, |spread, code| code.delays().iter().fold(spread, |sum, delay| sum ^ spread << delay))
    }

    /// How many earlier channel bits a data bit depends on.
    pub fn memory(self) -> usize {
        self.taps().ilog2() as usize
    }

    /// Encodes one bit. `history` holds each code's last outputs, side by side.
    pub(super) fn encode(self, history: &mut u64, mut bit: bool) -> bool {
        let mut start = 0;
        for code in self.iter() {
            let own = ((1 << code.memory()) - 1) << start;
            bit ^= code == LineCode::NrzI;
            code.delays().iter().for_each(|delay| bit ^= *history >> (start + delay - 1) & 1 == 1);
            *history = *history & !own | ((*history & own) << 1 | u64::from(bit) << start) & own;
            start += code.memory();
        }
        bit
    }

    /// What channel bits of zero decode to.
    pub fn idle(self) -> bool {
        let mut words = [0; 2];
        self.decode(&mut words);
        words[1] != 0
    }

    /// Encodes `len` packed bits, with no history but the `known` channel bits from number `from` on.
    pub fn encode_around(self, data: &[u64], len: usize, from: usize, known: u64, out: &mut [u64]) {
        let memory = self.memory();
        if memory == 0 {
            return out.copy_from_slice(data);
        }
        // Taps for channel bits that stand with the oldest in the lowest.
        let taps = self.taps().reverse_bits() >> (63 - memory);
        let idle = self.idle();
        out.fill(0);
        put_bits(out, from, low_bits(known, memory));
        // Each data bit ties a span of channel bits, and so gives whichever end of it is missing.
        let mut put = |step: usize, missing: usize, span: u64| {
            let bit = u64::from(bit_at(data, step) ^ idle) ^ u64::from((span & taps).count_ones() % 2);
            out[missing / 64] |= bit << (missing % 64);
            bit
        };
        let known = low_bits(known, memory);
        (from + memory..len).fold(known, |span, step| (span | put(step, step, span) << memory) >> 1);
        (0..from).rev().fold(known, |span, step| span << 1 | put(step + memory, step, span << 1));
    }

    /// Decodes packed bits in place, from a history of zeros.
    pub fn decode(self, words: &mut [u64]) {
        for code in self.iter().rev() {
            let inversion = if code == LineCode::NrzI { u64::MAX } else { 0 };
            let mut earlier = 0;
            for word in words.iter_mut() {
                let delayed = code.delays().iter().map(|delay| *word << delay | earlier >> (64 - delay));
                (earlier, *word) = (*word, delayed.fold(*word ^ inversion, |sum, delayed| sum ^ delayed));
            }
        }
    }

    fn iter(self) -> impl DoubleEndedIterator<Item = LineCode> {
        self.0.into_iter().flatten()
    }
}
