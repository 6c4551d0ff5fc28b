//! Gathers the frames that a troubled candidate could be, and puts their [`accounts`] to [`choice`](super::choice).
//!
//! A *source* is the candidate's own frame, or one spliced from two alignments. Its *aliases* are the same bits,
//! shifted by whole symbols or inverted, where those are codewords too.

mod accounts;
mod resend;
mod track;

use crate::error::Result;
use crate::link::Link;
use crate::link::viterbi::MetricWidth;
use crate::memory::Budget;
use crate::receive::decide::{Account, FLIP, choose, is_repetition};
use crate::receive::frame::{Channel, Codewords, Layout, Solution};
use crate::receive::input::{Alignment, StreamBuffer, Worths};
use crate::receive::sync::Correlator;
use crate::soft::signs::{bits_from, low_bits};
use crate::verdict::Rule;
use resend::Resent;
use track::Track;

/// A shift of more symbols than this is tried only where a sync word is sighted.
const MOST_BLIND_SHIFT: usize = 64;
const MOST_ACCOUNTS: usize = 1024;
/// An alias must disown the source's symbols at one edge. It cannot win if they fit better than this, in bits.
const MOST_DISOWNED: i32 = 28;
/// A wrong bit outweighs this many right ones.
const WEIGHT_OF_A_FLAW: i32 = 6;
/// Corrections over so many bits, but for one symbol, are seldom a burst of the Viterbi decoder's.
const SOLID_RUN: usize = 48;
/// A junction is tried each time that this share of the parity has passed.
const JUNCTIONS_PER_PARITY: usize = 8;

/// What is known of a troubled candidate.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub head: Alignment,
    /// Where the frame starts if it ends at a next sync word that is out of place.
    pub tail: Option<Alignment>,
    pub expected: Option<Alignment>,
    pub is_back_to_back: bool,
    /// The flaws at its rim, if it decoded.
    pub flaws: Option<u32>,
    /// Its own sync word is clear.
    pub is_seen: bool,
    /// So is the next one, in its place.
    pub is_anchored: bool,
    /// A splice may give a frame that is neither its own nor an alias of that.
    pub wants_repair: bool,
    /// The tail is all but sure to come from a mishap, so a doubtful frame is likely a miscorrection.
    pub may_be_broken: bool,
    /// The odds against the frame's being shorter, and a symbol longer, unless it cannot be.
    pub price_of_shorter: Option<f32>,
    pub price_of_longer: Option<f32>,
}

/// The account that won.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ruling {
    pub head: Alignment,
    pub tail: Alignment,
    pub doubt: f64,
}

/// What a hearing borrows from its stream.
pub(crate) struct Court<'a> {
    pub buffer: &'a StreamBuffer,
    pub correlator: &'a mut Correlator,
    pub layout: &'a Layout,
    pub words: &'a mut Codewords,
    pub rule: Rule<'a>,
}

pub(crate) struct Rivals {
    channel: Channel,
    /// The head's and the tail's.
    tracks: [Track; 2],
    /// A frame's symbols as they were sent, and the blank bits in each.
    symbols: Vec<u8>,
    blanks: Vec<u8>,
    spliced: Solution,
    resent: Resent,
    worths: Worths,
    accounts: Vec<Account>,
    /// The best account that has a frame.
    best: (f32, Ruling),
    best_tail: Option<Spot>,
    pub winner: Solution,
}

/// Where an account reads a frame: on a track, so many steps on, and perhaps inverted.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    track: usize,
    shift: isize,
    inverted: bool,
}

pub(crate) const HEAD: Spot = Spot { track: 0, shift: 0, inverted: false };
pub(crate) const TAIL: Spot = Spot { track: 1, ..HEAD };

impl Rivals {
    pub fn new(link: &Link, largest: &Layout, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            channel: Channel::new(link, Track::len(largest), budget)?,
            tracks: [Track::new(largest, budget)?, Track::new(largest, budget)?],
            symbols: budget.list(largest.shape.frame_len)?,
            blanks: budget.list(largest.shape.frame_len)?,
            spliced: Solution::new(link, budget)?,
            resent: Resent::new(largest, budget)?,
            worths: Worths::default(),
            accounts: budget.list(MOST_ACCOUNTS)?,
            best: (0.0, Ruling::default()),
            best_tail: None,
            winner: Solution::new(link, budget)?,
        })
    }

    /// `own` is the candidate's frame, if it has one. The frame that wins is left in `winner`.
    pub fn hear(&mut self, case: &Case, own: &Solution, court: &mut Court) -> Option<Ruling> {
        self.read_tracks(case, MetricWidth::Narrow, court);
        // Between two sync words, a rival needs sync words of its own, or a second slip that hides the first.
        if case.is_anchored
            && !self.has_solid_edge(own, court.layout)
            && !shifts(court.layout)
                .any(|spot| self.is_sighted(spot, court.correlator.thresholds.strong, court))
        {
            self.winner.copy_from(own);
            return Some(Ruling { head: case.head, tail: case.head, doubt: libm::exp((-2.0 * FLIP).into()) });
        }
        self.symbols.resize(court.layout.shape.frame_len, 0);
        self.blanks.resize(court.layout.shape.frame_len, 0);
        self.accounts.clear();
        (self.best.0, self.best_tail) = (f32::NEG_INFINITY, None);
        let spliced_body =
            if case.wants_repair && case.tail.is_some() { self.repair(case, court) } else { None };
        // It is lent out while it is entered.
        let spliced = std::mem::take(&mut self.spliced);
        let sources =
            [spliced_body.map(|body| (&spliced, body, u32::MAX)), case.flaws.map(|flaws| (own, HEAD, flaws))];
        for (source, body, flaws) in sources.into_iter().flatten() {
            self.resend(source, body, court.layout);
            if self.accounts.is_empty() {
                self.learn_worths(body, case, court);
            }
            self.enter(source, source, body, case, court);
            if spliced_body.is_none() && case.may_be_broken {
                self.enter_broken(case, court);
            }
            let own_best = self.best.0;
            self.enter_aliases(source, body, flaws, case, court);
            // An alias may have won by a next sync word that was too damaged to be sighted. The source may slip to it too.
            if self.best.0 > own_best {
                self.resend(source, body, court.layout);
                self.enter(source, source, body, case, court);
            }
        }
        self.spliced = spliced;
        let (_, doubt) = choose(&self.accounts)?;
        Some(Ruling { doubt, ..self.best.1 })
    }

    /// Whether the corrections at one end of a frame are a run long enough to pay for two mishaps.
    fn has_solid_edge(&self, own: &Solution, layout: &Layout) -> bool {
        let len = layout.shape.frame_len;
        let run = SOLID_RUN.div_ceil(layout.chain().symbol_bits()).min(len);
        let is_corrected = |&place: &usize| {
            self.tracks[0].symbol(layout, place).0 != own.symbols[place] ^ layout.chain().random_symbol(place)
        };
        [0..run, len - run..len].into_iter().any(|edge| edge.filter(is_corrected).count() + 1 >= run)
    }

    fn read_tracks(&mut self, case: &Case, metric_width: MetricWidth, court: &Court) {
        self.channel.metric_width = metric_width;
        for (track, at) in self.tracks.iter_mut().zip([case.head].into_iter().chain(case.tail)) {
            track.read(court.buffer.source(), court.layout, at, &mut self.channel);
        }
    }

    /// Coarse values may leave errors at a step of gain, so a frame with nothing else gets a try with fine ones.
    fn repair(&mut self, case: &Case, court: &mut Court) -> Option<Spot> {
        let body = self.splice(court);
        if body.is_some() || case.flaws.is_some() || court.layout.chain().inner.is_none() {
            return body;
        }
        self.read_tracks(case, MetricWidth::Wide, court);
        self.splice(court)
    }

    /// Seeks a junction at which the head's symbols and the tail's make codewords. Returns the longer part's spot.
    fn splice(&mut self, court: &mut Court) -> Option<Spot> {
        let Court { layout, words, rule, .. } = court;
        let len = layout.shape.frame_len;
        let stride = ((len - layout.shape.message_len) / JUNCTIONS_PER_PARITY).max(1);
        let mut take = |track: &Track, places: std::ops::Range<usize>| {
            for place in places {
                (self.symbols[place], self.blanks[place]) = track.symbol(layout, place);
            }
            words.start_with_symbols(layout.shape, &self.symbols);
            words.decode_firmly(*rule, &self.blanks, len.div_ceil(stride))
                && !is_repetition(layout.chain(), &words.solution.symbols)
        };
        let mut junctions = (0..len).step_by(stride);
        let junction = if take(&self.tracks[1], 0..len) {
            0
        } else {
            junctions.find(|&start| take(&self.tracks[0], start..len.min(start + stride)))?
        };
        self.spliced.copy_from(&words.solution);
        Some(if 2 * junction < len { TAIL } else { HEAD })
    }

    fn enter_aliases(&mut self, source: &Solution, body: Spot, flaws: u32, case: &Case, court: &mut Court) {
        let layout = court.layout;
        let chain = layout.chain();
        let width = chain.symbol_bits();
        let polarities = &[false, true][..1 + usize::from(chain.has_polarity())];
        if chain.has_polarity() {
            self.enter_alias(source, Spot { inverted: true, ..body }, case, court);
        }
        let most_disowned = MOST_DISOWNED.min(flaws.min(8) as i32 * WEIGHT_OF_A_FLAW);
        for direction in [-1, 1] {
            let mut disowned = 0;
            for symbols in 1..=layout.reach / width {
                let place = if direction > 0 { symbols - 1 } else { layout.shape.frame_len - symbols };
                let (decided, blanks) = self.tracks[body.track].symbol(layout, place);
                let wrong =
                    (decided ^ source.symbols[place] ^ chain.random_symbol(place)).count_ones() as i32;
                disowned =
                    (disowned + width as i32 - i32::from(blanks) - (1 + WEIGHT_OF_A_FLAW) * wrong).max(0);
                for &inverted in polarities {
                    let spot = Spot { shift: direction * (symbols * width) as isize, inverted, ..body };
                    let is_open = symbols <= MOST_BLIND_SHIFT
                        && disowned <= most_disowned
                        && !(inverted && case.is_seen);
                    if is_open || self.is_sighted(spot, court.correlator.thresholds.least, court) {
                        self.enter_alias(source, spot, case, court);
                    }
                }
            }
        }
    }

    /// Whether either sync word is where a frame at this spot would have it.
    fn is_sighted(&self, spot: Spot, least: f32, court: &mut Court) -> bool {
        let layout = court.layout;
        let at = self.alignment(spot, layout);
        [0, layout.span].into_iter().any(|step| {
            let wrong = self.decided(spot, step) ^ layout.sync.packed();
            let is_near = 3 * low_bits(wrong, layout.next_sync).count_ones() <= layout.sync.bits;
            (is_near || !layout.is_inside())
                && court.correlator.weigh(court.buffer, at.after(layout.chain(), step as isize)) >= least
        })
    }

    fn enter_alias(&mut self, source: &Solution, spot: Spot, case: &Case, court: &mut Court) {
        let chain = court.layout.chain();
        let len = court.layout.shape.frame_len;
        let shift = spot.shift / chain.symbol_bits() as isize;
        let flip = if spot.inverted { low_bits(u64::MAX, chain.symbol_bits()) as u8 } else { 0 };
        for (place, symbol) in self.symbols.iter_mut().enumerate() {
            let from = place.checked_add_signed(shift).filter(|&from| from < len);
            *symbol = from.map_or(0, |from| source.symbols[from] ^ chain.random_symbol(from) ^ flip);
        }
        let missing = if shift > 0 { len - shift.unsigned_abs()..len } else { 0..shift.unsigned_abs() };
        court.words.start_with_symbols(court.layout.shape, &self.symbols);
        // Room is kept for another source's own accounts.
        if self.accounts.len() + 48 <= MOST_ACCOUNTS && court.words.fill_in(court.rule, missing) {
            let alias = std::mem::take(&mut court.words.solution);
            self.resend(&alias, spot, court.layout);
            self.enter(&alias, source, spot, case, court);
            court.words.solution = alias;
        }
    }

    fn alignment(&self, spot: Spot, layout: &Layout) -> Alignment {
        let at = self.tracks[spot.track].at.after(layout.chain(), spot.shift);
        if spot.inverted { at.inverse() } else { at }
    }

    /// The 64 bits that were decided from so many steps after a spot on.
    fn decided(&self, spot: Spot, step: usize) -> u64 {
        let track = &self.tracks[spot.track];
        let bits = bits_from(&track.data, (track.first + step).wrapping_add_signed(spot.shift));
        if spot.inverted { !bits } else { bits }
    }
}

/// Each spot on the head's track that is some whole symbols off.
fn shifts(layout: &Layout) -> impl Iterator<Item = Spot> + use<> {
    let width = layout.chain().symbol_bits() as isize;
    let most = layout.reach as isize / width;
    let upright = (-most..=most)
        .filter(|&symbols| symbols != 0)
        .map(move |symbols| Spot { shift: symbols * width, ..HEAD });
    upright.flat_map(|spot| [spot, Spot { inverted: true, ..spot }])
}
