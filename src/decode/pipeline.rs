//! One codeword's way through a decoder: soft values, hard decisions, search, verdict.

use super::engine::{Engine, Request};
use super::hard::HardDecoder;
use super::search::{Ledger, Observation};
use super::settings::Settings;
use super::{Outcome, Stage, WordResult};
use crate::code::{Code, Shortened};
use crate::error::Result;
use crate::field::{Kernel, Phase, Symbol, with_kernel};
use crate::memory::Budget;
use crate::module::Received;
use crate::soft::{
    BitReliability, Mark, Reliability, SoftBits, SymbolReliability, SymbolSource, error_probability,
    ln_odds_by_distance,
};

/// All the memory that one thread needs. Its methods take arguments that have been checked.
pub(super) struct Pipeline {
    pub shortened: Shortened,
    pub received: Received,
    pub ledger: Ledger,
    pub engine: Engine,
    hard: HardDecoder,
    bits: BitReliability,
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
            ledger: Ledger::new(code.n(), budget)?,
            engine: Engine::new(code, settings)?,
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
        let Self { shortened, received, ledger, hard, marks, .. } = self;
        received.erasures.clear();
        marks.clear();
        for position in erasures {
            marks.resize(word.len(), Mark::None);
            if std::mem::replace(&mut marks[position], Mark::Erased) == Mark::None {
                received.erasures.push(position as u16);
            }
        }
        ledger.clear();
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
                    &mut ledger.work,
                ) {
                    ledger.changes.extend_from_slice(changes);
                    (ledger.stage, ledger.error_probability) = (Some(Stage::Hard), None);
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
        request: Request,
    ) -> Result<()> {
        if !self.bits.load(input, n, lane.index, lane.depth) {
            input.validate_numbers(argument)?;
        }
        self.start(n, marks, lane)?;
        self.bits.decide(&mut self.received.decisions);
        self.bits.ignore_marked(&self.marks);
        self.compute_syndromes();
        let Self { shortened, received, ledger, engine, hard, bits, marks } = self;
        search(engine, hard, Observation { shortened, received, reliability: bits, marks }, request, ledger);
        Ok(())
    }

    pub fn decode_symbols(
        &mut self,
        source: &impl SymbolSource,
        marks: &[Mark],
        n: usize,
        request: Request,
    ) -> Result<()> {
        source.validate(self.shortened.field(), n)?;
        self.start(n, marks, Lane::ONLY)?;
        self.received
            .decisions
            .iter_mut()
            .enumerate()
            .for_each(|(position, symbol)| *symbol = source.decide(position));
        self.compute_syndromes();
        let Self { shortened, received, ledger, engine, hard, .. } = self;
        let reliability: &dyn Reliability =
            &SymbolReliability { source, field: shortened.field(), decisions: &received.decisions, marks };
        search(engine, hard, Observation { shortened, received, reliability, marks }, request, ledger);
        Ok(())
    }

    #[inline]
    pub fn outcome(&self) -> Outcome {
        if self.ledger.stage.is_some() { Outcome::Decoded } else { Outcome::Uncorrectable }
    }

    pub fn error_probability(&self) -> f64 {
        self.ledger.error_probability.unwrap_or_else(|| {
            let erasures = &self.received.erasures;
            let errors =
                self.ledger.changes.iter().filter(|change| !erasures.contains(&change.position)).count();
            error_probability(
                ln_odds_by_distance(&self.shortened, erasures.len(), errors),
                std::iter::empty(),
            )
        })
    }

    pub fn result(&self) -> WordResult {
        WordResult {
            outcome: self.outcome(),
            corrected: self.ledger.changes.len(),
            error_probability: self.error_probability(),
        }
    }

    fn start(&mut self, n: usize, marks: &[Mark], lane: Lane) -> Result<()> {
        self.shortened.set_len(n)?;
        // The list refers to the hard decisions that are about to change.
        self.ledger.clear();
        self.received.decisions.resize(n, 0);
        self.marks.clear();
        self.marks.extend(marks.iter().skip(lane.index).step_by(lane.depth));
        self.received.erasures.clear();
        self.received.erasures.extend(
            (0..=u16::MAX).zip(&self.marks).filter(|entry| *entry.1 == Mark::Erased).map(|entry| entry.0),
        );
        Ok(())
    }

    fn compute_syndromes(&mut self) {
        with_kernel!(self.shortened.field(), |kernel| {
            kernel.enter(Phase::Reencoding);
            self.shortened.syndromes(kernel, &self.received.decisions, self.received.syndromes.view_mut());
        });
    }
}

fn search(
    engine: &mut Engine,
    hard: &mut HardDecoder,
    seen: Observation,
    request: Request,
    ledger: &mut Ledger,
) {
    with_kernel!(seen.shortened.field(), |kernel| engine.run(kernel, hard, seen, request, ledger));
}
