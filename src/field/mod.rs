//! GF(2^m), polynomials over it, and the vector kernels.

mod affine;
mod bit_planes;
mod buffer;
mod byte_map;
mod byte_tables;
#[cfg(feature = "research")]
pub(crate) mod counting;
mod dispatch;
mod instruction_set;
mod kernel;
mod matrix;
mod poly;
mod scalar;
mod short_pair;
mod shuffle;
mod symbol;
#[cfg(test)]
mod tests;

pub(crate) use buffer::{Buffer, clear_blocks};
pub(crate) use byte_map::ByteMap;
use byte_tables::ByteTables;
pub(crate) use dispatch::{Dispatch, with_inlined_kernel, with_kernel};
pub(crate) use instruction_set::{InstructionSet, shuffle_blocks, with_simd};
pub use kernel::Phase;
pub(crate) use kernel::{BLOCK, Kernel};
pub(crate) use matrix::Matrix;
pub(crate) use poly::Poly;
pub(crate) use scalar::Scalar;
pub(crate) use short_pair::LONGEST_SHORT_ROW;
pub(crate) use shuffle::Shuffle;
pub(crate) use symbol::Storage;
pub use symbol::Symbol;

use crate::error::{Error, Result, validate_range};
use crate::limits::{MAX_SYMBOL_BITS, MIN_SYMBOL_BITS};
use crate::memory::Budget;

/// GF(2^m). Elements are `u16` values; the primitive element α is 2.
pub(crate) struct Field {
    bits: u32,
    order: usize,
    /// The logarithm of 0 points past the powers, into zeros, so a product needs no branch.
    log: Vec<u32>,
    exp: Vec<u16>,
    /// The vector kernel's tables: one of the two is filled.
    bytes: ByteTables,
    wide_products: Buffer,
    instruction_set: InstructionSet,
}

impl Field {
    pub fn new(
        symbol_bits: u32,
        field_poly: u32,
        instruction_set: InstructionSet,
        budget: &mut Budget,
    ) -> Result<Self> {
        validate_range(
            "symbol_bits",
            symbol_bits as usize,
            MIN_SYMBOL_BITS as usize,
            MAX_SYMBOL_BITS as usize,
        )?;
        let not_primitive = Error::NotPrimitive { field_poly, symbol_bits };
        if field_poly >> symbol_bits != 1 {
            return Err(not_primitive);
        }
        let order = (1 << symbol_bits) - 1;
        let mut log = budget.zeroed(order + 1)?;
        let mut exp = budget.zeroed(4 * order + 1)?;
        let mut power: u32 = 1;
        for exponent in 0..order {
            exp[exponent] = power as u16;
            exp[exponent + order] = power as u16;
            log[power as usize] = exponent as u32;
            power <<= 1;
            if power >> symbol_bits == 1 {
                power ^= field_poly;
            }
            if (power == 1) != (exponent + 1 == order) {
                return Err(not_primitive);
            }
        }
        log[0] = 2 * order as u32;
        let bytes = ByteTables::EMPTY;
        let wide_products = Buffer::default();
        let mut field = Self { bits: symbol_bits, order, log, exp, bytes, wide_products, instruction_set };
        if field.is_wide() {
            field.wide_products = shuffle::wide_tables(&field, budget)?;
        } else {
            field.bytes = ByteTables::new(&field);
        }
        Ok(field)
    }

    #[inline(always)]
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The number of elements, q.
    #[inline(always)]
    pub fn size(&self) -> usize {
        1 << self.bits
    }

    /// The number of non-zero elements, which is also the largest symbol.
    #[inline(always)]
    pub fn order(&self) -> usize {
        self.order
    }

    #[inline(always)]
    pub fn is_wide(&self) -> bool {
        self.bits > 8
    }

    /// How many nibbles of a symbol the vector kernel looks up.
    #[inline(always)]
    fn nibbles(&self) -> usize {
        (self.bits as usize).div_ceil(4).max(2)
    }

    #[inline(always)]
    pub fn instruction_set(&self) -> InstructionSet {
        self.instruction_set
    }

    #[inline(always)]
    pub fn mul(&self, a: u16, b: u16) -> u16 {
        self.exp[(self.log[a as usize] + self.log[b as usize]) as usize]
    }

    /// `divisor` must not be zero.
    #[inline(always)]
    pub fn div(&self, a: u16, divisor: u16) -> u16 {
        self.exp[self.log[a as usize] as usize + self.order() - self.log[divisor as usize] as usize]
    }

    /// [`Field::mul`] by the quickest tables for the field's symbol type.
    #[inline(always)]
    fn mul_as<S: Symbol>(&self, a: u16, b: u16) -> u16 {
        if S::WIDE { self.mul(a, b) } else { self.bytes.mul(a, b) }
    }

    #[inline(always)]
    fn div_as<S: Symbol>(&self, a: u16, divisor: u16) -> u16 {
        if S::WIDE { self.div(a, divisor) } else { self.bytes.div(a, divisor) }
    }

    /// A table's entry, whose indices may lie outside a small field.
    fn product_or_zero(&self, a: usize, b: usize) -> u16 {
        if a.max(b) < self.size() { self.mul(a as u16, b as u16) } else { 0 }
    }

    pub fn pow(&self, base: u16, exponent: usize) -> u16 {
        if base == 0 {
            return u16::from(exponent == 0);
        }
        self.exp[(u64::from(self.log[base as usize]) * exponent as u64 % self.order() as u64) as usize]
    }

    /// The product of those `factors` that are not zero.
    pub fn product_of_nonzero(&self, factors: impl Iterator<Item = u16>) -> u16 {
        // The logarithm stored for zero is a multiple of the order, so it drops out.
        let log: u64 = factors.map(|factor| u64::from(self.log[factor as usize])).sum();
        self.exp[(log % self.order() as u64) as usize]
    }

    /// Refuses symbols that are not elements, and bytes for a wide field.
    #[inline]
    pub fn validate_symbols<W: Symbol>(&self, argument: &'static str, symbols: &[W]) -> Result<()> {
        self.validate_width::<W>(argument)?;
        let max = self.order();
        if self.bits as usize == 8 * size_of::<W>()
            || usize::from(symbols.iter().fold(0, |all, symbol| all | symbol.widen())) <= max
        {
            return Ok(());
        }
        let values = symbols.iter().map(|symbol| usize::from(symbol.widen()));
        match values.enumerate().find(|&(_, value)| value > max) {
            Some((index, value)) => Err(Error::ElementTooLarge { argument, index, value, max }),
            None => Ok(()),
        }
    }

    #[inline]
    pub fn validate_width<W: Symbol>(&self, argument: &'static str) -> Result<()> {
        if self.is_wide() && !W::WIDE {
            return Err(Error::SymbolsTooWide { argument, symbol_bits: self.bits });
        }
        Ok(())
    }
}
