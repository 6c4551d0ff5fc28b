//! The error events behind a line code or a convolutional code, and what each does to a codeword.

use crate::code::{Change, Columns, Shortened, Tile};
use crate::error::Result;
use crate::link::{Chain, Link};
use crate::memory::Budget;
use crate::receive::frame::{LEAD, most_steps};
use crate::search::ordered::MOST_ROWS;
use crate::soft::signs::{bits_from, low_bits, ones, put_bits};

/// The steps that an event may span, with the line codes' memory.
pub(crate) const LONGEST_EVENT: usize = u128::BITS as usize;

const SLOT_BITS: u32 = 13;
/// The factor of Knuth's multiplicative hash.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// A way in which the decided path may be wrong: one channel bit, or an error event of the trellis.
#[derive(Clone, Copy)]
pub(crate) struct ErrorEvent {
    /// The path's bits that it flips. The lowest is that of step `first`.
    pub bits: u128,
    pub first: u32,
    pub cost: f32,
}

/// How the events of one frame reach one of its codewords.
pub(crate) struct Projection {
    spread: u64,
    /// A bit for each step, set if its data bit is one of the codeword's.
    own_steps: Vec<u64>,
    /// For each such step, what flipping that bit does.
    changes: Vec<Change>,
    /// The same as its number among the code's columns.
    columns: Vec<u16>,
    /// A hash table of the changes so far. It never probes, so a few repeats get past it, which only wastes their places.
    fingerprints: Vec<u16>,
}

impl Projection {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let steps = most_steps(link);
        let own_steps = budget.zeroed((steps + LONGEST_EVENT) / 64 + 2)?;
        Ok(Self {
            spread: link.0.line_codes.taps(),
            own_steps,
            changes: budget.zeroed(steps)?,
            columns: budget.zeroed(steps)?,
            fingerprints: budget.zeroed(1 << SLOT_BITS)?,
        })
    }

    /// Selects the codeword whose symbols stand at `places`.
    pub fn select(&mut self, chain: &Chain, shortened: &Shortened, places: &[u16]) {
        let width = chain.symbol_bits();
        let flips: [u16; 8] = std::array::from_fn(|bit| chain.reorder(1 << bit).into());
        self.own_steps.fill(0);
        for (position, &place) in (0..).zip(places) {
            let first = LEAD + usize::from(place) * width;
            put_bits(&mut self.own_steps, first, low_bits(u64::MAX, width));
            let lowest = Columns::number(shortened, Change { position, flip: 1 }) as u16;
            let own = self.changes[first..][..width].iter_mut().zip(&mut self.columns[first..]);
            for ((change, column), flip) in own.zip(flips) {
                (*change, *column) = (Change { position, flip }, lowest + flip.trailing_zeros() as u16);
            }
        }
    }

    /// Gives a change for each of the codeword's bits that an event flips.
    #[inline(always)]
    pub fn each_change(&self, event: &ErrorEvent, mut visit: impl FnMut(Change)) {
        each_step(event.first as usize, self.own_data(event), |step| visit(self.changes[step]));
    }

    /// Gives `take` each of the `events` that changes the codeword in a new way, with its column: the sum of those of
    /// its bits in `table`, which each have so many tiles. It stops when that returns false.
    #[inline(always)]
    pub fn each_column(
        &mut self,
        events: &[ErrorEvent],
        (table, tiles): (&[Tile], usize),
        mut take: impl FnMut(&ErrorEvent, &[Tile]) -> bool,
    ) {
        let mut column = [Tile::default(); MOST_ROWS / (8 * size_of::<Tile>())];
        self.fingerprints.fill(0);
        for events in events.chunks(64) {
            // Which events these are is as good as random, so they are picked with no branch.
            let (mut reaching, mut count) = ([(0, 0); 65], 0);
            for (index, event) in events.iter().enumerate() {
                let data = self.own_data(event);
                reaching[count] = (index, data);
                count += usize::from(self.is_new(event.first, data));
            }
            for &(index, data) in &reaching[..count] {
                let event = &events[index];
                // Two tiles at a time stay in registers, and are all that most codes have.
                for (first, sums) in
                    (0..).step_by(2).zip(column[..tiles.next_multiple_of(2)].as_chunks_mut::<2>().0)
                {
                    *sums = self.sum_of_pairs(event.first as usize, data, &table[first..], tiles);
                }
                if !take(event, &column[..tiles]) {
                    return;
                }
            }
        }
    }

    /// Enters the change of the `data` bits from step `first` on. Returns false if it is none, or was there.
    #[inline(always)]
    fn is_new(&mut self, first: u32, data: u128) -> bool {
        // Neither part of the key depends on the step from which the bits are counted.
        let folded = (data as u64 ^ (data >> 64) as u64).rotate_left(first);
        let key = folded.wrapping_mul(GOLDEN_RATIO) ^ u64::from(first + data.trailing_zeros());
        let hash = if data == 0 { 0 } else { (key ^ key >> 32).wrapping_mul(GOLDEN_RATIO) };
        let (slot, fingerprint) = ((hash >> (u64::BITS - SLOT_BITS)) as usize, (hash >> 32) as u16 | 1);
        (std::mem::replace(&mut self.fingerprints[slot], fingerprint) != fingerprint) & (data != 0)
    }

    /// The first two tiles of the column of the `data` bits from step `first` on.
    #[inline(always)]
    fn sum_of_pairs(&self, first: usize, data: u128, table: &[Tile], tiles: usize) -> [Tile; 2] {
        let mut sums = [[0; 16]; 2];
        each_step(
            first,
            data,
            #[inline(always)]
            |step| {
                let pair: &[Tile; 2] = table[usize::from(self.columns[step]) * tiles..]
                    .first_chunk()
                    .expect("the table has slack");
                sums.as_flattened_mut()
                    .iter_mut()
                    .zip(pair.as_flattened())
                    .for_each(|(sum, byte)| *sum ^= byte);
            },
        );
        sums
    }

    /// The codeword's bits that an event flips, from its first step on.
    #[inline(always)]
    fn own_data(&self, event: &ErrorEvent) -> u128 {
        let data = match (self.spread, event.bits) {
            (1, bits) => bits,
            (spread, 1) => spread.into(),
            (spread, bits) => ones(&[spread]).fold(0, |data, delay| data ^ bits << delay),
        };
        let [low, high] = [0, 64].map(|later| bits_from(&self.own_steps, event.first as usize + later));
        data & (u128::from(high) << 64 | u128::from(low))
    }
}

/// Visits the steps from `first` on whose bits are set.
#[inline(always)]
fn each_step(mut first: usize, mut bits: u128, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        let mut rest = bits as u64;
        while rest != 0 {
            visit(first + rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
        (first, bits) = (first + 64, bits >> 64);
    }
}
