//! What is worked out about a frame's reliabilities: each thing once, and only if it is asked for.

use std::f64::consts::LN_2;

use super::{Doubts, Flip, Observation, Scales, Shortlist};
use crate::error::Result;
use crate::memory::Budget;

/// KV recovers the most frames when told to expect this many times the doubt at the Johnson radius.
const DOUBT: f64 = 1.7;

pub(crate) struct Survey {
    pub scales: Scales,
    ln_ties: Option<f64>,
    doubts: Doubts,
    has_doubts: bool,
    weakest: Shortlist,
    has_weakest: bool,
}

impl Survey {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            scales: Scales::default(),
            ln_ties: None,
            doubts: Doubts::new(n, budget)?,
            has_doubts: false,
            weakest: Shortlist::new(n, budget)?,
            has_weakest: false,
        })
    }

    /// Forgets the last frame.
    pub fn clear(&mut self) {
        self.scales = Scales::default();
        self.ln_ties = None;
        self.has_doubts = false;
        self.has_weakest = false;
    }

    /// The logarithm of the number of words that tie with the decisions.
    pub fn ln_ties(&mut self, seen: &Observation) -> f64 {
        *self.ln_ties.get_or_insert_with(|| seen.reliability.ln_ties())
    }

    /// As many doubtful symbols as could still be erased.
    pub fn doubts(&mut self, seen: &Observation) -> &Doubts {
        if !std::mem::replace(&mut self.has_doubts, true) {
            self.doubts.rank(seen.reliability, seen.shortened.n(), seen.spare_parity());
        }
        &self.doubts
    }

    /// The cheapest flip of each of the weakest symbols: as many as two codewords differ in.
    pub fn weakest(&mut self, seen: &Observation) -> &[Flip] {
        if !std::mem::replace(&mut self.has_weakest, true) {
            seen.reliability.weakest(true, seen.spare_parity() + 1, &[], &mut self.weakest);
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
