//! Decodes one codeword's values, in any format, and says what it took.

use anyhow::{Result, bail};
use asd::{Algorithm, BestTwo, Decoder, Outcome, SoftBits, SoftValues};

use crate::format::{BitOrder, Convention, Format, One};
use crate::spec::{CodeSpec, DecoderSpec, Method};

/// Chase, KV and GS deliver their likeliest word however unlikely it is. Beyond the hard radius it
/// counts only with an error probability this low, much as for the default decoder.
const MOST_DOUBT: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Clean,
    /// Within the hard decoder's radius.
    Corrected,
    /// Beyond it.
    Rescued,
    Failed,
}

pub struct Receiver {
    decoder: Decoder,
    algorithm: Algorithm,
    format: Format,
    bits: usize,
    /// The last codeword, or its hard decisions if it failed.
    pub word: Vec<u16>,
}

impl Receiver {
    pub fn new(code: &CodeSpec, spec: &DecoderSpec, format: Format) -> Result<Self> {
        let Method::Library(settings) = spec.method else {
            bail!("--decoder {} is a baseline, which only asd sim runs", spec.label);
        };
        let algorithm = settings.algorithm;
        if format == Format::Hard && matches!(algorithm, Algorithm::Chase { .. } | Algorithm::Kv { .. }) {
            bail!("--decoder {} needs soft input, but --format is hard", spec.label);
        }
        Ok(Self {
            decoder: settings.build(&code.code, true)?,
            algorithm,
            format,
            bits: code.bits(),
            word: Vec::new(),
        })
    }

    pub fn error_probability(&self) -> f64 {
        self.decoder.error_probability()
    }

    pub fn decode(&mut self, values: &[f32], convention: Convention) -> Result<Verdict> {
        self.format.decide(self.bits, convention, values, &mut self.word);
        let outcome = self.search(values, convention)?;
        let radius = (self.word.len() - self.decoder.code().message_len(self.word.len())?) / 2;
        let verdict = match self.decoder.corrected() {
            _ if outcome == Outcome::Uncorrectable => Verdict::Failed,
            0 => Verdict::Clean,
            changes if changes <= radius => Verdict::Corrected,
            _ if self.algorithm == Algorithm::Auto || self.error_probability() <= MOST_DOUBT => {
                Verdict::Rescued
            }
            _ => {
                self.format.decide(self.bits, convention, values, &mut self.word);
                Verdict::Failed
            }
        };
        Ok(verdict)
    }

    fn search(&mut self, values: &[f32], convention: Convention) -> asd::Result<Outcome> {
        let Self { decoder, word, .. } = self;
        let mut decode_bits = |values: SoftValues| -> asd::Result<Outcome> {
            let bits = if convention.one == One::High {
                SoftBits::one_high(values)
            } else {
                SoftBits::one_low(values)
            };
            decoder.decode_soft(bits.lsb_first(convention.order == BitOrder::Lsb), &[], word)
        };
        match self.format {
            Format::F32 => decode_bits(SoftValues::F32(values)),
            Format::I8 => {
                decode_bits(SoftValues::I8(&values.iter().map(|&value| value as i8).collect::<Vec<i8>>()))
            }
            Format::U8 => {
                decode_bits(SoftValues::U8(&values.iter().map(|&value| value as u8).collect::<Vec<u8>>()))
            }
            Format::Hard if matches!(self.algorithm, Algorithm::Gs { .. }) => decoder.decode_list(word),
            Format::Hard => decoder.decode_hard(word, &[]),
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
