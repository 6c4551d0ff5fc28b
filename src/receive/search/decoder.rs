//! Decodes one frame: as the conventional receiver does, and then by search for the words that are left.
//!
//! Each call borrows a [`Decoder`], which holds the settings, and decodes the words of a link that sends
//! their bits as they are.

use super::ordered::OrderedSearch;
use crate::decode::{Decoder, Outcome};
use crate::error::Result;
use crate::link::{KnownSymbol, Link, Shape, SyncPlace};
use crate::memory::Budget;
use crate::receive::budget::{COST_OF_A_PRIOR, COST_OF_A_WORD, Grant};
use crate::receive::frame::{Accept, Boundary, Channel, Checks, Codewords, Layout, most_bits};
use crate::receive::input::{Alignment, Source};
use crate::receive::predict::{Basis, Predictor};
use crate::soft::signs::bit_at;
use crate::soft::{SoftBits, SoftValues};
use crate::verdict::{FrameTest, Rule};

/// A stream delivers only whole frames, so one word that fails for good ends its search. The others are still hard decoded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    EachWord,
    WholeFrame,
}

/// What a receiver knows of a frame's message before it is decoded.
pub(crate) struct Aids<'a> {
    pub checks: &'a mut Checks,
    pub predictor: &'a mut Predictor,
    pub known: &'a [KnownSymbol],
    pub uses_history: bool,
}

pub(crate) struct FrameDecoder {
    pub channel: Channel,
    pub words: Codewords,
    /// For a link with a line code or a convolutional code, and for a variant.
    ordered: Option<OrderedSearch>,
    /// For each place, the symbol that another frame has shown to stand there. It may be empty.
    pub known: Vec<Option<u8>>,
    /// The energy dispersal that is in the message, which the caller's check must not see. It may be empty.
    pub dispersal: Vec<u8>,
    word_values: Vec<f32>,
    word_erasures: Vec<usize>,
    is_erased: Vec<bool>,
}

impl FrameDecoder {
    /// `has_code` says that the borrowed decoder has this link's code, which it does not for a variant.
    pub fn new(link: &Link, has_code: bool, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let is_direct = chain.is_direct() && has_code;
        Ok(Self {
            channel: Channel::new(link, most_bits(link), budget)?,
            words: Codewords::new(link, budget)?,
            ordered: (!is_direct).then(|| OrderedSearch::new(link, budget)).transpose()?,
            known: budget.list(chain.placement.longest_frame())?,
            dispersal: budget.list(link.code().n())?,
            word_values: budget.list(link.code().n() * chain.symbol_bits())?,
            word_erasures: budget.list(link.code().n())?,
            is_erased: budget.list(chain.placement.longest_frame())?,
        })
    }

    pub fn link(&self) -> &Link {
        &self.channel.link
    }

    /// Takes the frame whose sync word starts at an alignment, and so many steps of its `trail`.
    pub fn read(&mut self, source: Source, layout: &Layout, at: Alignment, trail: usize) {
        let chain = layout.chain();
        let start = at.after(chain, layout.lead as isize);
        let bits = layout.frame_bits();
        match chain.sync_place {
            SyncPlace::Inside => self.channel.read(source, start, bits, trail, Boundary::InStream),
            SyncPlace::Outside => self.channel.read(source, start, bits, chain.tail_bits, Boundary::Block),
            SyncPlace::Distributed(interleaver) => {
                self.channel.read_interleaved(source, at, bits, interleaver)
            }
        }
        self.words.start(layout.shape, &self.channel);
    }

    /// Whether the settings ask for more than hard decoding.
    fn searches(&self, decoder: &Decoder) -> bool {
        decoder.is_soft() && (self.ordered.is_none() || decoder.rule().ranks_by_odds())
    }

    /// Takes the words that hard decoding solves convincingly. Returns whether that was all of them.
    pub fn decode_easy_words(&mut self, decoder: &Decoder) -> bool {
        let accept = if self.searches(decoder) { Accept::Convincing } else { Accept::Any };
        self.words.decode_hard(decoder.rule(), accept);
        self.words.finish()
    }

    /// Decodes what words it can of the loaded frame.
    pub fn decode(&mut self, decoder: &mut Decoder, aids: Aids) -> Result<()> {
        if !self.decode_easy_words(decoder)
            && !self.decode_other_words(
                decoder,
                Some(aids),
                &mut Grant::unlimited(decoder.effort()),
                Wanted::EachWord,
            )?
        {
            self.decode_with_wide_metrics(decoder);
        }
        Ok(())
    }

    /// Searches after [`FrameDecoder::decode_easy_words`], as far as it is allowed to. Returns whether every word decoded.
    pub fn decode_other_words(
        &mut self,
        decoder: &mut Decoder,
        aids: Option<Aids>,
        grant: &mut Grant,
        wanted: Wanted,
    ) -> Result<bool> {
        if !self.searches(decoder) {
            return Ok(false);
        }
        // A named algorithm has no effort, and only needs to be allowed at all.
        let is_allowed = grant.effort > 0 || (wanted == Wanted::EachWord && self.ordered.is_none());
        match aids.filter(|_| is_allowed) {
            Some(aids) => self.search_with_priors(decoder, aids, grant, wanted)?,
            None if is_allowed => self.search(decoder, None, None, grant, wanted)?,
            None => {}
        }
        if self.ordered.is_some() || wanted == Wanted::WholeFrame {
            self.words.decode_hard(Rule { check_mask: &self.dispersal, ..decoder.rule() }, Accept::Any);
        }
        Ok(self.words.finish())
    }

    fn search_with_priors(
        &mut self,
        decoder: &mut Decoder,
        aids: Aids,
        grant: &mut Grant,
        wanted: Wanted,
    ) -> Result<()> {
        let Aids { checks, predictor, known, uses_history } = aids;
        let may_predict = decoder.rule().ranks_by_odds()
            && grant.effort > 0
            && self.ordered.as_ref().is_none_or(OrderedSearch::takes_priors);
        if let Some(basis) =
            may_predict.then(|| predictor.forecast(&self.words, known, uses_history)).flatten()
        {
            let unsolved = self.words.solution.unsolved();
            self.words.solution.is_predicted = basis == Basis::EarlierFrames;
            self.search_with_forecast(decoder, checks, predictor, grant, wanted)?;
            // A wrong forecast must not cost a frame that the values alone would give. Known bytes are too few to do that.
            if self.words.solution.is_complete() || basis == Basis::KnownBytes {
                return Ok(());
            }
            self.words.solution.is_predicted = self.words.solution.unsolved() < unsolved;
            // A forecast seldom misleads, and a second long search would leave a stream no tokens for slip repair.
            if wanted == Wanted::WholeFrame {
                grant.effort = 1;
            }
        }
        self.search(decoder, Some(checks), None, grant, wanted)
    }

    /// It leaves the channel as it found it.
    fn search_with_forecast(
        &mut self,
        decoder: &mut Decoder,
        checks: &mut Checks,
        predictor: &mut Predictor,
        grant: &mut Grant,
        wanted: Wanted,
    ) -> Result<()> {
        grant.charge(COST_OF_A_PRIOR * self.channel.frame_bits as f32);
        let result = if self.link().0.inner.is_some() {
            self.search(decoder, Some(checks), Some(predictor), grant, wanted)
        } else {
            predictor.add_to_values(&mut self.channel, &self.words);
            self.words.read(&self.channel);
            let result = self.search(decoder, Some(checks), None, grant, wanted);
            predictor.restore_values(&mut self.channel);
            result
        };
        self.channel.decide_again();
        self.words.restore_decisions();
        result
    }

    /// The `predictor` has a forecast for the trellis.
    fn search(
        &mut self,
        decoder: &mut Decoder,
        checks: Option<&mut Checks>,
        predictor: Option<&mut Predictor>,
        grant: &mut Grant,
        wanted: Wanted,
    ) -> Result<()> {
        let Some(ordered) = &mut self.ordered else {
            return self.decode_soft_words(decoder, checks, grant, wanted);
        };
        let rule = Rule {
            check_mask: &self.dispersal,
            ..decoder.rule().if_predicted(self.words.solution.is_predicted)
        };
        if ordered.start(&self.channel, &self.words, &self.known, predictor, grant) {
            ordered.run(&mut self.channel, &mut self.words, rule, checks, grant);
            self.words.restore_decisions();
        }
        Ok(())
    }

    /// The last resort: the conventional receiver's Viterbi decoder has wide metrics. Returns whether every word decoded.
    pub fn decode_with_wide_metrics(&mut self, decoder: &Decoder) -> bool {
        if self.channel.decide_with_wide_metrics() {
            self.words.read(&self.channel);
            self.words.decode_hard(decoder.rule(), Accept::Any);
            self.words.finish();
        }
        self.words.solution.is_complete()
    }

    /// Hard decodes a frame of symbols. `erasures` index it.
    pub fn decode_symbols(
        &mut self,
        decoder: &mut Decoder,
        shape: Shape,
        frame: &[u8],
        erasures: &[usize],
    ) -> Result<()> {
        let Self { channel, words, word_erasures, is_erased, .. } = self;
        let derandomise = |(place, symbol): (usize, &u8)| symbol ^ channel.link.0.random_symbol(place);
        words.start_with_symbols(shape, frame.iter().enumerate().map(derandomise));
        is_erased.clear();
        is_erased.resize(frame.len(), false);
        erasures.iter().for_each(|&place| is_erased[place] = true);
        for word in 0..shape.words {
            words.decode_with(word, |map, _, symbols| {
                let places = map.places(word);
                word_erasures.clear();
                word_erasures
                    .extend((0..places.len()).filter(|&position| is_erased[usize::from(places[position])]));
                let outcome = decoder.decode_hard(symbols, word_erasures)?;
                Ok((outcome == Outcome::Decoded).then(|| decoder.error_probability()))
            })?;
        }
        words.finish();
        Ok(())
    }

    /// Each value is one of a codeword's own soft bits, so the decoder can take them.
    fn decode_soft_words(
        &mut self,
        decoder: &mut Decoder,
        mut checks: Option<&mut Checks>,
        grant: &mut Grant,
        wanted: Wanted,
    ) -> Result<()> {
        // The checks help only with a frame's last word, so one word that fails is tried again after the others.
        let may_wait = checks.as_ref().is_some_and(|checks| checks.has_any());
        let (mut waiting, mut failures) = (None, 0);
        for word in 0..self.words.count() {
            let is_last = self.words.solution.unsolved() == 1;
            if !self.words.is_solved(word)
                && !self.decode_soft_word(word, decoder, checks.as_deref_mut(), grant)?
            {
                failures += 1;
                waiting = Some(word).filter(|_| may_wait && failures == 1 && !is_last);
                if wanted == Wanted::WholeFrame && waiting.is_none() {
                    break;
                }
            }
        }
        waiting.map_or(Ok(()), |word| self.decode_soft_word(word, decoder, checks, grant).map(drop))
    }

    /// Returns whether it solved the word.
    fn decode_soft_word(
        &mut self,
        word: usize,
        decoder: &mut Decoder,
        checks: Option<&mut Checks>,
        grant: &mut Grant,
    ) -> Result<bool> {
        let Self { channel, words, word_values, .. } = self;
        let chain = &channel.link.0;
        let width = chain.symbol_bits();
        let Some(effort) =
            (0..=grant.effort).rev().find(|&effort| grant.afford(COST_OF_A_WORD[effort as usize]))
        else {
            return Ok(false);
        };
        words.decode_with(word, |map, solution, symbols| {
            let bits = map
                .places(word)
                .iter()
                .flat_map(|&place| (0..width).map(move |bit| usize::from(place) * width + bit));
            let values = channel.frame_values();
            word_values.clear();
            word_values.extend(
                bits.map(|bit| if bit_at(&chain.random_bits, bit) { -values[bit] } else { values[bit] }),
            );
            let input = SoftBits::one_low(SoftValues::F32(word_values)).lsb_first(chain.lsb_first);
            let test = checks.and_then(|checks| checks.for_last_word(map, solution, word));
            let outcome = decoder.decode_in_frame(
                input,
                effort,
                solution.is_predicted,
                test.as_ref().map(|test| test as &dyn FrameTest),
                symbols,
            )?;
            Ok((outcome == Outcome::Decoded).then(|| decoder.error_probability()))
        })?;
        if words.is_solved(word) {
            grant.refund();
        }
        Ok(words.is_solved(word))
    }
}
