//! Is a frame here at all? This asks nothing about its alignment, which is for [`choice`](super::choice).
//!
//! Evidence is in nats: the logarithm of how unlikely noise is to do as well. The sync word gives some, and
//! so do the codewords and the next sync word. A frame that ended where this one starts *carries* some over.

use super::rim::Rim;
use crate::link::{Chain, SyncWord};
use crate::receive::frame::Codewords;
use crate::soft::signs::low_bits;
use crate::verdict::Rule;

/// Noise gives this much a few times in 1e8 values, so a sync word needs nothing else in its favour.
pub(crate) const BEYOND_DOUBT: f32 = 17.0;
/// Short of that, all the evidence together must come to this.
const WORTH_DELIVERING: f32 = 25.0;
/// The most that carried evidence adds to a sync word's own.
pub(crate) const OF_EXPECTED_POSITION: f32 = 8.0;
/// What a delivered frame carries. It is well short of the total, since any frame may be a burst's last.
pub(crate) const OF_A_DELIVERED_FRAME: f32 = 12.0;
/// A check that a word passes counts for as much as odds of 1e-4.
const OF_A_CHECK: f64 = 9.2;
/// Preambles and idle patterns repeat within this many bits.
const LONGEST_PERIOD: usize = 64;

/// What a decoded frame's own bits say for it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Testimony {
    Words(f32),
    /// They repeat a short pattern. A constant or a preamble can be a codeword, so they say nothing.
    Repetition,
    /// The same, and what stands before them is more like that pattern than like the sync word.
    Idle,
}

#[derive(Clone, Copy)]
pub(crate) struct Presence {
    pub of_sync: f32,
    pub carried: f32,
}

impl Presence {
    /// What speaks for a frame before it is decoded.
    pub fn of_position(self) -> f32 {
        self.of_sync + self.carried.min(OF_EXPECTED_POSITION)
    }

    /// All that speaks for it, but for the next sync word. The next frame may add to that.
    pub fn total(self, testimony: Testimony) -> f32 {
        match testimony {
            Testimony::Words(of_words) => self.of_sync + self.carried + of_words,
            Testimony::Repetition => self.of_position(),
            Testimony::Idle => 0.0,
        }
    }

    pub fn is_proven(self, testimony: Testimony, of_next_sync: f32) -> bool {
        let is_sure = self.of_position() >= BEYOND_DOUBT;
        match testimony {
            Testimony::Words(_) => is_sure || self.total(testimony) + of_next_sync >= WORTH_DELIVERING,
            Testimony::Repetition => is_sure,
            Testimony::Idle => false,
        }
    }
}

impl Testimony {
    /// That of the frame that has just been decoded.
    pub fn of(rim: &Rim, sync: SyncWord, words: &mut Codewords, rule: Rule) -> Self {
        let Some(pattern) = repetition(&words.link.0, &words.solution.symbols) else {
            return Self::Words(of_words(words, rule));
        };
        let from_pattern = rim.distance_from_sync(pattern >> (64 - sync.bits));
        if from_pattern <= rim.distance_from_sync(sync.packed()) { Self::Idle } else { Self::Repetition }
    }
}

fn of_words(words: &mut Codewords, rule: Rule) -> f32 {
    let least = if rule.check.is_some() { OF_A_CHECK } else { 0.0 };
    let mut sum = 0.0;
    for word in 0..words.shape.words {
        let by_odds = -libm::log(words.solution.results[word].error_probability);
        let is_plenty = sum + by_odds >= WORTH_DELIVERING.into();
        sum += if is_plenty { by_odds } else { by_odds.max(least).max(words.evidence_by_distance(word)) };
    }
    sum as f32
}

pub(crate) fn is_repetition(chain: &Chain, symbols: &[u8]) -> bool {
    repetition(chain, symbols).is_some()
}

/// If the frame's bits, as sent, repeat a short pattern: the 64 bits that it would put before the frame.
fn repetition(chain: &Chain, symbols: &[u8]) -> Option<u64> {
    let bits = symbols.len() * chain.symbol_bits();
    let first = chain.sent_bits(symbols, 0);
    let second = if bits > 64 { chain.sent_bits(symbols, 64) } else { 0 };
    let start = u128::from(second) << 64 | u128::from(first);
    let period = (1..=LONGEST_PERIOD.min(bits / 2)).find(|&period| {
        let repeats = |later: usize| {
            let differences = chain.sent_bits(symbols, later) ^ chain.sent_bits(symbols, later - period);
            low_bits(differences, (bits - later).min(64)) == 0
        };
        // The first bits rule out nearly every frame at once.
        low_bits(first ^ (start >> period) as u64, (bits - period).min(64)) == 0
            && (period..bits).step_by(64).all(repeats)
    })?;
    Some((0..64).fold(0, |lead, index| lead | (first >> ((64 * period + index - 64) % period) & 1) << index))
}
