//! Counts of the field multiplications on this thread, made by the counting kernel.

use std::cell::Cell;

use super::Phase;
use super::scalar::Tally;

thread_local! {
    static PHASE: Cell<Phase> = const { Cell::new(Phase::Reencoding) };
    static COUNTS: [Cell<u64>; 4] = const { [const { Cell::new(0) }; 4] };
}

#[derive(Clone, Copy)]
pub(crate) struct Counter;

impl Tally for Counter {
    fn enter(phase: Phase) {
        PHASE.set(phase);
    }

    fn add(multiplications: usize) {
        COUNTS.with(|counts| counts[PHASE.get() as usize].update(|count| count + multiplications as u64));
    }
}

/// The counts since the last call, indexed by [`Phase`].
pub(crate) fn take_counts() -> [u64; 4] {
    COUNTS.with(|counts| counts.each_ref().map(Cell::take))
}
