//! One thread's share of a simulation: it makes a frame and tries the decoders on it.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use asd::research::{BaselineDecoder, take_counts};
use asd::{Code, Decoder, Outcome};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::channel::{Channel, Link};
use crate::spec::{CodeSpec, DecoderSpec, Method};

/// What one decoder made of some frames.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub frames: u64,
    pub frame_errors: u64,
    /// Frame errors in which a wrong codeword was delivered.
    pub undetected_errors: u64,
    pub bit_errors: u64,
    pub time: Duration,
    /// Indexed by [`asd::research::Phase`].
    pub multiplications: [u64; 4],
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.frames += other.frames;
        self.frame_errors += other.frame_errors;
        self.undetected_errors += other.undetected_errors;
        self.bit_errors += other.bit_errors;
        self.time += other.time;
        self.multiplications.iter_mut().zip(other.multiplications).for_each(|(sum, count)| *sum += count);
    }
}

enum Receiver {
    Library(Box<Decoder>),
    Baseline(Box<BaselineDecoder>),
}

impl Receiver {
    fn new(method: Method, code: &Code, n: usize) -> asd::Result<Self> {
        Ok(match method {
            Method::Library(settings) => Self::Library(Box::new(settings.build(code, false)?)),
            Method::Baseline(baseline) => Self::Baseline(Box::new(BaselineDecoder::new(code, n, baseline)?)),
        })
    }

    fn decode(&mut self, channel: Channel, soft: &[f32], word: &mut [u16]) -> asd::Result<Outcome> {
        match (self, channel) {
            (Self::Library(decoder), Channel::Fsk) => decoder.decode_probabilities(soft, &[], word),
            (Self::Library(decoder), _) => decoder.decode_llr(soft, word),
            (Self::Baseline(decoder), Channel::Fsk) => decoder.decode_probabilities(soft, word),
            (Self::Baseline(decoder), _) => decoder.decode_llr(soft, word),
        }
    }
}

pub struct Worker {
    code: Code,
    receivers: Vec<Receiver>,
    message: Vec<u16>,
    sent: Vec<u16>,
    soft: Vec<f32>,
    decoded: Vec<u16>,
    decoded_message: Vec<u16>,
}

impl Worker {
    /// The decoders work on `decoding`, which is the code of `spec` or its counting twin.
    pub fn new(spec: &CodeSpec, decoding: &Code, decoders: &[DecoderSpec], channel: Channel) -> Result<Self> {
        let receivers = decoders.iter().map(|decoder| {
            Receiver::new(decoder.method, decoding, spec.n)
                .with_context(|| format!("--decoder {}", decoder.label))
        });
        Ok(Self {
            code: spec.code.clone(),
            receivers: receivers.collect::<Result<_>>()?,
            message: vec![0; spec.k],
            sent: vec![0; spec.n],
            soft: vec![0.0; spec.n * channel.format().values_per_symbol(spec.bits())],
            decoded: vec![0; spec.n],
            decoded_message: vec![0; spec.k],
        })
    }

    /// Sends a random message. The frame depends on `link` and `seed` alone.
    pub fn transmit(&mut self, link: Link, seed: u64) -> Result<()> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let spare_bits = u16::BITS - self.code.symbol_bits();
        self.message.fill_with(|| rng.random::<u16>() >> spare_bits);
        self.code.encode(&self.message, &mut self.sent)?;
        link.transmit(rng, &self.sent, &mut self.soft);
        Ok(())
    }

    /// Decodes the last frame sent.
    pub fn receive(&mut self, link: Link, decoder: usize) -> Result<Tally> {
        let start = Instant::now();
        let outcome = self.receivers[decoder].decode(link.channel, &self.soft, &mut self.decoded)?;
        let clean =
            Tally { frames: 1, time: start.elapsed(), multiplications: take_counts(), ..Tally::default() };
        if outcome == Outcome::Decoded && self.decoded == self.sent {
            return Ok(clean);
        }
        if outcome == Outcome::Uncorrectable {
            // A receiver that has no codeword passes on its hard decisions.
            let format = link.channel.format();
            let bits = self.code.symbol_bits() as usize;
            format.decide(bits, format.usual_convention(), &self.soft, &mut self.decoded);
        }
        self.code.extract_message(&self.decoded, &mut self.decoded_message)?;
        let differences = self.message.iter().zip(&self.decoded_message).map(|(sent, got)| sent ^ got);
        Ok(Tally {
            frame_errors: 1,
            undetected_errors: (outcome == Outcome::Decoded).into(),
            bit_errors: differences.map(|difference| u64::from(difference.count_ones())).sum(),
            ..clean
        })
    }
}
