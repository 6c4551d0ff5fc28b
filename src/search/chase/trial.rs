//! One Chase test vector as an interpolation problem.

use crate::code::{Change, Received, Shortened};

use crate::module::ListDecoder;
use crate::soft::Flip;

/// What the test vectors of a frame have in common.
#[derive(Clone, Copy, Default)]
pub(super) struct Trials {
    /// At most the number of weakest flips.
    pub eta: usize,
    pub multiplicity: u8,
    pub list_size: usize,
    pub reencode: bool,
}

impl Trials {
    /// Sets the multiplicities for the test vector that applies `weakest[i]` for each set bit i.
    pub fn select(
        &self,
        vector: u32,
        shortened: &Shortened,
        received: &Received,
        weakest: &[Flip],
        lists: &mut ListDecoder,
    ) {
        let doubtful = shortened.parity_len() - received.erasures.len();
        lists.multiplicities.set_test_vector(
            shortened.n(),
            &received.erasures,
            weakest,
            doubtful,
            vector,
            self.multiplicity,
        );
    }

    /// Reports that test vector's list. Returns the work done.
    pub fn decode(
        &self,
        vector: u32,
        shortened: &Shortened,
        received: &Received,
        weakest: &[Flip],
        lists: &mut ListDecoder,
        found: &mut dyn FnMut(&[Change]),
    ) -> u64 {
        self.select(vector, shortened, received, weakest, lists);
        1 + lists.list(shortened, received, self.list_size, self.reencode, found)
    }
}
