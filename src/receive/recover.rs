//! Ordered statistics through a line code or a convolutional code.
//!
//! Soft values lose most of their worth on the way through either. So the search is over the ways in
//! which the *channel* can go wrong: its bits, or the trellis's error events. Each codeword that is
//! solved is pinned in the trellis, which mends many errors of the codewords interleaved with it.

use std::f64::consts::LN_2;

use super::bursts::{Burst, Projection};
use super::channel::{Channel, Edges, LEAD, most_steps};
use super::trellis::{Pin, Trellis};
use super::words::{Words, by_place};
use crate::code::{Change, Columns, Shortened, merge_changes};
use crate::error::Result;
use crate::field::InstructionSet;
use crate::link::convolutional::MEMORY;
use crate::link::{Chain, Link};
use crate::memory::Budget;
use crate::search::ordered::{Round, Solver, Taker};
use crate::soft::signs::{RUN, bits_from};
use crate::soft::{Magnitudes, Scales, Sorter};
use crate::verdict::{
    Contest, Odds, Rule, Stage, ln_odds_by_channel_cost, ln_odds_by_probability, rests_on_ties,
};

/// Each round's least effort and size.
const ROUNDS: [(u32, u32); 5] = [(1, 10), (2, 13), (3, 15), (3, 18), (4, 22)];
/// Events that are traced for each codeword, at each effort from 1.
const EVENTS: [usize; 4] = [1024, 2048, 4096, 4096];
/// A wrong solution takes about half of the basis, and a right one far less.
const MOST_SHARE_OF_BASIS: f64 = 0.42;

pub(super) struct Recovery {
    solver: Solver,
    columns: Columns,
    bursts: Vec<Burst>,
    /// The bursts that the solver has, which change the codeword and each in another way.
    flips: Vec<Burst>,
    fingerprints: Vec<u64>,
    changes: Vec<Change>,
    source: Source,
}

enum Source {
    ChannelBits(ChannelBits),
    Events(Events),
}

struct ChannelBits {
    instruction_set: InstructionSet,
    /// Those of the bits that reach the codeword, and infinity for the others.
    magnitudes: Vec<f32>,
    sorter: Sorter,
    scales: Scales,
}

struct Events {
    trellis: Trellis,
    /// A pin can hold a data bit only if a state has all the path's bits that make it. Otherwise it
    /// holds the path's own bit, and solved words cannot be pinned.
    pins_data: bool,
    pins: Vec<Pin>,
    trial_pins: Vec<Pin>,
}

impl Recovery {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let code = link.code();
        let instruction_set = code.field().instruction_set();
        let rows = (code.n() - code.k()) * chain.symbol_bits();
        let largest = Round::sized(ROUNDS[ROUNDS.len() - 1].1, rows)
            .expect("a code of bytes has under 2,048 parity bits");
        let steps = most_steps(link);
        let mut bursts = largest.flips;
        let source = if let Some(inner) = chain.inner {
            bursts = EVENTS[EVENTS.len() - 1] * chain.placement.most_words();
            let pins_data = chain.line_codes.memory() < MEMORY;
            let taps = if pins_data { chain.line_codes.spread() } else { 1 };
            let trellis = Trellis::new(instruction_set, inner, taps, steps, bursts, budget)?;
            Source::Events(Events {
                trellis,
                pins_data,
                pins: budget.list(steps)?,
                trial_pins: budget.list(steps)?,
            })
        } else {
            let sorter = Sorter::new(instruction_set, steps + RUN, budget)?;
            Source::ChannelBits(ChannelBits {
                instruction_set,
                magnitudes: budget.list(steps + RUN)?,
                sorter,
                scales: Scales::default(),
            })
        };
        Ok(Self {
            solver: Solver::new(instruction_set, rows, largest, budget)?,
            columns: Columns::new(code, budget)?,
            bursts: budget.list(bursts)?,
            flips: budget.list(largest.flips)?,
            fingerprints: budget.list(4 * largest.flips)?,
            changes: budget.list(2 * code.n())?,
            source,
        })
    }

    /// Solves what words it can. It may leave other decisions in `channel` and in `words`.
    pub fn run(&mut self, channel: &mut Channel, words: &mut Words, rule: Rule, effort: u32) {
        if let Source::Events(events) = &mut self.source {
            events.start(channel);
        }
        // Each solved word may help the others, so the cheap steps come round again.
        let mut first_round = 0;
        'turns: while !words.solution.is_complete() {
            if let Source::Events(events) = &mut self.source {
                if !events.decide(channel, words) {
                    return;
                }
                if words.decode_hard(channel.unknown_bits, rule, false) {
                    continue;
                }
                let wanted = EVENTS[effort as usize - 1] * words.shape.words;
                events.trellis.events(
                    &events.pins,
                    wanted,
                    128 - channel.link.0.line_codes.memory(),
                    &mut self.bursts,
                );
                first_round = 0;
            }
            for (index, &(_, size)) in
                ROUNDS.iter().enumerate().skip(first_round).filter(|round| round.1.0 <= effort)
            {
                first_round = index;
                for word in 0..words.shape.words {
                    let is_pinned = matches!(self.source, Source::Events(Events { pins_data: true, .. }));
                    if !words.is_solved(word) && self.search(channel, words, word, size, rule) && is_pinned {
                        continue 'turns;
                    }
                }
            }
            return;
        }
    }

    /// One round for one word. Returns whether that solved it.
    fn search(&mut self, channel: &Channel, words: &mut Words, word: usize, size: u32, rule: Rule) -> bool {
        words.select(word);
        let rows = words.shortened.parity_bits();
        let Some(round) = Round::sized(size, rows) else { return false };
        let places = &words.places[words.range(word)];
        let projection = Projection::new(&channel.link.0, &words.owners, word);
        if let Source::ChannelBits(bits) = &mut self.source {
            bits.weakest(channel, places, round.flips, &mut self.bursts);
        }
        self.solver.start(rows, self.columns.of_word(&words.shortened, &words.received));
        self.push_flips(&projection, &words.shortened, round.flips);
        let basis_cost: f64 = self.flips.iter().take(rows).map(|flip| f64::from(flip.cost)).sum();
        let mut weigher = Weigher {
            channel,
            projection,
            places,
            shortened: &words.shortened,
            odds: &mut words.odds,
            unknown_bits: channel.unknown_bits.div_ceil(words.shape.words),
            flips: &self.flips,
            changes: &mut self.changes,
            source: &mut self.source,
            cost_limit: if rule.ln_deliverable < 0.0 {
                MOST_SHARE_OF_BASIS * basis_cost
            } else {
                f64::INFINITY
            },
            contest: Contest::new(rule, &words.received.decisions, &mut words.record),
            done: false,
        };
        if let Source::ChannelBits(bits) = weigher.source {
            weigher.cost_limit = bits.cost_limit(rows, weigher.unknown_bits, rule);
        }
        self.solver.search(round, &mut weigher);
        weigher.contest.deliver();
        words.accept_delivery(word)
    }

    fn push_flips(&mut self, projection: &Projection, shortened: &Shortened, wanted: usize) {
        let Self { solver, columns, bursts, flips, fingerprints, .. } = self;
        let slots = (2 * wanted).next_power_of_two();
        fingerprints.clear();
        fingerprints.resize(slots, 0);
        flips.clear();
        for burst in bursts.iter() {
            let fingerprint = projection.fingerprint(burst);
            let mut slot = (fingerprint >> 40) as usize % slots;
            while fingerprints[slot] != 0 && fingerprints[slot] != fingerprint {
                slot = (slot + 1) % slots;
            }
            if fingerprint != 0 && std::mem::replace(&mut fingerprints[slot], fingerprint) == 0 {
                columns.clear_sum();
                projection.each_change(burst, |change| columns.add_to_sum(shortened, change));
                solver.push(burst.cost, columns.sum());
                flips.push(*burst);
                if flips.len() == wanted {
                    return;
                }
            }
        }
    }
}

impl ChannelBits {
    /// Writes the weakest bits that reach the symbols at `places`.
    fn weakest(&mut self, channel: &Channel, places: &[u16], wanted: usize, bursts: &mut Vec<Burst>) {
        let chain = &channel.link.0;
        let first = if channel.edges == Edges::Block { LEAD } else { 0 };
        self.magnitudes.clear();
        self.magnitudes.resize(channel.values.len().next_multiple_of(RUN), f32::INFINITY);
        let spread = chain.line_codes.spread();
        for delay in (0..=chain.line_codes.memory()).filter(|delay| spread >> delay & 1 == 1) {
            for &place in places {
                let start = LEAD + usize::from(place) * chain.symbol_bits() - delay;
                for step in start.max(first)..start + chain.symbol_bits() {
                    self.magnitudes[step] = channel.values[step].abs();
                }
            }
        }
        self.scales = Scales::default();
        bursts.clear();
        let weakest = self.sorter.cheapest(&self.magnitudes, wanted).iter();
        bursts.extend(weakest.map(|&first| Burst { bits: 1, first, cost: self.magnitudes[first as usize] }));
    }

    fn cost_limit(&mut self, rows: usize, unknown_bits: usize, rule: Rule) -> f64 {
        let ln_patterns = rule.ln_deliverable + rows as f64 * LN_2;
        let ln_ties = unknown_bits as f64 * LN_2;
        if !ln_patterns.is_finite() || ln_patterns <= ln_ties {
            return if ln_patterns == f64::INFINITY { ln_patterns } else { f64::NEG_INFINITY };
        }
        self.scales.most_cost(&Magnitudes::new(self.instruction_set, &self.magnitudes), ln_patterns, ln_ties)
    }
}

impl Events {
    fn start(&mut self, channel: &Channel) {
        self.trellis.load(channel);
        self.pins.clear();
        self.pins.resize(channel.steps(), None);
        let sync = channel.link.0.sync.filter(|_| self.pins_data && channel.edges == Edges::InStream);
        if let Some(sync) = sync {
            let first = LEAD - sync.bits as usize;
            let wrong = sync.packed() ^ bits_from(&channel.data, first);
            pin_data(channel, first, sync.bits as usize, wrong, &mut self.pins);
        }
    }

    /// Pins the solved words, and decides the path again. Returns false if no path is left.
    fn decide(&mut self, channel: &mut Channel, words: &mut Words) -> bool {
        for word in (0..words.shape.words).filter(|&word| self.pins_data && words.is_solved(word)) {
            pin_symbols(channel, words.corrections(word), &mut self.pins);
        }
        if !self.trellis.decide(&self.pins, &mut channel.path) {
            return false;
        }
        channel.decode_line();
        words.read(channel);
        true
    }
}

/// Pins symbols, each given by its place and the bits in which it differs from the channel's data.
fn pin_symbols(channel: &Channel, symbols: impl Iterator<Item = (usize, u8)>, pins: &mut [Pin]) {
    let chain: &Chain = &channel.link.0;
    for (place, flip) in symbols {
        pin_data(
            channel,
            LEAD + place * chain.symbol_bits(),
            chain.symbol_bits(),
            chain.reorder(flip).into(),
            pins,
        );
    }
}

/// Pins `count` data bits from step `first` to the channel's, with those in `wrong` flipped.
fn pin_data(channel: &Channel, first: usize, count: usize, wrong: u64, pins: &mut [Pin]) {
    let spread = channel.link.0.line_codes.spread();
    let delays = (0..MEMORY).filter(|delay| spread >> delay & 1 == 1);
    let parities = delays.fold(wrong, |sum, delay| sum ^ bits_from(&channel.path, first - delay));
    for (offset, pin) in pins[first..][..count].iter_mut().enumerate() {
        *pin = Some(parities >> offset & 1 == 1);
    }
}

/// Gives each solution its odds, and enters it in the word's contest.
struct Weigher<'a> {
    channel: &'a Channel,
    projection: Projection<'a>,
    places: &'a [u16],
    shortened: &'a Shortened,
    odds: &'a mut Odds,
    unknown_bits: usize,
    flips: &'a [Burst],
    changes: &'a mut Vec<Change>,
    source: &'a mut Source,
    cost_limit: f64,
    contest: Contest<'a>,
    done: bool,
}

impl Taker for Weigher<'_> {
    fn offer(&mut self, flips: &[u16]) {
        let bursts = flips.iter().map(|&flip| &self.flips[usize::from(flip)]);
        let changes = &mut *self.changes;
        changes.clear();
        for burst in bursts.clone() {
            if changes.len() > self.places.len() {
                merge_changes(changes);
            }
            self.projection.each_change(burst, |change| changes.push(change));
        }
        merge_changes(changes);
        if self.contest.record.candidates.contains(changes) {
            return;
        }
        let rows = self.shortened.parity_bits();
        let rule = self.contest.rule;
        let by_channel = match self.source {
            Source::ChannelBits(bits) => {
                let magnitudes = Magnitudes::new(bits.instruction_set, &bits.magnitudes);
                ln_odds_by_channel_cost(
                    &magnitudes,
                    &mut bits.scales,
                    bursts.map(|burst| burst.cost),
                    rows,
                    rule.ln_negligible,
                )
            }
            Source::Events(Events { trellis, pins_data, pins, trial_pins }) => {
                trial_pins.clone_from(pins);
                if *pins_data {
                    pin_symbols(self.channel, by_place(self.places, changes), trial_pins);
                } else {
                    pin_path(self.channel, bursts, trial_pins);
                }
                let floor = -(rows as f64 * LN_2) - rule.ln_deliverable.clamp(0.0, 100.0);
                trellis
                    .ln_probability(trial_pins, floor)
                    .map_or(f64::INFINITY, |ln_probability| ln_odds_by_probability(ln_probability, rows))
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

/// Pins the frame's whole path, with `bursts` flipped.
fn pin_path<'a>(channel: &Channel, bursts: impl Iterator<Item = &'a Burst>, pins: &mut [Pin]) {
    for (step, pin) in pins.iter_mut().enumerate() {
        let first =
            if channel.edges == Edges::Block { LEAD } else { LEAD - channel.link.0.line_codes.memory() };
        *pin = (first..LEAD + channel.frame_bits)
            .contains(&step)
            .then(|| channel.path[step / 64] >> (step % 64) & 1 == 1);
    }
    for burst in bursts {
        for (offset, pin) in pins[burst.first as usize..].iter_mut().take(128).enumerate() {
            *pin = pin.map(|bit| bit ^ (burst.bits >> offset & 1 == 1));
        }
    }
}
