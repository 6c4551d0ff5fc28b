//! The Viterbi decoder's add-compare-select step, on vectors. An edge costs the values of the channel bits that it sets.

use fearless_simd::prelude::*;
use fearless_simd::{i8x32, i8x64, i16x32, u8x64, u32x8, u32x16, u64x8};

use super::{LARGEST_NARROW, LARGEST_WIDE};
use crate::field::shuffle_blocks;
use crate::link::Inner;
use crate::link::convolutional::{BUTTERFLIES, Choices};

const REGISTERS: usize = if cfg!(target_arch = "aarch64") { 32 } else { 16 };

pub(super) trait Recursion: Copy {
    type Value: Copy;
    /// The cost of each pair of channel bits, side by side in one number.
    type Costs: Copy;
    type Metrics: Copy;
    /// How many sets of metrics fit in half the registers.
    const ROOM: usize;

    fn costs_of(pair: [Self::Value; 2]) -> Self::Costs;
    fn equal_metrics(self) -> Self::Metrics;
    fn advance(self, metrics: &mut Self::Metrics, costs: Self::Costs) -> Choices;
    fn best_slot(metrics: Self::Metrics) -> usize;
}

/// The shuffles that give each butterfly its straight and crossed costs, and its even and odd slots. They are data, since
/// the compiler rewrites shuffles that it can see into slower ones.
pub(super) struct Shuffles {
    costs: [[u8; 64]; 2],
    slots: [[u8; 64]; 2],
}

impl Shuffles {
    /// For metrics of `size` bytes. Narrow ones go on to the butterflies' second slots, whose two costs change places.
    #[inline(never)]
    pub fn new(inner: Inner, size: usize) -> Self {
        let outputs = inner.butterfly_outputs();
        let mut shuffles = Self { costs: [[0; 64]; 2], slots: [[0; 64]; 2] };
        for byte in 0..64 {
            let (half, butterfly) = (byte / size / BUTTERFLIES, byte / size % BUTTERFLIES);
            let of_lane = |lane: usize| (lane * size + byte % size) as u8;
            for side in 0..2 {
                shuffles.costs[side][byte] = of_lane(usize::from(outputs[butterfly]) ^ (3 * (side ^ half)));
                shuffles.slots[side][byte] = of_lane(2 * butterfly + side);
            }
        }
        shuffles
    }
}

/// Defines the recursion for one width of metric, with the even slots in one vector and the odd ones in another.
macro_rules! recursion {
    ($name:ident, $vector:ident, $metric:ty, $largest:expr, $costs:ty, $splat:ident, $choices:ident) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name<V: Simd> {
            costs: [<$vector<V> as Bytes>::Bytes; 2],
            slots: [<$vector<V> as Bytes>::Bytes; 2],
        }

        impl<V: Simd> $name<V> {
            #[inline(always)]
            pub fn new(simd: V, Shuffles { costs, slots }: &Shuffles) -> Self {
                let (len, load) = (size_of::<$vector<V>>(), SimdBase::from_slice);
                Self {
                    costs: [load(simd, &costs[0][..len]), load(simd, &costs[1][..len])],
                    slots: [load(simd, &slots[0][..len]), load(simd, &slots[1][..len])],
                }
            }
        }

        impl<V: Simd> Recursion for $name<V> {
            type Value = $metric;
            type Costs = $costs;
            type Metrics = ($vector<V>, $vector<V>);
            const ROOM: usize = REGISTERS / 2 * size_of::<V::u8s>() / size_of::<Self::Metrics>();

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
            fn equal_metrics(self) -> Self::Metrics {
                ($vector::splat(self.costs[0].simd, 0), $vector::splat(self.costs[0].simd, 0))
            }

            #[inline(always)]
            fn advance(self, metrics: &mut Self::Metrics, costs: $costs) -> Choices {
                let (even, odd) = *metrics;
                let costs: $vector<V> = $splat::splat(even.simd, costs).bitcast();
                let straight = shuffle_blocks(costs, self.costs[0]);
                let crossed = shuffle_blocks(costs, self.costs[1]);
                let (low, high) = (even + straight, even + crossed);
                let (low_gain, high_gain) = (odd + crossed - low, odd + straight - high);
                let (low, high) = (low + low_gain.min(0), high + high_gain.min(0));
                *metrics = if permutes_any_bytes::<V>() {
                    (low.concat_swizzle_dyn(high, self.slots[0]), low.concat_swizzle_dyn(high, self.slots[1]))
                } else {
                    low.deinterleave(high)
                };
                $choices(low_gain, high_gain)
            }

            #[inline(always)]
            fn best_slot((even, odd): Self::Metrics) -> usize {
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
recursion!(Narrow, i8x32, i8, LARGEST_NARROW, u32, u32x8, narrow_choices);
recursion!(Wide, i16x32, i16, LARGEST_WIDE, u64, u64x8, wide_choices);

#[inline(always)]
fn narrow_choices<V: Simd>(low_gain: i8x32<V>, high_gain: i8x32<V>) -> Choices {
    Choices(low_gain.simd_lt(0).to_bitmask() | high_gain.simd_lt(0).to_bitmask() << BUTTERFLIES)
}

/// Below AVX-512, only bytes give up their signs in one instruction.
#[inline(always)]
fn wide_choices<V: Simd>(low_gain: i16x32<V>, high_gain: i16x32<V>) -> Choices {
    Choices(if permutes_any_bytes::<V>() {
        low_gain.simd_lt(0).to_bitmask() | high_gain.simd_lt(0).to_bitmask() << BUTTERFLIES
    } else {
        low_gain.saturating_narrow(high_gain).simd_lt(0).to_bitmask()
    })
}

/// Only AVX-512 takes any of 64 bytes in one instruction.
pub(super) const fn permutes_any_bytes<V: Simd>() -> bool {
    size_of::<V::u8s>() == 64
}

/// [`Narrow`] with all the slots in one vector, which takes 10 instructions for a step in place of 16.
#[derive(Clone, Copy)]
pub(super) struct NarrowInOne<V: Simd> {
    costs: [u8x64<V>; 2],
    slots: [u8x64<V>; 2],
}

impl<V: Simd> NarrowInOne<V> {
    #[inline(always)]
    pub fn new(simd: V, Shuffles { costs, slots }: &Shuffles) -> Self {
        let load = u8x64::load_array_ref;
        Self {
            costs: [load(simd, &costs[0]), load(simd, &costs[1])],
            slots: [load(simd, &slots[0]), load(simd, &slots[1])],
        }
    }
}

impl<V: Simd> Recursion for NarrowInOne<V> {
    type Value = i8;
    type Costs = u32;
    type Metrics = i8x64<V>;
    const ROOM: usize = Narrow::<V>::ROOM;

    #[inline(always)]
    fn costs_of(pair: [i8; 2]) -> u32 {
        Narrow::<V>::costs_of(pair)
    }

    #[inline(always)]
    fn equal_metrics(self) -> i8x64<V> {
        i8x64::splat(self.costs[0].simd, 0)
    }

    #[inline(always)]
    fn advance(self, metrics: &mut i8x64<V>, costs: u32) -> Choices {
        let costs: i8x64<V> = u32x16::splat(metrics.simd, costs).bitcast();
        let from_even = metrics.swizzle_dyn(self.slots[0]) + shuffle_blocks(costs, self.costs[0]);
        let from_odd = metrics.swizzle_dyn(self.slots[1]) + shuffle_blocks(costs, self.costs[1]);
        let gain = from_odd - from_even;
        *metrics = from_even + gain.min(0);
        Choices(gain.simd_lt(0).to_bitmask())
    }

    #[inline(always)]
    fn best_slot(metrics: i8x64<V>) -> usize {
        let (low, high) = metrics.split();
        Narrow::best_slot(low.deinterleave(high))
    }
}
