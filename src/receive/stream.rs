//! A stream of frames: takes each candidate through the stages, and delivers what they settle on.
//!
//! Each stage waits for a fixed stretch of values and uses no others, so the sizes of the pieces cannot
//! change a result. A frame leaves at the first stage that has no doubt about it.

use super::Frame;
use super::candidates::{Candidate, Candidates};
use super::channel::{Edges, LEAD, TRAIL};
use super::choice::FLIP;
use super::effort::{CLEARLY_MORE, Effort};
use super::frame::{FrameDecoder, Wanted};
use super::framing::{Framing, Sighting};
use super::presence::Testimony;
use super::reading::Alignment;
use super::rim::Rim;
use super::rivals::{Case, Court, Rivals, Ruling};
use super::window::Window;
use super::words::Solution;
use crate::decode::Decoder;
use crate::error::Result;
use crate::link::{Link, SyncWord};
use crate::memory::Budget;
use crate::soft::{SoftBits, SoftValues};

/// After a slip that left no sign, a frame may start this many steps before the last one ends.
const SLACK: usize = 32;
/// A stream's last frame may lack this many values.
const OVERHANG: u64 = 512;
/// Noise makes this many flaws in a rim. A shift with both sync words in place makes far more.
const FEW_FLAWS: u32 = 4;
/// The least doubt about a frame with more and no next sync word: the link may have a header that it was not told of.
const OF_A_FLAWED_RIM: f64 = 1e-6;

/// Lengths, in steps.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub sync: usize,
    /// The sync word and the frame.
    pub span: usize,
    pub trail: usize,
    /// A frame that is further off than this does not decode.
    pub reach: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Hard decoding of the frame alone, without the values after it that help a trellis.
    Early,
    Whole,
    /// Is the next sync word in its place?
    NextSync,
    /// Is it anywhere near?
    OtherSync,
    Rivals(Option<Alignment>, bool),
}

/// A candidate on its way through the stages.
#[derive(Clone, Copy)]
struct Attempt {
    candidate: Candidate,
    stage: Stage,
    /// The position up to which the stage needs values.
    needs: u64,
    found: Option<Found>,
    of_next_sync: f32,
}

/// What is known of a frame that decoded.
#[derive(Clone, Copy)]
struct Found {
    testimony: Testimony,
    flaws: u32,
    /// A mishap could have made its codewords, by miscorrection.
    is_doubtful: bool,
}

/// What one push lends to the stream.
pub(super) struct Turn<'a> {
    pub frames: &'a mut FrameDecoder,
    pub decoder: &'a mut Decoder,
    pub deliver: &'a mut dyn FnMut(&Frame),
}

pub(super) struct Stream {
    link: Link,
    sync: SyncWord,
    lengths: Lengths,
    window: Window,
    framing: Framing,
    candidates: Candidates,
    effort: Effort,
    rivals: Rivals,
    attempt: Option<Attempt>,
    /// The frame of the attempt.
    held: Solution,
    /// A frame has filled the link's length to its last symbol.
    is_length_proven: bool,
    /// Where the values end, once that is known.
    last: u64,
    /// The most values past a frame's end that it can wait for.
    patience: usize,
}

impl Stream {
    pub fn new(link: &Link, sync: SyncWord, budget: &mut Budget) -> Result<Self> {
        let chain = &link.0;
        let frame = chain.shape.frame_len * chain.symbol_bits();
        let parity = frame - chain.shape.message_len * chain.symbol_bits();
        let lengths = Lengths {
            sync: chain.sync_bits(),
            span: chain.sync_bits() + frame,
            trail: chain.inner.map_or(0, |_| TRAIL),
            reach: parity.max(SLACK).min(frame / 2),
        };
        let values = |steps: usize| steps * chain.values_per_bit();
        let patience = values(2 * lengths.reach + lengths.sync + TRAIL) + Framing::MOST_TO_SCAN;
        let history = values(3 * lengths.reach + LEAD) + Framing::MOST_TO_SCAN;
        let ahead = values(lengths.span) + patience;
        let framing = Framing::new(link, sync, values(lengths.span), ahead, budget)?;
        let mut stream = Self {
            link: link.clone(),
            sync,
            lengths,
            window: Window::new(link, history, ahead, budget)?,
            candidates: Candidates::new(values(lengths.reach) as u64),
            effort: Effort::new(framing.grades, values(lengths.span)),
            framing,
            rivals: Rivals::new(link, sync, lengths, budget)?,
            attempt: None,
            held: Solution::new(link, budget)?,
            is_length_proven: false,
            last: 0,
            patience,
        };
        stream.restart();
        Ok(stream)
    }

    pub fn push(&mut self, mut input: SoftBits, turn: &mut Turn) -> Result<()> {
        while input.len() > 0 {
            let waiting =
                [self.attempt.map(|attempt| attempt.at()), self.candidates.lock.map(|lock| lock.at)];
            let earliest =
                waiting.iter().flatten().fold(self.framing.earliest(), |all, at| all.min(at.position));
            input = input.slice(self.window.take(input, earliest)..input.len());
            while self.step(turn)? {}
        }
        Ok(())
    }

    pub fn flush(&mut self, turn: &mut Turn) -> Result<()> {
        const SILENCE: [i8; 512] = [0; 512];
        self.last = self.window.end();
        let result = (0..(OVERHANG as usize + self.patience).div_ceil(SILENCE.len()))
            .try_for_each(|_| self.push(SoftBits::one_low(SoftValues::I8(&SILENCE)), turn));
        self.restart();
        result
    }

    fn restart(&mut self) {
        self.window.restart();
        self.framing.restart(self.window.origin());
        self.candidates.lock = None;
        self.effort.restart();
        self.attempt = None;
        self.is_length_proven = false;
        self.last = u64::MAX;
    }

    /// Does the next thing that the values so far allow. Returns false if there is none.
    fn step(&mut self, turn: &mut Turn) -> Result<bool> {
        self.attempt = match self.attempt {
            None => match self.candidates.next(&mut self.framing, &self.window) {
                Some(candidate) => self.begin(candidate),
                None => return Ok(false),
            },
            Some(attempt) if self.window.end() < attempt.needs => return Ok(false),
            Some(attempt) if self.after(attempt.at(), 0).position.saturating_sub(OVERHANG) > self.last => {
                None
            }
            Some(attempt) => match attempt.stage {
                Stage::Early | Stage::Whole => self.decode(attempt, turn)?,
                Stage::NextSync => self.weigh_next_sync(attempt, turn),
                Stage::OtherSync => self.seek_other_sync(attempt),
                Stage::Rivals(tail, is_mishap) => self.hear_rivals(attempt, tail, is_mishap, turn),
            },
        };
        Ok(true)
    }

    fn begin(&mut self, candidate: Candidate) -> Option<Attempt> {
        if candidate.lock.is_none() && !self.effort.may_try(candidate.sighting) {
            return None;
        }
        let attempt = Attempt { candidate, stage: Stage::Early, needs: 0, found: None, of_next_sync: 0.0 };
        let is_early = self.lengths.trail > 0 && self.is_likely(&candidate);
        Some(self.waiting(attempt, if is_early { Stage::Early } else { Stage::Whole }))
    }

    fn decode(&mut self, mut attempt: Attempt, turn: &mut Turn) -> Result<Option<Attempt>> {
        let Turn { frames, decoder, .. } = turn;
        let Lengths { sync, span, trail, .. } = self.lengths;
        let is_early = attempt.stage == Stage::Early;
        let steps = sync as isize - LEAD as isize..(span + if is_early { 0 } else { trail }) as isize;
        let lead = LEAD * self.link.0.values_per_bit();
        frames.load(self.link.0.shape, self.window.cut(attempt.at(), steps), lead, Edges::InStream);
        let rim = Rim::of(&frames.channel, self.sync);
        // The usual receiver looks for sync words in these bits.
        let is_seen = rim.distance_from_lead(self.sync.packed()) <= self.sync.bits / 8;
        if !decoder.is_soft() && !is_seen {
            return Ok(self.lose(&attempt));
        }
        let mut is_decoded = frames.decode_easy_words(decoder);
        if !is_decoded && !is_early {
            let promise = attempt.candidate.promise();
            let effort =
                Some(self.effort.deserved(promise, frames.channel.frame_values())).filter(|&effort| {
                    effort > 0
                        && !self.is_outshone(&attempt)
                        && self.effort.may_search(attempt.at().position, effort)
                });
            is_decoded = frames.decode_other_words(decoder, effort.unwrap_or(0), Wanted::WholeFrame)?;
            if is_decoded && effort.is_some() {
                self.effort.refund_search();
            }
            is_decoded = is_decoded || (is_seen && frames.decode_as_usual(decoder));
        }
        attempt.found = is_decoded.then(|| Found {
            testimony: Testimony::of(&rim, self.sync, &mut frames.words, decoder.rule()),
            flaws: rim.flaws(&frames.channel, &frames.words.solution.symbols),
            is_doubtful: decoder.rule().check.is_none() && frames.words.solution.is_doubtful(),
        });
        let Some(found) = attempt.found else {
            let may_repair = decoder.is_soft() && self.is_likely(&attempt.candidate);
            return Ok(match is_early {
                true => Some(self.waiting(attempt, Stage::Whole)),
                false if may_repair && !self.is_outshone(&attempt) => {
                    Some(self.waiting(attempt, Stage::NextSync))
                }
                false => self.lose(&attempt),
            });
        };
        self.held.copy_from(&frames.words.solution);
        if found.flaws == 0 && !found.is_doubtful && attempt.is_proven() {
            // Only a flip of phase, just between the sync word and the frame, could have left no flaw.
            return Ok(self.deliver_as_read(&attempt, FLIP, turn));
        }
        let is_retried = is_early && found.flaws > 0;
        Ok(Some(self.waiting(attempt, if is_retried { Stage::Whole } else { Stage::NextSync })))
    }

    fn weigh_next_sync(&mut self, mut attempt: Attempt, turn: &mut Turn) -> Option<Attempt> {
        attempt.of_next_sync = self.framing.weigh(&self.window, self.after(attempt.at(), 0));
        let is_in_place = attempt.of_next_sync >= self.framing.grades.strong;
        match attempt.found {
            None if is_in_place => self.lose(&attempt),
            Some(_) if !attempt.is_proven() => self.lose(&attempt),
            Some(found) if is_in_place && found.flaws <= FEW_FLAWS && self.is_likely(&attempt.candidate) => {
                // It would take one mishap to misplace the frame, and another to hide that.
                self.deliver_as_read(&attempt, 2.0 * FLIP, turn)
            }
            _ => Some(self.waiting(attempt, Stage::OtherSync)),
        }
    }

    fn seek_other_sync(&mut self, attempt: Attempt) -> Option<Attempt> {
        let reach = self.lengths.reach as isize;
        let end = self.after(attempt.at(), 0);
        let near = self.after(attempt.at(), -reach).position..self.after(attempt.at(), reach).position;
        let strong = self.framing.grades.strong;
        let sightings = self.framing.within(&self.window, near).into_iter().flatten();
        let other = sightings
            .filter(|other| {
                other.at != end && other.evidence >= strong.max(attempt.of_next_sync + CLEARLY_MORE)
            })
            .reduce(|best, other| if other.evidence > best.evidence { other } else { best });
        if other.is_none() && attempt.found.is_none() {
            return self.lose(&attempt);
        }
        let is_mishap = other.is_some_and(|Sighting { at, evidence }| {
            evidence >= strong + CLEARLY_MORE
                && (attempt.candidate.is_back_to_back() || at.position <= end.position)
        });
        let tail = other.map(|other| other.at.after(&self.link.0, -(self.lengths.span as isize)));
        Some(self.waiting(attempt, Stage::Rivals(tail, is_mishap)))
    }

    fn hear_rivals(
        &mut self,
        attempt: Attempt,
        tail: Option<Alignment>,
        is_mishap: bool,
        turn: &mut Turn,
    ) -> Option<Attempt> {
        let is_doubtful = attempt.found.is_none_or(|found| found.is_doubtful);
        let case = Case {
            head: attempt.at(),
            tail,
            expected: attempt.candidate.expected,
            is_back_to_back: attempt.candidate.is_back_to_back(),
            flaws: attempt.found.map(|found| found.flaws),
            wants_repair: is_doubtful && turn.decoder.is_soft(),
            may_be_broken: is_doubtful && is_mishap,
            may_be_shorter: !self.is_length_proven,
        };
        let Self { window, framing, rivals, held, .. } = self;
        let court = &mut Court { window, framing, words: &mut turn.frames.words, rule: turn.decoder.rule() };
        let Some(ruling) = rivals.hear(&case, held, court) else { return self.lose(&attempt) };
        std::mem::swap(held, &mut rivals.winner);
        let is_open_ended = tail.is_none() && attempt.of_next_sync < self.framing.grades.strong;
        let is_flawed = case.flaws.is_some_and(|flaws| flaws > FEW_FLAWS);
        let doubt = ruling.doubt.max(if is_open_ended && is_flawed { OF_A_FLAWED_RIM } else { 0.0 });
        self.deliver(&attempt, Ruling { doubt, ..ruling }, turn)
    }

    /// Moves an attempt on to a stage.
    fn waiting(&self, attempt: Attempt, stage: Stage) -> Attempt {
        let Lengths { sync, trail, reach, .. } = self.lengths;
        let past = |at: Alignment, steps: usize| self.after(at, steps as isize).position;
        let at = attempt.at();
        let needs = match stage {
            Stage::Early => past(at, 0),
            Stage::Whole => past(at, trail),
            Stage::NextSync => past(at, 0) + self.framing.to_weigh,
            Stage::OtherSync => past(at, reach) + self.framing.to_scan(),
            Stage::Rivals(tail, _) => {
                past(at, reach + sync + trail).max(past(tail.unwrap_or(at), reach + sync + trail))
            }
        };
        Attempt { stage, needs, ..attempt }
    }

    /// So many steps after the end of the frame that starts `at`.
    fn after(&self, at: Alignment, steps: isize) -> Alignment {
        at.after(&self.link.0, self.lengths.span as isize + steps)
    }

    fn is_likely(&self, candidate: &Candidate) -> bool {
        candidate.is_back_to_back() || candidate.sighting.evidence >= self.framing.grades.strong
    }

    /// It looks only as far as the frame's own values allow, and not where a slip could put the next sync word.
    fn is_outshone(&mut self, attempt: &Attempt) -> bool {
        let Candidate { sighting, .. } = attempt.candidate;
        let scannable = self.after(sighting.at, 0).position.saturating_sub(self.framing.to_scan());
        let end = scannable.min(self.after(sighting.at, -(self.lengths.reach as isize)).position);
        let inside = self.framing.within(&self.window, sighting.at.position + 1..end);
        inside.is_some_and(|inside| self.effort.is_outshone(attempt.candidate.promise(), inside))
    }

    fn lose(&mut self, attempt: &Attempt) -> Option<Attempt> {
        let evidence = attempt.found.map_or(0.0, |found| attempt.candidate.presence().total(found.testimony));
        let unproven = if attempt.is_proven() { 0.0 } else { evidence };
        self.candidates.follow_lost(&attempt.candidate, unproven, self.after(attempt.at(), 0));
        None
    }

    /// `against` is the logarithm of the odds against another alignment.
    fn deliver_as_read(&mut self, attempt: &Attempt, against: f32, turn: &mut Turn) -> Option<Attempt> {
        let at = attempt.at();
        self.deliver(attempt, Ruling { head: at, tail: at, doubt: libm::exp((-against).into()) }, turn)
    }

    fn deliver(&mut self, attempt: &Attempt, ruling: Ruling, turn: &mut Turn) -> Option<Attempt> {
        let Ruling { head, tail, doubt } = ruling;
        self.candidates.follow(&attempt.candidate, self.after(tail, 0));
        self.framing.skip_to(self.after(tail, -(SLACK.min(self.lengths.span / 4) as isize)).position);
        self.is_length_proven |= self.held.symbols.last() != Some(&0);
        let frame = self.held.frame();
        (turn.deliver)(&Frame {
            position: head.position.saturating_sub(self.window.origin()),
            inverted: head.inverted,
            error_probability: frame.error_probability + (1.0 - frame.error_probability) * doubt,
            ..frame
        });
        None
    }
}

impl Attempt {
    fn at(&self) -> Alignment {
        self.candidate.sighting.at
    }

    fn is_proven(&self) -> bool {
        self.found
            .is_some_and(|found| self.candidate.presence().is_proven(found.testimony, self.of_next_sync))
    }
}
