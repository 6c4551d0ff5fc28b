//! The default decoder's form of Chase decoding: flip a few weak bits, and decode hard.
//!
//! The paper's form tries every subset of η flips. This one tries the likeliest subsets of many more,
//! ordered by the flips' ranks, which needs no scale and fixes their number. A round's size is the
//! allowance that each test vector's ranks must fit.

use super::chase::{Charge, MAX_TOGGLES, Route, Toggle, Tree, Until};
use super::plan::{LargestSize, Plan};
use super::{HardDecoder, Search, boxed};
use crate::code::Code;
use crate::error::Result;
use crate::memory::Budget;
use crate::soft::{Observation, Shortlist};
use crate::verdict::Judge;

pub(super) static EVERYWHERE: Plan =
    Plan { build: |code, sizes, budget| build(code, sizes, false, budget), affords: |_, _, _, _| true };

/// Faded symbols are erased, or all the flips would go to them.
pub(super) static PAST_FADES: Plan =
    Plan { build: |code, sizes, budget| build(code, sizes, true, budget), affords: |_, _, _, _| true };

/// A test vector needs the sum of its flips' ranks, plus this many times the highest of them: the
/// errors that it leaves must all be more reliable than that flip.
const REACH: u32 = 6;

struct Flips {
    erases_fades: bool,
    weakest: Shortlist,
    tree: Tree,
    erasures: Vec<u16>,
}

fn build(
    code: &Code,
    largest: LargestSize,
    erases_fades: bool,
    budget: &mut Budget,
) -> Result<Box<dyn Search>> {
    let allowance = largest(code.n(), code.k());
    let depth = (1..).take_while(|&flips| flips * (flips + 1) / 2 + REACH * flips <= allowance).count();
    boxed(Flips {
        erases_fades,
        weakest: Shortlist::new(MAX_TOGGLES, budget)?,
        tree: Tree::new(code, flips_within(allowance), depth, budget)?,
        erasures: budget.list(code.n())?,
    })
}

impl Search for Flips {
    fn run(&mut self, allowance: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        let faded = if self.erases_fades { judge.survey.doubts(&seen).faded() } else { &[] };
        seen.reliability.weakest(false, flips_within(allowance), faded, &mut self.weakest);
        self.erasures.clone_from(&seen.received.erasures);
        self.erasures.extend_from_slice(faded);
        let errors = (seen.shortened.parity_len() - self.erasures.len()) / 2;
        let mut toggles = [Toggle::default(); MAX_TOGGLES];
        for ((toggle, flip), rank) in toggles.iter_mut().zip(self.weakest.flips()).zip(1..) {
            let cost = f64::from(flip.cost);
            *toggle = Toggle {
                change: flip.change,
                // A word is met first with its weakest errors flipped, so each of the t left costs more.
                cost: Charge { spent: cost, needed: cost * (errors + 1) as f64 },
                allowance: Charge { spent: rank, needed: (1 + REACH) * rank },
            };
        }
        // Room for the vectors that need a full decode, but not for every one of them to need it.
        let work = 3 * TEST_VECTORS[allowance as usize] + 8 * seen.spare_parity() as u64;
        let route = Route {
            erasures: &self.erasures,
            root: &[],
            toggles: &toggles[..self.weakest.flips().len()],
            allowance,
            until: Until::Work(judge.work + work),
        };
        self.tree.walk(seen, hard, judge, &route);
    }
}

/// How many test vectors each allowance pays for.
static TEST_VECTORS: [u64; 256] = {
    // How many sets of the flips so far have each sum of ranks.
    let mut sets = [0; 256];
    let mut vectors = [0; 256];
    sets[0] = 1;
    vectors[0] = 1;
    let mut rank = 1;
    while rank <= flips_within(255) {
        let mut sum = sets.len() - rank;
        while sum > 0 {
            sum -= 1;
            let needed = sum + (1 + REACH as usize) * rank;
            if needed < vectors.len() {
                vectors[needed] += sets[sum];
            }
            sets[sum + rank] += sets[sum];
        }
        rank += 1;
    }
    let mut allowance = 1;
    while allowance < vectors.len() {
        vectors[allowance] += vectors[allowance - 1];
        allowance += 1;
    }
    vectors
};

/// How many of the weakest flips a test vector can reach.
const fn flips_within(allowance: u32) -> usize {
    (allowance / (1 + REACH)) as usize
}
