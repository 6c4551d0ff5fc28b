//! One step of the BCJR algorithm's forward and backward recursions, on vectors.
//!
//! Probabilities are scaled only every few steps, and by a power of two. That keeps the sum over all states, and a
//! division, out of most steps' critical path.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16, mask32x16, u8x64, u16x32, u32x16};

use crate::field::shuffle_blocks;
use crate::link::Inner;
use crate::link::convolutional::{BUTTERFLIES, Choices, STATES};
use crate::soft::math::total;

pub(crate) const STEPS_PER_SCALING: usize = 4;
/// Scaling brings the sum of the probabilities to about 2 to this power. The steps until the next scaling then
/// seldom take them to slow subnormal numbers.
pub(crate) const TOP_EXPONENT: i32 = 100;
/// A smaller share of the probability is dropped at each scaling. It is 2^−73 of the sum.
const NEGLIGIBLE: f32 = (1 << 27) as f32;

/// The weight of each pair of channel bits, the first in the lower bit of the index.
pub(crate) type Weights = [f32; 4];
/// A probability for each slot.
pub(crate) type States<V> = [f32x16<V>; 4];
/// The same with only the first 16 bits of each float, which are close to its logarithm, in 128ths of an octave.
pub(crate) type Logs<V> = [u16x32<V>; 2];

/// The bytes of a step's [`Weights`] that belong to each butterfly's straight edges, and to its crossed ones.
pub(crate) struct Shuffles([[u8; 4 * BUTTERFLIES]; 2]);

impl Shuffles {
    pub fn new(inner: Inner) -> Self {
        let outputs = inner.butterfly_outputs();
        let mut shuffles = [[0; 4 * BUTTERFLIES]; 2];
        for (shuffle, complement) in shuffles.iter_mut().zip([0, 3]) {
            for (bytes, output) in shuffle.as_chunks_mut().0.iter_mut().zip(outputs) {
                *bytes = [0, 1, 2, 3].map(|byte| 4 * (output ^ complement) + byte);
            }
        }
        Self(shuffles)
    }
}

/// The [`Shuffles`] in registers, for each half of the butterflies.
#[derive(Clone, Copy)]
pub(crate) struct Picks<V: Simd>([[u8x64<V>; 2]; 2]);

impl<V: Simd> Picks<V> {
    #[inline(always)]
    pub fn new(simd: V, Shuffles([straight, crossed]): &Shuffles) -> Self {
        let load = u8x64::from_slice;
        Self([
            [load(simd, &straight[..64]), load(simd, &crossed[..64])],
            [load(simd, &straight[64..]), load(simd, &crossed[64..])],
        ])
    }

    /// The weights of one half's straight edges, from 2j to j and from 2j + 1 to j + 32, and of its crossed ones.
    #[inline(always)]
    fn edges(self, weights: &Weights, half: usize) -> (f32x16<V>, f32x16<V>) {
        let [straight, crossed] = self.0[half];
        let weights = f32x16::block_splat(f32x4::load_array_ref(straight.simd, weights));
        (shuffle_blocks(weights, straight), shuffle_blocks(weights, crossed))
    }

    /// What each slot gets from its even predecessor, and from its odd one.
    #[inline(always)]
    pub fn forward(self, states: States<V>, weights: &Weights) -> [States<V>; 2] {
        let (mut from_even, mut from_odd) = (states, states);
        for half in 0..2 {
            let (even, odd) = states[2 * half].deinterleave(states[2 * half + 1]);
            let (straight, crossed) = self.edges(weights, half);
            (from_even[half], from_even[half + 2]) = (even * straight, even * crossed);
            (from_odd[half], from_odd[half + 2]) = (odd * crossed, odd * straight);
        }
        [from_even, from_odd]
    }

    /// How well each slot explains a step and what follows it, from the same for the slots after it.
    #[inline(always)]
    pub fn backward(self, onward: States<V>, weights: &Weights) -> States<V> {
        let mut earlier = onward;
        for half in 0..2 {
            let (straight, crossed) = self.edges(weights, half);
            let (low, high) = (onward[half], onward[half + 2]);
            let even = low * straight + high * crossed;
            (earlier[2 * half], earlier[2 * half + 1]) = even.interleave(low * crossed + high * straight);
        }
        earlier
    }
}

/// All the probability in one slot, or an equal share in each.
#[inline(always)]
pub(crate) fn first_states<V: Simd>(simd: V, slot: Option<usize>) -> States<V> {
    let top = power_of_two(TOP_EXPONENT);
    let Some(slot) = slot else { return [f32x16::splat(simd, top / STATES as f32); 4] };
    let mut states = [f32x16::splat(simd, top); 4];
    weigh_slots(&mut states, 1 << slot, [0.0, 1.0]);
    states
}

/// Multiplies each slot by one of two `weights`, as its bit in `slots` says.
#[inline(always)]
pub(crate) fn weigh_slots<V: Simd>(states: &mut States<V>, slots: u64, weights: [f32; 2]) {
    let simd = states[0].simd;
    let (zero, one) = (f32x16::splat(simd, weights[0]), f32x16::splat(simd, weights[1]));
    for (quarter, states) in states.iter_mut().enumerate() {
        *states *= mask32x16::from_bitmask(simd, slots >> (16 * quarter)).select(one, zero);
    }
}

#[inline(always)]
pub(crate) fn add<V: Simd>([a, b]: [States<V>; 2]) -> States<V> {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]]
}

/// Which edge brings each slot more, and what the other brings.
#[inline(always)]
pub(crate) fn compare<V: Simd>([from_even, from_odd]: [States<V>; 2]) -> (Choices, Logs<V>) {
    let (mut choices, mut losers) = (0, from_even);
    for quarter in 0..4 {
        choices |= from_odd[quarter].simd_gt(from_even[quarter]).to_bitmask() << (16 * quarter);
        losers[quarter] = from_even[quarter].min(from_odd[quarter]);
    }
    (Choices(choices), logs(losers))
}

/// Quarters 0 and 1 alternate in the first vector, and 2 and 3 in the second.
#[inline(always)]
pub(crate) fn logs<V: Simd>(states: States<V>) -> Logs<V> {
    [high_halves(states[0], states[1]), high_halves(states[2], states[3])]
}

#[inline(always)]
fn high_halves<V: Simd>(one: f32x16<V>, other: f32x16<V>) -> u16x32<V> {
    let (one, other): (u32x16<V>, u32x16<V>) = (one.bitcast(), other.bitcast());
    (one >> 16 | other & 0xffff_0000).bitcast()
}

#[inline(always)]
pub(crate) fn sum<V: Simd>(states: &States<V>) -> f32 {
    total((states[0] + states[1]) + (states[2] + states[3]))
}

/// Scales the states, and returns the power of two that it multiplied them by. There is none if no path is left.
#[inline(always)]
pub(crate) fn scale<V: Simd>(states: &mut States<V>) -> Option<i32> {
    let sum = Some(sum(states)).filter(|&sum| sum > 0.0)?;
    // After a steep fall, one factor may not reach the top. The next scaling does the rest.
    let shift = (TOP_EXPONENT + 127 - (sum.to_bits() >> 23) as i32).min(127);
    for states in states {
        let scaled = *states * power_of_two(shift);
        *states = scaled.simd_lt(NEGLIGIBLE).select(f32x16::splat(scaled.simd, 0.0), scaled);
    }
    Some(shift)
}

#[inline(always)]
pub(crate) fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((exponent + 127) as u32) << 23)
}
