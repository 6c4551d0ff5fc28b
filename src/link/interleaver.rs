//! A block interleaver over a frame's channel bits, which also spreads the sync word, as in AO-40.

/// Bits are written down the columns, and sent along the rows. The sync word starts the first column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interleaver {
    pub rows: usize,
    pub columns: usize,
    /// How many bits are written before the coded ones. Those that the sync word leaves are zeros.
    pub first: usize,
}

impl Interleaver {
    pub fn len(self) -> usize {
        self.rows * self.columns
    }

    /// When the bit that was written as number `index` is sent.
    pub fn place(self, index: usize) -> usize {
        self.columns * (index % self.rows) + index / self.rows
    }

    /// Puts bytes of 0 or 1 into the order of sending.
    pub fn shuffle(self, bits: &mut [u8]) {
        for index in 0..bits.len() {
            bits[self.place(index)] |= (bits[index] & 1) << 1;
        }
        bits.iter_mut().for_each(|bit| *bit >>= 1);
    }
}
