//! Finds out whether other flags would decode the codewords that fail.

use anyhow::Result;

use super::receiver::{Lane, Reading, Receiver};
use crate::format::{BitOrder, Convention, One};
use crate::spec::{CodeSpec, DecoderSpec, value_name};

/// Only this many failed codewords are tried again, so that a stream of noise stays cheap.
const MOST_TRIALS: u64 = 32;

/// What a rival does differently.
enum Change {
    Convention(Convention),
    Code(Box<Receiver>),
}

struct Rival {
    name: &'static str,
    flags: String,
    change: Change,
    /// How many of the trials it decoded.
    decoded: u64,
}

impl Rival {
    fn new(name: &'static str, flags: String, change: Change) -> Self {
        Self { name, flags, change, decoded: 0 }
    }

    fn convention(name: &'static str, one: One, order: BitOrder) -> Self {
        let flags = format!("--one {} --bit-order {}", value_name(&one), value_name(&order));
        Self::new(name, flags, Change::Convention(Convention { one, order }))
    }
}

pub struct Hints {
    given: Reading,
    /// The smaller changes come first, and win a tie.
    rivals: Vec<Rival>,
    trials: u64,
}

impl Hints {
    pub fn new(given: Reading, code: &CodeSpec, decoder: &DecoderSpec) -> Result<Self> {
        let mut rivals = Vec::new();
        if given.format.has_bits() {
            let Convention { one, order } = given.convention;
            let other_order = if order == BitOrder::Msb { BitOrder::Lsb } else { BitOrder::Msb };
            rivals.push(Rival::convention("the opposite sign", one.opposite(), order));
            rivals.push(Rival::convention("the opposite bit order", one, other_order));
            rivals.push(Rival::convention("the opposite sign and bit order", one.opposite(), other_order));
        }
        if let Some(other) = code.other_basis() {
            let change = Change::Code(Box::new(Receiver::new(&other, decoder)?));
            rivals.push(Rival::new("the other CCSDS basis", format!("--code {}", other.label), change));
        }
        Ok(Self { given, rivals, trials: 0 })
    }

    pub fn try_rivals(&mut self, receiver: &mut Receiver, lane: Lane) -> Result<()> {
        if self.trials == MOST_TRIALS {
            return Ok(());
        }
        self.trials += 1;
        for rival in &mut self.rivals {
            let (receiver, reading) = match &mut rival.change {
                Change::Convention(convention) => {
                    (&mut *receiver, Reading { convention: *convention, ..self.given })
                }
                Change::Code(other) => (&mut **other, self.given),
            };
            let verdict = receiver.decode(lane, reading)?;
            rival.decoded += u64::from(receiver.is_evidence(verdict));
        }
        Ok(())
    }

    /// Advice, if some rival decoded more than the `share` of codewords that the given flags did.
    pub fn advice(&self, share: f64) -> Option<String> {
        let Rival { name, flags, decoded, .. } =
            self.rivals.iter().rev().max_by_key(|rival| rival.decoded)?;
        (*decoded as f64 > share * self.trials as f64).then(|| {
            format!(
                "{name} decodes {decoded} of the first {} codewords that failed: try {flags}",
                self.trials
            )
        })
    }
}
