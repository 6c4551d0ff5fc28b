//! GFNI's affine instruction, which multiplies each byte by a matrix of 8 × 8 bits.
//!
//! A product with a constant is linear on bits, so it is one such instruction in any field of up to 8
//! bits. Each 64-bit lane has its own matrix, whose byte 7 − i selects the bits that sum to bit i.

use fearless_simd::prelude::*;
use fearless_simd::{u8x64, u64x8};

/// With a lane's eight bytes as the matrix, this gives the matrix that maps bit 7 − j to byte j.
pub(super) const TRANSPOSER: u64 = 0x0102_0408_1020_4080;

/// Whether [`apply`] may be called: only AVX-512 has vectors of 64 bytes. As a constant, it spares the
/// other instruction sets from compiling the code behind it.
pub(super) const fn is_available<V: Simd>() -> bool {
    cfg!(any(target_arch = "x86", target_arch = "x86_64")) && <V::u8s as SimdBase<V>>::LEN == 64
}

/// For vectors of 32 or 64 bytes.
#[inline(always)]
pub(super) fn apply<V: Simd, B: SimdBase<V, Element = u8>>(_simd: V, _bytes: B, _matrices: B) -> B {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx512) = _simd.level().as_avx512() {
        let mut out = _bytes;
        x86::apply(avx512, out.as_mut_slice(), _matrices.as_slice());
        return out;
    }
    unreachable!("this instruction set has no affine instruction")
}

/// The products of two vectors in GFNI's own field, whose polynomial is 0x11b.
#[inline(always)]
pub(super) fn multiply<V: Simd>(_simd: V, _bytes: u8x64<V>, _factors: u8x64<V>) -> u8x64<V> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx512) = _simd.level().as_avx512() {
        let mut out = _bytes;
        x86::multiply(avx512, out.as_mut_slice(), _factors.as_slice());
        return out;
    }
    unreachable!("this instruction set has no GFNI")
}

/// The matrices that map a field of 8 bits to GFNI's own and back. α goes to a root of its polynomial there.
pub(super) fn isomorphism(field_poly: u32) -> Option<[u64; 2]> {
    let product = |a: u8, b: u8| {
        (0..8).rev().fold(0, |sum: u8, bit| (sum << 1) ^ ((sum >> 7) * 0x1b) ^ ((b >> bit & 1) * a))
    };
    let value_at =
        |poly: u32, x: u8| (0..=8).rev().fold(0, |sum, bit| product(sum, x) ^ (poly >> bit & 1) as u8);
    let root = (0..=u8::MAX).find(|&x| field_poly >> 8 == 1 && value_at(field_poly, x) == 0)?;
    let images: [u8; 8] = std::array::from_fn(|bit| value_at(1 << bit, root));
    let mut sources = [0; 8];
    for symbol in 1..=u8::MAX {
        let image = (0..8).fold(0, |image: u8, bit| image ^ ((symbol >> bit & 1) * images[bit]));
        if image.is_power_of_two() {
            sources[image.trailing_zeros() as usize] = symbol;
        }
    }
    Some([images, sources].map(|bytes| matrix_of(u64::from_le_bytes(bytes))))
}

#[inline(always)]
pub(super) fn splat<V: Simd>(simd: V, matrix: u64) -> u8x64<V> {
    u64x8::splat(simd, matrix).bitcast()
}

/// The matrix whose image of bit b is byte b of `images`.
pub(super) fn matrix_of(images: u64) -> u64 {
    let bits = (0..64).filter(|index| images >> index & 1 == 1);
    bits.fold(0, |matrix, index| matrix | 1 << (8 * (7 - index % 8) + index / 8))
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86 {
    #[cfg(target_arch = "x86")]
    use std::arch::x86 as arch;
    #[cfg(target_arch = "x86_64")]
    use std::arch::x86_64 as arch;

    use fearless_simd::prelude::*;
    use fearless_simd::{u8x32, u8x64};

    fearless_simd::kernel!(
        #[inline(always)]
        pub(super) fn apply(token: Avx512, bytes: &mut [u8], matrices: &[u8]) {
            if bytes.len() == 32 {
                let product = arch::_mm256_gf2p8affine_epi64_epi8::<0>(
                    u8x32::from_slice(token, bytes).into(),
                    u8x32::from_slice(token, matrices).into(),
                );
                u8x32::simd_from(token, product).store_slice(bytes);
            } else {
                let product = arch::_mm512_gf2p8affine_epi64_epi8::<0>(
                    u8x64::from_slice(token, bytes).into(),
                    u8x64::from_slice(token, matrices).into(),
                );
                u8x64::simd_from(token, product).store_slice(bytes);
            }
        }
    );

    fearless_simd::kernel!(
        #[inline(always)]
        pub(super) fn multiply(token: Avx512, bytes: &mut [u8], factors: &[u8]) {
            let product = arch::_mm512_gf2p8mul_epi8(
                u8x64::from_slice(token, bytes).into(),
                u8x64::from_slice(token, factors).into(),
            );
            u8x64::simd_from(token, product).store_slice(bytes);
        }
    );
}
