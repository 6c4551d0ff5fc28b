//! The error events of a convolutional code, and the pins that known bits put in its trellis.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::bcjr::{Bcjr, tap_parities};
use super::projection::{ErrorEvent, LONGEST_EVENT};
use super::segments::Pin;
use crate::error::Result;
use crate::link::convolutional::MEMORY;
use crate::link::{Inner, Link};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, Codewords, LEAD, most_steps};
use crate::soft::signs::bits_from;
use crate::verdict::{Rule, ln_odds_by_probability};

pub(crate) struct TrellisEvents {
    trellis: Bcjr,
    /// A pin can hold a data bit only if a state has all the path's bits that make it. Otherwise it
    /// holds the path's own bit, and solved words cannot be pinned.
    pub pins_data: bool,
    pins: Vec<Pin>,
    trial_pins: Vec<Pin>,
    fits: Vec<f32>,
}

impl TrellisEvents {
    /// For up to `events` at a time.
    pub fn new(link: &Link, inner: Inner, events: usize, budget: &mut Budget) -> Result<Self> {
        let line_codes = link.0.line_codes;
        let pins_data = line_codes.memory() < MEMORY;
        let taps = if pins_data { line_codes.taps() } else { 1 };
        let steps = most_steps(link);
        let trellis = Bcjr::new(link.code().field().instruction_set(), inner, taps, steps, events, budget)?;
        Ok(Self {
            trellis,
            pins_data,
            pins: budget.list(steps)?,
            trial_pins: budget.list(steps)?,
            fits: budget.list(steps)?,
        })
    }

    /// Weighs the events off the path that was last decided.
    pub fn weigh(&mut self) {
        self.trellis.weigh_edges(&self.pins);
    }

    /// Adds those with these `ranks`, likeliest first.
    pub fn trace(&mut self, channel: &Channel, ranks: Range<usize>, events: &mut Vec<ErrorEvent>) {
        let longest = LONGEST_EVENT - channel.link.0.line_codes.memory();
        self.trellis.events(ranks, longest, events);
    }

    /// The logarithm of the odds against a word, given both as changes to `symbols` and as `events`.
    pub fn ln_odds<'a>(
        &mut self,
        channel: &Channel,
        symbols: impl Iterator<Item = (usize, u8)>,
        events: impl Iterator<Item = &'a ErrorEvent>,
        rows: usize,
        rule: Rule,
    ) -> f64 {
        self.trial_pins.clone_from(&self.pins);
        if self.pins_data {
            pin_symbols(channel, symbols, &mut self.trial_pins);
        } else {
            pin_path(channel, events, &mut self.trial_pins);
        }
        let floor = -(rows as f64 * LN_2) - rule.ln_deliverable.clamp(0.0, 100.0);
        let ln_probability = self.trellis.ln_probability(&self.trial_pins, floor);
        ln_probability.map_or(f64::INFINITY, |ln_probability| ln_odds_by_probability(ln_probability, rows))
    }

    /// The steps that a pass has to visit, with the latest pins.
    pub fn open_steps(&self) -> usize {
        self.trellis.open_steps()
    }

    /// The steps that [`TrellisEvents::ln_odds`] has taken since the last call.
    pub fn take_trial_steps(&mut self) -> usize {
        std::mem::take(&mut self.trellis.trial_steps)
    }

    /// Starts a frame, with its sync word pinned, and the `known` symbols, each given as for [`pin_symbols`].
    pub fn start(&mut self, channel: &Channel, known: impl Iterator<Item = (usize, u8)>) {
        self.trellis.load(channel);
        self.pins.clear();
        self.pins.resize(channel.steps(), None);
        pin_symbols(channel, known, &mut self.pins);
        let sync = channel.link.0.sync.filter(|_| self.pins_data && channel.boundary == Boundary::InStream);
        if let Some(sync) =
            sync.filter(|sync| channel.link.0.header_bits + sync.bits as usize + MEMORY <= LEAD)
        {
            let first = LEAD - channel.link.0.header_bits - sync.bits as usize;
            let wrong = sync.packed() ^ bits_from(&channel.data, first);
            pin_data(channel, first, sync.bits as usize, wrong, &mut self.pins);
        }
    }

    /// Weighs the edges by `priors`: the log-likelihood ratios that the frame's first decisions are right.
    pub fn set_priors(&mut self, channel: &Channel, priors: &[f32]) {
        for (first, priors) in (LEAD..).step_by(64).zip(priors.chunks(64)) {
            let parities = tap_parities(channel, first);
            for (offset, &prior) in priors.iter().enumerate() {
                self.trellis
                    .set_prior(first + offset, if parities >> offset & 1 == 1 { -prior } else { prior });
            }
        }
    }

    /// For each of the frame's bits that has a prior, the log-likelihood ratio of its values with the `priors` against
    /// without, given those before them. The last of each few bits has the ratio of them all.
    pub fn fit_priors(&mut self, channel: &Channel, priors: &[f32]) -> &[f32] {
        self.fits.clear();
        self.fits.resize(LEAD + priors.len(), 0.0);
        let len = self.fits.len();
        self.trellis.each_ln_likelihood(&self.pins[..len], &mut |step, plain| self.fits[step] = -plain);
        self.set_priors(channel, priors);
        self.trellis
            .each_ln_likelihood(&self.pins[..len], &mut |step, with_priors| self.fits[step] += with_priors);
        &self.fits[LEAD..]
    }

    /// The negative log probability of the path that was last decided.
    pub fn path_cost(&self, channel: &Channel) -> f32 {
        self.trellis.path_cost(channel)
    }

    /// Pins the solved words, and decides the path again. Returns false if no path is left.
    pub fn decide(&mut self, channel: &mut Channel, words: &mut Codewords) -> bool {
        for word in (0..words.count()).filter(|&word| self.pins_data && words.is_solved(word)) {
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
    let chain = &channel.link.0;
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
    let parities = tap_parities(channel, first) ^ wrong;
    for (offset, pin) in pins[first..][..count].iter_mut().enumerate() {
        *pin = Some(parities >> offset & 1 == 1);
    }
}

/// Pins the frame's whole path, with `events` flipped.
fn pin_path<'a>(channel: &Channel, events: impl Iterator<Item = &'a ErrorEvent>, pins: &mut [Pin]) {
    for (step, pin) in pins.iter_mut().enumerate() {
        let first = if channel.boundary == Boundary::Block {
            LEAD
        } else {
            LEAD - channel.link.0.line_codes.memory()
        };
        *pin = (first..LEAD + channel.frame_bits)
            .contains(&step)
            .then(|| channel.path[step / 64] >> (step % 64) & 1 == 1);
    }
    for event in events {
        for (offset, pin) in pins[event.first as usize..].iter_mut().take(128).enumerate() {
            *pin = pin.map(|bit| bit ^ (event.bits >> offset & 1 == 1));
        }
    }
}
