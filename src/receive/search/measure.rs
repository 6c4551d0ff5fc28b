//! Times the kinds of work in [`costs`](crate::receive::budget). `scripts/costs` runs this.

use std::hint::black_box;
use std::time::Instant;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::bcjr::Bcjr;
use super::channel_bits::ChannelBits;
use super::projection::{ErrorEvent, LONGEST_EVENT, Projection};
use crate::code::{Code, Columns, Received, Shortened, Tile, tiles};
use crate::field::{InstructionSet, with_simd};
use crate::link::{EncoderState, Link};
use crate::memory::Budget;
use crate::receive::budget::{
    COST_OF_A_BACKWARD_STEP, COST_OF_A_CHANNEL_BIT, COST_OF_A_COLUMN, COST_OF_A_FORWARD_STEP,
    COST_OF_A_SCORED_VALUE, COST_OF_A_SET, COST_OF_A_SYMBOL, COST_OF_A_TILE, COST_OF_A_TRIAL_STEP,
    COST_OF_A_WORD, COST_OF_AN_EVENT,
};
use crate::receive::decide::model::ChannelModel;
use crate::receive::frame::{Boundary, Channel};
use crate::search::ordered::{Round, Solver, Taker};
use crate::soft::{SoftBits, SoftValues};
use crate::{Decoder, Outcome};

/// The median time of some `work`, in microseconds.
fn time(mut work: impl FnMut()) -> f32 {
    let mut times: [f32; 21] = std::array::from_fn(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f32() * 1e6
    });
    times.sort_by(f32::total_cmp);
    times[times.len() / 2]
}

fn print(name: &str, measured: f32, estimate: f32) {
    println!("{name:<26} {measured:>12.4} {estimate:>12.4}");
}

/// Frames with random payloads, and noise of this `deviation`.
fn stream(link: &Link, frames: usize, deviation: f32) -> Vec<f32> {
    let (mut rng, mut state) = (Xoshiro256PlusPlus::seed_from_u64(1), EncoderState::default());
    let (mut bits, mut values) = (vec![0; link.channel_len(link.message_len(), true).unwrap()], Vec::new());
    for _ in 0..frames {
        let message: Vec<u8> = (0..link.message_len()).map(|_| rng.random()).collect();
        link.encode(&message, Some(&mut state), &mut bits).unwrap();
        values.extend(
            bits.iter()
                .map(|&bit| 1.0 - 2.0 * f32::from(bit) + deviation * rng.sample::<f32, _>(StandardNormal)),
        );
    }
    values
}

struct Refuser;

impl Taker for Refuser {
    fn offer(&mut self, _: &[u16]) {}

    fn cost_limit(&self) -> f64 {
        0.0
    }

    fn is_done(&self) -> bool {
        false
    }
}

#[test]
#[ignore = "a measurement, which scripts/costs runs"]
fn measure_the_costs() {
    println!("{:<26} {:>12} {:>12}", "microseconds", "measured", "estimate");
    measure_words();
    measure_channel_bits();
    let link = Link::named("meteor-lrpt").unwrap();
    let events = measure_the_trellis(&link);
    measure_ordered_statistics(&link, &events);
}

fn measure_words() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut decoder = Decoder::new(&Code::named("ccsds-223").unwrap()).unwrap();
    let values: Vec<f32> = (0..2040).map(|_| 1.0 + 0.48 * rng.sample::<f32, _>(StandardNormal)).collect();
    let scrambled: Vec<f32> = values.iter().map(|&value| if rng.random() { value } else { -value }).collect();
    let bits = SoftBits::one_low(SoftValues::F32(&scrambled));
    for (effort, estimate) in (0..).zip(COST_OF_A_WORD) {
        decoder.set_effort(effort).unwrap();
        let decode =
            || assert_ne!(decoder.decode_soft(bits, &[], &mut [0_u8; 255]).unwrap(), Outcome::Decoded);
        print(&format!("COST_OF_A_WORD[{effort}]"), time(decode), estimate);
    }
    let word: [u8; 255] = rng.random();
    let hard = time(|| assert_ne!(decoder.decode_hard(&mut word.clone(), &[]).unwrap(), Outcome::Decoded));
    print("COST_OF_A_SYMBOL", hard / 255.0, COST_OF_A_SYMBOL);

    let mut model = ChannelModel::new(2048, &mut Budget::new("", 0)).unwrap();
    model.expected.iter_mut().for_each(|expected| expected.known.fill(u64::MAX));
    let scoring = time(|| {
        model.load(InstructionSet::best(), 0, &values);
        model.learn_error_rates(0..31);
        black_box(model.forward(0..31, 4, [0.1; _], [0.0; _]));
    });
    print("COST_OF_A_SCORED_VALUE", scoring / 2040.0, COST_OF_A_SCORED_VALUE);
}

fn measure_channel_bits() {
    let (link, budget) = (Link::named("ax100-rs").unwrap(), &mut Budget::new("", 0));
    let mut channel = Channel::new(&link, 2040, budget).unwrap();
    channel.load(2040, SoftBits::one_low(SoftValues::F32(&stream(&link, 2, 0.5))), 64, Boundary::InStream);
    let (mut bits, mut events) = (ChannelBits::new(&link, budget).unwrap(), Vec::new());
    let places = Vec::from_iter(0..255);
    let ranking = time(|| bits.weakest(&channel, &places, 2040, &mut events));
    print("COST_OF_A_CHANNEL_BIT", ranking / 2040.0, COST_OF_A_CHANNEL_BIT);
}

/// Returns the events of a frame at 1.5 dB.
fn measure_the_trellis(link: &Link) -> Vec<ErrorEvent> {
    const EVENTS: usize = 4096;
    let budget = &mut Budget::new("", 0);
    let mut channel = Channel::new(link, 8160, budget).unwrap();
    channel.load(8160, SoftBits::one_low(SoftValues::F32(&stream(link, 2, 0.9))), 64, Boundary::InStream);
    let (pins, mut events) = (vec![None; channel.steps()], Vec::new());
    let mut trellis =
        Bcjr::new(InstructionSet::best(), link.0.inner.unwrap(), 1, pins.len(), EVENTS, budget).unwrap();
    let steps = pins.len() as f32;
    trellis.load(&channel);
    let forward = time(|| assert!(trellis.decide(&pins, &mut channel.path)));
    print("COST_OF_A_FORWARD_STEP", forward / steps, COST_OF_A_FORWARD_STEP);
    let backward = time(|| trellis.weigh_edges(&pins));
    print("COST_OF_A_BACKWARD_STEP", backward / steps, COST_OF_A_BACKWARD_STEP);
    let with_events = time(|| {
        events.clear();
        trellis.weigh_edges(&pins);
        trellis.events(0..EVENTS, LONGEST_EVENT, &mut events);
    });
    print("COST_OF_AN_EVENT", (with_events - backward) / EVENTS as f32, COST_OF_AN_EVENT);
    let trial = time(|| assert!(trellis.ln_probability(&pins, -1e3).is_some()));
    print("COST_OF_A_TRIAL_STEP", trial / steps, COST_OF_A_TRIAL_STEP);
    events
}

fn measure_ordered_statistics(link: &Link, events: &[ErrorEvent]) {
    let (code, set, budget) = (link.code(), InstructionSet::best(), &mut Budget::new("", 0));
    let shortened = Shortened::new(code, budget).unwrap();
    let (mut columns, mut projection) =
        (Columns::new(code, budget).unwrap(), Projection::new(link, budget).unwrap());
    let (rows, mut rng) = (shortened.parity_bits(), Xoshiro256PlusPlus::seed_from_u64(2));
    let round = Round { flips: events.len(), list_bits: 15, bases: 1, starts_plain: true };
    let mut solver = Solver::new(set, rows, round, budget).unwrap();
    let syndrome: Vec<Tile> = (0..tiles(rows)).map(|_| rng.random()).collect();
    columns.of_word(&shortened, &Received::new(code, budget).unwrap());
    columns.complete(&shortened);
    let (mut word, mut flips) = (0, 0);
    let pushing = time(|| {
        (word, flips) = ((word + 1) % 4, 0);
        projection.select(&link.0, &shortened, &Vec::from_iter((word..1020).step_by(4)));
        solver.start(rows, &syndrome);
        with_simd!(set, |_| projection.each_column(events, columns.table(), |event, column| {
            solver.push(event.cost, column);
            flips += 1;
            true
        }));
    });
    print("COST_OF_A_COLUMN", pushing / events.len() as f32, COST_OF_A_COLUMN);
    let [short, long] = [6, 15]
        .map(|list_bits| time(|| _ = black_box(solver.search(Round { list_bits, ..round }, &mut Refuser))));
    print("COST_OF_A_TILE", short / (flips * tiles(rows).pow(2)) as f32, COST_OF_A_TILE);
    print("COST_OF_A_SET", (long - short) / (1 << 15) as f32, COST_OF_A_SET);
}
