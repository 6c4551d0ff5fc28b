//! Decoding allocates nothing, and memory grows no faster than the code.

use asd::{Algorithm, BestTwo, Check, Code, Decoder, Mark, SoftBits, SoftValues, WordResult};
use rand::RngExt;

use crate::oracle;
use crate::support::*;

#[test]
fn single_frames_allocate_nothing_at_any_length() {
    let mut rng = seeded(90);
    let algorithms = [
        Algorithm::Auto,
        Algorithm::Hard,
        chase(7, 1),
        chase(2, 3),
        Algorithm::Kv { list_size: 7 },
        Algorithm::Gs { multiplicity: 2, list_size: 0 },
    ];
    for round in 0..240 {
        let (code, algorithm) = (random_code(&mut rng, 2..=9, 40, 30).0, algorithms[round % 6]);
        let mut decoder = decoder_for(&code, algorithm);
        decoder.set_reencoding(rng.random()).unwrap();
        decoder.set_early_exit(rng.random());
        decoder.set_threads(rng.random_range(1..3)).unwrap();
        decoder
            .set_check(rng.random::<bool>().then(|| Check::Wide(Box::new(|word| word[0] % 4 == 0))))
            .unwrap();
        let (bits, n) = (code.symbol_bits(), code.n() - rng.random_range(0..code.k()));
        let (mut word, mut message) = (codeword(&mut rng, &code, n), vec![0; code.message_len(n).unwrap()]);
        let llr = awgn(&mut rng, &code, &word, 2.0);
        let (p, hard, weights) =
            (oracle::probabilities(&llr, bits), oracle::hard_decisions(&llr, bits), vec![0.4; n]);
        let matrix: Vec<u8> = p.iter().map(|p| (7.0 * p) as u8).collect();
        let (doubled, mut frame, mut marks) = (llr.repeat(2), hard.repeat(2), vec![Mark::None; n]);
        (marks[0], marks[1]) = (Mark::Erased, Mark::Known);
        let (mut results, mut other) = ([WordResult::default(); 2], hard.clone());
        let soft = |values| SoftBits::one_low(SoftValues::F32(values));

        let counted = allocation_counter::measure(|| {
            let two = BestTwo {
                best: &hard,
                best_weight: &weights,
                second: &frame[1..=n],
                second_weight: &weights,
            };
            let outcomes = [
                decoder.decode_best_two(two, &[], &mut word),
                decoder.decode_llr(&llr, &mut word),
                decoder.decode_soft(soft(&llr), &marks, &mut word),
                decoder.decode_probabilities(&p, &marks, &mut word),
                decoder.decode_hard_interleaved(&mut frame, &[1, 2], &mut results),
                decoder.decode_soft_interleaved(soft(&doubled), &[], &mut frame, &mut results),
                match algorithm {
                    Algorithm::Kv { .. } => decoder.decode_multiplicities(&matrix, &mut word),
                    Algorithm::Gs { .. } => decoder.decode_list(&mut other),
                    _ => decoder.decode_hard(&mut other, &[0, 0]),
                },
            ];
            assert!(outcomes.iter().all(Result::is_ok));
            code.extract_message(&word, &mut message).unwrap();
            code.encode(&message, &mut word).unwrap();
        });
        assert_eq!(counted.count_total, 0, "{decoder:?}");
    }
}

fn peak_bytes(name: &str) -> u64 {
    allocation_counter::measure(|| drop(Decoder::new(&Code::named(name).unwrap()).unwrap())).bytes_max
}

#[test]
fn a_default_code_and_decoder_take_under_four_mebibytes() {
    let bytes = peak_bytes("rs-255-239");
    println!("{bytes} bytes");
    assert!((100_000..4 << 20).contains(&bytes));
}

#[test]
fn memory_grows_with_the_length_and_not_its_square() {
    assert!(peak_bytes("rs-4000-3984") < 2 * peak_bytes("rs-2050-2034"));
    assert!(peak_bytes("rs-60000-59984") < 2 * peak_bytes("rs-33000-32984"));
}
