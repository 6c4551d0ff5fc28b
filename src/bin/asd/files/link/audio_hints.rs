//! Finds out whether an input that gave no frame is audio, and with which flags it decodes.

use anyhow::Result;
use asd::Link;

use super::audio::{OTHER_DEMODULATOR, demodulator, validate_link};
use super::excerpts::{Excerpts, LEAST_CORRELATION, correlation};
use super::hints::{Case, raw_values};
use super::reader::LinkReader;
use super::trial::StreamTrial;
use crate::audio::Rates;
use crate::binary::Channels;
use crate::format::Format;
use crate::link::{LinkSpec, Words};
use crate::memory::reserve;
use crate::spec::{DecoderSpec, value_name};
use crate::text::counted;

const PIECE: usize = 1 << 14;
/// The first is assumed for raw audio.
const SAMPLE_RATES: [f64; 6] = [48_000.0, 44_100.0, 24_000.0, 22_050.0, 32_000.0, 96_000.0];
const FSK_RATES: [f64; 11] =
    [600.0, 1200.0, 1250.0, 2400.0, 2500.0, 4800.0, 5000.0, 9600.0, 12_500.0, 19_200.0, 38_400.0];
/// The rates and subcarriers of packet radio, and of GomSpace's U482C.
const AFSK_RATES: [(f64, f64); 5] =
    [(300.0, 1700.0), (1200.0, 1700.0), (1200.0, 1500.0), (2400.0, 1800.0), (4800.0, 3600.0)];

/// Flags that deliver frames from the input as audio.
pub fn other_flags(case: &Case) -> Result<Option<String>> {
    let Case { opening, rates: given, .. } = *case;
    let (stated, as_given) = (stated_sample_rate(case), &case.samples.excerpts);
    // In the wrong format, raw audio can decode at a wrong rate.
    for format in [Format::I16, Format::F32]
        .into_iter()
        .filter(|&format| opening.is_raw() && format != opening.reading.format)
    {
        let start = start_as(case, format)?;
        let guessed = || common_rates(stated.unwrap_or(SAMPLE_RATES[0])).collect();
        let rates = given.map_or_else(guessed, |given| vec![given]);
        if start.correlation() > LEAST_CORRELATION
            && let Some(advice) =
                best_of(case, &start, &rates, &format!(" --format {}", value_name(&format)))?
        {
            return Ok(Some(advice));
        }
    }
    if stated.is_none() && as_given.correlation() <= LEAST_CORRELATION {
        return Ok(None);
    }
    // Only the ratio of the two rates shows in the audio. The earlier ones win a tie, so a stated sample rate is kept.
    let mut rates = Vec::from_iter(given);
    let overridden = opening.sample_rate().filter(|&own| Some(own) != stated);
    for sample_rate in overridden.into_iter().chain([stated.unwrap_or(SAMPLE_RATES[0])]) {
        rates.extend(common_rates(sample_rate));
    }
    if let Some(given) = given.filter(|_| opening.sample_rate().is_none()) {
        rates.extend(SAMPLE_RATES.map(|sample_rate| Rates { sample_rate, ..given }));
    }
    best_of(case, as_given, &rates, "")
}

fn stated_sample_rate(case: &Case) -> Option<f64> {
    case.args.input.audio.sample_rate.or(case.opening.sample_rate())
}

/// The start of a raw input, in another format.
fn start_as(case: &Case, format: Format) -> Result<Excerpts> {
    let mut start = Excerpts::default();
    start.extend(&raw_values(case.start, format, 8, case.start.len() / format.storage(8).width)?)?;
    Ok(start)
}

fn common_rates(sample_rate: f64) -> impl Iterator<Item = Rates> {
    let fsk = FSK_RATES.map(|baud| Rates { sample_rate, baud, subcarrier: None });
    fsk.into_iter().chain(AFSK_RATES.map(|(baud, tone)| Rates { sample_rate, baud, subcarrier: Some(tone) }))
}

/// Tries the given link at each of the `rates`, and then the named links. `format` is a flag for the advice.
fn best_of(case: &Case, excerpts: &Excerpts, rates: &[Rates], format: &str) -> Result<Option<String>> {
    let named =
        Link::names().map(|name| Ok((name, Words::of(name).resolve()?))).collect::<Result<Vec<_>>>()?;
    let named = named.iter().map(|(name, spec)| (format!(" --link {name}"), spec));
    let own = vec![(String::new(), case.spec)];
    // The conventional receiver is quicker, and there are many named links.
    for (mut links, decoder) in [(own, &case.args.decoder), (named.collect(), &DecoderSpec::hard())] {
        links.retain(|(_, spec)| validate_link(spec).is_ok());
        let mut best = (0, None);
        for &rates in rates.iter().filter(|rates| rates.validate().is_ok() && !links.is_empty()) {
            let values = demodulate(case.spec, rates, excerpts)?;
            for (link, spec) in &links {
                let mut trial = StreamTrial::new(spec, LinkReader::of_audio(spec, decoder, None)?);
                trial.push(&values)?;
                let count = trial.finish()?.varied;
                if count > best.0 {
                    best = (count, Some((rates, link, *spec)));
                }
            }
        }
        if let (count, Some((rates, link, spec))) = best {
            let cause = match (case.rates, stated_sample_rate(case)) {
                (Some(_), _) => "other flags decode",
                (None, Some(_)) => "this is audio, and the demodulator gets",
                (None, None) => "this is audio, whose sample rate is a guess, and the demodulator gets",
            };
            let flags = flags_for(case, rates, format);
            let had_subcarrier = case.rates.is_some_and(|given| given.subcarrier.is_some());
            let others = (had_subcarrier && rates.subcarrier.is_none()).then_some("--subcarrier");
            let rest = case.leaving_out(spec, !link.is_empty(), others.as_slice());
            return Ok(Some(format!(
                "{cause} {} from a sample of it: try{flags}{link}{rest}",
                counted(count, "frame")
            )));
        }
    }
    Ok(None)
}

/// Only those that differ from what was given.
fn flags_for(case: &Case, rates: Rates, format: &str) -> String {
    let (given, stated) = (case.rates, stated_sample_rate(case));
    let mut flags = format.to_owned();
    if stated != Some(rates.sample_rate) {
        flags += &format!(" --sample-rate {}", rates.sample_rate);
    }
    if given.is_none_or(|given| (given.baud, given.subcarrier) != (rates.baud, rates.subcarrier)) {
        flags += &format!(" --baud {}", rates.baud);
        flags.extend(rates.subcarrier.map(|subcarrier| format!(" --subcarrier {subcarrier}")));
    }
    flags
}

fn demodulate(spec: &LinkSpec, rates: Rates, excerpts: &Excerpts) -> Result<Vec<f64>> {
    let (mut demodulator, mut values) = (demodulator(spec, rates)?, Vec::new());
    for piece in excerpts.parts().flat_map(|part| part.chunks(PIECE)) {
        reserve(&mut values, PIECE)?;
        demodulator.push(piece.iter().map(|&sample| sample.into()), &mut values);
    }
    demodulator.finish(&mut values);
    Ok(values)
}

/// What the input looks like, if that explains why no flags give a frame.
pub fn diagnosis(case: &Case) -> Result<Option<String>> {
    let may_be_raw_audio = case.opening.is_raw() && stated_sample_rate(case).is_none();
    if may_be_raw_audio && !case.spec.facts.is_quadrature && start_as(case, Format::I16)?.is_like_audio() {
        return Ok(Some(format!(
            "this looks like raw audio, in which no common rate finds a frame at {} Hz. If it is FSK at another sample \
            rate, give --sample-rate. {OTHER_DEMODULATOR}",
            SAMPLE_RATES[0]
        )));
    }
    Ok(cause_in_samples(case))
}

fn cause_in_samples(case: &Case) -> Option<String> {
    let start = case.samples.values.values();
    let is_stereo = case.opening.channels() == Channels::Stereo;
    let cause = match case.rates {
        Some(_) if is_stereo && correlation(start, 1, 2) < LEAST_CORRELATION => {
            "the two channels are unlike, as I and Q are. If one of them is FM audio, pick it with sox FILE -t wav - remix 1"
        }
        Some(_) => {
            "no common rate finds a frame in a sample of the audio either. The signal may be too weak, or the link wrong, \
            or it is not FSK from an FM receiver"
        }
        None if case.spec.facts.is_quadrature => {
            let is_oversampled = !case.opening.reading.format.is_hard() && correlation(start, 2, 2) > LEAST_CORRELATION;
            is_oversampled.then_some("this looks like a recording, with several samples for each symbol")?
        }
        None => (case.samples.excerpts.correlation() > LEAST_CORRELATION).then_some(
            "this looks like audio, with several samples for each bit. FSK needs --baud, though no common rate finds a \
            frame in a sample of it",
        )?,
    };
    Some(format!("{cause}. {OTHER_DEMODULATOR}"))
}
