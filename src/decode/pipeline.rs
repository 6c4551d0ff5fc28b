//! One codeword's way through a decoder: soft values, hard decisions, search, verdict.

use super::settings::Settings;
use super::{Outcome, WordResult};
use crate::code::{Code, Received, Shortened, write_word};
use crate::error::Result;
use crate::field::{Kernel, Phase, Symbol, with_kernel};
use crate::memory::Budget;
use crate::search::{HardDecoder, Search};
use crate::soft::{
    BitReliability, Mark, Observation, ScoreMatrix, SoftBits, Survey, SymbolReliability, SymbolSource,
};
use crate::verdict::{Delivery, Judge, Odds, Record, Rule};

/// All the memory that one thread needs. Its methods take arguments that have been validated.
pub(super) struct Pipeline {
    pub shortened: Shortened,
    pub received: Received,
    pub record: Record,
    pub search: Box<dyn Search>,
    hard: HardDecoder,
    bits: BitReliability,
    survey: Survey,
    odds: Odds,
    /// The marks of one codeword of an interleaved frame.
    marks: Vec<Mark>,
}

/// Codeword `index` of `depth` interleaved ones.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub index: usize,
    pub depth: usize,
}

impl Lane {
    pub const ONLY: Self = Self { index: 0, depth: 1 };
}

impl Pipeline {
    pub fn new(code: &Code, settings: Settings) -> Result<Self> {
        let budget = &mut Budget::new("n", code.n());
        Ok(Self {
            shortened: Shortened::new(code, budget)?,
            received: Received::new(code, budget)?,
            record: Record::new(code.n(), budget)?,
            search: settings.search(code)?,
            survey: Survey::new(code.n(), budget)?,
            odds: Odds::new(code.n(), budget)?,
            hard: HardDecoder::new(code, budget)?,
            bits: BitReliability::new(code, budget)?,
            marks: budget.list(code.n())?,
        })
    }

    /// Finds the changes that correct a word. `erasures` may repeat.
    #[inline]
    pub fn decode_hard<W: Symbol>(
        &mut self,
        word: &[W],
        erasures: impl Iterator<Item = usize>,
    ) -> Result<()> {
        self.shortened.set_len(word.len())?;
        let Self { shortened, received, record, hard, marks, .. } = self;
        received.erasures.clear();
        marks.clear();
        for position in erasures {
            marks.resize(word.len(), Mark::None);
            if std::mem::replace(&mut marks[position], Mark::Erased) == Mark::None {
                received.erasures.push(position as u16);
            }
        }
        record.clear();
        with_kernel!(shortened.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || {
                kernel.enter(Phase::Reencoding);
                shortened.syndromes(kernel, word, received.syndromes.view_mut());
                if let Some(changes) = hard.decode(
                    kernel,
                    shortened,
                    received.syndromes.view(),
                    &received.erasures,
                    &mut record.work,
                ) {
                    record.changes.extend_from_slice(changes);
                    record.delivery = Delivery::Unweighed;
                }
            }
        ));
        Ok(())
    }

    /// [`Pipeline::decode_hard`] for one codeword of a frame. `erasures` index the frame.
    pub fn decode_hard_lane<W: Symbol>(
        &mut self,
        shortened: &[W],
        lane: Lane,
        erasures: &[usize],
    ) -> Result<()> {
        let mut word = std::mem::take(&mut self.received.decisions);
        word.clear();
        word.extend(shortened[lane.index..].iter().step_by(lane.depth).map(|symbol| symbol.widen()));
        let own = erasures
            .iter()
            .filter(|&position| position % lane.depth == lane.index)
            .map(|position| position / lane.depth);
        let result = self.decode_hard(&word, own);
        self.received.decisions = word;
        result
    }

    /// Decodes a codeword of `n` symbols. If one of its values is NaN, the last result stands.
    pub fn decode_bits(
        &mut self,
        argument: &'static str,
        input: SoftBits,
        marks: &[Mark],
        n: usize,
        lane: Lane,
        rule: Rule,
    ) -> Result<()> {
        if !self.bits.load(input, n, lane.index, lane.depth) {
            input.validate_numbers(argument)?;
        }
        self.start(n, marks, lane)?;
        self.bits.decide(&mut self.received.decisions);
        self.bits.ignore_marked(&self.marks);
        self.received.compute_syndromes(&self.shortened);
        let Self { shortened, received, record, search, hard, bits, survey, odds, marks } = self;
        let seen = Observation { shortened, received, reliability: bits, marks, matrix: None };
        run(search.as_mut(), seen, hard, Judge::new(seen, rule, survey, odds, record));
        Ok(())
    }

    pub fn decode_symbols(
        &mut self,
        source: &impl SymbolSource,
        marks: &[Mark],
        n: usize,
        matrix: Option<&ScoreMatrix>,
        rule: Rule,
    ) -> Result<()> {
        source.validate(self.shortened.field(), n)?;
        self.start(n, marks, Lane::ONLY)?;
        for (position, symbol) in self.received.decisions.iter_mut().enumerate() {
            *symbol = source.decide(position);
        }
        self.received.compute_syndromes(&self.shortened);
        let Self { shortened, received, record, search, hard, survey, odds, .. } = self;
        let reliability =
            &SymbolReliability { source, field: shortened.field(), decisions: &received.decisions, marks };
        let seen = Observation { shortened, received, reliability, marks, matrix };
        run(search.as_mut(), seen, hard, Judge::new(seen, rule, survey, odds, record));
        Ok(())
    }

    #[inline]
    pub fn outcome(&self) -> Outcome {
        if self.record.delivery == Delivery::Nothing { Outcome::Uncorrectable } else { Outcome::Decoded }
    }

    /// Writes the word that a soft decode delivered, if there is one.
    pub fn write<W: Symbol>(&self, codeword: &mut [W]) -> Outcome {
        if self.outcome() == Outcome::Decoded {
            write_word(&self.received.decisions, &self.record.changes, codeword);
        }
        self.outcome()
    }

    pub fn error_probability(&self) -> f64 {
        self.record.error_probability(&self.shortened, &self.received.erasures)
    }

    pub fn result(&self) -> WordResult {
        WordResult {
            outcome: self.outcome(),
            corrected: self.record.changes.len(),
            error_probability: self.error_probability(),
        }
    }

    fn start(&mut self, n: usize, marks: &[Mark], lane: Lane) -> Result<()> {
        self.shortened.set_len(n)?;
        // The list refers to the hard decisions that are about to change.
        self.record.clear();
        self.received.decisions.resize(n, 0);
        self.marks.clear();
        self.marks.extend(marks.iter().skip(lane.index).step_by(lane.depth));
        self.received.erasures.clear();
        self.received.erasures.extend(
            (0..=u16::MAX).zip(&self.marks).filter(|entry| *entry.1 == Mark::Erased).map(|entry| entry.0),
        );
        Ok(())
    }
}

fn run(search: &mut dyn Search, seen: Observation, hard: &mut HardDecoder, mut judge: Judge) {
    if seen.received.erasures.len() <= seen.shortened.parity_len() {
        search.run(0, seen, hard, &mut judge);
        judge.deliver();
    }
}
