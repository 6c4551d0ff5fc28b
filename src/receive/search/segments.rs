//! Splits a trellis at its long runs of pins. There it has only one path, so no pass need visit those steps.

use std::ops::Range;

use crate::link::convolutional::{MEMORY, STATES};

/// What a step's state must satisfy: nothing, or the parity that a solved codeword gives its taps.
pub(crate) type Pin = Option<bool>;

/// A shorter gap between two segments would save less time than it takes.
const SHORTEST_GAP: usize = 2;

/// Steps that have more than one path.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    /// The state before its first step, if the pins fix that.
    pub state: Option<usize>,
    pub start: usize,
    pub end: usize,
}

impl Segment {
    pub fn steps(self) -> Range<usize> {
        self.start..self.end
    }

    /// The most that so many steps can have.
    pub fn most(steps: usize) -> usize {
        steps / (MEMORY + SHORTEST_GAP + 1) + 2
    }
}

/// Writes the segments from step `first` on, for `pins` that hold the path's own bits. The last step is in one.
pub(crate) fn split_at_pins(pins: &[Pin], first: usize, segments: &mut Vec<Segment>) {
    let mut open = Segment { state: None, start: first, end: pins.len() };
    let mut run = 0;
    let mut state = 0;
    for (step, pin) in pins.iter().enumerate().skip(first) {
        if let Some(bit) = pin.filter(|_| step + 1 < pins.len()) {
            (run, state) = (run + 1, (2 * state + usize::from(bit)) % STATES);
            continue;
        }
        if run >= MEMORY + SHORTEST_GAP {
            segments.push(Segment { end: step - run + MEMORY, ..open });
            open = Segment { state: Some(state), start: step, ..open };
        }
        run = 0;
    }
    segments.push(open);
}
