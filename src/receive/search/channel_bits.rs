//! The error events behind a line code, which are single channel bits.

use std::f64::consts::LN_2;

use super::projection::ErrorEvent;
use crate::error::Result;
use crate::field::InstructionSet;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::frame::{Channel, LEAD, most_steps};
use crate::soft::signs::{RUN, ones};
use crate::soft::{Magnitudes, Scales, Sorter};
use crate::verdict::{Rule, ln_odds_by_channel_cost};

pub(crate) struct ChannelBits {
    instruction_set: InstructionSet,
    /// Those of the bits that reach the codeword, and infinity for the others.
    magnitudes: Vec<f32>,
    sorter: Sorter,
    scales: Scales,
}

impl ChannelBits {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let instruction_set = link.code().field().instruction_set();
        let padded = most_steps(link) + RUN;
        let sorter = Sorter::new(instruction_set, padded, budget)?;
        Ok(Self { instruction_set, magnitudes: budget.list(padded)?, sorter, scales: Scales::default() })
    }

    /// The logarithm of the odds against the word that flips these bits.
    pub fn ln_odds<'a>(
        &mut self,
        events: impl Iterator<Item = &'a ErrorEvent>,
        rows: usize,
        rule: Rule,
    ) -> f64 {
        let magnitudes = Magnitudes::new(self.instruction_set, &self.magnitudes);
        ln_odds_by_channel_cost(
            &magnitudes,
            &mut self.scales,
            events.map(|event| event.cost),
            rows,
            rule.ln_negligible,
        )
    }

    /// Writes the weakest bits that reach the symbols at `places`.
    pub fn weakest(
        &mut self,
        channel: &Channel,
        places: &[u16],
        wanted: usize,
        events: &mut Vec<ErrorEvent>,
    ) {
        let chain = &channel.link.0;
        let first = channel.first_step();
        self.magnitudes.clear();
        self.magnitudes.resize(channel.values.len().next_multiple_of(RUN), f32::INFINITY);
        // Symbols that follow each other make one run of bits.
        for run in places.chunk_by(|place, next| place + 1 == *next) {
            let start = LEAD + usize::from(run[0]) * chain.symbol_bits();
            for delay in ones(&[chain.line_codes.taps()]) {
                let end = start + run.len() * chain.symbol_bits() - delay;
                let steps = (start - delay).max(first).min(end)..end;
                let pairs = self.magnitudes[steps.clone()].iter_mut().zip(&channel.values[steps]);
                pairs.for_each(|(magnitude, value)| *magnitude = value.abs());
            }
        }
        self.scales = Scales::default();
        events.clear();
        let weakest = self.sorter.cheapest(&self.magnitudes, wanted).iter();
        events.extend(weakest.map(|&first| ErrorEvent {
            bits: 1,
            first,
            cost: self.magnitudes[first as usize],
        }));
    }

    pub fn cost_limit(&mut self, rows: usize, unknown_bits: usize, rule: Rule) -> f64 {
        let ln_patterns = rule.ln_deliverable + rows as f64 * LN_2;
        let ln_ties = unknown_bits as f64 * LN_2;
        if !ln_patterns.is_finite() || ln_patterns <= ln_ties {
            return if ln_patterns == f64::INFINITY { ln_patterns } else { f64::NEG_INFINITY };
        }
        self.scales.most_cost(&Magnitudes::new(self.instruction_set, &self.magnitudes), ln_patterns, ln_ties)
    }
}
