//! A map on bytes that is linear over GF(2), applied to whole vectors.

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x32, u64x4};

use super::affine::{self, TRANSPOSER};
use super::shuffle_blocks;

/// For each bit of a nibble, which image each entry of the two tables takes. Image 8 is zero.
static IMAGE_OF_ENTRY: [[u8; 32]; 4] = {
    let mut picks = [[8; 32]; 4];
    let mut index = 0;
    while index < 4 * 32 {
        let bit = index / 32;
        let entry = index % 32;
        if entry >> bit & 1 == 1 {
            picks[bit][entry] = (bit + entry / 16 * 4) as u8;
        }
        index += 1;
    }
    picks
};

#[derive(Clone, Copy)]
pub(crate) struct ByteMap<V: Simd> {
    simd: V,
    /// With GFNI, the first of these is the matrix.
    low_nibbles: V::u8s,
    high_nibbles: V::u8s,
}

impl<V: Simd> ByteMap<V> {
    /// Byte b of `images`, from the least significant, is the image of bit b.
    #[inline(always)]
    pub fn new(simd: V, images: u64) -> Self {
        if const { affine::is_available::<V>() } {
            let matrix = affine::apply(
                simd,
                affine::splat(simd, TRANSPOSER),
                affine::splat(simd, images.swap_bytes()),
            );
            let matrix = V::u8s::from_slice(simd, &matrix.as_slice()[..V::u8s::LEN]);
            return Self { simd, low_nibbles: matrix, high_nibbles: matrix };
        }
        let images: u8x32<V> = u64x4::load_array(simd, [images.to_le(), 0, images.to_le(), 0]).bitcast();
        let mut tables = u8x32::splat(simd, 0);
        for picks in &IMAGE_OF_ENTRY {
            tables ^= shuffle_blocks(images, u8x32::load_array_ref(simd, picks));
        }
        let (low, high): (u8x16<V>, u8x16<V>) = tables.split();
        Self { simd, low_nibbles: V::u8s::block_splat(low), high_nibbles: V::u8s::block_splat(high) }
    }

    #[inline(always)]
    pub fn apply(self, bytes: V::u8s) -> V::u8s {
        if const { affine::is_available::<V>() } {
            return affine::apply(self.simd, bytes, self.low_nibbles);
        }
        shuffle_blocks(self.low_nibbles, bytes & 15) ^ shuffle_blocks(self.high_nibbles, bytes >> 4)
    }
}
