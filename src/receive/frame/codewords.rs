//! The codewords of one frame: their decisions, and those that are solved.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::channel::{Channel, LEAD_WORDS};
use crate::code::{Change, Received, Shortened, write_word};
use crate::decode::{Outcome, WordResult};
use crate::error::Result;
use crate::field::with_simd;
use crate::link::{Chain, Link, Shape};
use crate::memory::Budget;
use crate::search::HardDecoder;
use crate::soft::signs;
use crate::verdict::{Contest, Delivery, Odds, Record, Rule, Stage, evidence_by_distance, rests_on_ties};

const UNSOLVED: WordResult =
    WordResult { outcome: Outcome::Uncorrectable, corrected: 0, error_probability: 1.0 };
/// A word that is less likely than this to be wrong is no miscorrection, whatever has happened to its frame.
const FIRM: f64 = 1e-9;

/// A frame that a receiver has tried to decode.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Whether all its codewords decoded. A stream gives only frames that did.
    pub outcome: Outcome,
    /// Its message. A codeword that failed leaves its decisions here.
    pub message: &'a [u8],
    /// The message and its parity, in the order of the frame, and not randomised.
    pub symbols: &'a [u8],
    /// The result for each codeword.
    pub words: &'a [WordResult],
    /// How many values of the stream came before its sync word, or 0 for a single frame.
    pub position: u64,
    /// Whether the stream's values had the opposite sign. Behind a differential code, that cannot be told.
    pub inverted: bool,
    /// Symbols that differ from what the Viterbi decoder and the line codes gave.
    pub corrected: usize,
    /// A cautious estimate of the probability that any codeword is wrong or, in a stream, that the frame is
    /// shifted or inverted.
    pub error_probability: f64,
}

/// What is known of a frame. A stream keeps a copy while it waits for more values.
#[derive(Default)]
pub(crate) struct Solution {
    /// Each solved word, and the first decisions for the others, in the order of the frame.
    pub symbols: Vec<u8>,
    pub results: Vec<WordResult>,
    message: Vec<u8>,
}

pub(crate) struct Codewords {
    pub link: Link,
    pub shape: Shape,
    pub solution: Solution,
    /// The word that each place belongs to.
    pub owners: Vec<u8>,
    /// The places of each word's symbols, word after word, and where each word starts among them.
    pub places: Vec<u16>,
    starts: Vec<usize>,
    message_places: Vec<u16>,
    /// How many of each word's bits the channel's values leave to chance.
    pub unknown_bits: Vec<usize>,
    /// The latest decisions, derandomised, in the order of the frame.
    decisions: Vec<u16>,
    packed: Vec<u64>,
    /// The selected word.
    pub shortened: Shortened,
    pub received: Received,
    pub record: Record,
    pub odds: Odds,
    hard: HardDecoder,
    changes: Vec<Change>,
    word: Vec<u8>,
}

impl Solution {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let longest = link.variants().map(|link| link.0.placement.longest_frame()).fold(0, usize::max);
        Ok(Self {
            symbols: budget.list(longest)?,
            results: budget.list(link.0.placement.most_words())?,
            message: budget.list(longest)?,
        })
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.symbols.clone_from(&other.symbols);
        self.results.clone_from(&other.results);
        self.message.clone_from(&other.message);
    }

    pub fn is_complete(&self) -> bool {
        self.results.iter().all(|result| result.outcome == Outcome::Decoded)
    }

    /// Whether a mishap could have made its codewords, by miscorrection.
    pub fn is_doubtful(&self) -> bool {
        self.results.iter().any(|result| result.corrected > 0 && result.error_probability > FIRM)
    }

    /// Whether a word had more errors than hard decoding corrects.
    pub fn is_rescued(&self) -> bool {
        let parity = (self.symbols.len() - self.message.len()).div_ceil(self.results.len());
        self.results.iter().any(|result| 2 * result.corrected > parity)
    }

    pub fn is_corrected_to_zeros(&self) -> bool {
        self.symbols.iter().all(|&symbol| symbol == 0)
            && self.results.iter().any(|result| result.corrected > 0)
    }

    /// The symbols of parity at the frame's end that are zero, unless all its symbols are.
    pub fn zeros_at_end(&self, chain: &Chain) -> usize {
        let zeros = self.symbols.iter().rev().position(|&symbol| symbol != 0);
        zeros.filter(|_| !chain.code.is_reversed()).unwrap_or(0)
    }

    pub fn frame(&self) -> Frame<'_> {
        let probabilities = self.results.iter().map(|result| result.error_probability);
        Frame {
            outcome: if self.is_complete() { Outcome::Decoded } else { Outcome::Uncorrectable },
            message: &self.message,
            symbols: &self.symbols,
            words: &self.results,
            position: 0,
            inverted: false,
            corrected: self.results.iter().map(|result| result.corrected).sum(),
            error_probability: probabilities.fold(0.0, |any, next| any + (1.0 - any) * next),
        }
    }
}

impl Codewords {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let code = link.code();
        let placement = &link.0.placement;
        let longest = placement.longest_frame();
        Ok(Self {
            link: link.clone(),
            shape: Shape::default(),
            solution: Solution::new(link, budget)?,
            owners: budget.list(longest)?,
            places: budget.list(longest)?,
            starts: budget.list(placement.most_words() + 1)?,
            message_places: budget.list(placement.longest_message())?,
            unknown_bits: budget.zeroed(placement.most_words())?,
            decisions: budget.list(longest)?,
            packed: budget.zeroed(link.0.random_bits.len())?,
            shortened: Shortened::new(code, budget)?,
            received: Received::new(code, budget)?,
            record: Record::new(code.n(), budget)?,
            odds: Odds::new(code.n(), budget)?,
            hard: HardDecoder::new(code, budget)?,
            changes: budget.list(code.n())?,
            word: budget.zeroed(code.n())?,
        })
    }

    /// Starts a frame with the channel's decisions.
    pub fn start(&mut self, shape: Shape, channel: &Channel) {
        self.set_shape(shape);
        self.read(channel);
        for word in 0..shape.words {
            self.unknown_bits[word] = channel.unknown_bits(self.places(word));
        }
        self.solution.symbols.extend(self.decisions.iter().map(|&symbol| symbol as u8));
    }

    /// Starts a frame with symbols that are still randomised.
    pub fn start_with_symbols(&mut self, shape: Shape, frame: &[u8]) {
        self.set_shape(shape);
        self.solution.symbols.extend(
            frame.iter().enumerate().map(|(place, symbol)| symbol ^ self.link.0.random_symbol(place)),
        );
        self.restore_decisions();
    }

    /// Takes the channel's latest bits as the decisions.
    pub fn read(&mut self, channel: &Channel) {
        let chain = &self.link.0;
        let words =
            channel.data[LEAD_WORDS..].iter().zip(&chain.random_bits).take(channel.frame_bits.div_ceil(64));
        self.packed.iter_mut().zip(words).for_each(|(packed, (data, random))| *packed = data ^ random);
        with_simd!(chain.code.field().instruction_set(), |_| signs::to_symbols(
            &self.packed,
            chain.symbol_bits(),
            chain.lsb_first,
            &mut self.decisions
        ));
    }

    /// Goes back to the first decisions for the words that are not solved.
    pub fn restore_decisions(&mut self) {
        self.decisions
            .iter_mut()
            .zip(&self.solution.symbols)
            .for_each(|(decision, &symbol)| *decision = symbol.into());
    }

    pub fn is_solved(&self, word: usize) -> bool {
        self.solution.results[word].outcome == Outcome::Decoded
    }

    pub fn places(&self, word: usize) -> &[u16] {
        &self.places[self.range(word)]
    }

    /// Makes `shortened` and `received` those of a word, with no erasures.
    pub fn select(&mut self, word: usize) {
        let places = &self.places[self.range(word)];
        self.shortened.set_len(places.len()).expect("the shape has lengths of the code");
        self.received.decisions.clear();
        self.received.decisions.extend(places.iter().map(|&place| self.decisions[usize::from(place)]));
        self.received.erasures.clear();
        self.received.compute_syndromes(&self.shortened);
    }

    /// Hard decodes each word that is not solved, and returns whether that solved any. Unless this is
    /// the `last_resort`, a word must be convincing by its distance.
    pub fn decode_hard(&mut self, rule: Rule, last_resort: bool) -> bool {
        let mut any = false;
        for word in 0..self.shape.words {
            if self.is_solved(word) {
                continue;
            }
            self.select(word);
            let Some(changes) = self.hard.decode_received(&self.shortened, &self.received, &mut 0) else {
                continue;
            };
            let unknown_bits = self.unknown_bits[word];
            let ln_odds = self.odds.ln_odds_from_signs(&self.shortened, changes.len(), unknown_bits);
            if rests_on_ties(ln_odds, unknown_bits as f64 * LN_2, self.shortened.parity_bits())
                || !(last_resort || ln_odds <= rule.ln_settled)
            {
                continue;
            }
            let mut contest = Contest::new(rule, &self.received.decisions, &mut self.record);
            contest.enter_by_odds(changes, Stage::Hard, ln_odds);
            contest.deliver();
            any |= self.accept_delivery(word);
        }
        any
    }

    /// Hard decodes all the words so that none is in doubt, even as the best of many `tries`. `blanks` counts
    /// each symbol's unknown bits.
    pub fn decode_firmly(&mut self, rule: Rule, blanks: &[u8], tries: usize) -> bool {
        self.decode_all(rule, 0..0, &mut |words, word, changes| {
            let unknown_bits =
                words.places(word).iter().map(|&place| usize::from(blanks[usize::from(place)])).sum();
            let ln_odds = words.odds.ln_odds_from_signs(&words.shortened, changes, unknown_bits);
            Some(ln_odds + libm::log(tries as f64)).filter(|&ln_odds| ln_odds <= libm::log(FIRM))
        })
    }

    /// Fills in the symbols at the `missing` places, if that alone makes codewords of all.
    pub fn fill_in(&mut self, rule: Rule, missing: Range<usize>) -> bool {
        self.decode_all(rule, missing, &mut |_, _, changes| (changes == 0).then_some(f64::NEG_INFINITY))
    }

    /// `ln_odds` is told each word's number of errors outside the `erased` places, and may refuse it.
    fn decode_all(
        &mut self,
        rule: Rule,
        erased: Range<usize>,
        ln_odds: &mut dyn FnMut(&mut Self, usize, usize) -> Option<f64>,
    ) -> bool {
        let is_complete = (0..self.shape.words).all(|word| {
            self.select(word);
            let places = (0..).zip(&self.places[self.starts[word]..self.starts[word + 1]]);
            let erasures = places.filter(|(_, place)| erased.contains(&usize::from(**place)));
            self.received.erasures.extend(erasures.map(|(position, _)| position));
            let Some(changes) = self.hard.decode_received(&self.shortened, &self.received, &mut 0) else {
                return false;
            };
            self.changes.clear();
            self.changes.extend_from_slice(changes);
            let errors =
                changes.iter().filter(|change| !self.received.erasures.contains(&change.position)).count();
            let Some(ln_odds) = ln_odds(self, word, errors) else { return false };
            let mut contest = Contest::new(rule, &self.received.decisions, &mut self.record);
            contest.enter_by_odds(&self.changes, Stage::Hard, ln_odds);
            contest.deliver();
            self.accept_delivery(word)
        });
        if is_complete {
            self.finish();
        }
        is_complete
    }

    /// How unlikely noise is to come as near to a codeword as a solved word did, in nats.
    pub fn evidence_by_distance(&mut self, word: usize) -> f64 {
        self.select(word);
        let corrected = self.solution.results[word].corrected.min(self.shortened.parity_len());
        evidence_by_distance(&self.shortened, corrected, self.unknown_bits[word])
    }

    /// Takes what the record delivers for the selected `word`, if anything.
    pub fn accept_delivery(&mut self, word: usize) -> bool {
        let Delivery::Weighed { error_probability, .. } = self.record.delivery else { return false };
        write_word(&self.received.decisions, &self.record.changes, &mut self.word);
        self.accept(word, error_probability);
        true
    }

    /// Has `decode` correct a word in place, and takes it if that gives its error probability.
    pub fn decode_with(
        &mut self,
        word: usize,
        decode: impl FnOnce(&[u16], &mut [u8]) -> Result<Option<f64>>,
    ) -> Result<()> {
        let places = &self.places[self.range(word)];
        let symbols = &mut self.word[..places.len()];
        symbols
            .iter_mut()
            .zip(places)
            .for_each(|(symbol, &place)| *symbol = self.decisions[usize::from(place)] as u8);
        if let Some(error_probability) = decode(places, symbols)? {
            self.accept(word, error_probability);
        }
        Ok(())
    }

    /// Each symbol of a solved word, by place, with the bits in which it differs from the latest decision.
    pub fn corrections(&self, word: usize) -> impl Iterator<Item = (usize, u8)> {
        let places = self.places(word).iter().map(|&place| usize::from(place));
        places.map(|place| (place, self.solution.symbols[place] ^ self.decisions[place] as u8))
    }

    /// Completes the solution with its message.
    pub fn finish(&mut self) {
        let Solution { symbols, message, .. } = &mut self.solution;
        message.clear();
        message.extend(self.message_places.iter().map(|&place| symbols[usize::from(place)]));
    }

    pub fn frame(&self) -> Frame<'_> {
        self.solution.frame()
    }

    fn accept(&mut self, word: usize, error_probability: f64) {
        let mut corrected = 0;
        for (&place, &symbol) in self.places[self.range(word)].iter().zip(&self.word) {
            corrected += usize::from(
                std::mem::replace(&mut self.solution.symbols[usize::from(place)], symbol) != symbol,
            );
        }
        self.solution.results[word] = WordResult { outcome: Outcome::Decoded, corrected, error_probability };
    }

    pub fn range(&self, word: usize) -> Range<usize> {
        self.starts[word]..self.starts[word + 1]
    }

    fn set_shape(&mut self, shape: Shape) {
        self.solution.symbols.clear();
        self.solution.results.clear();
        self.solution.results.resize(shape.words, UNSOLVED);
        if std::mem::replace(&mut self.shape, shape) == shape {
            return;
        }
        self.decisions.resize(shape.frame_len, 0);
        self.owners.clear();
        self.owners.resize(shape.frame_len, u8::MAX);
        self.message_places.resize(shape.message_len, 0);
        self.places.clear();
        self.starts.clear();
        for word in 0..shape.words {
            self.starts.push(self.places.len());
            for place in self.link.0.placement.places(&shape, word) {
                self.places.push(place.in_frame as u16);
                self.owners[place.in_frame] = word as u8;
                if let Some(index) = place.in_message {
                    self.message_places[index] = place.in_frame as u16;
                }
            }
        }
        self.starts.push(self.places.len());
    }
}

/// Changes to a word, by place in the frame.
pub(crate) fn by_place<'a>(places: &'a [u16], changes: &'a [Change]) -> impl Iterator<Item = (usize, u8)> {
    let mut changes = changes.iter().peekable();
    (0..).zip(places).map(move |(position, &place)| {
        (
            usize::from(place),
            changes.next_if(|change| change.position == position).map_or(0, |change| change.flip as u8),
        )
    })
}
