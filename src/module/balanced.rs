//! The paper's balanced lists, and what they say about the degree of Q.

use super::basis::MAX_ROWS;
use crate::soft::{Multiplicities, Point};

/// Entry t of a column's balanced list.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The point's flip, or none in the padding.
    pub flip: Option<u16>,
    /// The highest multiplicity among the entries from t on: m_j(t).
    pub remaining: u8,
}

/// Takes a most frequent point again and again, and then pads for ever.
#[inline(always)]
pub(super) fn balanced_list(points: &[Point]) -> impl Iterator<Item = Entry> {
    // The points are sorted, so each round takes those that have reached the falling level.
    let mut level = points.first().map_or(0, |point| point.multiplicity);
    let mut next = 0;
    std::iter::repeat_with(move || {
        if level == 0 {
            return Entry { flip: None, remaining: 0 };
        }
        let entry = Entry { flip: Some(points[next].flip), remaining: level };
        next += 1;
        if points.get(next).is_none_or(|point| point.multiplicity < level) {
            (level, next) = (level - 1, 0);
        }
        entry
    })
}

/// Bounds on the minimal Q, from the diagonal of the triangular basis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DegreeBound {
    /// Its degree in y is at most this.
    pub y_degree: usize,
    /// Its (1, k − 1)-weighted degree is at most this.
    pub weighted_degree: usize,
}

impl DegreeBound {
    pub fn new(multiplicities: &Multiplicities, k: usize, list_size: usize) -> Self {
        let mut diagonal = [0; MAX_ROWS];
        for (t, degree) in diagonal[..=list_size].iter_mut().enumerate() {
            // This is each column's m_j(t) if it has only one point. So few cannot overflow the sum.
            let sum_of = |ranks: &[u8]| {
                ranks
                    .iter()
                    .fold(0_u16, |sum, rank| sum.wrapping_add((rank / 2).saturating_sub(t as u8).into()))
            };
            *degree =
                t * (k - 1) + multiplicities.ranks().chunks(512).map(sum_of).map(usize::from).sum::<usize>();
        }
        for &position in multiplicities.listed() {
            let points @ [first, _, ..] = multiplicities.column(position.into()) else { continue };
            for (t, (degree, entry)) in (0..).zip(diagonal[..list_size].iter_mut().zip(balanced_list(points)))
            {
                *degree += usize::from(entry.remaining - first.multiplicity.saturating_sub(t));
            }
        }
        // The reduced rows' degrees sum to the diagonal's, so Q is at most its mean. An element of
        // degree t in y is at least entry t, so a last row that is not below the mean cannot be Q.
        let mean = |rows: usize| -> usize { diagonal[..rows].iter().sum::<usize>() / rows };
        let y_degree = (1..=list_size).rev().find(|&t| diagonal[t] < mean(t)).unwrap_or(0);
        Self { y_degree, weighted_degree: mean(y_degree + 1) }
    }
}
