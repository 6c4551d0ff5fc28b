//! The ways to find candidates, one to a file or folder, and the default's schedule of them.
//!
//! A search is given a frame, and a judge to offer codewords to. It stops when the judge is done.

pub(crate) mod chase;
mod erasures;
mod flips;
mod hard;
mod kv;
pub(crate) mod ordered;
mod plan;
mod schedule;

pub(crate) use hard::{HardDecoder, HardSearch};
pub(crate) use kv::KoetterVardy;
pub(crate) use schedule::Schedule;

use crate::error::Result;
use crate::memory::{OUT_OF_MEMORY, reserve};
use crate::soft::Observation;
use crate::verdict::Judge;

/// A search with its working memory. The hard decoder is a tool that they all share.
pub(crate) trait Search: Send + Sync {
    /// Offers what it finds. One that runs in growing rounds is told each round's `size`.
    fn run(&mut self, size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge);
}

/// `Box::new`, with an error where that would abort. Safe code can do that only for an array.
#[inline]
pub(crate) fn boxed(search: impl Search + 'static) -> Result<Box<dyn Search>> {
    let mut list = reserve(1)?;
    list.push(search);
    Ok(Box::<[_; 1]>::try_from(list).map_err(|_| OUT_OF_MEMORY)?)
}

impl<S: Search> Search for [S; 1] {
    fn run(&mut self, size: u32, seen: Observation, hard: &mut HardDecoder, judge: &mut Judge) {
        self[0].run(size, seen, hard, judge);
    }
}
