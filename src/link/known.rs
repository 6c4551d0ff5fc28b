//! Message symbols that are the same in every frame, such as the byte that gives an RS41 frame's type.

use super::Chain;
use crate::error::{Error, Result};
use crate::memory::Budget;

/// One `known=` word of a description.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KnownBytes<'a> {
    pub offset: usize,
    /// Two digits for each symbol.
    pub hex: &'a str,
    /// The bits of those that are known, as long as `hex`. If it is empty, all are.
    pub mask: &'a str,
    /// It holds only for messages of this length, if one is given.
    pub message_len: Option<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct KnownSymbol {
    /// Its index in the message.
    pub index: usize,
    pub value: u8,
    /// The bits that are known.
    pub mask: u8,
    message_len: Option<usize>,
}

impl KnownSymbol {
    pub fn holds_for(self, message_len: usize) -> bool {
        self.index < message_len && self.message_len.is_none_or(|own| own == message_len)
    }
}

impl Chain {
    pub(super) fn list_known(&self, rows: &[KnownBytes], budget: &mut Budget) -> Result<Vec<KnownSymbol>> {
        let mut symbols = budget.list(rows.iter().map(|row| row.hex.len() / 2).sum())?;
        for &KnownBytes { offset, hex, mask, message_len } in rows {
            let lengths = self.formats.iter().map(|format| format.message_len);
            let longest = lengths.filter(|&len| message_len.is_none_or(|own| own == len)).max();
            let longest =
                longest.ok_or(Error::in_word("known", "names a length that the link does not have"))?;
            if offset.saturating_add(hex.len() / 2) > longest {
                return Err(Error::in_word("known", "has bytes past the end of the message"));
            }
            let all_bits = u8::MAX >> (8 - self.symbol_bits());
            let masks = hex_bytes(mask).chain(std::iter::repeat(all_bits));
            for ((index, value), mask) in (offset..).zip(hex_bytes(hex)).zip(masks) {
                if (value | mask) > all_bits {
                    return Err(Error::in_word("known", "has a byte that is wider than the code's symbols"));
                }
                symbols.push(KnownSymbol { index, value, mask, message_len });
            }
        }
        Ok(symbols)
    }
}

/// The bytes of hex digits that have been validated.
pub(super) fn hex_bytes(hex: &str) -> impl Iterator<Item = u8> + Clone {
    let digit = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
    hex.as_bytes().chunks_exact(2).map(move |pair| digit(pair[0]) << 4 | digit(pair[1]))
}
