//! Ordered-statistics decoding (Fossorier and Lin, 1995) through a line code or a convolutional code.
//!
//! Soft values lose most of their information on the way through either. So the search is over the ways in
//! which the *channel* can go wrong: its bits, or the trellis's error events. Each codeword that is
//! solved is pinned in the trellis, which corrects many errors of the codewords interleaved with it.

use std::f64::consts::LN_2;

use super::channel_bits::ChannelBits;
use super::events::TrellisEvents;
use super::projection::{ErrorEvent, LONGEST_EVENT, Projection};
use super::rounds::{Row, rounds_of};
use crate::code::{Change, Columns, Shortened, merge_changes};
use crate::error::Result;
use crate::field::with_simd;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::budget::{
    COST_OF_A_BACKWARD_STEP, COST_OF_A_FORWARD_STEP, COST_OF_A_TRIAL_STEP, COST_OF_AN_EVENT, Grant,
};
use crate::receive::frame::{Accept, Channel, Checks, Codewords, WordDecoder, most_bits};
use crate::receive::predict::Predictor;
use crate::search::ordered::{Solver, Taker};
use crate::verdict::{Contest, FrameTest, Odds, Rule, Stage, rests_on_ties};

/// A wrong solution takes over a third of the basis's cost, and a right one seldom a quarter. With under 128 bits of
/// parity the two are closer, and the array's second entry applies.
const MOST_SHARE_OF_BASIS: [f64; 2] = [0.33, 0.42];

pub(crate) struct OrderedSearch {
    solver: Solver,
    columns: Columns,
    projection: Projection,
    events: Vec<ErrorEvent>,
    /// The events that the solver has, which change the codeword and each in another way.
    flips: Vec<ErrorEvent>,
    /// The word whose flips the solver has, if those are all that the events give. A larger round then needs no others.
    exhausted_word: Option<usize>,
    changes: Vec<Change>,
    source: EventSource,
}

#[expect(
    clippy::large_enum_variant,
    reason = "a receiver has one, and a box cannot report a failed allocation"
)]
enum EventSource {
    ChannelBits(ChannelBits),
    Events(TrellisEvents),
}

impl OrderedSearch {
    #[inline(never)]
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let code = link.code();
        let instruction_set = code.field().instruction_set();
        let rows = (code.n() - code.k()) * chain.symbol_bits();
        let last = rounds_of(chain)[4];
        let largest = last.round(rows).expect("a code of bytes has under 2,048 parity bits");
        let events = last.events(most_bits(link), chain.placement.most_words()).max(largest.flips);
        let source = if let Some(inner) = chain.inner {
            EventSource::Events(TrellisEvents::new(link, inner, events, budget)?)
        } else {
            EventSource::ChannelBits(ChannelBits::new(link, budget)?)
        };
        Ok(Self {
            solver: Solver::new(instruction_set, rows, largest, budget)?,
            columns: Columns::new(code, budget)?,
            projection: Projection::new(link, budget)?,
            events: budget.list(events)?,
            flips: budget.list(largest.flips)?,
            exhausted_word: None,
            changes: budget.list(code.n() + LONGEST_EVENT)?,
            source,
        })
    }

    pub fn takes_priors(&self) -> bool {
        !matches!(&self.source, EventSource::Events(trellis) if !trellis.pins_data)
    }

    /// Starts a frame, with the symbols that are `known` and any `predictor`'s forecast. Returns false
    /// if there is no time for it.
    pub fn start(
        &mut self,
        channel: &Channel,
        words: &Codewords,
        known: &[Option<u8>],
        predictor: Option<&mut Predictor>,
        grant: &mut Grant,
    ) -> bool {
        let EventSource::Events(trellis) = &mut self.source else { return true };
        if !grant.afford(COST_OF_A_FORWARD_STEP * channel.steps() as f32) {
            return false;
        }
        let known = known.iter().zip(&words.solution.symbols).enumerate();
        trellis
            .start(channel, known.filter_map(|(place, (known, decided))| Some((place, (*known)? ^ decided))));
        if let Some(predictor) = predictor {
            // A few known bytes are not worth two more passes.
            if words.solution.is_predicted {
                grant.charge(2.0 * COST_OF_A_FORWARD_STEP * channel.steps() as f32);
                let fits = trellis.fit_priors(channel, predictor.priors(words, 1.0));
                predictor.adapt_to_trellis(words, |bits| libm::exp(fits[bits].iter().sum::<f32>().into()));
            }
            trellis.set_priors(channel, predictor.priors(words, 1.0));
        }
        true
    }

    /// Solves what words it can. It may leave other decisions in `channel` and in `words`.
    pub fn run(
        &mut self,
        channel: &mut Channel,
        words: &mut Codewords,
        rule: Rule,
        mut checks: Option<&mut Checks>,
        grant: &mut Grant,
    ) {
        let pass = COST_OF_A_FORWARD_STEP * channel.steps() as f32;
        // Each solved word may help the others, so the cheap steps come round again.
        while !words.solution.is_complete() {
            if let EventSource::Events(trellis) = &mut self.source {
                if !grant.afford(pass) || !trellis.decide(channel, words) {
                    return;
                }
                grant.charge(COST_OF_A_FORWARD_STEP * trellis.open_steps() as f32 - pass);
                if words.decode_hard(rule, Accept::Convincing) {
                    continue;
                }
                let parity_share = words.decoder.shortened.parity_bits() as f32
                    / words.map.places(0).len() as f32
                    / channel.link.0.symbol_bits() as f32;
                let parity = parity_share * channel.frame_bits as f32 * LN_2 as f32;
                if !grant.allows_path(trellis.path_cost(channel) / parity) {
                    return;
                }
            }
            if !self.run_rounds(channel, words, rule, checks.as_deref_mut(), grant) {
                return;
            }
        }
    }

    /// Runs rounds of rising size. Returns true as soon as it has solved a word that can be pinned.
    fn run_rounds(
        &mut self,
        channel: &Channel,
        words: &mut Codewords,
        rule: Rule,
        mut checks: Option<&mut Checks>,
        grant: &mut Grant,
    ) -> bool {
        let effort = grant.effort;
        let mut traced = 0;
        self.events.clear();
        self.exhausted_word = None;
        for row in rounds_of(&channel.link.0).into_iter().filter(|row| row.least_effort <= effort) {
            let wanted = row.events(channel.frame_bits, words.count());
            let cost = row.cost(words.decoder.shortened.parity_bits(), wanted);
            if let EventSource::Events(trellis) = &mut self.source
                && wanted > traced
            {
                let pass =
                    if traced == 0 { COST_OF_A_BACKWARD_STEP * trellis.open_steps() as f32 } else { 0.0 };
                // Events are of no use unless a round can follow.
                let tracing = pass + COST_OF_AN_EVENT * (wanted - traced) as f32;
                if !grant.afford(tracing + cost) {
                    return false;
                }
                grant.charge(-cost);
                if traced == 0 {
                    trellis.weigh();
                }
                trellis.trace(channel, std::mem::replace(&mut traced, wanted)..wanted, &mut self.events);
                self.exhausted_word = None;
            }
            for word in 0..words.count() {
                if words.is_solved(word) || !grant.afford(cost) {
                    continue;
                }
                let is_solved = self.search(channel, words, word, row, rule, checks.as_deref_mut());
                if let EventSource::Events(trellis) = &mut self.source {
                    grant.charge(COST_OF_A_TRIAL_STEP * trellis.take_trial_steps() as f32);
                    if is_solved && trellis.pins_data {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// One round for one word. Returns whether that solved it.
    fn search(
        &mut self,
        channel: &Channel,
        words: &mut Codewords,
        word: usize,
        row: Row,
        rule: Rule,
        checks: Option<&mut Checks>,
    ) -> bool {
        words.load(word);
        let rows = words.decoder.shortened.parity_bits();
        let Some(round) = row.round(rows) else { return false };
        let places = words.map.places(word);
        let test = checks.and_then(|checks| checks.for_last_word(&words.map, &words.solution, word));
        let rule = rule.with_frame_test(test.as_ref().map(|test| test as &dyn FrameTest));
        if self.exhausted_word != Some(word) {
            self.load_flips(channel, &words.decoder, places, round.flips);
            let has_more_bits =
                matches!(self.source, EventSource::ChannelBits(_)) && self.events.len() == round.flips;
            self.exhausted_word = (self.flips.len() < round.flips && !has_more_bits).then_some(word);
        }
        let basis_cost: f64 = self.flips.iter().take(rows).map(|flip| f64::from(flip.cost)).sum();
        let mut taker = OddsTaker {
            channel,
            projection: &self.projection,
            places,
            shortened: &words.decoder.shortened,
            odds: &mut words.decoder.odds,
            unknown_bits: words.unknown_bits[word],
            flips: &self.flips,
            changes: &mut self.changes,
            source: &mut self.source,
            cost_limit: if rule.ln_unaided < 0.0 {
                MOST_SHARE_OF_BASIS[usize::from(rows < 128)] * basis_cost
            } else {
                f64::INFINITY
            },
            contest: Contest::new(rule, &words.decoder.received.decisions, &mut words.decoder.record),
            done: false,
        };
        if let EventSource::ChannelBits(bits) = taker.source {
            taker.cost_limit = bits.cost_limit(rows, taker.unknown_bits, rule);
        }
        self.solver.search(round, &mut taker);
        taker.contest.deliver();
        words.decoder.take_result().inspect(|&probability| words.accept(word, probability)).is_some()
    }

    /// Gives the solver the word at `places`, and the first events that each change it in another way.
    fn load_flips(&mut self, channel: &Channel, word: &WordDecoder, places: &[u16], wanted: usize) {
        let Self { solver, columns, projection, events, flips, source, .. } = self;
        if let EventSource::ChannelBits(bits) = source {
            bits.weakest(channel, places, wanted, events);
        }
        solver.start(word.shortened.parity_bits(), columns.of_word(&word.shortened, &word.received));
        columns.complete(&word.shortened);
        projection.select(&channel.link.0, &word.shortened, places);
        flips.clear();
        let table = columns.table();
        with_simd!(channel.link.code().field().instruction_set(), |_| projection.each_column(
            events,
            table,
            #[inline(always)]
            |event, column| {
                solver.push(event.cost, column);
                flips.push(*event);
                flips.len() < wanted
            }
        ));
    }
}

/// Gives each solution its odds, and enters it in the word's contest.
struct OddsTaker<'a> {
    channel: &'a Channel,
    projection: &'a Projection,
    places: &'a [u16],
    shortened: &'a Shortened,
    odds: &'a mut Odds,
    unknown_bits: usize,
    flips: &'a [ErrorEvent],
    changes: &'a mut Vec<Change>,
    source: &'a mut EventSource,
    cost_limit: f64,
    contest: Contest<'a>,
    done: bool,
}

impl Taker for OddsTaker<'_> {
    fn offer(&mut self, flips: &[u16]) {
        let events = flips.iter().map(|&flip| &self.flips[usize::from(flip)]);
        let changes = &mut *self.changes;
        changes.clear();
        for event in events.clone() {
            if changes.len() > self.places.len() {
                merge_changes(changes);
            }
            self.projection.each_change(event, |change| changes.push(change));
        }
        merge_changes(changes);
        if self.contest.record.candidates.contains(changes) {
            return;
        }
        let rows = self.shortened.parity_bits();
        let rule = self.contest.rule;
        let by_channel = match self.source {
            EventSource::ChannelBits(bits) => bits.ln_odds(events, rows, rule),
            EventSource::Events(trellis) => {
                trellis.ln_odds(self.channel, by_place(self.places, changes), events, rows, rule)
            }
        };
        let ln_ties = self.unknown_bits as f64 * LN_2;
        let errors = changes.len().min(self.shortened.parity_len());
        let by_distance = self.odds.ln_odds_from_signs(self.shortened, errors, self.unknown_bits);
        let ln_odds = by_channel.max(ln_ties - rows as f64 * LN_2).min(by_distance);
        if ln_odds <= rule.ln_deliverable.max(0.0) && !rests_on_ties(ln_odds, ln_ties, rows) {
            self.done |= self.contest.enter_by_odds(changes, Stage::Ordered, ln_odds);
        }
    }

    fn cost_limit(&self) -> f64 {
        self.cost_limit
    }

    fn is_done(&self) -> bool {
        self.done
    }
}

/// Every symbol of a word, by its place in the frame, with the bits that `changes` flip in it.
fn by_place<'a>(places: &'a [u16], changes: &'a [Change]) -> impl Iterator<Item = (usize, u8)> {
    let mut changes = changes.iter().peekable();
    (0..).zip(places).map(move |(position, &place)| {
        let change = changes.next_if(|change| change.position == position);
        (usize::from(place), change.map_or(0, |change| change.flip as u8))
    })
}
