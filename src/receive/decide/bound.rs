//! A bound on the odds against a decoded frame, which spares most frames the list of candidates.
//!
//! Another alignment needs a slip or a phase flip at one of the frame's edges, and can gain no more than the
//! errors there cost this frame. If the next sync word is in its place, it needs a second slip as well.
//! The bound is for the values so far: later ones can favour another alignment by chance.

use super::edges::{EDGE_BITS, EdgeErrors};
use super::limit::WordOdds;
use crate::receive::frame::Layout;
use crate::receive::priors::{JAM_ENDS, JAM_STARTS, LN_NEARBY, SLIP};
use crate::receive::sync::FrameStart;

/// A slip or a phase flip fits about equally well at this many places around an edge.
const PLACES_PER_EDGE: f64 = 8.0;
/// What one wrong channel bit at an edge costs a frame, in nats, if its value is weak and if it is not.
const COST_OF_WEAK_ERROR: f32 = 3.0;
const COST_OF_ERROR: f32 = 7.0;
/// A looser bound on the other alignments and lengths is not worth reporting, so the frame is scored in full.
const LOOSEST: f64 = 1e-5;

/// What is known of a frame that has decoded, before any candidate is scored.
#[derive(Clone, Copy)]
pub(crate) struct Decoded {
    pub word_odds: WordOdds,
    pub edges: EdgeErrors,
    /// The odds that the header announces another format.
    pub header_odds: f64,
    pub is_periodic: bool,
    /// Without that zero, it is a codeword of a shorter length too.
    pub ends_in_zero: bool,
    /// The chance that a wrong message would have passed the checks, or nothing if this one failed them.
    pub passed: Option<f64>,
}

impl Decoded {
    /// Whether the header leaves no need to compare the frame with every other format.
    pub fn has_sure_length(self) -> bool {
        !self.is_periodic && self.header_odds < 0.5 && self.passed.is_some()
    }

    /// The bound, if it is tight enough to use. `next_sync` is the evidence for a sync word just after the frame,
    /// or 0 if those values have not come.
    pub fn odds_against(&self, layout: &Layout, start: &FrameStart, next_sync: f32) -> Option<f64> {
        let exp = |nats: f32| libm::exp(nats.into());
        let ln_followed = start.ln_odds_of_next() + next_sync;
        // The odds against the frame's end being where it seems, from the next sync word alone.
        let end_odds = if next_sync > 0.0 {
            (exp(-ln_followed) + exp(LN_NEARBY - start.ln_odds_of_next())).min(1.0)
        } else {
            1.0
        };
        let per_symbol =
            if self.ends_in_zero { 1.0 } else { 1.0 / f64::from(1 << layout.chain().symbol_bits()) };
        // Behind a channel interleaver, a frame with a slip does not decode.
        let other_alignment =
            if layout.chain().has_distributed_sync() { 0.0 } else { self.odds_of_slip(layout)? };
        // A slip and another length can leave the end where it is.
        let same_end = other_alignment * self.header_odds;
        let other_frames = (other_alignment + self.header_odds * per_symbol) * end_odds + same_end;
        let WordOdds { any_wrong, all_wrong, .. } = self.word_odds.with_checks(self.passed?);
        let undecoded = any_wrong.max(all_wrong * (1.0 + self.header_odds));
        let no_frame = all_wrong * exp(-start.ln_odds() - ln_followed.max(0.0));
        (other_frames <= LOOSEST).then_some(other_frames + undecoded + no_frame)
    }

    /// There is no bound if the errors look like a part of another frame.
    fn odds_of_slip(&self, layout: &Layout) -> Option<f64> {
        let EdgeErrors { wrong, weak, has_sync_inside } = self.edges;
        let [.., first, last] = wrong;
        let is_unbounded = has_sync_inside
            || self.header_odds > 1.0 && layout.header.bits > 0
            || 3 * first.max(last) as usize > EDGE_BITS
            || (self.ends_in_zero && last > 0)
            || (self.is_periodic && first > 0);
        // A line code makes several wrong bits of each wrong value.
        let values_per_error = 1.0 / layout.chain().line_codes.taps().count_ones() as f32;
        let strong = wrong.iter().sum::<u32>() - weak;
        let cost = (weak as f32 * values_per_error).ceil() * COST_OF_WEAK_ERROR
            + (strong as f32 * values_per_error).ceil() * COST_OF_ERROR;
        // Any run of errors can be explained as a jam.
        let gain = libm::exp(cost.into()).min(1.0 / f64::from(JAM_STARTS * JAM_ENDS));
        (!is_unbounded).then_some(PLACES_PER_EDGE * f64::from(SLIP) * gain)
    }
}
