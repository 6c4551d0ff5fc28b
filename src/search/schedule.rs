//! The default decoder: the hard decode, then ever dearer rounds until a candidate is convincing.

use super::chase::MAX_TOGGLES;
use super::{HardDecoder, HardSearch, Search, erasures, flips, kv};
use crate::code::Code;
use crate::error::Result;
use crate::memory::Budget;
use crate::soft::Observation;
use crate::verdict::Judge;

#[rustfmt::skip]
static SCHEDULE: [Row; 12] = [
    // Least effort, search, size.
    row(1, &flips::EVERYWHERE, 39).always(), // 23 test vectors
    row(1, &flips::PAST_FADES, 68),          // 188
    row(2, &flips::PAST_FADES, 105),         // 1,998
    row(2, &erasures::PLAN, 16).always(),
    row(2, &kv::PLAN, 4).up_to_rate(0.6),
    row(3, &flips::PAST_FADES, 141),         // 15,749
    row(3, &kv::PLAN, 8).up_to_rate(0.95),
    row(3, &flips::PAST_FADES, 170),         // 73,449
    row(3, &kv::PLAN, 16).up_to_rate(0.6),
    row(3, &kv::PLAN, 22).up_to_rate(0.3),
    row(4, &flips::PAST_FADES, 223),         // 986,594
    row(4, &kv::PLAN, 28).up_to_rate(0.6),
];

/// How the schedule makes a search. All the rows with one plan share one search.
pub(super) struct Plan {
    pub build: fn(&Code, LargestSize, &mut Budget) -> Result<Box<dyn Search>>,
    /// Whether a round is within an effort's means, for frames of some (n, k).
    pub affords: fn(size: u32, effort: u32, n: usize, k: usize) -> bool,
}

/// The size of the largest round that a frame of some (n, k) gets, or 0.
pub(super) type LargestSize<'a> = &'a dyn Fn(usize, usize) -> u32;

#[derive(Clone, Copy)]
struct Row {
    least_effort: u32,
    plan: &'static Plan,
    size: u32,
    highest_rate: f64,
    /// It runs even if no word beyond the hard radius is cheap enough to be delivered.
    always: bool,
}

const fn row(least_effort: u32, plan: &'static Plan, size: u32) -> Row {
    Row { least_effort, plan, size, highest_rate: 1.0, always: false }
}

impl Row {
    const fn up_to_rate(self, highest_rate: f64) -> Self {
        Self { highest_rate, ..self }
    }

    const fn always(self) -> Self {
        Self { always: true, ..self }
    }
}

fn rows(effort: u32, n: usize, k: usize) -> impl Iterator<Item = &'static Row> {
    SCHEDULE.iter().filter(move |row| {
        row.least_effort <= effort
            && k as f64 <= row.highest_rate * n as f64
            && (row.plan.affords)(row.size, effort, n, k)
    })
}

pub(crate) struct Schedule {
    effort: u32,
    searches: Vec<(&'static Plan, Box<dyn Search>)>,
}

impl Schedule {
    pub fn new(code: &Code, effort: u32, budget: &mut Budget) -> Result<Self> {
        let mut schedule = Self { effort, searches: budget.list(SCHEDULE.len())? };
        for &Row { plan, .. } in SCHEDULE.iter().filter(|row| row.least_effort <= effort) {
            if schedule.search(plan).is_none() {
                let largest = |n, k| {
                    let own = rows(effort, n, k).filter(|row| std::ptr::eq(row.plan, plan));
                    own.map(|row| row.size).max().unwrap_or(0)
                };
                schedule.searches.push((plan, (plan.build)(code, &largest, budget)?));
            }
        }
        Ok(schedule)
    }

    fn search(&mut self, plan: &Plan) -> Option<&mut Box<dyn Search>> {
        self.searches.iter_mut().find(|entry| std::ptr::eq(entry.0, plan)).map(|entry| &mut entry.1)
    }
}

impl Search for Schedule {
    fn run(&mut self, _size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        HardSearch.run(0, seen, hard, judge);
        if judge.is_done() {
            return;
        }
        let mut promising = None;
        for row in rows(self.effort, seen.shortened.n(), seen.shortened.k()) {
            if row.always || *promising.get_or_insert_with(|| is_promising(&seen, judge)) {
                self.search(row.plan).expect("each plan is built").run(row.size, seen, hard, judge);
            }
            if judge.is_done() {
                return;
            }
        }
    }
}

/// Whether even the cheapest word beyond the hard radius could be delivered. With little parity it
/// seldom could, and this keeps such frames quick.
fn is_promising(seen: &Observation, judge: &mut Judge) -> bool {
    judge.limit_cost_to_deliverable();
    let errors = MAX_TOGGLES.min(seen.spare_parity() / 2 + 1);
    let cheapest: f64 = judge.survey.weakest(seen).iter().take(errors).map(|flip| f64::from(flip.cost)).sum();
    cheapest <= judge.cost_limit()
}
