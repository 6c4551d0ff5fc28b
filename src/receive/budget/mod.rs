//! A token bucket for all optional work. It may drop work, and never changes a score.

mod bucket;
mod costs;
mod scheduler;

#[cfg(test)]
mod tests;

pub(crate) use bucket::{Clock, Grant};
pub(crate) use costs::{
    COST_OF_A_BACKWARD_STEP, COST_OF_A_CHANNEL_BIT, COST_OF_A_COLUMN, COST_OF_A_FORWARD_STEP,
    COST_OF_A_PRIOR, COST_OF_A_SCORED_VALUE, COST_OF_A_SET, COST_OF_A_SYMBOL, COST_OF_A_TILE,
    COST_OF_A_TRIAL_STEP, COST_OF_A_WORD, COST_OF_AN_EVENT,
};
pub(crate) use scheduler::{FULL_PRIORITY, Scheduler};
