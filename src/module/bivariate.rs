//! A polynomial in x and y.

use super::Capacity;
use crate::error::Result;
use crate::field::{Field, Poly};
use crate::memory::Budget;

/// Q = Σ Q_τ(x) y^τ.
pub(crate) struct Bivariate {
    columns: Vec<Poly>,
    len: usize,
}

impl Bivariate {
    #[inline(never)]
    pub fn new(field: &Field, capacity: Capacity, budget: &mut Budget) -> Result<Self> {
        let mut columns = budget.list(capacity.list_size + 1)?;
        for _ in 0..=capacity.list_size {
            columns.push(Poly::new(field, capacity.entry(), budget)?);
        }
        Ok(Self { columns, len: 0 })
    }

    /// Q_0 up to the last Q_τ that is not zero.
    #[inline(always)]
    pub fn columns(&self) -> &[Poly] {
        &self.columns[..self.len]
    }

    /// Has `write` set each of `count` columns, trimmed.
    pub fn fill(&mut self, count: usize, mut write: impl FnMut(usize, &mut Poly)) {
        self.len = 0;
        for (power, column) in self.columns[..count].iter_mut().enumerate() {
            write(power, column);
            if column.len() > 0 {
                self.len = power + 1;
            }
        }
    }
}
