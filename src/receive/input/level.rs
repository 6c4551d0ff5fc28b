//! Estimates a signal's level. Values come in any type and at any scale, so all that depends on their size is here.

use std::f64::consts::FRAC_2_PI;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, i8x64};

use crate::field::{InstructionSet, with_simd};
use crate::link::viterbi::{LARGEST_NARROW, LARGEST_WIDE};
use crate::soft::math::{ROUND, total};
use crate::soft::signs::RUN;
use crate::soft::{Magnitudes, Scales, SoftBits, SoftValues};

/// Infinite values are cut down to this, so that sums of them stay finite.
const CERTAIN: f32 = 1e34;
/// Doubles of these magnitudes need no scaling to become floats.
const ORDINARY: Range<f64> = 1e-15..1e15;
/// The level is followed in blocks of this many values.
const BLOCK: usize = 64;
/// A level within this ratio of the recent one has not changed.
const STEADY: Range<f32> = 0.67..1.5;
/// What a block's mean magnitude is quantised to: each block's for narrow metrics, and the strongest's for wide ones.
/// Only values that are seldom wrong then clip.
const NARROW_MEAN: f32 = 6.1;
const WIDE_MEAN: f32 = 1024.0;

/// An LLR grows with its value only up to so many typical magnitudes, so that an impulse cannot outweigh the rest.
const MOST_TYPICALS: f32 = 5.0;

/// Writes values as finite floats that are positive for bit 0, and zero if they say nothing.
pub(crate) fn convert(instruction_set: InstructionSet, input: SoftBits, factor: f64, out: &mut [f32]) {
    let negation = if input.one_is_high { -0.0_f32 } else { 0.0 }.to_bits();
    let unknown = input.unknown();
    with_simd!(instruction_set, |_| input.write_floats(factor, out, |value| {
        let signed = f32::from_bits(value.clamp(-CERTAIN, CERTAIN).to_bits() ^ negation);
        if value.abs() <= unknown { 0.0 } else { signed }
    }));
}

/// What a stream's doubles are multiplied by. The first that is not zero decides, until an ordinary one comes.
#[derive(Default)]
pub(crate) struct Factor(Option<f64>);

impl Factor {
    /// The factor for the start of `input`, and the number of values for which it holds.
    pub fn for_start(&mut self, input: SoftBits) -> (f64, usize) {
        let (SoftValues::F64(values), false) = (input.values, self.0 == Some(1.0)) else {
            return (1.0, input.len());
        };
        let len = values.iter().position(|value| ORDINARY.contains(&value.abs())).unwrap_or(values.len());
        if len == 0 {
            self.0 = Some(1.0);
            return (1.0, input.len());
        }
        let first = values[..len].iter().position(|value| value.is_finite() && *value != 0.0);
        self.0 = self.0.or(first.map(|first| input.slice(first..first + 1).factor_into_range()));
        (self.0.unwrap_or(1.0), len)
    }
}

/// The magnitudes of a frame as a whole.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// About the geometric mean of those that are neither zero nor known.
    typical: f32,
    /// Any number of values may stand well clear above the others. They are bits that the caller knows.
    least_known: f32,
}

impl Level {
    pub fn of(instruction_set: InstructionSet, values: &[f32]) -> Self {
        // A float's bits are close to its logarithm.
        const SHIFT: u32 = 15;
        const OCTAVE: u32 = 1 << (23 - SHIFT);
        const MOST_LEVELS_OF_CERTAINTY: usize = 4;
        let logarithm = |value: &f32| value.abs().to_bits() >> SHIFT;
        let mut typical = 0;
        let mut ceiling = f32::INFINITY.to_bits() >> SHIFT;
        let mut least_known = ceiling;
        with_simd!(instruction_set, |_| for _ in 0..=MOST_LEVELS_OF_CERTAINTY {
            let mut sum = 0;
            let mut count = 0;
            let mut highest = 0;
            for run in values.chunks(1 << 15) {
                let kept = run.iter().map(logarithm).map(|own| if own < ceiling { own } else { 0 });
                let totals = kept.fold((0_u32, 0_u32, 0), |(sum, count, highest), own| {
                    (sum.wrapping_add(own), count.wrapping_add((own > 0).into()), highest.max(own))
                });
                sum += u64::from(totals.0);
                count += u64::from(totals.1);
                highest = highest.max(totals.2);
            }
            let Some(mean) = (sum << SHIFT).checked_div(count) else { break };
            typical = mean as u32;
            least_known = ceiling;
            ceiling = highest.saturating_sub(2 * OCTAVE);
            let is_in_gap = |value: &f32| logarithm(value).wrapping_sub(ceiling) < OCTAVE;
            if values.chunks(64).any(|run| run.iter().fold(false, |any, value| any | is_in_gap(value))) {
                break;
            }
        });
        Self { typical: usable(f32::from_bits(typical)), least_known: f32::from_bits(least_known << SHIFT) }
    }

    /// Writes values for narrow Viterbi metrics, at a scale that follows fades and steps of gain. Where the
    /// level changes, it favours the weaker side: clipping loses less than rounding to zero does.
    pub fn quantise(self, instruction_set: InstructionSet, values: &[f32], out: &mut [i8]) {
        /// Each of the three loops below covers this many blocks, so that their latencies overlap.
        const RUN: usize = 16;
        let (blocks, rest) = values.as_chunks::<BLOCK>();
        let (outs, out_rest) = out[..values.len()].as_chunks_mut::<BLOCK>();
        with_simd!(instruction_set, |simd| {
            let mut steady = 0.0;
            // The means of a run's blocks, and of one on each side. A block that has none has 0.
            let mut means = [0.0; RUN + 2];
            means[RUN + 1] = self.mean_of(simd, blocks.first());
            let mut scales = [0.0; RUN];
            for first in (0..=blocks.len()).step_by(RUN) {
                means.copy_within(RUN.., 0);
                for (index, mean) in means[2..].iter_mut().enumerate() {
                    *mean = self.mean_of(simd, blocks.get(first + 1 + index));
                }
                let locals: [f32; RUN] = std::array::from_fn(|index| {
                    self.local_level(means[index], means[index + 1], means[index + 2])
                });
                for (scale, local) in scales.iter_mut().zip(locals) {
                    // A scale that jitters from block to block would weigh them unfairly.
                    let is_steady = local > STEADY.start * steady && local < STEADY.end * steady;
                    steady = if is_steady { 0.875 * steady + 0.125 * local } else { local };
                    *scale = NARROW_MEAN / steady;
                }
                for ((out, block), &scale) in outs[first..].iter_mut().zip(&blocks[first..]).zip(&scales) {
                    round(simd, block, scale, out);
                }
            }
            let (mut last, mut last_out) = ([0.0; BLOCK], [0; BLOCK]);
            last[..rest.len()].copy_from_slice(rest);
            round(simd, &last, scales[blocks.len() % RUN], &mut last_out);
            out_rest.copy_from_slice(&last_out[..rest.len()]);
        });
    }

    /// A block's level, from its own mean and those of the blocks on each side.
    #[inline(always)]
    fn local_level(self, before: f32, own: f32, after: f32) -> f32 {
        let or = |mean: f32, other: f32| if mean > 0.0 { mean } else { other };
        let mean = or(own, or(before, or(after, self.typical)));
        let (before, after) = (or(before, or(after, mean)), or(after, or(before, mean)));
        usable(mean.sqrt() * (if before < after { before } else { after }).sqrt())
    }

    /// Writes values for wide Viterbi metrics, all at one scale, as the conventional receiver has them.
    pub fn quantise_wide(self, instruction_set: InstructionSet, values: &[f32], out: &mut [i16]) {
        let mut strongest = self.typical;
        with_simd!(instruction_set, |simd| for block in values.as_chunks().0 {
            strongest = strongest.max(self.mean_of(simd, Some(block)));
        });
        round_wide(instruction_set, values, WIDE_MEAN / strongest, out);
    }

    /// The mean of a block's magnitudes that are neither zero nor known, or 0 if there are too few of them.
    #[inline(always)]
    fn mean_of<V: Simd>(self, simd: V, block: Option<&[f32; BLOCK]>) -> f32 {
        let Some(block) = block else { return 0.0 };
        let zero = f32x16::splat(simd, 0.0);
        let mut sums = zero;
        let mut count = 0;
        for run in block.as_chunks().0 {
            let magnitudes = f32x16::load_array_ref(simd, run).abs();
            let kept = magnitudes.simd_lt(self.least_known).select(magnitudes, zero);
            sums += kept;
            count += kept.simd_gt(0.0).to_bitmask().count_ones();
        }
        if count as usize >= BLOCK / 8 { total(sums) / count as f32 } else { 0.0 }
    }

    /// Starts an estimate of the scale that makes LLRs of the values.
    #[inline(always)]
    pub fn moments<V: Simd>(self, simd: V) -> Moments<V> {
        let zero = f32x16::splat(simd, 0.0);
        Moments { per_typical: 1.0 / self.typical, sums: zero, squares: zero, count: 0 }
    }
}

/// Writes values for wide Viterbi metrics, and clips only those that were infinite. Unlike a [`Level`], it cannot take hard
/// bits among nearly erased values for known bits among ordinary ones.
pub(crate) fn quantise_in_proportion(instruction_set: InstructionSet, values: &[f32], out: &mut [i16]) {
    let (runs, rest) = values.as_chunks::<16>();
    let mut last = [0.0; 16];
    last[..rest.len()].copy_from_slice(rest);
    let largest = with_simd!(instruction_set, |simd| {
        let mut largest = f32x16::splat(simd, 0.0);
        for run in runs.iter().chain([&last]) {
            let magnitudes = f32x16::load_array_ref(simd, run).abs();
            largest = largest.max(magnitudes.simd_lt(CERTAIN).select(magnitudes, f32x16::splat(simd, 0.0)));
        }
        largest.reduce_max()
    });
    round_wide(instruction_set, values, 0.5 * f32::from(LARGEST_WIDE) / usable(largest), out);
}

fn round_wide(instruction_set: InstructionSet, values: &[f32], scale: f32, out: &mut [i16]) {
    let (scale, surest) = (scale.min(f32::MAX), f32::from(LARGEST_WIDE));
    let (runs, rest) = values.as_chunks::<16>();
    let (outs, out_rest) = out[..values.len()].as_chunks_mut::<16>();
    with_simd!(instruction_set, |simd| for (out, run) in outs.iter_mut().zip(runs) {
        let rounded = (f32x16::load_array_ref(simd, run) * scale).max(-surest).min(surest) + ROUND;
        *out = rounded.to_array().map(|value| value.to_bits() as i16);
    });
    for (out, value) in out_rest.iter_mut().zip(rest) {
        *out = ((value * scale).clamp(-surest, surest) + ROUND).to_bits() as i16;
    }
}

/// The moments of the *agreements*, which are the values times the signs of their decided bits, in typical magnitudes.
pub(crate) struct Moments<V: Simd> {
    per_typical: f32,
    sums: f32x16<V>,
    squares: f32x16<V>,
    count: u32,
}

impl<V: Simd> Moments<V> {
    #[inline(always)]
    pub fn add(&mut self, agreements: f32x16<V>) {
        let bounded = (agreements * self.per_typical).max(-MOST_TYPICALS).min(MOST_TYPICALS);
        self.sums += bounded;
        self.squares += bounded * bounded;
        self.count += agreements.abs().simd_gt(0.0).to_bitmask().count_ones();
    }

    #[inline(always)]
    pub fn calibration(&self) -> Calibration {
        let mean = total(self.sums) / self.count.max(1) as f32;
        let variance =
            (total(self.squares) / self.count.max(1) as f32 - mean * mean).max(0.2 * mean * mean).max(1e-9);
        Calibration { per_typical: self.per_typical, scale: (2.0 * mean / variance).max(0.0) }
    }
}

#[inline(always)]
fn round<V: Simd>(simd: V, block: &[f32; BLOCK], scale: f32, out: &mut [i8; BLOCK]) {
    let surest = f32::from(LARGEST_NARROW);
    let mut bytes = [i8x64::splat(simd, 0); 4];
    for (bytes, run) in bytes.iter_mut().zip(block.as_chunks().0) {
        *bytes = ((f32x16::load_array_ref(simd, run) * scale).max(-surest).min(surest) + ROUND).bitcast();
    }
    let low = usize::from(cfg!(target_endian = "big"));
    let [first, second] = [bytes[0].deinterleave(bytes[1]), bytes[2].deinterleave(bytes[3])];
    let shorts = [[first.0, first.1][low], [second.0, second.1][low]];
    let (even, odd) = shorts[0].deinterleave(shorts[1]);
    [even, odd][low].store_slice(out);
}

/// Turns values into log-likelihood ratios.
#[derive(Clone, Copy)]
pub(crate) struct Calibration {
    per_typical: f32,
    scale: f32,
}

impl Calibration {
    #[inline(always)]
    pub fn ratio(self, value: f32) -> f32 {
        (value * self.per_typical).clamp(-MOST_TYPICALS, MOST_TYPICALS) * self.scale
    }
}

/// Much less would make a scale of infinity.
#[inline(always)]
fn usable(magnitude: f32) -> f32 {
    magnitude.clamp(2e-38, 1e37)
}

/// What makes log-likelihood ratios of a frame's values, with no convolutional code to show their errors. It takes the
/// share of wrong signs to be that of a typical frame which needs a search. That holds for hard bits and in fades, where
/// the values' moments mislead. `room` must hold the values, and [`RUN`] more.
pub(crate) fn llr_scale(instruction_set: InstructionSet, values: &[f32], room: &mut Vec<f32>) -> f32 {
    const BIT_ERROR_RATE: f64 = 0.05;
    room.clear();
    room.extend(values.iter().filter(|&&value| value != 0.0).map(|value| value.abs()));
    let errors = BIT_ERROR_RATE * room.len().max(1) as f64;
    room.resize(room.len().next_multiple_of(RUN), f32::INFINITY);
    Scales::default().scale_for(&Magnitudes::new(instruction_set, room), errors).max(10.0 / CERTAIN)
}

/// The scales at which a few values might be log-likelihood ratios, from the mean magnitude of the wrong ones.
/// That is about one nat on any channel, and no known bit or step of gain among the right ones moves it.
pub(crate) fn scales_by_errors(mean_wrong: f32) -> [f32; 3] {
    [0.7, 1.4, 2.8].map(|nats| nats / usable(mean_wrong))
}

/// What makes log-likelihood ratios of the soft bits of a sync word and a header. Those are too few to show the
/// noise, so this takes the weakest signal that can be decoded. Known bits among them are left out.
pub(crate) fn header_scale(bits: &[f32]) -> f32 {
    let mean_below = |ceiling: f32| {
        let kept = bits.iter().map(|bit| bit.abs()).filter(|&magnitude| magnitude <= ceiling);
        kept.clone().sum::<f32>() / kept.count().max(1) as f32
    };
    7.0 / usable(mean_below(4.0 * mean_below(f32::MAX)))
}

/// Sets a bit for each of up to 64 values that is far weaker than their mean.
pub(crate) fn weak_among(values: &[f32]) -> u64 {
    let mean = values.iter().map(|value| value.abs()).sum::<f32>() / values.len() as f32;
    values.iter().rev().fold(0, |weak, value| weak << 1 | u64::from(value.abs() < 0.3 * mean))
}

/// Whether the magnitudes are those of steady Gaussian noise, or of silence. A signal's are more alike,
/// and a fading one's less. This is only a hint: the two can cancel out.
pub(crate) fn looks_like_noise(instruction_set: InstructionSet, values: &[f32]) -> bool {
    let blocks = values.as_chunks::<BLOCK>().0;
    let [magnitudes, squares, fourths, squares_of_blocks] = with_simd!(instruction_set, |simd| {
        let (mut totals, mut squares_of_blocks) = ([f64x8::splat(simd, 0.0); 3], 0.0);
        for block in blocks {
            let mut sum = f64x8::splat(simd, 0.0);
            for run in block.as_chunks::<8>().0 {
                let run = f64x8::simd_from(simd, run.map(f64::from)).abs();
                sum += run;
                totals[1] += run * run;
                totals[2] += (run * run) * (run * run);
            }
            totals[0] += sum;
            squares_of_blocks += sum.reduce_sum() * sum.reduce_sum();
        }
        [totals[0].reduce_sum(), totals[1].reduce_sum(), totals[2].reduce_sum(), squares_of_blocks]
    });
    if squares == 0.0 {
        return !blocks.is_empty();
    }
    let count = (blocks.len() * BLOCK) as f64;
    // Noise has an evenness of 2/π, give or take 0.34/√n. The weakest decodable signal has 0.70.
    let evenness = magnitudes * magnitudes / (squares * count);
    // Its kurtosis is 3, give or take 4.9/√n.
    let kurtosis = count * fourths / (squares * squares);
    // The variance between blocks, as a multiple of that of noise, is 1, give or take 11/√n.
    let unsteadiness = (count * squares_of_blocks / (magnitudes * magnitudes) - BLOCK as f64) / 0.571;
    (evenness - FRAC_2_PI).abs() < (1.25 / count.sqrt()).min(0.035)
        && kurtosis < 3.0 + 22.0 / count.sqrt()
        && unsteadiness < 1.0 + 48.0 / count.sqrt()
}
