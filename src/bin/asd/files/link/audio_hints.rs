//! Finds out whether an input that gave no frame is audio, and at which of the common rates it decodes.

use anyhow::Result;

use super::audio::{OTHER_DEMODULATOR, demodulator};
use super::reader::LinkReader;
use super::trial::StreamTrial;
use crate::audio::Rates;
use crate::binary::Channels;
use crate::files::opening::Opening;
use crate::link::LinkSpec;
use crate::memory::reserve;
use crate::spec::DecoderSpec;
use crate::text::counted;

/// An excerpt is 11 s at 48 kHz, which holds a whole frame at 300 baud.
const EXCERPT_LEN: usize = 1 << 19;
const MOST_EXCERPTS: usize = 4;
const PIECE: usize = 1 << 14;
const USUAL_SAMPLE_RATE: f64 = 48_000.0;
const FSK_RATES: [f64; 11] =
    [600.0, 1200.0, 1250.0, 2400.0, 2500.0, 4800.0, 5000.0, 9600.0, 12_500.0, 19_200.0, 38_400.0];
/// The rates and subcarriers of packet radio, and of GomSpace's U482C.
const AFSK_RATES: [(f64, f64); 5] =
    [(300.0, 1700.0), (1200.0, 1700.0), (1200.0, 1500.0), (2400.0, 1800.0), (4800.0, 3600.0)];
/// Soft bits are nearly independent. Samples that are correlated by more than this are oversampled.
const LEAST_CORRELATION: f64 = 0.3;

/// Parts of the input, evenly spread, since a pass is weakest at its start.
#[derive(Default)]
pub struct Excerpts {
    samples: Vec<f32>,
    seen: u64,
    /// One excerpt in 2 to this power is kept.
    halvings: u32,
}

impl Excerpts {
    pub fn extend(&mut self, mut samples: &[f64]) -> Result<()> {
        while !samples.is_empty() {
            let room = EXCERPT_LEN - (self.seen % EXCERPT_LEN as u64) as usize;
            let (part, rest) = samples.split_at(room.min(samples.len()));
            if (self.seen / EXCERPT_LEN as u64).trailing_zeros() >= self.halvings {
                if self.samples.len() == MOST_EXCERPTS * EXCERPT_LEN {
                    self.halve();
                }
                reserve(&mut self.samples, room)?;
                self.samples.extend(part.iter().map(|&sample| sample as f32));
            }
            self.seen += part.len() as u64;
            samples = rest;
        }
        Ok(())
    }

    fn halve(&mut self) {
        for index in 1..MOST_EXCERPTS / 2 {
            self.samples
                .copy_within(2 * index * EXCERPT_LEN..(2 * index + 1) * EXCERPT_LEN, index * EXCERPT_LEN);
        }
        self.samples.truncate(MOST_EXCERPTS / 2 * EXCERPT_LEN);
        self.halvings += 1;
    }
}

/// The correlation coefficient of every `stride`th value with the one `lag` later.
fn correlation(values: &[impl Copy + Into<f64>], lag: usize, stride: usize) -> f64 {
    let pairs = values.iter().zip(values.iter().skip(lag)).step_by(stride);
    let pairs = pairs.map(|(&x, &y)| (x.into(), y.into())).filter(|(x, y): &(f64, f64)| (x + y).is_finite());
    let sums = pairs.fold([0.0; 6], |sums, (x, y)| {
        let terms = [1.0, x, y, x * x, y * y, x * y];
        std::array::from_fn(|index| sums[index] + terms[index])
    });
    let [_, x, y, xx, yy, xy] = sums.map(|sum| sum / sums[0]);
    (xy - x * y) / ((xx - x * x) * (yy - y * y)).sqrt()
}

/// Flags that deliver frames from the `excerpts`, if the `given` rates gave none.
pub fn other_rates(
    spec: &LinkSpec,
    decoder: &DecoderSpec,
    opening: &Opening,
    given: Option<Rates>,
    excerpts: &Excerpts,
) -> Result<Option<String>> {
    let stated = given.map(|rates| rates.sample_rate).or(opening.sample_rate());
    let is_audio = stated.is_some() || correlation(&excerpts.samples, 1, 1) > LEAST_CORRELATION;
    if !is_audio || excerpts.samples.is_empty() {
        return Ok(None);
    }
    let sample_rate = stated.unwrap_or(USUAL_SAMPLE_RATE);
    let common = FSK_RATES
        .map(|baud| (baud, None))
        .into_iter()
        .chain(AFSK_RATES.map(|(baud, tone)| (baud, Some(tone))));
    let mut best = (0, None);
    for rates in common.map(|(baud, subcarrier)| Rates { sample_rate, baud, subcarrier }) {
        if Some(rates) != given && rates.validate().is_ok() {
            let count = frames_at(spec, decoder, rates, excerpts)?;
            if count > best.0 {
                best = (count, Some(rates));
            }
        }
    }
    Ok(best.1.map(|rates| {
        let subcarrier = match (rates.subcarrier, given.and_then(|given| given.subcarrier)) {
            (Some(subcarrier), _) => format!(" --subcarrier {subcarrier}"),
            (None, Some(_)) => " with no --subcarrier".to_owned(),
            (None, None) => String::new(),
        };
        let sample_rate =
            if stated.is_none() { format!(" --sample-rate {sample_rate}") } else { String::new() };
        let cause =
            if given.is_some() { "other rates decode" } else { "this is audio, and the demodulator gets" };
        format!(
            "{cause} {} from a sample of it: try --baud {}{subcarrier}{sample_rate}",
            counted(best.0, "frame"),
            rates.baud
        )
    }))
}

fn frames_at(spec: &LinkSpec, decoder: &DecoderSpec, rates: Rates, excerpts: &Excerpts) -> Result<u64> {
    let mut demodulator = demodulator(spec, rates)?;
    let mut trial = StreamTrial::new(spec, LinkReader::of_audio(spec, decoder, None)?);
    let mut values = Vec::new();
    for piece in excerpts.samples.chunks(PIECE) {
        demodulator.push(piece.iter().map(|&sample| sample.into()), &mut values);
        trial.push(&values)?;
        values.clear();
    }
    demodulator.finish(&mut values);
    trial.push(&values)?;
    Ok(trial.finish()?.varied)
}

/// What the `start` of the input looks like, if that explains why no flags give a frame.
pub fn diagnosis(spec: &LinkSpec, opening: &Opening, given: Option<Rates>, start: &[f64]) -> Option<String> {
    let is_paired = opening.channels() != Channels::One || spec.facts.is_quadrature;
    let stride = if is_paired { 2 } else { 1 };
    let is_oversampled =
        !opening.reading.format.is_hard() && correlation(start, stride, stride) > LEAST_CORRELATION;
    if given.is_some() {
        let cause = if is_paired && correlation(start, 1, 2).abs() < LEAST_CORRELATION {
            "the two channels are unrelated, as I and Q are, but --baud takes an FM receiver's audio"
        } else {
            "no common rate finds a frame either. The signal may be too weak, or the link wrong, or it is not FSK from an FM receiver"
        };
        return Some(format!("{cause}. {OTHER_DEMODULATOR}"));
    }
    let cause = if spec.facts.is_quadrature {
        "this looks like a recording, with several samples for each symbol"
    } else {
        "this looks like audio, with several samples for each bit. FSK needs --baud, though no common rate finds a frame"
    };
    is_oversampled.then(|| format!("{cause}. {OTHER_DEMODULATOR}"))
}
