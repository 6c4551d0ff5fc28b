//! Finds out whether other flags would decode the codewords that fail.

use anyhow::Result;

use super::Framing;
use super::link::reader::LinkReader;
use super::word::{Lane, Reading, Verdict, WordDecoder, is_evidence};
use crate::format::{BitOrder, Convention, One};
use crate::link::Words;
use crate::spec::{DecoderSpec, value_name};
use crate::text::counted;

/// Only this many failed codewords are tried again, so that a stream of noise stays cheap.
const MOST_TRIALS: u64 = 32;

/// What a rival does differently.
enum Change {
    Convention(Convention),
    Code(Box<WordDecoder>),
    Randomiser(Box<Derandomised>),
}

/// A randomiser covers a whole frame, so that is decoded once for all its codewords.
struct Derandomised {
    reader: LinkReader,
    frame_number: u64,
    words: Vec<(Verdict, f64)>,
}

struct Rival {
    name: &'static str,
    flags: String,
    change: Change,
    /// How many of the trials it decoded.
    decoded: u64,
}

impl Rival {
    fn new(name: &'static str, flags: String, change: Change) -> Self {
        Self { name, flags, change, decoded: 0 }
    }

    fn convention(name: &'static str, one: One, order: BitOrder) -> Self {
        let flags = format!("--one {} --bit-order {}", value_name(&one), value_name(&order));
        Self::new(name, flags, Change::Convention(Convention { one, order }))
    }
}

pub struct Hints {
    given: Reading,
    /// The smaller changes come first, and win a tie.
    rivals: Vec<Rival>,
    trials: u64,
}

impl Hints {
    pub fn new(given: Reading, framing: &Framing, decoder: &DecoderSpec) -> Result<Self> {
        let mut rivals = Vec::new();
        if given.format.has_bits() {
            let Convention { one, order } = given.convention;
            let other_order = order.opposite();
            rivals.push(Rival::convention("the opposite sign", one.opposite(), order));
            rivals.push(Rival::convention("the opposite bit order", one, other_order));
            rivals.push(Rival::convention("the opposite sign and bit order", one.opposite(), other_order));
        }
        if let Some(other) = framing.code.other_basis() {
            let change = Change::Code(Box::new(WordDecoder::new(&other, decoder)?));
            rivals.push(Rival::new("the other CCSDS basis", format!("--code {}", other.label), change));
        }
        let randomiser = Words::of("randomiser=ccsds");
        let order = value_name(&given.convention.order);
        let code = framing.code.label.replace(' ', "");
        let link =
            Words::of(&format!("code={code} depth={} bit-order={order}", framing.depth)).with(&randomiser);
        if let Ok(reader) = link.resolve().and_then(|spec| LinkReader::new(&spec, decoder, given)) {
            let change =
                Change::Randomiser(Box::new(Derandomised { reader, frame_number: 0, words: Vec::new() }));
            rivals.push(Rival::new("the CCSDS randomiser", randomiser.flags(), change));
        }
        Ok(Self { given, rivals, trials: 0 })
    }

    /// `lane` is of frame `number`, counting from 1, whose message has `message_len` symbols.
    pub fn try_rivals(
        &mut self,
        decoder: &mut WordDecoder,
        lane: Lane,
        number: u64,
        message_len: usize,
    ) -> Result<()> {
        if self.trials == MOST_TRIALS {
            return Ok(());
        }
        self.trials += 1;
        for rival in &mut self.rivals {
            let (verdict, error_probability) = match &mut rival.change {
                Change::Convention(convention) => {
                    let reading = Reading { convention: *convention, ..self.given };
                    (decoder.decode(lane, reading)?, decoder.error_probability())
                }
                Change::Code(other) => (other.decode(lane, self.given)?, other.error_probability()),
                Change::Randomiser(other) => {
                    if std::mem::replace(&mut other.frame_number, number) != number {
                        other.words = other.reader.decode_block(lane.frame, message_len)?.words;
                    }
                    other.words[lane.index]
                }
            };
            rival.decoded += u64::from(is_evidence(verdict, error_probability));
        }
        Ok(())
    }

    /// Advice, if some rival decoded more than the `share` of codewords that the given flags did.
    pub fn advice(&self, share: f64) -> Option<String> {
        let Rival { name, flags, decoded, .. } =
            self.rivals.iter().rev().max_by_key(|rival| rival.decoded)?;
        (*decoded as f64 > share * self.trials as f64).then(|| {
            format!(
                "{name} decodes {decoded} of the first {} that failed: try {flags}",
                counted(self.trials, "codeword")
            )
        })
    }
}
