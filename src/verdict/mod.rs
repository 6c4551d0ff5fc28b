//! What a candidate is worth, when to stop, and what to deliver.
//!
//! A search offers candidates to the [`Judge`], which weighs them by cost or by [`odds`]. The
//! [`Contest`] keeps those that pass the caller's check, and delivers one under the [`Rule`]. What it
//! decides stands in the [`Record`].

mod candidates;
mod check;
mod contest;
mod judge;
mod odds;
mod record;
mod rule;

pub use check::Check;
pub(crate) use check::{Accepts, FrameTest};
pub(crate) use contest::Contest;
pub(crate) use judge::Judge;
pub(crate) use odds::{
    Odds, error_probability, evidence_by_distance, ln_odds_by_channel_cost, ln_odds_by_probability,
    rests_on_ties,
};
pub use record::Stage;
pub(crate) use record::{Delivery, Record};
pub(crate) use rule::{Ranking, Rule};
