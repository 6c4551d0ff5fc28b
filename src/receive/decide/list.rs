//! The list of candidate frames for one frame start, with all that is needed to add to it.

use super::limit::WordOdds;
use super::posterior::Posterior;
use super::shortlist::Candidate;
use super::surroundings::{Provenance, Surroundings};
use crate::link::Link;
use crate::receive::frame::{Checks, Layout};
use crate::receive::input::Alignment;
use crate::receive::search::FrameDecoder;
use crate::receive::sync::HeaderHypotheses;
use crate::verdict::Rule;

pub(crate) struct CandidateList<'a> {
    pub link: &'a Link,
    pub headers: &'a HeaderHypotheses,
    pub around: Surroundings<'a>,
    pub posterior: &'a mut Posterior,
    /// One for each of the link's variants. Candidates are decoded in their codewords.
    pub frames: &'a mut [FrameDecoder],
    pub rule: Rule<'a>,
    pub checks: &'a mut Checks,
}

impl CandidateList<'_> {
    /// Lists the frame that has just been decoded, as the first success among so many `tries`.
    pub fn add_decoded(&mut self, layout: &Layout, provenance: Provenance, tries: usize) {
        let solution = &self.frames[layout.format.variant].words.solution;
        let word_odds = WordOdds::of(layout.chain(), solution, tries, self.rule);
        self.posterior.add(Candidate { layout, solution, provenance, word_odds }, &mut self.around);
    }

    /// Reads the second slicer at an alignment. Returns false if a frame there would not lie within the values.
    #[must_use]
    pub fn read_second_slicer(&mut self, layout: &Layout, at: Alignment) -> bool {
        let is_held = self.around.holds(layout, at);
        if is_held {
            self.around.slicers[1].read(self.around.buffer.source(), at, self.around.end);
        }
        is_held
    }
}
