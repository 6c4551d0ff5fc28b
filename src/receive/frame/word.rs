//! The working memory for decoding one codeword of a frame.

use std::f64::consts::LN_2;

use crate::code::{Code, Received, Shortened, write_word};
use crate::error::Result;
use crate::memory::Budget;
use crate::search::HardDecoder;
use crate::verdict::{Contest, Delivery, Odds, Record, Rule, Stage, error_probability, rests_on_ties};

/// Which of the hard decoder's words are taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Accept {
    /// Those that are so near to the decisions that no search is needed.
    Convincing,
    /// All, as the conventional receiver does.
    Any,
    /// Those that differ from the decisions only at the erasures.
    ErasuresOnly,
}

pub(crate) struct WordDecoder {
    pub shortened: Shortened,
    pub received: Received,
    pub record: Record,
    pub odds: Odds,
    hard: HardDecoder,
    /// Room for the decoded word.
    pub symbols: Vec<u8>,
}

impl WordDecoder {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            shortened: Shortened::new(code, budget)?,
            received: Received::new(code, budget)?,
            record: Record::new(code.n(), budget)?,
            odds: Odds::new(code.n(), budget)?,
            hard: HardDecoder::new(code, budget)?,
            symbols: budget.zeroed(code.n())?,
        })
    }

    /// Takes the word at `places` of a frame's `decisions`, with no erasures, and computes its syndromes.
    pub fn load(&mut self, places: &[u16], decisions: &[u16]) {
        self.shortened.set_len(places.len()).expect("the shape has lengths of the code");
        self.received.decisions.clear();
        self.received.decisions.extend(places.iter().map(|&place| decisions[usize::from(place)]));
        self.received.erasures.clear();
        self.received.compute_syndromes(&self.shortened);
    }

    /// Hard decodes the loaded word, of which `unknown_bits` were decided by chance. Returns as
    /// [`WordDecoder::take_result`] does.
    pub fn decode_hard(&mut self, rule: Rule, accept: Accept, unknown_bits: usize) -> Option<f64> {
        let changes = self.hard.decode_received(&self.shortened, &self.received, &mut 0)?;
        let ln_odds = if accept == Accept::ErasuresOnly {
            let is_filled = changes.iter().all(|change| self.received.erasures.contains(&change.position));
            is_filled.then_some(f64::NEG_INFINITY)?
        } else {
            self.odds.ln_odds_from_signs(&self.shortened, changes.len(), unknown_bits)
        };
        if rests_on_ties(ln_odds, unknown_bits as f64 * LN_2, self.shortened.parity_bits())
            || (accept == Accept::Convincing && ln_odds > rule.ln_settled)
        {
            return None;
        }
        let mut contest = Contest::new(rule, &self.received.decisions, &mut self.record);
        contest.enter_by_odds(changes, Stage::Hard, ln_odds);
        contest.deliver();
        self.take_result()
    }

    /// If the record holds a word, writes it to `symbols` and returns its error probability.
    pub fn take_result(&mut self) -> Option<f64> {
        let Delivery::Weighed { ln_odds, of_rivals, .. } = self.record.delivery else { return None };
        write_word(&self.received.decisions, &self.record.changes, &mut self.symbols);
        Some(error_probability(ln_odds, of_rivals))
    }
}
