//! C's arrays, strings and out-parameters. An array is wrapped with its count, so that safe code
//! cannot choose another.

use std::alloc::Layout;
use std::ffi::CStr;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::{self, NonNull};

use libc::c_char;

use super::failure::{Failure, Result};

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

/// An array that a call reads.
pub(super) struct Input<'a, T>(*const [T], PhantomData<&'a [T]>);

/// # Safety
/// For `'a`, `start` points to `count` elements that only an [`Output`] of the same call may change.
#[inline(always)]
pub(super) unsafe fn input<'a, T>(start: *const T, count: usize) -> Input<'a, T> {
    Input(ptr::slice_from_raw_parts(start, count), PhantomData)
}

impl<'a, T> Input<'a, T> {
    pub const EMPTY: Self = Self(ptr::slice_from_raw_parts(ptr::null(), 0), PhantomData);

    /// Forms no reference, so the array may overlap an output.
    #[inline(always)]
    pub fn validate(&self, names: Names) -> Result<NonNull<[T]>> {
        validate_array(names, self.0)
    }

    #[inline(always)]
    pub fn read(self, names: Names) -> Result<&'a [T]> {
        let array = self.validate(names)?;
        // SAFETY: `input` was promised these elements, and no output is borrowed over them.
        Ok(unsafe { array.as_ref() })
    }
}

/// An array that a call writes. C may have laid it over another of the call's arrays.
pub(super) struct Output<'a, T>(*mut [T], PhantomData<&'a mut [T]>);

/// # Safety
/// For `'a`, `start` points to `count` writable elements that nothing outside the call uses. The
/// function that is given the result must be given all the call's arrays, since it keeps them apart.
#[inline(always)]
pub(super) unsafe fn output<'a, T>(start: *mut T, count: usize) -> Output<'a, T> {
    Output(ptr::slice_from_raw_parts_mut(start, count), PhantomData)
}

impl<'a, T> Output<'a, T> {
    /// Refuses an array that overlaps any of `others`. Forms no reference.
    #[inline(always)]
    pub fn validate(&self, names: Names, others: &[Region]) -> Result<NonNull<[T]>> {
        let array = validate_array(names, self.0)?;
        let own = Region::of(names.0, array.as_ptr());
        match others.iter().find(|other| own.overlaps(other)) {
            Some(other) => Err(Failure::Overlap { output: names.0, other: other.name }),
            None => Ok(array),
        }
    }

    /// # Safety
    /// Every other array of the call is in `others`, or is known to be apart from this one.
    #[inline(always)]
    pub unsafe fn borrow(self, names: Names, others: &[Region]) -> Result<&'a mut [T]> {
        let mut array = self.validate(names, others)?;
        // SAFETY: `output` was promised these elements, and no other array of the call overlaps them.
        Ok(unsafe { array.as_mut() })
    }
}

/// A C string.
pub(super) struct Text<'a>(*const c_char, PhantomData<&'a CStr>);

/// # Safety
/// For `'a`, `start` points to bytes that end in a zero and do not change.
pub(super) unsafe fn text<'a>(start: *const c_char) -> Text<'a> {
    Text(start, PhantomData)
}

impl<'a> Text<'a> {
    pub fn read(self, argument: &'static str) -> Result<&'a str> {
        let start = validate(argument, self.0)?;
        // SAFETY: it is not null, and `text` was promised the closing zero.
        let text = unsafe { CStr::from_ptr(start.as_ptr()) };
        text.to_str().map_err(|_| Failure::NotText { argument })
    }
}

/// The parameter `out`, where a call leaves one value.
pub(super) struct Slot<'a, T>(*mut T, PhantomData<&'a mut T>);

/// # Safety
/// For `'a`, `out` has room for a `T`, and nothing borrows that room when it is filled.
#[inline(always)]
pub(super) unsafe fn slot<'a, T>(out: *mut T) -> Slot<'a, T> {
    Slot(out, PhantomData)
}

impl<T> Slot<'_, T> {
    /// Writes what `make` gives. If it or the pointer is at fault, nothing is written.
    #[inline]
    pub fn fill(self, make: impl FnOnce() -> Result<T>) -> Result<()> {
        self.fill_if(|| make().map(Some)).map(drop)
    }

    /// [`Slot::fill`] for a call that may have nothing to write. Returns whether it wrote.
    #[inline]
    pub fn fill_if(self, make: impl FnOnce() -> Result<Option<T>>) -> Result<bool> {
        let out = validate("out", self.0)?;
        // SAFETY: it is aligned and not null, and `slot` was promised the room.
        Ok(make()?.map(|value| unsafe { out.write(value) }).is_some())
    }
}

/// Refuses a null or misaligned pointer.
#[inline(always)]
pub(super) fn validate<T>(argument: &'static str, pointer: *const T) -> Result<NonNull<T>> {
    if !pointer.is_aligned() {
        return Err(Failure::Misaligned { argument, address: pointer.addr(), alignment: align_of::<T>() });
    }
    let Some(pointer) = NonNull::new(pointer.cast_mut()) else { return Err(Failure::Null { argument }) };
    Ok(pointer)
}

/// Refuses an array that could not be a slice.
#[inline(always)]
fn validate_array<T>(names: Names, array: *const [T]) -> Result<NonNull<[T]>> {
    let count = array.len();
    let start = if count == 0 { NonNull::dangling() } else { validate(names.0, array.cast::<T>())? };
    if !Layout::array::<T>(count).is_ok_and(|layout| start.addr().checked_add(layout.size()).is_some()) {
        return Err(Failure::TooLong { argument: names.1, value: count });
    }
    Ok(NonNull::slice_from_raw_parts(start, count))
}
