//! From C pointers to references, refusing whatever can be seen to be wrong.

use std::alloc::{Layout, alloc};
use std::ffi::CStr;
use std::ops::Range;
use std::ptr::NonNull;

use libc::c_char;

use super::guard::{Failure, Result};
use crate::memory::OUT_OF_MEMORY;

/// The names of an array and of its count, as the header has them.
pub(super) type Names = (&'static str, &'static str);

/// The addresses of an array that an output must not overlap.
pub(super) struct Region {
    name: &'static str,
    addresses: Range<usize>,
}

impl Region {
    #[inline(always)]
    pub fn of<T>(name: &'static str, array: *const [T]) -> Self {
        let start = array.addr();
        Self { name, addresses: start..start + array.len() * size_of::<T>() }
    }

    #[inline(always)]
    fn overlaps(&self, other: &Self) -> bool {
        self.addresses.start.max(other.addresses.start) < self.addresses.end.min(other.addresses.end)
    }
}

/// A pointer that is neither null nor misaligned.
#[inline(always)]
pub(super) fn checked<T>(argument: &'static str, pointer: *const T) -> Result<NonNull<T>> {
    if !pointer.is_aligned() {
        return Err(Failure::Misaligned { argument, address: pointer.addr(), alignment: align_of::<T>() });
    }
    let Some(pointer) = NonNull::new(pointer.cast_mut()) else { return Err(Failure::Null { argument }) };
    Ok(pointer)
}

/// An array that could be a slice. No reference is formed, so it may overlap another.
#[inline(always)]
pub(super) fn array<T>(names: Names, pointer: *const T, count: usize) -> Result<NonNull<[T]>> {
    let start = if count == 0 { NonNull::dangling() } else { checked(names.0, pointer)? };
    if !Layout::array::<T>(count).is_ok_and(|layout| start.addr().checked_add(layout.size()).is_some()) {
        return Err(Failure::TooLong { argument: names.1, value: count });
    }
    Ok(NonNull::slice_from_raw_parts(start, count))
}

#[inline(always)]
pub(super) unsafe fn input<'a, T>(names: Names, pointer: *const T, count: usize) -> Result<&'a [T]> {
    // SAFETY: the array has been checked, and the contract keeps it alive and unchanged.
    Ok(unsafe { array(names, pointer, count)?.as_ref() })
}

/// An array that overlaps none of `others`.
#[inline(always)]
pub(super) fn apart<T>(
    names: Names,
    pointer: *mut T,
    count: usize,
    others: &[Region],
) -> Result<NonNull<[T]>> {
    let array = array(names, pointer, count)?;
    let own = Region::of(names.0, array.as_ptr());
    match others.iter().find(|other| own.overlaps(other)) {
        Some(other) => Err(Failure::Overlap { output: names.0, other: other.name }),
        None => Ok(array),
    }
}

/// `others` must hold every other array of the call.
#[inline(always)]
pub(super) unsafe fn output<'a, T>(
    names: Names,
    pointer: *mut T,
    count: usize,
    others: &[Region],
) -> Result<&'a mut [T]> {
    // SAFETY: the array has been checked, the contract keeps it alive, and no other one overlaps it.
    Ok(unsafe { apart(names, pointer, count, others)?.as_mut() })
}

pub(super) unsafe fn text<'a>(argument: &'static str, pointer: *const c_char) -> Result<&'a str> {
    // SAFETY: it is not null, and by the contract a C string ends in a zero.
    let text = unsafe { CStr::from_ptr(checked(argument, pointer)?.as_ptr()) };
    text.to_str().map_err(|_| Failure::NotText { argument })
}

/// Writes what `make` gives through `out`. If either is at fault, nothing is written.
pub(super) unsafe fn give<T>(
    argument: &'static str,
    out: *mut T,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    let out = checked(argument, out)?;
    let value = make()?;
    // SAFETY: the pointer has been checked, and the contract makes it writable.
    unsafe { out.write(value) };
    Ok(())
}

/// `Box::new`, with an error where that would abort.
pub(super) fn try_box<T>(value: T) -> Result<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the size is not zero.
    let place: NonNull<T> = NonNull::new(unsafe { alloc(Layout::new::<T>()) }).ok_or(OUT_OF_MEMORY)?.cast();
    // SAFETY: this is fresh memory from the global allocator with T's layout, as a Box requires.
    unsafe {
        place.write(value);
        Ok(Box::from_raw(place.as_ptr()))
    }
}

/// Frees a handle that [`try_box`] made.
pub(super) unsafe fn free<T>(argument: &'static str, handle: *mut T) -> Result<()> {
    if !handle.is_null() {
        // SAFETY: by the contract it is a live handle, which the caller now gives up.
        drop(unsafe { Box::from_raw(checked(argument, handle)?.as_ptr()) });
    }
    Ok(())
}
