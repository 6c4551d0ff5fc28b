//! The default decoder: the hard decode, then ever dearer steps until a candidate is convincing.

use super::hard::HardDecoder;
use super::search::{Observation, Search};
use super::tree::{MAX_TOGGLES, Route, Toggle, Tree, Until};
use super::{Stage, kv};
use crate::code::Code;
use crate::error::Result;
use crate::field::Kernel;
use crate::memory::Budget;
use crate::module::{Capacity, ListDecoder};
use crate::soft::Shortlist;

#[derive(Clone, Copy)]
enum Step {
    /// Chase decoding of the test vectors that `allowance` pays for, which number `vectors`.
    Chase {
        allowance: u32,
        vectors: u64,
    },
    /// Finds the faded symbols, and how costly a word can be and still be delivered.
    Survey,
    Erasures,
    /// KV decoding, for frames of at most this rate.
    Kv {
        list_size: usize,
        highest_rate: f64,
    },
}

/// Each step with the lowest effort that runs it.
#[rustfmt::skip]
const SCHEDULE: [(u32, Step); 13] = [
    (1, chase(39)),  // 23 test vectors
    (1, Step::Survey),
    (1, chase(68)),  // 188
    (2, chase(105)), // 1,998
    (2, Step::Erasures),
    (2, Step::Kv { list_size: 4, highest_rate: 0.6 }),
    (3, chase(141)), // 15,749
    (3, Step::Kv { list_size: 8, highest_rate: 0.95 }),
    (3, chase(170)), // 73,449
    (3, Step::Kv { list_size: 16, highest_rate: 0.6 }),
    (3, Step::Kv { list_size: 22, highest_rate: 0.3 }),
    (4, chase(223)), // 986,594
    (4, Step::Kv { list_size: 28, highest_rate: 0.6 }),
];

/// A test vector's price is the sum of its flips' ranks, plus this many times the highest of them:
/// the errors that it leaves must all be more reliable than that flip.
const REACH: u32 = 6;
/// At each effort, KV runs only if (n − k)² · l⁵, about ten times its work, is within this.
const KV_WORK: [f64; 5] = [0.0, 0.0, 1e7, 1.5e10, 1e11];
/// KV also runs only if n · l³, about the size of its basis, is within this.
const KV_MEMORY: usize = 1 << 21;
const MOST_ERASURE_TRIALS: usize = 16;

pub(super) struct AutoDecoder {
    weakest: Shortlist,
    tree: Tree,
    lists: ListDecoder,
    erasures: Vec<u16>,
}

impl AutoDecoder {
    pub fn new(code: &Code, effort: u32, budget: &mut Budget) -> Result<Self> {
        let allowances = SCHEDULE.iter().filter_map(|&(least, step)| match step {
            Step::Chase { allowance, .. } if least <= effort => Some(allowance),
            _ => None,
        });
        let allowance = allowances.max().unwrap_or(0);
        let depth = (1..).take_while(|&flips| flips * (flips + 1) / 2 + REACH * flips <= allowance).count();
        let capacity = Capacity::for_frames(code, |n, k| {
            let sizes = steps(effort, n, k)
                .map(|step| if let Step::Kv { list_size, .. } = step { list_size } else { 0 });
            sizes.max().unwrap_or(0)
        });
        let mut weakest = Shortlist::new(MAX_TOGGLES, budget)?;
        weakest.excluded = budget.list(code.n() - code.k())?;
        Ok(Self {
            weakest,
            tree: Tree::new(code, flips_within(allowance), depth, budget)?,
            lists: ListDecoder::new(code, capacity, budget)?,
            erasures: budget.list(code.n())?,
        })
    }

    /// Runs the steps that follow the hard decode.
    pub fn search<K: Kernel>(&mut self, kernel: K, hard: &mut HardDecoder, search: &mut Search) {
        let seen = search.seen;
        if search.is_done() {
            return;
        }
        self.weakest.excluded.clear();
        let mut worthwhile = true;
        for step in steps(search.settings.effort, seen.shortened.n(), seen.shortened.k()) {
            match step {
                Step::Survey => {
                    worthwhile = self.is_worth_searching(search);
                    self.weakest.excluded.extend_from_slice(search.doubts().faded());
                }
                Step::Erasures => self.erase(kernel, hard, search),
                _ if !worthwhile => (),
                Step::Chase { allowance, vectors } => self.chase(kernel, hard, search, allowance, vectors),
                Step::Kv { list_size, .. } => {
                    search.stage = Stage::Kv;
                    self.lists.multiplicities.assign(
                        seen.reliability,
                        search.working_scale(),
                        seen.shortened.n(),
                        seen.marks,
                        list_size,
                    );
                    kv::interpolate(kernel, &mut self.lists, search, list_size, true);
                }
            }
            if search.is_done() {
                return;
            }
        }
    }

    /// Whether even the cheapest word beyond the hard radius could be delivered. With little parity
    /// it seldom could, and this keeps such frames quick.
    fn is_worth_searching(&mut self, search: &mut Search) -> bool {
        search.limit_cost_to_deliverable();
        let errors = MAX_TOGGLES.min(search.seen.spare_parity() / 2 + 1);
        search.seen.reliability.weakest(true, errors, &mut self.weakest);
        self.weakest.flips().iter().map(|flip| f64::from(flip.cost)).sum::<f64>() <= search.cost_limit()
    }

    /// Ordering test vectors by rank needs no scale, and fixes their number. Faded symbols are
    /// erased, or all the flips would go to them.
    fn chase<K: Kernel>(
        &mut self,
        kernel: K,
        hard: &mut HardDecoder,
        search: &mut Search,
        allowance: u32,
        vectors: u64,
    ) {
        search.stage = Stage::Chase;
        search.seen.reliability.weakest(false, flips_within(allowance), &mut self.weakest);
        self.erasures.clone_from(&search.seen.received.erasures);
        self.erasures.extend_from_slice(&self.weakest.excluded);
        let errors = (search.seen.shortened.parity_len() - self.erasures.len()) / 2;
        let mut toggles = [Toggle::default(); MAX_TOGGLES];
        for ((toggle, flip), rank) in toggles.iter_mut().zip(self.weakest.flips()).zip(1..) {
            // A word is met first with its weakest errors flipped, so each of the t left costs more.
            let cost: f64 = flip.cost.into();
            let full_cost = cost * (errors + 1) as f64;
            *toggle =
                Toggle { change: flip.change, cost, weight: rank, price: (1 + REACH) * rank, full_cost };
        }
        // Room for the vectors that need a full decode, but not for every one of them to need it.
        let work_limit = search.work + 3 * vectors + 8 * search.seen.spare_parity() as u64;
        let toggles = &toggles[..self.weakest.flips().len()];
        self.tree.walk(
            kernel,
            hard,
            search,
            &Route {
                erasures: &self.erasures,
                root: &[],
                toggles,
                allowance,
                until: Until::Work(work_limit),
            },
        );
    }

    /// Erases more and more of the most doubtful symbols, for fades and bursts that flips cannot mend.
    fn erase<K: Kernel>(&mut self, kernel: K, hard: &mut HardDecoder, search: &mut Search) {
        search.stage = Stage::Erasures;
        let Observation { shortened, received, .. } = search.seen;
        self.erasures.clone_from(&received.erasures);
        self.erasures.extend_from_slice(search.doubts().positions());
        let marked = received.erasures.len();
        let stride = 2 * search.seen.spare_parity().div_ceil(2 * MOST_ERASURE_TRIALS).max(1);
        for count in (marked + 1..shortened.parity_len() + 1).rev().step_by(stride).rev() {
            let Some(erasures) = self.erasures.get(..count).filter(|_| !search.is_done()) else { return };
            if let Some(changes) =
                hard.solve(kernel, shortened, received.syndromes.view(), erasures, &mut search.work)
            {
                search.offer(changes);
            }
        }
    }
}

/// The steps for a frame.
fn steps(effort: u32, n: usize, k: usize) -> impl Iterator<Item = Step> {
    let suits = move |step: Step| -> bool {
        let Step::Kv { list_size, highest_rate } = step else { return true };
        let work = ((n - k) as f64).powi(2) * list_size.pow(5) as f64;
        k as f64 <= highest_rate * n as f64
            && work <= KV_WORK[effort as usize]
            && n * list_size.pow(3) <= KV_MEMORY
    };
    SCHEDULE.into_iter().filter(move |&(least, step)| least <= effort && suits(step)).map(|(_, step)| step)
}

/// A Chase step, with its test vectors counted.
const fn chase(allowance: u32) -> Step {
    // How many sets of the flips so far have each sum of ranks.
    let mut sets: [u64; 256] = [0; 256];
    sets[0] = 1;
    let mut vectors: u64 = 1;
    let mut rank = 1;
    while rank <= flips_within(allowance) {
        let mut sum = sets.len() - rank;
        while sum > 0 {
            sum -= 1;
            if sum + (1 + REACH as usize) * rank <= allowance as usize {
                vectors += sets[sum];
            }
            sets[sum + rank] += sets[sum];
        }
        rank += 1;
    }
    Step::Chase { allowance, vectors }
}

/// How many of the weakest flips a test vector can reach.
const fn flips_within(allowance: u32) -> usize {
    (allowance / (1 + REACH)) as usize
}
