//! Syndromes as plain bits: the columns of the code's binary parity matrix.

use super::{Change, Code, Received, Shortened};
use crate::error::Result;
use crate::field::{Buffer, Scalar, Symbol, clear_blocks};
use crate::memory::Budget;

/// Columns are padded to a whole number of these.
pub(crate) type Tile = [u8; 16];
/// Columns past this much table are worked out each time.
const MOST_TABLE_BYTES: usize = 1 << 19;

/// Works out the column of a single bit when it is first needed, and remembers it.
pub(crate) struct Columns {
    syndromes: Buffer,
    /// The last entry is for the bits that have no entry of their own.
    table: Vec<Tile>,
    is_known: Vec<bool>,
    sum: Vec<Tile>,
    /// The lengths that the table is for.
    family: (usize, usize),
    /// The length of a word whose columns are all known, or 0.
    complete_for: usize,
}

impl Columns {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let parity = code.n() - code.k();
        let bits = code.symbol_bits() as usize;
        let tiles = tiles(parity * bits);
        let remembered = (code.n() * bits).min(MOST_TABLE_BYTES / (tiles * size_of::<Tile>()));
        Ok(Self {
            syndromes: Buffer::new(code.field(), parity, budget)?,
            table: budget.zeroed((remembered + 1) * tiles)?,
            is_known: budget.zeroed(remembered)?,
            sum: budget.list(tiles)?,
            family: (0, 0),
            complete_for: 0,
        })
    }

    /// A word's syndromes as a column. The columns that follow are for its length.
    pub fn of_word(&mut self, shortened: &Shortened, received: &Received) -> &[Tile] {
        if std::mem::replace(&mut self.family, shortened.family()) != shortened.family() {
            self.is_known.fill(false);
            self.complete_for = 0;
        }
        self.sum.clear();
        self.sum.resize(tiles(shortened.parity_bits()), Tile::default());
        add_packed(shortened, &received.syndromes, self.sum.as_flattened_mut());
        &self.sum
    }

    /// Writes the columns of `changes` to one bit each.
    pub fn of_bits(&mut self, shortened: &Shortened, changes: &[Change], out: &mut [Tile]) {
        let tiles = self.sum.len();
        // Most codes have one tile, and room in the table for every column.
        if tiles == 1 && self.is_known.len() >= shortened.code().n() * shortened.field().bits() as usize {
            self.complete(shortened);
            let columns = changes.iter().map(|&change| self.table[Self::number(shortened, change)]);
            return out.iter_mut().zip(columns).for_each(|(out, column)| *out = column);
        }
        for (out, &change) in out.chunks_exact_mut(tiles).zip(changes) {
            let start = self.find(shortened, change);
            // A copy of unknown length would be a call, which is slow for a tile or two.
            out.iter_mut().zip(&self.table[start..]).for_each(|(out, tile)| *out = *tile);
        }
    }

    /// Works out the column of every bit of a word. The table has room for all those of any code of bytes.
    pub fn complete(&mut self, shortened: &Shortened) {
        if std::mem::replace(&mut self.complete_for, shortened.n()) != shortened.n() {
            let bits = shortened.field().bits();
            for position in 0..shortened.n() as u16 {
                (0..bits).for_each(|bit| _ = self.find(shortened, Change { position, flip: 1 << bit }));
            }
        }
    }

    /// After [`Columns::complete`]: the columns by their [numbers](Columns::number), and the tiles in each.
    pub fn table(&self) -> (&[Tile], usize) {
        (&self.table, self.sum.len())
    }

    #[inline(always)]
    pub fn number(shortened: &Shortened, change: Change) -> usize {
        shortened.column(change.position.into()) * shortened.field().bits() as usize
            + change.flip.trailing_zeros() as usize
    }

    /// Where the table has the column of a change to one bit.
    #[inline(always)]
    fn find(&mut self, shortened: &Shortened, change: Change) -> usize {
        let index = Self::number(shortened, change).min(self.is_known.len());
        let start = index * self.sum.len();
        if !self.is_known.get_mut(index).is_some_and(|is_known| std::mem::replace(is_known, true)) {
            let column = &mut self.table[start..][..self.sum.len()];
            column.fill(Tile::default());
            add_computed(shortened, change, &mut self.syndromes, column.as_flattened_mut());
        }
        start
    }
}

pub(crate) fn tiles(rows: usize) -> usize {
    rows.div_ceil(8 * size_of::<Tile>())
}

#[inline(never)]
fn add_computed(shortened: &Shortened, change: Change, syndromes: &mut Buffer, column: &mut [u8]) {
    // This kernel counts nothing, so a frame's count does not depend on what earlier ones left here.
    fn compute<S: Symbol>(shortened: &Shortened, change: Change, syndromes: &mut [S]) {
        clear_blocks(syndromes, shortened.parity_len());
        shortened.add_change(Scalar::<S>::new(shortened.field()), change, syndromes);
    }
    if shortened.field().is_wide() {
        compute::<u16>(shortened, change, syndromes.view_mut());
    } else {
        compute::<u8>(shortened, change, syndromes.view_mut());
    }
    add_packed(shortened, syndromes, column);
}

/// Adds the syndromes' bits with no gaps between them.
fn add_packed(shortened: &Shortened, syndromes: &Buffer, column: &mut [u8]) {
    fn pack<S: Symbol>(syndromes: &[S], bits: usize, column: &mut [u8]) {
        for (start, syndrome) in (0..).step_by(bits).zip(syndromes) {
            let shifted = (u32::from(syndrome.widen()) << (start % 8)).to_le_bytes();
            column[start / 8..].iter_mut().zip(shifted).for_each(|(sum, byte)| *sum ^= byte);
        }
    }
    let count = shortened.parity_len();
    match shortened.field().bits() as usize {
        8 => column.iter_mut().zip(&syndromes.view::<u8>()[..count]).for_each(|(sum, byte)| *sum ^= byte),
        bits @ ..8 => pack(&syndromes.view::<u8>()[..count], bits, column),
        bits => pack(&syndromes.view::<u16>()[..count], bits, column),
    }
}
