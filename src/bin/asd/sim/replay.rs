//! Simulates a link with the user's own messages. Each trial sends them all, in order, to a receiver with an empty memory.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use asd::research::LinkFacts;
use asd::{EncoderState, Event, Frame, Link, Outcome, Receiver, SoftBits, SoftValues};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::channel::Conditions;
use super::slips::demodulate;
use super::worker::{Tally, Worker, bit_errors};
use crate::link::{LinkSpec, append_frame};
use crate::spec::DecoderSpec;
use crate::text::counted;
use crate::text::messages::read_messages;

/// The first frames have this much more power: 10 dB.
const STRONG: f32 = 10.0;

#[derive(clap::Args, Clone)]
pub struct Replay {
    /// Send these messages in order, in place of random ones: a line of hex for each, or their bytes back to back
    #[arg(long, value_name = "FILE", help_heading = "Link")]
    pub messages: Option<PathBuf>,
    /// So many of them are sent 10 dB stronger at the start, and are not counted
    #[arg(long, value_name = "COUNT", default_value_t = 4, requires = "messages", help_heading = "Link")]
    strong: usize,
    /// The frames that the receiver remembers, or 0 for none
    #[arg(long, value_name = "FRAMES", default_value_t = 32, requires = "messages", help_heading = "Link")]
    memory: usize,
}

impl Replay {
    /// What follows the channel's name in a curve's.
    pub fn label(&self) -> String {
        let name = self.messages.as_ref().and_then(|path| path.file_name());
        name.map_or(String::new(), |name| {
            format!(" messages={} strong={} memory={}", name.display(), self.strong, self.memory)
        })
    }

    /// The messages, if a file was given.
    pub fn read(&self, spec: &LinkSpec) -> Result<Option<Messages>> {
        let Some(path) = &self.messages else { return Ok(None) };
        ensure!(
            spec.facts.branches.is_none(),
            "--messages does not apply to a transport stream, whose receiver has no memory"
        );
        let read = || {
            let all = read_messages(File::open(path)?, spec.link.message_len())?;
            ensure!(
                all.len() > self.strong,
                "it has {}, and the first {} are not counted: lower --strong",
                counted(all.len(), "message"),
                self.strong
            );
            for (number, message) in (1..).zip(&all) {
                let is_found = !spec.facts.is_stream
                    || spec.facts.has_header
                    || message.len() == spec.link.message_len();
                ensure!(
                    is_found,
                    "message {number} has {}, but the link's have {}: give --message-len",
                    counted(message.len(), "byte"),
                    spec.link.message_len()
                );
                let mut state = spec.facts.is_stream.then(EncoderState::default);
                append_frame(&spec.link, message, state.as_mut(), &mut Vec::new())
                    .with_context(|| format!("message {number}"))?;
            }
            Ok(Messages { all: all.into(), strong: self.strong, memory: self.memory })
        };
        read().map(Some).with_context(|| path.display().to_string())
    }
}

#[derive(Clone)]
pub struct Messages {
    all: Arc<[Vec<u8>]>,
    strong: usize,
    memory: usize,
}

impl Messages {
    /// The mean length of those that are counted.
    pub fn mean_len(&self) -> usize {
        let counted = &self.all[self.strong..];
        (counted.iter().map(Vec::len).sum::<usize>() + counted.len() / 2) / counted.len()
    }
}

pub struct ReplayWorker {
    link: Link,
    facts: LinkFacts,
    messages: Messages,
    receivers: Vec<Receiver>,
    soft: Vec<f32>,
    /// Where each frame's values start, and where the last one's end.
    starts: Vec<usize>,
}

impl ReplayWorker {
    pub fn new(spec: &LinkSpec, messages: &Messages, decoders: &[DecoderSpec]) -> Result<Self> {
        let receiver = |decoder| {
            let mut receiver = spec.receiver(decoder, false)?;
            receiver.set_memory(messages.memory).context("--memory")?;
            Ok(receiver)
        };
        Ok(Self {
            link: spec.link.clone(),
            facts: spec.facts,
            messages: messages.clone(),
            receivers: decoders.iter().map(receiver).collect::<Result<_>>()?,
            soft: Vec::new(),
            starts: Vec::new(),
        })
    }
}

impl Worker for ReplayWorker {
    fn transmit(&mut self, conditions: Conditions, seed: u64) -> Result<()> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut state = self.facts.is_stream.then(EncoderState::default);
        let mut bits = Vec::new();
        self.starts = vec![0];
        for message in self.messages.all.iter() {
            append_frame(&self.link, message, state.as_mut(), &mut bits)?;
            self.starts.push(bits.len());
        }
        self.soft.resize(bits.len(), 0.0);
        let first = self.starts[self.messages.strong];
        // The values are log-likelihood ratios, so this gives the strong ones the same mean as the others.
        let llr_scale = conditions.llr_scale / STRONG;
        let strong = Conditions { esn0: STRONG * conditions.esn0, llr_scale, ..conditions };
        strong.transmit(rng, &bits[..first], &mut self.soft[..first]);
        conditions.transmit(rng, &bits[first..], &mut self.soft[first..]);
        if self.facts.is_stream && self.facts.is_quadrature {
            demodulate(rng, self.facts.is_offset, &mut self.soft);
        }
        if conditions.slips.any() {
            self.soft = conditions.slips.apply(rng, &self.soft);
        }
        Ok(())
    }

    fn receive(&mut self, decoder: usize) -> Result<Tally> {
        let Self { messages: Messages { all, strong, memory }, soft, starts, .. } = self;
        let receiver = &mut self.receivers[decoder];
        receiver.set_memory(*memory)?;
        // For each message, whether it was delivered, and its wrong bits. One that never comes is taken for zeros.
        let mut results: Vec<(bool, u64)> =
            all.iter().map(|message| (false, bit_errors(message, &vec![0; message.len()]))).collect();
        let mut undetected_errors = 0;
        let mut take = |nearest: usize, frame: &Frame| {
            // Slips add up, so a frame may be that of a message some way from its position.
            let is_sent = |&number: &usize| !results[number].0 && all[number] == frame.message;
            let sent = (0..all.len())
                .flat_map(|step| [nearest.wrapping_sub(step), nearest + step])
                .filter(|&number| number < all.len())
                .find(is_sent);
            match sent.filter(|_| frame.outcome == Outcome::Decoded) {
                Some(number) => results[number] = (true, 0),
                None if results[nearest].0 => {}
                None => results[nearest].1 = bit_errors(&all[nearest], frame.message),
            }
            undetected_errors += u64::from(frame.outcome == Outcome::Decoded && sent.is_none());
        };
        let values = |range| SoftBits::one_low(SoftValues::F32(&soft[range]));
        let start = Instant::now();
        if self.facts.is_stream {
            let mut take = |event: &Event| {
                // A slip at a frame's start may move it a little earlier.
                let nearest =
                    starts[1..all.len()].partition_point(|&start| start as u64 <= event.position + 64);
                event.frame.inspect(|frame| take(nearest, frame));
            };
            receiver.push_events(values(0..soft.len()), &mut take)?;
            receiver.flush_events(&mut take)?;
        } else {
            for (number, message) in all.iter().enumerate() {
                take(number, &receiver.decode(values(starts[number]..starts[number + 1]), 0, message.len())?);
            }
        }
        let counted = &results[*strong..];
        Ok(Tally {
            frames: counted.len() as u64,
            frame_errors: counted.iter().filter(|result| !result.0).count() as u64,
            undetected_errors,
            bit_errors: counted.iter().map(|result| result.1).sum(),
            time: start.elapsed(),
            ..Tally::default()
        })
    }
}
