//! The code handle: making one, and asking it about itself.

use std::ops::Deref;

use libc::c_char;

use super::guard::{guard, guard_or};
use super::handles::{Handle, create, free, shared};
use super::pointers::{input, slot, text};
use super::status::asd_status;
use crate::code::STANDARDS;
use crate::{Code, CodeParams, Error, Layout};

/// A Reed-Solomon code with its precomputed tables. It is immutable.
pub struct asd_code(Code);

impl Handle for asd_code {
    const NAME: &'static str = "code";
}

impl Deref for asd_code {
    type Target = Code;

    #[inline(always)]
    fn deref(&self) -> &Code {
        &self.0
    }
}

/// How a codeword is sent: ASD_LAYOUT_ values combined with |, or 0 for libfec's way.
pub type asd_layout_flags = u32;

/// The zeros that shorten the code stand between message and parity.
pub const ASD_LAYOUT_ZEROS_BEFORE_PARITY: asd_layout_flags = 1;
/// The codeword is sent backwards, with parity first and lowest degree first.
pub const ASD_LAYOUT_REVERSED: asd_layout_flags = 2;
/// Symbols are sent in the CCSDS dual basis. For 8-bit codes only.
pub const ASD_LAYOUT_DUAL_BASIS: asd_layout_flags = 4;

/// Makes a standard's code, such as "ccsds-223" or "dvb", or the plain code "rs-N-K". Letter case is
/// ignored. For an unknown name, asd_last_error gives the nearest ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_new_named(name: *const c_char, out: *mut *mut asd_code) -> asd_status {
    // SAFETY: `name` is a C string.
    let name = unsafe { text(name) };
    // SAFETY: `out` has room for a handle.
    let out = unsafe { slot(out) };
    create(out, || Ok(asd_code(Code::named(name.read("name")?)?)))
}

/// Makes a systematic code in libfec's convention: message first, highest degree first, shortened at
/// the front, with generator roots alpha^(root_step * (first_root + i)) for i below n - k.
/// field_poly is primitive and has bit symbol_bits set: 0x11d, say.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_new(
    symbol_bits: u32,
    field_poly: u32,
    first_root: u32,
    root_step: u32,
    n: usize,
    k: usize,
    out: *mut *mut asd_code,
) -> asd_status {
    // SAFETY: both calls ask the same of `out`.
    unsafe { asd_code_new_layout(symbol_bits, field_poly, first_root, root_step, n, k, 0, 0, out) }
}

/// asd_code_new for a code that is sent in another way. The `punctured` parity symbols of lowest
/// degree are not sent, so a codeword has n - punctured.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_new_layout(
    symbol_bits: u32,
    field_poly: u32,
    first_root: u32,
    root_step: u32,
    n: usize,
    k: usize,
    layout_flags: asd_layout_flags,
    punctured: usize,
    out: *mut *mut asd_code,
) -> asd_status {
    // SAFETY: `out` has room for a handle.
    let out = unsafe { slot(out) };
    let params = CodeParams::new(symbol_bits, field_poly, first_root, root_step, n, k);
    create(out, || {
        let layout = layout(layout_flags, punctured)?;
        Ok(asd_code(Code::new(&CodeParams { layout, ..params })?))
    })
}

/// Makes the code whose message is the k coefficients of f, lowest degree first, and whose codeword
/// is f at each of n distinct non-zero locators. A shorter frame uses the first locators.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_new_evaluation(
    symbol_bits: u32,
    field_poly: u32,
    locators: *const u16,
    n: usize,
    k: usize,
    out: *mut *mut asd_code,
) -> asd_status {
    // SAFETY: C lends `n` locators.
    let locators = unsafe { input(locators, n) };
    // SAFETY: `out` has room for a handle.
    let out = unsafe { slot(out) };
    create(out, || {
        let locators = locators.read(("locators", "n"))?;
        Ok(asd_code(Code::evaluation(symbol_bits, field_poly, locators, k)?))
    })
}

/// Frees a code. Its decoders and links go on working. Freeing null does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_free(code: *mut asd_code) {
    // SAFETY: C gives the handle up, and each decoder has its own share of the code.
    unsafe { free(code) }
}

/// How many standards asd_code_new_named knows.
#[unsafe(no_mangle)]
pub extern "C" fn asd_code_name_count() -> usize {
    guard_or(0, || Ok(STANDARDS.len()))
}

/// The name of one of them, or null if index is past the last. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn asd_code_name_at(index: usize) -> *const c_char {
    guard_or(None, || Ok(STANDARDS.get(index))).map_or(std::ptr::null(), |standard| standard.name.as_ptr())
}

/// Symbols in the longest codeword, as sent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_n(code: *const asd_code) -> usize {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    code.ask_or(0, Code::n)
}

/// Symbols in the longest message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_k(code: *const asd_code) -> usize {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    code.ask_or(0, Code::k)
}

/// Bits in a symbol.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_symbol_bits(code: *const asd_code) -> u32 {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    code.ask_or(0, Code::symbol_bits)
}

/// The kernels in use: "avx512", "avx2", "sse4.2", "neon" or "scalar". The text is static.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_instruction_set(code: *const asd_code) -> *const c_char {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    code.ask_or(c"", |code| code.field().instruction_set().name()).as_ptr()
}

/// Writes the length of the message in a codeword of n symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_message_len(
    code: *const asd_code,
    n: usize,
    out: *mut usize,
) -> asd_status {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    // SAFETY: `out` has room for a length.
    let out = unsafe { slot(out) };
    guard(|| out.fill(|| Ok(code.get()?.message_len(n)?)))
}

/// Writes the length of the codeword for a message of k symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_code_codeword_len(
    code: *const asd_code,
    k: usize,
    out: *mut usize,
) -> asd_status {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    // SAFETY: `out` has room for a length.
    let out = unsafe { slot(out) };
    guard(|| out.fill(|| Ok(code.get()?.codeword_len(k)?)))
}

fn layout(flags: asd_layout_flags, punctured: usize) -> crate::Result<Layout> {
    if flags & !(ASD_LAYOUT_ZEROS_BEFORE_PARITY | ASD_LAYOUT_REVERSED | ASD_LAYOUT_DUAL_BASIS) != 0 {
        let allowed = "a combination of ASD_LAYOUT_ values";
        return Err(Error::Invalid { argument: "layout_flags", value: flags.into(), allowed });
    }
    Ok(Layout {
        zeros_before_parity: flags & ASD_LAYOUT_ZEROS_BEFORE_PARITY != 0,
        reversed: flags & ASD_LAYOUT_REVERSED != 0,
        dual_basis: flags & ASD_LAYOUT_DUAL_BASIS != 0,
        punctured,
    })
}
