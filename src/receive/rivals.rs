//! Gathers the frames that a troubled candidate could be, and puts their accounts to [`choice`](super::choice).
//!
//! One frame is the *source*: the candidate's own, or one spliced from two alignments. The others are its
//! *aliases*: the same bits, shifted by whole symbols or inverted, where those are codewords too.

use std::hash::{DefaultHasher, Hasher};

use super::channel::Channel;
use super::choice::{Account, Claim, Placement, choose, out_of_place};
use super::framing::Framing;
use super::level::Worths;
use super::presence::is_repetition;
use super::reading::Alignment;
use super::resend::Resent;
use super::stream::Lengths;
use super::track::Track;
use super::window::Window;
use super::words::{Solution, Words};
use crate::error::Result;
use crate::link::{Chain, Link, SyncWord};
use crate::memory::Budget;
use crate::soft::signs::{bit_at, bits_from, low_bits};
use crate::verdict::Rule;

/// A shift of more symbols than this is tried only where a sync word is sighted.
const MOST_BLIND_SHIFT: usize = 64;
const MOST_ACCOUNTS: usize = 1024;
/// An alias must disown the source's symbols at one edge. It cannot win if they fit better than this, in bits.
const MOST_DISOWNED: i32 = 28;
/// A wrong bit outweighs this many right ones.
const WEIGHT_OF_A_FLAW: i32 = 6;
/// A junction is tried each time that this share of the parity has passed.
const JUNCTIONS_PER_PARITY: usize = 8;

/// What is known of a troubled candidate.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub head: Alignment,
    /// Where the frame starts if it ends at a next sync word that is out of place.
    pub tail: Option<Alignment>,
    pub expected: Option<Alignment>,
    pub is_back_to_back: bool,
    /// The flaws at its rim, if it decoded.
    pub flaws: Option<u32>,
    /// It did not decode, or not beyond doubt.
    pub wants_repair: bool,
    /// The tail is all but sure to come from a mishap, so a doubtful frame is likely a miscorrection.
    pub may_be_broken: bool,
    pub may_be_shorter: bool,
}

/// The account that won.
#[derive(Clone, Copy, Default)]
pub(super) struct Ruling {
    pub head: Alignment,
    pub tail: Alignment,
    pub doubt: f64,
}

/// What a hearing borrows from its stream.
pub(super) struct Court<'a> {
    pub window: &'a Window,
    pub framing: &'a mut Framing,
    pub words: &'a mut Words,
    pub rule: Rule<'a>,
}

pub(super) struct Rivals {
    link: Link,
    sync: SyncWord,
    lengths: Lengths,
    channel: Channel,
    /// The head's and the tail's.
    tracks: [Track; 2],
    /// A frame's symbols as they were sent, and the blank bits in each.
    symbols: Vec<u8>,
    blanks: Vec<u8>,
    resent: Resent,
    worths: Worths,
    accounts: Vec<Account>,
    /// The best account that has a frame.
    best: (f32, Ruling),
    pub winner: Solution,
}

/// Where an account reads a frame: on a track, so many bits on, and perhaps inverted.
#[derive(Clone, Copy)]
struct Spot {
    track: usize,
    shift: isize,
    inverted: bool,
}

const HEAD: Spot = Spot { track: 0, shift: 0, inverted: false };
const TAIL: Spot = Spot { track: 1, ..HEAD };

impl Rivals {
    pub fn new(link: &Link, sync: SyncWord, lengths: Lengths, budget: &mut Budget) -> Result<Self> {
        let frame_len = link.0.shape.frame_len;
        Ok(Self {
            link: link.clone(),
            sync,
            lengths,
            channel: Channel::new(link, Track::len(lengths), budget)?,
            tracks: [Track::new(&link.0, lengths, budget)?, Track::new(&link.0, lengths, budget)?],
            symbols: budget.zeroed(frame_len)?,
            blanks: budget.zeroed(frame_len)?,
            resent: Resent::new(&link.0, sync, lengths, budget)?,
            worths: Worths::default(),
            accounts: budget.list(MOST_ACCOUNTS)?,
            best: (0.0, Ruling::default()),
            winner: Solution::new(link, budget)?,
        })
    }

    /// `source` is the candidate's own frame, if it has one. The frame that wins is left in `winner`.
    pub fn hear(&mut self, case: &Case, source: &mut Solution, court: &mut Court) -> Option<Ruling> {
        for (track, at) in self.tracks.iter_mut().zip([case.head].into_iter().chain(case.tail)) {
            track.read(court.window, at, &mut self.channel);
        }
        self.accounts.clear();
        self.best.0 = f32::NEG_INFINITY;
        let spliced = if case.wants_repair && case.tail.is_some() { self.splice(court) } else { None };
        let body = match spliced {
            Some(body) => {
                source.copy_from(&court.words.solution);
                body
            }
            None => case.flaws.map(|_| HEAD)?,
        };
        self.resend(source, body);
        let values = &self.placement(body, case, court).values[..self.claim().end];
        let signed =
            |(index, &value): (usize, &i8)| if bit_at(&self.resent.bits, index) { -value } else { value };
        self.worths = Worths::learn(&mut values.iter().enumerate().map(signed));
        if spliced.is_none() && case.may_be_broken {
            let [head, tail] = [HEAD, TAIL].map(|spot| self.placement(spot, case, court));
            let of_sync = court.framing.weigh(court.window, case.head);
            let message_bits = self.link.message_len() * self.link.0.symbol_bits();
            let score = self.claim().score_if_broken(&head, &tail, of_sync, message_bits);
            self.accounts.push(Account { frame: None, score });
        }
        self.enter(source, None, body, case, court);
        let flaws = case.flaws.filter(|_| spliced.is_none()).unwrap_or(u32::MAX);
        self.enter_aliases(source, body, flaws, case, court);
        let (_, doubt) = choose(&self.accounts)?;
        Some(Ruling { doubt, ..self.best.1 })
    }

    /// Seeks a junction at which the head's symbols and the tail's make codewords. Returns the longer part's spot.
    fn splice(&mut self, court: &mut Court) -> Option<Spot> {
        let chain = &self.link.0;
        let len = chain.shape.frame_len;
        let stride = ((len - chain.shape.message_len) / JUNCTIONS_PER_PARITY).max(1);
        let mut take = |track: &Track, places: std::ops::Range<usize>| {
            for place in places {
                (self.symbols[place], self.blanks[place]) = track.symbol(chain, place);
            }
            court.words.start_with_symbols(chain.shape, &self.symbols);
            court.words.decode_firmly(court.rule, &self.blanks, len.div_ceil(stride))
                && !is_repetition(chain, &court.words.solution.symbols)
        };
        if take(&self.tracks[1], 0..len) {
            return Some(TAIL);
        }
        let last =
            (0..len).step_by(stride).find(|&start| take(&self.tracks[0], start..len.min(start + stride)))?;
        Some(if 2 * last < len { TAIL } else { HEAD })
    }

    fn enter_aliases(&mut self, source: &Solution, body: Spot, flaws: u32, case: &Case, court: &mut Court) {
        let link = self.link.clone();
        let chain = &link.0;
        let width = chain.symbol_bits();
        let polarities = &[false, true][..1 + usize::from(chain.has_polarity())];
        if chain.has_polarity() {
            self.enter_alias(source, Spot { inverted: true, ..body }, case, court);
        }
        let most_disowned = MOST_DISOWNED.min(flaws.min(8) as i32 * WEIGHT_OF_A_FLAW);
        for direction in [-1, 1] {
            let mut disowned = 0;
            for symbols in 1..=self.lengths.reach / width {
                let place = if direction > 0 { symbols - 1 } else { chain.shape.frame_len - symbols };
                let (decided, blanks) = self.tracks[body.track].symbol(chain, place);
                let wrong =
                    (decided ^ source.symbols[place] ^ chain.random_symbol(place)).count_ones() as i32;
                disowned =
                    (disowned + width as i32 - i32::from(blanks) - (1 + WEIGHT_OF_A_FLAW) * wrong).max(0);
                for &inverted in polarities {
                    let spot = Spot { shift: direction * (symbols * width) as isize, inverted, ..body };
                    let is_open = !inverted && symbols <= MOST_BLIND_SHIFT && disowned <= most_disowned;
                    if is_open || self.is_sighted(spot, court) {
                        self.enter_alias(source, spot, case, court);
                    }
                }
            }
        }
    }

    /// Whether either sync word is where a frame at this spot would have it.
    fn is_sighted(&self, spot: Spot, court: &mut Court) -> bool {
        let track = &self.tracks[spot.track];
        let at = self.alignment(spot);
        [0, self.lengths.span].into_iter().any(|offset| {
            let decided = bits_from(&track.data, (track.first + offset).wrapping_add_signed(spot.shift));
            let wrong = decided ^ self.sync.packed() ^ if spot.inverted { u64::MAX } else { 0 };
            3 * low_bits(wrong, self.lengths.sync).count_ones() <= self.sync.bits
                && court.framing.weigh(court.window, at.after(&self.link.0, offset as isize))
                    >= court.framing.grades.least
        })
    }

    fn enter_alias(&mut self, source: &Solution, spot: Spot, case: &Case, court: &mut Court) {
        let chain = &self.link.0;
        let len = chain.shape.frame_len;
        let shift = spot.shift / chain.symbol_bits() as isize;
        let flip = if spot.inverted { low_bits(u64::MAX, chain.symbol_bits()) as u8 } else { 0 };
        for (place, symbol) in self.symbols.iter_mut().enumerate() {
            let from = place.checked_add_signed(shift).filter(|&from| from < len);
            *symbol = from.map_or(0, |from| source.symbols[from] ^ chain.random_symbol(from) ^ flip);
        }
        let missing = if shift > 0 { len - shift.unsigned_abs()..len } else { 0..shift.unsigned_abs() };
        court.words.start_with_symbols(chain.shape, &self.symbols);
        if self.accounts.len() + 4 <= MOST_ACCOUNTS && court.words.fill_in(court.rule, missing) {
            // The words are lent out while their frame is entered.
            let alias = std::mem::take(&mut court.words.solution);
            self.resend(&alias, spot);
            self.enter(&alias, Some(source), spot, case, court);
            court.words.solution = alias;
        }
    }

    fn resend(&mut self, frame: &Solution, body: Spot) {
        let track = &self.tracks[body.track];
        let first = track.first.wrapping_add_signed(body.shift);
        self.resent.send(&self.link.0, &frame.symbols, track, first, body.inverted);
    }

    /// That of the frame that was last resent.
    fn claim(&self) -> Claim<'_> {
        let chain = &self.link.0;
        let end =
            (chain.line_codes.memory() + self.lengths.span - chain.tail_bits()) * chain.values_per_bit();
        Claim {
            bits: &self.resent.bits,
            end,
            len: end + self.lengths.sync * chain.values_per_bit(),
            sync_bits_in_message: self.resent.sync_bits_in_message(chain),
            is_differential: !chain.has_polarity(),
            worths: &self.worths,
        }
    }

    /// Enters each account of the resent frame, whose middle lies at `body`. An alias is as sure as its `source`.
    fn enter(
        &mut self,
        frame: &Solution,
        source: Option<&Solution>,
        body: Spot,
        case: &Case,
        court: &mut Court,
    ) {
        let link = self.link.clone();
        let chain = &link.0;
        let mut hasher = DefaultHasher::new();
        hasher.write(&frame.symbols);
        let is_apart = |spot: &Spot| self.alignment(*spot) != self.alignment(body);
        let flipped = chain.has_polarity().then_some(Spot { inverted: !body.inverted, ..body });
        let mishaps = [
            Some(HEAD).filter(is_apart).map(|head| (head, body)),
            flipped
                .filter(|&head| case.tail.is_some() && self.alignment(head) != case.head)
                .map(|head| (head, body)),
            case.tail.map(|_| TAIL).or(flipped).filter(is_apart).map(|tail| (body, tail)),
        ];
        for (head, tail) in [(body, body)].into_iter().chain(mishaps.into_iter().flatten()) {
            let claim = self.claim();
            let ruling = Ruling { head: self.alignment(head), tail: self.alignment(tail), doubt: 0.0 };
            let [from, to] = [head, tail].map(|spot| self.placement(spot, case, court));
            let score = if ruling.head == ruling.tail {
                claim.score(&from)
            } else {
                claim.score_with_mishap(&from, &to)
            };
            self.accounts.push(Account { frame: Some(hasher.finish()), score });
            if score > self.best.0 {
                self.best = (score, ruling);
                self.winner.copy_from(frame);
                self.winner.results.clone_from(&source.unwrap_or(frame).results);
                if ruling.head != case.head || ruling.tail != case.head {
                    self.count_corrections(chain, [head, tail], court.words);
                }
            }
        }
        if case.may_be_shorter {
            self.enter_shorter(chain, frame, body, case, court);
        }
    }

    fn enter_shorter(&mut self, chain: &Chain, frame: &Solution, body: Spot, case: &Case, court: &mut Court) {
        let Lengths { span, reach, .. } = self.lengths;
        let width = chain.symbol_bits();
        let zeros = (frame.zeros_at_end(chain) * width).min(reach / width * width);
        if zeros > 0 {
            let at = self.alignment(body);
            let ends = (span - zeros..span).step_by(width).map(|end| at.after(chain, end as isize));
            let of_next_sync = ends.map(|end| court.framing.weigh(court.window, end)).fold(0.0, f32::max);
            let placement = Placement { of_next_sync, ..self.placement(body, case, court) };
            let score = self.claim().score_if_shorter(&placement, zeros * chain.values_per_bit(), zeros);
            self.accounts.push(Account { frame: None, score });
        }
    }

    /// Counts the winner's symbols that neither spot gave.
    fn count_corrections(&mut self, chain: &Chain, spots: [Spot; 2], words: &Words) {
        let width = chain.symbol_bits();
        self.winner.results.iter_mut().for_each(|result| result.corrected = 0);
        for (place, owner) in words.owners.iter().enumerate() {
            let sent = chain.sent_bits(&self.winner.symbols[..=place], place * width);
            let differs = |spot: &Spot| {
                let track = &self.tracks[spot.track];
                let first = (track.first + self.lengths.sync + place * width).wrapping_add_signed(spot.shift);
                let decided = bits_from(&track.data, first);
                low_bits(if spot.inverted { !decided } else { decided }, width) != sent
            };
            self.winner.results[usize::from(owner.word)].corrected += usize::from(spots.iter().all(differs));
        }
    }

    fn alignment(&self, spot: Spot) -> Alignment {
        let at = self.tracks[spot.track].at.after(&self.link.0, spot.shift);
        if spot.inverted { at.inverse() } else { at }
    }

    fn placement(&self, spot: Spot, case: &Case, court: &mut Court) -> Placement<'_> {
        let chain = &self.link.0;
        let track = &self.tracks[spot.track];
        let at = self.alignment(spot);
        let first =
            track.first.wrapping_add_signed(spot.shift) + chain.tail_bits() - chain.line_codes.memory();
        let mut weigh =
            |at: Alignment| court.framing.weigh(court.window, at.after(chain, self.lengths.span as isize));
        let elsewhere = case
            .tail
            .map(|tail| out_of_place(weigh(tail), tail.steps_after(chain, at), case.is_back_to_back));
        Placement {
            values: &track.quantised[first * chain.values_per_bit()..],
            inverted: spot.inverted,
            delay: at.steps_after(chain, case.head) * chain.values_per_bit() as isize,
            of_next_sync: elsewhere.unwrap_or(0.0).max(weigh(at)),
            is_unexpected: case.expected.is_some_and(|expected| expected != at),
        }
    }
}
