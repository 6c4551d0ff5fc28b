//! Keeps the score of each hypothesis, and gives the odds against the best candidate frame.
//!
//! A score is ln P(hypothesis, values) / P(no frame, values).

use std::f64::consts::LN_2;

use super::message::{is_idle_pattern, ln_message_prior};
use super::scorer::Scorer;
use super::shortlist::{Candidate, Scored, Shortlist};
use super::surroundings::{Provenance, Surroundings};
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::frame::{CANDIDATES_TO_CHECK, Checks, Layout, Solution};
use crate::receive::input::Alignment;
use crate::receive::priors::{JAM_STARTS, LN_WRONG_DESCRIPTION, SENT_WITH_WRONG_CRC};

/// Only a frame of many codewords that has lost both its edges comes near so many candidates.
const MOST_CANDIDATES: usize = 768;

/// Codewords with lower odds against them outweigh anything that a header can say.
const NEGLIGIBLE_ODDS: f64 = 1e-15;

pub(crate) struct Posterior {
    link: Link,
    pub scorer: Scorer,
    /// Each hypothesis so far: a hash of its message, where that was read, and its score.
    scores: Vec<(u64, Provenance, f64)>,
    pub shortlist: Shortlist,
}

impl Posterior {
    pub fn new(link: &Link, largest: &Layout, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            link: link.clone(),
            scorer: Scorer::new(largest, budget)?,
            scores: budget.list(MOST_CANDIDATES)?,
            shortlist: Shortlist::new(link, largest, budget)?,
        })
    }

    pub fn clear(&mut self, checks: &Checks) {
        self.scores.clear();
        self.shortlist.clear(if checks.has_any() { CANDIDATES_TO_CHECK } else { 1 });
    }

    pub fn best(&self) -> &Scored {
        self.shortlist.first()
    }

    pub fn len(&self) -> usize {
        self.scores.len()
    }

    pub fn is_empty(&self) -> bool {
        self.scores.is_empty()
    }

    /// Scores a candidate, unless it is already listed or is no frame. Returns the score, and the alignment at which
    /// its likeliest paths end.
    pub fn add(&mut self, candidate: Candidate, around: &mut Surroundings) -> Option<(f64, Alignment)> {
        let Candidate { layout, solution, provenance, .. } = candidate;
        let id = solution.message_hash();
        let is_listed = self.scores.iter().any(|other| (other.0, other.1) == (id, provenance));
        let is_full = self.scores.len() == MOST_CANDIDATES;
        if is_listed || is_full || !around.holds_all(layout, provenance) {
            return None;
        }
        if is_idle_pattern(layout, &solution.symbols)
            || around.is_two_frames(layout, provenance, &solution.symbols)
        {
            return None;
        }
        let channel = self.scorer.score(layout, &solution.symbols, provenance, around);
        let ln_prior = ln_message_prior(&self.link.0, layout, solution);
        let score = channel.ln_ratio + ln_prior;
        self.shortlist.insert(candidate, id, channel, ln_prior);
        self.scores.push((id, provenance, score));
        Some((score, channel.last))
    }

    /// Lists a frame that is the best candidate followed by zeros, all of which were jammed. It is never delivered.
    pub fn add_unheard_extension(&mut self, layout: &Layout, solution: &Solution, checks: &mut Checks) {
        let of_checks = if checks.passes_if_asked(solution) == Some(false) {
            SENT_WITH_WRONG_CRC
        } else {
            1.0 / checks.chance(solution)
        };
        let score = self.best().channel.ln_ratio
            + libm::log(of_checks)
            + libm::log(JAM_STARTS.into())
            + ln_message_prior(&self.link.0, layout, solution);
        if self.scores.len() < MOST_CANDIDATES {
            self.scores.push((solution.message_hash(), self.best().provenance, score));
        }
    }

    /// Checks the likeliest candidates in order, and weighs each by the answer. Returns whether the best has passed.
    pub fn apply_checks(&mut self, checks: &mut Checks) -> bool {
        let mut best = (f64::NEG_INFINITY, None);
        for (rank, candidate) in self.shortlist.all().iter().enumerate() {
            // Shifted and lengthened messages can pass the same CRC, so one that passes does not end this.
            let passes = checks.passes(&candidate.solution);
            let ln_weight = libm::log(if passes {
                1.0 / checks.chance(&candidate.solution)
            } else {
                SENT_WITH_WRONG_CRC
            });
            let same = self.scores.iter_mut().filter(|other| other.0 == candidate.id);
            same.for_each(|other| other.2 += ln_weight);
            if candidate.score() + ln_weight > best.0 {
                best = (candidate.score() + ln_weight, passes.then_some(rank));
            }
        }
        let Some(rank) = best.1 else { return false };
        self.shortlist.move_to_front(rank);
        let best = self.shortlist.first_mut();
        best.ln_prior -= libm::log(checks.chance(&best.solution));
        best.word_odds = best.word_odds.with_checks(checks.chance(&best.solution));
        true
    }

    /// Where the best candidate's sync word starts, and the odds against that candidate. `likeliest` is the format
    /// that fits the header best, and `header_odds` are the odds against that format.
    pub fn conclude(
        &mut self,
        likeliest: &Layout,
        header_odds: f64,
        around: &mut Surroundings,
    ) -> (Alignment, f64) {
        let Self { link, scorer, scores, shortlist } = self;
        let best = shortlist.first();
        let Scored { layout, solution, word_odds, .. } = best;
        let odds = |other: f64| libm::exp(other - best.score());
        let other_frames: f64 =
            scores.iter().filter(|other| other.0 != best.id).map(|other| odds(other.2)).sum();

        scorer.encode(layout, &solution.symbols, best.channel.anchor);
        let alignments = around.alignments(layout, best.provenance);
        let start = scorer.likeliest_start(layout, &alignments, around);

        // If a link's description gives too long a length, the decoder corrects what follows the frame to zeros.
        let zeros = if link.0.has_header() { 0 } else { zero_bits_at_end(layout, solution) };
        let misdescribed = (zeros > 0).then(|| {
            let shorter =
                scorer.score_part(layout, layout.span - zeros, layout.span - zeros, &alignments, around);
            odds(shorter.ln_ratio + best.ln_prior + zeros as f64 * LN_2 + f64::from(LN_WRONG_DESCRIPTION))
        });

        // Values that are no codewords fit `all_wrong` times as well as the best candidate's codewords do.
        let by_chance =
            scorer.score_codewords(layout, &alignments) + best.ln_prior + libm::log(word_odds.all_wrong);
        let no_frame = odds(by_chance + libm::log(link.0.ordinary_formats().len() as f64));

        // A frame that no decoder found also explains its sync word, its header and the next sync word.
        let mut by_edges = |layout: &Layout| {
            odds(by_chance + scorer.score(layout, &[], Provenance::default(), around).ln_ratio)
        };
        // Its header may be far from the one that seemed likeliest.
        let may_matter = likeliest.header.bits > 0 && word_odds.all_wrong > NEGLIGIBLE_ODDS;
        let of_any_format = if may_matter { by_edges(&likeliest.without_header()) } else { 0.0 };
        let undecoded = (by_edges(likeliest) * (1.0 + header_odds) + of_any_format).max(word_odds.any_wrong);
        (start, other_frames + misdescribed.unwrap_or(0.0) + no_frame + undecoded)
    }
}

/// The bits of parity at the frame's end that are in symbols of zero, unless all its symbols are.
fn zero_bits_at_end(layout: &Layout, solution: &Solution) -> usize {
    let chain = layout.chain();
    let zeros =
        solution.symbols.iter().rev().position(|&symbol| symbol != 0).filter(|_| !chain.code.is_reversed());
    (zeros.unwrap_or(0) * chain.symbol_bits()).min(layout.reach)
}
