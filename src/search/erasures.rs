//! Hard decoding with more and more of the most doubtful symbols erased.
//!
//! An error costs two parity symbols and an erasure one, so erasing pays wherever a symbol is more
//! likely wrong than right. That mends fades and bursts, which are too many bits to flip. This is
//! Forney's generalised minimum distance decoding. A round's size is its number of trials.

use super::plan::Plan;
use super::{HardDecoder, Search, boxed};
use crate::soft::Observation;
use crate::verdict::{Judge, Stage};

pub(super) static PLAN: Plan = Plan {
    build: |code, _, budget| boxed(Erasures { positions: budget.list(code.n())? }),
    affords: |_, _, _, _| true,
};

struct Erasures {
    positions: Vec<u16>,
}

impl Search for Erasures {
    fn run(&mut self, trials: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        let Observation { shortened, received, .. } = seen;
        self.positions.clone_from(&received.erasures);
        self.positions.extend_from_slice(judge.survey.doubts(&seen).positions());
        let stride = 2 * seen.spare_parity().div_ceil(2 * trials as usize).max(1);
        for count in (received.erasures.len() + 1..shortened.parity_len() + 1).rev().step_by(stride).rev() {
            let Some(erasures) = self.positions.get(..count).filter(|_| !judge.is_done()) else { return };
            if let Some(changes) = hard.solve(shortened, &received.syndromes, erasures, &mut judge.work) {
                judge.offer(changes, Stage::Erasures);
            }
        }
    }
}
