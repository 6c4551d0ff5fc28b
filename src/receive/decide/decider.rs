//! Lists the candidate frames for one frame start, and has the posterior choose among them.

use super::aliases::add_aliases;
use super::bound::Decoded;
use super::list::CandidateList;
use super::posterior::Posterior;
use super::reencode::HISTORY;
use super::shortlist::{Candidate, Scored};
use super::slicer::{Offset, Slicer};
use super::sources::{
    add_all_formats, add_announced_frame, add_frame_nearby, add_splice, cost_of_a_splice,
    cost_of_all_formats, slips_to_try,
};
use super::surroundings::{Provenance, Surroundings};
use crate::error::Result;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::budget::{COST_OF_A_SCORED_VALUE, Grant};
use crate::receive::frame::{Checks, FrameMap, Layout, Solution};
use crate::receive::input::{Alignment, StreamBuffer};
use crate::receive::search::FrameDecoder;
use crate::receive::sync::{Correlator, Detection, FrameStart, HeaderHypotheses};
use crate::verdict::Rule;

/// Only this many detections around a start are weighed.
const MOST_DETECTIONS: usize = 16;
/// Codewords with higher odds against them may be a miscorrection, which a splice could beat.
pub(crate) const MAY_BE_MISCORRECTED: f64 = 1e-9;
/// With no next sync word to show a slip, repair is tried only from this effort on.
const EFFORT_FOR_BLIND_REPAIR: u32 = 3;

/// One frame start that needs the full list of candidates.
pub(crate) struct Request<'a> {
    pub start: FrameStart,
    /// A strong detection that has failed before it.
    pub failed: Option<Detection>,
    pub headers: &'a HeaderHypotheses,
    /// The format that decoded, or else the likeliest.
    pub layout: &'a Layout,
    pub decoded: Option<(Decoded, &'a Solution)>,
    /// The header may have been jammed, so every format is tried.
    pub tries_all_formats: bool,
    /// The next sync word is in its place.
    pub is_followed: bool,
    pub may_repair: bool,
    /// No candidate reaches past this position.
    pub end: u64,
    pub buffer: &'a StreamBuffer,
    pub correlator: &'a mut Correlator,
    /// One for each of the link's variants.
    pub frames: &'a mut [FrameDecoder],
    pub rule: Rule<'a>,
    pub checks: &'a mut Checks,
}

/// What is decided about the best candidate.
pub(crate) struct Decision {
    /// Where its sync word starts, and where the next one would.
    pub start: Alignment,
    pub next: Alignment,
    /// There are none if it has failed a check.
    pub odds_against: Option<f64>,
    /// It is not the frame that decoded at the start itself.
    pub is_repaired: bool,
}

pub(crate) struct Decider {
    link: Link,
    reach: usize,
    slicers: [Slicer; 2],
    detections: Vec<Detection>,
    posterior: Posterior,
    /// Room for the frame whose aliases are listed.
    source: Solution,
}

impl Decider {
    #[inline(never)]
    pub fn new(link: &Link, largest: &Layout, budget: &mut Budget) -> Result<Self> {
        Ok(Self {
            link: link.clone(),
            reach: largest.reach,
            slicers: [Slicer::new(link, largest, budget)?, Slicer::new(link, largest, budget)?],
            detections: budget.list(MOST_DETECTIONS + 1)?,
            posterior: Posterior::new(link, largest, budget)?,
            source: Solution::new(link, budget)?,
        })
    }

    /// There is no decision if nothing decodes, or if the pace leaves no time for one.
    pub fn decide(&mut self, mut request: Request, grant: &mut Grant) -> Option<Decision> {
        let Request { start, headers, layout, decoded, end, buffer, rule, .. } = request;
        // A shorter list would overstate the best candidate, so a frame that has decoded gets all of it or nothing.
        let scoring_cost = COST_OF_A_SCORED_VALUE * (end - start.at.position) as f32;
        let formats_cost = if request.tries_all_formats { cost_of_all_formats(&self.link.0) } else { 0.0 };
        if decoded.is_some() && !grant.afford_essential(scoring_cost + formats_cost) {
            return None;
        }
        let tries_all_formats =
            request.tries_all_formats && (decoded.is_some() || grant.afford(formats_cost));
        self.find_detections(&mut request);
        let Request { correlator, frames, may_repair, checks, .. } = request;
        let Self { link, slicers, detections, posterior, source, .. } = self;
        let around = Surroundings { buffer, correlator, start, slicers, detections, end };
        let is_blind = decoded.is_none() && grant.effort >= EFFORT_FOR_BLIND_REPAIR;
        let slips = slips_to_try(&around, layout, is_blind).filter(|_| may_repair);
        let tries = slips.clone().count();
        if decoded.is_none() && !tries_all_formats && (tries == 0 || !grant.afford(cost_of_a_splice(layout)))
        {
            return None;
        }

        around.slicers[0].read(buffer.source(), start.at, end);
        let first = start.at.after(&link.0, -((2 * self.reach + HISTORY) as isize)).position & !1;
        posterior.scorer.load(link.code().field().instruction_set(), first, buffer.values(first..end + 2));
        posterior.clear(checks);
        let list = &mut CandidateList { link, headers, around, posterior, frames, rule, checks };

        if let Some((Decoded { word_odds, .. }, solution)) = decoded {
            list.posterior.add(
                Candidate { layout, solution, provenance: Provenance::default(), word_odds },
                &mut list.around,
            );
        }
        if tries_all_formats {
            add_all_formats(list);
        }
        // Only one of these can keep the second slicer.
        let is_settled = !list.posterior.is_empty()
            && (add_frame_nearby(list, layout)
                || add_announced_frame(list)
                || list.posterior.best().word_odds.any_wrong <= MAY_BE_MISCORRECTED);
        let is_essential = !list.posterior.is_empty();
        for at in slips.filter(|_| !is_settled) {
            let cost = cost_of_a_splice(layout);
            if !if is_essential { grant.afford_essential(cost) } else { grant.afford(cost) } {
                return None;
            }
            if add_splice(list, layout, at, tries) {
                break;
            }
        }
        if list.posterior.is_empty() || (decoded.is_none() && !grant.afford_essential(scoring_cost)) {
            return None;
        }
        add_aliases(list, source);
        grant.charge(scoring_cost * list.posterior.len() as f32);

        let has_passed = list.posterior.apply_checks(list.checks);
        let likeliest = headers.ranked()[0];
        let undecoded = Some(Layout::new(link, &likeliest.format))
            .filter(|layout| layout.after(start.at, 0).position <= end);
        let header_odds = headers.odds_against(likeliest);
        let (first, odds_against) =
            list.posterior.conclude(undecoded.as_ref().unwrap_or(layout), header_odds, &mut list.around);
        let best = self.posterior.shortlist.first_mut();
        let is_repaired = decoded.is_none_or(|(_, solution)| solution.symbols != best.solution.symbols);
        if is_repaired {
            count_corrections(best, &self.slicers, &mut frames[best.layout.format.variant].words.map);
        }
        let [start, next] =
            [first, best.layout.after(best.channel.last, 0)].map(|at| at.as_detected(&self.link.0));
        Some(Decision { start, next, odds_against: Some(odds_against).filter(|_| has_passed), is_repaired })
    }

    /// The frame that the last decision is about.
    pub fn best(&self) -> (&Layout, &Solution) {
        (&self.posterior.best().layout, &self.posterior.best().solution)
    }

    fn find_detections(&mut self, request: &mut Request) {
        self.detections.clear();
        self.detections.extend(request.failed);
        // A scan of the whole frame is slow, and the next sync word often leaves no need for it.
        let has_sync_inside = request.decoded.is_some_and(|(decoded, _)| decoded.edges.has_sync_inside);
        if !request.is_followed || request.tries_all_formats || has_sync_inside {
            let strong = request.correlator.thresholds.strong;
            let found = request.correlator.within(request.buffer, request.start.at.position + 1..request.end);
            let found = found.into_iter().flatten().filter(|detection| detection.evidence >= strong);
            // Those near the end matter most, in a frame that is full of sync words.
            let skipped = found.clone().count().saturating_sub(MOST_DETECTIONS);
            self.detections.extend(found.skip(skipped));
        }
    }
}

/// Counts the symbols of a repaired frame that none of the alignments gave.
fn count_corrections(best: &mut Scored, slicers: &[Slicer; 2], map: &mut FrameMap) {
    let Scored { layout, solution, provenance, .. } = best;
    map.set_shape(&layout.chain().placement, layout.shape);
    let [first, last] = provenance.parts();
    let parts = [(0, Offset::default()), (first, provenance.offset), (last, provenance.offset)];
    for (word, result) in solution.results.iter_mut().enumerate() {
        let is_corrected = |&&place: &&u16| {
            let place = usize::from(place);
            parts.iter().all(|&(slicer, offset)| {
                slicers[slicer].symbol(layout, offset, place) != solution.symbols[place]
            })
        };
        result.corrected = map.places(word).iter().filter(is_corrected).count();
    }
}
