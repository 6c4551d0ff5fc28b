//! The Viterbi decoder.
//!
//! Two paths into one state differ by at most ten channel bits, the code's free distance. With soft
//! values up to 12, their metrics then differ by less than 128. So all 64 metrics fit in bytes, which may
//! wrap around and never need to be normalised. More finely quantised values need metrics of 16 bits.
//!
//! Each step waits for the one before it, which leaves most of a processor idle. So a long frame is cut into four
//! segments that overlap, and those run in step, as in a sliding-block decoder. They are the same on every instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{i8x32, i16x32, u32x8, u64x8};

use super::Inner;
use super::convolutional::{BUTTERFLIES, Choices, slot_of, trace_back};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;

/// The largest magnitude of a value for narrow metrics.
pub(crate) const LARGEST_NARROW: i8 = 12;
/// The same for wide metrics.
pub(crate) const LARGEST_WIDE: i16 = 3000;

/// Path metrics of 8 or 16 bits. Narrow ones are twice as fast, and lose a few hundredths of a decibel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MetricWidth {
    Narrow,
    Wide,
}

const WAYS: usize = 4;
const REGISTERS: usize = if cfg!(target_arch = "aarch64") { 32 } else { 16 };
/// The steps that a segment runs before its own, for its metrics to settle, and after them, for its survivors to merge.
const OVERLAP: usize = 64;
/// Survivors take longer to merge in a punctured code. Wide metrics stand for the conventional receiver, and get this too.
const LONG_OVERLAP: usize = 128;

pub(crate) struct Viterbi {
    instruction_set: InstructionSet,
    /// For narrow metrics, and for wide ones.
    shuffles: [Shuffles; 2],
    is_punctured: bool,
    /// The values to decode at each metric width, positive for bit 0. The caller writes them.
    pub narrow: Vec<i8>,
    pub wide: Vec<i16>,
    /// For each step, the cost of each pair of channel bits, side by side in one number.
    costs: Vec<u64>,
    choices: Vec<Choices>,
}

/// The shuffles that give each butterfly its straight and crossed costs, and its even and odd slots.
struct Shuffles {
    costs: [[u8; 64]; 2],
    slots: [[u8; 64]; 2],
}

impl Shuffles {
    /// For metrics of `size` bytes.
    #[inline(never)]
    fn new(inner: Inner, size: usize) -> Self {
        let (outputs, mut shuffles) =
            (inner.butterfly_outputs(), Self { costs: [[0; 64]; 2], slots: [[0; 64]; 2] });
        for byte in 0..size * BUTTERFLIES {
            let (lane, of_lane) = (byte / size, |source: usize| (source * size + byte % size) as u8);
            for (side, complement) in [(0, 0), (1, 3)] {
                shuffles.costs[side][byte] = of_lane((outputs[lane] ^ complement).into());
                shuffles.slots[side][byte] = of_lane(2 * lane + side);
            }
        }
        shuffles
    }
}

/// How a frame is cut. The segments start `pitch` steps apart, and the last goes on alone to the frame's end.
#[derive(Clone, Copy)]
struct Segments {
    pitch: usize,
    overlap: usize,
}

impl Segments {
    /// A frame that is too short for them to save time has none.
    fn of(steps: usize, overlap: usize) -> Option<Self> {
        let pitch = steps.saturating_sub(2 * overlap) / WAYS / 64 * 64;
        (pitch >= overlap).then_some(Self { pitch, overlap })
    }

    fn len(self) -> usize {
        self.pitch + 2 * self.overlap
    }

    /// Whether a segment's bits at a step are those that the frame takes.
    fn owns(self, way: usize, step: usize) -> bool {
        (way == 0 || step >= self.overlap) && (way == WAYS - 1 || step < self.pitch + self.overlap)
    }
}

impl Viterbi {
    pub fn new(
        instruction_set: InstructionSet,
        inner: Inner,
        is_punctured: bool,
        steps: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        Ok(Self {
            instruction_set,
            shuffles: [1, 2].map(|size| Shuffles::new(inner, size)),
            is_punctured,
            narrow: budget.zeroed(2 * steps)?,
            wide: budget.zeroed(2 * steps)?,
            costs: budget.zeroed(steps)?,
            choices: budget.zeroed(steps + 2 * LONG_OVERLAP * WAYS)?,
        })
    }

    /// Writes the likeliest bits for the first `steps` pairs of values. Any state may start the path.
    pub fn decode(
        &mut self,
        metric_width: MetricWidth,
        steps: usize,
        end_state: Option<usize>,
        bits: &mut [u64],
    ) {
        let is_narrow = metric_width == MetricWidth::Narrow;
        let segments =
            Segments::of(steps, if is_narrow && !self.is_punctured { OVERLAP } else { LONG_OVERLAP });
        let len = segments.map_or(0, Segments::len);
        let first_alone = segments.map_or(0, |segments| (WAYS - 1) * segments.pitch + len);
        let Self { instruction_set, shuffles: [of_narrow, of_wide], narrow, wide, costs, choices, .. } = self;
        let (together, alone) = choices[..WAYS * len + steps - first_alone].split_at_mut(WAYS * len);
        let (together, alone) = (together.as_chunks_mut::<WAYS>().0, alone.as_chunks_mut::<1>().0);
        let pitch = segments.map_or(0, |segments| segments.pitch);
        let mut best = if is_narrow {
            let (pairs, costs) = (&narrow.as_chunks().0[..steps], bytemuck::cast_slice_mut(costs));
            with_simd!(shuffles, *instruction_set, |simd| bytes::run(
                simd, of_narrow, pairs, costs, pitch, together, alone
            ))
        } else {
            let pairs = &wide.as_chunks().0[..steps];
            with_simd!(shuffles, *instruction_set, |simd| shorts::run(
                simd, of_wide, pairs, costs, pitch, together, alone
            ))
        };
        with_simd!(*instruction_set, |_| {
            let last = end_state.map_or(best[WAYS - 1], slot_of);
            [best[WAYS - 1]] = trace_back(alone, [last], |word, [path]| bits[first_alone / 64 + word] = path);
            let Some(segments) = segments else { return };
            trace_back(together, best, |word, paths| {
                for way in (0..WAYS).filter(|&way| segments.owns(way, 64 * word)) {
                    bits[way * pitch / 64 + word] = paths[way];
                }
            });
        });
    }
}

/// Defines the recursion for one width of metric. An edge costs the values of the channel bits that it sets.
macro_rules! recursion {
    ($name:ident, $vector:ident, $metric:ty, $largest:expr, $costs:ty, $splat:ident) => {
        mod $name {
            use super::*;

            /// The metrics of the even slots and of the odd ones.
            type Metrics<V> = ($vector<V>, $vector<V>);

            /// The [`Shuffles`] in registers.
            #[derive(Clone, Copy)]
            struct Picks<V: Simd> {
                costs: [<$vector<V> as Bytes>::Bytes; 2],
                slots: [<$vector<V> as Bytes>::Bytes; 2],
            }

            /// Returns the best last slot of each segment.
            #[inline(always)]
            pub fn run<V: Simd>(
                simd: V,
                shuffles: &Shuffles,
                pairs: &[[$metric; 2]],
                costs: &mut [$costs],
                pitch: usize,
                together: &mut [[Choices; WAYS]],
                alone: &mut [[Choices; 1]],
            ) -> [usize; WAYS] {
                let costs = &mut costs[..pairs.len()];
                for (costs, &pair) in costs.iter_mut().zip(pairs) {
                    *costs = costs_of(pair);
                }
                let picks = Picks {
                    costs: [load(simd, &shuffles.costs[0]), load(simd, &shuffles.costs[1])],
                    slots: [load(simd, &shuffles.slots[0]), load(simd, &shuffles.slots[1])],
                };
                let mut metrics = [($vector::splat(simd, 0), $vector::splat(simd, 0)); WAYS];
                // As many segments run in step as have room for their metrics in half the registers.
                let group = (REGISTERS / 2 * size_of::<V::u8s>() / size_of::<Metrics<V>>()).clamp(1, WAYS);
                for first in (0..WAYS).step_by(group) {
                    let mut own = [($vector::splat(simd, 0), $vector::splat(simd, 0)); WAYS];
                    let ways =
                        [0, 1, 2, 3].map(|way| &costs[(first + way % group) * pitch..][..together.len()]);
                    for (step, choices) in together.iter_mut().enumerate() {
                        choices[first] = advance(simd, &mut own[0], ways[0][step], picks);
                        if group > 1 {
                            choices[first + 1] = advance(simd, &mut own[1], ways[1][step], picks);
                        }
                        if group > 2 {
                            choices[2] = advance(simd, &mut own[2], ways[2][step], picks);
                            choices[3] = advance(simd, &mut own[3], ways[3][step], picks);
                        }
                    }
                    metrics[first..][..group].copy_from_slice(&own[..group]);
                }
                for (&costs, [choices]) in costs[pairs.len() - alone.len()..].iter().zip(alone) {
                    *choices = advance(simd, &mut metrics[WAYS - 1], costs, picks);
                }
                let mut best = [0; WAYS];
                for way in if together.is_empty() { WAYS - 1 } else { 0 }..WAYS {
                    best[way] = best_slot(metrics[way]);
                }
                best
            }

            #[inline(always)]
            fn load<V: Simd>(simd: V, shuffle: &[u8; 64]) -> <$vector<V> as Bytes>::Bytes {
                SimdBase::from_slice(simd, &shuffle[..size_of::<$vector<V>>()])
            }

            /// All four are raised alike, so that none is negative and none borrows from the next.
            #[inline(always)]
            fn costs_of([first, second]: [$metric; 2]) -> $costs {
                let lanes = |set: [$costs; 4]| {
                    (0..4).fold(0, |sum, lane| sum | set[lane] << (lane as u32 * <$metric>::BITS))
                };
                let of_first = (first as $costs).wrapping_mul(lanes([0, 1, 0, 1]));
                let of_second = (second as $costs).wrapping_mul(lanes([0, 0, 1, 1]));
                lanes([2 * $largest as $costs; 4]).wrapping_add(of_first).wrapping_add(of_second)
            }

            #[inline(always)]
            fn advance<V: Simd>(
                simd: V,
                metrics: &mut Metrics<V>,
                costs: $costs,
                picks: Picks<V>,
            ) -> Choices {
                let (even, odd) = *metrics;
                let costs: $vector<V> = $splat::splat(simd, costs).bitcast();
                let straight = costs.swizzle_dyn_within_blocks(picks.costs[0]);
                let crossed = costs.swizzle_dyn_within_blocks(picks.costs[1]);
                let (low, high) = (even + straight, even + crossed);
                let (low_gain, high_gain) = (odd + crossed - low, odd + straight - high);
                let (low, high) = (low + low_gain.min(0), high + high_gain.min(0));
                // Only AVX-512 takes any bytes of two vectors in one instruction.
                *metrics = if size_of::<V::u8s>() == 64 {
                    (
                        low.concat_swizzle_dyn(high, picks.slots[0]),
                        low.concat_swizzle_dyn(high, picks.slots[1]),
                    )
                } else {
                    low.deinterleave(high)
                };
                Choices(low_gain.simd_lt(0).to_bitmask() | high_gain.simd_lt(0).to_bitmask() << BUTTERFLIES)
            }

            #[inline(always)]
            fn best_slot<V: Simd>((even, odd): Metrics<V>) -> usize {
                let (even, odd) = (even - even[0], odd - even[0]);
                let least = even.min(odd).reduce_min();
                let [even, odd] = [even.simd_eq(least).to_bitmask(), odd.simd_eq(least).to_bitmask()];
                if even != 0 {
                    2 * even.trailing_zeros() as usize
                } else {
                    2 * odd.trailing_zeros() as usize + 1
                }
            }
        }
    };
}
recursion!(bytes, i8x32, i8, LARGEST_NARROW, u32, u32x8);
recursion!(shorts, i16x32, i16, LARGEST_WIDE, u64, u64x8);
