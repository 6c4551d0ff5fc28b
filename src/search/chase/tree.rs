//! Chase decoding with m = l = 1, along a tree of test vectors.
//!
//! The locator Λ of degree t solves a system in the t × t Hankel matrix of the syndromes. A flip at
//! α adds a matrix of rank one, so Λ moves by a multiple of one polynomial K_α, a row of the inverse
//! matrix, and so do the K of the later flips. All are kept as values at the code's positions. A
//! test vector then costs two multiply-adds and a count of zeros, and only one whose Λ has t roots
//! is decoded in full. Where the matrix is singular, the walk solves the key equation afresh.

use crate::code::{Change, Code, merge_changes};
use crate::error::Result;
use crate::field::{BLOCK, Buffer, Kernel, Phase, Poly, Storage, with_inlined_kernel, with_kernel};
use crate::memory::Budget;
use crate::search::HardDecoder;
use crate::soft::Observation;
use crate::verdict::{Judge, Stage};

/// The most toggles on a route.
pub(crate) const MAX_TOGGLES: usize = 64;

/// A flip that the walk may add to a test vector.
#[derive(Clone, Copy, Default)]
pub(crate) struct Toggle {
    pub change: Change,
    /// Against the judge's cost limit. It needs room for the errors that it leaves too.
    pub cost: Charge<f64>,
    /// Against the route's allowance.
    pub allowance: Charge<u32>,
}

/// What a toggle takes from a limit, and how much of the limit must be left to add it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Charge<T> {
    pub spent: T,
    pub needed: T,
}

/// Which test vectors a walk visits: `root` with each set of toggles that the allowance pays for.
/// What a toggle needs must not fall along the toggles.
pub(crate) struct Route<'a> {
    /// Distinct positions, at most n − k, that no toggle touches.
    pub erasures: &'a [u16],
    pub root: &'a [Change],
    pub toggles: &'a [Toggle],
    pub allowance: u32,
    pub until: Until,
}

/// What ends a walk early, besides the judge being done.
#[derive(Clone, Copy)]
pub(crate) enum Until {
    /// The judge has a candidate.
    FirstWord,
    /// The search has done this much work.
    Work(u64),
}

pub(crate) struct Tree {
    /// For each node on the path, its Λ and then the K of each of its children.
    rows: Buffer,
    syndromes: Buffer,
    companion: Poly,
    kernel_row: Poly,
    /// The inverse of each toggle's weighted value.
    inverses: Vec<u16>,
    path: Vec<Change>,
    changes: Vec<Change>,
}

/// A test vector, whose children add the toggles from `first` up to `end`.
#[derive(Clone, Copy)]
struct Node {
    first: usize,
    end: usize,
    allowance: u32,
    cost: f64,
    /// Where its Λ stands among the rows.
    row: usize,
}

impl Tree {
    /// For up to `toggles` toggles, of which a test vector with children has fewer than `depth`.
    pub fn new(code: &Code, toggles: usize, depth: usize, budget: &mut Budget) -> Result<Self> {
        let field = code.field();
        let parity = code.n() - code.k();
        let rows = (0..depth).map(|level| toggles + 1 - level).sum::<usize>() + 1;
        Ok(Self {
            rows: Buffer::new(field, rows * code.n().next_multiple_of(BLOCK), budget)?,
            syndromes: Buffer::new(field, parity, budget)?,
            companion: Poly::new(field, parity + 2, budget)?,
            kernel_row: Poly::new(field, parity, budget)?,
            inverses: budget.list(toggles)?,
            path: budget.list(2 * toggles)?,
            changes: budget.list(parity + 2 * toggles)?,
        })
    }

    /// Offers the hard decoder's word for each test vector on the route.
    pub fn walk(&mut self, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge, route: &Route) {
        with_kernel!(seen.shortened.field(), |kernel| self.walk_on(kernel, seen, hard, judge, route));
    }

    fn walk_on<K: Kernel>(
        &mut self,
        kernel: K,
        seen: Observation,
        hard: &mut HardDecoder,
        judge: &mut Judge,
        route: &Route,
    ) {
        let shortened = seen.shortened;
        kernel.enter(Phase::Formulation);
        self.inverses.clear();
        self.inverses.extend(route.toggles.iter().map(|&Toggle { change, .. }| {
            let punctures = route
                .erasures
                .iter()
                .map(|&erased| shortened.locator(erased) ^ shortened.locator(change.position));
            let value = shortened.weigh(kernel, change.position, change.flip);
            kernel.div(1, punctures.fold(value, |value, factor| kernel.mul(value, factor)))
        }));
        self.path.clear();
        self.path.extend_from_slice(route.root);
        let errors = (shortened.parity_len() - route.erasures.len()) / 2;
        let pitch = shortened.n().next_multiple_of(BLOCK);
        let mut walk = Walk { kernel, tree: self, hard, seen, judge, route, errors, pitch };
        let root = walk.node(0, route.toggles.len(), route.allowance, 0.0, 0);
        walk.restart(root);
    }
}

struct Walk<'a, 's, K> {
    kernel: K,
    tree: &'a mut Tree,
    hard: &'a mut HardDecoder,
    seen: Observation<'a>,
    judge: &'a mut Judge<'s>,
    route: &'a Route<'a>,
    /// t.
    errors: usize,
    pitch: usize,
}

impl<K: Kernel> Walk<'_, '_, K> {
    /// The node whose children are those of the toggles from `first` to `end` that it can afford.
    #[inline(always)]
    fn node(&self, first: usize, end: usize, allowance: u32, cost: f64, row: usize) -> Node {
        let limit = self.judge.cost_limit();
        let affordable = self.route.toggles[first..end]
            .iter()
            .take_while(|toggle| toggle.allowance.needed <= allowance && cost + toggle.cost.needed <= limit);
        Node { first, end: first + affordable.count(), allowance, cost, row }
    }

    #[inline(always)]
    fn child(&self, parent: Node, index: usize, row: usize) -> Option<Node> {
        let toggle = self.route.toggles[index];
        let stopped = self.judge.is_done()
            || match self.route.until {
                Until::FirstWord => self.judge.best().is_some(),
                Until::Work(limit) => self.judge.work >= limit,
            };
        (!stopped).then(|| {
            self.node(
                index + 1,
                parent.end,
                parent.allowance - toggle.allowance.spent,
                parent.cost + toggle.cost.spent,
                row,
            )
        })
    }

    /// Decodes the test vector at the end of the path in full.
    #[inline(never)]
    fn decode(&mut self) {
        let kernel = self.kernel;
        let seen = self.seen;
        let Tree { syndromes, path, changes, .. } = self.tree;
        kernel.enter(Phase::Formulation);
        syndromes.copy_from(&seen.received.syndromes);
        for &change in path.iter() {
            seen.shortened.add_change(kernel, change, syndromes.view_mut());
        }
        if let Some(found) =
            self.hard.solve(seen.shortened, syndromes, self.route.erasures, &mut self.judge.work)
        {
            changes.clear();
            changes.extend_from_slice(found);
            changes.extend_from_slice(path);
            merge_changes(changes);
            self.judge.offer(changes, Stage::Chase);
        }
        kernel.enter(Phase::Reduction);
    }

    /// Visits a node and all below it, with nothing from its parent.
    #[inline(never)]
    fn restart(&mut self, node: Node) {
        self.decode();
        if node.first == node.end || self.judge.is_done() {
            return;
        }
        if self.fill_rows(node) {
            if K::Symbol::WIDE {
                return self.descend(self.kernel, node);
            }
            let field = self.seen.shortened.field();
            return with_inlined_kernel!(u8, field, |kernel| self.descend(kernel, node));
        }
        for index in node.first..node.end {
            let Some(child) = self.child(node, index, node.row) else { return };
            self.judge.work += 1;
            self.tree.path.push(self.route.toggles[index].change);
            self.restart(child);
            self.tree.path.pop();
        }
    }

    /// Writes the rows of the node that was just decoded, unless its matrix is singular.
    ///
    /// By Christoffel and Darboux, K_α = (Λ(x) B(α) − Λ(α) B(x)) / (x − α), over the leading
    /// coefficients of Λ and of B's remainder, where B comes from the basis's other row.
    fn fill_rows(&mut self, node: Node) -> bool {
        let kernel = self.kernel;
        let shortened = self.seen.shortened;
        let pitch = self.pitch;
        let key = self.hard.even_key_equation(kernel);
        if key.errors() != self.errors {
            return false;
        }
        let Tree { rows, companion, kernel_row, .. } = self.tree;
        let (locator_values, rows) = rows.view_mut::<K::Symbol>()[node.row * pitch..].split_at_mut(pitch);
        let count = node.end - node.first;
        let remainder = key.companion::<K::Symbol>(companion);
        let scale = kernel.div(1, kernel.mul(remainder, key.locator.get::<K::Symbol>(self.errors)));
        let mut companion_at: [u16; MAX_TOGGLES] = [0; MAX_TOGGLES];
        let toggles = &self.route.toggles[node.first..node.end];
        shortened.evaluate(kernel, companion.coefficients(), rows);
        for (value, toggle) in companion_at.iter_mut().zip(toggles) {
            *value = rows[usize::from(toggle.change.position)].widen();
        }
        shortened.evaluate(kernel, key.locator.coefficients(), rows);
        locator_values.copy_from_slice(&rows[..pitch]);
        locator_values[shortened.n()..].fill(K::Symbol::narrow(1));
        for index in 0..count {
            let position = toggles[index].change.position;
            let of_locator = kernel.mul(companion_at[index], scale);
            let of_companion = kernel.mul(locator_values[usize::from(position)].widen(), scale);
            let mut carry: u16 = 0;
            for (degree, coefficient) in
                kernel_row.reset::<K::Symbol>(self.errors)[..self.errors].iter_mut().enumerate().rev()
            {
                carry = kernel.mul(carry, shortened.locator(position))
                    ^ kernel.mul(key.locator.get::<K::Symbol>(degree + 1), of_locator)
                    ^ kernel.mul(companion.get::<K::Symbol>(degree + 1), of_companion);
                *coefficient = K::Symbol::narrow(carry);
            }
            shortened.evaluate(kernel, kernel_row.coefficients(), &mut rows[index * pitch..]);
        }
        true
    }

    /// Visits all below a node whose rows are written.
    fn descend<Inlined: Kernel>(&mut self, kernel: Inlined, node: Node) {
        let pitch = self.pitch;
        let toggles = self.route.toggles;
        let child_row = node.row + 1 + node.end - node.first;
        kernel.inlined(
            #[inline(always)]
            || {
                for index in node.first..node.end {
                    let Some(child) = self.child(node, index, child_row) else { return };
                    self.judge.work += 1;
                    let change = toggles[index].change;
                    let (own, below) =
                        self.tree.rows.view_mut::<Inlined::Symbol>().split_at_mut(child_row * pitch);
                    let row_of = |toggle: usize| -> &[Inlined::Symbol] {
                        &own[(node.row + 1 + toggle - node.first) * pitch..][..pitch]
                    };
                    let locator = &own[node.row * pitch..][..pitch];
                    let direction = row_of(index);
                    let pivot = self.tree.inverses[index] ^ direction[usize::from(change.position)].widen();
                    self.tree.path.push(change);
                    if pivot == 0 {
                        self.restart(child);
                    } else {
                        let step = kernel.div(locator[usize::from(change.position)].widen(), pivot);
                        let splits = kernel.count_zeros_of_sum(locator, direction, step) >= self.errors;
                        if child.first < child.end {
                            kernel.add_scaled(&mut below[..pitch], locator, direction, step);
                        }
                        for later in child.first..child.end {
                            let step = kernel
                                .div(direction[usize::from(toggles[later].change.position)].widen(), pivot);
                            kernel.add_scaled(
                                &mut below[(1 + later - child.first) * pitch..][..pitch],
                                row_of(later),
                                direction,
                                step,
                            );
                        }
                        if splits {
                            self.decode();
                        }
                        if child.first < child.end {
                            self.descend(kernel, child);
                        }
                    }
                    self.tree.path.pop();
                }
            },
        );
    }
}
