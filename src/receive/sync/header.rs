//! Which formats a header may announce, likeliest first.
//!
//! A wrong length can decode too. So the header decides, and another format is tried only if it is nearly as
//! likely, and then with that much less evidence.

use std::f32::consts::LN_2;

use crate::error::Result;
use crate::link::{Format, Link};
use crate::memory::Budget;
use crate::receive::input::header_scale;
use crate::soft::math::{exp_neg, ln};
use crate::soft::signs::ones;

const MOST_GUESSES: usize = 6;
/// In nats: how much less likely than the first a guess may be, and the most that one wrong bit costs.
const WIDEST_GAP: f32 = 8.0;
const SUREST_BIT: f32 = 7.0;

#[derive(Clone, Copy)]
pub(crate) struct HeaderHypothesis {
    pub format: Format,
    /// How much less likely it is than the first, in nats.
    pub gap: f32,
}

pub(crate) struct HeaderHypotheses {
    link: Link,
    /// For each of the link's formats.
    costs: Vec<f32>,
    least: f32,
    ranked: Vec<HeaderHypothesis>,
}

impl HeaderHypotheses {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let mut ranked = budget.list(MOST_GUESSES)?;
        ranked.push(HeaderHypothesis { format: link.0.formats[0], gap: 0.0 });
        Ok(Self { link: link.clone(), costs: budget.zeroed(link.0.formats.len())?, least: 0.0, ranked })
    }

    pub fn get(&self, rank: usize) -> Option<HeaderHypothesis> {
        self.ranked.get(rank).copied()
    }

    /// Ranks the formats by the soft bits of a sync word and a header. Returns the header's evidence.
    pub fn read(&mut self, lead: &[f32]) -> f32 {
        let chain = &self.link.0;
        let scale = header_scale(lead);
        // A word's first bit is its highest.
        let mut sureness = [0.0; 64];
        let mut decided = 0;
        for (bit, value) in lead[chain.sync_bits()..].iter().rev().enumerate() {
            sureness[bit] = (value.abs() * scale).min(SUREST_BIT);
            decided |= u64::from(*value < 0.0) << bit;
        }
        for (cost, format) in self.costs.iter_mut().zip(&chain.formats) {
            let wrong = format.header.word ^ decided;
            let is_near = wrong.count_ones() <= format.header.bits / 4 + 2;
            *cost = if is_near {
                ones(&[wrong]).map(|bit| sureness[bit]).sum::<f32>() + format.surprise
            } else {
                f32::MAX
            };
        }
        let least = self.costs.iter().copied().fold(f32::MAX, f32::min);
        self.least = least;
        self.ranked.clear();
        while self.ranked.len() < MOST_GUESSES {
            let is_new = |format: &Format| {
                let frames = |format: &Format| (format.message_len, format.variant);
                self.ranked.iter().all(|guess| frames(&guess.format) != frames(format))
            };
            let near = self
                .costs
                .iter()
                .zip(&chain.formats)
                .filter(|row| *row.0 < least + WIDEST_GAP && is_new(row.1));
            let Some((cost, &format)) = near.min_by(|one, other| one.0.total_cmp(other.0)) else { break };
            self.ranked.push(HeaderHypothesis { format, gap: cost - least });
        }
        let if_all_right: f32 =
            sureness[..chain.header_bits].iter().map(|&sure| LN_2 - ln(1.0 + exp_neg(sure))).sum();
        let usual = chain.formats.iter().filter(|format| format.surprise == 0.0).count();
        if_all_right - least - ln(usual as f32)
    }

    /// Each other format with a guess's code: how many symbols longer it is, and how much less likely.
    pub fn neighbours(&self, guess: HeaderHypothesis) -> impl Iterator<Item = (isize, f32)> {
        let formats = self.link.0.formats.iter().zip(&self.costs);
        let same_code = formats.filter(move |row| row.0.variant == guess.format.variant && *row.1 < f32::MAX);
        let longer = move |format: &Format| format.message_len as isize - guess.format.message_len as isize;
        same_code
            .map(move |(format, cost)| (longer(format), cost - self.least - guess.gap))
            .filter(|row| row.0 != 0)
    }
}
