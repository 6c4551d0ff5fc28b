//! What each kind of optional work takes, in microseconds. `scripts/costs` measures them: these are from a Zen 5 core with
//! AVX-512. They are constants so that a stream with no pace gives the same frames on every machine.

/// The default decoder on a word that fails, at each effort.
pub(crate) const COST_OF_A_WORD: [f32; 5] = [1.2, 35.0, 155.0, 4500.0, 24_000.0];
/// Ordered statistics: the column of one error event, one tile of one column in an elimination, and one set of a list.
pub(crate) const COST_OF_A_COLUMN: f32 = 0.006;
pub(crate) const COST_OF_A_TILE: f32 = 0.006;
pub(crate) const COST_OF_A_SET: f32 = 0.003;
/// Ranking one channel bit behind a line code.
pub(crate) const COST_OF_A_CHANNEL_BIT: f32 = 0.005;
/// One trellis step of the BCJR algorithm: forward, backward, and forward with a candidate's bits pinned.
pub(crate) const COST_OF_A_FORWARD_STEP: f32 = 0.009;
pub(crate) const COST_OF_A_BACKWARD_STEP: f32 = 0.01;
pub(crate) const COST_OF_A_TRIAL_STEP: f32 = 0.0065;
/// Ranking and tracing one error event.
pub(crate) const COST_OF_AN_EVENT: f32 = 0.038;
/// One symbol of a hard decode of another length or of a splice.
pub(crate) const COST_OF_A_SYMBOL: f32 = 0.002;
/// One value of one candidate frame in the channel model.
pub(crate) const COST_OF_A_SCORED_VALUE: f32 = 0.012;
/// The prior of one message bit. This one is from a profile, and not from the script.
pub(crate) const COST_OF_A_PRIOR: f32 = 0.01;
