//! What each stage does with an attempt. Each returns it at its next stage, or nothing once it is over.

use super::{Attempt, Found, Stage, Stream};
use crate::error::Result;
use crate::receive::channel::LEAD;
use crate::receive::choice::{FLIP, WRONG_LENGTH};
use crate::receive::effort::CLEARLY_MORE;
use crate::receive::frame::Wanted;
use crate::receive::framing::{Grades, Sighting};
use crate::receive::inflow::Turn;
use crate::receive::presence::Testimony;
use crate::receive::reading::{Alignment, turns};
use crate::receive::rim::Rim;
use crate::receive::rivals::{Case, Court, Ruling};

/// Noise makes this many flaws in a rim. A shift with both sync words in place makes far more.
const FEW_FLAWS: u32 = 4;
/// The least doubt about a frame with more and no next sync word: the link may have a header that it was not told of.
const OF_A_FLAWED_RIM: f64 = 1e-6;
/// The most doubt about one whose own sync word is hard to see as well. The usual receiver would not have it.
const MOST_DOUBT_UNANCHORED: f64 = 1e-5;
/// The same for one that has no sync word, and is not where it was expected.
const MOST_DOUBT_ADRIFT: f64 = 1e-8;
/// A header that is this much likelier than one of nearly the same length needs nothing else in its favour.
const SURE_HEADER: f32 = 6.0;

impl Stream {
    pub(super) fn read_header(&mut self, mut attempt: Attempt, turn: &Turn) -> Option<Attempt> {
        let chain = &self.link.0;
        let lead = &mut [0.0; LEAD][..chain.sync_bits() + chain.header_bits];
        self.framing.read_lead(turn.window, attempt.at(), lead);
        let pack = |bits: &[f32]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit < 0.0));
        let (sync, header) = lead.split_at(self.layout.sync.bits as usize);
        attempt.lead = (!self.layout.is_inside()).then(|| [pack(sync), pack(header)]);
        // A tag's evidence has been counted as a sync word's.
        let of_header = Some(self.guesses.read(lead)).filter(|_| chain.sync.is_some()).unwrap_or(0.0);
        let evidence = &mut attempt.candidate.sighting.evidence;
        let grades = self.framing.grades;
        let is_refuted = *evidence + of_header < grades.least && *evidence + CLEARLY_MORE < grades.strong;
        *evidence += of_header.max(0.0);
        if is_refuted && !attempt.candidate.is_in_a_run() { None } else { self.guess(attempt, 0) }
    }

    pub(super) fn decode(&mut self, mut attempt: Attempt, turn: &mut Turn) -> Result<Option<Attempt>> {
        if std::mem::take(&mut attempt.is_rationed)
            && (self.is_outshone(&attempt, turn) || !turn.effort.may_try_last(attempt.candidate.sighting))
        {
            return Ok(None);
        }
        let is_early = attempt.stage == Stage::Early;
        let frames = &mut turn.frames[self.layout.variant];
        frames.read(
            turn.window.source(),
            &self.layout,
            attempt.at(),
            if is_early { 0 } else { self.layout.trail },
        );
        let rim = Rim::of(&frames.channel, &self.layout, attempt.lead);
        // The usual receiver looks for sync words in these bits, and takes a header at its word.
        let wrong_bits = rim.distance_from_sync(self.layout.sync.packed());
        let is_seen = wrong_bits <= self.layout.sync.bits / 8;
        let is_guessed = self.guesses.get(attempt.rank).is_some_and(|guess| guess.gap > 0.0);
        if !turn.decoder.is_soft() && (!is_seen || is_guessed) {
            return Ok(self.lose(attempt, turn));
        }
        let is_decoded = frames.decode_easy_words(turn.decoder)
            || (!is_early && self.search(&mut attempt, is_seen, turn)?);
        let (frames, rule) = (&mut turn.frames[self.layout.variant], turn.decoder.rule());
        // A frame that is mostly zeros, if it is read too short, is corrected to nothing else.
        let is_ambiguous = self.guesses.get(1).is_some() && frames.words.solution.is_corrected_to_zeros();
        attempt.found = (is_decoded && !is_ambiguous).then(|| Found {
            testimony: Testimony::of(&rim, self.layout.sync, &mut frames.words, rule),
            flaws: rim.flaws(&frames.channel, &frames.words.solution.symbols),
            is_seen,
            is_doubtful: rule.check.is_none() && frames.words.solution.is_doubtful(),
        });
        if attempt.is_proven() || (is_seen && self.is_likely(&attempt.candidate)) {
            let symbols = is_decoded.then_some(&frames.words.solution.symbols[..]);
            turn.counts.measure(&frames.channel, symbols, (wrong_bits, self.layout.sync.bits));
        }
        let Some(found) = attempt.found else {
            let may_repair =
                turn.decoder.is_soft() && self.is_likely(&attempt.candidate) && !self.is_spread();
            return Ok(if is_early {
                Some(self.waiting(attempt, Stage::Whole))
            } else if may_repair
                && self.guesses.get(attempt.rank + 1).is_none()
                && !self.is_outshone(&attempt, turn)
            {
                Some(self.waiting(attempt, Stage::NextSync))
            } else {
                self.lose(attempt, turn)
            });
        };
        self.held.copy_from(&turn.frames[self.layout.variant].words.solution);
        Ok(if self.is_spread() {
            if attempt.is_proven() {
                self.deliver_as_read(&attempt, f32::INFINITY, turn)
            } else {
                self.lose(attempt, turn)
            }
        } else if found.flaws == 0
            && !found.is_doubtful
            && attempt.is_proven()
            && self.is_length_sure(&attempt)
        {
            // Only a flip of phase, just between the sync word and the frame, could have left no flaw.
            self.deliver_as_read(&attempt, FLIP, turn)
        } else {
            Some(
                self.waiting(
                    attempt,
                    if is_early && found.flaws > 0 { Stage::Whole } else { Stage::NextSync },
                ),
            )
        })
    }

    pub(super) fn weigh_next_sync(&mut self, mut attempt: Attempt, turn: &mut Turn) -> Option<Attempt> {
        attempt.of_next_sync = self.framing.weigh(turn.window, self.layout.after(attempt.at(), 0));
        let is_in_place = attempt.of_next_sync >= self.framing.grades.strong;
        match attempt.found {
            None if is_in_place => self.lose(attempt, turn),
            Some(_) if !attempt.is_proven() => self.lose(attempt, turn),
            Some(found) if is_in_place && found.flaws <= FEW_FLAWS && self.is_likely(&attempt.candidate) => {
                // It would take one mishap to misplace the frame, and another to hide that.
                self.deliver_as_read(&attempt, 2.0 * FLIP, turn)
            }
            Some(_) if is_in_place => {
                Some(self.waiting(attempt, Stage::Rivals { tail: None, is_mishap: false }))
            }
            _ => Some(self.waiting(attempt, Stage::OtherSync)),
        }
    }

    pub(super) fn seek_other_sync(&mut self, attempt: Attempt, turn: &mut Turn) -> Option<Attempt> {
        let [first, end, last] =
            [-1, 0, 1].map(|side| self.layout.after(attempt.at(), side * self.layout.reach as isize));
        let strong = self.framing.grades.strong;
        let sightings = self.framing.within(turn.window, first.position..last.position).into_iter().flatten();
        let other = sightings
            .filter(|other| {
                other.at != end && other.evidence >= strong.max(attempt.of_next_sync + CLEARLY_MORE)
            })
            .reduce(|best, other| if other.evidence > best.evidence { other } else { best });
        if other.is_none() && attempt.found.is_none() {
            return self.lose(attempt, turn);
        }
        let is_mishap = other.is_some_and(|Sighting { at, evidence }| {
            evidence >= strong + CLEARLY_MORE
                && (attempt.candidate.is_back_to_back() || at.position <= end.position)
        });
        let chain = &self.link.0;
        let tail = other.map(|other| other.at.after(chain, -(self.layout.span as isize)));
        // With no convolutional code, a frame that is read in the wrong turn can decode too.
        let may_have_turned = turns(chain).len() > 1 && chain.inner.is_none() && turn.decoder.is_soft();
        let tail = tail.or(may_have_turned.then(|| attempt.at().mirrored()));
        Some(self.waiting(attempt, Stage::Rivals { tail, is_mishap }))
    }

    pub(super) fn hear_rivals(
        &mut self,
        attempt: Attempt,
        tail: Option<Alignment>,
        is_mishap: bool,
        turn: &mut Turn,
    ) -> Option<Attempt> {
        let is_doubtful = attempt.found.is_none_or(|found| found.is_doubtful);
        let has_turned = tail.is_some_and(|tail| tail.turn != attempt.at().turn);
        let case = Case {
            head: attempt.at(),
            tail,
            expected: attempt.candidate.expected,
            is_back_to_back: attempt.candidate.is_back_to_back(),
            flaws: attempt.found.map(|found| found.flaws),
            is_seen: attempt.found.is_some_and(|found| found.is_seen),
            is_anchored: attempt.found.is_some_and(|found| found.flaws < u32::MAX)
                && attempt.candidate.sighting.evidence.min(attempt.of_next_sync)
                    >= self.framing.grades.strong
                && tail.is_none(),
            wants_repair: (is_doubtful || has_turned) && turn.decoder.is_soft(),
            may_be_broken: is_doubtful && is_mishap,
            price_of_shorter: self.price_of_shorter(&attempt),
            price_of_longer: self.price_of_longer(&attempt),
        };
        let Self { framing, rivals, held, layout, .. } = self;
        let window = turn.window;
        let words = &mut turn.frames[layout.variant].words;
        let ruling = rivals.hear(
            &case,
            held,
            &mut Court { window, framing, layout, words, rule: turn.decoder.rule() },
        );
        let Some(ruling) = ruling.filter(|ruling| self.has_its_sync_word(ruling, &attempt, turn)) else {
            return self.lose(attempt, turn);
        };
        let is_open_ended = !is_mishap && attempt.of_next_sync < self.framing.grades.strong;
        let is_flawed = case.flaws.is_some_and(|flaws| flaws > FEW_FLAWS);
        // With neither sync word to go by, a frame at the expected place may have had two mishaps.
        let is_faint = !case.is_seen && attempt.candidate.sighting.evidence < self.framing.grades.strong;
        let is_unanchored = is_open_ended && attempt.found.is_some() && is_faint;
        if is_unanchored && (ruling.doubt > MOST_DOUBT_UNANCHORED || ruling.head != ruling.tail) {
            return self.lose(attempt, turn);
        }
        std::mem::swap(&mut self.held, &mut self.rivals.winner);
        let doubt = ruling.doubt.max(if is_open_ended && is_flawed { OF_A_FLAWED_RIM } else { 0.0 });
        self.deliver(&attempt, Ruling { doubt, ..ruling }, turn)
    }

    /// Accounts have one mishap at most, so a frame with two can be won by a wrong one. The sync words betray that.
    fn has_its_sync_word(&mut self, ruling: &Ruling, attempt: &Attempt, turn: &Turn) -> bool {
        let Grades { least, strong } = self.framing.grades;
        let [of_head, of_tail] = [ruling.head, ruling.tail].map(|at| self.framing.weigh(turn.window, at));
        let is_moved = |at: Alignment| at.position != attempt.at().position;
        // Another sync word has a hearing of its own, with the rivals that only it can raise.
        let was_tried = ruling.head == ruling.tail && ruling.head.position < attempt.at().position;
        let is_anothers = is_moved(ruling.head) && of_head >= if was_tried { least } else { strong };
        let disowns_its_own =
            is_moved(ruling.head) && is_moved(ruling.tail) && attempt.candidate.sighting.evidence >= strong;
        let is_seen = attempt.found.is_some_and(|found| found.is_seen);
        let has_none = !is_seen && of_head.max(of_tail) < least;
        let needs_one =
            ruling.head != ruling.tail || (is_moved(ruling.head) && ruling.doubt > MOST_DOUBT_ADRIFT);
        !(is_anothers || disowns_its_own || (has_none && needs_one))
    }

    /// The odds against the held frame's being a shorter one that the decoder has filled up with zeros.
    fn price_of_shorter(&self, attempt: &Attempt) -> Option<f32> {
        if !self.link.0.has_header() {
            return (!self.is_length_proven).then_some(WRONG_LENGTH);
        }
        let zeros = attempt.found.map(|_| self.held.zeros_at_end(self.layout.chain()) as isize)?;
        let neighbours = self.guesses.neighbours(self.guesses.get(attempt.rank)?);
        neighbours.filter(|(longer, _)| (-zeros..0).contains(longer)).map(|(_, price)| price).reduce(f32::min)
    }

    /// A frame that ends in a zero decodes without it too. These are the odds against one that is a symbol longer.
    fn price_of_longer(&self, attempt: &Attempt) -> Option<f32> {
        let mut neighbours = self.guesses.neighbours(self.guesses.get(attempt.rank)?);
        neighbours.find(|&(longer, _)| longer == 1).map(|(_, price)| price)
    }

    fn is_length_sure(&self, attempt: &Attempt) -> bool {
        !self.link.0.has_header()
            || [self.price_of_shorter(attempt), self.price_of_longer(attempt)]
                .iter()
                .flatten()
                .all(|&price| price > SURE_HEADER)
    }

    /// Goes on where hard decoding has failed. Returns whether the frame decoded.
    fn search(&mut self, attempt: &mut Attempt, is_seen: bool, turn: &mut Turn) -> Result<bool> {
        let at = attempt.at();
        let values = turn.window.values(at.position..self.layout.after(at, 0).position);
        let deserved = turn.effort.deserved(attempt.candidate.promise(), values);
        let is_searched = deserved > 0 && !self.is_outshone(attempt, turn);
        // A named algorithm is not graded by effort, and may be set while that is 0.
        let most = turn.decoder.effort().max((!turn.decoder.rule().ranks_by_odds()).into());
        let frames = &mut turn.frames[self.layout.variant];
        let mut allowance = turn
            .effort
            .allow(if is_searched { deserved.min(most) } else { 0 }, self.is_likely(&attempt.candidate));
        let is_decoded = frames.decode_other_words(turn.decoder, &mut allowance, Wanted::WholeFrame)?;
        attempt.is_unsearched = allowance.was_refused && turn.effort.bank.is_paced();
        Ok(is_decoded || (is_seen && !attempt.is_unsearched && frames.decode_as_usual(turn.decoder)))
    }

    /// It looks only as far as the frame's own values allow, and not where a slip could put the next sync word.
    fn is_outshone(&mut self, attempt: &Attempt, turn: &Turn) -> bool {
        if attempt.candidate.is_confirmed(self.framing.grades) {
            return false;
        }
        let at = attempt.at();
        let scannable = self.layout.after(at, 0).position.saturating_sub(self.framing.to_scan());
        let end = scannable.min(self.layout.after(at, -(self.layout.reach as isize)).position);
        let inside = self.framing.within(turn.window, at.position + 1..end);
        inside.is_some_and(|inside| turn.effort.is_outshone(attempt.candidate.promise(), inside))
    }

    /// `against` is the logarithm of the odds against another alignment.
    fn deliver_as_read(&mut self, attempt: &Attempt, against: f32, turn: &mut Turn) -> Option<Attempt> {
        let at = attempt.at();
        self.deliver(attempt, Ruling { head: at, tail: at, doubt: libm::exp((-against).into()) }, turn)
    }
}
