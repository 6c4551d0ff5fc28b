//! Encoding and hard decoding, in every layout and at every length.

use asd::{Algorithm, Code, CodeParams, Decoder, Outcome};
use rand::RngExt;

use crate::oracle::{self, Gf};
use crate::support::*;

#[test]
fn systematic_encoding_is_division_by_the_generator() {
    let mut rng = seeded(10);
    for _ in 0..400 {
        let params = random_params(&mut rng, 2..=16, 330, 330);
        let (code, k) = (Code::new(&params).unwrap(), rng.random_range(1..=params.k));
        let message = symbols(&mut rng, params.symbol_bits, k);
        let (mut word, mut read) = (vec![0; code.codeword_len(k).unwrap()], vec![0; k]);
        code.encode(&message, &mut word).unwrap();
        assert_eq!(word, oracle::encode(&params, &message), "{params:?}");
        code.extract_message(&word, &mut read).unwrap();
        assert_eq!(read, message);
        if params.symbol_bits <= 8 {
            let mut bytes = vec![0u8; word.len()];
            code.encode(&message.iter().map(|&symbol| symbol as u8).collect::<Vec<_>>(), &mut bytes).unwrap();
            assert!(bytes.iter().map(|&byte| u16::from(byte)).eq(word));
        }
    }
}

#[test]
fn an_evaluation_codeword_is_the_message_polynomial_at_the_locators() {
    let mut rng = seeded(11);
    for _ in 0..200 {
        let CodeParams { symbol_bits: bits, field_poly: poly, n, k, .. } =
            random_params(&mut rng, 2..=16, 80, 80);
        let locators: Vec<u16> =
            positions(&mut rng, (1 << bits) - 1, n).iter().map(|&index| index as u16 + 1).collect();
        let (code, cut) = (Code::evaluation(bits, poly, &locators, k).unwrap(), rng.random_range(0..k));
        let message = symbols(&mut rng, bits, k - cut);
        let (mut word, mut read) = (vec![0; n - cut], vec![0; k - cut]);
        code.encode(&message, &mut word).unwrap();
        assert!(
            locators
                .iter()
                .zip(&word)
                .all(|(&x, &value)| Gf { bits, poly }.evaluate(message.iter().rev(), x) == value)
        );
        code.extract_message(&word, &mut read).unwrap();
        assert_eq!(read, message);
    }
}

#[test]
fn hard_decoding_restores_exactly_when_twice_the_errors_and_the_erasures_fit() {
    let mut rng = seeded(12);
    for _ in 0..400 {
        let (code, n) = random_code(&mut rng, 2..=16, 300, 300);
        let (bits, parity) = (code.symbol_bits(), code.n() - code.k());
        let mut decoder = decoder_for(&code, Algorithm::Hard);
        for _ in 0..8 {
            let erased = if rng.random() { 0 } else { rng.random_range(0..=parity + 1) };
            let radius = parity.saturating_sub(erased) / 2;
            let errors =
                [radius, radius + 1, rng.random_range(0..=radius)][rng.random_range(0..3)].min(n - erased);
            let (sent, places) = (codeword(&mut rng, &code, n), positions(&mut rng, n, erased + errors));
            let intact = rng.random_range(0..=erased);
            let received = damaged(&mut rng, bits, &sent, &places[intact..]);
            let mut word = received.clone();
            let outcome = decoder.decode_hard(&mut word, &places[..erased]).unwrap();
            assert_eq!(
                outcome == Outcome::Decoded && word == sent,
                2 * errors + erased <= parity,
                "{code:?}"
            );
            let changed: Vec<usize> = (0..n).filter(|&j| word[j] != received[j]).collect();
            assert_eq!(decoder.corrected_positions().collect::<Vec<_>>(), changed);
            let unerased = changed.iter().filter(|j| !places[..erased].contains(j)).count();
            match outcome {
                Outcome::Decoded => assert!(is_codeword(&code, &word) && 2 * unerased + erased <= parity),
                Outcome::Uncorrectable => assert_eq!(word, received),
            }
        }
    }
}

#[test]
fn on_garbage_success_means_a_codeword_within_the_promised_radius() {
    let mut rng = seeded(13);
    let (mut successes, mut failures) = (0, 0);
    for round in 0..2000 {
        let (code, n) = random_code(&mut rng, 2..=9, 16, 12);
        let (bits, radius) = (code.symbol_bits(), (code.n() - code.k()) / 2);
        let (algorithm, reach) = [
            (Algorithm::Hard, radius),
            (chase(4, 1), radius + 4),
            (chase(2, 2), n),
            (Algorithm::Kv { list_size: 5 }, n),
            (Algorithm::Auto, n),
        ][round % 5];
        let mut llr = noise(&mut rng, n * bits as usize, [1e-42, 1e-3, 1.0, 1e3, 1e38][round / 5 % 5]);
        for place in positions(&mut rng, llr.len(), round % 4) {
            llr[place] = [0.0, -0.0, f32::INFINITY, f32::NEG_INFINITY][place % 4];
        }
        let mut decoder = decoder_for(&code, algorithm);
        let Some(word) = decode(&mut decoder, &llr) else {
            assert_eq!((decoder.corrected(), decoder.error_probability(), decoder.stage()), (0, 1.0, None));
            failures += 1;
            continue;
        };
        assert!(is_codeword(&code, &word) && decoder.corrected() <= reach);
        assert_eq!(decoder.corrected(), oracle::distance(&word, &oracle::hard_decisions(&llr, bits)));
        assert!((0.0..=1.0).contains(&decoder.error_probability()));
        successes += 1;
    }
    assert!(successes > 300 && failures > 300);
}

#[test]
fn a_shorter_frame_decodes_as_in_a_code_of_that_length() {
    let mut rng = seeded(14);
    for round in 0..200 {
        let params = random_params(&mut rng, 3..=9, 40, 30);
        let algorithm =
            [Algorithm::Auto, chase(5, 1), chase(1, 3), Algorithm::Kv { list_size: 5 }][round % 4];
        let mut long = list_decoder(&Code::new(&params).unwrap(), algorithm, round % 3 != 0);
        for _ in 0..3 {
            let (mut short, cut) = (params, rng.random_range(0..params.k));
            (short.n, short.k) = (params.n - cut, params.k - cut);
            let code = Code::new(&short).unwrap();
            let sent = codeword(&mut rng, &code, code.n());
            let llr = awgn(&mut rng, &code, &sent, 3.0);
            let [a, b] = [&mut long, &mut list_decoder(&code, algorithm, round % 3 != 0)].map(|decoder| {
                (decode(decoder, &llr), candidates(decoder, code.n()), decoder.error_probability())
            });
            assert_eq!(a, b);
        }
    }
}

#[test]
fn a_code_too_long_for_the_lagrange_table_decodes_with_every_algorithm() {
    let (mut rng, code) = (seeded(15), Code::named("rs-2550-2534").unwrap());
    let sent = codeword(&mut rng, &code, 2550);
    let mut llr = clean_llr(&sent, 12, 9.0);
    positions(&mut rng, 2550, 9).iter().for_each(|j| llr[12 * j] *= -0.01);
    for algorithm in [Algorithm::Auto, chase(2, 1), chase(1, 2), Algorithm::Kv { list_size: 4 }] {
        for reencoding in [false, true] {
            assert_eq!(decode(&mut list_decoder(&code, algorithm, reencoding), &llr).as_ref(), Some(&sent));
        }
    }
}

#[test]
fn names_ignore_case_and_plain_codes_take_the_smallest_field() {
    let describe =
        |name: &str| Code::named(name).map(|code| (code.n(), code.k(), code.symbol_bits())).unwrap();
    for name in Code::names() {
        assert_eq!(describe(name), describe(&name.to_uppercase()));
    }
    assert_eq!(describe("CCSDS-223"), (255, 223, 8));
    assert_eq!(describe("RS-256-200"), (256, 200, 9));
    for bits in 2..=16 {
        let n = (1 << bits) - 1;
        assert_eq!(describe(&format!("rs-{n}-{}", n - 2)), (n, n - 2, bits));
    }
}

/// The standards that the published codewords do not cover.
#[test]
fn named_codes_have_their_standards_parameters() {
    let mut rng = seeded(16);
    let mut dual = CodeParams::new(8, 0x187, 120, 11, 255, 239);
    dual.layout.dual_basis = true;
    for (name, params) in [
        ("ccsds-239", dual),
        ("ccsds-239-conventional", CodeParams::new(8, 0x187, 120, 11, 255, 239)),
        ("dvb", CodeParams::new(8, 0x11d, 0, 1, 204, 188)),
        ("atsc", CodeParams::new(8, 0x11d, 0, 1, 207, 187)),
        ("il2p-4", CodeParams::new(8, 0x11d, 0, 1, 255, 251)),
        ("il2p-6", CodeParams::new(8, 0x11d, 0, 1, 255, 249)),
        ("il2p-8", CodeParams::new(8, 0x11d, 0, 1, 255, 247)),
        ("uat-uplink", CodeParams::new(8, 0x187, 120, 1, 92, 72)),
        ("rs-255-239", CodeParams::new(8, 0x11d, 1, 1, 255, 239)),
    ] {
        let code = Code::named(name).unwrap();
        let word = codeword(&mut rng, &code, code.n());
        assert_eq!(word, oracle::encode(&params, &word[..code.k()]), "{name}");
    }
}

#[test]
fn vdl2_sends_less_parity_with_short_messages() {
    let (mut rng, code) = (seeded(17), Code::named("vdl2").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    for n in 0..=256 {
        let parity = match n {
            5..=32 => 2,
            35..=71 => 4,
            74..=255 => 6,
            _ => {
                let message = code.message_len(n).unwrap_err().to_string();
                assert_eq!(
                    message,
                    format!("n is {n}, but this code allows 5 to 32, or 35 to 71, or 74 to 255")
                );
                continue;
            }
        };
        assert_eq!((code.message_len(n), code.codeword_len(n - parity)), (Ok(n - parity), Ok(n)));
        let mut params = CodeParams::new(8, 0x187, 120, 1, 255, 249);
        (params.layout.zeros_before_parity, params.layout.punctured) = (true, 6 - parity);
        let (sent, places) = (codeword(&mut rng, &code, n), positions(&mut rng, n, parity / 2));
        assert_eq!(sent, oracle::encode(&params, &sent[..n - parity]));
        let llr = clean_llr(&damaged(&mut rng, 8, &sent, &places), 8, 1.0);
        assert_eq!(decode(&mut decoder, &llr), Some(sent));
    }
}
