//! What is worked out about a frame's reliabilities: each thing once, and only if it is asked for.

use std::f64::consts::LN_2;

use super::{Doubts, Flip, Observation, Scales, Shortlist, Sorter};
use crate::code::Code;
use crate::error::Result;
use crate::memory::Budget;

/// KV recovers the most frames when told to expect this many times the doubt at the Johnson radius.
const DOUBT: f64 = 1.7;

pub(crate) struct Survey {
    pub scales: Scales,
    pub sorter: Sorter,
    ln_ties: Option<f64>,
    doubts: Doubts,
    has_doubts: bool,
    weakest: Shortlist,
    weakest_wanted: usize,
}

impl Survey {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let n = code.n();
        Ok(Self {
            sorter: Sorter::new(code.field().instruction_set(), n * code.symbol_bits() as usize, budget)?,
            scales: Scales::default(),
            ln_ties: None,
            doubts: Doubts::new(n, budget)?,
            has_doubts: false,
            weakest: Shortlist::new(n, budget)?,
            weakest_wanted: 0,
        })
    }

    /// Forgets the last frame.
    pub fn clear(&mut self) {
        self.scales = Scales::default();
        self.ln_ties = None;
        self.has_doubts = false;
        self.weakest_wanted = 0;
    }

    /// The logarithm of the number of words that tie with the decisions.
    pub fn ln_ties(&mut self, seen: &Observation) -> f64 {
        *self.ln_ties.get_or_insert_with(|| seen.reliability.ln_ties())
    }

    /// As many doubtful symbols as could still be erased.
    pub fn doubts(&mut self, seen: &Observation) -> &Doubts {
        if !std::mem::replace(&mut self.has_doubts, true) {
            let ceiling = self.ceiling(seen);
            self.doubts.rank(seen.reliability, seen.shortened.n(), seen.spare_parity(), ceiling);
        }
        &self.doubts
    }

    /// Twice the magnitude of an ordinary bit: a weak one, but too far up the order to lie in a fade.
    /// With no such cap, one certain bit would make its symbol look strong, and the others faded.
    fn ceiling(&mut self, seen: &Observation) -> f32 {
        let Some(bits) = seen.reliability.bits() else { return f32::INFINITY };
        let Observation { shortened, .. } = seen;
        let symbols = seen.spare_parity() + shortened.parity_len().min(shortened.k() / 2) + 1;
        let ordinary = self.sorter.cost_at(bits.magnitudes(), symbols * shortened.field().bits() as usize);
        2.0 * ordinary.min(f32::MAX / 64.0)
    }

    /// The cheapest flip of each of the `wanted` weakest symbols, or of more.
    pub fn weakest(&mut self, seen: &Observation, wanted: usize) -> &[Flip] {
        if self.weakest_wanted < wanted {
            self.weakest_wanted = wanted;
            seen.reliability.weakest(true, wanted, &[], &mut self.weakest);
        }
        self.weakest.flips()
    }

    /// The scale at which the frame would have about as many errors as soft decoding can just mend.
    /// The frames that need a scale do, whatever their channel.
    pub fn working_scale(&mut self, seen: &Observation) -> f32 {
        let faded = self.doubts(seen).faded().len();
        let n = (seen.shortened.n() - seen.received.erasures.len() - faded) as f64;
        let k = seen.shortened.k() as f64;
        // No scale makes these any surer.
        let blank = self.ln_ties(seen).max((faded * seen.shortened.field().bits() as usize) as f64 * LN_2);
        // At the Johnson radius a symbol is right with probability √(k / n).
        self.scales.scale_for(seen.reliability, blank + DOUBT * n * libm::log(n / k) / 2.0 + 1.0)
    }
}
