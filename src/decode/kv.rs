//! Koetter-Vardy decoding (KV-MM) of a multiplicity matrix.

use super::Stage;
use super::hard::HardDecoder;
use super::search::{Observation, Search};
use crate::code::Change;
use crate::field::Kernel;
use crate::module::{DegreeBound, ListDecoder};
use crate::soft::{Flip, Multiplicities};

/// Offers the list for `lists.multiplicities`.
pub(super) fn interpolate<K: Kernel>(
    kernel: K,
    lists: &mut ListDecoder,
    search: &mut Search,
    list_size: usize,
    reencode: bool,
) {
    let Observation { shortened, received, .. } = search.seen;
    let work =
        lists.decode(kernel, shortened, received, list_size, reencode, &mut |changes| search.offer(changes));
    search.work += work;
}

/// Early exit: offers the hard decoder's word if no word is likelier and Theorem 3 puts it in the
/// list for `lists.multiplicities`, so that interpolating would end with the same word.
pub(super) fn offer_certain_word<K: Kernel>(
    kernel: K,
    hard: &mut HardDecoder,
    lists: &ListDecoder,
    search: &mut Search,
    list_size: usize,
    weakest: &[Flip],
) {
    let Observation { shortened, received, .. } = search.seen;
    let Some(changes) =
        hard.decode(kernel, shortened, received.syndromes.view(), &received.erasures, &mut search.work)
    else {
        return;
    };
    let bound =
        || DegreeBound::new(&lists.multiplicities, shortened.n(), shortened.k(), list_size).weighted_degree;
    if search.seen.is_likeliest(changes, weakest)
        && score(&lists.multiplicities, shortened.n(), changes) > bound()
    {
        let stage = std::mem::replace(&mut search.stage, Stage::Hard);
        search.offer(changes);
        search.stage = stage;
    }
}

/// The sum of the multiplicities of a word's points: the paper's S_M.
fn score(multiplicities: &Multiplicities, n: usize, changes: &[Change]) -> usize {
    let mut changes = changes.iter().peekable();
    let multiplicity_at = |position: usize| -> usize {
        let flip = changes
            .next_if(|change| usize::from(change.position) == position)
            .map_or(0, |change| change.flip);
        multiplicities
            .column(position)
            .iter()
            .find(|point| point.flip == flip)
            .map_or(0, |point| point.multiplicity.into())
    };
    (0..n).map(multiplicity_at).sum()
}
