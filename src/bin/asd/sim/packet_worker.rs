//! Simulates a link whose packets are interleaved with one another. Each trial is a stretch of a stream.

use std::time::Instant;

use anyhow::Result;
use asd::research::{LinkFacts, write_crc};
use asd::{Event, Link, Outcome, Receiver, SoftBits, SoftValues};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::channel::Conditions;
use super::slips::demodulate;
use super::worker::{Tally, Worker, bit_errors};
use crate::link::LinkSpec;
use crate::packets::{PacketSender, SYNC_BYTE};
use crate::spec::DecoderSpec;

/// The packets that let the receiver lock and settle, those that count, and those that follow them.
const PACKETS: [usize; 3] = [30, 200, 16];

pub struct PacketWorker {
    link: Link,
    facts: LinkFacts,
    receivers: Vec<Receiver>,
    messages: Vec<Vec<u8>>,
    soft: Vec<f32>,
    /// The values in each packet's block, and those that were cut off the start.
    span: f64,
    cut: usize,
}

impl PacketWorker {
    pub fn new(spec: &LinkSpec, decoders: &[DecoderSpec]) -> Result<Self> {
        Ok(Self {
            link: spec.link.clone(),
            facts: spec.facts,
            receivers: decoders.iter().map(|decoder| spec.receiver(decoder, false)).collect::<Result<_>>()?,
            messages: vec![vec![SYNC_BYTE; spec.link.message_len()]; PACKETS.iter().sum()],
            soft: Vec::new(),
            span: (8 * spec.frame_len) as f64 * spec.facts.values_per_bit,
            cut: 0,
        })
    }
}

impl Worker for PacketWorker {
    fn transmit(&mut self, conditions: Conditions, seed: u64) -> Result<()> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut sender = PacketSender::new(&self.link);
        let mut bits = Vec::new();
        for message in &mut self.messages {
            rng.fill(&mut message[1..]);
            write_crc(&self.link, message);
            sender.send(message, &mut bits)?;
        }
        sender.finish(&mut bits)?;
        self.cut = 2 * rng.random_range(0..self.span as usize);
        self.soft.resize(bits.len() - self.cut, 0.0);
        conditions.transmit(rng, &bits[self.cut..], &mut self.soft);
        if self.facts.is_quadrature {
            demodulate(rng, self.facts.is_offset, &mut self.soft);
        }
        if conditions.slips.any() {
            self.soft = conditions.slips.apply(rng, &self.soft);
        }
        Ok(())
    }

    fn receive(&mut self, decoder: usize) -> Result<Tally> {
        let [warm_up, counted, _] = PACKETS;
        let mut tally = Tally { frames: counted as u64, frame_errors: counted as u64, ..Tally::default() };
        let mut wrong_bits = vec![None; counted];
        let mut take = |event: &Event| {
            let Some(frame) = event.frame else { return };
            let number = ((frame.position as usize + self.cut) as f64 / self.span).round() as usize;
            let Some(wrong_bits) = wrong_bits.get_mut(number.wrapping_sub(warm_up)) else { return };
            let errors = *wrong_bits.insert(bit_errors(&self.messages[number], frame.message));
            if frame.outcome == Outcome::Decoded {
                tally.frame_errors -= u64::from(errors == 0);
                tally.undetected_errors += u64::from(errors > 0);
            }
        };
        let start = Instant::now();
        self.receivers[decoder].push_events(SoftBits::one_low(SoftValues::F32(&self.soft)), &mut take)?;
        self.receivers[decoder].flush_events(&mut take)?;
        // A packet that never came is taken for zeros.
        let missing = |message: &[u8]| message.iter().map(|byte| u64::from(byte.count_ones())).sum();
        let each = wrong_bits
            .iter()
            .zip(&self.messages[warm_up..])
            .map(|(wrong, sent)| wrong.unwrap_or_else(|| missing(sent)));
        Ok(Tally { bit_errors: each.sum(), time: start.elapsed(), ..tally })
    }
}
