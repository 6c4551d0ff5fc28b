//! The BCJR passes against a sum over every path, and the error events against plain lists.

use std::f64::consts::LN_2;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::bcjr::Bcjr;
use super::channel_bits::ChannelBits;
use super::projection::{ErrorEvent, Projection};
use crate::code::{Code, Columns, Received, Shortened};
use crate::field::InstructionSet;
use crate::link::{Inner, Link, LinkParams};
use crate::memory::Budget;
use crate::receive::frame::{Boundary, Channel, LEAD};
use crate::soft::{SoftBits, SoftValues};

#[test]
fn the_trellis_equals_a_sum_over_every_path() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let params = LinkParams { inner: Some(Inner::NasaDsn), ..LinkParams::default() };
    let link = Link::new(&Code::named("rs-3-1").unwrap(), &params).unwrap();
    let (budget, steps) = (&mut Budget::new("", 0), LEAD + 16);
    let mut channel = Channel::new(&link, 6, budget).unwrap();
    let mut trellis = Bcjr::new(InstructionSet::best(), Inner::NasaDsn, 1, steps, 4096, budget).unwrap();
    for _ in 0..20 {
        let values: Vec<f32> = (0..32).map(|_| rng.sample(StandardNormal)).collect();
        channel.load(6, SoftBits::one_low(SoftValues::F32(&values[..24])), 0, Boundary::Block);
        trellis.load(&channel);
        let mut pins = vec![None; channel.steps()];
        assert!(trellis.decide(&pins, &mut channel.path));
        let weight = |path: u64| -> f64 {
            let weight = |(step, weights): (usize, &[f32; 4])| {
                let [first, second] =
                    Inner::NasaDsn.output((path << 6 >> step).reverse_bits().rotate_left(7) as u8 & 127);
                f64::from(weights[usize::from(first) + 2 * usize::from(second)])
            };
            trellis.weights()[LEAD..].iter().enumerate().map(weight).product()
        };
        let pinned = |path: &u64| path & 0b10010 == 0b00010;
        let expected = (0..64).filter(pinned).map(weight).sum::<f64>() / (0..64).map(weight).sum::<f64>();
        let mut events = Vec::new();
        let free = pins.clone();
        (pins[LEAD + 1], pins[LEAD + 4]) = (Some(true), Some(false));
        assert!((trellis.ln_probability(&pins, -1e3).unwrap() - expected.ln()).abs() < 1e-3);

        // Each path is the decided one plus some events.
        trellis.weigh_edges(&free);
        trellis.events(0..8, 128, &mut events);
        trellis.events(8..4096, 128, &mut events);
        let flips = events.iter().map(|event| (event.bits as u64) << (event.first as usize - LEAD));
        let reached = flips.fold(1_u64, |reached, flip| {
            (0..64)
                .filter(|path| reached >> path & 1 == 1)
                .fold(reached, |all, path| all | 1 << (path ^ flip))
        });
        assert!(reached == u64::MAX && events.is_sorted_by_key(|event| event.cost));
    }
}

#[test]
fn skipping_runs_of_pins_changes_nothing() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let link = Link::named("ccsds-concatenated").unwrap();
    let budget = &mut Budget::new("", 0);
    let mut channel = Channel::new(&link, 400, budget).unwrap();
    for _ in 0..20 {
        let values: Vec<f32> = (0..900).map(|_| rng.sample(StandardNormal)).collect();
        channel.load(400, SoftBits::one_low(SoftValues::F32(&values)), 60, Boundary::InStream);
        let mut pins = vec![None; channel.steps()];
        for run in pins[LEAD..].chunks_mut(rng.random_range(5..20)) {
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
                Bcjr::new(InstructionSet::best(), Inner::Ccsds, taps, pins.len(), 50, budget).unwrap();
            channel.path.clone_from(&first_path);
            trellis.load(&channel);
            assert!(trellis.decide(&pins, &mut channel.path));
            let mut events = Vec::new();
            trellis.weigh_edges(&pins);
            trellis.events(0..50, 128, &mut events);
            let events: Vec<_> = events.iter().map(|event| (event.first, event.bits)).collect();
            let figures = [trellis.path_cost(&channel).into(), trellis.ln_probability(&trial, -1e3).unwrap()];
            (trellis.open_steps(), channel.path.clone(), events, figures)
        });
        assert!(skipping.0 < plain.0 && skipping.2.len() > 40);
        assert_eq!(skipping.1, plain.1);
        // Edges are ranked to an eighth of an octave, so rounding decides which are last on the list.
        assert!(skipping.2[..35].iter().all(|event| plain.2.contains(event)));
        assert!(plain.2[..35].iter().all(|event| skipping.2.contains(event)));
        let [path_cost, trial] = [0, 1].map(|figure| (skipping.3[figure] - plain.3[figure]).abs());
        assert!(path_cost < 2.0 * LN_2 && trial < 1e-2, "{path_cost} {trial}");
    }
}

#[test]
fn an_events_column_is_the_sum_of_those_of_its_changes() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    for description in ["meteor-lrpt", "ax100-rs", "rs41-sonde"] {
        let (link, budget) = (Link::parse(description).unwrap(), &mut Budget::new("", 0));
        let (code, mut places) = (link.code(), (0..255).collect::<Vec<_>>());
        let mut shortened = Shortened::new(code, budget).unwrap();
        places.retain(|place| place % 2 == 0);
        shortened.set_len(places.len()).unwrap();
        let (mut columns, mut projection) =
            (Columns::new(code, budget).unwrap(), Projection::new(&link, budget).unwrap());
        columns.of_word(&shortened, &Received::new(code, budget).unwrap());
        columns.complete(&shortened);
        projection.select(&link.0, &shortened, &places);
        let event = |_| ErrorEvent {
            bits: rng.random::<u128>() >> rng.random_range(20..127),
            first: rng.random_range(0..2000),
            cost: 0.0,
        };
        let events: Vec<_> = (0..300).map(event).collect();
        let (table, tiles) = columns.table();
        let plain = |event: &ErrorEvent| {
            let mut sum = None;
            projection.each_change(event, |change| {
                let column = table[Columns::number(&shortened, change) * tiles..][..tiles].as_flattened();
                let sum = sum.get_or_insert(vec![0; column.len()]);
                sum.iter_mut().zip(column).for_each(|(sum, byte)| *sum ^= byte);
            });
            sum
        };
        let expected: Vec<_> = events.iter().filter_map(plain).collect();
        let mut found = Vec::new();
        let twice: Vec<_> = events.iter().flat_map(|&event| [event; 2]).collect();
        projection.each_column(&twice, (table, tiles), |_, column| {
            found.push(column.as_flattened().to_vec());
            true
        });
        assert!(found.len() > 200 && tiles > 0 && found == expected);
    }
}

#[test]
fn a_words_channel_bits_are_those_that_reach_one_of_its_symbols() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let (link, budget) =
        (Link::parse("code=rs-60-50:poly=0x11d line-code=g3ruh").unwrap(), &mut Budget::new("", 0));
    let (mut channel, mut bits) =
        (Channel::new(&link, 480, budget).unwrap(), ChannelBits::new(&link, budget).unwrap());
    for (lead, boundary) in [(0, Boundary::Block), (64, Boundary::InStream)].repeat(20) {
        let values: Vec<f32> = (0..lead + 480).map(|_| rng.sample(StandardNormal)).collect();
        channel.load(480, SoftBits::one_low(SoftValues::F32(&values)), lead, boundary);
        let density = rng.random_range(0.1..1.0);
        let (places, mut events) = (Vec::from_iter((0..60).filter(|_| rng.random_bool(density))), Vec::new());
        bits.weakest(&channel, &places, 1000, &mut events);
        let is_own = |step: usize| step >= LEAD && places.contains(&((step - LEAD) as u16 / 8));
        let expected =
            (LEAD - lead..LEAD + 480).filter(|step| [0, 12, 17].iter().any(|delay| is_own(step + delay)));
        events.sort_by_key(|event| event.first);
        let found = events.iter().map(|event| (event.first as usize, event.cost));
        assert!(found.eq(expected.map(|step| (step, values[step + lead - LEAD].abs()))));
    }
}
