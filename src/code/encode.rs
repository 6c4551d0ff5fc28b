//! From message to codeword and back, in place and with no allocation.
//!
//! A frame of depth I interleaves I codewords: codeword j is symbols j, j + I, j + 2I and so on.

use std::ops::Range;

use super::tables::{Encoding, Tables};
use super::{Code, dual_basis};
use crate::error::{Result, divide_exactly, validate_length};
use crate::field::{BLOCK, Field, Kernel, Matrix, Storage, Symbol, with_kernel};

/// Parity symbols computed in one pass over the message.
const PARITY_CHUNK: usize = 2 * BLOCK;
/// Message symbols gathered at a time when they cannot be used where they stand.
const MESSAGE_CHUNK: usize = 256;

impl Code {
    /// Encodes `message` into `codeword`.
    pub fn encode<W: Symbol>(&self, message: &[W], codeword: &mut [W]) -> Result<()> {
        self.encode_interleaved(message, codeword, 1)
    }

    /// Encodes `depth` interleaved codewords. `message` is in the order of the frame.
    #[inline]
    pub fn encode_interleaved<W: Symbol>(&self, message: &[W], frame: &mut [W], depth: usize) -> Result<()> {
        let place = self.validate_message(message, frame.len(), depth)?;
        frame[place].copy_from_slice(message);
        self.complete(frame, depth)
    }

    /// Reads the message of `codeword`, in any layout.
    pub fn extract_message<W: Symbol>(&self, codeword: &[W], message: &mut [W]) -> Result<()> {
        self.extract_message_interleaved(codeword, message, 1)
    }

    /// Reads the message of `depth` interleaved codewords, in the order of the frame.
    pub fn extract_message_interleaved<W: Symbol>(
        &self,
        frame: &[W],
        message: &mut [W],
        depth: usize,
    ) -> Result<()> {
        let place = self.validate_frame(frame, message.len(), depth)?;
        message.copy_from_slice(&frame[place]);
        self.finish_extraction(message, depth);
        Ok(())
    }

    /// Validates the arguments of an encode, and says where the message goes in the frame.
    #[inline(always)]
    pub(crate) fn validate_message<W: Symbol>(
        &self,
        message: &[W],
        frame_len: usize,
        depth: usize,
    ) -> Result<Range<usize>> {
        let place = self.message_place(message.len(), frame_len, depth)?;
        self.field().validate_symbols("message", message)?;
        Ok(place)
    }

    /// Validates the arguments of an extraction, and says where the message stands in the frame.
    pub(crate) fn validate_frame<W: Symbol>(
        &self,
        frame: &[W],
        message_len: usize,
        depth: usize,
    ) -> Result<Range<usize>> {
        let place = self.message_place(message_len, frame.len(), depth)?;
        self.field().validate_symbols("codeword", frame)?;
        Ok(place)
    }

    /// Encodes a frame whose validated message already stands in its place.
    #[inline(always)]
    pub(crate) fn complete<W: Symbol>(&self, frame: &mut [W], depth: usize) -> Result<()> {
        let n = frame.len() / depth;
        let tables = &self.0.tiers[self.tier_for(n)?];
        for lane in 0..depth {
            let word = Strided { symbols: &mut frame[lane..], depth };
            match &tables.encoding {
                Encoding::Evaluation => {
                    evaluate(self.field(), &tables.locators[..n], n - tables.parity_len(), word)
                }
                Encoding::Systematic { parity, .. } => {
                    with_kernel!(self.field(), |kernel| kernel.inlined(
                        #[inline(always)]
                        || add_parity(kernel, tables, parity, n, word)
                    ));
                }
            }
        }
        Ok(())
    }

    /// Turns the symbols copied from the message's place into the message.
    pub(crate) fn finish_extraction<W: Symbol>(&self, message: &mut [W], depth: usize) {
        let tables = self.longest();
        if matches!(tables.encoding, Encoding::Evaluation) {
            let locators = &tables.locators[..message.len() / depth];
            for lane in 0..depth {
                interpolate(self.field(), locators, Strided { symbols: &mut message[lane..], depth });
            }
        }
    }

    #[inline(always)]
    fn message_place(&self, message_len: usize, frame_len: usize, depth: usize) -> Result<Range<usize>> {
        let n = divide_exactly("frame_len", frame_len, "depth", depth)?;
        let message = self.0.tiers[self.tier_for(n)?].message_and_parity(n).0;
        let argument = if depth == 1 { "k" } else { "message_len" };
        validate_length(argument, message_len, message.len() * depth, "the frame less its parity")?;
        Ok(message.start * depth..message.end * depth)
    }
}

/// One codeword of an interleaved frame.
struct Strided<'a, W> {
    symbols: &'a mut [W],
    depth: usize,
}

impl<W: Symbol> Strided<'_, W> {
    #[inline(always)]
    fn get(&self, position: usize) -> u16 {
        self.symbols[position * self.depth].widen()
    }

    #[inline(always)]
    fn set(&mut self, position: usize, value: u16) {
        self.symbols[position * self.depth] = W::narrow(value);
    }
}

#[inline(always)]
fn add_parity<K: Kernel, W: Symbol>(
    kernel: K,
    tables: &Tables,
    matrix: &Matrix,
    n: usize,
    mut word: Strided<W>,
) {
    let (message, parity) = tables.message_and_parity(n);
    let dual = tables.layout().dual_basis;
    let first_row = if tables.gap(n) == message.start { tables.n - n } else { 0 };
    for start in (0..parity.len()).step_by(PARITY_CHUNK) {
        let columns = start..parity.len().min(start + PARITY_CHUNK);
        let mut sums = [K::Symbol::narrow(0); PARITY_CHUNK];
        if word.depth == 1 && !dual {
            kernel.apply(&mut sums, matrix, columns.clone(), first_row, &word.symbols[message.clone()]);
        } else {
            for done in (0..message.len()).step_by(MESSAGE_CHUNK) {
                let mut chunk: [u16; MESSAGE_CHUNK] = [0; MESSAGE_CHUNK];
                let chunk = &mut chunk[..MESSAGE_CHUNK.min(message.len() - done)];
                for (position, symbol) in (message.start + done..).zip(chunk.iter_mut()) {
                    *symbol = convert(dual, &dual_basis::TO_FIELD, word.get(position));
                }
                kernel.apply(&mut sums, matrix, columns.clone(), first_row + done, chunk);
            }
        }
        if word.depth == 1 && !dual {
            let out = &mut word.symbols[parity.start..][columns];
            out.iter_mut().zip(&sums).for_each(|(out, sum)| *out = W::narrow(sum.widen()));
        } else {
            for (column, sum) in columns.zip(sums) {
                word.set(parity.start + column, convert(dual, &dual_basis::TO_WIRE, sum.widen()));
            }
        }
    }
}

/// `symbol` through a change of basis, if the code has one.
#[inline(always)]
pub(super) fn convert(dual: bool, map: &[u8; 256], symbol: u16) -> u16 {
    if dual { map[usize::from(symbol as u8)].into() } else { symbol }
}

/// From k coefficients to the values at all locators, by way of Newton's form: no scratch needed.
fn evaluate<W: Symbol>(field: &Field, locators: &[u16], k: usize, mut word: Strided<W>) {
    for (order, &locator) in locators[..k].iter().enumerate() {
        for degree in (order..k - 1).rev() {
            word.set(degree, word.get(degree) ^ field.mul(word.get(degree + 1), locator));
        }
    }
    for position in (0..locators.len()).rev() {
        let terms = (0..k.min(position + 1)).rev();
        let value = terms
            .fold(0, |sum, order| field.mul(sum, locators[position] ^ locators[order]) ^ word.get(order));
        word.set(position, value);
    }
}

/// The inverse of [`evaluate`]: divided differences, then Newton's form multiplied out.
fn interpolate<W: Symbol>(field: &Field, locators: &[u16], mut word: Strided<W>) {
    let k = locators.len();
    for order in 0..k {
        for later in order + 1..k {
            word.set(later, field.div(word.get(later) ^ word.get(order), locators[later] ^ locators[order]));
        }
    }
    for (order, &locator) in locators.iter().enumerate().rev() {
        for degree in order..k - 1 {
            word.set(degree, word.get(degree) ^ field.mul(word.get(degree + 1), locator));
        }
    }
}
