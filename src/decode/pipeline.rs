//! One codeword's way through a decoder: soft values, hard decisions, search, verdict.

use super::marks::{Lane, Marks};
use super::settings::Settings;
use super::{Outcome, WordResult};
use crate::code::{Code, Received, Shortened, write_word};
use crate::error::Result;
use crate::field::{Kernel, Phase, Symbol, with_inlined_kernel};
use crate::memory::Budget;
use crate::search::{HardDecoder, HardSearch, Search};
use crate::soft::{
    BitReliability, Mark, Observation, ScoreMatrix, SoftBits, Survey, SymbolReliability, SymbolSource,
};
use crate::verdict::{Contest, Delivery, Judge, Odds, Record, Rule, Stage};

/// All the memory that one thread needs. Its methods take arguments that have been validated.
pub(super) struct Pipeline {
    pub shortened: Shortened,
    pub received: Received,
    pub searcher: Searcher,
    bits: BitReliability,
    marks: Marks,
}

/// The search, and the memory in which its candidates are judged.
pub(super) struct Searcher {
    pub search: Box<dyn Search>,
    pub record: Record,
    hard: HardDecoder,
    survey: Survey,
    odds: Odds,
}

#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    /// The named algorithms take the frame as it is.
    AsMarked,
    /// The default erases the symbols of which nothing is known.
    ErasingBlanks,
    /// If that fails, a few blank symbols may happen to have the right decisions.
    HardAsMarked,
}

impl Pipeline {
    pub fn new(code: &Code, settings: Settings) -> Result<Self> {
        let budget = &mut Budget::new("n", code.n());
        Ok(Self {
            shortened: Shortened::new(code, budget)?,
            received: Received::new(code, budget)?,
            searcher: Searcher {
                search: settings.search(code)?,
                record: Record::new(code.n(), budget)?,
                hard: HardDecoder::new(code, budget)?,
                survey: Survey::new(code, budget)?,
                odds: Odds::new(code.n(), budget)?,
            },
            bits: BitReliability::new(code, budget)?,
            marks: Marks::new(code.n(), budget)?,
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
        self.marks.set_erasures(word.len(), erasures, &mut self.received);
        self.correct(word);
        Ok(())
    }

    /// The part of [`Pipeline::decode_hard`] that is the same for every kind of list of erasures.
    #[inline]
    fn correct<W: Symbol>(&mut self, word: &[W]) {
        let Self { shortened, received, searcher: Searcher { record, hard, .. }, .. } = self;
        record.clear();
        with_inlined_kernel!(W, shortened.field(), |kernel| kernel.inlined(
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
        let unknown_bits = self.bits.read_signs(input, n, lane.index, lane.depth);
        let symbol_bits = self.shortened.field().bits() as usize;
        if unknown_bits > 0 {
            input.validate_numbers(argument, marks, symbol_bits)?;
        }
        self.start(n)?;
        self.bits.decide(&mut self.received.decisions);
        self.received.compute_syndromes(&self.shortened);
        if marks.is_empty() && self.deliver_by_distance(unknown_bits, rule) {
            return Ok(());
        }
        self.attempt_each(rule, |pipeline, attempt| {
            let Self { shortened, received, bits, searcher, marks: own_marks } = pipeline;
            bits.read_magnitudes(input);
            let erases_blanks = attempt == Attempt::ErasingBlanks && unknown_bits >= symbol_bits;
            let is_blank = erases_blanks.then_some(|position| bits.is_blank(position));
            let blanks = own_marks.set(marks, lane, is_blank, received);
            bits.ignore_marked(own_marks.get());
            searcher.run(
                Observation { shortened, received, reliability: bits, marks: own_marks.get(), matrix: None },
                rule,
                attempt,
            );
            blanks
        });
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
        self.start(n)?;
        for (position, symbol) in self.received.decisions.iter_mut().enumerate() {
            *symbol = source.decide(position);
        }
        self.received.compute_syndromes(&self.shortened);
        self.attempt_each(rule, |pipeline, attempt| {
            let Self { shortened, received, searcher, marks: own_marks, .. } = pipeline;
            let is_blank =
                (attempt == Attempt::ErasingBlanks).then_some(|position| source.is_blank(position));
            let blanks = own_marks.set(marks, Lane::ONLY, is_blank, received);
            let marks = own_marks.get();
            let reliability = &SymbolReliability {
                source,
                field: shortened.field(),
                decisions: &received.decisions,
                marks,
            };
            searcher.run(Observation { shortened, received, reliability, marks, matrix }, rule, attempt);
            blanks
        });
        Ok(())
    }

    /// The default's way for easy frames: the hard decoder's word, if its distance alone is convincing.
    #[inline]
    fn deliver_by_distance(&mut self, unknown_bits: usize, rule: Rule) -> bool {
        if !rule.ranks_by_odds() || rule.check.is_some() {
            return false;
        }
        let Searcher { hard, odds, record, .. } = &mut self.searcher;
        let mut work = 0;
        let Some(changes) = hard.decode_received(&self.shortened, &self.received, &mut work) else {
            return false;
        };
        let ln_odds = odds.ln_odds_from_signs(&self.shortened, changes.len(), unknown_bits);
        if ln_odds > rule.ln_negligible {
            return false;
        }
        let mut contest = Contest::new(rule, &self.received.decisions, record);
        contest.enter_by_odds(changes, Stage::Hard, ln_odds);
        contest.record.work = work;
        contest.deliver();
        true
    }

    /// Makes the attempts that `rule` calls for. Each returns how many blank symbols it erased.
    fn attempt_each(&mut self, rule: Rule, attempt: impl Fn(&mut Self, Attempt) -> usize) {
        let blanks =
            attempt(self, if rule.ranks_by_odds() { Attempt::ErasingBlanks } else { Attempt::AsMarked });
        if self.outcome() == Outcome::Uncorrectable && (1..=self.shortened.parity_len() / 2).contains(&blanks)
        {
            attempt(self, Attempt::HardAsMarked);
        }
    }

    #[inline]
    pub fn outcome(&self) -> Outcome {
        if self.searcher.record.delivery == Delivery::Nothing {
            Outcome::Uncorrectable
        } else {
            Outcome::Decoded
        }
    }

    /// Writes the word that a soft decode delivered, if there is one.
    pub fn write<W: Symbol>(&self, codeword: &mut [W]) -> Outcome {
        if self.outcome() == Outcome::Decoded {
            write_word(&self.received.decisions, &self.searcher.record.changes, codeword);
        }
        self.outcome()
    }

    pub fn error_probability(&self) -> f64 {
        self.searcher.record.error_probability(&self.shortened, &self.received.erasures)
    }

    pub fn result(&self) -> WordResult {
        WordResult {
            outcome: self.outcome(),
            corrected: self.searcher.record.changes.len(),
            error_probability: self.error_probability(),
        }
    }

    #[inline]
    fn start(&mut self, n: usize) -> Result<()> {
        self.shortened.set_len(n)?;
        self.received.decisions.resize(n, 0);
        self.received.erasures.clear();
        Ok(())
    }
}

impl Searcher {
    fn run(&mut self, seen: Observation, rule: Rule, attempt: Attempt) {
        let mut judge = Judge::new(seen, rule, &mut self.survey, &mut self.odds, &mut self.record);
        if seen.received.erasures.len() <= seen.shortened.parity_len() {
            let search: &mut dyn Search =
                if attempt == Attempt::HardAsMarked { &mut HardSearch } else { self.search.as_mut() };
            search.run(0, seen, &mut self.hard, &mut judge);
            judge.deliver();
        }
    }
}
