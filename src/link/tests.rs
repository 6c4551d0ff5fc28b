//! The Viterbi decoder against a plain one, on every instruction set.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Inner;
use super::convolutional::slot_of;
use super::viterbi::{LARGEST_NARROW, LARGEST_WIDE, MetricWidth, Viterbi};
use crate::field::InstructionSet;
use crate::memory::Budget;
use crate::soft::signs::bit_at;

/// Keeps every survivor whole, with metrics that cannot wrap. Ties go to the lower state, and at the end to an even slot.
fn plain_viterbi(inner: Inner, values: &[i16], ends_at_zero: bool) -> Vec<bool> {
    let mut survivors = vec![(0_i64, Vec::new()); 64];
    for pair in values.chunks(2) {
        let extend = |register: usize| {
            let set = inner.output(register as u8).into_iter().zip(pair).filter(|entry| entry.0);
            let (metric, bits) = &survivors[register >> 1];
            (
                metric + set.map(|entry| i64::from(*entry.1)).sum::<i64>(),
                [&bits[..], &[register % 2 == 1]].concat(),
            )
        };
        survivors = (0..64)
            .map(|state| std::cmp::min_by_key(extend(state), extend(state + 64), |path| path.0))
            .collect();
    }
    survivors.truncate(if ends_at_zero { 1 } else { 64 });
    let ranked = survivors
        .into_iter()
        .enumerate()
        .min_by_key(|(state, path)| (path.0, slot_of(*state) % 2, slot_of(*state)));
    ranked.unwrap().1.1
}

#[test]
fn the_viterbi_decoder_equals_a_plain_one() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for round in 0..80 {
        let inner =
            [Inner::Ccsds, Inner::NasaDsn, Inner::CcsdsUninverted, Inner::NasaDsnUninverted][round % 4];
        // From pure noise to a clean signal at full scale, which spreads the metrics the most.
        let (signal, noise) = [(0, 12), (0, 100), (4, 8), (6, 8), (7, 9), (12, 0), (20, 22)][round % 7];
        // Long frames are cut into segments, whose survivors merge in time only near a decodable level, here from 1.8 dB.
        let steps =
            if signal > 4 && round % 3 != 0 { rng.random_range(380..1400) } else { rng.random_range(1..300) };
        let (ends_at_zero, is_punctured) = (rng.random(), rng.random());
        let (metric_width, factor, surest) = if round < 40 {
            (MetricWidth::Narrow, 1, LARGEST_NARROW.into())
        } else {
            (MetricWidth::Wide, 251, LARGEST_WIDE)
        };
        let mut register = 0_u8;
        let mut values = Vec::new();
        for _ in 0..steps {
            register = register << 1 | u8::from(rng.random::<bool>());
            let level = |bit: bool| {
                (factor * (if bit { -signal } else { signal } + rng.random_range(-noise..=noise)))
                    .clamp(-surest, surest)
            };
            values.extend(inner.output(register).map(level));
        }
        let expected = plain_viterbi(inner, &values, ends_at_zero);
        for instruction_set in InstructionSet::available() {
            let mut viterbi =
                Viterbi::new(instruction_set, inner, is_punctured, steps, &mut Budget::new("", 0)).unwrap();
            viterbi.narrow = values.iter().map(|&value| value as i8).collect();
            viterbi.wide.copy_from_slice(&values);
            let mut bits = [0; 22];
            viterbi.decode(metric_width, steps, ends_at_zero.then_some(0), &mut bits);
            let differing = (0..steps).filter(|&step| bit_at(&bits, step) != expected[step]);
            assert_eq!(Vec::from_iter(differing), [0; 0], "round {round}, of {steps} steps");
        }
    }
}
