//! Finds the places where packed bits come near to a sync word. That rules out nearly every position at once.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::field::{InstructionSet, with_simd};
use crate::soft::signs::low_bits;

/// Up to 64 bits, the first in the lowest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Word {
    pub bits: u64,
    pub len: u32,
    pub most_wrong: u32,
}

impl Word {
    /// In how many places the first of `bits` differ from it.
    pub fn distance(self, bits: u64) -> u32 {
        low_bits(bits ^ self.bits, self.len as usize).count_ones()
    }

    /// Sets bit i of `near` if `bits`, from i on, are near to the sync word or to its opposite. `bits` needs
    /// one more element than `near`.
    pub fn find(self, instruction_set: InstructionSet, bits: &[u64], near: &mut [u64]) {
        with_simd!(instruction_set, |simd| for (near, pair) in near.iter_mut().zip(bits.windows(2)) {
            *near = self.near_either(simd, [pair[0], pair[1]]);
        });
    }

    #[inline(always)]
    fn near_either<V: Simd>(self, simd: V, bits: [u64; 2]) -> u64 {
        let mask = u64::MAX >> (64 - self.len);
        let most_wrong = i64::from(self.most_wrong);
        let mut near = 0;
        for first in (0..64).step_by(8) {
            let shifts = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first;
            let windows =
                u64x8::splat(simd, bits[0]) >> shifts | u64x8::splat(simd, bits[1] << 1) << (shifts ^ 63);
            let wrong = ((windows ^ self.bits) & mask).count_ones().cast_signed();
            let is_near = wrong.simd_lt(most_wrong + 1) | wrong.simd_gt(i64::from(self.len) - most_wrong - 1);
            near |= is_near.to_bitmask() << first;
        }
        near
    }
}
