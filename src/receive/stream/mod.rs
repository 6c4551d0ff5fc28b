//! A stream of frames: takes each candidate through its [`stages`], and delivers what they settle on.
//!
//! Each stage waits for a fixed stretch of values and uses no others, so the sizes of the pieces cannot
//! change a result. A frame leaves at the first stage that has no doubt about it.

mod stages;

use super::Frame;
use super::candidates::{Candidate, Candidates};
use super::channel::{LEAD, TRAIL};
use super::effort::Effort;
use super::framing::{BLOCK, Framing};
use super::guesses::Guesses;
use super::inflow::{Finder, Turn};
use super::layout::Layout;
use super::presence::{BEYOND_DOUBT, Testimony};
use super::reading::Alignment;
use super::rivals::{Rivals, Ruling};
use super::window::Window;
use super::words::Solution;
use crate::error::Result;
use crate::link::{Link, SyncPlace};
use crate::memory::Budget;

/// After a slip that left no sign, a frame may start this many steps before the last one ends.
const SLACK: usize = 32;
/// A stream's last frame may lack what its parity can make up for, up to this many values.
const OVERHANG: u64 = 512;
/// Each guess at a header costs a decode, and a pattern like the sync word can be sighted at every turn.
const GUESSES_ON_A_FAINT_SIGHTING: usize = 2;

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Header,
    /// Hard decoding of the frame alone, without the values after it that help a trellis.
    Early,
    Whole,
    /// Is the next sync word in its place?
    NextSync,
    /// Is it anywhere near?
    OtherSync,
    /// `tail` is where the frame starts by that other sync word.
    Rivals {
        tail: Option<Alignment>,
        is_mishap: bool,
    },
}

/// A candidate on its way through the stages.
#[derive(Clone, Copy, Default)]
struct Attempt {
    candidate: Candidate,
    stage: Stage,
    /// The position up to which the stage needs values.
    needs: u64,
    /// Which guess at its format is being tried.
    rank: usize,
    /// The bits of its sync word and its header, where the frame's own values do not give them.
    lead: Option<[u64; 2]>,
    found: Option<Found>,
    of_next_sync: f32,
    /// Too many sightings have been tried, so it gets a try only if nothing outshines it.
    is_rationed: bool,
    /// An early try would most likely be wasted.
    is_after_failures: bool,
    /// The pace cut its search short.
    is_unsearched: bool,
}

/// What is known of a frame that decoded.
#[derive(Clone, Copy)]
struct Found {
    testimony: Testimony,
    flaws: u32,
    /// The usual receiver would have seen its sync word.
    is_seen: bool,
    /// A mishap could have made its codewords, by miscorrection.
    is_doubtful: bool,
}

pub(super) struct Stream {
    link: Link,
    framing: Framing,
    candidates: Candidates,
    guesses: Guesses,
    rivals: Rivals,
    attempt: Option<Attempt>,
    /// The attempt's format, and its frame.
    layout: Layout,
    held: Solution,
    /// A frame has filled the link's length to its last symbol.
    is_length_proven: bool,
    /// The last frame that was counted as lost: where it starts, and whether for the pace.
    last_lost: Option<(u64, bool)>,
    patience: usize,
}

impl Stream {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<(Self, Window, Effort)> {
        let chain = &link.0;
        let largest = Layout::largest(link);
        let values = |steps: usize| chain.values_in(steps, 0);
        let shortest =
            chain.formats.iter().map(|format| Layout::new(link, format).span).fold(largest.span, usize::min);
        let ahead = values(largest.span + 2 * largest.reach + LEAD + TRAIL);
        let framing = Framing::new(link, values(shortest), ahead, budget)?;
        let ahead = ahead + framing.to_scan() as usize;
        let history = (values(3 * largest.reach + 2 * LEAD) + BLOCK).next_multiple_of(2);
        // A false header can announce the longest frame, and those that follow must wait for that.
        let waited_for = if chain.has_header() { 0 } else { values(largest.span) };
        let effort = Effort::new(framing.grades.strong, values(largest.span), chain);
        let stream = Self {
            link: link.clone(),
            candidates: Candidates::new(values(largest.reach) as u64),
            guesses: Guesses::new(link, budget)?,
            framing,
            rivals: Rivals::new(link, &largest, budget)?,
            attempt: None,
            layout: Layout::new(link, &chain.formats[0]),
            held: Solution::new(link, budget)?,
            is_length_proven: false,
            last_lost: None,
            patience: OVERHANG as usize + ahead - waited_for,
        };
        Ok((stream, Window::new(link, history, ahead, budget)?, effort))
    }

    fn begin(&mut self, candidate: Candidate, turn: &mut Turn) -> Option<Attempt> {
        let is_rationed = candidate.lock.is_none() && !turn.effort.may_try(candidate.sighting);
        if is_rationed && !self.is_likely(&candidate) {
            return None;
        }
        let attempt = Attempt {
            candidate,
            is_rationed,
            is_after_failures: turn.effort.is_failing(),
            ..Attempt::default()
        };
        let has_lead = self.link.0.has_header() || !self.layout.is_inside();
        if has_lead { Some(self.waiting(attempt, Stage::Header)) } else { self.guess(attempt, 0) }
    }

    /// Starts an attempt on the format of this `rank`, if there is one.
    fn guess(&mut self, mut attempt: Attempt, rank: usize) -> Option<Attempt> {
        let guess = self.guesses.get(rank)?;
        attempt.candidate.sighting.evidence += self.guesses.get(attempt.rank)?.gap;
        if rank >= GUESSES_ON_A_FAINT_SIGHTING && guess.gap > 0.0 && !self.is_likely(&attempt.candidate) {
            return None;
        }
        attempt.candidate.sighting.evidence -= guess.gap;
        if self.link.0.has_header() {
            self.layout = Layout::new(&self.link, &guess.format);
        }
        let is_early =
            self.layout.trail > 0 && self.is_likely(&attempt.candidate) && !attempt.is_after_failures;
        let attempt = Attempt { rank, found: None, of_next_sync: 0.0, ..attempt };
        Some(self.waiting(attempt, if is_early { Stage::Early } else { Stage::Whole }))
    }

    /// Moves an attempt on to a stage.
    fn waiting(&self, attempt: Attempt, stage: Stage) -> Attempt {
        let Layout { next_sync, trail, reach, .. } = self.layout;
        let at = attempt.at();
        let past = |at: Alignment, steps: usize| self.layout.after(at, steps as isize).position;
        let needs = match stage {
            Stage::Header => at.position + self.framing.to_read_lead(),
            Stage::Early => past(at, 0),
            Stage::Whole => past(at, trail),
            Stage::NextSync => past(at, 0) + self.framing.to_weigh,
            Stage::OtherSync => past(at, reach) + self.framing.to_scan(),
            Stage::Rivals { tail, .. } => {
                let last =
                    |at| past(at, reach + next_sync + trail).max(past(at, reach) + self.framing.to_weigh);
                last(at).max(last(tail.unwrap_or(at)))
            }
        };
        Attempt { stage, needs, ..attempt }
    }

    fn is_likely(&self, candidate: &Candidate) -> bool {
        candidate.is_back_to_back() || candidate.sighting.evidence >= self.framing.grades.strong
    }

    /// A slip ruins an interleaved frame, so it has no rivals and need not be followed.
    fn is_spread(&self) -> bool {
        matches!(self.link.0.sync_place, SyncPlace::Spread(_))
    }

    /// Gives up on an attempt's format.
    fn lose(&mut self, attempt: Attempt, turn: &mut Turn) -> Option<Attempt> {
        let Candidate { sighting, .. } = attempt.candidate;
        let is_sure = attempt.candidate.presence().of_position() >= BEYOND_DOUBT
            || (attempt.candidate.is_in_a_run() && sighting.evidence >= self.framing.grades.least);
        let is_idle = attempt.found.is_some_and(|found| found.testimony == Testimony::Idle);
        if is_sure && !is_idle && !self.overlaps_last_lost(sighting.at) {
            self.last_lost = Some((sighting.at.position, attempt.is_unsearched));
            turn.counts.lose(attempt.is_unsearched);
            turn.effort.note(false);
        }
        if attempt.rank == 0 && !self.is_spread() {
            let total =
                attempt.found.map_or(0.0, |found| attempt.candidate.presence().total(found.testimony));
            let unproven = if attempt.is_proven() { 0.0 } else { total };
            self.candidates.follow_lost(&attempt.candidate, unproven, self.layout.after(attempt.at(), 0));
        }
        self.guess(attempt, attempt.rank + 1)
    }

    fn is_cut_off(&self, at: Alignment, last: u64) -> bool {
        let [least, end] =
            [self.layout.reach, 0].map(|missing| self.layout.after(at, -(missing as isize)).position);
        least.max(end.saturating_sub(OVERHANG)) > last
    }

    fn overlaps_last_lost(&self, at: Alignment) -> bool {
        let span = self.layout.after(at, -(self.layout.reach as isize)).position - at.position;
        self.last_lost.is_some_and(|(position, _)| at.position.abs_diff(position) < span)
    }

    fn deliver(&mut self, attempt: &Attempt, ruling: Ruling, turn: &mut Turn) -> Option<Attempt> {
        let Ruling { head, tail, doubt } = ruling;
        if !self.is_spread() {
            self.candidates.follow(&attempt.candidate, self.layout.after(tail, 0));
        }
        self.framing.skip_to(self.layout.after(tail, -(SLACK.min(self.layout.span / 4) as isize)).position);
        self.is_length_proven |= self.held.symbols.last() != Some(&0);
        // What seemed lost was a sync word in this frame's preamble, or this frame in another format.
        if let (true, Some((_, is_unsearched))) = (self.overlaps_last_lost(head), self.last_lost.take()) {
            turn.counts.lost -= 1;
            turn.counts.unsearched -= u64::from(is_unsearched);
        }
        turn.effort.note(true);
        turn.counts.deliver(attempt.found.is_none() || head != attempt.at() || self.held.is_rescued());
        let frame = self.held.frame();
        (turn.deliver)(&Frame {
            position: head.position.saturating_sub(turn.window.origin()),
            inverted: head.inverted,
            error_probability: frame.error_probability + (1.0 - frame.error_probability) * doubt,
            ..frame
        });
        None
    }
}

impl Finder for Stream {
    fn restart(&mut self, origin: u64) {
        self.framing.restart(origin);
        (self.candidates.lock, self.attempt, self.last_lost, self.is_length_proven) =
            (None, None, None, false);
    }

    fn earliest(&self) -> u64 {
        let waiting = [self.attempt.map(|attempt| attempt.at()), self.candidates.lock.map(|lock| lock.at)];
        waiting.iter().flatten().fold(self.framing.earliest(), |all, at| all.min(at.position))
    }

    fn patience(&self) -> usize {
        self.patience
    }

    fn is_locked(&self) -> bool {
        self.candidates
            .lock
            .or(self.attempt.and_then(|attempt| attempt.candidate.lock))
            .is_some_and(|lock| lock.is_firm())
    }

    fn step(&mut self, turn: &mut Turn) -> Result<bool> {
        self.attempt = match self.attempt {
            None => match self.candidates.next(&mut self.framing, turn.window) {
                Some(candidate) => self.begin(candidate, turn),
                None => return Ok(false),
            },
            Some(attempt) if turn.window.end() < attempt.needs => return Ok(false),
            Some(attempt) => match attempt.stage {
                Stage::Header => self.read_header(attempt, turn),
                _ if self.is_cut_off(attempt.at(), turn.last) => self.guess(attempt, attempt.rank + 1),
                Stage::Early | Stage::Whole => self.decode(attempt, turn)?,
                Stage::NextSync => self.weigh_next_sync(attempt, turn),
                Stage::OtherSync => self.seek_other_sync(attempt, turn),
                Stage::Rivals { tail, is_mishap } => self.hear_rivals(attempt, tail, is_mishap, turn),
            },
        };
        Ok(true)
    }

    /// The silence after a stream has taken each frame through all its stages.
    fn finish(&mut self, _: &mut Turn) {}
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
