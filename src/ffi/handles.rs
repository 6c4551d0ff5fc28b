//! The life of an opaque handle: made, borrowed and freed.
//!
//! A new kind of handle is a struct around its object that implements [`Handle`], and `DerefMut` too
//! if calls may change it.

use std::alloc::{Layout, alloc};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::failure::Result;
use super::floats::{Caller, Environment};
use super::guard::{guard, guard_integers, guard_or, guard_with_host};
use super::pointers::{Slot, validate};
use super::status::{Status, asd_status};
use crate::memory::OUT_OF_MEMORY;

pub(super) trait Handle: Deref {
    /// The name of its parameter in the header, for error messages.
    const NAME: &'static str;

    /// Where its callbacks find the host's floating-point environment, if it has any.
    #[inline(always)]
    fn caller(&self) -> Option<&Caller> {
        None
    }

    /// Whether it is part of another handle, which frees it.
    fn is_lent(&self) -> bool {
        false
    }
}

/// A handle that a call only reads.
pub(super) struct Shared<'a, H>(*const H, PhantomData<&'a H>);

/// # Safety
/// `handle` came from [`create`] or is lent, and is neither freed nor changed during `'a`.
#[inline(always)]
pub(super) unsafe fn shared<'a, H>(handle: *const H) -> Shared<'a, H> {
    Shared(handle, PhantomData)
}

impl<'a, H: Handle> Shared<'a, H> {
    #[inline(always)]
    pub fn get(self) -> Result<&'a H::Target> {
        let handle = validate(H::NAME, self.0)?;
        // SAFETY: `shared` was promised a live handle that nothing changes.
        Ok(unsafe { handle.as_ref() })
    }

    /// Asks the object something, inside the guard. A bad handle answers `fallback`.
    #[inline(always)]
    pub fn ask_or<T>(self, fallback: T, ask: impl FnOnce(&H::Target) -> T) -> T {
        guard_or(fallback, || self.get().map(ask))
    }
}

/// A handle that a call may change.
pub(super) struct Exclusive<'a, H>(*mut H, PhantomData<&'a mut H>);

/// # Safety
/// `handle` came from [`create`] or is lent, and is neither freed nor used by anything else during `'a`.
#[inline(always)]
pub(super) unsafe fn exclusive<'a, H>(handle: *mut H) -> Exclusive<'a, H> {
    Exclusive(handle, PhantomData)
}

impl<'a, H: Handle + DerefMut> Exclusive<'a, H> {
    /// The handle itself, for a call that changes its own fields and cannot call back.
    #[inline(always)]
    pub fn get(self) -> Result<&'a mut H> {
        let mut handle = validate(H::NAME, self.0)?;
        // SAFETY: `exclusive` was promised a live handle in no other use.
        Ok(unsafe { handle.as_mut() })
    }

    /// Runs `call` on the object, inside the guard.
    #[inline(always)]
    pub fn run<S: Status>(self, call: impl FnOnce(&mut H::Target) -> Result<S>) -> asd_status {
        self.run_with_host(|object, _| call(object))
    }

    /// [`Exclusive::run`] for a call that was given a callback, to run with [`Environment::call_back`].
    #[inline(always)]
    pub fn run_with_host<S: Status>(
        self,
        call: impl FnOnce(&mut H::Target, &mut Environment) -> Result<S>,
    ) -> asd_status {
        guard_with_host(|host| {
            let handle = self.get()?;
            if let Some(caller) = handle.caller() {
                caller.set(*host);
            }
            let result = call(handle, host);
            if let Some(caller) = handle.caller() {
                host.raise(caller.get());
            }
            result
        })
    }

    /// [`Exclusive::run`] inside [`guard_integers`], for a call that never calls back.
    #[inline(always)]
    pub fn run_integers<S: Status>(self, call: impl FnOnce(&mut H::Target) -> Result<S>) -> asd_status {
        guard_integers(|| call(self.get()?))
    }
}

/// Makes a handle inside the guard, and gives it to C.
pub(super) fn create<H: Handle>(out: Slot<*mut H>, make: impl FnOnce() -> Result<H>) -> asd_status {
    guard(|| out.fill(|| try_box(make()?).map(Box::into_raw)))
}

/// Frees a handle inside the guard. Null and a lent handle are left alone.
///
/// # Safety
/// `handle` is lent, or else came from [`create`] and nothing uses it now or later.
pub(super) unsafe fn free<H: Handle>(handle: *mut H) {
    guard_or((), || {
        if !handle.is_null() {
            let handle = validate(H::NAME, handle)?;
            // SAFETY: it is live until the line below.
            if !unsafe { handle.as_ref() }.is_lent() {
                // SAFETY: `create` made it from a Box, and this is its last use.
                drop(unsafe { Box::from_raw(handle.as_ptr()) });
            }
        }
        Ok(())
    })
}

/// `Box::new`, with an error where that would abort.
pub(super) fn try_box<T>(value: T) -> Result<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the size is not zero.
    let place = NonNull::new(unsafe { alloc(Layout::new::<T>()) }).ok_or(OUT_OF_MEMORY)?.cast::<T>();
    // SAFETY: this is fresh memory from the global allocator with T's layout, as a Box requires.
    unsafe {
        place.write(value);
        Ok(Box::from_raw(place.as_ptr()))
    }
}
