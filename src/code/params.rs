//! The description of a systematic code.

use crate::error::{Error, Result, validate_range};
use crate::field::Field;

/// A systematic Reed-Solomon code, in libfec's terms.
///
/// The generator's roots are α^(`root_step` · (`first_root` + i)) for i below `n` − `k`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodeParams {
    /// Bits in a symbol, m.
    pub symbol_bits: u32,
    /// The field's primitive polynomial, with bit m set: 0x11d, say.
    pub field_poly: u32,
    /// libfec's `fcr`.
    pub first_root: u32,
    /// libfec's `prim`.
    pub root_step: u32,
    /// Symbols in the longest codeword, before puncturing.
    pub n: usize,
    /// Symbols in the longest message.
    pub k: usize,
    /// How a codeword is sent.
    pub layout: Layout,
}

/// How a codeword is sent. The default is libfec's: message first, highest degree first,
/// shortened at the front.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// The zeros that pad a codeword to 2^m − 1 symbols stand between message and parity.
    pub zeros_before_parity: bool,
    /// The whole codeword is sent backwards: parity first, lowest degree first.
    pub reversed: bool,
    /// Symbols are sent in the CCSDS dual basis. For 8-bit codes only.
    pub dual_basis: bool,
    /// This many parity symbols, those of lowest degree, are not sent.
    pub punctured: usize,
}

impl CodeParams {
    /// A code with the default layout.
    pub const fn new(
        symbol_bits: u32,
        field_poly: u32,
        first_root: u32,
        root_step: u32,
        n: usize,
        k: usize,
    ) -> Self {
        let layout = Layout { zeros_before_parity: false, reversed: false, dual_basis: false, punctured: 0 };
        Self { symbol_bits, field_poly, first_root, root_step, n, k, layout }
    }

    pub(super) fn validate(&self, field: &Field) -> Result<()> {
        let order = field.order();
        validate_range("first_root", self.first_root as usize, 0, order)?;
        validate_range("root_step", self.root_step as usize, 1, order - 1)?;
        if gcd(self.root_step as usize, order) != 1 {
            let allowed = "coprime to 2^symbol_bits - 1";
            return Err(Error::Invalid { argument: "root_step", value: self.root_step.into(), allowed });
        }
        validate_dimensions(field, self.n, self.k)?;
        validate_range("punctured", self.layout.punctured, 0, self.n - self.k - 1)?;
        if self.layout.dual_basis && self.symbol_bits != 8 {
            let allowed = "8 for the dual basis";
            return Err(Error::Invalid { argument: "symbol_bits", value: self.symbol_bits.into(), allowed });
        }
        Ok(())
    }

    /// The power of x that the symbol at `position` of the longest frame multiplies.
    pub(super) fn degree_at(&self, field: &Field, position: usize) -> usize {
        let sent = self.n - self.layout.punctured;
        let forward = if self.layout.reversed { sent - 1 - position } else { position };
        let padded = self.layout.zeros_before_parity && forward < self.k;
        (if padded { field.order() } else { self.n }) - 1 - forward
    }
}

pub(super) fn validate_dimensions(field: &Field, n: usize, k: usize) -> Result<()> {
    validate_range("n", n, 2, field.order())?;
    validate_range("k", k, 1, n - 1)
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
