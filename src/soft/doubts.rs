//! The symbols of which least is known, as after a fade or a dropout.

use super::Reliability;
use crate::error::Result;
use crate::memory::Budget;

/// A symbol counts as faded if it has this fraction of the strength of one that is not doubtful.
const FADED: f32 = 1.0 / 3.0;

/// The order depends on reliabilities alone, never on the hard decisions.
pub(crate) struct Doubts {
    strengths: Vec<f32>,
    /// Strength and position in one integer, which sorts quickly.
    keys: Vec<u64>,
    positions: Vec<u16>,
    faded: usize,
}

impl Doubts {
    pub fn new(n: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self { strengths: budget.zeroed(n)?, keys: budget.list(n)?, positions: budget.list(n)?, faded: 0 })
    }

    /// Finds up to `wanted` of the `n` symbols. A soft bit counts for no more than `ceiling`.
    pub fn rank(&mut self, reliability: &dyn Reliability, n: usize, wanted: usize, ceiling: f32) {
        reliability.strengths(ceiling, &mut self.strengths[..n]);
        self.keys.clear();
        let key = |(position, strength): (usize, &f32)| u64::from(strength.to_bits()) << 16 | position as u64;
        self.keys.extend(self.strengths[..n].iter().enumerate().map(key));
        let strength = |key: u64| -> f32 { f32::from_bits((key >> 16) as u32) };
        let (doubtful, &mut next, _) = self.keys.select_nth_unstable(wanted);
        doubtful.sort_unstable();
        self.positions.clear();
        self.positions
            .extend(doubtful.iter().filter(|&&key| strength(key).is_finite()).map(|&key| key as u16));
        self.faded = doubtful
            .partition_point(|&key| strength(key) < FADED * strength(next) && strength(next).is_finite());
    }

    /// The most doubtful first.
    pub fn positions(&self) -> &[u16] {
        &self.positions
    }

    /// Those so much weaker than the rest that they are better erased than flipped.
    pub fn faded(&self) -> &[u16] {
        &self.positions[..self.faded]
    }
}
