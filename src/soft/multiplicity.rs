//! The multiplicity matrix M, stored by its few non-zero entries.

use super::math::{ROUND, exp_neg, ln};
use super::{Flip, Mark, Reliability, ScoreMatrix, Shortlist, mark_at};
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

#[derive(Clone, Copy)]
struct Column {
    start: u32,
    len: u8,
    doubtful: bool,
}

/// Each column lists its points, highest multiplicity first, and sums to at most the list size.
pub(crate) struct Multiplicities {
    columns: Vec<Column>,
    points: Vec<Point>,
    /// The probability of each point, while Algorithm A runs.
    probabilities: Vec<f32>,
    masses: Vec<f32>,
    shortlist: Shortlist,
}

impl Multiplicities {
    /// `points` is the largest product of length and list size.
    pub fn new(n: usize, points: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            columns: budget.list(n)?,
            points: budget.list(points)?,
            probabilities: budget.list(points)?,
            masses: budget.zeroed(n)?,
            shortlist: Shortlist::new(MAX_POINTS, budget)?,
        })
    }

    #[inline(always)]
    pub fn column(&self, position: usize) -> &[Point] {
        let column = self.columns[position];
        &self.points[column.start as usize..][..column.len.into()]
    }

    /// Whether re-encoding should avoid this column among those of equal multiplicity.
    #[inline(always)]
    pub fn is_doubtful(&self, position: usize) -> bool {
        self.columns[position].doubtful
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
        self.clear();
        self.points.resize(n, Point { flip: 0, multiplicity });
        self.columns.extend((0..n as u32).map(|start| Column { start, len: 1, doubtful: false }));
        for &position in erasures {
            self.columns[usize::from(position)].len = 0;
        }
        for (rank, Flip { change, .. }) in weakest.iter().enumerate() {
            self.columns[usize::from(change.position)].doubtful = rank < doubtful;
            if vector.checked_shr(rank as u32).is_some_and(|bits| bits & 1 == 1) {
                self.points[usize::from(change.position)].flip = change.flip;
            }
        }
    }

    /// The caller's own matrix.
    pub fn set_matrix(&mut self, matrix: &ScoreMatrix, decisions: &[u16]) {
        self.clear();
        for (position, &decision) in decisions.iter().enumerate() {
            let start = self.points.len();
            let entries = matrix.column(position).iter().enumerate().filter(|entry| *entry.1 > 0);
            self.points.extend(
                entries.map(|(symbol, &multiplicity)| Point { flip: symbol as u16 ^ decision, multiplicity }),
            );
            sort_short_by_key(&mut self.points[start..], |point| (u8::MAX - point.multiplicity, point.flip));
            self.close_column(start);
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
        let mut threshold: f32 = 0.0;
        let mut full_column = usize::MAX;
        for (position, column) in self.columns.iter().enumerate() {
            let probabilities = &self.probabilities[column.start as usize..][..column.len.into()];
            let last = match probabilities {
                [] => 0.0,
                [only] => only / list_size as f32,
                _ if probabilities.iter().sum::<f32>() < threshold * list_size as f32 => 0.0,
                _ => fill_column(probabilities, list_size).1,
            };
            if last > threshold {
                (threshold, full_column) = (last, position);
            }
        }
        // A quotient that only equals the threshold comes too late. This loop vectorises, with no column's end in it.
        for (point, &probability) in self.points.iter_mut().zip(&self.probabilities) {
            let quotient = if probability < 255.0 * threshold { probability / threshold } else { 255.0 };
            let nearest = (quotient + ROUND) - ROUND;
            let count = if nearest > quotient { nearest - 1.0 } else { nearest };
            let is_tied = (count > 0.0) & (probability / count <= threshold);
            point.multiplicity = ((if is_tied { count - 1.0 } else { count }) + ROUND).to_bits() as u8;
        }
        for (position, column) in self.columns.iter_mut().enumerate() {
            let range = column.start as usize..column.start as usize + usize::from(column.len);
            let points = &mut self.points[range.clone()];
            if position == full_column {
                let granted = fill_column(&self.probabilities[range], list_size).0;
                points.iter_mut().zip(granted).for_each(|(point, count)| point.multiplicity = count);
            } else if let [only] = points {
                only.multiplicity = only.multiplicity.min(list_size as u8);
                (column.len, column.doubtful) = ((only.multiplicity > 0).into(), false);
                continue;
            } else {
                let mut room = list_size as u8;
                for point in points.iter_mut() {
                    point.multiplicity = point.multiplicity.min(room);
                    room -= point.multiplicity;
                }
            }
            column.len = points.iter().take_while(|point| point.multiplicity > 0).count() as u8;
            column.doubtful = column.len > 1;
        }
    }

    /// Lists, likeliest first, the symbols that Algorithm A might reach.
    fn collect_points(
        &mut self,
        reliability: &dyn Reliability,
        scale: f32,
        n: usize,
        marks: &[Mark],
        list_size: usize,
    ) {
        self.clear();
        reliability.masses(scale, &mut self.masses[..n]);
        // A column is full before it reaches a symbol `list_size` times less likely than its best.
        let bound = ln(list_size as f32) / scale;
        for position in 0..n {
            let start = self.points.len();
            if mark_at(marks, position) != Mark::Erased {
                let best = 1.0 / self.masses[position];
                self.points.push(Point { flip: 0, multiplicity: 0 });
                self.probabilities.push(best);
                // Most positions have too little mass beside the best symbol for there to be one.
                if (self.masses[position] - 1.0) * list_size as f32 > 0.99 {
                    self.shortlist.restart(list_size - 1, bound);
                    reliability.alternatives(position as u16, &mut self.shortlist);
                    let mut previous = best;
                    for flip in self.shortlist.flips() {
                        // The exponential's rounding must not upset the order.
                        previous = previous.min(best * exp_neg(scale * flip.cost));
                        self.points.push(Point { flip: flip.change.flip, multiplicity: 0 });
                        self.probabilities.push(previous);
                    }
                }
            }
            self.close_column(start);
        }
    }

    fn clear(&mut self) {
        self.columns.clear();
        self.points.clear();
        self.probabilities.clear();
    }

    #[inline(always)]
    fn close_column(&mut self, start: usize) {
        let len = self.points.len() - start;
        self.columns.push(Column { start: start as u32, len: len as u8, doubtful: len > 1 });
    }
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
