//! The forecast's counts, the adaptation against a sum over all paths, and belief propagation against a search.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::adapt::{SymbolFit, backward, forward};
use super::forecast::Forecast;
use super::history::History;
use super::propagate::Propagator;
use crate::field::InstructionSet;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::frame::LEAD;
use crate::receive::priors::{FIRST_AS_FORECAST, NEW_RUN_STARTS};

#[test]
fn the_forecast_counts_changes_only_among_messages_of_the_same_kind() {
    let (rng, budget) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), &mut Budget::new("test", 0));
    let kinds = [40, 60, 40].map(|len| Vec::from_iter((0..len).map(|_| rng.random::<u8>())));
    let (mut history, mut forecast) =
        (History::new(12, 60, budget).unwrap(), Forecast::new(60, budget).unwrap());
    for number in 0..30 {
        let mut message = kinds[number % 2].clone();
        message[5] = (number / 2 % 2) as u8;
        history.keep(&message);
    }
    assert_eq!(history.oldest_first().count(), 12);
    assert!(!forecast.learn(InstructionSet::Scalar, &history, &kinds[2], 8));
    assert!(
        forecast.learn(InstructionSet::Scalar, &history, &kinds[0], 8)
            && forecast.symbols[6..] == kinds[0][6..]
    );
    let [steady, beside, changing] =
        [(4, 0), (5, 7), (5, 0)].map(|(index, bit)| forecast.change_rates[index][bit]);
    assert!(steady < 0.003 && beside > 10.0 * steady && beside < 0.1 && changing == 0.5, "{steady} {beside}");
}

#[test]
fn adapting_equals_a_sum_over_every_sequence_of_states() {
    const SYMBOLS: usize = 6;
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
    let wholes: [f64; SYMBOLS] = std::array::from_fn(|_| rng.random_range(-6.0..5.0_f64).exp());
    let [starts, ends] = [NEW_RUN_STARTS, 0.2].map(f64::from);
    // Bit i of a sequence is set if symbol i is new.
    let weight = |sequence: usize, left_out: usize| -> f64 {
        let factor = |index: usize| {
            let of_new = match index.checked_sub(1).map(|before| sequence >> before & 1) {
                None => 1.0 - f64::from(FIRST_AS_FORECAST),
                Some(0) => starts,
                Some(_) => 1.0 - ends,
            };
            if sequence >> index & 1 == 1 {
                of_new
            } else {
                (1.0 - of_new) * if index == left_out { 1.0 } else { wholes[index] }
            }
        };
        (0..SYMBOLS).map(factor).product()
    };
    let (mut fits, mut rates) = (wholes.map(SymbolFit::of_whole), [[0.01; 8]; SYMBOLS]);
    let total: f64 = (0..1 << SYMBOLS).map(|sequence| weight(sequence, SYMBOLS)).sum();
    assert!((forward(&mut fits, 0.2) - total.ln()).abs() < 1e-4);
    backward(&fits, 0.2, &mut rates);
    for (index, rates) in rates.iter().enumerate() {
        let rate = |sequence: usize| if sequence >> index & 1 == 1 { 0.5 } else { 0.01 };
        let [changed, all] = (0..1 << SYMBOLS).fold([0.0; 2], |sums, sequence| {
            [sums[0] + rate(sequence) * weight(sequence, index), sums[1] + weight(sequence, index)]
        });
        assert!((f64::from(rates[0]) - changed / all).abs() < 1e-4, "{index}");
    }
}

#[test]
fn propagation_nearly_always_finds_the_likeliest_bits_behind_a_differential_code() {
    const BITS: usize = 10;
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    let link = Link::named("fx25-16").unwrap();
    let mut propagator = Propagator::new(&link, BITS, &mut Budget::new("test", 0)).unwrap();
    let agreeing = (0..200).filter(|_| {
        let mut beliefs: Vec<f32> = (0..LEAD + BITS).map(|_| rng.random_range(0.0..4.0)).collect();
        let priors: [f32; BITS] = std::array::from_fn(|_| if rng.random_bool(0.2) { -6.0 } else { 6.0 });
        let cost = |wrong: usize| -> f32 {
            let of_bit = |bit: usize| {
                beliefs[LEAD + bit] * (wrong >> bit & 1) as f32
                    + priors[bit] * ((wrong ^ wrong << 1) >> bit & 1) as f32
            };
            (0..BITS).map(of_bit).sum()
        };
        let likeliest = (0..1 << BITS).min_by(|&one, &other| cost(one).total_cmp(&cost(other))).unwrap();
        propagator.run(&priors, LEAD, &mut beliefs);
        (0..BITS).all(|bit| (beliefs[LEAD + bit] < 0.0) == (likeliest >> bit & 1 == 1))
    });
    // The attenuation makes it differ where two patterns are close.
    let count = agreeing.count();
    assert!(count >= 150, "{count}");
}
