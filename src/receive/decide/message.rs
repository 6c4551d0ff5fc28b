//! What a frame's content says for it. Real messages are not random: many are mostly padding.

use std::f32::consts::LN_2;

use crate::link::Chain;
use crate::receive::frame::{Layout, Solution};
use crate::receive::priors::{LN_STARTS_WITH_SYNC, PADDING_AFTER_BITS};
use crate::receive::sync::ln_fit_of_known_bytes;
use crate::soft::math::ln;
use crate::soft::signs::low_bits;

/// Preambles and idle patterns repeat within this many symbols.
const LONGEST_PERIOD: usize = 64;

/// The log prior probability of a message and its format.
pub(crate) fn ln_message_prior(link: &Chain, layout: &Layout, solution: &Solution) -> f64 {
    let message = &solution.message;
    let per_symbol = link.symbol_bits() as f32 * LN_2;
    let least_run = PADDING_AFTER_BITS.div_ceil(link.symbol_bits());
    // The longer a run is, the likelier it goes on: by Laplace's rule, n more symbols have a probability of 1 / (n + 1).
    let padded = message.chunk_by(u8::eq).filter_map(|run| run.len().checked_sub(least_run));
    let of_padding: f32 = padded.map(|more| more as f32 * per_symbol - ln(1.0 + more as f32)).sum();
    let sync_len = layout.sync.bits as usize;
    let starts_with_sync =
        low_bits(layout.chain().sent_bits(&solution.symbols, 0), sync_len) == layout.sync.packed();
    let of_sync =
        if starts_with_sync { (sync_len as f32 * LN_2 + LN_STARTS_WITH_SYNC).max(0.0) } else { 0.0 };
    let of_known = ln_fit_of_known_bytes(link, &layout.format, f32::MAX, |index| message.get(index).copied());
    f64::from(layout.format.ln_prior + of_padding + of_sync + of_known)
        - message.len() as f64 * f64::from(per_symbol)
}

/// Whether a whole frame, parity and all, repeats a short pattern, as one whose message is all zeros does.
pub(crate) fn is_periodic(symbols: &[u8]) -> bool {
    period(symbols.len(), |place| symbols[place]).is_some()
}

/// The same for the parity alone, if it comes last and is too long to do that by chance.
pub(crate) fn has_periodic_parity(chain: &Chain, Solution { symbols, message, .. }: &Solution) -> bool {
    let parity = &symbols[message.len()..];
    let can_tell = !chain.code.is_reversed() && parity.len() * chain.symbol_bits() >= 2 * PADDING_AFTER_BITS;
    is_periodic(if can_tell { parity } else { symbols })
}

/// Whether the frame is what a bare carrier, a preamble or an idle pattern decodes to. Its bits repeat as they are
/// sent, and either the randomiser makes noise of them, or the sync word is part of the same pattern.
pub(crate) fn is_idle_pattern(layout: &Layout, symbols: &[u8]) -> bool {
    let chain = layout.chain();
    let Some(period) = period(symbols.len(), |place| symbols[place] ^ chain.random_symbol(place)) else {
        return false;
    };
    let period = period * chain.symbol_bits();
    let lead = (layout.sync.bits + layout.header.bits) as usize;
    let continues_pattern = |bit: usize| {
        let same_in_frame = (period * lead + bit - lead) % period;
        (chain.sent_bits(symbols, same_in_frame) ^ layout.sync.packed() >> bit) & 1 == 0
    };
    !is_periodic(symbols) || (0..layout.sync.bits as usize).all(continues_pattern)
}

fn period(len: usize, symbol: impl Fn(usize) -> u8) -> Option<usize> {
    let first = symbol(0);
    (1..=LONGEST_PERIOD.min(len / 2)).find(|&period| {
        symbol(period) == first && (period..len).all(|place| symbol(place) == symbol(place - period))
    })
}
