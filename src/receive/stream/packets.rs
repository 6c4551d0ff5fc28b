//! The deframer for packets behind Forney's interleaver, as in DVB-S.
//!
//! Codewords overlap in time here, so a packet has no other candidates. [`PacketSync`] finds the blocks from one sync
//! byte to the next, and a [`Ring`] keeps them. A packet that hard decoding cannot solve is searched as a frame is:
//! its trellis spans the blocks that hold it, with the bytes of its surely solved neighbours pinned.

use super::context::{Context, Deframer};
use super::event::Ending;
use super::ring::{Ring, Slot, Status};
use crate::decode::Decoder;
use crate::error::Result;
use crate::link::Link;
use crate::link::forney::{Forney, GROUP, null_packet, sync_byte};
use crate::memory::Budget;
use crate::receive::budget::Scheduler;
use crate::receive::decide::{WordOdds, is_within_limit};
use crate::receive::frame::{Accept, Boundary, Codewords, Frame, LEAD, LEAD_WORDS, TRAIL};
use crate::receive::input::{Alignment, StreamBuffer};
use crate::receive::search::Wanted;
use crate::receive::sync::{BlockStart, PacketSync, block_bits};
use crate::verdict::Rule;

/// A new lock goes back by up to this many blocks.
const BLOCKS_TO_GO_BACK: usize = 32;
/// A packet that fails waits for this many more, whose bytes may solve it yet.
const PACKETS_TO_WAIT: u64 = 16;
/// A group's sync bytes with more wrong bits than this start a new search for packet sync. The wrong place in
/// the group makes 16.
const MOST_WRONG_IN_GROUP: u32 = 14;
/// So few wrong bits in the sync bytes of one packet's blocks prove its place in the group.
const MOST_WRONG_IN_PROOF: u32 = 4;
/// A lock ends after this many searches in a row have found nothing.
const MOST_FAILED_SEARCHES: u32 = 4;
/// The limit on the error probability of a packet that is pinned, since a wrong one would spoil its neighbours.
const TRUSTED: f64 = 1e-4;

pub(crate) struct PacketStream {
    link: Link,
    search: PacketSync,
    ring: Ring,
    /// Where the next block starts, while there is a lock.
    next: Option<BlockStart>,
    /// Whether the lock's places in the group are proven. A packet decodes at a wrong one too, to other data.
    is_proven: bool,
    /// The first packet that is neither delivered nor lost.
    oldest: u64,
    /// Where the next search for packet sync may start, and how many have just failed under a lock.
    sought: u64,
    failed_searches: u32,
    /// What a search last found. A lock changes its place in the group only when two searches agree.
    last_found: Option<BlockStart>,
    /// No packet starts before this, and where the last one that was delivered or lost started.
    floor: u64,
    last: Option<u64>,
    bytes: Vec<u8>,
}

impl PacketStream {
    #[inline(never)]
    pub fn new(link: &Link, budget: &mut Budget) -> Result<(Self, StreamBuffer, Scheduler)> {
        let branches = forney(link).branches;
        let values = |blocks: usize| link.0.values_in(blocks * block_bits(link) + LEAD, 0);
        let history =
            values(BLOCKS_TO_GO_BACK + GROUP + branches + PACKETS_TO_WAIT as usize).next_multiple_of(2);
        let packets = Self {
            link: link.clone(),
            search: PacketSync::new(link, budget)?,
            ring: Ring::new(link, 2 * branches + PACKETS_TO_WAIT as usize + GROUP, budget)?,
            next: None,
            is_proven: false,
            oldest: 0,
            sought: 0,
            failed_searches: 0,
            last_found: None,
            floor: 0,
            last: None,
            bytes: budget.zeroed(link.0.shape.frame_len)?,
        };
        Ok((
            packets,
            StreamBuffer::new(link, history, values(GROUP + 2), budget)?,
            Scheduler::new(values(1), &link.0),
        ))
    }

    /// Looks for packet sync in one group of blocks, and changes to it if it is new.
    fn seek(&mut self, start: u64, context: &mut Context) {
        let block_values = self.link.0.values_in(block_bits(&self.link), 0) as u64;
        self.sought = start + GROUP as u64 * block_values;
        let found = self.search.find(context.buffer.source(), start);
        let leads_to = |earlier: Option<BlockStart>, later: Option<BlockStart>| {
            earlier.is_some_and(|earlier| {
                (0..=3 * GROUP as isize).any(|blocks| Some(earlier.after(&self.link, blocks)) == later)
            })
        };
        // Noise in a few sync bytes can favour another place in the group, and a new lock starts with no pins.
        let has_same_blocks =
            (0..GROUP).any(|number| leads_to(found.map(|found| BlockStart { number, ..found }), self.next));
        let is_confirmed = !has_same_blocks || leads_to(self.last_found, found);
        let is_new = found.is_some() && is_confirmed && !leads_to(found, self.next);
        self.last_found = found.or(self.last_found);
        self.failed_searches = if found.is_some() { 0 } else { self.failed_searches + 1 };
        if !is_new && self.failed_searches < MOST_FAILED_SEARCHES {
            return;
        }
        self.unlock(context);
        self.is_proven = false;
        self.next = found.map(|found| {
            let held = (1..=BLOCKS_TO_GO_BACK as isize).map(|blocks| found.after(&self.link, -blocks));
            held.take_while(|earlier| earlier.at.position >= self.floor).last().unwrap_or(found)
        });
    }

    /// Releases the packets that are solved or can be. Those after the last of them may belong to the next lock.
    fn unlock(&mut self, context: &mut Context) {
        let mut open = self.oldest..self.complete();
        if let Some(last) =
            open.rfind(|&packet| self.ring.is_solved(packet) || self.decode_hard(packet, true, context))
        {
            while self.oldest <= last {
                self.release_oldest(context);
            }
        }
        (self.next, self.ring.len, self.oldest) = (None, 0, 0);
    }

    /// How many packets have all their bytes.
    fn complete(&self) -> u64 {
        (self.ring.len + 1).saturating_sub(forney(&self.link).branches as u64)
    }

    fn take_block(&mut self, start: BlockStart, context: &mut Context) -> Result<()> {
        let channel = &mut context.frame_decoders[0].channel;
        channel.read(context.buffer.source(), start.at, block_bits(&self.link), TRAIL, Boundary::InStream);
        context.reporter.counts.measure(channel, None, (0, 0));
        let decided = channel.data[LEAD_WORDS..].iter().flat_map(|word| word.reverse_bits().to_be_bytes());
        self.ring.push(start).iter_mut().zip(decided).for_each(|(byte, decided)| *byte = decided);
        self.next = Some(start.after(&self.link, 1));
        // Each solved packet pins bytes next to those of the one before it.
        for packet in (self.oldest..self.complete()).rev() {
            if self.ring.is_solved(packet) || !self.decode(packet, context)? {
                break;
            }
        }
        while self.oldest < self.complete()
            && ((self.is_proven && self.ring.is_solved(self.oldest))
                || self.oldest + PACKETS_TO_WAIT < self.complete())
        {
            self.release_oldest(context);
        }
        Ok(())
    }

    /// Returns whether it solved the packet.
    fn decode(&mut self, packet: u64, context: &mut Context) -> Result<bool> {
        if self.decode_hard(packet, !context.decoder.is_soft(), context) {
            return Ok(true);
        }
        let forney = forney(&self.link);
        let wrong_bits: u32 = self.ring.sync_errors(packet..packet + forney.branches as u64).sum();
        if !context.decoder.is_soft() || wrong_bits > 2 * forney.branches as u32 + 4 {
            return Ok(false);
        }
        let frames = &mut context.frame_decoders[1];
        let shape = frames.link().0.shape;
        self.ring.known(forney, packet, &mut frames.known);
        let BlockStart { at, number } = self.ring.get(packet).start;
        frames.dispersal.clear();
        frames.dispersal.extend(forney.dispersal(number));
        frames.channel.read(context.buffer.source(), at, 8 * shape.frame_len, TRAIL, Boundary::InStream);
        frames.words.start(shape, &frames.channel);
        // The scheduler is not told of failures, since it would shorten the search. After a run of them a packet has
        // no pins, and needs all of it.
        let mut grant = context.scheduler.grant(context.decoder.effort(), true);
        let is_decoded = frames.decode_other_words(context.decoder, None, &mut grant, Wanted::WholeFrame)?;
        let is_unsearched = grant.was_cut_short();
        let result = frames.words.solution.results[0];
        self.ring.get_mut(packet).status = Status::Open { is_unsearched };
        let rule = context.decoder.rule();
        let odds = WordOdds::of(&self.link.0, &frames.words.solution, 1, rule).any_wrong;
        if !is_decoded || !is_within_limit(odds, rule) {
            return Ok(false);
        }
        let found =
            frames.words.map.places(0).iter().map(|&place| frames.words.solution.symbols[usize::from(place)]);
        self.bytes.iter_mut().zip(found).for_each(|(byte, found)| *byte = found);
        let words = &mut context.frame_decoders[0].words;
        words.start_with_symbols(self.link.0.shape, self.bytes.iter().copied());
        words.solution.results[0] = result;
        let is_rescued = 2 * result.corrected > self.bytes.len() - self.link.message_len();
        Ok(self.accept(packet, is_rescued, context))
    }

    /// Only the `last_resort` takes a packet that is not convincing.
    fn decode_hard(&mut self, packet: u64, last_resort: bool, context: &mut Context) -> bool {
        self.ring.gather(forney(&self.link), packet, &mut self.bytes);
        let words = &mut context.frame_decoders[0].words;
        words.start_with_symbols(self.link.0.shape, self.bytes.iter().copied());
        let accept = if last_resort { Accept::Any } else { Accept::Convincing };
        let check_mask = forney(&self.link).dispersal(self.ring.get(packet).start.number);
        words.decode_hard(Rule { check_mask, ..context.decoder.rule() }, accept)
            && self.accept(packet, false, context)
    }

    /// Keeps the packet that has just decoded, unless its place in the group, and so its dispersal, is uncertain.
    fn accept(&mut self, packet: u64, is_rescued: bool, context: &mut Context) -> bool {
        let blocks = packet..packet + forney(&self.link).branches as u64;
        let inverted_syncs = self.ring.sync_errors(blocks.clone()).filter(|&wrong| wrong >= 7).count();
        let wrong_bits: u32 = self.ring.sync_errors(blocks).sum();
        let words = &mut context.frame_decoders[0].words;
        let slot = self.ring.get_mut(packet);
        let is_in_place = inverted_syncs < 2 && words.solution.symbols[0] == sync_byte(slot.start.number);
        if is_in_place {
            self.is_proven |= slot.start.number == 0 || wrong_bits <= MOST_WRONG_IN_PROOF;
            words.finish();
            slot.packet.copy_from(&words.solution);
            slot.status = Status::Solved { is_rescued, is_trusted: is_trusted(words, context.decoder) };
        }
        is_in_place
    }

    /// Reports the oldest packet. Nothing is lost before a first one has decoded.
    fn release_oldest(&mut self, context: &mut Context) {
        let packet = self.oldest;
        self.oldest += 1;
        let is_solved = self.ring.is_solved(packet) || self.decode_hard(packet, true, context);
        if !(is_solved && self.is_proven) && self.last.is_none() {
            return;
        }
        let Slot { start, status, .. } = *self.ring.get(packet);
        self.report_skipped(start, context);
        let words = &mut context.frame_decoders[0].words;
        if is_solved {
            words.solution.copy_from(&self.ring.get(packet).packet);
        } else {
            self.ring.gather(forney(&self.link), packet, &mut self.bytes);
            words.start_with_symbols(self.link.0.shape, self.bytes.iter().copied());
        }
        forney(&self.link).disperse(start.number, &mut words.solution.symbols);
        words.finish();
        words.tighten_error_probabilities();
        context.checks.start_frame();
        let has_passed = is_solved && self.is_proven && context.checks.passes(&words.solution);
        let rule = context.decoder.rule();
        let odds = WordOdds::of(&self.link.0, &words.solution, 1, rule)
            .with_checks(context.checks.chance(&words.solution));
        let ending = match status {
            Status::Solved { is_rescued, .. } if has_passed && is_within_limit(odds.any_wrong, rule) => {
                Ending::Delivered { is_rescued }
            }
            Status::Solved { .. } => Ending::Doubtful { is_unsearched: false },
            Status::Open { is_unsearched } => Ending::Failed { is_unsearched },
        };
        let frame = words.solution.frame();
        let error_probability =
            if has_passed { context.checks.credited_probability(&words.solution) } else { 1.0 };
        context.reporter.end(ending, start.at, Frame { error_probability, ..frame });
    }

    /// Reports a null packet as failed for each one that was lost with the lock, before the packet at `start`.
    fn report_skipped(&mut self, start: BlockStart, context: &mut Context) {
        let position = start.at.position;
        let span = start.after(&self.link, 1).at.position - position;
        self.floor = position + span / 2;
        let last = self.last.replace(position).unwrap_or(position);
        let count = (position - last + span / 2) / span;
        let (shape, words) = (self.link.0.shape, &mut context.frame_decoders[0].words);
        for number in 1..count {
            words.start_with_symbols(shape, null_packet().take(shape.frame_len));
            words.finish();
            let at = Alignment { position: last + number * span, ..start.at };
            context.reporter.end(Ending::Failed { is_unsearched: false }, at, words.solution.frame());
        }
    }
}

impl Deframer for PacketStream {
    fn restart(&mut self, origin: u64) {
        (self.next, self.ring.len, self.oldest, self.failed_searches) = (None, 0, 0, 0);
        (self.sought, self.floor, self.last, self.last_found) = (origin, origin, None, None);
    }

    fn earliest(&self) -> u64 {
        self.next.map_or(self.sought, |next| next.at.position)
    }

    fn most_delay(&self) -> usize {
        self.link.0.values_in(block_bits(&self.link), 0)
    }

    fn is_locked(&self) -> bool {
        self.next.is_some() && self.failed_searches == 0
    }

    fn advance(&mut self, context: &mut Context) -> Result<u64> {
        let Some(next) = self.next else {
            let needs = self.sought + self.search.len();
            if context.buffer.end() >= needs {
                self.seek(self.sought, context);
            }
            return Ok(needs);
        };
        // A new search for packet sync may follow, which takes a few more values than the block does.
        let needs = next.at.after(&self.link.0, (block_bits(&self.link) + 2 * TRAIL) as isize).position;
        if context.buffer.end() < needs {
            return Ok(needs);
        }
        self.take_block(next, context)?;
        if let Some(first) = self.ring.len.checked_sub(GROUP as u64) {
            let start = self.ring.get(first).start.at.position;
            if self.ring.sync_errors(first..self.ring.len).sum::<u32>() <= MOST_WRONG_IN_GROUP {
                self.failed_searches = 0;
            } else if start >= self.sought {
                self.seek(start, context);
            }
        }
        Ok(0)
    }

    fn finish(&mut self, context: &mut Context) {
        self.unlock(context);
    }
}

fn forney(link: &Link) -> &Forney {
    link.0.forney.as_ref().expect("only such a link has packets")
}

fn is_trusted(words: &Codewords, decoder: &Decoder) -> bool {
    words.solution.results[0].error_probability <= TRUSTED || decoder.rule().check.is_some()
}
