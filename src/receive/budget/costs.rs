//! What each kind of optional work takes, in microseconds of a typical core.

/// The default decoder on a word that fails, at each effort.
pub(crate) const COST_OF_A_WORD: [f32; 5] = [2.0, 50.0, 300.0, 7000.0, 45_000.0];
/// One word in each round of ordered statistics.
pub(crate) const COST_OF_A_ROUND: [f32; 5] = [100.0, 400.0, 1200.0, 11_000.0, 60_000.0];
/// One trellis step of the BCJR algorithm: forward, backward, and forward with a candidate's bits pinned.
pub(crate) const COST_OF_A_FORWARD_STEP: f32 = 0.03;
pub(crate) const COST_OF_A_BACKWARD_STEP: f32 = 0.05;
pub(crate) const COST_OF_A_TRIAL_STEP: f32 = 0.02;
/// Tracing one error event.
pub(crate) const COST_OF_AN_EVENT: f32 = 0.15;
/// One symbol of a hard decode of another length or of a splice.
pub(crate) const COST_OF_A_SYMBOL: f32 = 0.012;
/// One value of one candidate frame in the channel model.
pub(crate) const COST_OF_A_SCORED_VALUE: f32 = 0.012;
/// The prior of one message bit.
pub(crate) const COST_OF_A_PRIOR: f32 = 0.02;
