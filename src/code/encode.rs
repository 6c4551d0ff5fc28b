//! From message to codeword and back, in place and with no allocation.
//!
//! A frame of depth I interleaves I codewords: codeword j is symbols j, j + I, j + 2I and so on.

use std::ops::Range;

use super::tables::{Encoding, Tables};
use super::{Code, dual_basis};
use crate::error::{Result, divide_exactly, validate_length};
use crate::field::{BLOCK, Field, Kernel, Matrix, Storage, Symbol, with_inlined_kernel, with_kernel};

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
        let encoder = self.validate_message(message, frame.len(), depth)?;
        frame[encoder.message_place()].copy_from_slice(message);
        encoder.complete(frame);
        Ok(())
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

    /// Validates the arguments of an encode.
    #[inline(always)]
    pub(crate) fn validate_message<W: Symbol>(
        &self,
        message: &[W],
        frame_len: usize,
        depth: usize,
    ) -> Result<Encoder<'_>> {
        let encoder = self.encoder(message.len(), frame_len, depth)?;
        self.field().validate_symbols("message", message)?;
        Ok(encoder)
    }

    /// Validates the arguments of an extraction, and says where the message stands in the frame.
    pub(crate) fn validate_frame<W: Symbol>(
        &self,
        frame: &[W],
        message_len: usize,
        depth: usize,
    ) -> Result<Range<usize>> {
        let place = self.encoder(message_len, frame.len(), depth)?.message_place();
        self.field().validate_symbols("codeword", frame)?;
        Ok(place)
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
    pub(crate) fn encoder(&self, message_len: usize, frame_len: usize, depth: usize) -> Result<Encoder<'_>> {
        let n = divide_exactly("frame_len", frame_len, "depth", depth)?;
        let tables = &self.0.tiers[self.tier_for(n)?];
        let argument = if depth == 1 { "k" } else { "message_len" };
        validate_length(
            argument,
            message_len,
            (n - tables.parity_len()) * depth,
            "the frame less its parity",
        )?;
        Ok(Encoder { field: self.field(), tables, n, depth })
    }
}

/// A code at validated lengths.
pub(crate) struct Encoder<'a> {
    field: &'a Field,
    tables: &'a Tables,
    n: usize,
    depth: usize,
}

impl Encoder<'_> {
    /// Where the message stands in the frame.
    #[inline(always)]
    pub fn message_place(&self) -> Range<usize> {
        let message = self.tables.message_and_parity(self.n).0;
        message.start * self.depth..message.end * self.depth
    }

    /// Encodes a frame whose validated message already stands in its place.
    #[inline(always)]
    pub fn complete<W: Symbol>(self, frame: &mut [W]) {
        let Self { field, tables, n, depth } = self;
        match &tables.encoding {
            Encoding::Evaluation => (0..depth).for_each(|lane| {
                let word = Strided { symbols: &mut frame[lane..], depth };
                evaluate(field, &tables.locators[..n], n - tables.parity_len(), word)
            }),
            Encoding::Systematic { parity, .. } if depth > 1 || tables.layout().dual_basis => {
                with_kernel!(field, |kernel| for lane in 0..depth {
                    add_gathered_parity(
                        kernel,
                        tables,
                        parity,
                        n,
                        Strided { symbols: &mut frame[lane..], depth },
                    );
                })
            }
            Encoding::Systematic { parity, .. } => with_inlined_kernel!(W, field, |kernel| kernel.inlined(
                #[inline(always)]
                move || add_parity(kernel, tables, parity, n, frame)
            )),
        }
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

/// The row of the parity matrix for the first symbol of a message.
#[inline(always)]
fn first_row(tables: &Tables, n: usize, message: &Range<usize>) -> usize {
    if tables.gap(n) == message.start { tables.n - n } else { 0 }
}

/// For a word whose symbols can be used where they stand.
#[inline(always)]
fn add_parity<K: Kernel, W: Symbol>(kernel: K, tables: &Tables, matrix: &Matrix, n: usize, word: &mut [W]) {
    let (message, parity) = tables.message_and_parity(n);
    let first_row = first_row(tables, n, &message);
    let mut start = 0;
    while start < parity.len() {
        let columns = start..parity.len().min(start + PARITY_CHUNK);
        let mut sums = [K::Symbol::narrow(0); PARITY_CHUNK];
        kernel.apply_inline(&mut sums, matrix, columns.clone(), first_row, &word[message.clone()]);
        copy_short(&sums, &mut word[parity.start..][columns]);
        start += PARITY_CHUNK;
    }
}

/// For a word that is interleaved, or in the dual basis.
fn add_gathered_parity<K: Kernel, W: Symbol>(
    kernel: K,
    tables: &Tables,
    matrix: &Matrix,
    n: usize,
    mut word: Strided<W>,
) {
    let (message, parity) = tables.message_and_parity(n);
    let dual = tables.layout().dual_basis;
    let first_row = first_row(tables, n, &message);
    for start in (0..parity.len()).step_by(PARITY_CHUNK) {
        let columns = start..parity.len().min(start + PARITY_CHUNK);
        let mut sums = [K::Symbol::narrow(0); PARITY_CHUNK];
        for done in (0..message.len()).step_by(MESSAGE_CHUNK) {
            let mut chunk: [u16; MESSAGE_CHUNK] = [0; MESSAGE_CHUNK];
            let chunk = &mut chunk[..MESSAGE_CHUNK.min(message.len() - done)];
            for (position, symbol) in (message.start + done..).zip(chunk.iter_mut()) {
                *symbol = convert(dual, &dual_basis::TO_FIELD, word.get(position));
            }
            kernel.apply(&mut sums, matrix, columns.clone(), first_row + done, chunk);
        }
        for (column, sum) in columns.zip(sums) {
            word.set(parity.start + column, convert(dual, &dual_basis::TO_WIRE, sum.widen()));
        }
    }
}

/// Fills `out` from the start of `sums`. Pieces of a fixed size are a store each.
#[inline(always)]
fn copy_short<S: Symbol, W: Symbol>(sums: &[S; PARITY_CHUNK], out: &mut [W]) {
    const PIECE: usize = 16;
    let narrow = |sum: S| W::narrow(sum.widen());
    let (pieces, rest) = out.as_chunks_mut::<PIECE>();
    for (piece, sums) in pieces.iter_mut().zip(sums.as_chunks::<PIECE>().0) {
        *piece = sums.map(narrow);
    }
    rest.iter_mut().zip(&sums[pieces.len() * PIECE..]).for_each(|(out, &sum)| *out = narrow(sum));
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
