//! Signal levels as the command line gives them.

use std::str::FromStr;

use anyhow::{Context, Error, Result, bail, ensure};

const MAX_LEVELS: usize = 1000;
const MAX_DB: f64 = 60.0;

/// Levels in dB, in rising order.
#[derive(Clone)]
pub struct Levels(pub Vec<f64>);

impl FromStr for Levels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |part: &str| -> Result<f64> {
            let value = part.trim().parse().ok().filter(|value: &f64| value.abs() <= MAX_DB);
            value.with_context(|| format!("{part:?} is not a number from -{MAX_DB} to {MAX_DB}"))
        };
        let (first, last, step) = match text.split(':').collect::<Vec<&str>>()[..] {
            [only] => (number(only)?, number(only)?, 1.0),
            [first, last, step] => (number(first)?, number(last)?, number(step)?),
            _ => bail!("it must be one level or FIRST:LAST:STEP"),
        };
        ensure!(first <= last, "the last level is below the first; the order is FIRST:LAST:STEP");
        ensure!(step >= 0.001, "the step must be at least 0.001");
        // The margin keeps a last level that rounding would lose.
        let count = ((last - first) / step + 1e-6) as usize + 1;
        ensure!(count <= MAX_LEVELS, "that is {count} levels, and the limit is {MAX_LEVELS}");
        Ok(Self((0..count).map(|index| round_db(first + index as f64 * step)).collect()))
    }
}

/// To four decimals, so that a level is the same number however it was reached.
pub fn round_db(level: f64) -> f64 {
    (level * 1e4).round() / 1e4 + 0.0
}
