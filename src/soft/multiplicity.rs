//! The multiplicity matrix M, stored by its few non-zero entries.
//!
//! Most columns have at most one point, the hard decision. A byte describes each of those, so loops over them vectorise.
//! Only the other columns are *listed*, point by point.

use std::ops::Range;

use super::math::{ROUND, exp_neg, ln};
use super::{Flip, Mark, Reliability, ScoreMatrix, Shortlist};
use crate::error::Result;
use crate::limits::MAX_LIST_SIZE;
use crate::memory::Budget;
use crate::sort::sort_short_by_key;

const MAX_POINTS: usize = MAX_LIST_SIZE as usize;

/// An interpolation point: the hard decision with `flip` applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Point {
    pub flip: u16,
    pub multiplicity: u8,
}

/// The hard decision at each multiplicity.
static DECISIONS: [Point; MAX_POINTS + 1] = {
    let mut points = [Point { flip: 0, multiplicity: 0 }; MAX_POINTS + 1];
    let mut index = 0;
    while index <= MAX_POINTS {
        points[index].multiplicity = index as u8;
        index += 1;
    }
    points
};

/// Where a listed column's points are. It is empty for the other columns.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct Span {
    start: u32,
    len: u32,
}

impl Span {
    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// Each column has its points, highest multiplicity first, and sums to at most the list size.
pub(crate) struct Multiplicities {
    ranks: Vec<u8>,
    listed: Vec<u16>,
    spans: Vec<Span>,
    points: Vec<Point>,
    /// While Algorithm A runs: the probability of each listed point, and of each other column's decision.
    probabilities: Vec<f32>,
    of_decisions: Vec<f32>,
    shortlist: Shortlist,
}

impl Multiplicities {
    /// `points` is the largest product of length and list size.
    pub fn new(n: usize, points: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            ranks: budget.list(n)?,
            listed: budget.list(n)?,
            spans: budget.zeroed(n)?,
            points: budget.list(points)?,
            probabilities: budget.list(points)?,
            of_decisions: budget.zeroed(n)?,
            shortlist: Shortlist::new(MAX_POINTS, budget)?,
        })
    }

    #[inline(always)]
    pub fn column(&self, position: usize) -> &[Point] {
        let (span, highest) = (self.spans[position], usize::from(self.ranks[position] / 2));
        if span.len > 0 { &self.points[span.range()] } else { &DECISIONS[highest..][..highest.min(1)] }
    }

    /// The order in which re-encoding prefers the columns: twice the highest multiplicity, plus 1 unless it is doubtful.
    #[inline(always)]
    pub fn ranks(&self) -> &[u8] {
        &self.ranks
    }

    /// The positions that may have a point other than the hard decision, in any order.
    #[inline(always)]
    pub fn listed(&self) -> &[u16] {
        &self.listed
    }

    /// For each column, whether it has just one point, with a multiplicity of at least `least`.
    #[inline(always)]
    pub fn have_one_point(&self, least: u8) -> impl Iterator<Item = bool> {
        let least = rank_of(least.max(1), true);
        self.ranks.iter().zip(&self.spans).map(move |(&rank, span)| (rank >= least) & (span.len <= 1))
    }

    /// One point in each column that is not erased: a Chase test vector. Bit i of `vector` says
    /// whether `weakest[i]` is applied, and the first `doubtful` of those are marked doubtful.
    pub fn set_test_vector(
        &mut self,
        n: usize,
        erasures: &[u16],
        weakest: &[Flip],
        doubtful: usize,
        vector: u32,
        multiplicity: u8,
    ) {
        self.restart(n, rank_of(multiplicity, false));
        for (index, Flip { change, .. }) in weakest.iter().enumerate() {
            self.ranks[usize::from(change.position)] = rank_of(multiplicity, index < doubtful);
            if vector.checked_shr(index as u32).is_some_and(|bits| bits & 1 == 1) {
                self.points.push(Point { flip: change.flip, multiplicity });
                self.list(change.position.into(), self.points.len() - 1);
            }
        }
        for &position in erasures {
            self.keep_points(position.into(), 0);
        }
    }

    /// The caller's own matrix.
    pub fn set_matrix(&mut self, matrix: &ScoreMatrix, decisions: &[u16]) {
        self.restart(decisions.len(), 0);
        for (position, &decision) in decisions.iter().enumerate() {
            let start = self.points.len();
            let entries = matrix.column(position).iter().enumerate().filter(|entry| *entry.1 > 0);
            self.points.extend(
                entries.map(|(symbol, &multiplicity)| Point { flip: symbol as u16 ^ decision, multiplicity }),
            );
            sort_short_by_key(&mut self.points[start..], |point| (u8::MAX - point.multiplicity, point.flip));
            self.list(position, start);
            self.keep_points(position, self.points.len() - start);
        }
    }

    /// Koetter and Vardy's Algorithm A, stopped when the first column sums to `list_size`.
    ///
    /// It grants the quotients π / 1, π / 2, … in falling order, so it is enough to find the
    /// quotient at which it stops.
    pub fn assign(
        &mut self,
        reliability: &dyn Reliability,
        scale: f32,
        n: usize,
        marks: &[Mark],
        list_size: usize,
    ) {
        self.collect_points(reliability, scale, n, marks, list_size);
        let Some((threshold, full_column)) = self.first_full_column(list_size) else { return };
        for (rank, &probability) in self.ranks.iter_mut().zip(&self.of_decisions) {
            *rank = rank_of(quotients_above(probability, threshold).min(list_size as u8), false);
        }
        self.ranks[full_column] = rank_of(list_size as u8, false);
        for (point, &probability) in self.points.iter_mut().zip(&self.probabilities) {
            point.multiplicity = quotients_above(probability, threshold);
        }
        for index in 0..self.listed.len() {
            let position = usize::from(self.listed[index]);
            let range = self.spans[position].range();
            let points = &mut self.points[range.clone()];
            if position == full_column {
                let granted = fill_column(&self.probabilities[range], list_size).0;
                points.iter_mut().zip(granted).for_each(|(point, count)| point.multiplicity = count);
            }
            let (mut room, mut kept) = (list_size as u8, 0);
            for point in points {
                point.multiplicity = point.multiplicity.min(room);
                room -= point.multiplicity;
                kept += usize::from(point.multiplicity > 0);
            }
            self.keep_points(position, kept);
        }
    }

    /// The quotient at which Algorithm A stops, and the column that it fills. There is none if all are erased.
    fn first_full_column(&self, list_size: usize) -> Option<(f32, usize)> {
        let (of_decisions, size) = (&self.of_decisions[..self.ranks.len()], list_size as f32);
        // As integers, probabilities keep their order, and the loop vectorises.
        let surest = of_decisions.iter().fold(0, |most, own| most.max(own.to_bits().cast_signed()));
        let mut threshold = f32::from_bits(surest.cast_unsigned()) / size;
        let mut full_column = of_decisions.iter().position(|own| own / size == threshold)?;
        for position in self.listed.iter().map(|&position| usize::from(position)) {
            let probabilities = &self.probabilities[self.spans[position].range()];
            if probabilities.iter().sum::<f32>() >= threshold * size {
                let last = fill_column(probabilities, list_size).1;
                if last > threshold || (last == threshold && position < full_column) {
                    (threshold, full_column) = (last, position);
                }
            }
        }
        (threshold > 0.0).then_some((threshold, full_column))
    }

    /// Lists, likeliest first, the symbols that Algorithm A might reach, where those are more than the decision.
    fn collect_points(
        &mut self,
        reliability: &dyn Reliability,
        scale: f32,
        n: usize,
        marks: &[Mark],
        list_size: usize,
    ) {
        self.restart(n, rank_of(0, false));
        let of_decisions = &mut self.of_decisions[..n];
        reliability.masses(scale, of_decisions);
        of_decisions.iter_mut().for_each(|mass| *mass = 1.0 / *mass);
        for (own, _) in of_decisions.iter_mut().zip(marks).filter(|entry| *entry.1 == Mark::Erased) {
            *own = 0.0;
        }
        // A column is full before it reaches a symbol `list_size` times less likely than its best. Most positions
        // leave too little probability for there to be one.
        let bound = ln(list_size as f32) / scale;
        let doubtful = f32::MIN_POSITIVE..1.0 / (1.0 + 0.99 / list_size as f32);
        for position in 0..n {
            let (best, start) = (self.of_decisions[position], self.points.len());
            if !doubtful.contains(&best) {
                continue;
            }
            self.shortlist.restart(list_size - 1, bound);
            reliability.alternatives(position as u16, &mut self.shortlist);
            self.points.push(DECISIONS[0]);
            self.probabilities.push(best);
            let mut previous = best;
            for flip in self.shortlist.flips() {
                // The exponential's rounding must not upset the order.
                previous = previous.min(best * exp_neg(scale * flip.cost));
                self.points.push(Point { flip: flip.change.flip, multiplicity: 0 });
                self.probabilities.push(previous);
            }
            self.of_decisions[position] = 0.0;
            self.list(position, start);
        }
    }

    /// Gives each of `n` columns only the decision, with this `rank`.
    fn restart(&mut self, n: usize, rank: u8) {
        for position in self.listed.drain(..) {
            self.spans[usize::from(position)] = Span::default();
        }
        self.ranks.clear();
        self.ranks.resize(n, rank);
        self.points.clear();
        self.probabilities.clear();
    }

    /// Gives a column the points from `start` on.
    #[inline(always)]
    fn list(&mut self, position: usize, start: usize) {
        self.spans[position] = Span { start: start as u32, len: (self.points.len() - start) as u32 };
        self.listed.push(position as u16);
    }

    /// Cuts a column down to its first `len` listed points, and ranks it. More than one make it doubtful.
    #[inline(always)]
    fn keep_points(&mut self, position: usize, len: usize) {
        self.spans[position].len = len as u32;
        let highest = self.points[self.spans[position].range()].first().map_or(0, |point| point.multiplicity);
        self.ranks[position] = rank_of(highest, len > 1);
    }
}

#[inline(always)]
fn rank_of(highest: u8, is_doubtful: bool) -> u8 {
    highest << 1 | u8::from(!is_doubtful)
}

/// How many of π / 1, π / 2, … are above the `threshold`, up to 255. One that only equals it comes too late.
#[inline(always)]
fn quotients_above(probability: f32, threshold: f32) -> u8 {
    let quotient = if probability < 255.0 * threshold { probability / threshold } else { 255.0 };
    let nearest = (quotient + ROUND) - ROUND;
    let count = if nearest > quotient { nearest - 1.0 } else { nearest };
    let is_tied = (count > 0.0) & (probability / count <= threshold);
    ((if is_tied { count - 1.0 } else { count }) + ROUND).to_bits() as u8
}

/// Algorithm A on one column until it is full: the multiplicities, and the last quotient granted.
fn fill_column(probabilities: &[f32], list_size: usize) -> ([u8; MAX_POINTS], f32) {
    let mut granted = [0; MAX_POINTS];
    let mut last: f32 = 0.0;
    for _ in 0..list_size {
        let quotients =
            probabilities.iter().zip(granted).map(|(probability, count)| probability / f32::from(count + 1));
        let best =
            quotients.enumerate().fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        granted[best.0] += 1;
        last = best.1;
    }
    (granted, last)
}
