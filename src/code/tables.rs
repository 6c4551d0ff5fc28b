//! The precomputed form of a generalised Reed-Solomon code.
//!
//! A word c is a codeword when Σ u_j c_j α_j^i = 0 for every i below n − k. The decoders work on
//! *weighted* symbols u_j c_j. In those terms the message polynomial is f = Σ u_j c_j G / (x − α_j),
//! and shortening the code only removes positions.

use std::ops::Range;

use super::params::{Layout, validate_dimensions};
use super::standards::Tier;
use crate::error::{Error, Result};
use crate::field::{BLOCK, Buffer, Field, Kernel, Matrix, Poly, Storage, with_kernel};
use crate::memory::Budget;

/// Longer codes do without the n × n table of Lagrange bases.
const LONGEST_LAGRANGE_TABLE: usize = 1024;

pub(crate) struct Tables {
    pub n: usize,
    pub k: usize,
    pub shortest_message: usize,
    /// α_j.
    pub locators: Vec<u16>,
    /// u_j.
    pub weights: Vec<u16>,
    /// Row j holds u_j α_j^i for i below n − k.
    pub syndrome_matrix: Matrix,
    /// Row i holds α_j^i for each j, for i up to [`highest_power`].
    pub powers: Buffer,
    pub encoding: Encoding,
    pub lagrange: Option<Lagrange>,
}

pub(crate) enum Encoding {
    /// The message is the coefficients of f, and c_j = f(α_j).
    Evaluation,
    /// Row i of `parity` is the parity of the i-th unit message.
    Systematic { layout: Layout, parity: Matrix },
}

/// What decoding without re-encoding needs, for the longest frame.
pub(crate) struct Lagrange {
    /// G(x).
    pub vanishing: Poly,
    /// Row j is G / (x − α_j), which is Φ_j times `slopes[j]`.
    pub bases: Buffer,
    /// G′(α_j).
    pub slopes: Vec<u16>,
}

impl Tables {
    pub fn systematic(field: &Field, tier: Tier, budget: &mut Budget) -> Result<Self> {
        let Tier { params, shortest_message } = tier;
        params.validate(field)?;
        let layout = params.layout;
        let n = params.n - layout.punctured;
        let k = params.k;
        let parity = Matrix::new(field, k, n - k, budget)?;
        let mut tables = Self::allocate(field, n, k, Encoding::Systematic { layout, parity }, budget)?;
        tables.shortest_message = shortest_message;

        let step = field.pow(2, params.root_step as usize);
        let mut unsent = budget.list(layout.punctured)?;
        unsent.extend((0..layout.punctured).map(|degree| field.pow(step, degree)));
        for position in 0..n {
            let locator = field.pow(step, params.degree_at(field, position));
            // The equations that remain after puncturing are those that vanish on the unsent symbols.
            let puncturing = differences(field, locator, &unsent);
            tables.locators[position] = locator;
            tables.weights[position] = field.mul(field.pow(locator, params.first_root as usize), puncturing);
        }
        tables.fill_parity(field, budget)?;
        tables.fill(field, budget)
    }

    pub fn evaluation(field: &Field, locators: &[u16], k: usize, budget: &mut Budget) -> Result<Self> {
        validate_dimensions(field, locators.len(), k)?;
        field.validate_symbols("locators", locators)?;
        let mut seen = budget.zeroed(field.size())?;
        for (index, &locator) in locators.iter().enumerate() {
            if locator == 0 || std::mem::replace(&mut seen[usize::from(locator)], true) {
                let allowed = "non-zero and different from every other locator";
                return Err(Error::InvalidElement {
                    argument: "locators",
                    index,
                    value: locator.into(),
                    allowed,
                });
            }
        }
        let mut tables = Self::allocate(field, locators.len(), k, Encoding::Evaluation, budget)?;
        tables.locators.copy_from_slice(locators);
        for (weight, slope) in tables.weights.iter_mut().zip(slopes(field, locators, budget)?) {
            *weight = field.div(1, slope);
        }
        tables.fill(field, budget)
    }

    pub fn parity_len(&self) -> usize {
        self.n - self.k
    }

    pub fn layout(&self) -> Layout {
        match self.encoding {
            Encoding::Evaluation => Layout::default(),
            Encoding::Systematic { layout, .. } => layout,
        }
    }

    /// Where the message and the parity stand in a frame of `n` symbols.
    #[inline]
    pub fn message_and_parity(&self, n: usize) -> (Range<usize>, Range<usize>) {
        let parity = self.parity_len();
        if self.layout().reversed { (parity..n, 0..parity) } else { (0..n - parity, n - parity..n) }
    }

    /// The position in a frame of `n` symbols where the symbols removed by shortening would stand.
    #[inline]
    pub fn gap(&self, n: usize) -> usize {
        let Encoding::Systematic { layout, .. } = self.encoding else { return n };
        let message = self.message_and_parity(n).0;
        if layout.zeros_before_parity == layout.reversed { message.start } else { message.end }
    }

    fn allocate(field: &Field, n: usize, k: usize, encoding: Encoding, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            n,
            k,
            shortest_message: 1,
            locators: budget.zeroed(n)?,
            weights: budget.zeroed(n)?,
            syndrome_matrix: Matrix::new(field, n, n - k, budget)?,
            powers: Buffer::new(field, (highest_power(n - k) + 1).saturating_mul(powers_pitch(n)), budget)?,
            encoding,
            lagrange: None,
        })
    }

    fn fill(mut self, field: &Field, budget: &mut Budget) -> Result<Self> {
        with_kernel!(field, |kernel| {
            self.fill_powers(kernel);
            if self.n <= LONGEST_LAGRANGE_TABLE {
                self.lagrange = Some(Lagrange::new(kernel, &self.locators, budget)?);
            }
        });
        Ok(self)
    }

    fn fill_powers<K: Kernel>(&mut self, kernel: K) {
        let field = kernel.field();
        let n = self.n;
        let parity = self.parity_len();
        let powers: &mut [K::Symbol] = self.powers.view_mut();
        for (position, (&locator, &weight)) in self.locators.iter().zip(&self.weights).enumerate() {
            let mut power = 1;
            for exponent in 0..=highest_power(parity) {
                powers[exponent * powers_pitch(n) + position] = K::Symbol::narrow(power);
                if exponent < parity {
                    self.syndrome_matrix.set(position, exponent, field.mul(power, weight));
                }
                power = field.mul(power, locator);
            }
        }
    }

    /// Lagrange interpolation on the parity locators makes this a scaled Cauchy matrix.
    fn fill_parity(&mut self, field: &Field, budget: &mut Budget) -> Result<()> {
        let (message, parity) = self.message_and_parity(self.n);
        let Encoding::Systematic { parity: matrix, .. } = &mut self.encoding else { return Ok(()) };
        let parity_locators = &self.locators[parity.clone()];
        let scale = |position: usize| -> u16 {
            field.mul(self.weights[position], differences(field, self.locators[position], parity_locators))
        };
        let mut column_scales = budget.list(parity.len())?;
        column_scales.extend(parity.map(scale));
        for (row, position) in message.enumerate() {
            let row_scale = scale(position);
            for (column, (&locator, &column_scale)) in parity_locators.iter().zip(&column_scales).enumerate()
            {
                let divisor = field.mul(self.locators[position] ^ locator, column_scale);
                matrix.set(row, column, field.div(row_scale, divisor));
            }
        }
        Ok(())
    }
}

impl Lagrange {
    fn new<K: Kernel>(kernel: K, locators: &[u16], budget: &mut Budget) -> Result<Self> {
        let field = kernel.field();
        let n = locators.len();
        let mut vanishing = Poly::new(field, n + 1, budget)?;
        vanishing.set_vanishing(kernel, locators.iter().copied());
        let mut bases = Buffer::new(field, n * n, budget)?;
        // Synthetic division by every locator at once, so that no product waits for another.
        let rows: &mut [K::Symbol] = bases.view_mut();
        let mut carries = budget.zeroed(n)?;
        for degree in (0..n).rev() {
            let coefficient = vanishing.get::<K::Symbol>(degree + 1);
            for ((row, carry), &locator) in rows.chunks_exact_mut(n).zip(&mut carries).zip(locators) {
                *carry = field.mul(*carry, locator) ^ coefficient;
                row[degree] = K::Symbol::narrow(*carry);
            }
        }
        Ok(Self { vanishing, bases, slopes: slopes(field, locators, budget)? })
    }
}

/// The last exponent in the table of powers: enough for a locator's even terms in one pass.
#[inline(always)]
pub(super) fn highest_power(parity_len: usize) -> usize {
    parity_len + 2
}

/// The distance between rows of the table of powers, which keeps them aligned.
#[inline(always)]
pub(super) fn powers_pitch(n: usize) -> usize {
    n.next_multiple_of(BLOCK)
}

/// The product of `x − point` over the points other than `x`.
pub(super) fn differences(field: &Field, x: u16, points: &[u16]) -> u16 {
    field.product_of_nonzero(points.iter().map(|point| x ^ point))
}

/// G′(α_j) for each locator.
fn slopes(field: &Field, locators: &[u16], budget: &mut Budget) -> Result<Vec<u16>> {
    let mut slopes = budget.list(locators.len())?;
    if 2 * locators.len() <= field.size() {
        slopes.extend(locators.iter().map(|&locator| differences(field, locator, locators)));
        return Ok(slopes);
    }
    // The differences to all other elements multiply to 1, so the fewer unused ones serve.
    let mut unused = budget.list(field.size())?;
    unused.extend(0..=field.order() as u16);
    for &locator in locators {
        unused[usize::from(locator)] = 0;
    }
    unused.retain(|&element| element != 0);
    unused.push(0);
    slopes.extend(locators.iter().map(|&locator| field.div(1, differences(field, locator, &unused))));
    Ok(slopes)
}
