//! Roth and Ruckenstein's search for the power series y(x) with Q(x, y(x)) = 0.
//!
//! At depth i the working copy is Q(x, y + the terms found so far). Its monomial x^a y^τ has
//! *order* a + i · τ, and the terms of least order form the *edge*, a polynomial in y whose roots
//! are the next coefficient. A root of multiplicity μ raises the least order by at most μ at each
//! later depth, which says how little of Q is needed.

use super::basis::{MAX_ROWS, pitch};
use super::{Bivariate, Capacity};
use crate::code::Code;
use crate::error::Result;
use crate::field::{BLOCK, Buffer, Kernel, Poly, Storage, Symbol, with_inlined_kernel};
use crate::memory::Budget;

/// A root of an edge that is still to be followed.
#[derive(Clone, Copy)]
struct Branch {
    depth: usize,
    coefficient: u16,
    multiplicity: usize,
    /// The order of its edge.
    order: usize,
}

pub(super) struct SeriesRoots {
    shifted: Buffer,
    pitch: usize,
    columns: usize,
    series: Vec<u16>,
    /// The multiplicities sum to at most Q's degree in y.
    pending: Vec<Branch>,
}

impl SeriesRoots {
    #[inline(never)]
    pub fn new(code: &Code, capacity: Capacity, budget: &mut Budget) -> Result<Self> {
        let shifted = Buffer::new(code.field(), capacity.shifted, budget)?;
        Ok(Self {
            shifted,
            pitch: 0,
            columns: 0,
            series: budget.zeroed(2 * code.k())?,
            pending: budget.list(MAX_ROWS)?,
        })
    }

    /// Reports the first `terms` coefficients of every root. Not all of those extend to a root.
    pub fn find<K: Kernel>(&mut self, kernel: K, q: &Bivariate, terms: usize, found: &mut dyn FnMut(&[u16])) {
        let lowest =
            |column: &Poly| column.coefficients::<K::Symbol>().iter().position(|symbol| symbol.widen() != 0);
        let content = q.columns().iter().filter_map(lowest).min().unwrap_or(0);
        self.columns = q.columns().len();
        self.pitch = pitch((self.columns - 1) * terms + 1);
        let mut edge: [u16; MAX_ROWS] = [0; MAX_ROWS];
        for (coefficient, column) in edge.iter_mut().zip(q.columns()) {
            *coefficient = column.get::<K::Symbol>(content);
        }
        self.push_roots(kernel, &mut edge[..self.columns], 0, 0);

        with_inlined_kernel!(kernel.field(), |kernel| kernel.inlined(
            #[inline(always)]
            || self.follow_roots(kernel, q, content, terms, found)
        ));
    }

    #[inline(always)]
    fn follow_roots<K: Kernel>(
        &mut self,
        kernel: K,
        q: &Bivariate,
        content: usize,
        terms: usize,
        found: &mut dyn FnMut(&[u16]),
    ) {
        let mut edge = [0; MAX_ROWS];
        let mut on_track = false;
        while let Some(Branch { depth, coefficient, multiplicity, order }) = self.pending.pop() {
            self.series[depth] = coefficient;
            if depth + 1 == terms {
                found(&self.series[..terms]);
                on_track = false;
                continue;
            }
            let last_order = order + multiplicity * (terms - 1 - depth);
            if !on_track {
                self.load::<K::Symbol>(q, content, last_order);
                (0..depth).for_each(|earlier| self.substitute(kernel.dispatch(), earlier, 0, last_order));
            }
            self.substitute(kernel, depth, order, last_order);
            let edge = &mut edge[..=multiplicity];
            let next_order = self.read_edge::<K::Symbol>(depth + 1, order + 1, edge);
            let waiting = self.pending.len();
            self.push_roots(kernel, edge, depth + 1, next_order);
            on_track = self.pending.len() > waiting;
        }
    }

    /// Copies Q / x^`content` up to degree `last_order`.
    fn load<S: Symbol>(&mut self, q: &Bivariate, content: usize, last_order: usize) {
        for (row, column) in self.shifted.view_mut::<S>().chunks_exact_mut(self.pitch).zip(q.columns()) {
            let source = column.coefficients().get(content..).unwrap_or_default();
            let len = source.len().min(last_order + 1);
            row[..=last_order + 2 * BLOCK].fill(S::narrow(0));
            row[BLOCK..][..len].copy_from_slice(&source[..len]);
        }
    }

    /// Replaces y by y + `series[depth]` · x^`depth`, in the terms from `order` to `last_order`.
    #[inline(always)]
    fn substitute<K: Kernel>(&mut self, kernel: K, depth: usize, order: usize, last_order: usize) {
        let mut factor = self.series[depth];
        let mut top = self.columns - 1;
        if depth * top > last_order {
            top = last_order / depth;
        }
        // In characteristic 2, (y + c)^τ is the product of y^b + c^b over the bits b of τ.
        let mut bit = 1;
        while factor != 0 && bit <= top {
            for power in (bit..=top).filter(|power| power & bit != 0) {
                let start = order.saturating_sub(depth * power) / BLOCK * BLOCK;
                let (low, high) = self.shifted.view_mut::<K::Symbol>().split_at_mut(power * self.pitch);
                let target = &mut low[(power - bit) * self.pitch + start..];
                kernel.add_shifted(
                    target,
                    &high[start..],
                    last_order - depth * power + 1 - start,
                    depth * bit,
                    factor,
                );
            }
            (factor, bit) = (kernel.mul(factor, factor), 2 * bit);
        }
    }

    /// Finds the first order from `order` on that has any term, and writes those terms.
    #[inline(always)]
    fn read_edge<S: Symbol>(&self, depth: usize, mut order: usize, edge: &mut [u16]) -> usize {
        let shifted: &[S] = self.shifted.view();
        loop {
            for (power, coefficient) in edge.iter_mut().enumerate() {
                *coefficient = order
                    .checked_sub(depth * power)
                    .map_or(0, |degree| shifted[power * self.pitch + BLOCK + degree].widen());
            }
            if edge.iter().any(|&coefficient| coefficient != 0) {
                return order;
            }
            order += 1;
        }
    }

    /// Queues the roots of `edge`, which it divides out.
    #[inline(always)]
    fn push_roots<K: Kernel>(&mut self, kernel: K, edge: &mut [u16], depth: usize, order: usize) {
        let degree = edge.iter().rposition(|&coefficient| coefficient != 0).unwrap_or(0);
        let mut rest = &mut edge[..=degree];
        let mut untried = 0;
        while let Some(coefficient) = any_root(kernel, rest, &mut untried) {
            let mut multiplicity = 0;
            loop {
                multiplicity += 1;
                if rest.len() == 2 {
                    return self.pending.push(Branch { depth, coefficient, multiplicity, order });
                }
                for index in (1..rest.len() - 1).rev() {
                    rest[index] ^= kernel.mul(rest[index + 1], coefficient);
                }
                rest = &mut rest[1..];
                if evaluate(kernel, rest, coefficient) != 0 {
                    break;
                }
            }
            self.pending.push(Branch { depth, coefficient, multiplicity, order });
        }
    }
}

/// Some root of `poly`, given that it has none below `untried`.
#[inline(always)]
fn any_root<K: Kernel>(kernel: K, poly: &[u16], untried: &mut usize) -> Option<u16> {
    let degree = poly.len() - 1;
    if degree <= 1 {
        return (degree == 1).then(|| kernel.div(poly[0], poly[1]));
    }
    // An edge is most often a power of y + c. Its second term then holds c^(2^twos).
    let twos = degree.trailing_zeros();
    let bits = kernel.field().bits();
    let guess =
        kernel.field().pow(kernel.div(poly[degree - (1 << twos)], poly[degree]), 1 << (bits - twos % bits));
    if evaluate(kernel, poly, guess) == 0 {
        return Some(guess);
    }
    *untried = (*untried..kernel.field().size()).find(|&x| evaluate(kernel, poly, x as u16) == 0)?;
    Some(*untried as u16)
}

#[inline(always)]
fn evaluate<K: Kernel>(kernel: K, poly: &[u16], x: u16) -> u16 {
    let (&top, lower) = poly.split_last().unwrap_or((&0, &[]));
    lower.iter().rev().fold(top, |sum, &coefficient| kernel.mul(sum, x) ^ coefficient)
}
