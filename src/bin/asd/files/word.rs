//! Decodes one codeword's values, in any format, and says what it took.

use anyhow::{Result, bail};
use asd::{Algorithm, BestTwo, Decoder, Mark, Outcome, SoftBits, SoftValues};

use super::writer::Writer;
use crate::format::{BitOrder, Convention, Format};
use crate::spec::{CodeSpec, DecoderSpec, value_name};

/// Chase, KV and GS deliver their likeliest word however unlikely it is. Beyond the hard radius it
/// counts only with an error probability this low, much as for the default decoder.
const MOST_DOUBT: f64 = 1e-4;
/// A short code corrects much noise to some word, which says nothing about how to read the input.
const MOST_DOUBT_AS_EVIDENCE: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Clean,
    /// Within the hard decoder's radius.
    Corrected,
    /// Beyond it.
    Rescued,
    Failed,
}

impl Verdict {
    /// For a word that was found. Its errors and erasures have `spent` this much parity.
    pub fn of(spent: usize, parity: usize, algorithm: Algorithm, error_probability: f64) -> Self {
        match spent {
            0 => Self::Clean,
            _ if spent <= parity => Self::Corrected,
            _ if algorithm == Algorithm::Auto || error_probability <= MOST_DOUBT => Self::Rescued,
            _ => Self::Failed,
        }
    }
}

/// Whether a word shows that its values were read in the right way.
pub fn is_evidence(verdict: Verdict, error_probability: f64) -> bool {
    verdict != Verdict::Failed && error_probability <= MOST_DOUBT_AS_EVIDENCE
}

pub fn erased_places(values: &[f64]) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(|&place| values[place].is_nan())
}

/// Whether there are erasures, or a symbol's worth of soft bits that say nothing.
pub fn has_blanks(values: &[f64], format: Format, bits: usize) -> bool {
    erased_places(values).next().is_some()
        || values.iter().filter(|&&value| format.is_blank(value)).count() >= bits
}

pub fn validate_format(spec: &DecoderSpec, format: Format) -> Result<()> {
    if format.is_hard()
        && matches!(spec.settings()?.algorithm, Algorithm::Chase { .. } | Algorithm::Kv { .. })
    {
        bail!("--decoder {} needs soft input, but --format is {}", spec.label, value_name(&format));
    }
    Ok(())
}

/// One way to take values.
#[derive(Clone, Copy)]
pub struct Reading {
    pub format: Format,
    pub convention: Convention,
}

/// One of the codewords that are interleaved in a frame of values.
#[derive(Clone, Copy)]
pub struct Lane<'a> {
    pub frame: &'a [f64],
    pub index: usize,
    pub depth: usize,
}

pub struct WordDecoder {
    decoder: Decoder,
    algorithm: Algorithm,
    bits: usize,
    values: Vec<f64>,
    erasures: Vec<usize>,
    /// The last codeword, or its hard decisions if it failed.
    pub word: Vec<u16>,
}

impl WordDecoder {
    pub fn new(code: &CodeSpec, spec: &DecoderSpec) -> Result<Self> {
        let settings = spec.settings()?;
        Ok(Self {
            decoder: settings.build(&code.code, true)?,
            algorithm: settings.algorithm,
            bits: code.bits(),
            values: Vec::new(),
            erasures: Vec::new(),
            word: Vec::new(),
        })
    }

    pub fn error_probability(&self) -> f64 {
        self.decoder.error_probability()
    }

    pub fn had_blanks(&self, format: Format) -> bool {
        has_blanks(&self.values, format, self.bits)
    }

    pub fn decode(&mut self, lane: Lane, reading: Reading) -> Result<Verdict> {
        let Reading { format, convention } = reading;
        self.load(lane, format);
        format.decide(self.bits, convention, &self.values, &mut self.word);
        if self.search(reading)? == Outcome::Uncorrectable {
            return Ok(Verdict::Failed);
        }
        let parity = self.word.len() - self.decoder.code().message_len(self.word.len())?;
        let is_error = |position: &usize| self.erasures.binary_search(position).is_err();
        let errors = self.decoder.corrected_positions().filter(is_error).count();
        let spent = 2 * errors + self.erasures.len();
        let verdict = Verdict::of(spent, parity, self.algorithm, self.error_probability());
        if verdict == Verdict::Failed {
            format.decide(self.bits, convention, &self.values, &mut self.word);
        }
        Ok(verdict)
    }

    fn load(&mut self, lane: Lane, format: Format) {
        let symbols = lane.frame.chunks_exact(format.values_per_symbol(self.bits));
        self.values.clear();
        symbols.skip(lane.index).step_by(lane.depth).for_each(|symbol| self.values.extend(symbol));
        self.erasures.clear();
        if format == Format::Hex {
            self.erasures.extend(erased_places(&self.values));
        }
    }

    fn search(&mut self, Reading { format, convention }: Reading) -> asd::Result<Outcome> {
        fn narrow<T>(values: &[f64], convert: impl Fn(f64) -> T) -> Vec<T> {
            values.iter().copied().map(convert).collect()
        }
        let Self { decoder, word, values, erasures, .. } = self;
        let mut decode_bits = |values: SoftValues| -> asd::Result<Outcome> {
            decoder.decode_soft(
                convention.one.bits(values).lsb_first(convention.order == BitOrder::Lsb),
                &[],
                word,
            )
        };
        match format {
            Format::F64 => decode_bits(SoftValues::F64(values)),
            Format::F32 => decode_bits(SoftValues::F32(&narrow(values, |value| value as f32))),
            Format::I16 => decode_bits(SoftValues::I16(&narrow(values, |value| value as i16))),
            Format::I8 => decode_bits(SoftValues::I8(&narrow(values, |value| value as i8))),
            Format::U8 => decode_bits(SoftValues::U8(&narrow(values, |value| value as u8))),
            Format::Hard | Format::Hex | Format::Bits => match self.algorithm {
                Algorithm::Gs { .. } if erasures.is_empty() => decoder.decode_list(word),
                Algorithm::Gs { .. } => decode_list_with_erasures(decoder, word, erasures),
                _ => decoder.decode_hard(word, erasures),
            },
            Format::Probabilities => {
                decoder.decode_probabilities(&narrow(values, |value| value as f32), &[], word)
            }
            Format::BestTwo => {
                let column = |first: usize| values.iter().map(|&value| value as f32).skip(first).step_by(4);
                let [best, second]: [Vec<u16>; 2] =
                    [0, 2].map(|first| column(first).map(|value| value as u16).collect());
                let [best_weight, second_weight]: [Vec<f32>; 2] = [1, 3].map(|first| column(first).collect());
                let symbols = BestTwo {
                    best: &best,
                    best_weight: &best_weight,
                    second: &second,
                    second_weight: &second_weight,
                };
                decoder.decode_best_two(symbols, &[], word)
            }
        }
    }
}

/// Only the soft calls take both a list decoder and erasures, so the symbols go in as equally sure bits.
fn decode_list_with_erasures(
    decoder: &mut Decoder,
    word: &mut [u16],
    erasures: &[usize],
) -> asd::Result<Outcome> {
    let bits = decoder.code().symbol_bits() as usize;
    let mut values = Vec::new();
    Writer::new(Format::U8, Format::U8.usual_convention(), bits).write(word, &mut values);
    let mut marks = vec![Mark::None; word.len()];
    erasures.iter().for_each(|&position| marks[position] = Mark::Erased);
    decoder.decode_soft(SoftBits::one_high(SoftValues::U8(&values)), &marks, word)
}
