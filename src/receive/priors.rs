//! The priors of the receiver's model, and the limit on what it delivers.
//!
//! No published figures exist for these. Each was set from what modems do, and then checked on simulated bursts
//! with slips, phase flips, dropouts, collisions and padded payloads. `docs/links.md` has the rates that result.

/// The highest error probability of a delivered frame, unless the caller sets another.
pub(crate) const DEFAULT_ERROR_LIMIT: f64 = 1e-3;

// The channel, as probabilities for each value.

/// A slip of one given length, or one given change of phase. It is far below [`JAM_STARTS`], or a frame whose
/// last bytes were lost would be as well explained by a slip at its start.
pub(crate) const SLIP: f32 = 1e-8;
/// The signal gives way to noise or interference. That is about once in two frames of 2,000 bits.
pub(crate) const JAM_STARTS: f32 = 3e-4;
/// The signal comes back, so a jam lasts 100 values on average.
pub(crate) const JAM_ENDS: f32 = 1e-2;
/// Slips of more values than this are rarer by the square of their length. That only places a frame's start.
pub(crate) const LONGEST_COMMON_SLIP: f64 = 32.0;
/// The share of slips that insert noise, or come with a jam.
pub(crate) const SLIP_STARTS_JAM: f32 = 0.05;
/// Even the largest value has the wrong sign this often. Impulse noise does that on real recordings.
pub(crate) const LEAST_BIT_ERROR_RATE: f32 = 1e-3;

// Where a frame starts, as log odds in nats for one position and phase ambiguity.

/// Anywhere. It is well below any real link's frame rate, so that noise gives a frame less than once in 1e11 values.
pub(crate) const LN_ANYWHERE: f32 = -18.4;
/// Near the end of another frame, after a short gap or with a small overlap.
pub(crate) const LN_NEARBY: f32 = -13.4;
/// Just where a lone frame ended. Most bursts have one frame.
pub(crate) const LN_AFTER_ONE_FRAME: f32 = -6.0;
/// Just where a run of frames ended.
pub(crate) const LN_AFTER_A_RUN: f32 = -1.0;

// What a message holds.

/// Once this many bits of a message repeat one symbol, the model expects that symbol to go on as padding.
/// Random data does so too seldom to matter.
pub(crate) const PADDING_AFTER_BITS: usize = 32;
/// The odds that a frame which only repeats a pattern is really padding or idle time. They leave a factor of 10
/// below the default limit, so any sign of trouble at its start withholds such a frame.
pub(crate) const PADDING_FOR_PARITY: f64 = 1e-4;
/// The log probability that a message starts with the sync word, as one that wraps another frame does.
pub(crate) const LN_STARTS_WITH_SYNC: f32 = -4.6;
/// The log probability that a message lacks the bytes that its link names as known. It is well below that of
/// a jam, so that the known bytes still tell the length of a frame whose end was lost.
pub(crate) const LN_KNOWN_BYTES_DIFFER: f32 = -14.0;
/// The probability that a bit differs from that of the nearest earlier message, before any changes have been counted.
/// This and the next six gave about the least cross-entropy on the telemetry of eight satellites and sondes.
pub(crate) const FIRST_CHANGE_RATE: f32 = 0.03;
/// How many counted messages that is worth, for a symbol's rate. The same for the symbol's rate, for each of its bits.
pub(crate) const WEIGHT_OF_FIRST_RATE: f32 = 0.3;
pub(crate) const WEIGHT_OF_SYMBOL: f32 = 3.0;
/// Even a known bit differs this often.
pub(crate) const LEAST_CHANGE_RATE: f32 = 2e-3;
/// The probability that a message's first symbol is not new content, and that a run of new content starts at a later one.
pub(crate) const FIRST_AS_FORECAST: f32 = 0.9;
pub(crate) const NEW_RUN_STARTS: f32 = 0.02;
/// The probability that such a run ends at a symbol: if it is a field, and if it is a whole payload.
pub(crate) const NEW_RUN_ENDS: [f32; 2] = [0.2, 0.005];
/// The probability that a message is sent with a wrong CRC. A frame that fails its checks keeps this share of its
/// weight, so that a far less likely one cannot win by passing them by chance.
pub(crate) const SENT_WITH_WRONG_CRC: f64 = 1e-3;
/// The log probability that frames are shorter than the link's description says.
pub(crate) const LN_WRONG_DESCRIPTION: f32 = -18.4;
/// The odds against codewords that the caller's check, or a named algorithm, has accepted by its own rule.
/// They are those at which the default decoder accepts a word.
pub(crate) const ACCEPTED_BY_CALLER: f64 = 1e-4;
