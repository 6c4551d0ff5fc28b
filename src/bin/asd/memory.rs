//! Large allocations, which fail with an error. The standard ones would abort the process.

use std::io::{Error, ErrorKind, Result};

/// More than all the small allocations that can follow a large one.
const HEADROOM: usize = 1 << 21;

/// Makes room for `more` items.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    items.try_reserve(more).map_err(|_| Error::from(ErrorKind::OutOfMemory))?;
    ensure_headroom()
}

pub fn ensure_headroom() -> Result<()> {
    let mut probe: Vec<u8> = Vec::new();
    let result = probe.try_reserve(HEADROOM);
    // The compiler may drop an allocation that nothing uses.
    std::hint::black_box(&probe);
    result.map_err(|_| ErrorKind::OutOfMemory.into())
}
