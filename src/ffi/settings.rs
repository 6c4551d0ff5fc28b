//! The decoder handle and its settings.

use std::ops::{Deref, DerefMut};

use libc::c_void;
use triomphe::Arc;

use super::code::asd_code;
use super::failure::Result;
use super::floats::Caller;
use super::guard::guard;
use super::handles::{Exclusive, Handle, create, exclusive, free, shared, try_box};
use super::pointers::slot;
use super::status::asd_status;
use crate::memory::OUT_OF_MEMORY;
use crate::{Algorithm, Check, Decoder};

/// Settings, working memory and the last result, for one thread at a time.
pub struct asd_decoder {
    decoder: Decoder,
    /// Shared with the check, while there is one.
    caller: Option<Arc<Caller>>,
    /// It is part of a receiver, and so is not C's to free.
    is_lent: bool,
}

impl asd_decoder {
    pub(super) fn lent(decoder: Decoder) -> Self {
        Self { decoder, caller: None, is_lent: true }
    }
}

impl Handle for asd_decoder {
    const NAME: &'static str = "decoder";

    #[inline(always)]
    fn caller(&self) -> Option<&Caller> {
        self.caller.as_deref()
    }

    fn is_lent(&self) -> bool {
        self.is_lent
    }
}

impl Deref for asd_decoder {
    type Target = Decoder;

    #[inline(always)]
    fn deref(&self) -> &Decoder {
        &self.decoder
    }
}

impl DerefMut for asd_decoder {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Decoder {
        &mut self.decoder
    }
}

/// Your test of a whole codeword, such as a CRC. It returns true to accept the word. It must return
/// normally, with no exception or longjmp, and must not use the decoder that calls it.
pub type asd_check = Option<unsafe extern "C" fn(codeword: *const u8, n: usize, user: *mut c_void) -> bool>;

/// asd_check for 16-bit symbols.
pub type asd_check_u16 =
    Option<unsafe extern "C" fn(codeword: *const u16, n: usize, user: *mut c_void) -> bool>;

type Accepts<W> = Box<dyn Fn(&[W]) -> bool + Send + Sync>;

/// Makes the default decoder for a code, and keeps the code alive. It needs no settings and no noise
/// estimate. It tries hard decoding, then more only while no candidate is convincing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_new(code: *const asd_code, out: *mut *mut asd_decoder) -> asd_status {
    // SAFETY: a code is immutable until C frees it.
    let code = unsafe { shared(code) };
    // SAFETY: `out` has room for a handle.
    let out = unsafe { slot(out) };
    create(out, || Ok(asd_decoder { decoder: Decoder::new(code.get()?)?, caller: None, is_lent: false }))
}

/// Frees a decoder. Freeing null, or a receiver's decoder, does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_free(decoder: *mut asd_decoder) {
    // SAFETY: C gives the handle up, and no call is using it.
    unsafe { free(decoder) }
}

/// Selects the default decoder again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_use_auto(decoder: *mut asd_decoder) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_algorithm(Algorithm::Auto)?))
}

/// Selects errors-and-erasures decoding of the hard decisions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_use_hard(decoder: *mut asd_decoder) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_algorithm(Algorithm::Hard)?))
}

/// Selects algebraic Chase decoding, which tries all 2^eta ways to flip the eta least reliable
/// symbols. multiplicity is usually 1. list_size is at least the multiplicity, or 0 to derive it.
/// Like KV, it returns its likeliest candidate, however unlikely.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_use_chase(
    decoder: *mut asd_decoder,
    eta: u32,
    multiplicity: u32,
    list_size: u32,
) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_algorithm(Algorithm::Chase { eta, multiplicity, list_size })?))
}

/// Selects Koetter-Vardy (KV) decoding. A larger list_size recovers more and takes longer. Floats must
/// be true LLRs or probabilities. For 8-bit values it estimates the scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_use_kv(decoder: *mut asd_decoder, list_size: u32) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_algorithm(Algorithm::Kv { list_size })?))
}

/// Selects Guruswami-Sudan list decoding of the hard decisions. list_size is as for Chase.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_use_gs(
    decoder: *mut asd_decoder,
    multiplicity: u32,
    list_size: u32,
) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_algorithm(Algorithm::Gs { multiplicity, list_size })?))
}

/// Bounds the default decoder's work on a frame. 0 is hard decoding alone, and it starts at 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_effort(decoder: *mut asd_decoder, effort: u32) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_effort(effort)?))
}

/// Delivers a soft result only if its error probability is at most limit, from 0 to 1. This binds
/// every algorithm, and replaces the default decoder's own rule. In a receiver's stream it replaces the
/// limit of 1e-3 on a frame's whole error probability, which includes doubt about its alignment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_error_limit(decoder: *mut asd_decoder, limit: f64) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_error_limit(Some(limit))?))
}

/// Removes that limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_clear_error_limit(decoder: *mut asd_decoder) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_error_limit(None)?))
}

/// Has check accept or refuse each candidate of a soft decode, so that the search goes on past a
/// wrong one. It replaces the default decoder's own rule. A batch calls it from several threads at
/// once. user is passed to it, and may be null. A null check removes it. Each wrong word that it
/// sees is a chance to be fooled: docs/decoders.md says how many there are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_check(
    decoder: *mut asd_decoder,
    check: asd_check,
    user: *mut c_void,
) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    // SAFETY: the header has `check` take `user` on any thread, for as long as it is set.
    let accepts = unsafe { callback(check, user) };
    set_check(decoder, accepts, Check::Bytes)
}

/// Whether Chase, KV and Guruswami-Sudan use the re-encoding transform, which changes only their
/// speed. It starts on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_reencoding(decoder: *mut asd_decoder, on: bool) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_reencoding(on)?))
}

/// Whether Chase and KV skip work that cannot yield a likelier word. With it off, the candidates are
/// the algorithm's full list. It starts on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_early_exit(decoder: *mut asd_decoder, on: bool) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| {
        decoder.set_early_exit(on);
        Ok(())
    })
}

/// Spreads one frame over this many threads, for Chase decoding with a multiplicity above 1. The
/// results do not change. It starts at 1, which starts no thread. It does nothing for the default
/// decoder, and so nothing for a receiver's search.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn asd_decoder_set_threads(decoder: *mut asd_decoder, threads: u32) -> asd_status {
    // SAFETY: a decoder serves one call at a time.
    let decoder = unsafe { exclusive(decoder) };
    decoder.run(|decoder| Ok(decoder.set_threads(threads as usize)?))
}

/// C's check as a closure.
///
/// # Safety
/// While the closure lives, any thread may call `check` with a word and `user`.
pub(super) unsafe fn callback<W: 'static>(
    check: Option<unsafe extern "C" fn(*const W, usize, *mut c_void) -> bool>,
    user: *mut c_void,
) -> Option<impl Fn(&[W]) -> bool + Send + Sync> {
    let check = check?;
    // As an address it may cross threads, which the header tells the caller to expect.
    let user = user.expose_provenance();
    Some(move |word: &[W]| {
        let user = std::ptr::with_exposed_provenance_mut(user);
        // SAFETY: C gave this function and this pointer to be called together.
        unsafe { check(word.as_ptr(), word.len(), user) }
    })
}

pub(super) fn set_check<W>(
    decoder: Exclusive<asd_decoder>,
    accepts: Option<impl Fn(&[W]) -> bool + Send + Sync + 'static>,
    wrap: fn(Accepts<W>) -> Check,
) -> asd_status {
    guard(|| {
        let handle = decoder.get()?;
        let (accepts, caller) = accepts.map(in_host_environment).transpose()?.unzip();
        handle.decoder.set_check(accepts.map(wrap))?;
        handle.caller = caller;
        Ok(())
    })
}

/// A check that runs in the floating-point environment which each call lends to the `Caller`.
pub(super) fn in_host_environment<W>(
    accepts: impl Fn(&[W]) -> bool + Send + Sync + 'static,
) -> Result<(Accepts<W>, Arc<Caller>)> {
    let caller = Arc::try_new(Caller::default()).map_err(|_| OUT_OF_MEMORY)?;
    let theirs = caller.clone();
    Ok((try_box(move |word: &[W]| theirs.call_back(|| accepts(word)))?, caller))
}
