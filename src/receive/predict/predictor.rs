//! Runs the steps from the earlier messages to the priors of one frame's bits.

use std::ops::Range;

use super::adapt::{SymbolFit, adapt};
use super::forecast::Forecast;
use super::history::History;
use super::propagate::Propagator;
use crate::error::{Result, validate_range};
use crate::limits::MAX_MEMORY_FRAMES;
use crate::link::{KnownSymbol, Link};
use crate::memory::Budget;
use crate::receive::frame::{Channel, Codewords, LEAD, most_bits};
use crate::receive::input::llr_scale;
use crate::soft::math::ln;

/// The frames that a new receiver remembers. More gained nothing on the telemetry of eight satellites and sondes.
const DEFAULT_FRAMES: usize = 32;

/// Where the priors of a frame come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    KnownBytes,
    EarlierFrames,
}

pub(crate) struct Predictor {
    longest_message: usize,
    pub history: History,
    forecast: Forecast,
    fits: Vec<SymbolFit>,
    propagator: Propagator,
    priors: Vec<f32>,
    /// The channel's own values, while it has those with the priors.
    plain_values: Vec<f32>,
}

impl Predictor {
    #[inline(never)]
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let longest = link.variants().map(|link| link.0.placement.longest_message()).fold(0, usize::max);
        let bits = link.variants().map(most_bits).fold(0, usize::max);
        let without_trellis = if link.0.inner.is_some() { 0 } else { bits };
        Ok(Self {
            longest_message: longest,
            history: History::new(DEFAULT_FRAMES, longest, budget)?,
            forecast: Forecast::new(longest, budget)?,
            fits: budget.list(longest)?,
            propagator: Propagator::new(link, without_trellis, budget)?,
            priors: budget.list(bits)?,
            plain_values: budget.list(LEAD + without_trellis)?,
        })
    }

    /// Forgets every message, and makes room for so many.
    pub fn set_memory(&mut self, frames: usize) -> Result<()> {
        validate_range("frames", frames, 0, MAX_MEMORY_FRAMES)?;
        self.history = History::new(frames, self.longest_message, &mut Budget::new("frames", frames))?;
        Ok(())
    }

    /// Makes the forecast for a frame whose `words` hold its first decisions, if there is anything to go by.
    pub fn forecast(
        &mut self,
        words: &Codewords,
        known: &[KnownSymbol],
        uses_history: bool,
    ) -> Option<Basis> {
        let (code, message) = (words.link.code(), &words.solution.message);
        let (instruction_set, width) = (code.field().instruction_set(), code.symbol_bits() as usize);
        self.forecast.clear();
        let has_learnt = uses_history && self.forecast.learn(instruction_set, &self.history, message, width);
        let known = known.iter().filter(|known| known.holds_for(message.len()));
        known.for_each(|&known| self.forecast.add_known(known));
        let basis = if has_learnt { Basis::EarlierFrames } else { Basis::KnownBytes };
        (!self.forecast.symbols.is_empty()).then_some(basis)
    }

    /// For each of the frame's bits, up to the last that has one, the prior log-likelihood ratio that its decision is
    /// right, times `unit`.
    pub fn priors(&mut self, words: &Codewords, unit: f32) -> &[f32] {
        self.priors.clear();
        for (index, rates) in self.forecast.change_rates.iter().enumerate() {
            let ratios = rates.map(|rate| ln((1.0 - rate) / rate) * unit);
            for (bit, in_frame, sign) in bits_of(&self.forecast, words, index) {
                self.priors.resize(self.priors.len().max(in_frame + 1), 0.0);
                self.priors[in_frame] = sign * ratios[bit];
            }
        }
        &self.priors
    }

    /// Adapts the forecast to a trellis. `fit_of` gives the likelihood ratio of the priors on some of the frame's bits.
    pub fn adapt_to_trellis(&mut self, words: &Codewords, fit_of: impl Fn(Range<usize>) -> f64) {
        let width = words.link.0.symbol_bits();
        let places =
            words.map.message_places[..self.forecast.symbols.len()].iter().map(|&place| usize::from(place));
        self.fits.clear();
        self.fits.extend(places.map(|place| SymbolFit::of_whole(fit_of(place * width..(place + 1) * width))));
        adapt(&mut self.fits, &mut self.forecast.change_rates);
    }

    /// Adapts the forecast to a `channel` with no convolutional code, adds it to the values, and decides the bits again.
    pub fn add_to_values(&mut self, channel: &mut Channel, words: &Codewords) {
        let first = channel.first_step();
        let scale = llr_scale(
            words.link.code().field().instruction_set(),
            channel.frame_values(),
            &mut self.plain_values,
        );
        self.fits.clear();
        for (index, change_rates) in self.forecast.change_rates.iter().enumerate() {
            let mut ratios = [0.0; 8];
            for (bit, in_frame, sign) in bits_of(&self.forecast, words, index) {
                ratios[bit] =
                    sign * scale * self.propagator.reliability(&channel.values, first, LEAD + in_frame);
            }
            self.fits.push(SymbolFit::of_bits(ratios, change_rates));
        }
        adapt(&mut self.fits, &mut self.forecast.change_rates);
        self.priors(words, 1.0 / scale);

        self.plain_values.clone_from(&channel.values);
        channel.values.iter_mut().for_each(|value| *value = value.abs());
        self.propagator.run(&self.priors, first, &mut channel.values);
        for (belief, &plain) in channel.values.iter_mut().zip(&self.plain_values) {
            *belief = if plain < 0.0 { 0.0 - *belief } else { *belief };
        }
        channel.decide_again();
    }

    /// Gives the channel its own values back.
    pub fn restore_values(&self, channel: &mut Channel) {
        channel.values.copy_from_slice(&self.plain_values);
    }
}

/// For each bit of a message's symbol: its index in the symbol and in the frame, and −1 if its decision differs from
/// the forecast, or else 1.
fn bits_of(
    forecast: &Forecast,
    words: &Codewords,
    index: usize,
) -> impl Iterator<Item = (usize, usize, f32)> + use<> {
    let (width, lsb_first) = (words.link.0.symbol_bits(), words.link.0.lsb_first);
    let place = usize::from(words.map.message_places[index]);
    let differences = words.decision(place) ^ forecast.symbols[index];
    (0..width).map(move |bit| {
        let in_frame = place * width + if lsb_first { bit } else { width - 1 - bit };
        (bit, in_frame, if differences >> bit & 1 == 1 { -1.0 } else { 1.0 })
    })
}
