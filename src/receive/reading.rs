//! The ways to take a stream's values as a link's channel bits.

use crate::link::Chain;

/// A place in a stream, and how the values are read from there on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Alignment {
    /// Counted in values. Behind a convolutional code, it also says how they pair.
    pub position: u64,
    pub inverted: bool,
}

impl Alignment {
    /// The same reading, so many steps on.
    pub fn after(self, chain: &Chain, steps: isize) -> Self {
        let values = steps * chain.values_per_bit() as isize;
        Self { position: self.position.wrapping_add_signed(values as i64), ..self }
    }

    pub fn inverse(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }

    /// About how many steps later than `other` it is.
    pub fn steps_after(self, chain: &Chain, other: Self) -> isize {
        self.position.wrapping_sub(other.position) as isize / chain.values_per_bit() as isize
    }
}
