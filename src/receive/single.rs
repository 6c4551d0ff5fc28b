//! Loads one frame that a caller has cut out.

use fearless_simd::prelude::*;

use super::frame::{Boundary, LEAD, TRAIL, most_steps};
use super::input::{Alignment, Source, convert};
use super::search::FrameDecoder;
use crate::error::{Error, Result, validate_length};
use crate::field::InstructionSet;
use crate::link::{Link, Shape, SyncPlace};
use crate::memory::Budget;
use crate::soft::SoftBits;
use crate::soft::math::total;
use crate::soft::signs::{bits_from, low_bits};

/// Values that were punctured or interleaved pass through here.
pub(crate) struct Cut(Vec<f32>);

impl Cut {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let len = match link.0.sync_place {
            SyncPlace::Distributed(interleaver) => 2 * LEAD + interleaver.len(),
            _ => link
                .0
                .puncture
                .map_or(0, |_| 2 * (LEAD + link.variants().map(most_steps).fold(0, usize::max))),
        };
        budget.list(len).map(Self)
    }

    /// As for [`Receiver::decode`](super::Receiver::decode).
    pub fn validate(link: &Link, values: usize, lead: usize, message_len: usize) -> Result<()> {
        let chain = &link.0;
        let block = link.channel_len(message_len, false)?;
        let frame_bits = link.frame_len(message_len)? * chain.symbol_bits();
        let least = match chain.sync_place {
            _ if lead == 0 => {
                return validate_length("value_count", values, block, "the block's channel bits");
            }
            SyncPlace::Inside => {
                (0..chain.phases()).map(|phase| chain.values_in(frame_bits, phase)).fold(block, usize::min)
            }
            SyncPlace::Outside => block,
            SyncPlace::Distributed(_) => link.channel_len(message_len, true)?,
        };
        if values.saturating_sub(lead) < least {
            let rule = "the lead and the frame";
            return Err(Error::TooFew {
                argument: "value_count",
                value: values,
                least: least.saturating_add(lead),
                rule,
            });
        }
        Ok(())
    }

    pub fn load(&mut self, frames: &mut FrameDecoder, shape: Shape, values: SoftBits, lead: usize) {
        let link = frames.link().clone();
        let chain = &link.0;
        let channel = &mut frames.channel;
        let bits = shape.frame_len * chain.symbol_bits();
        let is_block = lead == 0 || chain.sync_place != SyncPlace::Inside;
        let (boundary, after) =
            if is_block { (Boundary::Block, chain.tail_bits) } else { (Boundary::InStream, TRAIL) };
        let start = Alignment { position: 2 * LEAD as u64, ..Alignment::default() };
        match (chain.sync_place, chain.puncture.and(chain.inner)) {
            (SyncPlace::Distributed(interleaver), _) if lead > 0 => {
                channel.read_interleaved(
                    self.take(&link, values, lead, interleaver.len()),
                    start,
                    bits,
                    interleaver,
                );
            }
            (_, None) if is_block => {
                channel.load(bits, values.slice(lead..lead + chain.values_in(bits + after, 0)), 0, boundary)
            }
            (_, None) => channel.load(bits, values, lead, boundary),
            (_, Some(_)) => {
                let source = self.take(&link, values, lead, chain.values_in(bits + after, 0) + 2);
                // A block starts the pattern. In a stream, the phase is that which shows the sync word or, with
                // none, that in which a path fits best.
                let mut misfit = |phase: u8| {
                    channel.read(source, Alignment { phase, ..start }, bits, after, boundary);
                    let is_seen = chain.sync.is_some_and(|sync| {
                        let len = sync.bits as usize;
                        let decided = bits_from(&channel.data, LEAD - chain.header_bits - len);
                        low_bits(decided ^ sync.packed(), len).count_ones() <= sync.bits / 8
                    });
                    let mut against = 0.0;
                    channel.each_agreement(InstructionSet::baseline(), usize::MAX, |agreements| {
                        against -= f64::from(total(agreements.min(0.0)))
                    });
                    (!is_seen, against.to_bits())
                };
                let best =
                    (0..if is_block { 1 } else { chain.phases() as u8 }).min_by_key(|&phase| misfit(phase));
                misfit(best.unwrap_or(0));
            }
        }
        frames.words.start(shape, &frames.channel);
    }

    /// The `len` values after the `lead`, and as many before them as a channel can use. Missing ones are zero.
    fn take(&mut self, link: &Link, values: SoftBits, lead: usize, len: usize) -> Source<'_> {
        let before = lead.min(2 * LEAD);
        let values = values.slice(lead - before..values.len().min(lead + len));
        self.0.clear();
        self.0.resize(2 * LEAD + len, 0.0);
        let out = &mut self.0[2 * LEAD - before..];
        convert(link.code().field().instruction_set(), values, values.factor_into_range(), out);
        Source { values: &self.0, base: 0 }
    }
}
