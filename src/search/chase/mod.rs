//! Algebraic Chase decoding (ACD-MM), and Guruswami-Sudan decoding as its case with no flips.
//!
//! Most errors are in the least reliable symbols, and their right value is usually the second
//! likeliest. So take the η weakest symbols, and decode each of the 2^η *test vectors* that choose
//! between the two. Each is list-decoded, by interpolating through its symbols with one multiplicity.
//! With multiplicity 1 that is hard decoding, and neighbouring vectors can share nearly all the work.

mod by_interpolation;
mod by_tree;
mod pool;
mod tree;
mod trial;

pub(crate) use by_interpolation::{ByInterpolation, Parameters};
pub(crate) use by_tree::ByTree;
pub(super) use tree::{Charge, MAX_TOGGLES, Route, Toggle, Tree, Until};

use crate::limits::MAX_LIST_SIZE;

/// The list size for a frame: `list_size` itself, or if that is 0, the least one up to 4m that
/// guarantees as many errors as any other does. For m = 1 that is taken to be 1.
pub(crate) fn list_size_for(n: usize, k: usize, multiplicity: u32, list_size: u32) -> usize {
    if list_size > 0 || multiplicity == 1 {
        return list_size.max(1) as usize;
    }
    let m = multiplicity as usize;
    let constraints = n * m * (m + 1) / 2;
    // Q's weighted degree is at most the mean of the basis's diagonal. A root needs more than that.
    let agreements = |l: usize| -> usize { (constraints + (k - 1) * l * (l + 1) / 2) / (l + 1) / m };
    (m..=(4 * m).min(MAX_LIST_SIZE as usize)).min_by_key(|&l| agreements(l)).unwrap_or(m)
}
