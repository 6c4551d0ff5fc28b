//! What a stream tells its caller: each detection of a sync word, and then what became of it.

use super::figures::Counts;
use crate::decode::Outcome;
use crate::receive::frame::Frame;
use crate::receive::input::Alignment;

/// One event of a stream.
///
/// A detection and its outcome come in turn, so at most one frame is in progress.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event<'a> {
    /// What has happened.
    pub status: EventStatus,
    /// How many values of the stream came before the sync word. A frame may turn out to start elsewhere than it was
    /// detected.
    pub position: u64,
    /// The frame, if it is delivered, doubtful or failed.
    pub frame: Option<Frame<'a>>,
}

impl<'a> Event<'a> {
    pub(crate) fn delivered(&self) -> Option<&Frame<'a>> {
        self.frame.as_ref().filter(|_| self.status == EventStatus::Delivered)
    }
}

/// What an [`Event`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventStatus {
    /// A frame seems to have begun. The next event is one of the others.
    Detected,
    /// The frame is good.
    Delivered,
    /// The frame is the best candidate. Its error probability is over the limit, and is 1 if it failed a check.
    Doubtful,
    /// A codeword did not decode. The frame has the hard decisions in its place, descrambled.
    Failed,
    /// It was no frame, or the stream ended long before the frame did.
    Dismissed,
}

/// How a frame came out, with what the figures need to know of the cause.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Delivered { is_rescued: bool },
    Doubtful { is_unsearched: bool },
    Failed { is_unsearched: bool },
}

/// Gives the events to the caller in their order, and counts them. It takes the buffer's positions.
pub(crate) struct Reporter<'a> {
    pub callback: &'a mut dyn FnMut(&Event),
    pub counts: &'a mut Counts,
    /// The detection that has no outcome yet.
    pub open: &'a mut Option<u64>,
    /// The position of the stream's first value.
    pub origin: u64,
}

impl Reporter<'_> {
    /// Reports a detection, unless one is open.
    pub fn detect(&mut self, position: u64) {
        if self.open.is_none() {
            *self.open = Some(position);
            self.emit(EventStatus::Detected, position, None);
        }
    }

    /// Dismisses the open detection, if it is before `end`.
    pub fn dismiss_before(&mut self, end: u64) {
        if let Some(position) = self.open.take_if(|position| *position < end) {
            self.emit(EventStatus::Dismissed, position, None);
        }
    }

    /// Reports the frame that starts `at`, as the outcome of the open detection or of one that is made now.
    pub fn end(&mut self, ending: Ending, at: Alignment, frame: Frame) {
        self.detect(at.position);
        *self.open = None;
        self.counts.record(ending);
        let (status, outcome) = match ending {
            Ending::Delivered { .. } => (EventStatus::Delivered, Outcome::Decoded),
            Ending::Doubtful { .. } => (EventStatus::Doubtful, Outcome::Uncorrectable),
            Ending::Failed { .. } => (EventStatus::Failed, Outcome::Uncorrectable),
        };
        self.emit(status, at.position, Some(Frame { outcome, inverted: at.inverted, ..frame }));
    }

    fn emit(&mut self, status: EventStatus, position: u64, frame: Option<Frame>) {
        let position = position.saturating_sub(self.origin);
        (self.callback)(&Event { status, position, frame: frame.map(|frame| Frame { position, ..frame }) });
    }
}
