//! What every stream has: its values, the bank that they earn for, and its figures. A [`Finder`] does the rest.

use super::Frame;
use super::allowance::Clock;
use super::effort::Effort;
use super::figures::{Counts, Figure};
use super::frame::FrameDecoder;
use super::packets::Packets;
use super::stream::Stream;
use super::window::Window;
use crate::decode::Decoder;
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::soft::{SoftBits, SoftValues};

/// The bank is paid each time that this many more values have come, however they were cut into pieces.
const PAYDAY: u64 = 1024;

/// Finds and decodes the frames in a stream's values.
pub(super) trait Finder {
    /// Starts a stream whose first value has this position.
    fn restart(&mut self, origin: u64);
    /// No position before this is of interest any more.
    fn earliest(&self) -> u64;
    /// The most values past a stream's end that a frame in it can wait for.
    fn patience(&self) -> usize;
    fn is_locked(&self) -> bool;
    /// Does the next thing that the values so far allow. Returns false if there is none.
    fn step(&mut self, turn: &mut Turn) -> Result<bool>;
    /// No more values will come.
    fn finish(&mut self, turn: &mut Turn);
}

/// What one push lends to a stream.
pub(super) struct Loan<'a> {
    /// One for each of the link's variants.
    pub frames: &'a mut [FrameDecoder],
    pub decoder: &'a mut Decoder,
    pub deliver: &'a mut dyn FnMut(&Frame),
}

/// All that a [`Finder`] works with.
pub(super) struct Turn<'a> {
    pub window: &'a Window,
    pub effort: &'a mut Effort,
    pub counts: &'a mut Counts,
    pub keeps_failed: bool,
    /// Where the stream's own values end, once that is known. Silence follows them.
    pub last: u64,
    pub frames: &'a mut [FrameDecoder],
    pub decoder: &'a mut Decoder,
    pub deliver: &'a mut dyn FnMut(&Frame),
}

#[allow(clippy::large_enum_variant, reason = "a receiver has one, and a box could abort")]
enum Kind {
    Frames(Stream),
    Packets(Packets),
}

pub(super) struct Inflow {
    kind: Kind,
    window: Window,
    effort: Effort,
    counts: Counts,
    /// Packets that fail are delivered too.
    pub keeps_failed: bool,
    last: u64,
}

impl Inflow {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let (kind, window, effort) = if link.0.forney.is_some() {
            Packets::new(link, budget)
                .map(|(packets, window, effort)| (Kind::Packets(packets), window, effort))?
        } else {
            Stream::new(link, budget)
                .map(|(stream, window, effort)| (Kind::Frames(stream), window, effort))?
        };
        let mut inflow =
            Self { kind, window, effort, counts: Counts::default(), keeps_failed: false, last: 0 };
        inflow.restart();
        Ok(inflow)
    }

    pub fn set_pace(&mut self, values_per_second: f64, clock: Clock) {
        self.effort.bank.set_pace(values_per_second, clock);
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
            (Figure::SecondsBehind, _) => self.effort.bank.seconds_behind(),
        }
    }

    pub fn push(&mut self, mut input: SoftBits, loan: &mut Loan) -> Result<()> {
        self.effort.bank.resume();
        while input.len() > 0 {
            let earliest = self.kind.finder().earliest();
            let until_payday = (PAYDAY - self.window.end() % PAYDAY) as usize;
            let taken = self.window.take(input.slice(0..input.len().min(until_payday)), earliest);
            input = input.slice(taken..input.len());
            let (finder, mut turn) = self.turn(loan);
            while finder.step(&mut turn)? {}
            if taken == until_payday && self.last == u64::MAX {
                self.effort.bank.settle();
                self.effort.bank.earn(PAYDAY as usize);
            }
        }
        self.effort.bank.settle();
        Ok(())
    }

    pub fn flush(&mut self, loan: &mut Loan) -> Result<()> {
        const SILENCE: [i8; 512] = [0; 512];
        self.last = self.window.end();
        let result = (0..self.kind.finder().patience().div_ceil(SILENCE.len()))
            .try_for_each(|_| self.push(SoftBits::one_low(SoftValues::I8(&SILENCE)), loan));
        let (finder, mut turn) = self.turn(loan);
        finder.finish(&mut turn);
        self.restart();
        result
    }

    fn restart(&mut self) {
        self.window.restart();
        self.kind.finder().restart(self.window.origin());
        self.effort.restart();
        self.last = u64::MAX;
    }

    fn turn<'a>(
        &'a mut self,
        Loan { frames, decoder, deliver }: &'a mut Loan,
    ) -> (&'a mut dyn Finder, Turn<'a>) {
        let Self { kind, window, effort, counts, keeps_failed, last } = self;
        let deliver = &mut **deliver;
        (
            kind.finder(),
            Turn {
                window,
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
    fn finder(&mut self) -> &mut dyn Finder {
        match self {
            Self::Frames(stream) => stream,
            Self::Packets(packets) => packets,
        }
    }
}
