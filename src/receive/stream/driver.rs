//! What every stream has: its values, the bucket that they earn for, and its figures. A [`Deframer`] does the rest.

use super::context::{Caller, Context, Deframer};
use super::figures::{Counts, Figure};
use super::frames::FrameStream;
use super::packets::PacketStream;
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::budget::{Clock, Effort};
use crate::receive::input::StreamBuffer;
use crate::soft::{SoftBits, SoftValues};

/// The bucket is paid each time that this many more values have come, however they were cut into pieces.
const PAYDAY: u64 = 1024;

#[allow(clippy::large_enum_variant, reason = "a receiver has one, and a box could abort")]
enum Kind {
    Frames(FrameStream),
    PacketStream(PacketStream),
}

pub(crate) struct StreamDriver {
    kind: Kind,
    buffer: StreamBuffer,
    effort: Effort,
    counts: Counts,
    /// Packets that fail are delivered too.
    pub keeps_failed: bool,
    last: u64,
}

impl StreamDriver {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let (kind, buffer, effort) = if link.0.forney.is_some() {
            PacketStream::new(link, budget)
                .map(|(packets, buffer, effort)| (Kind::PacketStream(packets), buffer, effort))?
        } else {
            FrameStream::new(link, budget)
                .map(|(stream, buffer, effort)| (Kind::Frames(stream), buffer, effort))?
        };
        let mut inflow =
            Self { kind, buffer, effort, counts: Counts::default(), keeps_failed: false, last: 0 };
        inflow.restart();
        Ok(inflow)
    }

    pub fn set_pace(&mut self, values_per_second: f64, clock: Clock) {
        self.effort.bucket.set_pace(values_per_second, clock);
    }

    pub fn figure(&self, figure: Figure) -> f64 {
        let Counts { channel_error_rate, delivered, rescued, lost, unsearched } = self.counts;
        match (figure, &self.kind) {
            (Figure::Locked, Kind::Frames(stream)) => stream.is_locked().into(),
            (Figure::Locked, Kind::PacketStream(packets)) => packets.is_locked().into(),
            (Figure::ChannelErrorRate, _) => channel_error_rate.unwrap_or(0.0),
            (Figure::Delivered, _) => delivered as f64,
            (Figure::Rescued, _) => rescued as f64,
            (Figure::Lost, _) => lost as f64,
            (Figure::Unsearched, _) => unsearched as f64,
            (Figure::SecondsBehind, _) => self.effort.bucket.seconds_behind(),
        }
    }

    pub fn push(&mut self, mut input: SoftBits, caller: &mut Caller) -> Result<()> {
        self.effort.bucket.resume();
        while input.len() > 0 {
            let earliest = self.kind.deframer().earliest();
            let until_payday = (PAYDAY - self.buffer.end() % PAYDAY) as usize;
            let taken = self.buffer.take(input.slice(0..input.len().min(until_payday)), earliest);
            input = input.slice(taken..input.len());
            let (deframer, mut context) = self.context(caller);
            while deframer.step(&mut context)? {}
            if taken == until_payday && self.last == u64::MAX {
                self.effort.bucket.settle();
                self.effort.bucket.earn(PAYDAY as usize);
            }
        }
        self.effort.bucket.settle();
        Ok(())
    }

    pub fn flush(&mut self, caller: &mut Caller) -> Result<()> {
        const SILENCE: [i8; 512] = [0; 512];
        self.last = self.buffer.end();
        let result = (0..self.kind.deframer().patience().div_ceil(SILENCE.len()))
            .try_for_each(|_| self.push(SoftBits::one_low(SoftValues::I8(&SILENCE)), caller));
        let (deframer, mut context) = self.context(caller);
        deframer.finish(&mut context);
        self.restart();
        result
    }

    fn restart(&mut self) {
        self.buffer.restart();
        self.kind.deframer().restart(self.buffer.origin());
        self.effort.restart();
        self.last = u64::MAX;
    }

    fn context<'a>(
        &'a mut self,
        Caller { frames, decoder, deliver }: &'a mut Caller,
    ) -> (&'a mut dyn Deframer, Context<'a>) {
        let Self { kind, buffer, effort, counts, keeps_failed, last } = self;
        let deliver = &mut **deliver;
        (
            kind.deframer(),
            Context {
                buffer,
                effort,
                counts,
                keeps_failed: *keeps_failed,
                last: *last,
                frames,
                decoder,
                deliver,
            },
        )
    }
}

impl Kind {
    fn deframer(&mut self) -> &mut dyn Deframer {
        match self {
            Self::Frames(stream) => stream,
            Self::PacketStream(packets) => packets,
        }
    }
}
