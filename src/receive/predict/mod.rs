//! Gives each message bit a prior, from earlier frames and from the link's known bytes.
//!
//! Telemetry repeats most of its bits from frame to frame. So, for a frame that hard decoding has failed on:
//!
//! 1. [`history`] has the last messages that were delivered.
//! 2. [`forecast`] takes the one that is nearest to the hard decisions, and counts how often each of its bits has
//!    changed among the messages like it.
//! 3. [`adapt`] finds the runs of symbols that have changed after all, and weakens the prior there.
//! 4. The prior weighs the trellis's edges or, with no convolutional code, [`propagate`] adds it to the values.
//! 5. If the search still fails, it is run again with no prior.
//!
//! Parity gets no prior, and nothing here looks at it. A wrong candidate's parity is then as random as ever, so the
//! decoders' bounds on the error probability hold however wrong the prior is.

mod adapt;
mod forecast;
mod history;
mod predictor;
mod propagate;

#[cfg(test)]
mod tests;

pub(crate) use predictor::{Basis, Predictor};
