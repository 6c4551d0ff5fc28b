//! Finds out whether a link that differs in one part, or another format, would decode an input's start.

use anyhow::Result;
use asd::Link;

use super::excerpts::Excerpts;
use super::payload::Wrapping;
use super::trial::trial;
use super::values::Packing;
use super::{audio, audio_hints};
use crate::audio::Rates;
use crate::binary::Header;
use crate::files::decoding::Args;
use crate::files::input::Input;
use crate::files::opening::Opening;
use crate::files::trial::Trial;
use crate::files::widths;
use crate::files::word::Reading;
use crate::format::{Convention, Format};
use crate::link::{LinkSpec, Words};
use crate::memory::reserve;
use crate::spec::value_name;
use crate::text::counted;

/// A recording may start long before its first frame.
const MOST_VALUES: usize = 1 << 19;
pub const BYTES_NEEDED: usize = MOST_VALUES * size_of::<f32>();
const MOST_LENGTHS: usize = 128;
/// Each key, with the values to try.
const CHANGES: [(&str, &str); 8] = [
    ("randomiser", "ccsds,ccsds-long,pn9,none"),
    ("sync", "1acffc1d,none"),
    ("inner", "ccsds,nasa-dsn,ccsds-uninverted,nasa-dsn-uninverted,none"),
    ("line-code", "nrz-m,nrz-i,g3ruh,none,nrz-i line-code=g3ruh"),
    ("depth", "1,2,3,4,5,8"),
    ("arrangement", "interleaved,full-words-first,parity-apart"),
    ("puncture", "2/3,3/4,5/6,7/8,metop,none"),
    ("modulation", "qpsk"),
];

/// The same for a link with a CRC.
const CRC_CHANGES: [(&str, &str); 3] =
    [("crc-order", "little,big"), ("crc-skip", "0,4"), ("crc", "crc-32c,crc-16-ccitt,crc-16-x25,none")];

const ONLY_SYNC_WORDS: &str = "the sync words are there, but no change of one flag decodes a frame at the start either. \
    The signal may be too weak, or fade inside each frame, or the code may be wrong. \
    --keep-failed writes the frames as they were received";

/// The first values of the input.
#[derive(Default)]
pub struct Sample(Vec<f64>);

impl Sample {
    pub fn extend(&mut self, values: &[f64]) -> Result<()> {
        let values = &values[..values.len().min(MOST_VALUES - self.0.len())];
        reserve(&mut self.0, values.len())?;
        self.0.extend(values);
        Ok(())
    }

    pub fn values(&self) -> &[f64] {
        &self.0
    }
}

/// Up to `most` values from raw bytes, as far as the format allows them.
pub fn raw_values(bytes: &[u8], format: Format, bits: usize, most: usize) -> Result<Vec<f64>> {
    let mut input = Input::binary(bytes, Header::raw(format.storage(bits)), "", format, bits);
    let mut values = Vec::new();
    reserve(&mut values, most)?;
    input.blank_nans();
    input.fill_ahead(&mut values, most);
    Ok(values)
}

/// What is kept of the input for hints, until a stream delivers a frame.
#[derive(Default)]
pub struct Samples {
    pub values: Sample,
    /// These two are of an input that may be audio. The demodulator's output is kept only if it is.
    pub excerpts: Excerpts,
    pub demodulated: Sample,
}

/// A run that decoded too little.
pub struct Case<'a> {
    pub args: &'a Args,
    pub spec: &'a LinkSpec,
    pub opening: &'a Opening,
    /// If it was demodulated.
    pub rates: Option<Rates>,
    /// How the receiver's values were read.
    pub reading: Reading,
    pub samples: &'a Samples,
    /// The input's first bytes.
    pub start: &'a [u8],
    /// The share of the codewords that decoded, and the frames that were lost.
    pub share: f64,
    pub lost: u64,
}

impl Case<'_> {
    /// The end of a hint for a `rival` link, which names the given flags that must go: the `others`, and those that the
    /// rival refuses. If it `is_named`, all that overrode the given link must go too.
    pub fn leaving_out(&self, rival: &LinkSpec, is_named: bool, others: &[&str]) -> String {
        let Args { file, input, pace, output_format, payload, .. } = self.args;
        let overrides = file.link.with_bit_order(input.convention.bit_order).overrides();
        let refused = [
            ("--pace", pace.is_some() && !rival.facts.is_stream),
            ("--output-format", output_format.validate(rival).is_err()),
            ("--payload", Wrapping::of(*payload, rival).is_err()),
        ];
        let mut flags = others.to_vec();
        flags.extend(overrides.iter().map(String::as_str).filter(|_| is_named));
        flags.extend(refused.into_iter().filter_map(|(flag, is_refused)| is_refused.then_some(flag)));
        match &flags[..] {
            [] => String::new(),
            [only] => format!(", and leave out {only}"),
            [first @ .., last] => format!(", and leave out {} and {last}", first.join(", ")),
        }
    }
}

pub fn advice(case: &Case) -> Result<Option<String>> {
    let Case { spec, opening, reading: given, start, share, lost, .. } = *case;
    let sample = &case.samples.values;
    if let Some(advice) = audio_hints::other_flags(case)? {
        return Ok(Some(advice));
    }
    if case.rates.is_some() {
        let values = case.samples.demodulated.values();
        let diagnosis =
            if lost > 0 { Some(ONLY_SYNC_WORDS.to_owned()) } else { audio_hints::diagnosis(case)? };
        let advice = other_link(case, values)?.or(other_length(spec, given, values)?);
        return Ok(advice.or(diagnosis).filter(|_| !values.is_empty()));
    }
    if let Some(advice) = other_link(case, sample.values())?.or(opening.suspicion(share)) {
        return Ok(Some(advice));
    }
    let try_format = |reading: Reading| {
        let most = MOST_VALUES / Packing::new(spec, reading)?.width;
        trial(spec, reading, &raw_values(start, reading.format, spec.code.bits(), most)?)
    };
    if opening.is_raw()
        && let Some(advice) = widths::advice(given, share, try_format)?
    {
        return Ok(Some(advice));
    }
    if let Some(advice) =
        other_length(spec, given, sample.values())?.or(offset(spec, given, sample.values())?)
    {
        return Ok(Some(advice));
    }
    if let Some(diagnosis) = audio_hints::diagnosis(case)?.filter(|_| lost == 0 || !spec.facts.is_stream) {
        return Ok(Some(diagnosis));
    }
    let len = sample.values().len();
    let whole_len = Packing::new(spec, given)?.whole_len;
    Ok((spec.facts.is_stream && len > 0).then(|| {
        if len < whole_len {
            return format!("one frame with its sync word takes {whole_len} values");
        }
        if lost > 0 {
            return ONLY_SYNC_WORDS.to_owned();
        }
        "no change of one flag finds a frame at the start either. The signal may be too weak, or the sync \
        word or the frame's length wrong. There must be one value for each channel bit, and I and Q \
        need --modulation"
            .to_owned()
    }))
}

fn other_link(case: &Case, values: &[f64]) -> Result<Option<String>> {
    let Case { spec, reading: given, .. } = *case;
    let values = &values[..values.len().min(MOST_VALUES / Packing::new(spec, given)?.width)];
    let mut best = (trial(spec, given, values)?.varied, None);
    let mut enter = |flags: String, rival: LinkSpec, reading: Reading| -> Result<()> {
        let Trial { tried, varied: count, .. } = trial(&rival, reading, values)?;
        // A block that is cut from a stream at the wrong place can decode to a cyclic shift. Of true blocks, most decode.
        let is_luck = spec.facts.is_stream && !rival.facts.is_stream && 2 * count <= tried;
        if count > best.0 && !is_luck {
            best = (count, Some((flags, rival, reading)));
        }
        Ok(())
    };
    let one = given.convention.one.opposite();
    let opposite = Reading { convention: Convention { one, ..given.convention }, ..given };
    enter(format!("--one {}", value_name(&one)), spec.words.resolve()?, opposite)?;
    let changed = changes(spec).map(|change| (change.flags(), spec.words.with(&change), false));
    let named = Link::names().map(|name| (format!("--link {name}"), Words::of(name), true));
    for (flags, words, is_named) in changed.chain(named) {
        // Some changes make no link.
        let Ok(rival) = words.resolve() else { continue };
        if case.rates.is_none() || audio::validate_link(&rival).is_ok() {
            enter(flags + &case.leaving_out(&rival, is_named, &[]), rival, given)?;
        }
    }
    let (count, Some((flags, rival, reading))) = best else { return Ok(None) };
    let doubt = doubt_on_randomiser(&rival, reading, values, count)?;
    Ok(Some(format!("other flags decode {} at the start: try {flags}{doubt}", counted(count, "frame"))))
}

/// CCSDS's randomiser is itself a codeword, so no decoder can tell whether it was added to the `count` frames.
fn doubt_on_randomiser(rival: &LinkSpec, reading: Reading, values: &[f64], count: u64) -> Result<String> {
    let change = match Words::of(rival.link.description()).get("randomiser") {
        Some(_) => Words::of("randomiser=none"),
        None => Words::of("randomiser=ccsds"),
    };
    let Ok(other) = rival.words.with(&change).resolve() else { return Ok(String::new()) };
    if trial(&other, reading, values)?.varied < count {
        return Ok(String::new());
    }
    Ok(format!(". They decode to other data if you also give {}, so check which is right", change.flags()))
}

/// Frames that are a little shorter than the flags say decode too, and the receiver withholds them.
fn other_length(spec: &LinkSpec, given: Reading, values: &[f64]) -> Result<Option<String>> {
    let longest = spec.link.message_len();
    let lens = (longest.saturating_sub((spec.frame_len - longest) / 2).max(1)..longest).rev();
    let mut best = (0, None);
    for len in lens.take(MOST_LENGTHS).filter(|_| spec.facts.is_stream) {
        let Ok(rival) = spec.words.with(&Words::of(&format!("message-len={len}"))).resolve() else {
            continue;
        };
        let count = trial(&rival, given, &values[..values.len().min(MOST_VALUES / 8)])?.varied;
        if count > best.0 {
            best = (count, Some(len));
        }
    }
    Ok(best.1.map(|len| format!("shorter frames decode at the start: try --message-len {len}")))
}

fn offset(spec: &LinkSpec, given: Reading, values: &[f64]) -> Result<Option<String>> {
    let finite = || values.iter().filter(|value| value.is_finite());
    let offset = finite().sum::<f64>() / finite().count().max(1) as f64 - given.format.middle();
    let mut centred = Vec::new();
    reserve(&mut centred, values.len())?;
    centred.extend(values.iter().map(|value| value - offset));
    let is_cause =
        !given.format.is_hard() && trial(spec, given, &centred)?.varied > trial(spec, given, values)?.varied;
    Ok(is_cause.then(|| {
        format!("the values have an offset of {offset:.3}, and frames decode without it: remove it first")
    }))
}

/// The flags of each rival. The earlier ones win a tie.
fn changes(spec: &LinkSpec) -> impl Iterator<Item = Words> {
    let basis = spec.code.other_basis().map(|code| format!("code={}", code.label));
    let order = format!("bit-order={}", value_name(&spec.order.opposite()));
    let each = |(key, values): &(&str, &str)| -> Vec<String> {
        values.split(',').map(|value| format!("{key}={value}")).collect()
    };
    let changes =
        each(&CHANGES[0]).into_iter().chain(basis).chain([order]).chain(CHANGES[1..].iter().flat_map(each));
    let of_crc = CRC_CHANGES.iter().filter(|_| spec.facts.has_crc).flat_map(each);
    changes.chain(of_crc).map(|change| Words::of(&change))
}
