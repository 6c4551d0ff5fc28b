//! What a simulation sends: bare codewords, or the frames of a link.

use anyhow::{Result, ensure};

use super::Args;
use super::channel::Channel;
use super::link_worker::LinkWorker;
use super::packet_worker::PacketWorker;
use super::replay::{Messages, ReplayWorker};
use super::word_worker::WordWorker;
use super::worker::Worker;
use crate::link::LinkSpec;
use crate::spec::CodeSpec;

pub enum Subject {
    Words(CodeSpec),
    /// With the messages to send, unless they are random.
    Link(Box<LinkSpec>, Option<Messages>),
}

impl Subject {
    pub fn new(args: &Args) -> Result<Self> {
        let flags = args.link.with_bit_order(args.bit_order);
        let is_stream = flags.plain_code().is_none() && flags.words().resolve()?.facts.is_stream;
        ensure!(is_stream || !args.slips.any(), "--slips and --flips need a link with a sync word");
        let is_single = flags.depth.is_none_or(|depth| depth == 1)
            && args.bit_order.is_none()
            && args.replay.messages.is_none();
        if let Some(code) = flags.plain_code().filter(|_| is_single) {
            args.channel.format().validate_frame(code.bits(), code.n)?;
            return Ok(Self::Words(code.clone()));
        }
        ensure!(args.channel != Channel::Fsk, "a link sends bits, but --channel fsk sends whole symbols");
        ensure!(!args.count_ops, "--count-ops counts for single codewords, and not on a link");
        let spec = flags.words().resolve()?;
        let messages = args.replay.read(&spec)?;
        Ok(Self::Link(Box::new(spec), messages))
    }

    pub fn workers(&self, args: &Args, count: usize) -> Result<Vec<Box<dyn Worker>>> {
        fn boxed(worker: impl Worker + 'static) -> Box<dyn Worker> {
            Box::new(worker)
        }
        match self {
            Self::Words(spec) => {
                let code = if args.count_ops { spec.counting()? } else { spec.code.clone() };
                (0..count)
                    .map(|_| WordWorker::new(spec, &code, &args.decoder, args.channel).map(boxed))
                    .collect()
            }
            Self::Link(spec, Some(messages)) => {
                (0..count).map(|_| ReplayWorker::new(spec, messages, &args.decoder).map(boxed)).collect()
            }
            Self::Link(spec, _) if spec.facts.branches.is_some() => {
                (0..count).map(|_| PacketWorker::new(spec, &args.decoder).map(boxed)).collect()
            }
            Self::Link(spec, _) => {
                (0..count).map(|_| LinkWorker::new(spec, &args.decoder).map(boxed)).collect()
            }
        }
    }

    /// For the CSV's `code` column, which tells curves apart.
    pub fn label(&self) -> String {
        match self {
            Self::Words(code) => code.label.clone(),
            Self::Link(spec, _) => spec.words.description(),
        }
    }

    /// A frame's symbols, those of its message, and the bits in a symbol.
    pub fn dimensions(&self) -> [usize; 3] {
        match self {
            Self::Words(code) => [code.n, code.k, code.bits()],
            Self::Link(spec, messages) => {
                let len = messages.as_ref().map_or(spec.link.message_len(), Messages::mean_len);
                [spec.link.frame_len(len).unwrap_or(spec.frame_len), len, spec.code.bits()]
            }
        }
    }

    /// Es/N0 less Eb/N0, in dB. A sync word and a tail do not count.
    pub fn esn0_offset_db(&self, channel: Channel) -> f64 {
        let [n, k, bits] = self.dimensions();
        let bits_per_use = if channel == Channel::Fsk { bits } else { 1 };
        let uses_per_bit = if let Self::Link(spec, _) = self { spec.facts.values_per_bit } else { 1.0 };
        10.0 * ((k * bits_per_use) as f64 / (n as f64 * uses_per_bit)).log10()
    }
}
