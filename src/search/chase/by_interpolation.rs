//! Chase decoding that interpolates each test vector on its own, sharing them with a pool's threads.

use super::list_size_for;
use super::pool::Pool;
use super::trial::Trials;
use crate::code::Code;
use crate::error::Result;
use crate::memory::Budget;
use crate::module::{Capacity, ListDecoder};
use crate::search::kv::offer_certain_word;
use crate::search::{HardDecoder, Search};
use crate::soft::{Observation, Shortlist};
use crate::verdict::{Judge, Stage};

#[derive(Clone, Copy)]
pub(crate) struct Parameters {
    pub eta: u32,
    pub multiplicity: u32,
    /// Or 0 to derive it for each frame.
    pub list_size: u32,
    pub reencode: bool,
    /// What its words are reported as.
    pub stage: Stage,
}

pub(crate) struct ByInterpolation {
    parameters: Parameters,
    weakest: Shortlist,
    lists: ListDecoder,
    pool: Pool,
}

impl ByInterpolation {
    pub fn new(code: &Code, parameters: Parameters, threads: usize, budget: &mut Budget) -> Result<Self> {
        let Parameters { eta, multiplicity, list_size, .. } = parameters;
        let capacity = Capacity::for_frames(code, |n, k| list_size_for(n, k, multiplicity, list_size));
        Ok(Self {
            parameters,
            lists: ListDecoder::new(code, capacity, budget)?,
            pool: Pool::new(code, capacity, threads.min(1 << eta) - 1, budget)?,
            weakest: Shortlist::new(code.n(), budget)?,
        })
    }
}

impl Search for ByInterpolation {
    fn run(&mut self, _size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        let Parameters { eta, multiplicity, list_size, reencode, stage } = self.parameters;
        let Observation { shortened, received, reliability, .. } = seen;
        // Re-encoding avoids the n − k weakest symbols.
        let wanted = (eta as usize).max(seen.spare_parity() + 1).min(shortened.n());
        reliability.weakest(true, wanted, &[], &mut self.weakest);
        let weakest = self.weakest.flips();
        let trials = Trials {
            eta: weakest.len().min(eta as usize),
            multiplicity: multiplicity as u8,
            list_size: list_size_for(shortened.n(), shortened.k(), multiplicity, list_size),
            reencode,
        };
        if !judge.wants_every_word() {
            trials.select(0, shortened, received, weakest, &mut self.lists);
            offer_certain_word(&self.lists, trials.list_size, seen, hard, judge);
        }
        let mut vectors = 0..1 << trials.eta;
        while !vectors.is_empty() && !judge.is_done() {
            let round = self.pool.start_round(shortened, received, trials, weakest, vectors.clone());
            while let Some(vector) = self.pool.claim() {
                if !judge.is_done() {
                    let offer = &mut |changes: &[_]| judge.offer(changes, stage);
                    judge.work += trials.decode(vector, shortened, received, weakest, &mut self.lists, offer);
                }
            }
            vectors.start = round.end;
            self.pool.collect(round, judge, stage);
        }
    }
}
