//! The conventional receiver, written plainly: a Viterbi decoder on floats, a hard sync search, and hard decoding.

use asd::{Inner, LineCode, Link, LinkParams, Outcome, Receiver};

use crate::links::inner_outputs;

fn viterbi(inner: Inner, values: &[f32]) -> Vec<u8> {
    let signs: Vec<[f64; 2]> = (0..128)
        .map(|register| {
            inner_outputs(inner, |delay| register >> delay & 1).map(|bit| 1.0 - 2.0 * f64::from(bit))
        })
        .collect();
    let mut metrics = [0.0; 64];
    let mut choices = Vec::new();
    for pair in values.chunks_exact(2) {
        let metric = |register: usize| {
            metrics[register >> 1]
                + signs[register][0] * f64::from(pair[0])
                + signs[register][1] * f64::from(pair[1])
        };
        choices.push(
            (0..64).fold(0_u64, |all, state| all | u64::from(metric(state + 64) > metric(state)) << state),
        );
        metrics = std::array::from_fn(|state| metric(state).max(metric(state + 64)));
    }
    let mut state = (0..64).max_by(|&a, &b| metrics[a].total_cmp(&metrics[b])).unwrap();
    let mut bits = vec![0; choices.len()];
    for (bit, choice) in bits.iter_mut().zip(choices).rev() {
        *bit = state as u8 & 1;
        state = state / 2 + 32 * (choice >> state & 1) as usize;
    }
    bits
}

fn undo(line_code: LineCode, bits: &[u8]) -> Vec<u8> {
    let at = |t: usize, delay: usize| t.checked_sub(delay).map_or(0, |t| bits[t]);
    let feedback = |t| match line_code {
        LineCode::G3ruh => at(t, 12) ^ at(t, 17),
        _ => at(t, 1) ^ u8::from(line_code == LineCode::NrzI),
    };
    (0..bits.len()).map(|t| bits[t] ^ feedback(t)).collect()
}

/// Every message that it finds, right or wrong, in any pairing and polarity.
pub fn conventional_messages(link: &Link, params: &LinkParams, values: &[f32]) -> Vec<Vec<u8>> {
    let decided = match params.inner {
        Some(inner) => vec![viterbi(inner, values), viterbi(inner, &values[1..])],
        None => vec![values.iter().map(|&value| u8::from(value < 0.0)).collect()],
    };
    let sync = params.sync.unwrap();
    let (sync_len, width) = (sync.bits as usize, link.code().symbol_bits() as usize);
    let span = sync_len + link.frame_len(link.message_len()).unwrap() * width;
    let symbol = |bits: &[u8]| {
        let add = |symbol: u8, bit: &u8| symbol << 1 | bit;
        if params.lsb_first { bits.iter().rev().fold(0, add) } else { bits.iter().fold(0, add) }
    };
    let mut receiver = Receiver::new(link).unwrap();
    let mut messages = Vec::new();
    for (bits, flip) in decided.iter().flat_map(|bits| [(bits, 0), (bits, 1)]) {
        let upright = bits.iter().map(|bit| bit ^ flip).collect();
        let bits: Vec<u8> = params.line_codes.iter().rev().fold(upright, |bits, &code| undo(code, &bits));
        for window in bits.windows(span) {
            let word = window[..sync_len].iter().fold(0, |word, &bit| word << 1 | u64::from(bit));
            if (word ^ sync.word).count_ones() <= sync.bits / 8 {
                let symbols: Vec<u8> = window[sync_len..].chunks(width).map(symbol).collect();
                let frame = receiver.decode_hard(&symbols, &[], link.message_len()).unwrap();
                messages.extend((frame.outcome == Outcome::Decoded).then(|| frame.message.to_vec()));
            }
        }
    }
    messages
}
