//! Allocation that fails with an error and never aborts.

use bytemuck::Zeroable;

use crate::error::{Error, Result};
use crate::limits::MAX_MEMORY;

pub(crate) const OUT_OF_MEMORY: Error = Error::OutOfMemory { resource: "the memory" };

/// Counts allocations against [`MAX_MEMORY`], and blames one argument for passing it.
pub(crate) struct Budget {
    left: usize,
    argument: &'static str,
    value: usize,
}

impl Budget {
    pub fn new(argument: &'static str, value: usize) -> Self {
        Self { left: MAX_MEMORY, argument, value }
    }

    /// The pages stay untouched, so a request that later passes the limit is refused quickly.
    #[cold]
    pub fn zeroed<T: Zeroable>(&mut self, len: usize) -> Result<Vec<T>> {
        self.spend(len.saturating_mul(size_of::<T>()))?;
        bytemuck::allocation::try_zeroed_vec(len).map_err(|()| OUT_OF_MEMORY)
    }

    /// An empty list that takes `capacity` items without allocating.
    #[cold]
    pub fn list<T>(&mut self, capacity: usize) -> Result<Vec<T>> {
        self.spend(capacity.saturating_mul(size_of::<T>()))?;
        reserve(capacity)
    }

    #[inline(never)]
    fn spend(&mut self, bytes: usize) -> Result<()> {
        let over = Error::MemoryLimit { argument: self.argument, value: self.value };
        self.left = self.left.checked_sub(bytes).ok_or(over)?;
        Ok(())
    }
}

/// An empty list with room for `capacity` items, outside any budget.
#[inline]
pub(crate) fn reserve<T>(capacity: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(capacity).map_err(|_| OUT_OF_MEMORY)?;
    Ok(list)
}

pub(crate) const NO_THREAD: Error = Error::OutOfMemory { resource: "a thread" };

/// Starting a thread makes a few small allocations that would abort, so make sure of room first.
pub(crate) fn probe_room_for_thread() -> Result<()> {
    reserve::<u8>(64 << 10).map(|room| drop(std::hint::black_box(room)))
}
