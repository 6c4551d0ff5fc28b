//! The likeliest few candidate frames, in order.

use super::limit::WordOdds;
use super::scorer::Score;
use super::surroundings::Provenance;
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::frame::{CANDIDATES_TO_CHECK, Layout, Solution};

#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    pub layout: &'a Layout,
    pub solution: &'a Solution,
    pub provenance: Provenance,
    pub word_odds: WordOdds,
}

/// A candidate with its score.
pub(crate) struct Scored {
    pub layout: Layout,
    pub solution: Solution,
    pub provenance: Provenance,
    pub word_odds: WordOdds,
    pub channel: Score,
    pub ln_prior: f64,
    /// The hash of its message.
    pub id: u64,
}

impl Scored {
    pub fn score(&self) -> f64 {
        self.channel.ln_ratio + self.ln_prior
    }
}

/// No two of its candidates have the same message.
pub(crate) struct Shortlist {
    slots: Vec<Scored>,
    len: usize,
    most: usize,
}

impl Shortlist {
    pub fn new(link: &Link, largest: &Layout, budget: &mut Budget) -> Result<Self> {
        let mut slots = budget.list(CANDIDATES_TO_CHECK)?;
        for _ in 0..CANDIDATES_TO_CHECK {
            slots.push(Scored {
                layout: largest.clone(),
                solution: Solution::new(link, budget)?,
                provenance: Provenance::default(),
                word_odds: WordOdds::default(),
                channel: Score::default(),
                ln_prior: 0.0,
                id: 0,
            });
        }
        Ok(Self { slots, len: 0, most: 1 })
    }

    /// Starts again, to keep at `most` so many.
    pub fn clear(&mut self, most: usize) {
        (self.len, self.most) = (0, most);
    }

    pub fn all(&self) -> &[Scored] {
        &self.slots[..self.len]
    }

    pub fn first(&self) -> &Scored {
        &self.slots[0]
    }

    pub fn first_mut(&mut self) -> &mut Scored {
        &mut self.slots[0]
    }

    pub fn move_to_front(&mut self, rank: usize) {
        self.slots[..=rank].rotate_right(1);
    }

    pub fn insert(&mut self, candidate: Candidate, id: u64, channel: Score, ln_prior: f64) {
        let rank = self.all().partition_point(|other| other.score() >= channel.ln_ratio + ln_prior);
        let same = self.all().iter().position(|other| other.id == id);
        let replaced = same.unwrap_or(self.len.min(self.most - 1));
        if rank > replaced {
            return;
        }
        self.len = self.len.max(replaced + 1);
        self.slots[rank..=replaced].rotate_right(1);
        let slot = &mut self.slots[rank];
        slot.solution.copy_from(candidate.solution);
        (slot.layout, slot.provenance) = (candidate.layout.clone(), candidate.provenance);
        (slot.word_odds, slot.channel, slot.ln_prior, slot.id) = (candidate.word_odds, channel, ln_prior, id);
    }
}
