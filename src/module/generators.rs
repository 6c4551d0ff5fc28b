//! The module's generators, built and reduced one power of y at a time.
//!
//! Generator t is g_t(x) · Π over ε < t of (y · Λ̄_ε(x) − T_ε(x)). Here g_t has the factor
//! (x − α_j)^m_j(t) at a position that is not re-encoded, and (x − α_j)^(m_j(t) − m_j(0) + θ_j(t))
//! at one that is, where θ_j(t) counts the zeros among the first t transformed entries, padding
//! included. The paper's shorter form of that second factor holds only when every column is full.
//!
//! By Horner's rule the module is N_0, where N_t is spanned by g_t and (y · Λ̄_t − T_t) · N_(t+1).
//! Reducing each N_t before the next keeps the rows short, and ends in a basis of the same module.

use super::balanced::balanced_list;
use super::basis::Basis;
use super::{Bivariate, Capacity, DegreeBound, Reencoding, row_len};
use crate::code::{Code, Shortened};
use crate::error::Result;
use crate::field::{Kernel, Phase, Poly, Storage, Symbol, with_inlined_kernel};
use crate::memory::Budget;
use crate::soft::Multiplicities;

/// What one column gives to one stage.
#[derive(Clone, Copy)]
struct Term {
    /// The transformed entry of the balanced list.
    value: u16,
    /// The power of x − α_j in g_t.
    exponent: u8,
}

pub(super) struct Generators {
    pub(super) basis: Basis,
    /// The positions that are not re-encoded, then the re-encoded ones that add any factor.
    positions: Vec<u16>,
    /// `stages` terms for each of those positions.
    terms: Vec<Term>,
    stages: usize,
    /// T_t and Λ̄_t.
    interpolant: Poly,
    y_factor: Poly,
    /// The factors of g_t at the positions that are not re-encoded.
    shared: Poly,
    scratch: Poly,
    /// A row, spread out to the next stage's width.
    widened: Poly,
}

impl Generators {
    #[inline(never)]
    pub fn new(code: &Code, capacity: Capacity, budget: &mut Budget) -> Result<Self> {
        let field = code.field();
        let n = code.n();
        Ok(Self {
            basis: Basis::new(field, capacity.basis, budget)?,
            positions: budget.list(n)?,
            terms: budget.list(capacity.points + n)?,
            stages: 0,
            interpolant: Poly::new(field, n + 1, budget)?,
            y_factor: Poly::new(field, n + 1, budget)?,
            shared: Poly::new(field, capacity.entry(), budget)?,
            scratch: Poly::new(field, capacity.entry(), budget)?,
            widened: Poly::new(field, capacity.row, budget)?,
        })
    }

    /// Writes the module's least element to `q`. Returns the number of row operations.
    pub fn minimise<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        multiplicities: &Multiplicities,
        reencoding: &Reencoding,
        list_size: usize,
        q: &mut Bivariate,
    ) -> u64 {
        kernel.enter(Phase::Formulation);
        let top = DegreeBound::new(multiplicities, shortened.k(), list_size).y_degree;
        let y_weight = reencoding.y_weight(shortened);
        let others = reencoding.others().len();
        self.enumerate(kernel, shortened, multiplicities, reencoding, top + 1);
        self.basis.clear::<K::Symbol>(row_len(shortened.n(), list_size));
        self.shared.set_one::<K::Symbol>();
        let mut steps = 0;
        for stage in (0..=top).rev() {
            kernel.enter(Phase::Formulation);
            if stage < top {
                if stage + 1 == top
                    || self.stage(stage).zip(self.stage(stage + 1)).any(|(a, b)| a.value != b.value)
                {
                    self.interpolate(kernel, shortened, stage, others);
                }
                with_inlined_kernel!(kernel.field(), |kernel| self.multiply_rows(kernel, y_weight));
            }
            self.push_vanishing_row(kernel, shortened, stage, others, y_weight);
            kernel.enter(Phase::Reduction);
            steps += with_inlined_kernel!(kernel.field(), |kernel| self.basis.reduce(kernel));
        }
        self.read_row::<K::Symbol>(self.basis.minimal_row(), y_weight, q);
        steps
    }

    pub(super) fn read_row<S: Symbol>(&self, row: usize, y_weight: isize, q: &mut Bivariate) {
        let row: &[S] = self.basis.row(row);
        let width = self.basis.rows();
        q.fill(width, |power, column| {
            let entries = row.get(first_index(power, width, y_weight)..).unwrap_or_default();
            column.set::<S>(entries.chunks(width).map(|level| level[0].widen()));
            column.trim::<S>();
        });
    }

    /// Works out the terms of every column that takes part.
    fn enumerate<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        multiplicities: &Multiplicities,
        reencoding: &Reencoding,
        stages: usize,
    ) {
        self.stages = stages;
        self.positions.clear();
        self.positions.extend_from_slice(reencoding.others());
        for (position, adds_nothing) in multiplicities.have_one_point(stages as u8 - 1).enumerate() {
            if !adds_nothing && reencoding.is_chosen(position) {
                self.positions.push(position as u16);
            }
        }
        self.terms.clear();
        for &position in &self.positions {
            let points = multiplicities.column(position.into());
            let chosen = reencoding.is_chosen(position.into());
            let stripped = points.first().filter(|_| chosen).map_or(0, |point| point.multiplicity);
            let mut zeros: u8 = 0;
            self.terms.extend(balanced_list(points).take(stages).map(|entry| {
                let value =
                    entry.flip.map_or(0, |flip| reencoding.transform(kernel, shortened, position, flip));
                let exponent = entry.remaining + zeros - stripped;
                zeros += u8::from(chosen && value == 0);
                Term { value, exponent }
            }));
        }
    }

    #[inline(always)]
    fn stage(&self, stage: usize) -> impl Iterator<Item = Term> + Clone {
        self.terms.chunks_exact(self.stages).map(move |terms| terms[stage])
    }

    /// Sets T_t and Λ̄_t.
    fn interpolate<K: Kernel>(&mut self, kernel: K, shortened: &Shortened, stage: usize, others: usize) {
        let n = shortened.n();
        self.y_factor.set_one::<K::Symbol>();
        if let Some(lagrange) = shortened.lagrange().filter(|_| others == n) {
            self.scratch
                .set::<K::Symbol>(self.terms.chunks_exact(self.stages).map(|terms| terms[stage].value));
            return kernel.combine(
                self.interpolant.reset(n),
                n,
                lagrange.bases.view(),
                n,
                self.scratch.coefficients(),
            );
        }
        let points = self.positions.iter().zip(self.terms.chunks_exact(self.stages));
        let points = points.map(|(&position, terms)| (shortened.locator(position), terms[stage].value));
        self.interpolant.reset::<K::Symbol>(0);
        let disagreeing = points.clone().skip(others).filter(|&(_, value)| value != 0);
        add_fractions(kernel, &mut self.interpolant, &mut self.y_factor, disagreeing);
        self.scratch.assign::<K::Symbol>(self.y_factor.coefficients());
        add_fractions(kernel, &mut self.interpolant, &mut self.scratch, points.take(others));
    }

    /// Multiplies every row by y · Λ̄_t − T_t, which adds a column.
    fn multiply_rows<K: Kernel>(&mut self, kernel: K, y_weight: isize) {
        kernel.inlined(
            #[inline(always)]
            || {
                let old_width = self.basis.rows();
                let width = self.basis.rows() + 1;
                // With a negative weight, the old columns move up a level and y leaves the level alone.
                let (x_shift, y_shift) =
                    if y_weight < 0 { (width, 1) } else { (0, y_weight as usize * width + 1) };
                for row in 0..old_width {
                    let old = self.basis.row(row);
                    let len = old.len() + (old.len() - 1) / old_width;
                    for (level, old) in
                        self.widened.reset::<K::Symbol>(len).chunks_mut(width).zip(old.chunks(old_width))
                    {
                        level[..old.len()].copy_from_slice(old);
                    }
                    self.basis.clear_row::<K::Symbol>(row);
                    for (factors, shift) in [(&self.interpolant, x_shift), (&self.y_factor, y_shift)] {
                        for (degree, factor) in factors.coefficients::<K::Symbol>().iter().enumerate() {
                            self.basis.add_to_row(
                                kernel,
                                row,
                                self.widened.padded(),
                                len,
                                degree * width + shift,
                                factor.widen(),
                            );
                        }
                    }
                    self.basis.trim::<K::Symbol>(row);
                }
            },
        );
    }

    /// Adds the row g_t.
    fn push_vanishing_row<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        stage: usize,
        others: usize,
        y_weight: isize,
    ) {
        let columns = self.positions.iter().zip(self.terms.chunks_exact(self.stages));
        let gained = |terms: &[Term]| -> u8 {
            terms[stage].exponent - terms.get(stage + 1).map_or(0, |later| later.exponent)
        };
        let everywhere = others == shortened.n() && columns.clone().all(|(_, terms)| gained(terms) > 0);
        let vanishing = shortened.lagrange().filter(|_| everywhere).map(|lagrange| &lagrange.vanishing);
        if let Some(vanishing) = vanishing {
            self.scratch.set_product(kernel, &self.shared, vanishing);
            std::mem::swap(&mut self.scratch, &mut self.shared);
        }
        for (&position, terms) in columns.clone().take(others) {
            for _ in u8::from(vanishing.is_some())..gained(terms) {
                self.shared.mul_linear(kernel, shortened.locator(position));
            }
        }
        self.scratch.assign::<K::Symbol>(self.shared.coefficients());
        for (&position, terms) in columns.skip(others) {
            for _ in 0..terms[stage].exponent {
                self.scratch.mul_linear(kernel, shortened.locator(position));
            }
        }
        let width = self.basis.rows() + 1;
        let start = first_index(0, width, y_weight);
        let row: &mut [K::Symbol] = self.basis.push_row(start + (self.scratch.len() - 1) * width + 1);
        for (level, &coefficient) in row[start..].chunks_mut(width).zip(self.scratch.coefficients()) {
            level[0] = coefficient;
        }
    }
}

/// Where y^`power` stands in a row. Levels count from the lowest weighted degree in the row.
fn first_index(power: usize, width: usize, y_weight: isize) -> usize {
    let level = if y_weight < 0 { width - 1 - power } else { power * y_weight as usize };
    level * width + power
}

/// Adds value / (x − locator) to a fraction, for each of the `points`.
fn add_fractions<K: Kernel>(
    kernel: K,
    numerator: &mut Poly,
    denominator: &mut Poly,
    points: impl Iterator<Item = (u16, u16)>,
) {
    for (locator, value) in points {
        if numerator.len() > 0 {
            numerator.mul_linear(kernel, locator);
        }
        numerator.add_shifted(kernel, denominator, 0, value);
        denominator.mul_linear(kernel, locator);
    }
}
