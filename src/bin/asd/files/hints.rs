//! Finds out whether another sign or bit order would decode the codewords that fail.

use anyhow::Result;

use super::receiver::{Receiver, Verdict};
use crate::format::{BitOrder, Convention, One};
use crate::spec::value_name;

/// Only this many failed codewords are tried again, so that a stream of noise stays cheap.
const MOST_TRIALS: u64 = 32;
/// A short code corrects much noise to some word, which says nothing about the convention.
const MOST_DOUBT: f64 = 0.01;

pub struct Hints {
    /// The other conventions, and how many of the trials each decoded.
    rivals: Vec<(Convention, u64)>,
    trials: u64,
}

impl Hints {
    pub fn new(given: Convention) -> Self {
        // The given order comes first, so that a tie changes as little as it can.
        let other_order = if given.order == BitOrder::Msb { BitOrder::Lsb } else { BitOrder::Msb };
        let other_one = if given.one == One::Low { One::High } else { One::Low };
        let rivals = [(other_one, given.order), (given.one, other_order), (other_one, other_order)];
        Self { rivals: rivals.map(|(one, order)| (Convention { one, order }, 0)).to_vec(), trials: 0 }
    }

    pub fn try_rivals(&mut self, receiver: &mut Receiver, values: &[f32]) -> Result<()> {
        if self.trials < MOST_TRIALS {
            self.trials += 1;
            for (convention, decoded) in &mut self.rivals {
                let verdict = receiver.decode(values, *convention)?;
                *decoded +=
                    u64::from(verdict != Verdict::Failed && receiver.error_probability() <= MOST_DOUBT);
            }
        }
        Ok(())
    }

    /// Advice, if some convention decoded more than the `share` of codewords that the given one did.
    pub fn advice(&self, share: f64) -> Option<String> {
        let &(Convention { one, order }, decoded) = self.rivals.iter().rev().max_by_key(|rival| rival.1)?;
        let change = match self.rivals.iter().position(|rival| rival.1 == decoded)? {
            0 => "sign",
            1 => "bit order",
            _ => "sign and bit order",
        };
        let flags = format!("--one {} --bit-order {}", value_name(&one), value_name(&order));
        (decoded as f64 > share * self.trials as f64).then(|| {
            format!(
                "the opposite {change} decodes {decoded} of the first {} codewords that failed: try {flags}",
                self.trials
            )
        })
    }
}
