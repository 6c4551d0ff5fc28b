//! Lists the aliases of a candidate: its own bits, shifted by whole symbols, inverted or cut to another length,
//! wherever those are codewords too.

use super::list::CandidateList;
use super::message::is_periodic;
use super::shortlist::Candidate;
use super::slicer::{Offset, Slicer};
use super::surroundings::{Provenance, Surroundings};
use crate::link::{Chain, Format, SyncWord};
use crate::receive::frame::{Accept, Layout, Solution};
use crate::receive::input::{Alignment, can_mirror};
use crate::soft::signs::low_bits;

/// An alias leaves out symbols at an edge of its source. If it is the true frame, those are wrong, so it is not
/// listed once this many bits of them fit the hard decisions.
const MOST_FITTING_BITS: isize = 16;
/// An alias that is more nats behind its source than this leaves the error probability well within the limit.
const CLOSE: f64 = 10.0;

/// Lists the aliases of the best candidate. `copy` is room for that candidate.
pub(crate) fn add_aliases(list: &mut CandidateList, copy: &mut Solution) {
    let first_score = list.posterior.best().score();
    add_aliases_of_best(list, copy);
    // An alias that wins has aliases of its own, such as itself without leading zeros.
    if list.posterior.best().score() > first_score {
        add_aliases_of_best(list, copy);
    }
}

fn add_aliases_of_best(list: &mut CandidateList, copy: &mut Solution) {
    let best = list.posterior.best();
    let (layout, provenance, score) = (best.layout.clone(), best.provenance, best.score());
    copy.copy_from(&best.solution);
    let source = Candidate { layout: &layout, solution: copy, provenance, word_odds: best.word_odds };
    // A shifted alias is scored at alignments that its source lacks. If those may have helped it, all get them.
    let Some(shifted) =
        Aliases::of(source, &list.around).add_to(list).filter(|shifted| shifted.score > score - CLOSE)
    else {
        return;
    };
    let body = list.around.slicers[provenance.parts()[1]].alignment(shifted.offset);
    let last = Some(shifted.last).filter(|last| last.position != body.position);
    for at in [Some(list.around.clearest_start(&layout)), last].into_iter().flatten() {
        let extra = Some(at.after(layout.chain(), -shifted.offset.steps));
        Aliases::of(Candidate { provenance: Provenance { extra, ..provenance }, ..source }, &list.around)
            .add_to(list);
    }
}

/// The best of the aliases that are shifted.
struct Shifted {
    offset: Offset,
    score: f64,
    /// The alignment at which its likeliest paths end.
    last: Alignment,
}

struct Aliases<'a> {
    source: Candidate<'a>,
    /// The most symbols that an alias may leave out at the source's start, and at its end.
    spare: [isize; 2],
    is_periodic: bool,
}

impl<'a> Aliases<'a> {
    fn of(source: Candidate<'a>, around: &Surroundings) -> Self {
        let Candidate { layout, solution: Solution { symbols, .. }, provenance, .. } = source;
        let width = layout.chain().symbol_bits();
        let spare = |slicer: &Slicer, places: &mut dyn Iterator<Item = usize>| {
            let mut fitting = 0;
            let may_go = |&place: &usize| {
                fitting +=
                    match (slicer.symbol(layout, provenance.offset, place) == symbols[place], symbols[place])
                    {
                        (false, _) => -(width as isize),
                        // Zeros fit by chance far more often, since padding has them too.
                        (true, 0) => width.div_ceil(4) as isize,
                        (true, _) => (width - slicer.unknown_bits(layout, provenance.offset, place)) as isize,
                    };
                fitting = fitting.max(-MOST_FITTING_BITS);
                fitting < MOST_FITTING_BITS
            };
            places.take(layout.reach / width).take_while(may_go).count() as isize
        };
        let [first, last] = provenance.parts().map(|slicer| &around.slicers[slicer]);
        let places = 0..symbols.len();
        let spare = [spare(first, &mut places.clone()), spare(last, &mut places.rev())];
        Self { source, spare, is_periodic: is_periodic(symbols) }
    }

    fn add_to(&self, list: &mut CandidateList) -> Option<Shifted> {
        let Candidate { layout: own, provenance, .. } = self.source;
        let mut best: Option<Shifted> = None;
        for change in self.changes() {
            let shift = change.steps / own.chain().symbol_bits() as isize;
            let provenance = Provenance { offset: provenance.offset.then(change), ..provenance };
            let has_sync = has_own_sync_word(&list.link.0, own, provenance, &mut list.around);
            if shift > self.spare[0] && !has_sync {
                continue;
            }
            let headers = list.headers;
            let announced = headers.ranked().iter().map(|hypothesis| &hypothesis.format);
            let announced = announced.chain(Some(&own.format).filter(|own| headers.find(own).is_none()));
            let others = if shift >= 0 || has_sync { list.link.0.ordinary_formats() } else { &[] };
            // The header may be wrong. Then the alias keeps one end of its source or nearly its length, or has a sync word of its own.
            let others = others.iter().filter(|format| {
                let longer = self.longer(format);
                (longer == -shift || longer.abs() <= 1 || (longer <= 1 && (shift == 0 || has_sync)))
                    && !format.has_frames_of(&own.format)
                    && headers.find(format).is_none()
            });
            for format in announced.chain(others).filter(|format| self.fits_at_end(format, shift, has_sync)) {
                let scored = self.add(list, format, change);
                if let Some((score, last)) = scored
                    .filter(|scored| shift != 0 && best.as_ref().is_none_or(|best| scored.0 > best.score))
                {
                    best = Some(Shifted { offset: provenance.offset, score, last });
                }
            }
        }
        best
    }

    /// Each shift, inversion and mirror within reach. The small shifts come first, in case the list fills up.
    fn changes(&self) -> impl Iterator<Item = Offset> + use<> {
        let chain = self.source.layout.chain();
        let width = chain.symbol_bits() as isize;
        // A periodic frame, if shifted, is the same frame.
        let most = if self.is_periodic { 0 } else { self.source.layout.reach as isize / width };
        let (can_invert, can_mirror) = (chain.has_polarity(), can_mirror(chain));
        let shifts = (0..=2 * most).map(|index| if index % 2 == 0 { index / 2 } else { -(index + 1) / 2 });
        let all = shifts.flat_map(move |shift| {
            (0..4).map(move |bits| Offset {
                steps: width * shift,
                inverted: bits & 1 != 0,
                mirrored: bits & 2 != 0,
            })
        });
        all.filter(move |change| (can_invert || !change.inverted) && (can_mirror || !change.mirrored))
    }

    /// How many more symbols a format's frames have than the source.
    fn longer(&self, format: &Format) -> isize {
        format.frame_len as isize - self.source.layout.format.frame_len as isize
    }

    /// Whether an alias leaves out few enough of the source's last symbols. One with a sync word of its own may leave
    /// out as many as it is shifted by. A periodic frame is a codeword at any length, so it keeps the length at which it decoded.
    fn fits_at_end(&self, format: &Format, shift: isize, has_sync: bool) -> bool {
        let longer = self.longer(format);
        -shift - longer <= self.spare[1] + if has_sync { shift.abs() } else { 0 }
            && (longer == 0 || !self.is_periodic)
    }

    /// Erasure decodes one alias, and lists it if that succeeds.
    fn add(&self, list: &mut CandidateList, format: &Format, change: Offset) -> Option<(f64, Alignment)> {
        let CandidateList { link, frames, posterior, around, rule, checks, .. } = list;
        let layout = Layout::new(link, format);
        let Candidate { solution: source, provenance, .. } = self.source;
        let chain = layout.chain();
        let width = chain.symbol_bits();
        let shift = change.steps / width as isize;
        let position = around.slicers[provenance.slicer].alignment(provenance.offset).position;
        let provenance = Provenance { offset: provenance.offset.then(change), ..provenance };
        // With more new symbols than its parity can solve for, an alias is a codeword only if they are zeros.
        let is_extension = layout.shape.message_len > source.symbols.len();
        if !if is_extension { change == Offset::default() } else { around.holds_all(&layout, provenance) } {
            return None;
        }
        let from = |place: usize| place.checked_add_signed(shift).filter(|&from| from < source.symbols.len());
        let symbol = |place: usize| {
            from(place).map_or(0, |from| {
                let added = change.data_pattern(chain, position + (layout.lead + from * width) as u64);
                let added = chain.reorder(low_bits(added, width) as u8);
                // Each code has only as much of the randomiser as its own frames need.
                let sent = source.symbols[from] ^ self.source.layout.chain().random_symbol(from);
                sent ^ added ^ chain.random_symbol(place)
            })
        };
        let words = &mut frames[layout.format.variant].words;
        words.start_with_symbols(layout.shape, (0..layout.shape.frame_len).map(symbol));
        // Without its leading zeros, a frame of several codewords shares its message among them differently, which needs corrections.
        let accept = if shift > 0 && self.longer(&layout.format) == -shift {
            Accept::Any
        } else {
            Accept::ErasuresOnly
        };
        if !words.decode_all(*rule, accept, &|place| !is_extension && from(place).is_none()) {
            return None;
        }
        if is_extension {
            posterior.add_unheard_extension(&layout, &words.solution, checks);
            return None;
        }
        // An alias is as sure of its codewords as its source is.
        words.solution.results.iter_mut().zip(&source.results).for_each(|(own, source)| *own = *source);
        posterior
            .add(Candidate { layout: &layout, solution: &words.solution, provenance, ..self.source }, around)
    }
}

/// Whether a frame that is read elsewhere than at the start would have a sync word there.
fn has_own_sync_word(
    link: &Chain,
    layout: &Layout,
    provenance: Provenance,
    around: &mut Surroundings,
) -> bool {
    let slicer = &around.slicers[provenance.slicer];
    let at = slicer.alignment(provenance.offset);
    if at.position == around.start.at.position || provenance.offset.steps.unsigned_abs() > layout.reach {
        return false;
    }
    // The slicer's bits rule out most offsets at once, unless the sync word is outside the convolutional code.
    let bits = slicer.data(provenance.offset, 0);
    let is_near =
        |word: SyncWord| 3 * low_bits(bits ^ word.packed(), word.bits as usize).count_ones() <= word.bits;
    let is_near_any =
        link.sync.map_or_else(|| link.formats.iter().any(|format| is_near(format.header)), is_near);
    let may_be = is_near_any || !layout.is_inside();
    may_be && around.correlator.weigh(around.buffer, at) >= around.correlator.thresholds.least
}
