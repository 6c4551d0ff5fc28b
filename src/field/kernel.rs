//! The operations that the decoders are built from, and the choice of instruction set.

use std::ops::Range;

use fearless_simd::Level;

use super::{Field, Matrix, Storage, Symbol};

/// Kernels work on this many symbols at a time, so slices need slack up to a whole block.
pub(crate) const BLOCK: usize = 32;

/// The parts of a decode that multiplications are counted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Syndromes and the re-encoding transform.
    Reencoding,
    /// Building the module's basis.
    Formulation,
    /// Reducing the basis.
    Reduction,
    /// Finding the roots of Q and turning them into codewords.
    RootFinding,
}

/// Field arithmetic for one symbol width on one instruction set.
///
/// A *padded* slice holds element i at index `BLOCK + i`, and zeros for a block on either side.
pub(crate) trait Kernel: Copy {
    type Symbol: Symbol;

    fn field(&self) -> &Field;

    /// Compiles `body` for this instruction set, so that the kernels inline into it.
    fn inlined<R>(self, body: impl FnOnce() -> R) -> R;

    /// About how many products of a vector take as long as one on its own.
    #[inline(always)]
    fn products_per_scalar(self) -> usize {
        match (Self::Symbol::WIDE, self.is_affine()) {
            (true, _) => 6,
            (false, false) => 24,
            (false, true) => 96,
        }
    }

    /// Whether a vector of bytes is multiplied in one instruction.
    #[inline(always)]
    fn is_affine(self) -> bool {
        false
    }

    /// Tells a counting kernel where the next multiplications belong.
    #[inline(always)]
    fn enter(self, _phase: Phase) {}

    fn mul(self, a: u16, b: u16) -> u16;

    /// `divisor` must not be zero.
    fn div(self, a: u16, divisor: u16) -> u16;

    /// `target += factor · x^shift · source` on padded slices; `source` has `len` elements.
    fn add_shifted(
        self,
        target: &mut [Self::Symbol],
        source: &[Self::Symbol],
        len: usize,
        shift: usize,
        factor: u16,
    );

    /// [`Kernel::add_shifted`] after multiplying `target` by `scale`. `shift` is below a block, and
    /// `target` has no more than `len + shift` elements.
    fn scale_and_add(
        self,
        target: &mut [Self::Symbol],
        scale: u16,
        source: &[Self::Symbol],
        len: usize,
        shift: usize,
        factor: u16,
    );

    /// Cancels the leading term of the longer of two padded rows with the other, until their lengths are
    /// one odd and one even. Returns the number of steps, or none if this kernel has no quick way.
    /// The rows are independent, start with a zero, and are no longer than `LONGEST_SHORT_ROW`.
    #[inline(always)]
    fn reduce_short_pair(self, _rows: [&mut [Self::Symbol]; 2], _lens: &mut [usize; 2]) -> Option<u64> {
        None
    }

    /// Multiplies a padded polynomial of `len` coefficients by `x + root`.
    fn mul_linear(self, poly: &mut [Self::Symbol], len: usize, root: u16);

    /// `out[i] += Σ factors[r] · rows[r · stride + i]` for i below `len`.
    fn combine<W: Symbol>(
        self,
        out: &mut [Self::Symbol],
        len: usize,
        rows: &[Self::Symbol],
        stride: usize,
        factors: &[W],
    );

    /// Adds `Σ factors[r] · matrix[first_row + r][columns]` to `out`. `columns` starts on a block.
    fn apply<W: Symbol>(
        self,
        out: &mut [Self::Symbol],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    );

    /// [`Kernel::apply`] inside [`Kernel::inlined`], for a caller so quick that a call would show in its time.
    #[inline(always)]
    fn apply_inline<W: Symbol>(
        self,
        out: &mut [Self::Symbol],
        matrix: &Matrix,
        columns: Range<usize>,
        first_row: usize,
        factors: &[W],
    ) {
        self.apply(out, matrix, columns, first_row, factors);
    }

    /// `out = a + factor · b`, on whole blocks.
    fn add_scaled(self, out: &mut [Self::Symbol], a: &[Self::Symbol], b: &[Self::Symbol], factor: u16);

    /// The number of zeros in `a + factor · b`, on whole blocks.
    fn count_zeros_of_sum(self, a: &[Self::Symbol], b: &[Self::Symbol], factor: u16) -> usize;

    /// Bit i is set if `a[i]` equals `b[i]`.
    fn equal_mask(self, a: &[Self::Symbol; BLOCK], b: &[Self::Symbol; BLOCK]) -> u32;
}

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

/// Evaluates `$body` with `$kernel` bound to the kernel of `$field`.
macro_rules! with_kernel {
    ($field:expr, |$kernel:ident| $body:expr) => {{
        let field = $field;
        if field.is_wide() {
            $crate::field::with_kernel!(u16, field, |$kernel| $body)
        } else {
            $crate::field::with_kernel!(u8, field, |$kernel| $body)
        }
    }};
    ($symbol:ty, $field:ident, |$kernel:ident| $body:expr) => {
        match $field.instruction_set() {
            $crate::field::InstructionSet::Scalar => {
                let $kernel = $crate::field::Scalar::<$symbol>::new($field);
                $body
            }
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Sse4_2(simd) => {
                let $kernel = $crate::field::Shuffle::<$symbol, _>::new($field, simd);
                $body
            }
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Avx2(simd) => {
                let $kernel = $crate::field::Shuffle::<$symbol, _>::new($field, simd);
                $body
            }
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Avx512(simd) => {
                let $kernel = $crate::field::Shuffle::<$symbol, _>::new($field, simd);
                $body
            }
            #[cfg(target_arch = "aarch64")]
            $crate::field::InstructionSet::Neon(simd) => {
                let $kernel = $crate::field::Shuffle::<$symbol, _>::new($field, simd);
                $body
            }
            #[cfg(feature = "research")]
            $crate::field::InstructionSet::Counting => {
                let $kernel = $crate::field::Scalar::<$symbol, $crate::field::counting::Counter>::new($field);
                $body
            }
        }
    };
}
pub(crate) use with_kernel;

/// Compiles `$body` for an instruction set, with `$simd` bound to its portable vectors. This serves the
/// work that does not depend on a field.
macro_rules! with_simd {
    ($instruction_set:expr, |$simd:pat_param| $body:expr) => {
        match $instruction_set {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Sse4_2(token) => $crate::field::with_simd!(@on token, $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Avx2(token) => $crate::field::with_simd!(@on token, $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::field::InstructionSet::Avx512(token) => $crate::field::with_simd!(@on token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::field::InstructionSet::Neon(token) => $crate::field::with_simd!(@on token, $simd, $body),
            _ => $crate::field::with_simd!(@on fearless_simd::Fallback::new(), $simd, $body),
        }
    };
    (@on $token:expr, $simd:pat_param, $body:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $body)
    }};
}
pub(crate) use with_simd;
