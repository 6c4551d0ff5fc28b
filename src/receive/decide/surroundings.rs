//! The stream around a frame start: the values that have been read, and the other sync words among them.

use super::model::{ALIGNMENTS, PerAlignment};
use super::slicer::{Offset, Slicer};
use crate::receive::frame::Layout;
use crate::receive::input::{Alignment, StreamBuffer, can_mirror};
use crate::receive::priors::LN_NEARBY;
use crate::receive::sync::{Correlator, Detection, FrameStart};

/// Where a candidate's symbols were read.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Provenance {
    /// Which of the two slicers holds most of them. A splice starts on the first slicer, and ends on the second.
    pub slicer: usize,
    pub is_spliced: bool,
    /// It applies to both slicers.
    pub offset: Offset,
    /// Another alignment to score the candidate at, before the offset is applied.
    pub extra: Option<Alignment>,
}

impl Provenance {
    /// The slicers of its first symbols and of its last.
    pub fn parts(self) -> [usize; 2] {
        if self.is_spliced { [0, 1] } else { [self.slicer; 2] }
    }
}

pub(crate) struct Surroundings<'a> {
    pub buffer: &'a StreamBuffer,
    pub correlator: &'a mut Correlator,
    pub start: FrameStart,
    /// The first is read at the start's alignment.
    pub slicers: &'a mut [Slicer; 2],
    /// The strong detections after the start, and any that failed just before it.
    pub detections: &'a [Detection],
    /// No candidate reaches past this position.
    pub end: u64,
}

/// The alignments that one candidate is scored at. The first is where most of it was read.
pub(crate) struct Alignments {
    list: PerAlignment<Alignment>,
    count: usize,
}

impl Surroundings<'_> {
    /// The strongest detection within a frame's reach of an alignment, but not just there.
    pub fn sync_near(&self, layout: &Layout, at: Alignment) -> Option<Detection> {
        let at = at.as_detected(layout.chain());
        // Puncturing blurs the count of steps by one or two.
        let is_near =
            |other: &Detection| other.at.steps_after(layout.chain(), at).unsigned_abs() + 2 < layout.reach;
        let near = self.detections.iter().copied().filter(|other| other.at != at && is_near(other));
        near.reduce(|best, other| if other.evidence > best.evidence { other } else { best })
    }

    /// Where a frame that seems to start `at` has slipped to, if the next sync word is near its place.
    pub fn slip_shown(&self, layout: &Layout, at: Alignment) -> Option<Alignment> {
        let next = self.sync_near(layout, layout.after(at, 0))?;
        Some(next.at.after(layout.chain(), -(layout.span as isize)))
    }

    /// The clearest sync word at the start or near it.
    pub fn clearest_start(&self, layout: &Layout) -> Alignment {
        let clearer =
            |other: &Detection| other.evidence > self.start.evidence && self.holds(layout, other.at);
        self.sync_near(layout, self.start.at).filter(clearer).map_or(self.start.at, |other| other.at)
    }

    /// Whether a frame that starts `at` lies within the values that have been read.
    pub fn holds(&self, layout: &Layout, at: Alignment) -> bool {
        let first = self.start.at.after(layout.chain(), -(layout.reach as isize)).position;
        at.position >= first && layout.after(at, 0).position <= self.end
    }

    /// The same for all that a candidate is read from.
    pub fn holds_all(&self, layout: &Layout, provenance: Provenance) -> bool {
        let parts = provenance.parts().map(|slicer| self.slicers[slicer].alignment(provenance.offset));
        provenance.offset.steps.unsigned_abs() <= layout.reach
            && parts.into_iter().chain([self.start.at]).all(|at| self.holds(layout, at))
    }

    /// Whether a candidate is really two frames. With no randomiser, frames in a row add up to one longer codeword,
    /// once the decoder has corrected the sync word between them away.
    pub fn is_two_frames(&self, layout: &Layout, provenance: Provenance, symbols: &[u8]) -> bool {
        // Randomised frames of one length cannot, and an error burst could imitate the sync word between them.
        if !layout.chain().has_header() && layout.chain().random_bits.iter().any(|&bits| bits != 0) {
            return false;
        }
        let width = layout.chain().symbol_bits();
        let len = layout.sync.bits as usize / width;
        let body = self.slicers[provenance.slicer].alignment(provenance.offset);
        let is_corrected = |&place: &usize| {
            provenance.parts().iter().all(|&slicer| {
                self.slicers[slicer].symbol(layout, provenance.offset, place) != symbols[place]
            })
        };
        self.detections.iter().filter(|other| other.evidence + LN_NEARBY > 0.0).any(|other| {
            let step = other.at.steps_after(layout.chain(), body) as usize;
            let first = step.wrapping_sub(layout.lead) / width;
            (layout.lead..layout.span - layout.reach).contains(&step)
                && 2 * (first..symbols.len().min(first + len)).filter(is_corrected).count() > len
        })
    }

    /// Those that the candidate, its sync word or the next sync word suggest, each in both polarities.
    pub fn alignments(&self, layout: &Layout, provenance: Provenance) -> Alignments {
        let chain = layout.chain();
        let body = self.slicers[provenance.slicer].alignment(provenance.offset);
        let suggested = [
            Some(self.clearest_start(layout)),
            provenance.is_spliced.then(|| self.slicers[1 - provenance.slicer].alignment(provenance.offset)),
            provenance.extra.map(|extra| extra.after(chain, provenance.offset.steps)),
            self.slip_shown(layout, body),
            Some(self.start.at),
            can_mirror(chain).then(|| body.mirrored()),
        ];
        let mut alignments = Alignments { list: [body; ALIGNMENTS], count: 0 };
        for at in
            [body].into_iter().chain(suggested.into_iter().flatten().filter(|&at| self.holds(layout, at)))
        {
            if alignments.count < ALIGNMENTS && !alignments.all().contains(&at) {
                alignments.list[alignments.count..][..2].copy_from_slice(&[at, at.inverse()]);
                alignments.count += 2;
            }
        }
        alignments
    }

    /// The prior odds of a frame that starts `at`.
    pub fn start_prior(&self, layout: &Layout, at: Alignment) -> f32 {
        libm::expf(self.start.ln_prior(at.as_detected(layout.chain())))
    }

    /// The log-likelihood ratio of the sync words that follow a frame which starts `at`, has `span` steps, and
    /// explains the first `known` of them. One may stand just at its end or, after a slip or a collision, overlap it.
    /// Each later one is another frame's.
    pub fn ln_next_syncs(&mut self, layout: &Layout, at: Alignment, known: usize, span: usize) -> f64 {
        let exp = |nats: f32| libm::exp(nats.into());
        let after = |steps: usize| at.after(layout.chain(), steps as isize).as_detected(layout.chain());
        let end = after(span);
        let sync_steps = layout.lead.min(layout.sync.bits as usize);
        let overlapping =
            after(known.saturating_sub(layout.reach)).position..after(known + sync_steps).position;
        let mut next = 1.0 + exp(self.start.ln_odds_of_next() + self.correlator.weigh(self.buffer, end));
        let mut ln_later = 0.0;
        for other in self.detections.iter().filter(|other| other.at != end) {
            if overlapping.contains(&other.at.position) {
                next += exp(LN_NEARBY + other.evidence);
            } else if other.at.position >= overlapping.end {
                ln_later += libm::log1p(exp(LN_NEARBY + other.evidence));
            }
        }
        libm::log(next) + ln_later
    }
}

impl Alignments {
    pub fn all(&self) -> &[Alignment] {
        &self.list[..self.count]
    }

    /// A number for each alignment, and then zeros.
    pub fn map<T: Default>(&self, mut number: impl FnMut(Alignment) -> T) -> PerAlignment<T> {
        std::array::from_fn(|index| self.all().get(index).map(|&at| number(at)).unwrap_or_default())
    }

    /// The one with the highest score.
    pub fn best(&self, scores: PerAlignment<f64>) -> Alignment {
        self.list
            [(1..self.count).fold(0, |best, other| if scores[other] > scores[best] { other } else { best })]
    }
}
