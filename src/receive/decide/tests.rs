//! The channel model against a plain forward algorithm, and the re-encoder against the link's own encoder.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::message::{is_idle_pattern, is_periodic};
use super::model::{ALIGNMENTS, ChannelModel, ln_sum};
use super::reencode::{HISTORY, Reencoder};
use super::slicer::{Offset, Slicer};
use crate::field::InstructionSet;
use crate::link::{EncoderState, Link};
use crate::memory::Budget;
use crate::receive::frame::Layout;
use crate::receive::input::{Alignment, Source};
use crate::receive::priors::{JAM_ENDS, JAM_STARTS, LEAST_BIT_ERROR_RATE, SLIP, SLIP_STARTS_JAM};

const BLOCKS: usize = 24;

fn model_of(bits: &[bool]) -> ChannelModel {
    let values: Vec<f32> = bits.iter().map(|&bit| if bit { -1.0 } else { 1.0 }).collect();
    let mut model = ChannelModel::new(values.len(), &mut Budget::new("test", 0)).unwrap();
    model.load(InstructionSet::Scalar, 0, &values);
    model
}

/// The score of hard bits that start at the first alignment.
fn model_score(received: &[bool], alignments: &[Vec<bool>]) -> f64 {
    let mut model = model_of(received);
    for (alignment, bits) in alignments.iter().enumerate() {
        for (expected, bits) in model.expected.iter_mut().zip(bits.chunks(64)) {
            expected.bits[alignment] = bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
            expected.known[alignment] = u64::MAX;
        }
    }
    model.learn_error_rates(0..BLOCKS);
    let start = std::array::from_fn(|state| f32::from(state == 0));
    ln_sum(model.forward(0..BLOCKS, alignments.len(), start, [0.0; ALIGNMENTS]))
}

/// The same with a full transition matrix.
fn plain_score(received: &[bool], alignments: &[Vec<bool>]) -> f64 {
    let [starts, ends, slip, slip_jams] = [JAM_STARTS, JAM_ENDS, SLIP, SLIP_STARTS_JAM].map(f64::from);
    let errors = received.chunks(64).zip(alignments[0].chunks(64));
    let errors = errors.map(|(one, other)| one.iter().zip(other).filter(|(one, other)| one != other).count());
    let heard: Vec<usize> = errors.filter(|&errors| errors < 16).collect();
    let rate = (heard.iter().sum::<usize>() as f64 + 0.2) / (64.0 * heard.len() as f64 + 1.0);
    let rate = rate.max(LEAST_BIT_ERROR_RATE.into());

    let states: Vec<(usize, bool)> = (0..alignments.len()).flat_map(|at| [(at, false), (at, true)]).collect();
    let transition = |from: (usize, bool), to: (usize, bool)| {
        let stays = [[1.0 - starts, starts], [ends, 1.0 - ends]][usize::from(from.1)][usize::from(to.1)];
        (if from.0 == to.0 { stays } else { 0.0 }) + slip * if to.1 { slip_jams } else { 1.0 }
    };
    let mut forward = vec![0.0; states.len()];
    forward[0] = 1.0;
    let mut score = 0.0;
    for (index, &bit) in received.iter().enumerate() {
        let ratio = |(at, is_jammed): (usize, bool)| match (is_jammed, alignments[at][index] == bit) {
            (true, _) => 1.0,
            (false, true) => 2.0 * (1.0 - rate),
            (false, false) => 2.0 * rate,
        };
        let into = |to| states.iter().zip(&forward).map(|(&from, p)| p * transition(from, to)).sum::<f64>();
        let next: Vec<f64> = states.iter().map(|&to| into(to) * ratio(to)).collect();
        let total: f64 = next.iter().sum();
        forward = next.iter().map(|p| p / total).collect();
        score += total.ln();
    }
    score
}

#[test]
fn the_model_scores_slips_flips_and_jams_as_a_plain_forward_algorithm_does() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for trial in 0..60 {
        let sent: Vec<bool> = (0..64 * BLOCKS + 8).map(|_| rng.random()).collect();
        let alignments =
            [sent[8..].to_vec(), sent[..64 * BLOCKS].to_vec(), sent[8..].iter().map(|bit| !bit).collect()];
        let (change, jam) = (rng.random_range(200..1500), rng.random_range(0..1400));
        let jam = jam..jam + rng.random_range(0..120) * (trial % 2);
        let rate = [0.0, 0.005, 0.03][rng.random_range(0..3)];
        let received: Vec<bool> = (0..64 * BLOCKS)
            .map(|index| {
                let bit = alignments[if index < change { 0 } else { trial % 3 }][index];
                bit ^ rng.random_bool(if jam.contains(&index) { 0.5 } else { rate })
            })
            .collect();

        let [score, plain] = [model_score, plain_score].map(|score| score(&received, &alignments));
        // The shortcut leaves out short jams in blocks that fit well, which are worth a little.
        assert!(plain > 500.0 && (-3.0..0.1).contains(&(score - plain)), "trial {trial}: {score}, {plain}");
        // Where two alignments fit alike, it takes no shortcut.
        let doubled = [alignments.clone(), alignments].concat();
        let [score, plain] = [model_score, plain_score].map(|score| score(&received, &doubled));
        assert!((score - plain).abs() < 0.02, "trial {trial}: {score}, {plain}");
    }
}

#[test]
fn the_reencoder_expects_the_bits_that_the_link_sends() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for text in [
        "ccsds",
        "ax100-golay",
        "ax100-rs",
        "fx25-9600",
        "aausat-4",
        "rs41-sonde",
        "ccsds-concatenated line-code=nrz-m",
        "ccsds-concatenated message-len=100 puncture=7/8 line-code=g3ruh",
        "metop-ahrpt",
    ] {
        let link = Link::parse(text).unwrap();
        let mut state = EncoderState::default();
        let (mut bits, mut frames) = (Vec::new(), Vec::new());
        let mut at = Alignment::default();
        let format = link.0.formats.iter().find(|format| format.message_len == link.message_len()).unwrap();
        let layout = Layout::new(&link, format);
        for _ in 0..4 {
            let message: Vec<u8> = (0..link.message_len()).map(|_| rng.random()).collect();
            let mut sent = vec![0; link.next_channel_len(message.len(), state).unwrap()];
            link.encode(&message, Some(&mut state), &mut sent).unwrap();
            let mut symbols = vec![0; layout.shape.frame_len];
            link.encode_frame(&message, &mut symbols).unwrap();
            (0..)
                .zip(&mut symbols)
                .for_each(|(place, symbol)| *symbol ^= layout.chain().random_symbol(place));
            bits.extend(sent.iter().map(|&bit| bit == 1));
            frames.push((at, symbols));
            at = layout.after(at, 0);
        }
        let values: Vec<f32> = bits.iter().map(|&bit| if bit { -1.0 } else { 1.0 }).collect();

        let budget = &mut Budget::new("test", 0);
        let largest = Layout::largest(&link);
        let (mut slicer, mut reencoder) =
            (Slicer::new(&link, &largest, budget).unwrap(), Reencoder::new(&largest, budget).unwrap());
        for (at, symbols) in &frames[1..3] {
            let end = layout.after(*at, 0).position as usize;
            slicer.read(Source { values: &values, base: 0 }, *at, (end + HISTORY) as u64);
            reencoder.load(&layout, symbols);
            let [anchor, ..] = reencoder.anchors(&layout, [(&slicer, Offset::default()); 3]);
            reencoder.encode(&layout, anchor);
            let mut model = model_of(&bits);
            let steps = Reencoder::first_known_step(&layout)..layout.span as isize;
            reencoder.place(&layout, *at, steps, (&mut model, 0), 0..bits.len() / 64);
            let expected = |position: usize| {
                let word = model.expected[position / 64];
                (word.known[0] >> (position % 64) & 1 == 1)
                    .then_some(word.bits[0] >> (position % 64) & 1 == 1)
            };
            // The convolutional code's memory hides the first few.
            let known = at.position as usize + 14..end;
            assert!(known.clone().all(|position| expected(position) == Some(bits[position])), "{text}");
            assert_eq!(expected(end), None, "{text}");
        }
    }
}

#[test]
fn a_carrier_is_no_frame_but_a_message_of_zeros_is() {
    let link = Link::named("ccsds").unwrap();
    let layout = Layout::new(&link, &link.0.formats[0]);
    let carrier: Vec<u8> = (0..255).map(|place| link.0.random_symbol(place)).collect();
    assert!(is_idle_pattern(&layout, &carrier) && !is_periodic(&carrier));
    assert!(!is_idle_pattern(&layout, &[0; 255]) && is_periodic(&[0; 255]));
}
