//! What a message is expected to hold: a value for each symbol, and for each bit the probability that it differs.

use super::history::History;
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::limits::MAX_MEMORY_FRAMES;
use crate::link::KnownSymbol;
use crate::memory::Budget;
use crate::receive::priors::{FIRST_CHANGE_RATE, LEAST_CHANGE_RATE, WEIGHT_OF_FIRST_RATE, WEIGHT_OF_SYMBOL};

/// An earlier message is of use only if it agrees with the decisions by this many standard deviations more than
/// chance, and in this share of the bits more than chance. A smaller gain is not worth the time.
const LEAST_DEVIATIONS: f32 = 4.0;
const LEAST_SHARE: f32 = 0.025;
/// Messages that agree this nearly as well as the best one are taken to be of its kind.
const SAME_KIND: f32 = 0.6;

/// A number for each bit of a symbol, from the least significant.
pub(crate) type PerBit = [f32; 8];

pub(crate) struct Forecast {
    /// It covers only the message's first symbols, and may be empty.
    pub symbols: Vec<u8>,
    pub change_rates: Vec<PerBit>,
    /// For each symbol, how many pairs of successive messages have it.
    pairs: Vec<u16>,
    /// By how many bits each earlier message agrees with the decisions more than chance does.
    excesses: Vec<f32>,
}

impl Forecast {
    pub fn new(longest: usize, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            symbols: budget.list(longest)?,
            change_rates: budget.list(longest)?,
            pairs: budget.list(longest)?,
            excesses: budget.list(MAX_MEMORY_FRAMES)?,
        })
    }

    pub fn clear(&mut self) {
        self.symbols.clear();
        self.change_rates.clear();
    }

    /// Starts from the earlier message that is nearest to the `decisions`, whose symbols have `width` bits. Messages of
    /// other lengths count as far as they go. Returns whether any is near enough.
    pub fn learn(
        &mut self,
        instruction_set: InstructionSet,
        history: &History,
        decisions: &[u8],
        width: usize,
    ) -> bool {
        let shared_bits = |message: &[u8]| (message.len().min(decisions.len()) * width) as f32;
        self.excesses.clear();
        self.excesses.extend(history.oldest_first().map(|message| {
            shared_bits(message) / 2.0 - distance(instruction_set, message, decisions) as f32
        }));
        let earlier = || history.oldest_first().zip(self.excesses.iter().copied());
        let is_useful = |&(message, excess): &(&[u8], f32)| {
            excess
                >= (LEAST_DEVIATIONS * shared_bits(message).sqrt() / 2.0)
                    .max(LEAST_SHARE * shared_bits(decisions))
        };
        let Some((nearest, most)) =
            earlier().filter(is_useful).max_by(|one, other| one.1.total_cmp(&other.1))
        else {
            return false;
        };
        let len = nearest.len().min(decisions.len());
        self.symbols.extend(&nearest[..len]);
        self.change_rates.resize(len, [0.0; 8]);
        self.pairs.clear();
        self.pairs.resize(len, 0);
        let same_kind = || earlier().filter(|other| other.1 >= SAME_KIND * most).map(|other| other.0);
        for (older, newer) in same_kind().zip(same_kind().skip(1)) {
            let changes = older.iter().zip(newer).map(|(older, newer)| older ^ newer);
            for ((changed, counts), pairs) in changes.zip(&mut self.change_rates).zip(&mut self.pairs) {
                *pairs += 1;
                (0..8).for_each(|bit| counts[bit] += f32::from(changed >> bit & 1));
            }
        }
        for (counts, &pairs) in self.change_rates.iter_mut().zip(&self.pairs) {
            *counts = change_rates(*counts, pairs.into(), width);
        }
        true
    }

    pub fn add_known(&mut self, KnownSymbol { index, value, mask, .. }: KnownSymbol) {
        if index >= self.symbols.len() {
            self.symbols.resize(index + 1, 0);
            self.change_rates.resize(index + 1, [0.5; 8]);
        }
        self.symbols[index] = self.symbols[index] & !mask | value & mask;
        (0..8)
            .filter(|bit| mask >> bit & 1 == 1)
            .for_each(|bit| self.change_rates[index][bit] = LEAST_CHANGE_RATE);
    }
}

/// Estimates each bit's rate from its `counts` of changes in so many `pairs`, with a beta prior whose mean is the rate
/// of its whole symbol. So a steady bit of a steady byte is trusted long before the high bit of a measurement is.
fn change_rates(counts: PerBit, pairs: f32, width: usize) -> PerBit {
    let mean = counts.iter().sum::<f32>() / width as f32;
    let of_symbol = (mean + WEIGHT_OF_FIRST_RATE * FIRST_CHANGE_RATE) / (pairs + WEIGHT_OF_FIRST_RATE);
    let rate = |bit: usize| (counts[bit] + WEIGHT_OF_SYMBOL * of_symbol) / (pairs + WEIGHT_OF_SYMBOL);
    std::array::from_fn(|bit| if bit < width { rate(bit).clamp(LEAST_CHANGE_RATE, 0.5) } else { 0.5 })
}

/// The Hamming distance over the symbols that both have.
fn distance(instruction_set: InstructionSet, one: &[u8], other: &[u8]) -> u32 {
    let len = one.len().min(other.len());
    let [(one, one_rest), (other, other_rest)] = [one, other].map(|symbols| symbols[..len].as_chunks::<8>());
    with_simd!(instruction_set, |_| {
        let words =
            one.iter().zip(other).map(|(&one, &other)| u64::from_ne_bytes(one) ^ u64::from_ne_bytes(other));
        let rest =
            one_rest.iter().zip(other_rest).fold(0, |rest, (one, other)| rest << 8 | u64::from(one ^ other));
        words.fold(rest.count_ones(), |sum, word| sum.wrapping_add(word.count_ones()))
    })
}
