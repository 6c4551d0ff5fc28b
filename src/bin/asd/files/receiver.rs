//! Decodes one codeword's values, in any format, and says what it took.

use anyhow::{Result, bail};
use asd::{Algorithm, BestTwo, Decoder, Mark, Outcome, SoftBits, SoftValues};

use super::scale::fit_floats;
use super::writer::Writer;
use crate::format::{BitOrder, Convention, Format, One};
use crate::spec::{CodeSpec, DecoderSpec, Method, value_name};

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

pub struct Receiver {
    decoder: Decoder,
    algorithm: Algorithm,
    bits: usize,
    doubles: Vec<f64>,
    values: Vec<f32>,
    erasures: Vec<usize>,
    /// The last codeword, or its hard decisions if it failed.
    pub word: Vec<u16>,
}

impl Receiver {
    pub fn new(code: &CodeSpec, spec: &DecoderSpec) -> Result<Self> {
        let Method::Library(settings) = spec.method else {
            bail!("--decoder {} is a baseline, which only asd sim runs", spec.label);
        };
        Ok(Self {
            decoder: settings.build(&code.code, true)?,
            algorithm: settings.algorithm,
            bits: code.bits(),
            doubles: Vec::new(),
            values: Vec::new(),
            erasures: Vec::new(),
            word: Vec::new(),
        })
    }

    pub fn validate_format(&self, spec: &DecoderSpec, format: Format) -> Result<()> {
        if format.is_hard() && matches!(self.algorithm, Algorithm::Chase { .. } | Algorithm::Kv { .. }) {
            bail!("--decoder {} needs soft input, but --format is {}", spec.label, value_name(&format));
        }
        Ok(())
    }

    pub fn error_probability(&self) -> f64 {
        self.decoder.error_probability()
    }

    /// Whether the last word shows that its values were read in the right way.
    pub fn is_evidence(&self, verdict: Verdict) -> bool {
        verdict != Verdict::Failed && self.error_probability() <= MOST_DOUBT_AS_EVIDENCE
    }

    /// Whether the last word had erasures, or a symbol's worth of soft bits that say nothing.
    pub fn had_blanks(&self, format: Format) -> bool {
        let is_blank = |value: f32| match format {
            Format::U8 => (127.0..=128.0).contains(&value),
            _ => format.is_signed() && value == 0.0,
        };
        !self.erasures.is_empty() || self.values.iter().filter(|&&value| is_blank(value)).count() >= self.bits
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
        Ok(match 2 * errors + self.erasures.len() {
            0 => Verdict::Clean,
            spent if spent <= parity => Verdict::Corrected,
            _ if self.algorithm == Algorithm::Auto || self.error_probability() <= MOST_DOUBT => {
                Verdict::Rescued
            }
            _ => {
                format.decide(self.bits, convention, &self.values, &mut self.word);
                Verdict::Failed
            }
        })
    }

    fn load(&mut self, lane: Lane, format: Format) {
        let symbols = lane.frame.chunks_exact(format.values_per_symbol(self.bits));
        self.doubles.clear();
        symbols.skip(lane.index).step_by(lane.depth).for_each(|symbol| self.doubles.extend(symbol));
        self.erasures.clear();
        match format {
            Format::F64 => fit_floats(&mut self.doubles),
            Format::Hex => {
                self.erasures.extend((0..self.doubles.len()).filter(|&at| self.doubles[at].is_nan()))
            }
            _ => {}
        }
        self.values.clear();
        self.values.extend(self.doubles.iter().map(|&value| value as f32));
    }

    fn search(&mut self, Reading { format, convention }: Reading) -> asd::Result<Outcome> {
        let Self { decoder, word, values, erasures, .. } = self;
        let mut decode_bits = |values: SoftValues| -> asd::Result<Outcome> {
            let bits = if convention.one == One::High {
                SoftBits::one_high(values)
            } else {
                SoftBits::one_low(values)
            };
            decoder.decode_soft(bits.lsb_first(convention.order == BitOrder::Lsb), &[], word)
        };
        match format {
            Format::F32 | Format::F64 | Format::I16 => decode_bits(SoftValues::F32(values)),
            Format::I8 => {
                decode_bits(SoftValues::I8(&values.iter().map(|&value| value as i8).collect::<Vec<i8>>()))
            }
            Format::U8 => {
                decode_bits(SoftValues::U8(&values.iter().map(|&value| value as u8).collect::<Vec<u8>>()))
            }
            Format::Hard | Format::Hex | Format::Bits => match self.algorithm {
                Algorithm::Gs { .. } if erasures.is_empty() => decoder.decode_list(word),
                Algorithm::Gs { .. } => decode_list_with_erasures(decoder, word, erasures),
                _ => decoder.decode_hard(word, erasures),
            },
            Format::Probabilities => decoder.decode_probabilities(values, &[], word),
            Format::BestTwo => {
                let column = |first: usize| values.iter().copied().skip(first).step_by(4);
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
