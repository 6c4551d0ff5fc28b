//! Scores one hypothesis: it encodes the frame, places it at each alignment, and runs the channel model.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::model::{ALIGNMENTS, ChannelModel, Expected, ln_sum};
use super::reencode::{Anchor, HISTORY, Reencoder};
use super::slicer::Offset;
use super::surroundings::{Alignments, Provenance, Surroundings};
use crate::error::Result;
use crate::field::InstructionSet;
use crate::memory::Budget;
use crate::receive::frame::{Layout, TRAIL};
use crate::receive::input::Alignment;
use crate::receive::priors::{LONGEST_COMMON_SLIP, SLIP};

/// A frame's score without its message's prior, and where its likeliest paths end.
#[derive(Clone, Copy, Default)]
pub(crate) struct Score {
    pub ln_ratio: f64,
    pub last: Alignment,
    /// The state of the line codes that gave it.
    pub anchor: Anchor,
}

pub(crate) struct Scorer {
    model: ChannelModel,
    /// The model learns them from the first candidate.
    has_error_rates: bool,
    reencoder: Reencoder,
}

impl Scorer {
    pub fn new(largest: &Layout, budget: &mut Budget) -> Result<Self> {
        let most_values = largest.chain().values_in(HISTORY + 3 * largest.reach + largest.span + TRAIL, 0);
        let model = ChannelModel::new(most_values, budget)?;
        Ok(Self { model, has_error_rates: false, reencoder: Reencoder::new(largest, budget)? })
    }

    /// Takes the values from a position on.
    pub fn load(&mut self, instruction_set: InstructionSet, origin: u64, values: &[f32]) {
        self.model.load(instruction_set, origin, values);
        self.has_error_rates = false;
    }

    /// Scores a frame's `symbols`, or with none only its sync word and header, in the best state of the line codes.
    pub fn score(
        &mut self,
        layout: &Layout,
        symbols: &[u8],
        provenance: Provenance,
        around: &mut Surroundings,
    ) -> Score {
        self.reencoder.load(layout, symbols);
        let alignments = around.alignments(layout, provenance);
        let known = if symbols.is_empty() { layout.lead } else { layout.span };
        let [body, end] = [provenance.slicer, provenance.parts()[1]]
            .map(|slicer| (&around.slicers[slicer], provenance.offset));
        let mut best: Option<Score> = None;
        for anchor in self.reencoder.anchors(layout, [(&around.slicers[0], Offset::default()), body, end]) {
            if best.is_none() || !self.reencoder.passes_through(layout, anchor) {
                self.reencoder.encode(layout, anchor);
                let score =
                    Score { anchor, ..self.score_part(layout, known, layout.span, &alignments, around) };
                best = best.filter(|best| best.ln_ratio >= score.ln_ratio).or(Some(score));
            }
        }
        best.unwrap_or_default()
    }

    /// Encodes a frame again as it was scored. The methods below are about the frame that was last encoded.
    pub fn encode(&mut self, layout: &Layout, symbols: &[u8], anchor: Anchor) {
        self.reencoder.load(layout, symbols);
        self.reencoder.encode(layout, anchor);
    }

    /// The score of its first `known` steps and the sync blocks after it, if it has `span` steps.
    pub fn score_part(
        &mut self,
        layout: &Layout,
        known: usize,
        span: usize,
        alignments: &Alignments,
        around: &mut Surroundings,
    ) -> Score {
        let blocks = self.place(layout, alignments, Reencoder::first_known_step(layout)..known as isize);
        if !std::mem::replace(&mut self.has_error_rates, true) {
            self.model.learn_error_rates(blocks.clone());
        }
        // Where the bits are unknown, there may still be a slip.
        let end = self.blocks_of(layout, alignments, 0..span as isize).end;
        self.model.expected[blocks.end..end].fill(Expected::default());
        let heard = alignments.map(|at| around.start_prior(layout, at));
        let ends = self.model.forward(blocks.start..end, alignments.all().len(), heard, [0.0; ALIGNMENTS]);
        let next_syncs = alignments.map(|at| around.ln_next_syncs(layout, at, known, span));
        let scores = std::array::from_fn(|state| ends[state] + next_syncs[state]);
        // Each bit of the line codes' state was free to choose.
        let ln_ratio = ln_sum(scores) - layout.chain().line_codes.memory() as f64 * LN_2;
        Score { ln_ratio, last: alignments.best(scores), anchor: Anchor::default() }
    }

    /// The score of its codewords alone, whatever came before and after them.
    pub fn score_codewords(&mut self, layout: &Layout, alignments: &Alignments) -> f64 {
        let blocks = self.place(layout, alignments, layout.lead as isize..layout.span as isize);
        let any = alignments.map(|_| 1.0);
        ln_sum(self.model.forward(blocks, alignments.all().len(), any, any))
    }

    /// The alignment that explains its sync word and header best, and can lead to the frame's own.
    pub fn likeliest_start(
        &mut self,
        layout: &Layout,
        alignments: &Alignments,
        around: &Surroundings,
    ) -> Alignment {
        let blocks =
            self.place(layout, alignments, Reencoder::first_known_step(layout)..layout.lead as isize);
        let heard = alignments.map(|at| around.start_prior(layout, at));
        let leads = self.model.forward(blocks, 0, heard, [0.0; ALIGNMENTS]);
        let body = alignments.all()[0];
        let slips = alignments.map(|at| {
            let rarity = (LONGEST_COMMON_SLIP / at.position.abs_diff(body.position) as f64).min(1.0);
            if at == body { 0.0 } else { libm::log(f64::from(SLIP) * layout.span as f64 * rarity * rarity) }
        });
        alignments.best(std::array::from_fn(|state| leads[state] + slips[state]))
    }

    /// Has the model expect these `steps` of it at each alignment. Returns the model's blocks that hold them.
    fn place(&mut self, layout: &Layout, alignments: &Alignments, steps: Range<isize>) -> Range<usize> {
        let blocks = self.blocks_of(layout, alignments, steps.clone());
        for (index, &at) in alignments.all().iter().enumerate() {
            self.reencoder.place(layout, at, steps.clone(), (&mut self.model, index), blocks.clone());
        }
        blocks
    }

    fn blocks_of(&self, layout: &Layout, alignments: &Alignments, steps: Range<isize>) -> Range<usize> {
        let index =
            |at: &Alignment, step| (at.after(layout.chain(), step).position - self.model.origin) as usize;
        let first = alignments.all().iter().map(|at| index(at, steps.start)).fold(usize::MAX, usize::min);
        let end = alignments.all().iter().map(|at| index(at, steps.end)).fold(0, usize::max);
        first / 64..end.div_ceil(64)
    }
}
