//! The state of one frame start while the deframer tries it.

use crate::receive::decide::Decoded;
use crate::receive::sync::FrameStart;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    ReadHeader,
    /// Hard decoding as soon as the frame's last value has come, without the values after it that help a trellis.
    DecodeEarly,
    Decode,
    WeighNextSync,
    ScoreCandidates,
}

/// What is known of the frame start that is being tried.
#[derive(Clone, Copy, Default)]
pub(crate) struct Attempt {
    pub start: FrameStart,
    /// How many header hypotheses have failed.
    pub failed_formats: usize,
    /// The bits of its sync word and its header, if those are outside the convolutional code.
    pub uncoded_lead: Option<[u64; 2]>,
    pub has_weighed_known_bytes: bool,
    /// It has been counted in the channel's error rate.
    pub is_measured: bool,
    pub decoded: Option<Decoded>,
    /// The evidence for a sync word just after the frame.
    pub next_sync: f32,
    /// The rate limit refused it, so it is decoded only if no stronger sync word follows inside the frame.
    pub is_over_rate: bool,
    /// The effort that its priority and its values deserve.
    pub effort: u32,
    /// How many words are solved in the best frame that has failed, while that is the one kept.
    pub solved: Option<usize>,
    /// Its frame took a search, and more corrections than hard decoding makes.
    pub is_rescued: bool,
    /// Its search was cut short to keep up with real time.
    pub is_unsearched: bool,
}
