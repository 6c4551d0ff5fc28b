//! The error events behind a line code or a convolutional code, and what each does to a codeword.

use crate::code::Change;
use crate::error::Result;
use crate::link::{Chain, Link};
use crate::memory::Budget;
use crate::receive::frame::{LEAD, most_steps};
use crate::soft::signs::{bits_from, low_bits, put_bits};

/// The steps that an event may span, with the line codes' memory.
pub(crate) const LONGEST_EVENT: usize = u128::BITS as usize;

/// A way in which the decided path may be wrong: one channel bit, or an error event of the trellis.
#[derive(Clone, Copy)]
pub(crate) struct ErrorEvent {
    /// The path's bits that it flips. The lowest is that of step `first`.
    pub bits: u128,
    pub first: u32,
    pub cost: f32,
}

/// How the events of one frame reach one of its codewords.
pub(crate) struct Projection {
    spread: u64,
    /// A bit for each step, set if its data bit is one of the codeword's.
    own_steps: Vec<u64>,
    /// For each such step, what flipping that bit does.
    changes: Vec<Change>,
}

impl Projection {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let steps = most_steps(link);
        let own_steps = budget.zeroed((steps + LONGEST_EVENT) / 64 + 2)?;
        Ok(Self { spread: link.0.line_codes.taps(), own_steps, changes: budget.zeroed(steps)? })
    }

    /// Selects the codeword whose symbols stand at `places`.
    pub fn select(&mut self, chain: &Chain, places: &[u16]) {
        let width = chain.symbol_bits();
        let flips: [u16; 8] = std::array::from_fn(|bit| chain.reorder(1 << bit).into());
        self.own_steps.fill(0);
        for (position, &place) in (0..).zip(places) {
            let first = LEAD + usize::from(place) * width;
            put_bits(&mut self.own_steps, first, low_bits(u64::MAX, width));
            for (change, flip) in self.changes[first..][..width].iter_mut().zip(flips) {
                *change = Change { position, flip };
            }
        }
    }

    /// Gives a change for each of the codeword's bits that an event flips.
    #[inline(always)]
    pub fn each_change(&self, event: &ErrorEvent, mut visit: impl FnMut(Change)) {
        let data = self.own_data(event);
        for (first, mut rest) in [(event.first, data as u64), (event.first + 64, (data >> 64) as u64)] {
            while rest != 0 {
                visit(self.changes[(first + rest.trailing_zeros()) as usize]);
                rest &= rest - 1;
            }
        }
    }

    /// A number that is the same for events with the same changes, unless they have none.
    pub fn fingerprint(&self, event: &ErrorEvent) -> Option<u64> {
        let data = Some(self.own_data(event)).filter(|&data| data != 0)?;
        let skipped = data.trailing_zeros();
        let rest = data >> skipped;
        let mix = |sum: u64, part: u64| (sum.rotate_left(29) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Some([(event.first + skipped).into(), (rest >> 64) as u64, rest as u64].into_iter().fold(0, mix) | 1)
    }

    /// The codeword's bits that an event flips, from its first step on.
    #[inline(always)]
    fn own_data(&self, event: &ErrorEvent) -> u128 {
        let mut data = event.bits;
        let mut taps = self.spread & !1;
        while taps != 0 {
            data ^= event.bits << taps.trailing_zeros();
            taps &= taps - 1;
        }
        let [low, high] = [0, 64].map(|later| bits_from(&self.own_steps, event.first as usize + later));
        data & (u128::from(high) << 64 | u128::from(low))
    }
}
