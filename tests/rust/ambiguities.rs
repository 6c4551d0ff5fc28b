//! QPSK, OQPSK and punctured codes, with the phase ambiguity left for the receiver to find.

use asd::{EncoderState, Link, Outcome, Receiver};
use rand::RngExt;

use crate::links::*;
use crate::streams::{receive, receive_whole, stream};
use crate::support::*;

const RATES: [&str; 6] = ["none", "2/3", "3/4", "5/6", "7/8", "metop"];

fn punctured(rate: &str, more: &str) -> Link {
    Link::parse(&format!("ccsds-concatenated inner=ccsds-uninverted puncture={rate} {more}")).unwrap()
}

/// Turns I and Q by a number of quarters.
pub fn turn(values: &mut [f32], quarters: usize) {
    for pair in values.as_chunks_mut().0 {
        (0..quarters).for_each(|_| *pair = [-pair[1], pair[0]]);
    }
}

#[test]
fn puncturing_keeps_the_published_bits_and_runs_on_through_frames() {
    let orders = ["X1Y1", "X1Y1Y2", "X1Y1Y2X3", "X1Y1Y2X3Y4X5", "X1Y1Y2Y3Y4X5Y6X7", "X1Y1X3Y2"];
    let bits = |rate| stream(&mut seeded(230), &punctured(rate, "message-len=11"), 8, 0.0).1;
    let mother = bits("none");
    for (rate, order) in RATES.into_iter().zip(orders) {
        let places: Vec<usize> = order
            .as_bytes()
            .chunks(2)
            .map(|name| 2 * usize::from(name[1] - b'1') + usize::from(name[0] == b'Y'))
            .collect();
        let periods = mother.chunks_exact(2 * (places.len() - 1));
        let expected: Vec<f32> =
            periods.flat_map(|period| places.iter().map(|&place| period[place])).collect();
        assert_eq!(bits(rate)[..expected.len()], expected, "{rate}");
    }
}

#[test]
fn every_phase_ambiguity_is_found_and_followed_whatever_the_pieces() {
    let mut rng = seeded(231);
    let coded = RATES.iter().flat_map(|rate| {
        ["qpsk", "oqpsk line-code=nrz-m"].map(|rest| punctured(rate, &format!("modulation={rest}")))
    });
    let others = ["ccsds modulation=qpsk", "ccsds-concatenated modulation=qpsk puncture=3/4 line-code=g3ruh"];
    for link in coded.chain(others.map(|text| Link::parse(text).unwrap())) {
        let (messages, mut values) = stream(&mut rng, &link, 25, 0.25);
        let span = values.len() / 25;
        for frame in (1..25).step_by(2) {
            // Anywhere in a frame, but just after its sync word or at its end.
            let place = (frame * span + rng.random_range(120..span - 60)) & !1;
            match frame % 3 {
                0 => values[place..].chunks_exact_mut(2).for_each(|pair| pair.swap(0, 1)),
                _ => turn(&mut values[place..], rng.random_range(1..4)),
            }
        }
        let values = &values[(span / 2) & !1..];
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_effort(1).unwrap();
        let frames = receive(&mut receiver, values, || usize::MAX);
        assert!(
            frames.iter().map(|frame| &frame.message).eq(&messages[1..]),
            "{}: {}",
            link.description(),
            frames.len()
        );
        assert_eq!(
            receive(&mut receiver, values, || rng.random_range(0..40)),
            frames,
            "{}",
            link.description()
        );
    }
}

#[test]
fn both_kinds_of_oqpsk_demodulator_are_read_at_each_phase() {
    let link = Link::named("meteor-m2-x").unwrap();
    let (messages, values) = stream(&mut seeded(232), &link, 3, 0.5);
    let values = [&[0.0; 2], &values[..]].concat();
    let [a, b] =
        [0, 1].map(|rail| move |values: &[f32], n: usize| values.get(2 * n + rail).copied().unwrap_or(0.0));
    let kinds: [&dyn Fn(usize) -> [f32; 2]; 4] = [
        &|n| [a(&values, n), b(&values, n)],
        &|n| [-b(&values, n), a(&values, n + 1)],
        &|n| [a(&values, n + 1), b(&values, n)],
        &|n| [-b(&values, n), a(&values, n)],
    ];
    for kind in kinds {
        let frames = receive_whole(&link, &(0..values.len() / 2).flat_map(kind).collect::<Vec<_>>());
        assert!(frames.iter().map(|frame| &frame.message).eq(&messages));
    }
}

#[test]
fn a_turn_at_the_edge_of_an_uncoded_frame_gives_no_wrong_one() {
    let mut rng = seeded(233);
    let link = Link::parse("ccsds modulation=qpsk").unwrap();
    for (place, frames) in (56..160).chain(1950..2050).step_by(4).zip([1, 2].into_iter().cycle()) {
        let (messages, mut values) = stream(&mut rng, &link, frames, 0.2);
        values[place..].iter_mut().step_by(2).for_each(|value| *value = -*value);
        assert!(
            receive_whole(&link, &values).iter().all(|frame| messages.contains(&frame.message)),
            "{place}"
        );
    }
}

#[test]
fn punctured_blocks_and_cuts_decode_at_any_phase() {
    let mut rng = seeded(234);
    for rate in RATES {
        let link = punctured(rate, "message-len=50");
        let (sent, state) = (message(&mut rng, &link, 50), &mut EncoderState::default());
        let mut receiver = Receiver::new(&link).unwrap();
        let block = send(&mut rng, &channel_bits(&link, &sent, None), 0.35);
        assert_eq!(receiver.decode(floats(&block), 0, 50).unwrap().message, sent);
        let mut values = Vec::new();
        for _ in 0..7 {
            let frame = send(&mut rng, &channel_bits(&link, &sent, Some(state)), 0.35);
            values.extend(&frame);
            // Puncturing leaves the frame's start open by a few values, and one of these is right.
            let start = values.len() - frame.len() * 82 / 86;
            let decodes = |lead| {
                receiver
                    .decode(floats(&values), lead, 50)
                    .is_ok_and(|frame| frame.outcome == Outcome::Decoded)
            };
            assert!((start - 3..=start + 3).any(decodes), "{rate}");
        }
    }
}

#[test]
fn each_rate_reaches_its_share_of_frames_with_none_wrong() {
    let mut rng = seeded(235);
    for (rate, ebn0_db, least) in
        [("none", 1.8, 95), ("2/3", 2.6, 95), ("3/4", 3.0, 95), ("5/6", 3.8, 95), ("7/8", 4.1, 88)]
    {
        let link = punctured(rate, "depth=4 modulation=qpsk");
        let (messages, mut values) = stream(&mut rng, &link, 100, deviation(&link, ebn0_db));
        turn(&mut values, 1);
        let frames = receive_whole(&link, &values);
        println!("rate {rate} at {ebn0_db} dB: {} of 100", frames.len());
        assert!(
            frames.len() >= least && frames.iter().all(|frame| messages.contains(&frame.message)),
            "{rate}"
        );
    }
}
