//! What a stream has seen, for an operator to watch.

use fearless_simd::prelude::*;

use super::event::Ending;
use crate::field::with_simd;
use crate::receive::frame::{Channel, LEAD};
use crate::soft::signs::{bits_from, low_bits};

/// The channel's error rate is measured on this many bits at the start of each frame.
const SAMPLE: usize = 512;

/// One figure of a receiver's status. Counts run on through flushes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// 1 while it expects the next frame where the last one ended, and otherwise 0.
    Locked,
    /// The share of the channel's values that have the wrong sign, over the last few frames. It is 0 before any.
    ChannelErrorRate,
    /// Frames that it has delivered.
    Delivered,
    /// Those of them that had more errors than hard decoding corrects, or that were repaired.
    Rescued,
    /// Frames that were doubtful or failed.
    Lost,
    /// Those of them whose search was cut short to keep the pace.
    Unsearched,
    /// Seconds by which it lags the pace. Above 0.25, even hard decoding is too slow.
    SecondsBehind,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub channel_error_rate: Option<f64>,
    pub delivered: u64,
    pub rescued: u64,
    pub lost: u64,
    pub unsearched: u64,
}

impl Counts {
    /// Measures a frame's errors: against the Viterbi decoder's path, or else against its decoded `symbols`.
    /// Failing both, it goes by the wrong bits `of_sync`, and the number of those bits.
    pub fn measure(&mut self, channel: &Channel, symbols: Option<&[u8]>, of_sync: (u32, u32)) {
        let chain = &channel.link.0;
        // A line code makes several wrong bits of each.
        let spread = chain.line_codes.taps().count_ones();
        let (wrong, count) = match (chain.inner, symbols) {
            (Some(_), _) => with_simd!(chain.code.field().instruction_set(), |simd| {
                let (mut wrong, mut all) = (0, 0);
                channel.each_agreement(
                    simd,
                    SAMPLE,
                    #[inline(always)]
                    |agreements| {
                        wrong += agreements.simd_lt(0.0).to_bitmask().count_ones();
                        all += agreements.abs().simd_gt(0.0).to_bitmask().count_ones();
                    },
                );
                (wrong, all)
            }),
            (None, Some(symbols)) => {
                let bits = channel.frame_bits.min(SAMPLE);
                let differences = |bit| {
                    low_bits(
                        bits_from(&channel.data, LEAD + bit) ^ chain.sent_bits(symbols, bit),
                        (bits - bit).min(64),
                    )
                };
                let wrong = (0..bits).step_by(64).map(|bit| differences(bit).count_ones()).sum();
                (wrong, bits as u32 * spread)
            }
            (None, None) => (of_sync.0, of_sync.1 * spread),
        };
        if count > 0 {
            let rate = f64::from(wrong) / f64::from(count);
            self.channel_error_rate =
                Some(self.channel_error_rate.map_or(rate, |recent| recent + (rate - recent) / 8.0));
        }
    }

    pub fn record(&mut self, ending: Ending) {
        match ending {
            Ending::Delivered { is_rescued } => {
                self.delivered += 1;
                self.rescued += u64::from(is_rescued);
            }
            Ending::Doubtful { is_unsearched } | Ending::Failed { is_unsearched } => {
                self.lost += 1;
                self.unsearched += u64::from(is_unsearched);
            }
        }
    }
}
