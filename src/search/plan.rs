//! What a search tells the default's schedule about itself.

use super::Search;
use crate::code::Code;
use crate::error::Result;
use crate::memory::Budget;

/// How the schedule makes a search. All the rows with one plan share one search.
pub(super) struct Plan {
    pub build: fn(&Code, LargestSize, &mut Budget) -> Result<Box<dyn Search>>,
    /// Whether a round is within an effort's means, for frames of some (n, k).
    pub affords: fn(size: u32, effort: u32, n: usize, k: usize) -> bool,
}

/// The size of the largest round that a frame of some (n, k) gets, or 0.
pub(super) type LargestSize<'a> = &'a dyn Fn(usize, usize) -> u32;
