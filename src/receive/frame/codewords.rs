//! The codewords of one frame: their hard decisions, and which of them are solved.

use super::channel::{Channel, LEAD_WORDS};
use super::map::FrameMap;
use super::solution::{Solution, UNSOLVED};
use super::word::{Accept, WordDecoder};
use crate::decode::{Outcome, WordResult};
use crate::error::Result;
use crate::field::with_simd;
use crate::link::{Link, Shape};
use crate::memory::Budget;
use crate::soft::signs;
use crate::verdict::{Rule, error_probability, evidence_by_distance};

pub(crate) struct Codewords {
    pub link: Link,
    pub map: FrameMap,
    pub solution: Solution,
    pub decoder: WordDecoder,
    /// How many of each word's bits were decided by chance, since their values were zero.
    pub unknown_bits: Vec<usize>,
    /// The latest decisions, derandomised, as symbols in the order of the frame and as packed bits.
    decisions: Vec<u16>,
    packed: Vec<u64>,
}

impl Codewords {
    #[inline(never)]
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let placement = &link.0.placement;
        Ok(Self {
            link: link.clone(),
            map: FrameMap::new(placement, budget)?,
            solution: Solution::new(link, budget)?,
            decoder: WordDecoder::new(link.code(), budget)?,
            unknown_bits: budget.zeroed(placement.most_words())?,
            decisions: budget.list(placement.longest_frame())?,
            packed: budget.zeroed(link.0.random_bits.len())?,
        })
    }

    /// Starts a frame with the channel's decisions.
    pub fn start(&mut self, shape: Shape, channel: &Channel) {
        self.clear(shape);
        self.read(channel);
        for word in 0..shape.words {
            self.unknown_bits[word] = channel.unknown_bits(self.map.places(word));
        }
        self.solution.symbols.extend(self.decisions.iter().map(|&symbol| symbol as u8));
    }

    /// Starts a frame with symbols that have been derandomised.
    pub fn start_with_symbols(&mut self, shape: Shape, symbols: impl Iterator<Item = u8>) {
        self.clear(shape);
        self.unknown_bits[..shape.words].fill(0);
        self.solution.symbols.extend(symbols);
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
        for (decision, &symbol) in self.decisions.iter_mut().zip(&self.solution.symbols) {
            *decision = symbol.into();
        }
    }

    /// A symbol of the message as it stands, if the message is that long.
    pub fn message_symbol(&self, index: usize) -> Option<u8> {
        self.map.message_places.get(index).map(|&place| self.solution.symbols[usize::from(place)])
    }

    /// The latest decision at a place.
    pub fn decision(&self, place: usize) -> u8 {
        self.decisions[place] as u8
    }

    pub fn count(&self) -> usize {
        self.map.shape.words
    }

    pub fn is_solved(&self, word: usize) -> bool {
        self.solution.results[word].outcome == Outcome::Decoded
    }

    /// Loads a word's latest decisions into the decoder.
    pub fn load(&mut self, word: usize) {
        self.decoder.load(self.map.places(word), &self.decisions);
    }

    /// Hard decodes each word that is not solved. Returns whether that solved any.
    pub fn decode_hard(&mut self, rule: Rule, accept: Accept) -> bool {
        (0..self.count()).fold(false, |any, word| {
            any | (!self.is_solved(word) && self.decode_word(word, rule, accept, &|_| false))
        })
    }

    /// Hard decodes the words in turn, with erasures at some places, until one fails. Returns whether none did.
    pub fn decode_all(&mut self, rule: Rule, accept: Accept, is_erased: &dyn Fn(usize) -> bool) -> bool {
        (0..self.count()).all(|word| self.decode_word(word, rule, accept, is_erased)) && self.finish()
    }

    /// Has `decode` correct a word in place, and takes the word if that gives its error probability.
    pub fn decode_with(
        &mut self,
        word: usize,
        decode: impl FnOnce(&FrameMap, &Solution, &mut [u8]) -> Result<Option<f64>>,
    ) -> Result<()> {
        let places = self.map.places(word);
        let symbols = &mut self.decoder.symbols[..places.len()];
        for (symbol, &place) in symbols.iter_mut().zip(places) {
            *symbol = self.decisions[usize::from(place)] as u8;
        }
        if let Some(error_probability) = decode(&self.map, &self.solution, symbols)? {
            self.accept(word, error_probability);
        }
        Ok(())
    }

    /// Takes the decoder's symbols as a word of the solution.
    pub fn accept(&mut self, word: usize, error_probability: f64) {
        let mut corrected = 0;
        for (&place, &symbol) in self.map.places(word).iter().zip(&self.decoder.symbols) {
            let decision = std::mem::replace(&mut self.solution.symbols[usize::from(place)], symbol);
            corrected += usize::from(decision != symbol);
        }
        self.solution.results[word] = WordResult { outcome: Outcome::Decoded, corrected, error_probability };
    }

    /// Each symbol of a solved word, by place, with the bits in which it differs from the latest decision.
    pub fn corrections(&self, word: usize) -> impl Iterator<Item = (usize, u8)> {
        let places = self.map.places(word).iter().map(|&place| usize::from(place));
        places.map(|place| (place, self.solution.symbols[place] ^ self.decisions[place] as u8))
    }

    /// Writes the solution's message. Returns whether every word is solved.
    pub fn finish(&mut self) -> bool {
        self.solution.write_message(&self.map);
        self.solution.is_complete()
    }

    /// Lowers each word's error probability to the bound by its Hamming distance, if that is tighter. The
    /// decoder's own bound gives distance only a small share, which would withhold words at the hard radius.
    pub fn tighten_error_probabilities(&mut self) {
        const NEGLIGIBLE: f64 = 1e-12;
        for (word, result) in self.solution.results.iter_mut().enumerate() {
            if result.outcome == Outcome::Decoded && result.error_probability > NEGLIGIBLE {
                let shortened = &mut self.decoder.shortened;
                shortened.set_len(self.map.places(word).len()).expect("the shape has lengths of the code");
                let errors = result.corrected.min(shortened.parity_len());
                let ln_odds = -evidence_by_distance(shortened, errors, self.unknown_bits[word]);
                result.error_probability = result.error_probability.min(error_probability(ln_odds, 0.0));
            }
        }
    }

    fn decode_word(
        &mut self,
        word: usize,
        rule: Rule,
        accept: Accept,
        is_erased: &dyn Fn(usize) -> bool,
    ) -> bool {
        self.load(word);
        if accept == Accept::ErasuresOnly {
            let erased =
                (0..).zip(self.map.places(word)).filter(|(_, place)| is_erased(usize::from(**place)));
            self.decoder.received.erasures.extend(erased.map(|(position, _)| position));
        }
        let result = self.decoder.decode_hard(rule, accept, self.unknown_bits[word]);
        result.inspect(|&error_probability| self.accept(word, error_probability)).is_some()
    }

    fn clear(&mut self, shape: Shape) {
        self.map.set_shape(&self.link.0.placement, shape);
        self.decisions.resize(shape.frame_len, 0);
        self.solution.symbols.clear();
        self.solution.is_predicted = false;
        self.solution.results.clear();
        self.solution.results.resize(shape.words, UNSOLVED);
    }
}
