//! Whole decodes that need the library's insides.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::field::InstructionSet;
use crate::search::chase::list_size_for;

#[test]
fn every_instruction_set_gives_the_scalar_result() {
    let chase = |eta, multiplicity| Algorithm::Chase { eta, multiplicity, list_size: 0 };
    for (name, n) in [
        ("ccsds-223", 255),
        ("fx25-16", 80),
        ("jt65", 63),
        ("rs-15-12", 15),
        ("kp4", 200),
        ("rs-8200-8190", 40),
    ] {
        let results = |instruction_set| {
            let (mut rng, code) =
                (Xoshiro256PlusPlus::seed_from_u64(4), Code::named_on(name, instruction_set).unwrap());
            let (bits, parity, mut decoder) =
                (code.symbol_bits() as usize, code.n() - code.k(), Decoder::new(&code).unwrap());
            decoder.set_effort(2).unwrap();
            let mut results = Vec::new();
            for (round, algorithm) in
                [Algorithm::Auto, chase(6, 1), chase(1, 2), Algorithm::Kv { list_size: 4 }]
                    .repeat(6)
                    .into_iter()
                    .enumerate()
            {
                let message: Vec<u16> = (parity..n).map(|_| rng.random_range(0..1 << bits)).collect();
                let mut word = vec![0; n];
                code.encode(&message, &mut word).unwrap();
                let sign =
                    |index: usize| 1.0 - 2.0 * f32::from(word[index / bits] >> (bits - 1 - index % bits) & 1);
                let mut llr: Vec<f32> =
                    (0..n * bits).map(|index| sign(index) * rng.random_range(1.0..20.0)).collect();
                (0..parity / 2 + round / 4).for_each(|_| llr[rng.random_range(0..n * bits)] *= -0.1);
                decoder.set_algorithm(algorithm).unwrap();
                decoder.set_reencoding(round % 3 != 0).unwrap();
                let outcome = decoder.decode_llr(&llr, &mut word).unwrap();
                results.push((
                    outcome,
                    word,
                    decoder.corrected(),
                    decoder.work(),
                    decoder.error_probability().to_bits(),
                ));
            }
            results
        };
        let scalar = results(InstructionSet::Scalar);
        assert!(scalar.iter().filter(|result| result.0 == Outcome::Decoded).count() > 8);
        InstructionSet::available()
            .skip(1)
            .for_each(|instruction_set| assert_eq!(results(instruction_set), scalar, "{name}"));
    }
}

#[test]
fn the_list_size_follows_from_the_multiplicity() {
    assert_eq!(
        [list_size_for(63, 31, 1, 0), list_size_for(63, 31, 5, 0), list_size_for(63, 31, 5, 9)],
        [1, 7, 9]
    );
}
