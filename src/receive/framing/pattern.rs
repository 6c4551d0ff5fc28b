//! Seeks a sync word in the values themselves, without the Viterbi decoder.
//!
//! Where the link lets the word's channel bits be predicted, those are the pattern. Behind a line code
//! the word is also sought in the decoded bits, each as sure as the weakest that it is made of.

use std::ops::Range;

use super::evidence::{self, Agreements, LONGEST};
use super::near::Word;
use super::{BLOCK, Sighting};
use crate::error::Result;
use crate::field::InstructionSet;
use crate::link::convolutional::MEMORY;
use crate::link::{Chain, EncoderState, SyncWord};
use crate::memory::Budget;
use crate::receive::reading::Alignment;
use crate::receive::window::Window;
use crate::soft::signs::{self, bits_from, ones};

/// No line codes remember more values than this.
const BEFORE: usize = 64;

pub(super) struct Pattern {
    instruction_set: InstructionSet,
    /// +1 or −1 for each bit that the word is known to give.
    levels: Vec<f32>,
    /// How many values after the word's start the pattern begins.
    offset: usize,
    /// Bit d is set if the value d earlier goes into a bit of the pattern.
    taps: u64,
    opposite: Opposite,
    /// The pattern's last bits.
    word: Word,
    least_evidence: f32,
    most_share: f32,
}

/// What the opposite of a pattern means.
#[derive(Clone, Copy, PartialEq)]
enum Opposite {
    Inverted,
    Same,
    Nothing,
}

impl Pattern {
    /// The word's channel bits, unless a scrambler hides them.
    pub fn on_channel(chain: &Chain, sync: SyncWord, budget: &mut Budget) -> Result<Option<Self>> {
        if chain.line_codes.memory() > 1 {
            return Ok(None);
        }
        let offset = if chain.inner.is_some() { 2 * MEMORY } else { 0 };
        let mut state = EncoderState::default();
        let mut bits = (0..sync.bits)
            .flat_map(|bit| chain.send(&mut state, Some(sync.packed() >> bit & 1 == 1)))
            .skip(offset);
        Self::new(chain, &mut bits, offset, 1, Opposite::Same, budget).map(Some)
    }

    /// The word behind the line codes, if those are all that there is.
    pub fn through_line(chain: &Chain, sync: SyncWord, budget: &mut Budget) -> Result<Option<Self>> {
        if chain.line_codes.memory() == 0 || chain.inner.is_some() {
            return Ok(None);
        }
        let mut bits = (0..sync.bits).map(|bit| (sync.packed() >> bit & 1 == 1) ^ chain.line_codes.idle());
        Self::new(chain, &mut bits, 0, chain.line_codes.spread(), Opposite::Nothing, budget).map(Some)
    }

    /// `opposite` holds behind a differential code.
    fn new(
        chain: &Chain,
        bits: &mut dyn Iterator<Item = bool>,
        offset: usize,
        taps: u64,
        opposite: Opposite,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut levels: Vec<f32> = budget.list(LONGEST)?;
        levels.extend(bits.map(|bit| if bit { -1.0 } else { 1.0 }));
        let len = levels.len().min(64) as u32;
        let last = levels.iter().rev().take(64).fold(0, |bits, &level| bits << 1 | u64::from(level < 0.0));
        let least_evidence = evidence::least(levels.len());
        Ok(Self {
            instruction_set: chain.code.field().instruction_set(),
            offset,
            taps,
            opposite: if chain.has_polarity() { Opposite::Inverted } else { opposite },
            word: Word { bits: last, len, most_wrong: len * 5 / 16 },
            least_evidence,
            most_share: evidence::most_share(levels.len(), least_evidence),
            levels,
        })
    }

    pub fn len(&self) -> usize {
        self.levels.len()
    }

    /// Reports each of up to a block of `positions` that has enough evidence.
    pub fn scan(&self, window: &Window, positions: Range<u64>, found: &mut dyn FnMut(Sighting)) {
        let count = (positions.end - positions.start) as usize;
        let compared = self.word.len as usize;
        let first = positions.start + (self.offset + self.len() - compared) as u64;
        let values = window.values(first - BEFORE as u64..first + (count + compared - 1) as u64);
        let mut signs = [0; BLOCK / 64 + 4];
        signs::of_floats(self.instruction_set, values, false, 0.0, &mut signs);
        let mut bits = [0; BLOCK / 64 + 1];
        let words = count.div_ceil(64);
        for delay in ones(&[self.taps]) {
            for (word, bits) in bits[..=words].iter_mut().enumerate() {
                *bits ^= bits_from(&signs, BEFORE + 64 * word - delay);
            }
        }
        let mut near = [0; BLOCK / 64];
        self.word.find(self.instruction_set, &bits, &mut near[..words]);
        for position in
            ones(&near[..words]).filter(|&index| index < count).map(|index| positions.start + index as u64)
        {
            let [upright, inverted] = self.evidence(window, position, self.most_share);
            if upright.max(inverted) >= self.least_evidence {
                let at = Alignment { position, inverted: inverted > upright };
                found(Sighting { at, evidence: upright.max(inverted) });
            }
        }
    }

    pub fn weigh(&self, window: &Window, at: Alignment) -> f32 {
        self.evidence(window, at.position, 0.5)[usize::from(at.inverted)]
    }

    /// The evidence for an upright word and for an inverted one.
    fn evidence(&self, window: &Window, position: u64, most_share: f32) -> [f32; 2] {
        let start = position + self.offset as u64;
        let values = window.values(start - BEFORE as u64..start + self.len() as u64);
        let mut agreements = Agreements { values: [0.0; LONGEST], len: self.len() };
        for ((agreement, value), level) in
            agreements.values.iter_mut().zip(&values[BEFORE..]).zip(&self.levels)
        {
            *agreement = value * level;
        }
        for delay in ones(&[self.taps]).skip(1) {
            for (agreement, part) in agreements.values[..self.len()].iter_mut().zip(&values[BEFORE - delay..])
            {
                let sign = f32::from_bits(agreement.to_bits() ^ part.to_bits());
                *agreement = (if part.abs() < agreement.abs() { *part } else { *agreement }).copysign(sign);
            }
        }
        let [own, opposite] = agreements.evidence(most_share);
        match self.opposite {
            Opposite::Inverted => [own, opposite],
            Opposite::Same => [own.max(opposite), 0.0],
            Opposite::Nothing => [own, 0.0],
        }
    }
}
