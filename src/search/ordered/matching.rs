//! Box and match: finds the pairs of sets whose sum with the syndrome is zero in a few rows, the
//! *key*, and nearly zero in the next 32.

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::sets::{MOST_RANKS, Set};
use crate::error::Result;
use crate::memory::Budget;

/// The sets that one key holds. They are compared in one vector.
const SLOTS: usize = 8;
/// There are 2^this sets for each key, so that few keys overflow.
pub(super) const LOAD_BITS: u32 = 2;
/// So many sets are stored, and then as many are looked up. Loads in the same loop would wait for those stores' addresses.
const BATCH: usize = 128;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Tails([u32; SLOTS]);

pub(super) struct Matcher {
    /// The lowest 64 rows of each set's sum.
    sums: Vec<u64>,
    /// For each key: how many sets have it, their next 32 rows, and their numbers.
    counts: Vec<u8>,
    tails: Vec<Tails>,
    members: Vec<[u16; SLOTS]>,
    key_bits: u32,
    /// How many of the 32 rows may be set.
    most_errors: u32,
    /// The set whose turn is next.
    next: usize,
    stored: usize,
}

impl Matcher {
    pub fn new(sets: usize, budget: &mut Budget) -> Result<Self> {
        let keys = (sets >> LOAD_BITS).max(1);
        Ok(Self {
            sums: budget.list(sets)?,
            counts: budget.list(keys)?,
            tails: budget.list(keys)?,
            members: budget.list(keys)?,
            key_bits: 0,
            most_errors: 0,
            next: 0,
            stored: 0,
        })
    }

    pub fn restart(&mut self, sets: usize, key_bits: u32, most_errors: u32) {
        let keys = 1 << key_bits;
        // The memory is touched only as far as a frame needs it.
        if self.sums.len() < sets {
            self.sums.resize(sets, 0);
            self.tails.resize(keys, Tails([0; SLOTS]));
            self.members.resize(keys, [0; SLOTS]);
        }
        self.counts.clear();
        self.counts.resize(keys, 0);
        self.key_bits = key_bits;
        self.most_errors = most_errors;
        self.next = 0;
        self.stored = 0;
    }

    /// How many sets have had their turn.
    pub fn tried(&self) -> usize {
        self.next
    }

    /// Goes on to the next set that matches earlier ones, and returns it with them. `heads` has the
    /// lowest rows of the column at each rank, and `target` those of the syndrome.
    #[inline(always)]
    pub fn advance<V: Simd>(
        &mut self,
        simd: V,
        sets: &[Set],
        heads: &[u64; MOST_RANKS],
        target: u64,
    ) -> Option<(u16, impl Iterator<Item = u16> + use<V>)> {
        let (key_bits, too_many) = (self.key_bits, self.most_errors as i32 + 1);
        while self.next < sets.len() {
            if self.next == self.stored {
                self.store(&sets[..sets.len().min(self.stored + BATCH)], heads);
            }
            let keys = 1 << key_bits;
            let tails = &self.tails[..keys];
            for (index, sum) in (self.next..).zip(&self.sums[self.next..self.stored]) {
                let wanted = sum ^ target;
                let key = wanted as usize % keys;
                let differences = u32x8::load_array_ref(simd, &tails[key].0) ^ (wanted >> key_bits) as u32;
                let near = differences.count_ones().cast_signed().simd_lt(too_many).to_bitmask();
                if near != 0 {
                    let members = self.members[key];
                    let earlier =
                        members[..self.counts[key].into()].partition_point(|&set| usize::from(set) < index);
                    if let filled @ 1.. = near & !(u64::MAX << earlier) {
                        self.next = index + 1;
                        let slots = (0..SLOTS).filter(move |slot| filled >> slot & 1 == 1);
                        return Some((index as u16, slots.map(move |slot| members[slot])));
                    }
                }
            }
            self.next = self.stored;
        }
        None
    }

    /// Stores those of the `sets` that are not yet stored.
    #[inline(always)]
    fn store(&mut self, sets: &[Set], heads: &[u64; MOST_RANKS]) {
        let (key_bits, keys) = (self.key_bits, 1 << self.key_bits);
        let sums = &mut self.sums[..sets.len()];
        let (counts, tails, members) =
            (&mut self.counts[..keys], &mut self.tails[..keys], &mut self.members[..keys]);
        // The empty set's sum stays zero.
        for index in self.stored.max(1)..sets.len() {
            let Set { parent, rank } = sets[index];
            sums[index] = sums[usize::from(parent)] ^ heads[usize::from(rank) % MOST_RANKS];
        }
        for (index, &sum) in (self.stored..).zip(&sums[self.stored..]) {
            let key = sum as usize % keys;
            // A full key gives up its last and least likely set. A minimum would be compiled to a branch.
            let count = usize::from(counts[key]);
            let slot = (count - count / SLOTS) % SLOTS;
            counts[key] = slot as u8 + 1;
            tails[key].0[slot] = (sum >> key_bits) as u32;
            members[key][slot] = index as u16;
        }
        self.stored = sets.len();
    }
}
