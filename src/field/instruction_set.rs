//! The instruction sets, and portable vector code for each.

use fearless_simd::prelude::*;
use fearless_simd::{Level, u8x16};

/// Which kernels a field uses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum InstructionSet {
    Scalar,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Sse4_2(fearless_simd::Sse4_2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(feature = "research")]
    Counting,
}

impl InstructionSet {
    /// Those that this processor runs, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let _level = Level::new();
        [
            Some(Self::Scalar),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            _level.as_sse4_2().map(Self::Sse4_2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            _level.as_avx2().map(Self::Avx2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            _level.as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            _level.as_neon().map(Self::Neon),
        ]
        .into_iter()
        .flatten()
    }

    /// The one that `ASD_INSTRUCTION_SET` names, if this processor runs it, or else the fastest.
    pub fn best() -> Self {
        let wanted = std::env::var_os("ASD_INSTRUCTION_SET").unwrap_or_default();
        let named = Self::available().find(|set| set.name().to_bytes() == wanted.as_encoded_bytes());
        named.or(Self::available().last()).unwrap_or(Self::Scalar)
    }

    /// The vectors that every processor of the target has. Emulated ones cost far more to compile.
    #[cfg(target_feature = "sse2")]
    #[inline(always)]
    pub fn baseline() -> fearless_simd::Sse2 {
        Level::baseline().as_sse2().expect("the target has SSE2")
    }

    #[cfg(not(target_feature = "sse2"))]
    #[inline(always)]
    pub fn baseline() -> fearless_simd::Fallback {
        fearless_simd::Fallback::new()
    }

    pub fn name(self) -> &'static std::ffi::CStr {
        match self {
            Self::Scalar => c"scalar",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse4_2(_) => c"sse4.2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2(_) => c"avx2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512(_) => c"avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => c"neon",
            #[cfg(feature = "research")]
            Self::Counting => c"counting",
        }
    }
}

/// Shuffles the bytes of each 16 in a vector. SSE2 has no such instruction, and emulating it in place would take
/// kilobytes of code for each use.
#[inline(always)]
pub(crate) fn shuffle_blocks<V: Simd, T: SimdBase<V>>(vector: T, indices: T::ByteVector) -> T {
    #[inline(never)]
    fn emulate<V: Simd>(simd: V, bytes: &mut [u8], indices: &[u8]) {
        for (block, indices) in bytes.chunks_exact_mut(16).zip(indices.chunks_exact(16)) {
            let indices = u8x16::from_slice(simd, indices);
            u8x16::from_slice(simd, block).swizzle_dyn_within_blocks(indices).store_slice(block);
        }
    }
    let simd = vector.token();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let is_emulated = simd.level().as_sse4_2().is_none();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let is_emulated = false;
    if !is_emulated {
        return vector.swizzle_dyn_within_blocks(indices);
    }
    let mut bytes = vector.to_bytes();
    emulate(simd, bytes.as_mut_slice(), indices.as_slice());
    T::from_bytes(bytes)
}

/// Compiles `$body` for an instruction set, with `$simd` bound to its portable vectors. This serves the
/// work that does not depend on a field. SSE4.2 shares the baseline's copy, unless `shuffles` comes first.
macro_rules! with_simd {
    (shuffles, $instruction_set:expr, |$simd:pat_param| $body:expr) => {
        match $instruction_set {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Sse4_2(token) => $crate::field::with_simd!(@on token, $simd, $body),
            other => $crate::field::with_simd!(other, |$simd| $body),
        }
    };
    (@on $token:expr, $simd:pat_param, $body:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $body)
    }};
    ($instruction_set:expr, |$simd:pat_param| $body:expr) => {
        match $instruction_set {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Avx2(token) => $crate::field::with_simd!(@on token, $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Avx512(token) => $crate::field::with_simd!(@on token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::field::InstructionSet::Neon(token) => $crate::field::with_simd!(@on token, $simd, $body),
            _ => $crate::field::with_simd!(@on $crate::field::InstructionSet::baseline(), $simd, $body),
        }
    };
}
pub(crate) use with_simd;
