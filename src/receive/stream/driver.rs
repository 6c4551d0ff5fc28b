//! The stream driver: it buffers the values, refills the token bucket, and runs a [`Deframer`] on them.

use super::context::{Caller, Context, Deframer};
use super::event::Reporter;
use super::figures::{Counts, Figure};
use super::frames::FrameStream;
use super::packets::PacketStream;
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::budget::{Clock, Scheduler};
use crate::receive::input::StreamBuffer;
use crate::soft::{SoftBits, SoftValues};

/// The bucket is refilled each time that this many more values have come, however they were cut into pieces.
const REFILL_INTERVAL: u64 = 1024;

#[allow(clippy::large_enum_variant, reason = "a receiver has one, and a box could abort")]
enum Kind {
    Frames(FrameStream),
    Packets(PacketStream),
}

pub(crate) struct StreamDriver {
    kind: Kind,
    buffer: StreamBuffer,
    scheduler: Scheduler,
    counts: Counts,
    open_detection: Option<u64>,
    /// The deframer has nothing to do until the values reach this position.
    needs: u64,
    end_of_input: u64,
}

impl StreamDriver {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let (kind, buffer, scheduler) = if link.0.forney.is_some() {
            PacketStream::new(link, budget)
                .map(|(packets, buffer, scheduler)| (Kind::Packets(packets), buffer, scheduler))?
        } else {
            FrameStream::new(link, budget)
                .map(|(stream, buffer, scheduler)| (Kind::Frames(stream), buffer, scheduler))?
        };
        let mut driver = Self {
            kind,
            buffer,
            scheduler,
            counts: Counts::default(),
            open_detection: None,
            needs: 0,
            end_of_input: 0,
        };
        driver.restart();
        Ok(driver)
    }

    pub fn set_pace(&mut self, values_per_second: f64, clock: Clock) {
        self.scheduler.bucket.set_pace(values_per_second, clock);
    }

    pub fn figure(&self, figure: Figure) -> f64 {
        let Counts { channel_error_rate, delivered, rescued, lost, unsearched } = self.counts;
        match (figure, &self.kind) {
            (Figure::Locked, Kind::Frames(stream)) => stream.is_locked().into(),
            (Figure::Locked, Kind::Packets(packets)) => packets.is_locked().into(),
            (Figure::ChannelErrorRate, _) => channel_error_rate.unwrap_or(0.0),
            (Figure::Delivered, _) => delivered as f64,
            (Figure::Rescued, _) => rescued as f64,
            (Figure::Lost, _) => lost as f64,
            (Figure::Unsearched, _) => unsearched as f64,
            (Figure::SecondsBehind, _) => self.scheduler.bucket.seconds_behind(),
        }
    }

    pub fn push(&mut self, mut input: SoftBits, caller: &mut Caller) -> Result<()> {
        // Reading the clock would cost a push of one value more than all else, so only those that work are timed.
        let mut is_timed = false;
        while input.len() > 0 {
            let until_refill = (REFILL_INTERVAL - self.buffer.end() % REFILL_INTERVAL) as usize;
            let piece = input.slice(0..input.len().min(until_refill));
            let taken = self.buffer.take(piece, || self.kind.deframer().earliest());
            input = input.slice(taken..input.len());
            let is_refilled = taken == until_refill && self.end_of_input == u64::MAX;
            if (is_refilled || self.buffer.end() >= self.needs) && !std::mem::replace(&mut is_timed, true) {
                self.scheduler.bucket.resume();
            }
            while self.buffer.end() >= self.needs {
                self.needs = self.run(caller, |deframer, context| deframer.advance(context))?;
            }
            if is_refilled {
                self.scheduler.bucket.charge_elapsed();
                self.scheduler.bucket.refill(REFILL_INTERVAL as usize);
            }
        }
        if is_timed {
            self.scheduler.bucket.charge_elapsed();
        }
        Ok(())
    }

    pub fn flush(&mut self, caller: &mut Caller) -> Result<()> {
        const SILENCE: [i8; 512] = [0; 512];
        self.end_of_input = self.buffer.end();
        let result = (0..self.kind.deframer().most_delay().div_ceil(SILENCE.len()))
            .try_for_each(|_| self.push(SoftBits::one_low(SoftValues::I8(&SILENCE)), caller));
        self.run(caller, |deframer, context| {
            deframer.finish(context);
            context.reporter.dismiss_before(u64::MAX);
        });
        self.restart();
        result
    }

    fn restart(&mut self) {
        self.buffer.restart();
        self.kind.deframer().restart(self.buffer.origin());
        self.scheduler.restart();
        (self.end_of_input, self.needs) = (u64::MAX, 0);
    }

    /// Runs `work` on the deframer.
    fn run<T>(&mut self, caller: &mut Caller, work: impl FnOnce(&mut dyn Deframer, &mut Context) -> T) -> T {
        let Self { kind, buffer, scheduler, counts, open_detection, end_of_input, .. } = self;
        let Caller { frame_decoders, decoder, checks, predictor, callback } = caller;
        let reporter =
            Reporter { callback: *callback, counts, open: open_detection, origin: buffer.origin() };
        let mut context = Context {
            buffer,
            scheduler,
            reporter,
            end_of_input: *end_of_input,
            frame_decoders,
            decoder,
            checks,
            predictor,
        };
        work(kind.deframer(), &mut context)
    }
}

impl Kind {
    fn deframer(&mut self) -> &mut dyn Deframer {
        match self {
            Self::Frames(stream) => stream,
            Self::Packets(packets) => packets,
        }
    }
}
