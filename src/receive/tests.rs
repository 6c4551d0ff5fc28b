//! The trellis against a sum over every path, and every instruction set against scalar.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::channel::Edges;
use super::*;
use crate::code::Code;
use crate::field::InstructionSet;
use crate::link::{EncoderState, Inner, LineCode, LinkParams, SyncWord};
use crate::memory::Budget;
use crate::soft::SoftValues;

#[test]
fn the_trellis_equals_a_sum_over_every_path() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let params = LinkParams { inner: Some(Inner::NasaDsn), ..LinkParams::default() };
    let link = Link::new(&Code::named("rs-3-1").unwrap(), &params).unwrap();
    let (budget, steps) = (&mut Budget::new("", 0), channel::LEAD + 16);
    let mut channel = channel::Channel::new(&link, 6, budget).unwrap();
    let mut trellis =
        trellis::Trellis::new(InstructionSet::best(), Inner::NasaDsn, 1, steps, 4096, budget).unwrap();
    for _ in 0..20 {
        let values: Vec<f32> = (0..32).map(|_| rng.sample(StandardNormal)).collect();
        channel.load(6, SoftBits::one_low(SoftValues::F32(&values[..24])), 0, Edges::Block);
        trellis.load(&channel);
        let mut pins = vec![None; channel.steps()];
        assert!(trellis.decide(&pins, &mut channel.path));
        let weight = |path: u64| -> f64 {
            let bits = (0..12).flat_map(|step| {
                Inner::NasaDsn.output((path << 6 >> step).reverse_bits().rotate_left(7) as u8 & 127)
            });
            bits.zip(&trellis.weights[2 * channel::LEAD..])
                .map(|(bit, weights)| f64::from(weights[usize::from(bit)]))
                .product()
        };
        let pinned = |path: &u64| path & 0b10010 == 0b00010;
        let expected = (0..64).filter(pinned).map(weight).sum::<f64>() / (0..64).map(weight).sum::<f64>();
        let mut bursts = Vec::new();
        let free = pins.clone();
        (pins[channel::LEAD + 1], pins[channel::LEAD + 4]) = (Some(true), Some(false));
        assert!((trellis.ln_probability(&pins, -1e3).unwrap() - expected.ln()).abs() < 1e-3);

        // Each path is the decided one plus some events.
        trellis.rank_edges(&free, 4096);
        trellis.events(0..8, 128, &mut bursts);
        trellis.events(8..4096, 128, &mut bursts);
        let flips = bursts.iter().map(|burst| (burst.bits as u64) << (burst.first as usize - channel::LEAD));
        let reached = flips.fold(1_u64, |reached, flip| {
            (0..64)
                .filter(|path| reached >> path & 1 == 1)
                .fold(reached, |all, path| all | 1 << (path ^ flip))
        });
        assert!(reached == u64::MAX && bursts.is_sorted_by_key(|burst| burst.cost));
    }
}

#[test]
fn skipping_runs_of_pins_changes_nothing() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let link = Link::named("ccsds-concatenated").unwrap();
    let budget = &mut Budget::new("", 0);
    let mut channel = channel::Channel::new(&link, 400, budget).unwrap();
    for _ in 0..20 {
        let values: Vec<f32> = (0..900).map(|_| rng.sample(StandardNormal)).collect();
        channel.load(400, SoftBits::one_low(SoftValues::F32(&values)), 60, Edges::InStream);
        let mut pins = vec![None; channel.steps()];
        for run in pins[channel::LEAD..].chunks_mut(rng.random_range(5..20)) {
            if rng.random() {
                run.fill_with(|| Some(rng.random()));
            }
        }
        let mut trial = pins.clone();
        trial.iter_mut().step_by(23).for_each(|pin| *pin = pin.or(Some(true)));
        let first_path = channel.path.clone();
        // No state has bit 7, so the second trellis has the same pins, and does not know it.
        let [skipping, plain] = [1, 1 | 1 << 7].map(|taps| {
            let mut trellis =
                trellis::Trellis::new(InstructionSet::best(), Inner::Ccsds, taps, pins.len(), 50, budget)
                    .unwrap();
            channel.path.clone_from(&first_path);
            trellis.load(&channel);
            assert!(trellis.decide(&pins, &mut channel.path));
            let mut bursts = Vec::new();
            trellis.rank_edges(&pins, 50);
            trellis.events(0..50, 128, &mut bursts);
            let mut events: Vec<_> = bursts.iter().map(|burst| (burst.first, burst.bits)).collect();
            events.sort();
            let figures = [trellis.surprise(&channel).into(), trellis.ln_probability(&trial, -1e3).unwrap()];
            (trellis.open_steps(), channel.path.clone(), events, figures)
        });
        assert!(skipping.0 < plain.0 && skipping.2.len() > 40);
        assert_eq!((skipping.1, skipping.2), (plain.1, plain.2));
        assert!(skipping.3.iter().zip(plain.3).all(|(one, other)| (one - other).abs() < 1e-2));
    }
}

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
        receiver.reception.set_pace(100_000.0, clock).unwrap();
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
