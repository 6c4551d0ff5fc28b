//! The reliability of one codeword's soft bits.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::math::exp_neg;
use super::signs::{self, RUN};
use super::{Magnitudes, Mark, Mass, Reliability, Shortlist, SoftBits, SoftValues};
use crate::code::{Change, Code};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;

/// Most frames need only their signs, so the magnitudes are read in a step of their own.
pub(crate) struct BitReliability {
    instruction_set: InstructionSet,
    /// Finite for unmarked symbols. Infinite for marked ones, and up to a whole number of runs.
    magnitudes: Vec<f32>,
    /// The codeword's values as floats, if they cannot be read where they stand.
    gathered: Vec<f32>,
    is_gathered: bool,
    signs: Vec<u64>,
    n: usize,
    bits: usize,
    lsb_first: bool,
    /// A magnitude up to this says nothing about its bit.
    unknown: f32,
    is_float: bool,
}

impl BitReliability {
    pub fn new(code: &Code, budget: &mut Budget) -> Result<Self> {
        let bits = code.symbol_bits() as usize;
        let count = (code.n() * bits).next_multiple_of(RUN);
        Ok(Self {
            instruction_set: code.field().instruction_set(),
            magnitudes: budget.zeroed(count)?,
            gathered: budget.zeroed(count)?,
            is_gathered: false,
            signs: budget.zeroed(count / RUN + 1)?,
            n: 0,
            bits,
            lsb_first: false,
            unknown: 0.0,
            is_float: true,
        })
    }

    /// Reads the signs of codeword `lane` of `depth` interleaved ones. Returns how many of its values
    /// say nothing or are NaN.
    pub fn read_signs(&mut self, input: SoftBits, n: usize, lane: usize, depth: usize) -> usize {
        self.n = n;
        self.lsb_first = input.lsb_first;
        self.is_float = matches!(input.values, SoftValues::F32(_) | SoftValues::F64(_));
        self.unknown = input.unknown();
        self.is_gathered = depth > 1 || matches!(input.values, SoftValues::I16(_) | SoftValues::F64(_));
        if self.is_gathered {
            self.gather(input, lane, depth);
        }
        let values =
            if self.is_gathered { SoftValues::F32(&self.gathered[..n * self.bits]) } else { input.values };
        let signs = &mut self.signs;
        match values {
            SoftValues::I8(values) => {
                signs::of_bytes(self.instruction_set, values, input.one_is_high, false, signs)
            }
            SoftValues::U8(values) => signs::of_bytes(
                self.instruction_set,
                bytemuck::cast_slice(values),
                input.one_is_high,
                true,
                signs,
            ),
            SoftValues::F32(values) => {
                signs::of_floats(self.instruction_set, values, input.one_is_high, input.unknown(), signs)
            }
            SoftValues::I16(_) | SoftValues::F64(_) => unreachable!("these are gathered"),
        }
    }

    /// Writes the decisions that the signs give.
    pub fn decide(&self, decisions: &mut [u16]) {
        with_simd!(self.instruction_set, |_| signs::to_symbols(
            &self.signs,
            self.bits,
            self.lsb_first,
            decisions
        ));
    }

    /// Reads the magnitudes of the `input` whose signs were read last.
    pub fn read_magnitudes(&mut self, input: SoftBits) {
        let count = self.n * self.bits;
        let (magnitudes, padding) = self.magnitudes[..count.next_multiple_of(RUN)].split_at_mut(count);
        padding.fill(f32::INFINITY);
        // As integers, magnitudes keep their order and NaN comes above infinity.
        let finite = |value: f32| f32::from_bits(value.abs().to_bits().min(f32::MAX.to_bits()));
        let values = if self.is_gathered { SoftValues::F32(&self.gathered) } else { input.values };
        with_simd!(self.instruction_set, |_| if let SoftValues::F32(values) = values {
            magnitudes.iter_mut().zip(values).for_each(|(magnitude, &value)| *magnitude = finite(value));
        } else {
            input.write_floats(1.0, magnitudes, f32::abs);
        });
    }

    /// Whether none of a symbol's values says anything.
    pub fn is_blank(&self, position: usize) -> bool {
        self.symbol(position as u16).iter().all(|&magnitude| magnitude <= self.unknown)
    }

    pub fn ignore_marked(&mut self, marks: &[Mark]) {
        for (symbol, &mark) in self.magnitudes.chunks_exact_mut(self.bits).zip(marks) {
            if mark != Mark::None {
                symbol.fill(f32::INFINITY);
            }
        }
    }

    fn gather(&mut self, input: SoftBits, lane: usize, depth: usize) {
        let factor = input.factor_into_range();
        let run = if depth == 1 { input.len() } else { self.bits };
        let starts = (lane * run..input.len()).step_by(depth * run);
        with_simd!(self.instruction_set, |_| for (start, out) in starts.zip(self.gathered.chunks_mut(run)) {
            input.slice(start..start + run).write_floats(factor, out, |value| value);
        });
    }

    /// The cost of flipping each bit, in the order of the input.
    pub fn magnitudes(&self) -> &[f32] {
        &self.magnitudes[..self.n * self.bits]
    }

    /// The change that flips one of those bits.
    #[inline(always)]
    pub fn change_of(&self, index: u32) -> Change {
        let position = if self.bits == 8 { index / 8 } else { index / self.bits as u32 };
        Change { position: position as u16, flip: self.bit(index as usize - position as usize * self.bits) }
    }

    #[inline(always)]
    fn symbol(&self, position: u16) -> &[f32] {
        &self.magnitudes[usize::from(position) * self.bits..][..self.bits]
    }

    #[inline(always)]
    fn padded(&self) -> &[f32] {
        &self.magnitudes[..(self.n * self.bits).next_multiple_of(RUN)]
    }

    /// The bit of a symbol that its value number `offset` stands for.
    #[inline(always)]
    fn bit(&self, offset: usize) -> u16 {
        1 << if self.lsb_first { offset } else { self.bits - 1 - offset }
    }

    /// Offers `flip` with each set of the bits from `first` on that the list might keep.
    fn offer_subsets(&self, position: u16, first: usize, flip: u16, cost: f32, list: &mut Shortlist) {
        for (offset, &magnitude) in self.symbol(position).iter().enumerate().skip(first) {
            if cost + magnitude < list.bound() {
                list.offer(position, flip | self.bit(offset), cost + magnitude);
                self.offer_subsets(position, offset + 1, flip | self.bit(offset), cost + magnitude, list);
            }
        }
    }

    #[inline]
    fn offer_bit(&self, index: usize, one_per_symbol: bool, skipped: &[u16], list: &mut Shortlist) {
        let position = (index as u32 / self.bits as u32) as u16;
        let symbol = self.symbol(position);
        let offset = index - usize::from(position) * self.bits;
        let cost = symbol[offset];
        let beats = |(other, &magnitude): (usize, &f32)| {
            (magnitude < cost) | ((magnitude == cost) & (other < offset))
        };
        let is_beaten =
            one_per_symbol && symbol.iter().enumerate().fold(false, |any, other| any | beats(other));
        if !is_beaten && !skipped.contains(&position) {
            list.offer(position, self.bit(offset), cost);
        }
    }
}

/// A magnitude that about twice `wanted` of these are below, if they are spread smoothly: the mean
/// of the least ones in that many groups.
#[inline(always)]
fn estimate_bound(runs: &[[f32; RUN]], wanted: usize) -> f32 {
    let lesser = |a: f32, b: f32| -> f32 { if b < a { b } else { a } };
    let mut least = [f32::INFINITY; RUN];
    for run in runs {
        for lane in 0..RUN {
            least[lane] = lesser(least[lane], run[lane]);
        }
    }
    let mut groups = RUN;
    while groups >= 3 * wanted + 12 {
        groups /= 2;
        for lane in 0..groups {
            least[lane] = lesser(least[lane], least[lane + groups]);
        }
    }
    if 3 * wanted > 2 * groups { f32::INFINITY } else { least[..groups].iter().sum::<f32>() / groups as f32 }
}

impl Reliability for BitReliability {
    fn cost(&self, position: u16, flip: u16) -> f64 {
        let flipped =
            self.symbol(position).iter().enumerate().filter(|&(offset, _)| flip & self.bit(offset) != 0);
        flipped.map(|(_, &magnitude)| f64::from(magnitude)).sum()
    }

    fn masses(&self, scale: f32, out: &mut [f32]) {
        const SYMBOLS: usize = 16;
        with_simd!(self.instruction_set, |_| {
            for (masses, magnitudes) in out.chunks_mut(SYMBOLS).zip(self.padded().chunks(SYMBOLS * self.bits))
            {
                let mut factors: [f32; SYMBOLS * 16] = [1.0; SYMBOLS * 16];
                for (factor, &magnitude) in factors.iter_mut().zip(magnitudes) {
                    *factor = 1.0 + exp_neg(scale * magnitude);
                }
                let product = |(mass, symbol): (&mut f32, &[f32])| *mass = symbol.iter().product();
                // A constant length is unrolled.
                if self.bits == 8 {
                    masses.iter_mut().zip(factors.chunks_exact(8)).for_each(product);
                } else {
                    masses.iter_mut().zip(factors.chunks_exact(self.bits)).for_each(product);
                }
            }
        });
    }

    fn ln_ties(&self) -> f64 {
        let unknown_bits: u32 = with_simd!(self.instruction_set, |_| {
            self.padded().iter().map(|&magnitude| u32::from(magnitude <= self.unknown)).sum()
        });
        f64::from(unknown_bits) * std::f64::consts::LN_2
    }

    fn strengths(&self, ceiling: f32, out: &mut [f32]) {
        for (strength, symbol) in out.iter_mut().zip(self.magnitudes.chunks_exact(self.bits)) {
            let is_marked = symbol[0] == f32::INFINITY;
            *strength = if is_marked {
                symbol[0]
            } else {
                symbol.iter().map(|magnitude| magnitude.min(ceiling)).sum()
            };
        }
    }

    fn bits(&self) -> Option<&BitReliability> {
        Some(self)
    }

    fn has_scale(&self) -> bool {
        self.is_float
    }

    fn alternatives(&self, position: u16, list: &mut Shortlist) {
        self.offer_subsets(position, 0, 0, 0.0, list);
    }

    fn weakest(&self, one_per_symbol: bool, wanted: usize, skipped: &[u16], list: &mut Shortlist) {
        let runs = self.padded().as_chunks().0;
        with_simd!(self.instruction_set, |simd| {
            // A good first bound saves most insertions. One that proves too low costs a second pass.
            for bound in [estimate_bound(runs, wanted), f32::INFINITY] {
                list.restart(wanted, bound);
                for (start, run) in (0..).step_by(RUN).zip(runs) {
                    let mut weak = 0;
                    for (index, magnitudes) in run.as_chunks::<16>().0.iter().enumerate() {
                        let below = f32x16::load_array_ref(simd, magnitudes).simd_lt(list.bound());
                        weak |= below.to_bitmask() << (16 * index);
                    }
                    while weak != 0 {
                        self.offer_bit(start + weak.trailing_zeros() as usize, one_per_symbol, skipped, list);
                        weak &= weak - 1;
                    }
                }
                if list.flips().len() == wanted || bound == f32::INFINITY {
                    break;
                }
            }
        });
    }
}

impl Mass for BitReliability {
    fn ln_total_mass(&self, scale: f32) -> f64 {
        Magnitudes::new(self.instruction_set, self.padded()).ln_total_mass(scale)
    }
}
