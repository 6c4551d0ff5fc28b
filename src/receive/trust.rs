//! Whether a decoded frame of a stream was really sent there.
//!
//! Evidence is in nats: the logarithm of how unlikely noise is to do as well. A sync word gives some, its
//! codewords give more, and a frame that ended where this one starts *carries* some over.

use super::channel::LEAD;
use super::frame::FrameDecoder;
use super::sync::moments;
use crate::decode::Decoder;
use crate::link::SyncWord;
use crate::soft::signs::bits_from;

/// Noise gives this much a few times in 1e8 values, so a sync word needs nothing else in its favour.
pub(super) const BEYOND_DOUBT: f32 = 17.0;
/// Short of that, all the evidence together must come to this.
const WORTH_DELIVERING: f32 = 25.0;
/// The most that carried evidence adds to a sync word's own.
pub(super) const OF_EXPECTED_POSITION: f32 = 8.0;
/// What a delivered frame carries. It is well short of the total, since any frame may be a burst's last.
pub(super) const OF_A_DELIVERED_FRAME: f32 = 12.0;
/// A check that a word passes counts for as much as odds of 1e-4.
const OF_A_CHECK: f64 = 9.2;
/// Preambles and idle patterns repeat within this many bits.
const LONGEST_PERIOD: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub of_sync: f32,
    pub carried: f32,
}

pub(super) enum Trust {
    Sent,
    /// Too little evidence so far. The next frame may add to it.
    Doubtful(f32),
    Idle,
}

impl Evidence {
    /// What speaks for a frame before it is decoded.
    pub fn of_position(self) -> f32 {
        self.of_sync + self.carried.min(OF_EXPECTED_POSITION)
    }

    /// How far to trust the frame that has just been decoded.
    pub fn trust(self, sync: SyncWord, frames: &FrameDecoder, decoder: &Decoder) -> Trust {
        let total = match repetition(frames) {
            // A constant or a preamble can be a codeword, so its words say nothing for it. What stands
            // before it must also be more like the sync word than like its own pattern.
            Some(pattern) => {
                let lead = pattern >> (64 - sync.bits);
                if distance_from_lead(sync, frames, lead) <= distance_from_lead(sync, frames, sync.packed()) {
                    return Trust::Idle;
                }
                self.of_position()
            }
            None => self.of_sync + self.carried + of_words(frames, decoder),
        };
        if self.of_position() >= BEYOND_DOUBT || total >= WORTH_DELIVERING {
            Trust::Sent
        } else {
            Trust::Doubtful(total)
        }
    }
}

fn of_words(frames: &FrameDecoder, decoder: &Decoder) -> f32 {
    let least = if decoder.rule().check.is_some() { OF_A_CHECK } else { 0.0 };
    let results = frames.words.solution.results.iter();
    results.map(|result| (-libm::log(result.error_probability)).max(least)).sum::<f64>() as f32
}

/// In how many bits those that were decided before the frame differ from a sync word of `bits`.
pub(super) fn distance_from_lead(sync: SyncWord, frames: &FrameDecoder, bits: u64) -> u32 {
    ((bits_from(&frames.channel.data, LEAD - sync.bits as usize) ^ bits) << (64 - sync.bits)).count_ones()
}

/// If the frame's bits, as sent, repeat a short pattern: the 64 bits that it would put before the frame.
fn repetition(frames: &FrameDecoder) -> Option<u64> {
    let chain = &frames.link().0;
    let width = chain.symbol_bits();
    let symbols = &frames.words.solution.symbols;
    let sent = |place: usize| chain.reorder(symbols[place] ^ chain.random_symbol(place));
    let bit = |index: usize| sent(index / width) >> (index % width) & 1;
    let bits = symbols.len() * width;
    // The first bits rule out nearly every frame at once.
    let first_symbols = symbols.len().min(128 / width);
    let first = (0..first_symbols).fold(0, |all, place| all | u128::from(sent(place)) << (place * width));
    let period = (1..=LONGEST_PERIOD.min(bits / 2)).find(|&period| {
        (first ^ first >> period) << (128 + period - first_symbols * width) == 0
            && (period..bits).all(|index| bit(index) == bit(index - period))
    })?;
    Some((0..64).fold(0, |lead, index| lead | u64::from(bit((64 * period + index - 64) % period)) << index))
}

/// Whether the magnitudes are more alike than those of Gaussian noise, whose mean squared is 0.64 of
/// their mean square. The weakest decodable signal has 0.70.
pub(super) fn looks_like_signal(values: &[f32]) -> bool {
    let [_, magnitudes, squares] = moments(values);
    magnitudes * magnitudes > 0.665 * squares * values.len() as f64
}
