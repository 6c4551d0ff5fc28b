//! One frame's channel values, and the bits that any receiver makes of them.
//!
//! Time is counted in *steps*: one for each bit that goes into the convolutional code or, with none,
//! onto the channel. The frame starts at step [`LEAD`].

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};

use crate::error::Result;
use crate::field::with_simd;
use crate::link::viterbi::{LARGEST_NARROW, LARGEST_WIDE, MetricWidth, Viterbi};
use crate::link::{Interleaver, Link, SyncPlace};
use crate::memory::Budget;
use crate::receive::input::{Alignment, Level, Source, convert};
use crate::soft::{SoftBits, signs};

/// Enough for the longest sync word and line codes, and for the trellis to settle.
pub(crate) const LEAD: usize = 128;
pub(crate) const LEAD_WORDS: usize = LEAD / 64;
/// Steps after a frame that help the trellis with its last bits.
pub(crate) const TRAIL: usize = 48;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Boundary {
    /// The frame starts from the zero state, and ends with a tail if it has a convolutional code.
    Block,
    InStream,
}

pub(crate) struct Channel {
    pub link: Link,
    /// Positive for bit 0, and zero where nothing was received.
    pub values: Vec<f32>,
    /// The same as they were sent, if they were punctured or interleaved.
    sent: Vec<f32>,
    pub boundary: Boundary,
    /// That of the first decisions. Only narrow metrics count the values that say nothing.
    pub metric_width: MetricWidth,
    pub frame_bits: usize,
    /// The decided bit of each step, packed.
    pub path: Vec<u64>,
    /// The same through the line codes.
    pub data: Vec<u64>,
    /// How many of the frame's values say nothing.
    zeros: usize,
    viterbi: Option<Viterbi>,
}

/// The bits of the longest frame.
pub(crate) fn most_bits(link: &Link) -> usize {
    link.0.placement.longest_frame() * link.0.symbol_bits()
}

/// The same in steps, with its lead and its trail.
pub(crate) fn most_steps(link: &Link) -> usize {
    LEAD + most_bits(link) + TRAIL
}

impl Channel {
    #[inline(never)]
    pub fn new(link: &Link, most_bits: usize, budget: &mut Budget) -> Result<Self> {
        let steps = LEAD + most_bits + TRAIL;
        let instruction_set = link.code().field().instruction_set();
        Ok(Self {
            link: link.clone(),
            values: budget.list(steps * link.0.values_per_bit())?,
            sent: budget.list(match link.0.sync_place {
                SyncPlace::Distributed(interleaver) => interleaver.len(),
                _ => link.0.puncture.map_or(0, |_| 2 * steps),
            })?,
            boundary: Boundary::Block,
            metric_width: MetricWidth::Narrow,
            frame_bits: 0,
            path: budget.zeroed(steps / 64 + 2)?,
            data: budget.zeroed(steps / 64 + 2)?,
            zeros: 0,
            viterbi: link
                .0
                .inner
                .map(|inner| Viterbi::new(instruction_set, inner, link.0.puncture.is_some(), steps, budget))
                .transpose()?,
        })
    }

    pub fn steps(&self) -> usize {
        self.values.len() / self.link.0.values_per_bit()
    }

    /// The first step that was received. A block starts from the zero state, and has nothing before it.
    pub fn first_step(&self) -> usize {
        if self.boundary == Boundary::Block { LEAD } else { 0 }
    }

    /// The values of the frame itself.
    pub fn frame_values(&self) -> &[f32] {
        let per_bit = self.link.0.values_per_bit();
        &self.values[LEAD * per_bit..][..self.frame_bits * per_bit]
    }

    /// A bit for each of up to 64 steps, set unless all its values are zero.
    pub fn known(&self, first: usize, len: usize) -> u64 {
        let per_bit = self.link.0.values_per_bit();
        let steps = self.values[first * per_bit..][..len * per_bit].chunks_exact(per_bit);
        steps.rev().fold(0, |known, step| known << 1 | u64::from(step[0] != 0.0 || step[per_bit - 1] != 0.0))
    }

    /// How many bits of the symbols at `places` the values leave to chance.
    pub fn unknown_bits(&self, places: &[u16]) -> usize {
        let width = self.link.0.symbol_bits();
        let per_bit = self.link.0.values_per_bit();
        let bits = places.len() * width;
        // A convolutional code can spare one value of each pair.
        let spare = bits * (per_bit - 1);
        if self.zeros <= spare || bits == self.frame_bits {
            return self.zeros.saturating_sub(spare);
        }
        let zeros = places.iter().map(|&place| {
            let start = (LEAD + usize::from(place) * width) * per_bit;
            let values = start..start + width * per_bit;
            match &self.viterbi {
                // A fixed length vectorises.
                Some(viterbi) => match <&[i8; 16]>::try_from(&viterbi.narrow[values.clone()]) {
                    Ok(levels) => levels.iter().map(|&level| u8::from(level == 0)).sum::<u8>().into(),
                    Err(_) => viterbi.narrow[values].iter().filter(|&&level| level == 0).count(),
                },
                None => self.values[values].iter().filter(|&&value| value == 0.0).count(),
            }
        });
        zeros.sum::<usize>().saturating_sub(spare)
    }

    /// Takes a frame that starts after `lead` values of `input`, and decides its bits.
    pub fn load(&mut self, frame_bits: usize, input: SoftBits, lead: usize, boundary: Boundary) {
        let per_bit = self.link.0.values_per_bit();
        let most_after = if self.viterbi.is_some() { TRAIL } else { 0 };
        let steps = LEAD + ((input.len() - lead) / per_bit).min(frame_bits + most_after);
        let missing = (LEAD * per_bit).saturating_sub(lead);
        let input = input.slice(lead + missing - LEAD * per_bit..lead + (steps - LEAD) * per_bit);
        self.values.resize(steps * per_bit, 0.0);
        self.values[..missing].fill(0.0);
        convert(
            self.link.code().field().instruction_set(),
            input,
            input.factor_into_range(),
            &mut self.values[missing..],
        );
        self.start(frame_bits, boundary);
    }

    /// The same for a frame that starts at an alignment, with so many steps `after` it.
    pub fn read(
        &mut self,
        source: Source,
        at: Alignment,
        frame_bits: usize,
        after: usize,
        boundary: Boundary,
    ) {
        let chain = &self.link.0;
        let before = if boundary == Boundary::Block { 0 } else { LEAD };
        let first = at.after(chain, -(before as isize));
        self.values.resize((LEAD + frame_bits + after) * chain.values_per_bit(), 0.0);
        let (missing, values) = self.values.split_at_mut((LEAD - before) * chain.values_per_bit());
        missing.fill(0.0);
        if let Some(puncture) = &chain.puncture {
            let start = first.after(chain, -isize::from(first.phase));
            let end = at.after(chain, (frame_bits + after) as isize);
            self.sent.resize((end.position - start.position) as usize, 0.0);
            source.read(start, &mut self.sent);
            puncture.depuncture(first.phase.into(), &self.sent, values);
        } else {
            source.read(first, values);
        }
        self.start(frame_bits, boundary);
    }

    /// The same for a block that is interleaved with its sync word, which starts at an alignment.
    pub fn read_interleaved(
        &mut self,
        source: Source,
        at: Alignment,
        frame_bits: usize,
        interleaver: Interleaver,
    ) {
        self.sent.resize(interleaver.len(), 0.0);
        source.read(at, &mut self.sent);
        let coded = (interleaver.first..).take(2 * (frame_bits + self.link.0.tail_bits));
        self.values.clear();
        self.values.resize(2 * LEAD, 0.0);
        self.values.extend(coded.map(|index| self.sent[interleaver.place(index)]));
        self.start(frame_bits, Boundary::Block);
    }

    /// Gives `take` each of the frame's first `len` values, times the sign that the convolutional code gives the decided
    /// path. They come 16 at a time, and end with zeros.
    #[inline(always)]
    pub fn each_agreement<V: Simd>(&self, simd: V, len: usize, mut take: impl FnMut(f32x16<V>)) {
        let (Some(inner), values) = (self.link.0.inner, self.frame_values()) else { return };
        let (blocks, rest) = values[..len.min(values.len())].as_chunks::<64>();
        let mut last = [0.0; 64];
        last[..rest.len()].copy_from_slice(rest);
        for (index, block) in blocks.iter().chain([&last]).enumerate() {
            let bits = inner.outputs(&self.path, LEAD + 32 * index);
            for (quarter, values) in block.as_chunks().0.iter().enumerate() {
                let values = f32x16::load_array_ref(simd, values);
                take(mask32x16::from_bitmask(simd, bits >> (16 * quarter)).select(-values, values));
            }
        }
    }

    fn start(&mut self, frame_bits: usize, boundary: Boundary) {
        self.frame_bits = frame_bits;
        self.boundary = boundary;
        self.decide_again();
    }

    /// Decides the bits from the values as they stand.
    pub fn decide_again(&mut self) {
        self.decide(self.metric_width);
        self.decode_line();
    }

    /// Decides the bits again, with wide metrics. Returns false if the link has no use for those.
    pub fn decide_with_wide_metrics(&mut self) -> bool {
        if self.viterbi.is_some() {
            self.decide(MetricWidth::Wide);
            self.decode_line();
        }
        self.viterbi.is_some()
    }

    /// Makes `data` from `path`.
    pub fn decode_line(&mut self) {
        let words = self.steps().div_ceil(64);
        self.data[..words].copy_from_slice(&self.path[..words]);
        let first = self.first_step() / 64;
        self.link.0.line_codes.decode(&mut self.data[first..words]);
    }

    fn decide(&mut self, metric_width: MetricWidth) {
        let instruction_set = self.link.code().field().instruction_set();
        let steps = self.steps();
        let level = self.link.0.inner.map(|inner| (inner, Level::of(instruction_set, self.frame_values())));
        let (Some(viterbi), Some((inner, level))) = (&mut self.viterbi, level) else {
            let (lead, frame) = self.values.split_at(LEAD);
            let (lead_path, frame_path) = self.path.split_at_mut(LEAD_WORDS);
            signs::of_floats(instruction_set, lead, false, 0.0, lead_path);
            self.zeros = signs::of_floats(instruction_set, frame, false, 0.0, frame_path);
            return;
        };
        // A block starts from the zero state.
        let idle = inner.output(0).map(|bit| 1 - 2 * i8::from(bit));
        let lead = if self.boundary == Boundary::Block { LEAD } else { 0 };
        if metric_width == MetricWidth::Wide {
            level.quantise_wide(instruction_set, &self.values, &mut viterbi.wide);
            viterbi.wide.as_chunks_mut().0[..lead].fill(idle.map(|sign| i16::from(sign) * LARGEST_WIDE));
        } else {
            level.quantise(instruction_set, &self.values, &mut viterbi.narrow);
            viterbi.narrow.as_chunks_mut().0[..lead].fill(idle.map(|sign| sign * LARGEST_NARROW));
            let zeros = with_simd!(instruction_set, |_| viterbi.narrow[2 * LEAD..][..2 * self.frame_bits]
                .iter()
                .fold(0_u32, |sum, &level| sum.wrapping_add((level == 0).into())));
            self.zeros = zeros as usize;
        }
        viterbi.decode(metric_width, steps, (self.boundary == Boundary::Block).then_some(0), &mut self.path);
    }
}
