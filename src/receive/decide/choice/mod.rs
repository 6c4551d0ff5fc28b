//! Which of several frames was sent? This file only compares: it calls no decoder, and keeps no state.
//!
//! Codewords cannot say. A frame that is read a few symbols off, or inverted, often decodes too, and then to
//! other data. Those *rivals* agree on the middle of the frame. They differ in what they predict at its
//! edges, and in where they expect the sync words.
//!
//! So each rival makes a *claim*: the channel bits of a sync word, its frame and the next sync word. An
//! *account* says where in the stream those stand. It reads their start at one *placement*, its head. After a
//! *mishap*, which is a slip or a flip of phase, it reads the rest at another, its tail. Its *score* is the
//! logarithm of how much better than chance that explains the values, less a price for each unlikely thing
//! that it needs. The best account wins, and the probability that other frames keep is the *doubt*.
//!
//! [`rivals`](super::rivals) makes the claims and picks the placements. It also adds accounts that have no frame
//! to deliver: that the frame is shorter, or longer, or too broken to decode, or has had two mishaps.

use std::f32::consts::LN_2;
use std::ops::Range;

use crate::receive::input::Worths;
use crate::soft::math::ln;
use crate::soft::signs::bit_at;

// Prices, in nats: each is the logarithm of the odds against one thing at one place.
/// A wrong bit in a symbol past the claim, where only decided bits are at hand.
const WRONG_BIT: f32 = 4.6;
/// The start of a run of noise, in which no value counts for or against.
const NOISE: f32 = 11.5;
/// A flip of phase. A slip is as likely, but may be of any of about 32 lengths. Frames that need no hearing
/// take their doubt from this.
pub(crate) const FLIP: f32 = 18.4;
const SLIP: f32 = FLIP + 3.5;
/// A flip behind a differential code. Links have one where flips are common, and it changes no frame.
const HARMLESS_FLIP: f32 = 9.0;
/// Idle time after a frame, unless the frames come back to back.
const GAP: f32 = 8.0;
/// A frame that does not start where the one before it ended.
const UNEXPECTED: f32 = 9.0;
/// A frame that starts with the sync word. Real messages do that far more often than random ones.
const SYNC_IN_MESSAGE: f32 = 4.6;
/// Frames that are shorter than the link's description says. Where a header gives the length, it sets the price.
pub(crate) const WRONG_LENGTH: f32 = 18.4;

/// A frame with more doubt than this is not delivered.
const MOST_DOUBT: f64 = 1e-3;

/// What a rival says was sent.
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    /// Packed channel bits, the first in the lowest.
    pub bits: &'a [u64],
    /// How many there are up to the frame's end, and with the next sync word.
    pub end: usize,
    pub len: usize,
    /// If the frame starts with the sync word, that word's length. Otherwise 0.
    pub sync_bits_in_message: usize,
    pub is_differential: bool,
    /// What a value of each size says for a bit that it agrees with, or against one that it does not.
    pub worths: &'a Worths,
}

/// A place in the stream at which a claim may stand.
#[derive(Clone, Copy)]
pub(crate) struct Placement<'a> {
    /// The values from there on, as small integers, positive for bit 0 unless they are `inverted`.
    pub values: &'a [i8],
    pub inverted: bool,
    /// How many values later than some common origin it is.
    pub delay: isize,
    /// The evidence for the next sync word, whatever was sent before it. If that is [`out_of_place`], the
    /// price has been taken off.
    pub of_next_sync: f32,
    /// Another placement follows on from the last frame, and this one does not.
    pub is_unexpected: bool,
}

/// [`f32::max`] without its care for NaN, which would double the time.
trait OrMore {
    fn or_more(self, other: Self) -> Self;
}

impl OrMore for f32 {
    #[inline(always)]
    fn or_more(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

/// The best scores so far, by what the last value is taken for.
#[derive(Clone, Copy)]
struct Path {
    signal: f32,
    /// Only behind a differential code.
    opposite: f32,
    noise: f32,
}

impl Path {
    const NONE: Self =
        Self { signal: f32::NEG_INFINITY, opposite: f32::NEG_INFINITY, noise: f32::NEG_INFINITY };

    fn best(self) -> f32 {
        self.signal.or_more(self.opposite).or_more(self.noise)
    }

    /// The better of this, and of coming from `other` by a mishap. That leaves a differential code either way up.
    fn or(self, other: Self, price: f32) -> Self {
        let signal = other.signal.or_more(other.opposite) - price;
        let opposite = if other.opposite.is_finite() { self.opposite.or_more(signal) } else { self.opposite };
        Self { signal: self.signal.or_more(signal), opposite, noise: self.noise.or_more(other.noise - price) }
    }
}

impl Claim<'_> {
    /// The score of the account that has no mishap. The next sync word may or may not have been sent.
    pub fn score(&self, at: &Placement) -> f32 {
        let frame = self.follow(self.start(at), at, 0..self.end);
        let next_sync = self.follow(frame, at, self.end..self.len);
        next_sync.best().or_more(frame.best() + at.of_next_sync)
    }

    /// The score of the account that has a mishap between `head` and `tail`, wherever that fits best.
    pub fn score_with_mishap(&self, head: &Placement, tail: &Placement) -> f32 {
        let slip = tail.delay - head.delay;
        let price = if slip == 0 { FLIP } else { SLIP };
        // Values that a slip has taken out of the stream are evidence of nothing.
        let lost = (-slip).max(0) as usize;
        let mut before = self.start(head);
        let mut after = Path::NONE;
        let mut best = f32::NEG_INFINITY;
        for index in 0..self.len.saturating_sub(lost) {
            after = after.or(before, price);
            if index + lost == self.end {
                best = best.or_more(after.best() + tail.of_next_sync);
            }
            before = self.step(before, head, index);
            after = self.step(after, tail, index + lost);
        }
        best.or_more(after.best())
    }

    /// Before its price, the score of the account that the frame is shorter: by so many `values`, which hold so many `zero_bits`.
    /// A decoder that is given too long a frame corrects the rest to zeros, which a real frame has only by chance.
    pub fn score_if_shorter(&self, at: &Placement, values: usize, zero_bits: usize) -> f32 {
        let frame = self.follow(self.start(at), at, 0..self.end - values);
        frame.best() + at.of_next_sync + zero_bits as f32 * LN_2
    }

    /// The same for a frame that has one more symbol, a zero, which was received with so many `wrong_bits`.
    /// A real frame ends in a zero only by chance, and that cancels what the symbol would earn by fitting.
    pub fn score_if_longer(&self, at: &Placement, wrong_bits: u32) -> f32 {
        self.follow(self.start(at), at, 0..self.end).best() - wrong_bits as f32 * WRONG_BIT
    }

    /// The score of the account that a mishap, anywhere, broke the frame, so that this claim is a
    /// miscorrection. Some frame fits better than chance by all the `message_bits` that it is free to choose.
    /// `of_sync` is the evidence for the head's sync word, and the mishap may be at any of the values.
    pub fn score_if_broken(
        &self,
        head: &Placement,
        tail: &Placement,
        of_sync: f32,
        message_bits: usize,
    ) -> f32 {
        let syncs = self.start(head).best() + of_sync + tail.of_next_sync;
        syncs + message_bits as f32 * LN_2 + ln(self.end as f32) - SLIP
    }

    fn start(&self, at: &Placement) -> Path {
        let likelier_than_chance = (self.sync_bits_in_message as f32 * LN_2 - SYNC_IN_MESSAGE).or_more(0.0);
        let signal = likelier_than_chance - if at.is_unexpected { UNEXPECTED } else { 0.0 };
        Path { signal, opposite: if self.is_differential { signal } else { f32::NEG_INFINITY }, ..Path::NONE }
    }

    fn follow(&self, path: Path, at: &Placement, indices: Range<usize>) -> Path {
        indices.fold(path, |path, index| self.step(path, at, index))
    }

    /// Takes a path on by one value.
    #[inline(always)]
    fn step(&self, Path { signal, opposite, noise }: Path, at: &Placement, index: usize) -> Path {
        let agreement =
            if bit_at(self.bits, index) == at.inverted { at.values[index] } else { -at.values[index] };
        let flipped = opposite.or_more(signal - HARMLESS_FLIP).or_more(noise) + self.worths.of(-agreement);
        Path {
            signal: signal.or_more(opposite - HARMLESS_FLIP).or_more(noise) + self.worths.of(agreement),
            opposite: if self.is_differential { flipped } else { opposite },
            noise: noise.or_more(signal.or_more(opposite) - NOISE),
        }
    }
}

/// What a next sync word is worth to an account that ends so many values before it. Every account may have it
/// at this price, so that one which has used up its mishap is not put at a loss.
pub(crate) fn out_of_place(evidence: f32, later: isize, is_back_to_back: bool) -> f32 {
    evidence - if later > 0 && !is_back_to_back { GAP } else { SLIP }
}

#[derive(Clone, Copy)]
pub(crate) struct Account {
    /// The same number for the same frame, or none for an account that has no frame to deliver.
    pub frame: Option<u64>,
    pub score: f32,
}

/// The frame to deliver, if any, and the probability that another is the true one. To be cautious, the winner
/// counts only its best account.
pub(crate) fn choose(accounts: &[Account]) -> Option<(u64, f64)> {
    let best = accounts.iter().reduce(|best, other| if other.score > best.score { other } else { best })?;
    let others = accounts.iter().filter(|other| other.frame != best.frame);
    let odds: f64 = others.map(|other| libm::exp((other.score - best.score).into())).sum();
    let doubt = odds / (1.0 + odds);
    best.frame.filter(|_| doubt <= MOST_DOUBT).map(|frame| (frame, doubt))
}

#[cfg(test)]
mod tests;
