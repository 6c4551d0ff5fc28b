//! The named algorithms give the paper's lists, whatever shortcut they take.

use std::collections::BTreeSet;

use asd::limits::MAX_CANDIDATES;
use asd::{Algorithm, Code, Decoder, Mark, Outcome, SoftBits, SoftValues};
use rand::RngExt;

use crate::oracle;
use crate::support::*;

fn noisy_frame(rng: &mut Rng, code: &Code, n: usize) -> Vec<f32> {
    let (sent, ebn0_db) = (codeword(rng, code, n), rng.random_range(-1.0..6.0));
    awgn(rng, code, &sent, ebn0_db)
}

/// The decoder holds `expected`, or the likeliest of it with the flag set, in order.
fn assert_list(decoder: &Decoder, llr: &[f32], expected: BTreeSet<Vec<u16>>) {
    let bits = decoder.code().symbol_bits();
    let mut expected: Vec<_> = expected.into_iter().collect();
    expected.sort_by(|a, b| oracle::cost(llr, bits, a).total_cmp(&oracle::cost(llr, bits, b)));
    assert_eq!(decoder.candidates_truncated(), expected.len() > MAX_CANDIDATES);
    expected.truncate(MAX_CANDIDATES);
    assert_eq!(candidates(decoder, llr.len() / bits as usize), expected, "{decoder:?}");
}

#[test]
fn chase_lists_the_hard_decode_of_every_test_vector() {
    let mut rng = seeded(1);
    for round in 0..1500 {
        let (code, n) = random_code(&mut rng, 2..=10, 70, 60);
        let (bits, eta) = (code.symbol_bits(), rng.random_range(0..8));
        let llr = noisy_frame(&mut rng, &code, n);
        let erased = if round % 3 == 0 { rng.random_range(0..=code.n() - code.k()) } else { 0 };
        let erasures = positions(&mut rng, n, erased);
        let marks: Vec<_> =
            (0..n).map(|j| if erasures.contains(&j) { Mark::Erased } else { Mark::None }).collect();

        let mut decoder = list_decoder(&code, chase(eta, 1), round % 4 != 0);
        let mut expected = BTreeSet::new();
        for mut vector in oracle::test_vectors(&llr, bits, eta as usize, |j| !erasures.contains(&j)) {
            if decoder.decode_hard(&mut vector, &erasures).unwrap() == Outcome::Decoded {
                expected.insert(vector);
            }
        }
        output_of(n, |word| decoder.decode_soft(SoftBits::one_low(SoftValues::F32(&llr)), &marks, word));
        let mut counted = llr.clone();
        erasures.iter().for_each(|&j| counted[j * bits as usize..][..bits as usize].fill(0.0));
        assert_list(&decoder, &counted, expected);
    }
}

#[test]
fn plain_and_reencoded_variants_give_the_same_list() {
    let mut rng = seeded(2);
    let mut words = 0;
    for round in 0..1500 {
        let (code, n) = random_code(&mut rng, 2..=10, 40, 40);
        let multiplicity = rng.random_range(1..4);
        let algorithm = match round % 3 {
            0 => Algorithm::Chase {
                eta: rng.random_range(0..5),
                multiplicity,
                list_size: multiplicity + rng.random_range(0..4),
            },
            _ => Algorithm::Kv { list_size: rng.random_range(1..10) },
        };
        let llr = noisy_frame(&mut rng, &code, n);
        let [plain, reencoded] = [false, true].map(|reencoding| {
            let mut decoder = list_decoder(&code, algorithm, reencoding);
            (decode(&mut decoder, &llr), candidates(&decoder, n))
        });
        assert_eq!(plain, reencoded, "{code:?} {algorithm:?}");
        assert!(plain.1.iter().all(|word| is_codeword(&code, word)));
        words += plain.1.len();
    }
    assert!(words > 1000, "{words}");
}

#[test]
fn early_exit_keeps_the_likeliest_word() {
    let mut rng = seeded(3);
    let (mut full_work, mut early_work) = (0, 0);
    for round in 0..3000 {
        let (code, n) = random_code(&mut rng, 2..=8, 40, 40);
        let algorithm =
            [chase(8, 1), chase(3, 2), Algorithm::Kv { list_size: 2 + round % 5 }][round as usize % 3];
        let llr = noisy_frame(&mut rng, &code, n);
        let (mut full, mut early) = (list_decoder(&code, algorithm, true), decoder_for(&code, algorithm));
        assert_eq!(decode(&mut early, &llr), decode(&mut full, &llr), "{code:?} {algorithm:?}");
        (full_work, early_work) = (full_work + full.work(), early_work + early.work());
    }
    assert!(early_work < full_work);
}

/// Theorem 1, against a search of all codewords.
#[test]
fn guruswami_sudan_lists_every_word_within_its_radius() {
    let mut rng = seeded(4);
    let mut beyond_half_distance = 0;
    for _ in 0..200 {
        let (code, n) = random_code(&mut rng, 3..=4, 15, 3);
        let (k, m) = (code.message_len(n).unwrap(), rng.random_range(1..5usize));
        let l = m + rng.random_range(0..6);
        let degree = oracle::degree_bound(n * m * (m + 1) / 2, k, l);
        let mut decoder = decoder_for(&code, Algorithm::Gs { multiplicity: m as u32, list_size: l as u32 });
        decoder.set_reencoding(rng.random()).unwrap();
        let codebook = oracle::codebook(&code, n);
        for _ in 0..5 {
            let (sent, places) = (codeword(&mut rng, &code, n), positions(&mut rng, n, n - 1 - degree / m));
            let received = damaged(&mut rng, code.symbol_bits(), &sent, &places);
            let mut word = received.clone();
            assert_eq!(decoder.decode_list(&mut word).unwrap(), Outcome::Decoded);
            let distance = |word: &Vec<u16>| oracle::distance(word, &received);
            let promised: BTreeSet<_> =
                codebook.iter().filter(|word| m * (n - distance(word)) > degree).cloned().collect();
            let list = candidate_set(&decoder, n);
            assert!(
                list.is_superset(&promised)
                    && list.len() <= l
                    && list.iter().all(|word| codebook.contains(word))
            );
            assert_eq!(Some(distance(&word)), codebook.iter().map(distance).min());
            beyond_half_distance += usize::from(2 * places.len() > n - k);
        }
    }
    assert!(beyond_half_distance > 100);
}

/// Theorem 3, against a search of all codewords; and each kind of input leads to the same matrix.
#[test]
fn koetter_vardy_lists_every_word_of_high_enough_score() {
    let mut rng = seeded(5);
    let mut promised_words = 0;
    for _ in 0..600 {
        let (code, n) = random_code(&mut rng, 2..=4, 15, 3);
        let (k, bits, l) = (code.message_len(n).unwrap(), code.symbol_bits(), rng.random_range(2..12u8));
        // Weak values keep the probabilities from rounding to a tie at 1.
        let llr: Vec<f32> = noisy_frame(&mut rng, &code, n).iter().map(|value| value / 3.0).collect();
        let p = oracle::probabilities(&llr, bits);
        let matrix = oracle::multiplicities(&p, 1 << bits, l);
        let degree = oracle::degree_bound(
            matrix.iter().map(|&m| usize::from(m) * usize::from(m + 1) / 2).sum(),
            k,
            l.into(),
        );
        let score = |word: &[u16]| -> usize {
            word.iter().enumerate().map(|(j, &s)| usize::from(matrix[(j << bits) + usize::from(s)])).sum()
        };
        let promised: BTreeSet<_> =
            oracle::codebook(&code, n).into_iter().filter(|word| score(word) > degree).collect();

        let mut decoder = list_decoder(&code, Algorithm::Kv { list_size: l.into() }, rng.random());
        let best = output_of(n, |word| decoder.decode_multiplicities(&matrix, word));
        let list = candidate_set(&decoder, n);
        assert!(list.is_superset(&promised) && list.iter().all(|word| is_codeword(&code, word)));
        assert_eq!(best.map(|word| score(&word)), list.iter().map(|word| score(word)).max());
        promised_words += promised.len();

        decode(&mut decoder, &llr);
        assert_list(&decoder, &llr, list.clone());
        let unnormalised: Vec<f32> =
            p.iter().enumerate().map(|(index, p)| p * (1 + (index >> bits)) as f32).collect();
        output_of(n, |word| decoder.decode_probabilities(&unnormalised, &[], word));
        assert_list(&decoder, &llr, list);
    }
    assert!(promised_words > 300);
}

#[test]
fn multiplicity_five_corrects_eighteen_errors_in_63_31() {
    let (mut rng, code) = (seeded(6), Code::named("rs-63-31").unwrap());
    for reencoding in [false, true] {
        let mut decoder = list_decoder(&code, Algorithm::Gs { multiplicity: 5, list_size: 0 }, reencoding);
        for _ in 0..25 {
            let (sent, places) = (codeword(&mut rng, &code, 63), positions(&mut rng, 63, 18));
            let mut word = damaged(&mut rng, 6, &sent, &places);
            assert_eq!(decoder.decode_list(&mut word).unwrap(), Outcome::Decoded);
            assert_eq!((word, decoder.corrected()), (sent, 18));
        }
    }
}

#[test]
fn eta_is_clamped_to_the_frame_and_may_pass_the_parity() {
    let (mut rng, code) = (seeded(7), Code::named("rs-7-3").unwrap());
    for multiplicity in [1, 2] {
        let llr = noise(&mut rng, 21, 1.0);
        let [all, more] = [7, 24].map(|eta| {
            let mut decoder = list_decoder(&code, chase(eta, multiplicity), true);
            decode(&mut decoder, &llr);
            candidates(&decoder, 7)
        });
        assert!(all.len() > 4);
        assert_eq!(all, more);
    }
}

#[test]
fn threads_do_not_change_a_chase_result() {
    let (mut rng, code) = (seeded(8), Code::named("rs-31-15").unwrap());
    for (early_exit, threads) in [(false, 2), (true, 2), (true, 3), (false, 7)] {
        let mut decoders = [1, threads].map(|threads| {
            let mut decoder = decoder_for(&code, chase(5, 2));
            decoder.set_early_exit(early_exit);
            decoder.set_threads(threads).unwrap();
            decoder
        });
        for _ in 0..40 {
            let n = rng.random_range(17..=31);
            let llr = noisy_frame(&mut rng, &code, n);
            let [one, many] = decoders.each_mut().map(|decoder| {
                (decode(decoder, &llr), candidates(decoder, n), decoder.work(), decoder.error_probability())
            });
            assert_eq!(one, many);
        }
    }
}
