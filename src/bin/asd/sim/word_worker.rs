//! Simulates single codewords, with no link around them.

use std::time::Instant;

use anyhow::{Context, Result};
use asd::research::{BaselineDecoder, take_counts};
use asd::{Code, Decoder, Outcome};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::channel::{Channel, Conditions};
use super::worker::{Tally, Worker, bit_errors};
use crate::spec::{CodeSpec, DecoderSpec, Method};

enum Contender {
    Library(Box<Decoder>),
    Baseline(Box<BaselineDecoder>),
}

impl Contender {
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

pub struct WordWorker {
    code: Code,
    channel: Channel,
    contenders: Vec<Contender>,
    message: Vec<u16>,
    sent: Vec<u16>,
    soft: Vec<f32>,
    decoded: Vec<u16>,
    decoded_message: Vec<u16>,
}

impl WordWorker {
    /// The decoders work on `decoding`, which is the code of `spec` or its counting twin.
    pub fn new(spec: &CodeSpec, decoding: &Code, decoders: &[DecoderSpec], channel: Channel) -> Result<Self> {
        let contenders = decoders.iter().map(|decoder| {
            Contender::new(decoder.method, decoding, spec.n)
                .with_context(|| format!("--decoder {}", decoder.label))
        });
        Ok(Self {
            code: spec.code.clone(),
            channel,
            contenders: contenders.collect::<Result<_>>()?,
            message: vec![0; spec.k],
            sent: vec![0; spec.n],
            soft: vec![0.0; spec.n * channel.format().values_per_symbol(spec.bits())],
            decoded: vec![0; spec.n],
            decoded_message: vec![0; spec.k],
        })
    }
}

impl Worker for WordWorker {
    fn transmit(&mut self, conditions: Conditions, seed: u64) -> Result<()> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let spare_bits = u16::BITS - self.code.symbol_bits();
        self.message.fill_with(|| rng.random::<u16>() >> spare_bits);
        self.code.encode(&self.message, &mut self.sent)?;
        conditions.transmit(rng, &self.sent, &mut self.soft);
        Ok(())
    }

    fn receive(&mut self, decoder: usize) -> Result<Tally> {
        let start = Instant::now();
        let outcome = self.contenders[decoder].decode(self.channel, &self.soft, &mut self.decoded)?;
        let clean =
            Tally { frames: 1, time: start.elapsed(), multiplications: take_counts(), ..Tally::default() };
        if outcome == Outcome::Decoded && self.decoded == self.sent {
            return Ok(clean);
        }
        if outcome == Outcome::Uncorrectable {
            // A receiver that has no codeword passes on its hard decisions.
            let format = self.channel.format();
            let bits = self.code.symbol_bits() as usize;
            format.decide(bits, format.usual_convention(), &self.soft, &mut self.decoded);
        }
        self.code.extract_message(&self.decoded, &mut self.decoded_message)?;
        Ok(Tally {
            frame_errors: 1,
            undetected_errors: (outcome == Outcome::Decoded).into(),
            bit_errors: bit_errors(&self.message, &self.decoded_message),
            ..clean
        })
    }
}
