//! Simulates a link: a block, or one frame that the receiver must find in a stream.

use std::time::Instant;

use anyhow::Result;
use asd::research::{LinkFacts, lead_len, send_idle, write_crc};
use asd::{EncoderState, Frame, Link, Outcome, Receiver, SoftBits, SoftValues};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::channel::Conditions;
use super::slips::demodulate;
use super::worker::{Tally, Worker, bit_errors};
use crate::link::{LinkSpec, append_frame};
use crate::spec::DecoderSpec;

/// The random bits that are sent before a frame and after it.
const IDLE_BITS: [usize; 2] = [2040, 256];
/// Channel bits of the lead-in that are never cut off.
const LEAST_LEAD: usize = 256;

pub struct LinkWorker {
    link: Link,
    facts: LinkFacts,
    receivers: Vec<Receiver>,
    /// Gives the decisions on a frame that a stream lost.
    conventional: Receiver,
    message: Vec<u8>,
    bits: Vec<u8>,
    soft: Vec<f32>,
    /// The same in the demodulator's phase ambiguity, and after any slips and flips.
    received: Vec<f32>,
    is_troubled: bool,
    /// The values before the frame itself.
    lead: usize,
}

impl LinkWorker {
    pub fn new(spec: &LinkSpec, decoders: &[DecoderSpec]) -> Result<Self> {
        // Each trial stands alone, so its result must not depend on which others this thread has run.
        let forgetful = |decoder| {
            let mut receiver = spec.receiver(decoder, false)?;
            receiver.set_memory(0)?;
            Ok(receiver)
        };
        Ok(Self {
            link: spec.link.clone(),
            facts: spec.facts,
            receivers: decoders.iter().map(forgetful).collect::<Result<_>>()?,
            conventional: spec.receiver(&DecoderSpec::hard(), false)?,
            message: vec![0; spec.link.message_len()],
            bits: Vec::new(),
            soft: Vec::new(),
            received: Vec::new(),
            is_troubled: false,
            lead: 0,
        })
    }

    fn send_stream(&mut self, rng: &mut Xoshiro256PlusPlus, is_followed: bool) -> Result<()> {
        let Self { link, facts, message, bits, .. } = self;
        let [before, after] = IDLE_BITS.map(|len| (0..len).map(|_| rng.random()).collect::<Vec<bool>>());
        let state = &mut EncoderState::default();
        // The receiver knows neither where the frame starts, nor how the symbols pair, nor the puncturing's phase.
        send_idle(link, &before[rng.random_range(0..8)..], state, bits);
        let cut = rng.random_range(0..=bits.len() - LEAST_LEAD);
        bits.drain(..if facts.is_quadrature { cut & !1 } else { cut });
        self.lead = bits.len() + lead_len(link, *state);
        append_frame(link, message, Some(state), bits)?;
        if is_followed {
            let end = bits.len() + lead_len(link, *state);
            append_frame(link, message, Some(state), bits)?;
            bits.truncate(end);
        }
        send_idle(link, &after, state, bits);
        Ok(())
    }
}

impl Worker for LinkWorker {
    fn transmit(&mut self, conditions: Conditions, seed: u64) -> Result<()> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let spare_bits = u8::BITS - self.link.code().symbol_bits();
        self.message.fill_with(|| rng.random::<u8>() >> spare_bits);
        write_crc(&self.link, &mut self.message);
        self.bits.clear();
        if self.facts.is_stream {
            // The next frame's sync word is what shows a slip or a flip.
            self.send_stream(rng, conditions.slips.any())?;
        } else {
            append_frame(&self.link, &self.message, None, &mut self.bits)?;
        }
        self.soft.resize(self.bits.len(), 0.0);
        conditions.transmit(rng, &self.bits, &mut self.soft);
        self.received.clone_from(&self.soft);
        if self.facts.is_stream && self.facts.is_quadrature {
            demodulate(rng, self.facts.is_offset, &mut self.received);
        }
        self.is_troubled = false;
        if conditions.slips.any() {
            let received = conditions.slips.apply(rng, &self.received);
            self.is_troubled = received != self.received;
            self.received = received;
        }
        Ok(())
    }

    fn receive(&mut self, decoder: usize) -> Result<Tally> {
        let Self { message, lead, .. } = self;
        let receiver = &mut self.receivers[decoder];
        let [values, received] =
            [&self.soft, &self.received].map(|values| SoftBits::one_low(SoftValues::F32(values)));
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
        if self.facts.is_stream {
            receiver.push(received, &mut take)?;
            receiver.flush(&mut take)?;
        } else {
            take(&receiver.decode(values, 0, message.len())?);
        }
        let time = start.elapsed();
        let bit_errors = match wrong_bits {
            Some(count) => count,
            None if is_delivered => 0,
            // After a slip there are no decisions to count, so the message is taken for zeros.
            None if self.is_troubled => message.iter().map(|byte| u64::from(byte.count_ones())).sum(),
            None => bit_errors(message, self.conventional.decode(values, *lead, message.len())?.message),
        };
        let frame_errors = (!is_delivered || undetected_errors > 0).into();
        Ok(Tally { frames: 1, frame_errors, undetected_errors, bit_errors, time, ..Tally::default() })
    }
}
