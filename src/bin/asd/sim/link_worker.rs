//! Simulates a link: a block, or one frame that the receiver must find in a stream.

use std::time::Instant;

use anyhow::Result;
use asd::{Code, EncoderState, Frame, Link, LinkParams, Outcome, Receiver, SoftBits, SoftValues};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::channel::Conditions;
use super::worker::{Tally, Worker, bit_errors};
use crate::link::LinkSpec;
use crate::spec::DecoderSpec;

/// With so little parity, its frames of random messages are as good as random bits.
const FILLER_CODE: &str = "rs-255-253";
/// The random bytes that are encoded before a frame and after it.
const FILLER_LENS: [usize; 2] = [253, 30];
/// Channel bits of the lead-in that are never cut off.
const LEAST_LEAD: usize = 256;

pub struct LinkWorker {
    link: Link,
    /// For a stream: sends idle bits through the link's line codes and convolutional code.
    filler: Option<Link>,
    receivers: Vec<Receiver>,
    /// Gives the decisions on a frame that a stream lost.
    usual: Receiver,
    /// The channel bits of a sync word.
    sync_len: usize,
    message: Vec<u8>,
    bits: Vec<u8>,
    soft: Vec<f32>,
    /// The same after any slips and flips.
    troubled: Option<Vec<f32>>,
    /// The values before the frame itself.
    lead: usize,
}

impl LinkWorker {
    pub fn new(spec: &LinkSpec, decoders: &[DecoderSpec]) -> Result<Self> {
        let mut idle = LinkParams::default();
        idle.line_codes = &spec.line_codes;
        idle.inner = spec.inner;
        Ok(Self {
            link: spec.link.clone(),
            filler: spec.sync.map(|_| Link::new(&Code::named(FILLER_CODE)?, &idle)).transpose()?,
            receivers: decoders.iter().map(|decoder| spec.receiver(decoder, false)).collect::<Result<_>>()?,
            usual: spec.receiver(&DecoderSpec::hard(), false)?,
            sync_len: spec.sync_len(),
            message: vec![0; spec.link.message_len()],
            bits: Vec::new(),
            soft: Vec::new(),
            troubled: None,
            lead: 0,
        })
    }
}

fn append(link: &Link, message: &[u8], state: Option<&mut EncoderState>, bits: &mut Vec<u8>) -> Result<()> {
    let start = bits.len();
    bits.resize(start + link.channel_len(message.len(), state.is_some())?, 0);
    Ok(link.encode(message, state, &mut bits[start..])?)
}

impl Worker for LinkWorker {
    fn transmit(&mut self, conditions: Conditions, seed: u64) -> Result<()> {
        let Self { link, message, bits, .. } = self;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let spare_bits = u8::BITS - link.code().symbol_bits();
        message.fill_with(|| rng.random::<u8>() >> spare_bits);
        bits.clear();
        if let Some(filler) = &self.filler {
            let [before, after] = FILLER_LENS.map(|len| (0..len).map(|_| rng.random()).collect::<Vec<u8>>());
            let state = &mut EncoderState::default();
            append(filler, &before, Some(state), bits)?;
            // The receiver knows neither where the frame starts nor how the symbols pair.
            bits.drain(..rng.random_range(0..=bits.len() - LEAST_LEAD));
            self.lead = bits.len() + self.sync_len;
            append(link, message, Some(state), bits)?;
            let end = bits.len();
            if conditions.mishaps.any() {
                // The next frame's sync word is what shows a mishap.
                append(link, message, Some(state), bits)?;
                bits.truncate(end + self.sync_len);
            }
            append(filler, &after, Some(state), bits)?;
        } else {
            append(link, message, None, bits)?;
        }
        self.soft.resize(bits.len(), 0.0);
        conditions.transmit(rng, bits, &mut self.soft);
        self.troubled = conditions.mishaps.any().then(|| conditions.mishaps.befall(rng, &self.soft));
        Ok(())
    }

    fn receive(&mut self, decoder: usize) -> Result<Tally> {
        let Self { message, lead, .. } = self;
        let receiver = &mut self.receivers[decoder];
        let values = SoftBits::one_low(SoftValues::F32(&self.soft));
        let mut is_delivered = false;
        let mut undetected_errors = 0;
        let mut wrong_bits = None;
        let mut take = |frame: &Frame| {
            let is_decoded = frame.outcome == Outcome::Decoded;
            if is_decoded && frame.message == *message && !is_delivered {
                is_delivered = true;
            } else {
                undetected_errors += u64::from(is_decoded);
                wrong_bits.get_or_insert_with(|| bit_errors(message, frame.message));
            }
        };
        let start = Instant::now();
        if self.filler.is_some() {
            receiver.push(
                SoftBits::one_low(SoftValues::F32(self.troubled.as_ref().unwrap_or(&self.soft))),
                &mut take,
            )?;
            receiver.flush(&mut take)?;
        } else {
            take(&receiver.decode(values, 0, message.len())?);
        }
        let time = start.elapsed();
        let bit_errors = match wrong_bits {
            Some(count) => count,
            None if is_delivered => 0,
            None => bit_errors(message, self.usual.decode(values, *lead, message.len())?.message),
        };
        let frame_errors = (!is_delivered || undetected_errors > 0).into();
        Ok(Tally { frames: 1, frame_errors, undetected_errors, bit_errors, time, ..Tally::default() })
    }
}
