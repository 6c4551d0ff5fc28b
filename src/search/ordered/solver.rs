//! Finds cheap sets of flips whose columns sum to a syndrome. It knows nothing of codes.

use fearless_simd::Simd;

use super::elimination::{Elimination, NO_PIVOT, TILE};
use super::matching::{LOAD_BITS, Matcher};
use super::sets::{MOST_RANKS, Set, Sets, ranks};
use crate::code::{Tile, tiles};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;
use crate::soft::Sorter;

/// Beyond this, a single elimination takes milliseconds.
pub(crate) const MOST_ROWS: usize = 2048;

/// How far a cost is shaken for a further basis, as a share of itself plus the first basis's dearest.
const SHAKE: f32 = 0.4;
/// A column with so few of its lowest 64 rows set is a sum of cheaper flips, and adds nothing new.
const MOST_ROWS_OF_A_REPEAT: u32 = 8;
/// Of the 32 rows after the key, nearly all right pairs have no more set, and 3e-4 of wrong ones.
const MOST_ERRORS: u32 = 6;
/// A code with so few flips outside its basis has few wrong pairs, and works where any row may be wrong.
const FEW_OUTSIDE: usize = 32;
/// With little parity and no limit on cost, nearly every pair is a solution.
const MOST_OFFERS_PER_BASIS: usize = 64;

/// What solutions are offered to.
pub(crate) trait Taker {
    /// Considers a solution, whose flips are numbered in the order in which they were pushed.
    fn offer(&mut self, flips: &[u16]);
    /// A solution is offered only if it costs at most this without its dearest flip.
    fn cost_limit(&self) -> f64;
    fn is_done(&self) -> bool;
}

/// How hard to search.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    /// How many of the cheapest flips are worth pushing.
    pub flips: usize,
    /// Each basis is searched with a list of 2^this sets.
    pub list_bits: u32,
    pub bases: usize,
    /// Whether the first basis is the plain one, of the cheapest flips.
    pub starts_plain: bool,
}

pub(crate) struct Solver {
    instruction_set: InstructionSet,
    rows: usize,
    /// The syndrome and then each flip's column, each in whole tiles.
    columns: Vec<Tile>,
    /// The flips' costs, which rise.
    costs: Vec<f32>,
    shaken: Vec<f32>,
    sorter: Sorter,
    /// Which of `columns` stands at each place of the elimination.
    order: Vec<u16>,
    elimination: Elimination,
    outside: Outside,
    sets: Sets,
    matcher: Matcher,
    solution: Vec<u16>,
}

/// The flips outside the basis, by rank.
struct Outside {
    /// The lowest 64 rows of each column of the elimination.
    all_heads: Vec<u64>,
    in_basis: Vec<bool>,
    places: Vec<u16>,
    heads: Vec<u64>,
}

impl Solver {
    /// For syndromes of up to `rows` bits, and rounds up to `largest`.
    pub fn new(
        instruction_set: InstructionSet,
        rows: usize,
        largest: Round,
        budget: &mut Budget,
    ) -> Result<Self> {
        let columns = largest.flips + 1;
        Ok(Self {
            instruction_set,
            rows: 0,
            columns: budget.list(columns * tiles(rows))?,
            costs: budget.list(columns)?,
            shaken: budget.list(columns)?,
            sorter: Sorter::new(instruction_set, columns, budget)?,
            order: budget.list(columns)?,
            elimination: Elimination::new(rows, columns, budget)?,
            outside: Outside {
                all_heads: budget.zeroed(columns + TILE)?,
                in_basis: budget.list(columns)?,
                places: budget.list(columns)?,
                heads: budget.zeroed(MOST_RANKS)?,
            },
            sets: Sets::new(1 << largest.list_bits, budget)?,
            matcher: Matcher::new(1 << largest.list_bits, budget)?,
            solution: budget.list(columns)?,
        })
    }

    /// Starts a problem, whose syndrome has `rows` bits.
    pub fn start(&mut self, rows: usize, syndrome: &[Tile]) {
        self.rows = rows;
        self.columns.clear();
        self.columns.extend_from_slice(syndrome);
        self.costs.clear();
    }

    /// Adds a flip that costs no less than the last.
    #[inline(always)]
    pub fn push(&mut self, cost: f32, column: &[Tile]) {
        self.costs.push(cost);
        // A copy of unknown length would be a call, which is slow for a tile or two.
        column.iter().for_each(|&tile| self.columns.push(tile));
    }

    /// Adds flips of these rising `costs`, and returns the room for their columns.
    pub fn extend(&mut self, costs: impl Iterator<Item = f32>) -> &mut [Tile] {
        let start = self.columns.len();
        self.costs.extend(costs);
        self.columns.resize((self.costs.len() + 1) * tiles(self.rows), Tile::default());
        &mut self.columns[start..]
    }

    /// Offers solutions until the round ends or `taker` is done. Returns the number of sets tried.
    pub fn search(&mut self, round: Round, taker: &mut dyn Taker) -> u64 {
        let key_bits = round.list_bits.saturating_sub(LOAD_BITS);
        let mut work = 0;
        // Rounds of different sizes draw different bases.
        let mut seed = (round.bases as u32) << 8 | round.list_bits;
        for basis in 0..round.bases {
            if taker.is_done() || self.costs.is_empty() {
                break;
            }
            self.order.clear();
            if basis > 0 || !round.starts_plain {
                seed = scramble(seed);
                self.shake(seed);
            } else {
                self.order.extend(1..=self.costs.len() as u16);
            }
            self.order.push(0);
            with_simd!(shuffles, self.instruction_set, |simd| self.search_basis(
                simd,
                round.list_bits,
                key_bits,
                taker
            ));
            work += self.matcher.tried() as u64;
        }
        work
    }

    /// Orders the flips by their costs plus noise.
    fn shake(&mut self, seed: u32) {
        let boundary = self.costs[self.rows.min(self.costs.len() - 1)];

        self.shaken.clear();
        self.shaken.extend((0..).zip(&self.costs).map(|(index, cost)| {
            // The sum of two uniform numbers: most flips move a little, and few move far.
            let random = scramble(seed.wrapping_add(index));
            let noise = ((random & 0xffff) + (random >> 16)) as i32 as f32 / 65536.0;
            (cost + noise * (SHAKE * boundary + SHAKE * cost)).min(f32::MAX)
        }));
        let order = self.sorter.cheapest(&self.shaken, self.shaken.len());
        self.order.extend(order.iter().map(|&flip| flip as u16 + 1));
    }

    #[inline(always)]
    fn search_basis<V: Simd>(&mut self, simd: V, list_bits: u32, key_bits: u32, taker: &mut dyn Taker) {
        let Self { elimination, outside, matcher, order, costs, solution, .. } = self;
        elimination.load(simd, self.rows, &self.columns, order);
        elimination.reduce(simd);
        elimination.write_heads(simd, &mut outside.all_heads);
        let target = u64::from_le(outside.all_heads[costs.len()]);
        outside.rank(elimination.pivots(), costs.len(), key_bits, 1 << list_bits);
        let heads = outside.heads.first_chunk().expect("it has a head for each rank");
        let sets = self.sets.first(1 << list_bits, self.rows);
        let mut basis = Basis { elimination, order, costs, places: &outside.places, sets, solution };
        let is_tiny = costs.len() <= self.rows + FEW_OUTSIDE;
        matcher.restart(sets.len(), key_bits, if is_tiny { 2 * MOST_ERRORS } else { MOST_ERRORS });
        let mut offers = usize::from(basis.try_pair(0, 0, taker));
        while offers < MOST_OFFERS_PER_BASIS && !taker.is_done() {
            let Some((set, partners)) = matcher.advance(simd, sets, heads, target) else { break };
            for partner in partners {
                offers += usize::from(!taker.is_done() && basis.try_pair(set, partner, taker));
            }
        }
    }
}

impl Outside {
    /// The pivots of the key's rows count as outside too, since matching clears those rows.
    #[inline(always)]
    fn rank(&mut self, pivots: &[u16], flips: usize, key_bits: u32, sets: usize) {
        let least_rows = if pivots.len() >= 128 { MOST_ROWS_OF_A_REPEAT + 1 } else { 0 };
        self.in_basis.clear();
        self.in_basis.resize(flips, false);
        self.places.clear();
        for (row, &pivot) in pivots.iter().enumerate().rev().filter(|entry| *entry.1 != NO_PIVOT) {
            self.in_basis[usize::from(pivot)] = true;
            if row < key_bits as usize {
                self.heads[self.places.len()] = 1 << row;
                self.places.push(pivot);
            }
        }
        let reach = sets.min(MOST_RANKS);
        for (place, (&head, &in_basis)) in (0..).zip(self.all_heads.iter().zip(&self.in_basis)) {
            if !in_basis && head.count_ones() >= least_rows {
                let Some(slot) = self.heads[..reach].get_mut(self.places.len()) else { break };
                *slot = u64::from_le(head);
                self.places.push(place);
            }
        }
        // Ranks past the last flip get columns that match nothing but by chance.
        for (rank, head) in self.heads[..reach].iter_mut().enumerate().skip(self.places.len()) {
            *head = u64::from(scramble(rank as u32)) * 0x9e37_79b1;
        }
    }
}

/// One reduced matrix, which turns a pair of sets into a solution.
struct Basis<'a> {
    elimination: &'a Elimination,
    order: &'a [u16],
    costs: &'a [f32],
    places: &'a [u16],
    sets: &'a [Set],
    solution: &'a mut Vec<u16>,
}

impl Basis<'_> {
    /// Completes the two sets with flips of the basis. Returns whether that was worth offering.
    #[inline(never)]
    fn try_pair(&mut self, first: u16, second: u16, taker: &mut dyn Taker) -> bool {
        let mut added = [0; 32];
        let mut count = 0;
        for rank in ranks(self.sets, first).chain(ranks(self.sets, second)) {
            // Sets that share a flip repeat the pair without it.
            match self.places.get(usize::from(rank)) {
                Some(place) if !added[..count].contains(place) => added[count] = *place,
                _ => return false,
            }
            count += 1;
        }
        let added = &added[..count];
        let limit = taker.cost_limit();
        let mut cheaper = 0.0;
        let mut dearest = 0.0;
        self.solution.clear();
        let completion = self.elimination.rows_of_sum(added).map(|row| self.elimination.pivots()[row]);
        for place in added.iter().copied().chain(completion) {
            let Some(column) = self.order.get(usize::from(place)) else { return false };
            let cost = f64::from(self.costs[usize::from(column - 1)]);
            cheaper += cost.min(dearest);
            dearest = cost.max(dearest);
            if cheaper > limit {
                return false;
            }
            self.solution.push(column - 1);
        }
        taker.offer(self.solution);
        true
    }
}

/// A well-mixed function of a counter.
#[inline(always)]
fn scramble(value: u32) -> u32 {
    let mix = |value: u32| (value ^ value >> 16).wrapping_mul(0x9e37_79b1);
    let mixed = mix(mix(mix(value.wrapping_add(1))));
    mixed ^ mixed >> 16
}
