//! Koetter-Vardy decoding (KV-MM).
//!
//! Each likely symbol at each position is a point, with a multiplicity in proportion to its
//! probability. A polynomial Q(x, y) of least weighted degree is made to pass through every point that
//! many times. A codeword whose points score more than that degree must then be a root of Q. The list
//! size, Q's degree in y, sets how finely the probabilities are followed, and is a round's size.

use super::plan::Plan;
use super::{HardDecoder, Search, boxed};
use crate::code::{Change, Code};
use crate::error::Result;
use crate::memory::Budget;
use crate::module::{Capacity, DegreeBound, ListDecoder};
use crate::soft::{Multiplicities, Observation};
use crate::verdict::{Judge, Stage};

/// At each effort, the default runs KV only if (n − k)² · l⁵, about ten times its work, is within this.
const MOST_WORK: [f64; 5] = [0.0, 0.0, 1e7, 1.5e10, 1e11];
/// It also runs only if n · l³, about the size of its basis, is within this.
const MOST_MEMORY: usize = 1 << 21;

pub(super) static PLAN: Plan = Plan {
    build: |code, largest, budget| {
        let capacity = Capacity::for_frames(code, |n, k| largest(n, k) as usize);
        boxed(AtWorkingScale { lists: ListDecoder::new(code, capacity, budget)? })
    },
    affords: |list_size, effort, n, k| {
        let work = ((n - k) as f64).powi(2) * f64::from(list_size.pow(5));
        work <= MOST_WORK[effort as usize] && n * list_size.pow(3) as usize <= MOST_MEMORY
    },
};

/// The default decoder's form, which trusts no scale but its own.
struct AtWorkingScale {
    lists: ListDecoder,
}

impl Search for AtWorkingScale {
    fn run(&mut self, list_size: u32, seen: Observation, _hard: &mut HardDecoder, judge: &mut Judge) {
        let list_size = list_size as usize;
        let scale = judge.survey.working_scale(&seen);
        self.lists.multiplicities.assign(seen.reliability, scale, seen.shortened.n(), seen.marks, list_size);
        offer_list(&mut self.lists, list_size, true, seen, judge);
    }
}

/// The paper's form.
pub(crate) struct KoetterVardy {
    lists: ListDecoder,
    list_size: usize,
    reencode: bool,
}

impl KoetterVardy {
    pub fn new(code: &Code, list_size: usize, reencode: bool, budget: &mut Budget) -> Result<Self> {
        let lists = ListDecoder::new(code, Capacity::for_frames(code, |_, _| list_size), budget)?;
        Ok(Self { lists, list_size, reencode })
    }
}

impl Search for KoetterVardy {
    fn run(&mut self, _size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        let multiplicities = &mut self.lists.multiplicities;
        if let Some(matrix) = seen.matrix {
            multiplicities.set_matrix(matrix, &seen.received.decisions);
        } else {
            let scale = if seen.reliability.has_scale() { 1.0 } else { judge.survey.working_scale(&seen) };
            multiplicities.assign(seen.reliability, scale, seen.shortened.n(), seen.marks, self.list_size);
        }
        if !judge.wants_every_word() {
            offer_certain_word(&self.lists, self.list_size, seen, hard, judge);
        }
        if !judge.is_done() {
            offer_list(&mut self.lists, self.list_size, self.reencode, seen, judge);
        }
    }
}

/// Offers the list for `lists.multiplicities`.
fn offer_list(
    lists: &mut ListDecoder,
    list_size: usize,
    reencode: bool,
    seen: Observation,
    judge: &mut Judge,
) {
    let offer = &mut |changes: &[_]| judge.offer(changes, Stage::Kv);
    judge.work += lists.list(seen.shortened, seen.received, list_size, reencode, offer);
}

/// Early exit: offers the hard decoder's word if no word is likelier and Theorem 3 puts it in the
/// list for `lists.multiplicities`, so that interpolating would end with the same word.
pub(super) fn offer_certain_word(
    lists: &ListDecoder,
    list_size: usize,
    seen: Observation,
    hard: &mut HardDecoder,
    judge: &mut Judge,
) {
    let Observation { shortened, received, .. } = seen;
    let Some(changes) = hard.decode_received(shortened, received, &mut judge.work) else { return };
    let bound = || DegreeBound::new(&lists.multiplicities, shortened.k(), list_size).weighted_degree;
    if judge.is_likeliest(changes) && score(&lists.multiplicities, shortened.n(), changes) > bound() {
        judge.offer(changes, Stage::Hard);
    }
}

/// The sum of the multiplicities of a word's points: the paper's S_M.
fn score(multiplicities: &Multiplicities, n: usize, changes: &[Change]) -> usize {
    let mut changes = changes.iter().peekable();
    let multiplicity_at = |position: usize| -> usize {
        let flip = changes
            .next_if(|change| usize::from(change.position) == position)
            .map_or(0, |change| change.flip);
        multiplicities
            .column(position)
            .iter()
            .find(|point| point.flip == flip)
            .map_or(0, |point| point.multiplicity.into())
    };
    (0..n).map(multiplicity_at).sum()
}
