//! The default decoder: the hard decode, then ever dearer rounds until a candidate is convincing.
//!
//! Ordered statistics recovers by far the most from soft bits. The algebraic searches stay for what it
//! cannot do: a confidently wrong bit is far down its lists, and symbol probabilities have no bits.

use super::chase::MAX_TOGGLES;
use super::plan::Plan;
use super::{HardDecoder, HardSearch, Search, erasures, flips, kv, ordered};
use crate::code::Code;
use crate::error::Result;
use crate::memory::Budget;
use crate::soft::Observation;
use crate::verdict::Judge;

#[rustfmt::skip]
static SCHEDULE: [Row; 22] = [
    // Least effort, search, size.
    row(1, &flips::EVERYWHERE, 39).always(),    // 23 test vectors
    row(3, &ordered::PLAN, 8),
    row(1, &ordered::PLAN, 10),
    row(1, &flips::PAST_FADES, 68).backup(10),  // 188
    row(2, &ordered::PLAN, 13),
    row(2, &erasures::PLAN, 16).always(),
    row(2, &flips::PAST_FADES, 68),             // 188
    row(2, &flips::PAST_FADES, 105).backup(13), // 1,998
    row(2, &kv::PLAN, 4).up_to_rate(0.6),
    row(3, &ordered::PLAN, 15),
    row(3, &flips::PAST_FADES, 141),            // 15,749
    row(3, &kv::PLAN, 8).up_to_rate(0.95),
    row(3, &ordered::PLAN, 18),
    row(3, &flips::PAST_FADES, 170).up_to_rate(0.9), // 73,449
    row(3, &flips::PAST_FADES, 170).above_rate(0.9).backup(15),
    row(3, &kv::PLAN, 16).up_to_rate(0.6).backup(15),
    row(3, &kv::PLAN, 22).up_to_rate(0.3).backup(15),
    row(4, &flips::PAST_FADES, 190),            // 201,632
    row(4, &ordered::PLAN, 22),
    row(4, &flips::PAST_FADES, 223).backup(15), // 986,594
    row(4, &kv::PLAN, 16).up_to_rate(0.6),
    row(4, &kv::PLAN, 28).up_to_rate(0.6).backup(15),
];

#[derive(Clone, Copy)]
struct Row {
    least_effort: u32,
    plan: &'static Plan,
    size: u32,
    /// It is for codes with a rate above the first of these, up to the second.
    rates: (f64, f64),
    /// It runs even if no word beyond the hard radius is cheap enough to be delivered.
    always: bool,
    /// It runs only where ordered statistics of this size cannot: on symbol probabilities, or with much parity.
    backs_up: Option<u32>,
}

const fn row(least_effort: u32, plan: &'static Plan, size: u32) -> Row {
    Row { least_effort, plan, size, rates: (0.0, 1.0), always: false, backs_up: None }
}

impl Row {
    const fn up_to_rate(self, highest_rate: f64) -> Self {
        Self { rates: (0.0, highest_rate), ..self }
    }

    const fn above_rate(self, rate: f64) -> Self {
        Self { rates: (rate, 1.0), ..self }
    }

    const fn backup(self, size: u32) -> Self {
        Self { backs_up: Some(size), ..self }
    }

    const fn always(self) -> Self {
        Self { always: true, ..self }
    }
}

fn rows(effort: u32, n: usize, k: usize) -> impl Iterator<Item = &'static Row> {
    SCHEDULE.iter().filter(move |row| {
        row.least_effort <= effort
            && row.rates.0 * (n as f64) < k as f64
            && k as f64 <= row.rates.1 * n as f64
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
            if row.least_effort > judge.most_effort()
                || row.backs_up.is_some_and(|size| ordered::applies(size, &seen))
            {
                continue;
            }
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
    let cheapest: f64 =
        judge.survey.weakest(seen, errors).iter().take(errors).map(|flip| f64::from(flip.cost)).sum();
    cheapest <= judge.cost_limit()
}
