//! Whole streams: every instruction set against scalar, and the pace against a clock that the test moves.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::Receiver;
use super::frame::Frame;
use super::stream::Figure;
use crate::code::Code;
use crate::field::InstructionSet;
use crate::link::{EncoderState, Inner, LineCode, Link, LinkParams, SyncWord};
use crate::soft::{SoftBits, SoftValues};

#[test]
fn every_instruction_set_gives_the_scalar_frames() {
    for (line_codes, inner, noise) in [
        (&[LineCode::NrzM][..], Some(Inner::Ccsds), 0.95),
        (&[LineCode::G3ruh], None, 0.55),
        (&[LineCode::G3ruh], Some(Inner::NasaDsn), 0.95),
    ] {
        let results = |instruction_set| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
            let sync = Some(SyncWord { word: 0x930b_51de_b1a5, bits: 48 });
            let params =
                LinkParams { message_len: 40, depth: 2, sync, line_codes, inner, ..LinkParams::default() };
            let link = Link::new(&Code::named_on("ccsds-239", instruction_set).unwrap(), &params).unwrap();
            let (mut receiver, mut state, mut results) =
                (Receiver::new(&link).unwrap(), EncoderState::default(), Vec::new());
            receiver.decoder_mut().set_effort(2).unwrap();
            for _ in 0..12 {
                let message: Vec<u8> = (0..40).map(|_| rng.random()).collect();
                let mut bits = vec![0; link.channel_len(40, true).unwrap()];
                link.encode(&message, Some(&mut state), &mut bits).unwrap();
                let values: Vec<f32> = bits
                    .iter()
                    .map(|&bit| 1.0 - 2.0 * f32::from(bit) + noise * rng.sample::<f32, _>(StandardNormal))
                    .collect();
                let keep = |frame: &Frame| {
                    results.push((
                        frame.position,
                        frame.message.to_vec(),
                        frame.corrected,
                        frame.error_probability.to_bits(),
                    ))
                };
                receiver.push(SoftBits::one_low(SoftValues::F32(&values)), keep).unwrap();
            }
            results
        };
        let scalar = results(InstructionSet::Scalar);
        assert!(
            scalar.len() >= 3 && scalar.iter().any(|result| result.2 > 16),
            "{inner:?}: {}",
            scalar.len()
        );
        InstructionSet::available()
            .skip(1)
            .for_each(|instruction_set| assert_eq!(results(instruction_set), scalar));
    }
}

#[test]
fn a_pace_bounds_the_lag_by_the_receivers_own_clock() {
    use std::cell::Cell;
    use std::time::{Duration, Instant};
    thread_local! {
        /// Each look at the clock moves it on by the second of these.
        static TIME: Cell<(Instant, Duration)> = Cell::new((Instant::now(), Duration::ZERO));
    }
    fn clock() -> Instant {
        TIME.set((TIME.get().0 + TIME.get().1, TIME.get().1));
        TIME.get().0
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let link = Link::named("ccsds-concatenated").unwrap();
    let mut bits = vec![0; link.channel_len(223, true).unwrap()];
    let mut state = EncoderState::default();
    let mut values = Vec::new();
    for _ in 0..60 {
        link.encode(&[(); 223].map(|()| rng.random()), Some(&mut state), &mut bits).unwrap();
        values.extend(
            bits.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit) + 0.89 * rng.sample::<f32, _>(StandardNormal)),
        );
    }
    // A frame takes 41 ms at this pace, and hard decoding looks at the clock about 7 times in it.
    let [idle, busy, swamped] = [0, 5000, 20_000].map(|micros| {
        TIME.set((Instant::now(), Duration::from_micros(micros)));
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.core.set_pace(100_000.0, clock).unwrap();
        let mut lag: f64 = 0.0;
        for piece in values.chunks(bits.len()) {
            receiver.push(SoftBits::one_low(SoftValues::F32(piece)), |_| ()).unwrap();
            lag = lag.max(receiver.figure(Figure::SecondsBehind));
        }
        (receiver.figure(Figure::Delivered), receiver.figure(Figure::Unsearched), lag)
    });
    assert!(idle.0 > busy.0 && busy.0 >= swamped.0 && swamped.0 > 0.0, "{idle:?} {busy:?} {swamped:?}");
    assert!(
        idle.1 == 0.0 && busy.1 > 0.0 && busy.2 <= 0.25 && swamped.2 > 0.25,
        "{idle:?} {busy:?} {swamped:?}"
    );
    assert!(
        Receiver::new(&link).unwrap().set_pace(-1.0).unwrap_err().to_string().contains("values_per_second")
    );
}
