//! Algebraic Chase decoding (ACD-MM), and Guruswami-Sudan decoding as its case with no flips.

use super::Stage;
use super::hard::HardDecoder;
use super::kv::offer_certain_word;
use super::pool::Pool;
use super::search::{Observation, Search};
use super::tree::{Route, Toggle, Tree, Until};
use super::trial::Trials;
use crate::code::Change;
use crate::field::Kernel;
use crate::limits::{MAX_ETA, MAX_LIST_SIZE};
use crate::module::ListDecoder;
use crate::soft::Flip;

const MAX_FLIPS: usize = MAX_ETA as usize;

/// The list size for a frame: `list_size` itself, or if that is 0, the least one up to 4m that
/// guarantees as many errors as any other does. For m = 1 that is taken to be 1.
pub(crate) fn list_size_for(n: usize, k: usize, multiplicity: u32, list_size: u32) -> usize {
    if list_size > 0 || multiplicity == 1 {
        return list_size.max(1) as usize;
    }
    let m = multiplicity as usize;
    let constraints = n * m * (m + 1) / 2;
    // Q's weighted degree is at most the mean of the basis's diagonal. A root needs more than that.
    let agreements = |l: usize| -> usize { (constraints + (k - 1) * l * (l + 1) / 2) / (l + 1) / m };
    (m..=(4 * m).min(MAX_LIST_SIZE as usize)).min_by_key(|&l| agreements(l)).unwrap_or(m)
}

/// Chase decoding with m = l = 1 and re-encoding, where each test vector's list is the hard
/// decoder's word.
pub(super) fn walk_tree<K: Kernel>(
    kernel: K,
    hard: &mut HardDecoder,
    tree: &mut Tree,
    search: &mut Search,
    weakest: &[Flip],
    eta: usize,
) {
    let seen = search.seen;
    let flips = &weakest[..eta.min(weakest.len())];
    let mut toggles = [Toggle::default(); MAX_FLIPS];
    let toggles = &mut toggles[..flips.len()];
    // A word beyond the hard radius is met at a test vector that leaves exactly t of its errors.
    let left: f64 = weakest.iter().take(seen.spare_parity() / 2).map(|flip| f64::from(flip.cost)).sum();
    for (toggle, flip) in toggles.iter_mut().zip(flips) {
        let cost: f64 = flip.cost.into();
        *toggle = Toggle { change: flip.change, cost, weight: 0, price: 0, full_cost: cost + left };
    }
    if let Some(changes) = hard.decode(
        kernel,
        seen.shortened,
        seen.received.syndromes.view(),
        &seen.received.erasures,
        &mut search.work,
    ) {
        search.offer(changes);
    }
    search.stage = Stage::Chase;
    let full_list = !search.settings.early_exit;
    if !(search.is_done() || (full_list && search.best().is_some())) {
        let until = if full_list { Until::FirstWord } else { Until::Work(u64::MAX) };
        tree.walk(
            kernel,
            hard,
            search,
            &Route { erasures: &seen.received.erasures, root: &[], toggles, allowance: 0, until },
        );
    }
    let Some(word) = search.best().filter(|_| full_list) else { return };

    // Test vectors near a known word can give no other, and are the slow ones. Starting from the
    // farthest vector, each toggle comes closer, so the allowance cuts the near ones off.
    let mut root = [Change::default(); MAX_FLIPS];
    let mut root_len = 0;
    for toggle in toggles.iter_mut() {
        let error = word.iter().find(|change| change.position == toggle.change.position);
        toggle.weight = u32::from(error.is_none_or(|error| *error == toggle.change));
        toggle.price = toggle.weight;
        root[root_len] = toggle.change;
        root_len += usize::from(error.is_none());
    }
    toggles.sort_unstable_by_key(|toggle| (toggle.weight, toggle.change));
    let distance = seen.errors(word).count() + root_len;
    if let Some(slack) = distance.checked_sub(seen.spare_parity().div_ceil(2) + 1) {
        let route = Route {
            erasures: &seen.received.erasures,
            root: &root[..root_len],
            toggles,
            allowance: slack as u32,
            until: Until::Work(u64::MAX),
        };
        tree.walk(kernel, hard, search, &route);
    }
}

/// Interpolates each test vector on its own, sharing them with the pool's threads.
pub(super) fn interpolate_each<K: Kernel>(
    kernel: K,
    hard: &mut HardDecoder,
    lists: &mut ListDecoder,
    pool: &Pool,
    search: &mut Search,
    trials: Trials,
    weakest: &[Flip],
) {
    let Observation { shortened, received, .. } = search.seen;
    if search.settings.early_exit {
        trials.select(0, shortened, received, weakest, lists);
        offer_certain_word(kernel, hard, lists, search, trials.list_size, weakest);
    }
    let mut vectors = 0..1 << trials.eta;
    while !vectors.is_empty() && !search.is_done() {
        let round = pool.start_round(shortened, received, trials, weakest, vectors.clone());
        while let Some(vector) = pool.claim() {
            if !search.is_done() {
                let work =
                    trials.decode(kernel, vector, shortened, received, weakest, lists, &mut |changes| {
                        search.offer(changes)
                    });
                search.work += work;
            }
        }
        vectors.start = round.end;
        pool.collect(round, search);
    }
}
