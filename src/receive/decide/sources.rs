//! Lists the candidates that hard decoding finds: at other lengths, at another sync word, or spliced from two
//! alignments to repair a slip.

use super::list::CandidateList;
use super::message::is_periodic;
use super::slicer::{Offset, Slicer};
use super::surroundings::{Provenance, Surroundings};
use crate::link::Chain;
use crate::receive::budget::COST_OF_A_SYMBOL;
use crate::receive::frame::{Accept, Codewords, Layout};
use crate::receive::input::Alignment;

/// A junction is tried each time that this share of the parity has passed. One that is a little off only adds errors.
const JUNCTIONS_PER_PARITY: usize = 8;

/// A frame that does not decode mostly fails at its first word. The key equation takes as long at any length.
fn cost_of_a_failure(chain: &Chain) -> f32 {
    COST_OF_A_SYMBOL * chain.code.n() as f32
}

pub(crate) fn cost_of_all_formats(chain: &Chain) -> f32 {
    cost_of_a_failure(chain) * chain.ordinary_formats().len() as f32
}

/// Lists the frame in each format in which it decodes, whatever the header seemed to say.
pub(crate) fn add_all_formats(list: &mut CandidateList) {
    let formats = list.link.0.ordinary_formats();
    for format in formats {
        let layout = Layout::new(list.link, &list.headers.find(format).unwrap_or(*format));
        let at = list.around.start.at;
        if !list.around.holds(&layout, at) || !decode_slicer(list, &layout, 0) {
            continue;
        }
        list.add_decoded(&layout, Provenance::default(), formats.len());
        // A sync word at its end may be too damaged to be detected, and yet show that a longer frame would be two.
        let (end, around) = (layout.after(at, 0), &mut list.around);
        let is_followed = around.correlator.weigh(around.buffer, end) >= around.correlator.thresholds.least;
        if is_followed && !is_periodic(&list.frames[format.variant].words.solution.symbols) {
            around.end = around.end.min(layout.after(at, layout.reach as isize).position);
        }
    }
}

/// Lists the frame at the clearest other sync word near the start. Under some randomisers, a frame of constant bytes
/// is a codeword at a shift of any number of bits, so it need not be an alias. Returns whether one decoded.
pub(crate) fn add_frame_nearby(list: &mut CandidateList, layout: &Layout) -> bool {
    let Some(other) = list.around.sync_near(layout, list.around.start.at) else { return false };
    let is_decoded = list.read_second_slicer(layout, other.at) && decode_slicer(list, layout, 1);
    if is_decoded {
        list.add_decoded(layout, Provenance { slicer: 1, ..Provenance::default() }, 1);
    }
    is_decoded
}

/// A frame with a slip can decode at another length, with the same end. So if the best candidate is not of the
/// header's format, this seeks the one that is. Returns whether it found one.
pub(crate) fn add_announced_frame(list: &mut CandidateList) -> bool {
    let layout = Layout::new(list.link, &list.headers.ranked()[0].format);
    let slip = list.posterior.best().layout.span as isize - layout.span as isize;
    let at = list.around.start.at;
    let tails = [Some(at.after(layout.chain(), slip)), list.around.slip_shown(&layout, at)];
    slip != 0
        && list.around.holds(&layout, at)
        && tails.into_iter().flatten().any(|tail| add_splice(list, &layout, tail, 2))
}

/// The alignments that a frame may have slipped to. A displaced next sync word shows one. Without any, the `blind`
/// ones are a phase flip, and a slip of one or two values or symbols.
pub(crate) fn slips_to_try(
    around: &Surroundings,
    layout: &Layout,
    blind: bool,
) -> impl Iterator<Item = Alignment> + Clone + use<> {
    let (chain, at) = (layout.chain(), around.start.at);
    let shown = around.slip_shown(layout, at);
    let flip = chain.has_polarity().then(|| at.inverse());
    let by_values =
        [-1, 1, -2, 2].map(|values| Alignment { position: at.position.wrapping_add_signed(values), ..at });
    let by_symbols = [-1, 1, -2, 2].map(|symbols| at.after(chain, symbols * chain.symbol_bits() as isize));
    let guessed = flip.into_iter().chain(by_values).chain(by_symbols);
    shown.into_iter().chain(guessed.filter(move |_| blind && shown.is_none()))
}

pub(crate) fn cost_of_a_splice(layout: &Layout) -> f32 {
    // Reading the slicer takes about as long as four whole decodes.
    let len = layout.shape.frame_len;
    cost_of_a_failure(layout.chain()) * len.div_ceil(stride(layout)) as f32
        + COST_OF_A_SYMBOL * (4 * len) as f32
}

/// Seeks a junction at which the start's symbols, followed by those of the alignment `at`, make codewords. That
/// alignment is one of so many `tries`. Returns whether it found a frame.
pub(crate) fn add_splice(list: &mut CandidateList, layout: &Layout, at: Alignment, tries: usize) -> bool {
    if !list.read_second_slicer(layout, at) {
        return false;
    }
    let (slicers, words) = (&mut *list.around.slicers, &mut list.frames[layout.format.variant].words);
    let (len, stride) = (layout.shape.frame_len, stride(layout));
    let [head, tail] = slicers.each_mut().map(|slicer| slicer.symbols(layout));
    let junction = (0..len).step_by(stride).find(|&junction| {
        words.start_with_symbols(layout.shape, head[..junction].iter().chain(&tail[junction..]).copied());
        // Padding decodes at any junction, and would hide the right one.
        words.decode_all(list.rule, Accept::Any, &|_| false) && !is_periodic(&words.solution.symbols)
    });
    let Some(junction) = junction else { return false };
    weigh_words(layout, words, |place| &slicers[usize::from(place >= junction)]);
    let provenance =
        Provenance { slicer: usize::from(2 * junction < len), is_spliced: true, ..Provenance::default() };
    list.add_decoded(layout, provenance, tries * len.div_ceil(stride));
    true
}

fn stride(layout: &Layout) -> usize {
    ((layout.shape.frame_len - layout.shape.message_len) / JUNCTIONS_PER_PARITY).max(1)
}

/// Hard decodes a frame from one of the slicers.
fn decode_slicer(list: &mut CandidateList, layout: &Layout, slicer: usize) -> bool {
    let (slicer, words) = (&mut list.around.slicers[slicer], &mut list.frames[layout.format.variant].words);
    words.start_with_symbols(layout.shape, slicer.symbols(layout).iter().copied());
    let is_decoded = words.decode_all(list.rule, Accept::Any, &|_| false);
    if is_decoded {
        weigh_words(layout, words, |_| &*slicer);
    }
    is_decoded
}

/// Gives each word its error probability, now that counting its unknown bits is worth the time.
fn weigh_words<'a>(layout: &Layout, words: &mut Codewords, slicer_at: impl Fn(usize) -> &'a Slicer) {
    for word in 0..words.count() {
        let places = words.map.places(word).iter().map(|&place| usize::from(place));
        words.unknown_bits[word] =
            places.map(|place| slicer_at(place).unknown_bits(layout, Offset::default(), place)).sum();
        words.solution.results[word].error_probability = 1.0;
    }
    words.tighten_error_probabilities();
}
