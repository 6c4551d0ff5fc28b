//! Tables for fields of up to 8 bits. Their sizes are fixed, so a look-up needs no bounds check.

use super::{Field, affine};

/// The products of a constant with each low nibble, then with each high one.
pub(super) type TablePair = [u8; 32];

#[repr(C, align(64))]
pub(super) struct ByteTables {
    products: [TablePair; 256],
    /// The affine matrix of each constant, and again those of α^0 to α^7.
    matrices: [u64; 256],
    pub powers: [u64; 8],
    /// As in [`Field`], the logarithm of 0 points into zeros.
    log: [u16; 256],
    inverse_log: [u16; 256],
    exp: [u8; 1024],
    /// See [`affine::isomorphism`].
    pub isomorphism: Option<[u64; 2]>,
}

impl ByteTables {
    pub const EMPTY: Self = Self {
        products: [[0; 32]; 256],
        matrices: [0; 256],
        powers: [0; 8],
        log: [0; 256],
        inverse_log: [0; 256],
        exp: [0; 1024],
        isomorphism: None,
    };

    pub fn new(field: &Field) -> Self {
        let field_poly = field.size() as u32 | u32::from(field.exp[field.bits() as usize]);
        let mut tables = Self { isomorphism: affine::isomorphism(field_poly), ..Self::EMPTY };
        for (constant, &log) in field.log.iter().enumerate() {
            tables.log[constant] = log as u16;
            tables.inverse_log[constant] = field.order().saturating_sub(log as usize) as u16;
            for (index, product) in tables.products[constant].iter_mut().enumerate() {
                *product = field.product_or_zero(constant, (index % 16) << (index / 16 * 4)) as u8;
            }
        }
        for (power, matrix) in tables.powers.iter_mut().enumerate() {
            let images = std::array::from_fn(|bit| field.product_or_zero(1 << power, 1 << bit) as u8);
            *matrix = affine::matrix_of(u64::from_le_bytes(images));
        }
        for constant in 1..256_usize {
            tables.matrices[constant] = tables.matrices[constant & (constant - 1)]
                ^ tables.powers[constant.trailing_zeros() as usize];
        }
        tables.exp.iter_mut().zip(&field.exp).for_each(|(byte, &power)| *byte = power as u8);
        tables
    }

    #[inline(always)]
    pub fn products(&self, constant: u16) -> &TablePair {
        &self.products[usize::from(constant as u8)]
    }

    #[inline(always)]
    pub fn matrix(&self, constant: u16) -> u64 {
        self.matrices[usize::from(constant as u8)]
    }

    #[inline(always)]
    pub fn mul(&self, a: u16, b: u16) -> u16 {
        self.times_power(a, self.log[usize::from(b as u8)])
    }

    #[inline(always)]
    pub fn div(&self, a: u16, divisor: u16) -> u16 {
        self.times_power(a, self.inverse_log[usize::from(divisor as u8)])
    }

    #[inline(always)]
    fn times_power(&self, a: u16, exponent: u16) -> u16 {
        self.exp[(usize::from(self.log[usize::from(a as u8)]) + usize::from(exponent)) % 1024].into()
    }
}
