//! The re-encoding transform: subtracting the codeword H that passes through k chosen points.
//!
//! Finding H is erasure decoding of the other n − k positions. Decoding without re-encoding is the
//! case of no chosen points and H = 0.

use super::Errata;
use crate::code::{Change, Code, Received, Shortened};
use crate::error::Result;
use crate::field::{Buffer, Kernel, Poly};
use crate::memory::Budget;
use crate::soft::{Multiplicities, Point};

pub(crate) struct Reencoding {
    on: bool,
    /// Whether each position is one of the chosen ones, Υ.
    chosen: Vec<bool>,
    /// The other positions, in rising order.
    others: Vec<u16>,
    /// Where H differs from the hard decisions, as a flip at each position.
    flips: Vec<u16>,
    /// The chosen positions at which H differs from the hard decisions.
    moved: Vec<Change>,
    /// How many chosen positions have more than one point.
    ambiguous: usize,
    /// G̃, which vanishes at the other positions.
    vanishing: Poly,
    syndromes: Buffer,
    errata: Errata,
}

impl Reencoding {
    #[inline(never)]
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let n = code.n();
        let parity = code.n() - code.k();
        Ok(Self {
            on: false,
            chosen: budget.list(n)?,
            others: budget.list(n)?,
            flips: budget.list(n)?,
            moved: budget.list(n)?,
            ambiguous: 0,
            vanishing: Poly::new(code.field(), 2 * parity + 2, budget)?,
            syndromes: Buffer::new(code.field(), parity, budget)?,
            errata: Errata::new(code, parity, budget)?,
        })
    }

    /// If `on`, chooses the k columns of highest multiplicity and finds H through their first points.
    pub fn choose<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        multiplicities: &Multiplicities,
        on: bool,
    ) {
        let n = shortened.n();
        (self.on, self.ambiguous) = (on, 0);
        self.chosen.clear();
        self.chosen.resize(n, on);
        self.others.clear();
        self.moved.clear();
        if !on {
            self.others.extend(0..n as u16);
            self.flips.clone_from(&received.decisions);
            return;
        }
        self.split_columns(shortened, multiplicities);
        self.vanishing.set_vanishing(kernel, self.others.iter().map(|&position| shortened.locator(position)));
        let mut changes = std::mem::take(&mut self.moved);
        self.complete(kernel, shortened, received, &mut changes);
        self.flips.clear();
        self.flips.resize(n, 0);
        for change in &changes {
            self.flips[usize::from(change.position)] = change.flip;
        }
        changes.retain(|change| self.is_chosen(change.position.into()));
        self.moved = changes;
    }

    /// Leaves out the n − k columns of lowest rank. Of equal ones, those are the first.
    fn split_columns(&mut self, shortened: &Shortened, multiplicities: &Multiplicities) {
        let (ranks, wanted) = (multiplicities.ranks(), shortened.parity_len());
        let count_below = |bound: u8| {
            usize::from(ranks.iter().fold(0_u16, |sum, &rank| sum.wrapping_add((rank < bound).into())))
        };
        // The highest rank that is left out lies in low..high.
        let (mut low, mut high) = (0, ranks.iter().fold(0, |most, &rank| most.max(rank)) + 1);
        while high - low > 1 {
            let middle = u8::midpoint(low, high);
            *(if count_below(middle) < wanted { &mut low } else { &mut high }) = middle;
        }
        let mut ties = wanted - count_below(low);
        for (position, &rank) in ranks.iter().enumerate() {
            if rank < low + u8::from(ties > 0) {
                ties -= usize::from(rank == low);
                self.chosen[position] = false;
                self.others.push(position as u16);
            }
        }
        for &position in
            multiplicities.listed().iter().filter(|&&position| self.chosen[usize::from(position)])
        {
            let points = multiplicities.column(position.into());
            self.ambiguous += usize::from(points.len() > 1);
            if let Some(&Point { flip: flip @ 1.., .. }) = points.first() {
                self.moved.push(Change { position, flip });
            }
        }
    }

    /// Given the changes at the chosen positions, adds those at the others that make a codeword.
    #[inline(never)]
    pub fn complete<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        changes: &mut Vec<Change>,
    ) {
        self.syndromes.copy_from(&received.syndromes);
        for &change in changes.iter() {
            shortened.add_change(kernel, change, self.syndromes.view_mut());
        }
        let values = self
            .errata
            .solve(kernel, shortened, &self.vanishing, self.syndromes.view())
            .expect("G̃ has simple roots");
        shortened.push_changes(kernel, values, changes);
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.on
    }

    #[inline(always)]
    pub fn is_chosen(&self, position: usize) -> bool {
        self.chosen[position]
    }

    #[inline(always)]
    pub fn others(&self) -> &[u16] {
        &self.others
    }

    pub fn moved(&self) -> &[Change] {
        &self.moved
    }

    pub fn vanishing(&self) -> &Poly {
        &self.vanishing
    }

    /// The weight of y in the monomial order.
    pub fn y_weight(&self, shortened: &Shortened) -> isize {
        if self.on { -1 } else { shortened.k() as isize - 1 }
    }

    /// The weighted value, less H, of the hard decision with `flip` applied: the paper's w̃.
    #[inline(always)]
    pub fn transform<K: Kernel>(&self, kernel: K, shortened: &Shortened, position: u16, flip: u16) -> u16 {
        shortened.weigh(kernel, position, flip ^ self.flips[usize::from(position)])
    }

    /// The inverse of [`Reencoding::transform`].
    #[inline(always)]
    pub fn restore<K: Kernel>(&self, kernel: K, shortened: &Shortened, position: u16, value: u16) -> u16 {
        shortened.unweigh(kernel, position, value) ^ self.flips[usize::from(position)]
    }

    /// The most chosen positions at which a root of the minimal Q can differ from H.
    ///
    /// A root f passes through points of at least k columns. Otherwise Q / (y − f), times x − α_j
    /// for each of those columns, would be a smaller element of the module.
    pub fn most_differences(&self, shortened: &Shortened) -> usize {
        shortened.k().min(shortened.parity_len() + self.ambiguous)
    }
}
