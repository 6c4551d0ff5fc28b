//! Ranks a link's formats by how well each one's header fits the values, and plans the order in which to try them.

use std::f32::consts::LN_2;

use crate::error::Result;
use crate::limits::MAX_HEADER_ROWS;
use crate::link::{Chain, Format, KnownSymbol, Link};
use crate::memory::Budget;
use crate::receive::input::header_scale;
use crate::receive::priors::LN_KNOWN_BYTES_DIFFER;
use crate::soft::math::{exp_neg, ln};
use crate::soft::signs::ones;
use crate::sort::sort_short_by_key;

/// A header gives up to this many hypotheses, none of them more than [`WIDEST_GAP`] nats behind the first.
const MOST_HYPOTHESES: usize = 6;
const WIDEST_GAP: f32 = 8.0;
/// A header whose wrong bits cost more was likelier jammed. Where it picks one of hundreds of lengths, that
/// length is not worth a search.
const WORST_FIT_TO_SEARCH: f32 = 12.0;
/// The most that one wrong bit of a header costs, and what a wrong hard decision on a known bit does, in nats.
const MAX_BIT_COST: f32 = 7.0;
const KNOWN_BIT_COST: f32 = 4.0;

#[derive(Clone, Copy)]
pub(crate) struct HeaderHypothesis {
    pub format: Format,
    /// How much less likely it is than the first, in nats.
    pub gap: f32,
}

pub(crate) struct HeaderHypotheses {
    link: Link,
    /// Likeliest first. With no header word, these are all of the link's formats.
    ranked: Vec<HeaderHypothesis>,
    /// The probability of all formats together, as a multiple of the first one's.
    total: f64,
    /// What the wrong bits of the first one's header cost.
    misfit: f32,
}

impl HeaderHypotheses {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let mut hypotheses =
            Self { link: link.clone(), ranked: budget.list(MAX_HEADER_ROWS)?, total: 0.0, misfit: 0.0 };
        hypotheses.rank(|_| Some(0.0));
        Ok(hypotheses)
    }

    pub fn ranked(&self) -> &[HeaderHypothesis] {
        &self.ranked
    }

    /// The format with the same frames among the hypotheses, which may have other flags.
    pub fn find(&self, format: &Format) -> Option<Format> {
        self.ranked.iter().map(|hypothesis| hypothesis.format).find(|other| other.has_frames_of(format))
    }

    /// The odds that the format is another than this one.
    pub fn odds_against(&self, hypothesis: HeaderHypothesis) -> f64 {
        (self.total / f64::from(exp_neg(hypothesis.gap)) - 1.0).max(0.0)
    }

    /// The hypothesis for a decoding attempt, and whether it may be searched. Where nothing tells the lengths
    /// apart, all get a hard decode before any gets a search.
    pub fn attempt(&self, number: usize) -> Option<(HeaderHypothesis, bool)> {
        let count = self.ranked.len();
        if self.link.0.header_bits > 0 {
            let hypothesis = *self.ranked.get(number)?;
            let has_few_formats = self.link.0.formats.len() <= MAX_HEADER_ROWS && self.misfit.is_finite();
            return Some((hypothesis, has_few_formats || self.misfit + hypothesis.gap < WORST_FIT_TO_SEARCH));
        }
        let is_first_clear = self.odds_against(self.ranked[0]) < 0.5;
        match number.checked_sub(count) {
            None => Some((self.ranked[number], number == 0 && is_first_clear)),
            Some(again) => Some((*self.ranked.get(again + usize::from(is_first_clear))?, true)),
        }
    }

    /// Ranks the formats by the soft bits of a sync word and a header. Returns the header's evidence, which is
    /// minus infinity if it is near no format's.
    pub fn read(&mut self, lead: &[f32]) -> f32 {
        let (sync_bits, header_bits) = (self.link.0.sync_bits(), self.link.0.header_bits);
        let scale = header_scale(lead);
        // A word's first bit is its highest.
        let mut costs = [0.0; 64];
        let mut decided = 0;
        for (bit, value) in lead[sync_bits..].iter().rev().enumerate() {
            costs[bit] = (value.abs() * scale).min(MAX_BIT_COST);
            decided |= u64::from(*value < 0.0) << bit;
        }
        let least = self.rank(|format| {
            let wrong = format.header.word ^ decided;
            let is_near = wrong.count_ones() <= format.header.bits / 4 + 2;
            is_near.then(|| ones(&[wrong]).map(|bit| costs[bit]).sum::<f32>() - format.ln_prior)
        });
        if least.is_infinite() {
            self.ranked.push(HeaderHypothesis { format: self.link.0.formats[0], gap: 0.0 });
            self.total = self.link.0.formats.len() as f64;
        }
        let if_all_right: f32 = costs[..header_bits].iter().map(|&cost| LN_2 - ln(1.0 + exp_neg(cost))).sum();
        if_all_right - least - ln(self.link.0.ordinary_formats().len() as f32)
    }

    /// Ranks them again by the known bytes among the hard decisions on a message.
    pub fn weigh_known_bytes(&mut self, message: impl Fn(usize) -> Option<u8>) {
        let chain = &self.link.0;
        for hypothesis in &mut self.ranked {
            hypothesis.gap -= ln_fit_of_known_bytes(chain, &hypothesis.format, KNOWN_BIT_COST, &message);
        }
        let least = self.ranked.iter().map(|hypothesis| hypothesis.gap).fold(f32::MAX, f32::min);
        self.ranked.iter_mut().for_each(|hypothesis| hypothesis.gap -= least);
        sort_short_by_key(&mut self.ranked, |hypothesis| hypothesis.gap.to_bits());
        self.total = self.ranked.iter().map(|hypothesis| f64::from(exp_neg(hypothesis.gap))).sum();
    }

    /// Keeps the cheapest formats, one for each length and code. Returns the least cost.
    fn rank(&mut self, cost: impl Fn(&Format) -> Option<f32>) -> f32 {
        let chain = &self.link.0;
        let most = if chain.header_bits == 0 { MAX_HEADER_ROWS } else { MOST_HYPOTHESES };
        let mut total = 0.0;
        self.ranked.clear();
        for (format, cost) in chain.formats.iter().filter_map(|format| Some((*format, cost(format)?))) {
            // Formats that are far behind change neither the list nor the total.
            if self.ranked.first().is_some_and(|first| cost > first.gap + 3.0 * WIDEST_GAP) {
                continue;
            }
            total += f64::from(exp_neg(cost));
            let same = self.ranked.iter().position(|other| other.format.has_frames_of(&format));
            if let Some(replaced) = same.or((self.ranked.len() == most).then(|| most - 1)) {
                if self.ranked[replaced].gap <= cost {
                    continue;
                }
                self.ranked.remove(replaced);
            }
            let place = self.ranked.partition_point(|other| other.gap <= cost);
            self.ranked.insert(place, HeaderHypothesis { format, gap: cost });
        }
        let least = self.ranked.first().map_or(f32::INFINITY, |first| first.gap);
        self.ranked.iter_mut().for_each(|hypothesis| hypothesis.gap -= least);
        self.ranked.retain(|hypothesis| hypothesis.gap < WIDEST_GAP);
        self.misfit = least;
        self.total = total / f64::from(exp_neg(least));
        least
    }
}

/// The log-likelihood ratio of a format's known bytes against random ones, if each wrong bit has this cost.
pub(crate) fn ln_fit_of_known_bytes(
    chain: &Chain,
    format: &Format,
    bit_cost: f32,
    message: impl Fn(usize) -> Option<u8>,
) -> f32 {
    let fit_of = |known: &KnownSymbol| {
        let wrong = (message(known.index)? ^ known.value) & known.mask;
        Some(known.mask.count_ones() as f32 * LN_2 - wrong.count_ones() as f32 * bit_cost)
    };
    let fit: f32 =
        chain.known.iter().filter(|known| known.holds_for(format.message_len)).filter_map(fit_of).sum();
    fit.max(LN_KNOWN_BYTES_DIFFER)
}
