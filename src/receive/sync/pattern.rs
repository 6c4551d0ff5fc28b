//! Seeks sync words in the values themselves, without the Viterbi decoder.
//!
//! Where the link lets a word's channel bits be predicted, those are its pattern, or with puncturing one for
//! each phase. Behind a line code the word is also sought in the decoded bits.

use super::correlator::BLOCK;
use super::evidence::{Agreements, LANES, LONGEST, least_evidence, most_wrong_share};
use super::near::Word;
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::link::{Chain, EncoderState, SyncPlace, SyncWord};
use crate::memory::Budget;
use crate::soft::signs::{self, bits_from, ones};

/// No line codes remember more values than this. Each slice of values here starts so many early.
pub(crate) const BEFORE: usize = 64;

const LONG_TAG_BITS: u32 = 48;

/// How soft bits are made of a stream's values.
#[derive(Clone, Copy)]
pub(crate) struct Taps {
    /// Bit d is set if the value d earlier goes into a bit.
    pub delays: u64,
    /// How far apart the bits stand.
    pub stride: usize,
}

impl Taps {
    /// Those that give the bits before the line codes, on a link with no convolutional code around them.
    pub fn of(chain: &Chain) -> Self {
        let stride =
            if let SyncPlace::Distributed(interleaver) = chain.sync_place { interleaver.columns } else { 1 };
        Self { delays: chain.line_codes.taps(), stride }
    }

    /// Each bit is as sure as the weakest value that it is made of.
    pub fn read(self, values: &[f32], bits: &mut [f32]) {
        if self.stride > 1 {
            return bits
                .iter_mut()
                .zip(values[BEFORE..].iter().step_by(self.stride))
                .for_each(|(bit, value)| *bit = *value);
        }
        bits.copy_from_slice(&values[BEFORE..][..bits.len()]);
        for delay in ones(&[self.delays & !1]) {
            for (bit, part) in bits.iter_mut().zip(&values[BEFORE - delay..]) {
                let sign = f32::from_bits(bit.to_bits() ^ part.to_bits());
                *bit = (if part.abs() < bit.abs() { *part } else { *bit }).copysign(sign);
            }
        }
    }
}

struct Pattern {
    /// +1 or −1 for each bit that the word is known to give.
    levels: [f32; LONGEST],
    len: usize,
    /// How many values after the word's start the pattern begins.
    offset: usize,
    phase: u8,
    /// Its last bits.
    word: Word,
}

pub(crate) struct Patterns {
    instruction_set: InstructionSet,
    patterns: Vec<Pattern>,
    taps: Taps,
    opposite: Opposite,
    threshold: f32,
    /// The share of wrong signs beyond which a pattern is not detected, and that beyond which its evidence is 0.
    most_share: f32,
    faint_share: f32,
}

/// What the opposite of a pattern means.
#[derive(Clone, Copy, PartialEq)]
enum Opposite {
    Inverted,
    Same,
    Nothing,
}

impl Patterns {
    /// The channel bits of the `words`, unless a scrambler hides them. `surplus` is evidence that a
    /// detection needs beyond the least.
    pub fn on_channel(
        chain: &Chain,
        words: &[SyncWord],
        surplus: f32,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        // Long tags are clear enough behind a differential code, and seeking each of them twice would double the time.
        let are_long_tags = words.len() > 1 && words[0].bits >= LONG_TAG_BITS && chain.inner.is_none();
        if chain.line_codes.memory() > usize::from(!are_long_tags) {
            return Ok(None);
        }
        let mut patterns = budget.list(words.len() * chain.phases())?;
        for (word, phase) in words.iter().flat_map(|word| (0..chain.phases()).map(move |phase| (word, phase)))
        {
            if chain.sync_place != SyncPlace::Inside {
                patterns.push(Pattern::new(&mut bits_of(*word), 0, 0));
                continue;
            }
            let offset = chain.values_in(chain.hidden_steps(), phase);
            let mut state = EncoderState::at_phase(phase);
            let sent = bits_of(*word).flat_map(|bit| chain.send(&mut state, Some(bit)));
            patterns.push(Pattern::new(&mut sent.skip(offset), offset, phase as u8));
        }
        Ok(Some(Self::new(chain, patterns, Taps { delays: 1, ..Taps::of(chain) }, Opposite::Same, surplus)))
    }

    /// The words after the line codes are undone, on a link with no convolutional code. Behind a differential code,
    /// only this finds a word with a phase flip in it.
    pub fn through_line(
        chain: &Chain,
        words: &[SyncWord],
        surplus: f32,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        if chain.line_codes.memory() == 0 || chain.inner.is_some() {
            return Ok(None);
        }
        let mut patterns = budget.list(words.len())?;
        let idle = chain.line_codes.idle();
        patterns
            .extend(words.iter().map(|&word| Pattern::new(&mut bits_of(word).map(|bit| bit ^ idle), 0, 0)));
        Ok(Some(Self::new(chain, patterns, Taps::of(chain), Opposite::Nothing, surplus)))
    }

    /// `opposite` holds behind a differential code.
    fn new(chain: &Chain, patterns: Vec<Pattern>, taps: Taps, opposite: Opposite, surplus: f32) -> Self {
        let len = patterns[0].len;
        let threshold = least_evidence(len) + surplus;
        Self {
            instruction_set: chain.code.field().instruction_set(),
            taps,
            opposite: if chain.has_polarity() { Opposite::Inverted } else { opposite },
            threshold,
            most_share: most_wrong_share(len + 1, threshold),
            faint_share: most_wrong_share(len + 1, 2.0),
            patterns,
        }
    }

    /// About how many values each has.
    pub fn len(&self) -> usize {
        self.patterns[0].len
    }

    /// Reports each of the first `count` positions, up to a block, that has enough evidence: its number, its
    /// phase, and the evidence for an upright word and for an inverted one.
    pub fn scan(&self, values: &[f32], count: usize, found: &mut dyn FnMut(usize, u8, [f32; 2])) {
        let words = count.div_ceil(64);
        let mut bits = [0; (BLOCK + LONGEST) / 64 + 3];
        if self.taps.stride == 1 {
            let mut signs = [0; (BEFORE + BLOCK + LONGEST) / 64 + 4];
            signs::of_floats(self.instruction_set, values, false, 0.0, &mut signs);
            for delay in ones(&[self.taps.delays]) {
                for (word, bits) in bits[..words + LONGEST / 64 + 2].iter_mut().enumerate() {
                    *bits ^= bits_from(&signs, BEFORE + 64 * word - delay);
                }
            }
        }
        for pattern in &self.patterns {
            let mut near = [0; BLOCK / 64];
            if self.taps.stride == 1 {
                let first = pattern.offset + pattern.len - pattern.word.len as usize;
                let mut shifted = [0; BLOCK / 64 + 1];
                (0..=words).for_each(|word| shifted[word] = bits_from(&bits, first + 64 * word));
                pattern.word.find(self.instruction_set, &shifted, &mut near[..words]);
            } else {
                self.find_spread(pattern, &values[BEFORE..], count, &mut near);
            }
            for index in ones(&near[..words]).filter(|&index| index < count) {
                let evidence = self.evidence(pattern, &values[index..], self.most_share);
                if evidence[0].max(evidence[1]) >= self.threshold {
                    found(index, pattern.phase, evidence);
                }
            }
        }
    }

    /// The evidence for an upright word at the first position.
    pub fn weigh(&self, values: &[f32], phase: u8) -> f32 {
        let patterns = self.patterns.iter().filter(|pattern| pattern.phase == phase);
        patterns.map(|pattern| self.evidence(pattern, values, self.faint_share)[0]).fold(0.0, f32::max)
    }

    /// As [`Word::find`], for bits that stand apart.
    fn find_spread(&self, pattern: &Pattern, values: &[f32], count: usize, near: &mut [u64]) {
        let mut wrong = [0_u32; BLOCK];
        with_simd!(self.instruction_set, |_| for (bit, level) in
            pattern.levels[..pattern.len].iter().enumerate()
        {
            for (wrong, value) in wrong[..count].iter_mut().zip(&values[bit * self.taps.stride..]) {
                *wrong = wrong.wrapping_add((value * level < 0.0).into());
            }
        });
        let Word { len, most_wrong, .. } = pattern.word;
        for (index, &wrong) in wrong[..count].iter().enumerate() {
            near[index / 64] |= u64::from(wrong.min(len - wrong) <= most_wrong) << (index % 64);
        }
    }

    fn evidence(&self, pattern: &Pattern, values: &[f32], most_share: f32) -> [f32; 2] {
        let runs = pattern.len.div_ceil(LANES);
        let (values, mut made) = (&values[pattern.offset..], None);
        // The levels after a pattern's end are zero, so any values may stand there.
        let bits = if self.taps.delays == 1 && self.taps.stride == 1 && values.len() >= BEFORE + runs * LANES
        {
            &values[BEFORE..]
        } else {
            let bits = made.insert([0.0; LONGEST]);
            self.taps.read(values, &mut bits[..pattern.len]);
            bits
        };
        let agreements =
            Agreements { bits: &bits.as_chunks().0[..runs], levels: pattern.levels.as_chunks().0 };
        let [own, opposite] = with_simd!(self.instruction_set, |simd| agreements.evidence(simd, most_share));
        match self.opposite {
            Opposite::Inverted => [own, opposite],
            Opposite::Same => [own.max(opposite), 0.0],
            Opposite::Nothing => [own, 0.0],
        }
    }
}

impl Pattern {
    fn new(bits: &mut dyn Iterator<Item = bool>, offset: usize, phase: u8) -> Self {
        let mut pattern = Self { levels: [0.0; LONGEST], len: 0, offset, phase, word: Word::default() };
        for (level, bit) in pattern.levels.iter_mut().zip(bits) {
            *level = if bit { -1.0 } else { 1.0 };
            pattern.len += 1;
        }
        let last = pattern.levels[..pattern.len].iter().rev().take(64);
        let len = last.len() as u32;
        let bits = last.fold(0, |bits, &level| bits << 1 | u64::from(level < 0.0));
        Self { word: Word { bits, len, most_wrong: len * 5 / 16 }, ..pattern }
    }
}

fn bits_of(word: SyncWord) -> impl Iterator<Item = bool> {
    (0..word.bits).rev().map(move |bit| word.word >> bit & 1 == 1)
}
