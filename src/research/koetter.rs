//! Koetter's iterative interpolation, which shares no step with module minimisation.
//!
//! It keeps one polynomial for each leading power of y and meets the constraints one at a time: the
//! least polynomial that breaks a constraint cancels it in the others and is then multiplied by
//! x − α. With re-encoding it works on Q̃, as Koetter, Ma and Vardy do.

use crate::code::{Code, Shortened};
use crate::error::Result;
use crate::field::{Kernel, Phase, Poly, Storage};
use crate::memory::Budget;
use crate::module::{Bivariate, Capacity, Reencoding};
use crate::soft::{Multiplicities, Point};

/// One polynomial. Its index in the basis is the power of y in its leading term.
struct Row {
    columns: Vec<Poly>,
    /// The (1, k − 1)-weighted degree that it has once re-encoding is undone.
    degree: usize,
}

/// An interpolation point in the coordinates of the basis.
#[derive(Clone, Copy)]
pub(super) struct Site {
    x: u16,
    y: u16,
    multiplicity: usize,
    /// At a re-encoded position, the multiplicity v that the transform took out. The constraints
    /// there bind (x − α)^v · Q̃(x, y / (x − α)).
    stripped: Option<usize>,
}

impl Site {
    pub fn new<K: Kernel>(
        kernel: K,
        shortened: &Shortened,
        reencoding: &Reencoding,
        multiplicities: &Multiplicities,
        position: u16,
        point: Point,
    ) -> Self {
        kernel.enter(Phase::Formulation);
        let x = shortened.locator(position);
        let index: usize = position.into();
        let weighted = reencoding.transform(kernel, shortened, position, point.flip);
        let y = match shortened.lagrange().filter(|_| !reencoding.is_on()) {
            Some(table) => kernel.mul(weighted, table.slopes[index]),
            None => reencoding
                .others()
                .iter()
                .filter(|&&other| other != position)
                .fold(weighted, |product, &other| kernel.mul(product, x ^ shortened.locator(other))),
        };
        let stripped = reencoding.is_chosen(index).then(|| highest(multiplicities, index));
        Self { x, y, multiplicity: point.multiplicity.into(), stripped }
    }
}

/// A stack of bases, so that Chase decoding can branch.
pub(super) struct Koetter {
    bases: Vec<Vec<Row>>,
    width: usize,
    /// A row of higher degree can never lead to Q, and is left alone.
    degree_bound: usize,
    /// Each row's Hasse derivatives at the current point: `[(row · m + a) · width + b]`.
    derivatives: Vec<u16>,
    scratch: Vec<u16>,
}

impl Koetter {
    /// `branchings` is the most calls of [`Koetter::branch`] on one path.
    pub fn new(code: &Code, capacity: Capacity, branchings: usize, budget: &mut Budget) -> Result<Self> {
        let width = capacity.list_size + 1;
        let mut row = || -> Result<Row> {
            let columns = (0..width).map(|_| Poly::new(code.field(), capacity.entry(), budget));
            Ok(Row { columns: columns.collect::<Result<_>>()?, degree: 0 })
        };
        let bases = (0..=branchings).map(|_| (0..width).map(|_| row()).collect()).collect::<Result<_>>()?;
        Ok(Self {
            bases,
            width,
            degree_bound: 0,
            derivatives: budget.zeroed(width.pow(3))?,
            scratch: budget.list(capacity.entry())?,
        })
    }

    /// Makes basis 0 interpolate every column but those `deferred`, which must not be re-encoded.
    pub fn interpolate<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        reencoding: &Reencoding,
        multiplicities: &Multiplicities,
        list_size: usize,
        deferred: &[u16],
    ) {
        self.width = list_size + 1;
        self.degree_bound = degree_bound(shortened, multiplicities, list_size);
        self.start(kernel, shortened, reencoding, multiplicities);
        for position in (0..shortened.n() as u16).filter(|position| !deferred.contains(position)) {
            let reencoded: usize = reencoding.is_chosen(position.into()).into();
            for &point in multiplicities.column(position.into()).iter().skip(reencoded) {
                self.add(
                    kernel,
                    0,
                    Site::new(kernel, shortened, reencoding, multiplicities, position, point),
                );
            }
        }
    }

    /// Copies basis `level` to the next.
    pub fn branch<K: Kernel>(&mut self, level: usize) {
        let (parents, children) = self.bases.split_at_mut(level + 1);
        for (copy, row) in children[0].iter_mut().zip(&parents[level]) {
            copy.degree = row.degree;
            for (copy, column) in copy.columns.iter_mut().zip(&row.columns) {
                copy.assign::<K::Symbol>(column.coefficients());
            }
        }
    }

    /// Makes basis `level` pass through one more point.
    pub fn add<K: Kernel>(&mut self, kernel: K, level: usize, site: Site) {
        kernel.enter(Phase::Reduction);
        let m = site.multiplicity;
        let width = self.width;
        let bound = self.degree_bound;
        let rows = &mut self.bases[level][..width];
        let table = &mut self.derivatives;
        let at = |row: usize, a: usize, b: usize| -> usize { (row * m + a) * width + b };
        for (row, table) in rows.iter().zip(table.chunks_exact_mut(m * width)) {
            if row.degree <= bound {
                differentiate(kernel, &row.columns[..width], site, table, &mut self.scratch);
            }
        }
        // Multiplying by x − α meets constraint (a, b) only if (a − 1, b) is already met.
        let constraints = (0..m).flat_map(|b| (0..m - b).map(move |a| (a, b)));
        for (done, (a, b)) in constraints.clone().enumerate() {
            let breaks = |rows: &[Row], table: &[u16], row: usize| -> bool {
                rows[row].degree <= bound && table[at(row, a, b)] != 0
            };
            let Some(pivot) =
                (0..width).filter(|&row| breaks(rows, table, row)).min_by_key(|&row| rows[row].degree)
            else {
                continue;
            };
            for row in (0..width).filter(|&row| row != pivot) {
                if !breaks(rows, table, row) {
                    continue;
                }
                let factor = kernel.div(table[at(row, a, b)], table[at(pivot, a, b)]);
                let [target, source] = rows.get_disjoint_mut([row, pivot]).expect("two rows of the basis");
                for (target, source) in target.columns[..width].iter_mut().zip(&source.columns) {
                    target.add_shifted(kernel, source, 0, factor);
                    target.trim::<K::Symbol>();
                }
                table[at(row, a, b)] = 0;
                for (a, b) in constraints.clone().skip(done + 1) {
                    table[at(row, a, b)] ^= kernel.mul(table[at(pivot, a, b)], factor);
                }
            }
            rows[pivot].degree += 1;
            if rows[pivot].degree <= bound {
                for column in rows[pivot].columns[..width].iter_mut().filter(|column| column.len() > 0) {
                    column.mul_linear(kernel, site.x);
                }
                table.copy_within(at(pivot, 0, 0)..at(pivot, m - 1, 0), at(pivot, 1, 0));
                table[at(pivot, 0, 0)..][..width].fill(0);
            }
        }
    }

    /// Writes the least polynomial of basis `level`.
    pub fn read_minimum<K: Kernel>(&self, level: usize, q: &mut Bivariate) {
        let rows = &self.bases[level][..self.width];
        let least = rows.iter().min_by_key(|row| row.degree).expect("a basis has a row");
        q.fill(self.width, |power, column| column.assign::<K::Symbol>(least.columns[power].coefficients()));
    }

    /// Row τ starts as y^τ times (x − α_j)^(τ − v_j) for each re-encoded position with v_j below τ.
    fn start<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        reencoding: &Reencoding,
        multiplicities: &Multiplicities,
    ) {
        kernel.enter(Phase::Formulation);
        let chosen = (0..shortened.n()).filter(|&position| reencoding.is_chosen(position));
        let rows = &mut self.bases[0][..self.width];
        for power in 0..rows.len() {
            let (lower, [row, ..]) = rows.split_at_mut(power) else { unreachable!("the power is a row's") };
            let excess =
                chosen.clone().map(|position| highest(multiplicities, position).saturating_sub(power));
            row.degree = power * (shortened.k() - 1) + excess.sum::<usize>();
            row.columns.iter_mut().for_each(|column| column.assign::<K::Symbol>(&[]));
            let tail = &mut row.columns[power];
            match lower.last() {
                Some(previous) => tail.assign::<K::Symbol>(previous.columns[power - 1].coefficients()),
                None => tail.set_one::<K::Symbol>(),
            }
            for position in chosen.clone().filter(|&position| highest(multiplicities, position) < power) {
                tail.mul_linear(kernel, shortened.locator(position as u16));
            }
        }
    }
}

fn highest(multiplicities: &Multiplicities, position: usize) -> usize {
    multiplicities.column(position).first().map_or(0, |point| point.multiplicity.into())
}

/// The least weighted degree with more monomials than there are constraints.
fn degree_bound(shortened: &Shortened, multiplicities: &Multiplicities, list_size: usize) -> usize {
    let points = (0..shortened.n()).flat_map(|position| multiplicities.column(position));
    let constraints: usize =
        points.map(|point| usize::from(point.multiplicity)).map(|m| m * (m + 1) / 2).sum();
    let monomials = |degree: usize| -> usize {
        (0..=list_size).map(|power| (degree + 1).saturating_sub(power * (shortened.k() - 1))).sum()
    };
    (0..constraints).find(|&degree| monomials(degree) > constraints).unwrap_or(constraints)
}

/// Writes the Hasse derivative (a, b) at `site` to `table[a · columns.len() + b]`, for a + b < m.
fn differentiate<K: Kernel>(
    kernel: K,
    columns: &[Poly],
    site: Site,
    table: &mut [u16],
    scratch: &mut Vec<u16>,
) {
    let m = site.multiplicity;
    let width = columns.len();
    for (power, column) in columns.iter().enumerate() {
        let order = |a: usize| -> Option<usize> {
            site.stripped.map_or(Some(a), |stripped| (a + power).checked_sub(stripped))
        };
        scratch.clear();
        scratch.extend(column.coefficients::<K::Symbol>().iter().map(|symbol| symbol.widen()));
        expand_about(kernel, scratch, site.x, order(m - 1).map_or(0, |last| last + 1));
        for a in 0..m {
            table[a * width + power] = order(a).and_then(|order| scratch.get(order)).copied().unwrap_or(0);
        }
    }
    for (a, in_y) in table.chunks_exact_mut(width).enumerate() {
        expand_about(kernel, in_y, site.y, m - a);
    }
}

/// Turns the first `terms` coefficients into those of the Taylor series about `centre`.
fn expand_about<K: Kernel>(kernel: K, poly: &mut [u16], centre: u16, terms: usize) {
    let len = poly.iter().rposition(|&coefficient| coefficient != 0).map_or(0, |top| top + 1);
    for first in 0..terms.min(len) {
        for index in (first + 1..len).rev() {
            poly[index - 1] ^= kernel.mul(poly[index], centre);
        }
    }
}
