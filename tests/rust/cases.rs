//! Inputs that other Reed-Solomon libraries got wrong, through the hard and the soft calls.

use asd::{Algorithm, Code, CodeParams, Decoder, Mark, Outcome, SoftBits, SoftValues};

use crate::support::*;

const T: &str = "00 01 02 03 04 05 06 07 08 09 f0 9f 84 ea";

fn code(n: usize, k: usize) -> Code {
    Code::new(&CodeParams::new(8, 0x11d, 0, 1, n, k)).unwrap()
}

/// The restored word and the changed positions. Every decoder must agree, at no more than its hard radius.
fn restore(code: &Code, received: &[u16], erasures: &[usize]) -> Option<(Vec<u16>, Vec<usize>)> {
    let (mut decoder, mut word) = (Decoder::new(code).unwrap(), received.to_vec());
    let outcome = decoder.decode_hard(&mut word, erasures).unwrap();
    assert!(outcome == Outcome::Decoded || word == received);
    let hard = (outcome == Outcome::Decoded).then(|| (word, decoder.corrected_positions().collect()));

    let llr = clean_llr(received, 8, 10.0);
    let marks: Vec<_> =
        (0..received.len()).map(|j| if erasures.contains(&j) { Mark::Erased } else { Mark::None }).collect();
    for algorithm in
        [Algorithm::Hard, Algorithm::Auto, chase(0, 1), chase(0, 2), Algorithm::Kv { list_size: 6 }]
    {
        decoder.set_algorithm(algorithm).unwrap();
        let soft = output_of(received.len(), |word| {
            decoder.decode_soft(SoftBits::one_low(SoftValues::F32(&llr)), &marks, word)
        });
        assert_eq!(soft.map(|word| (word, decoder.corrected_positions().collect())), hard, "{algorithm:?}");
    }
    hard
}

/// T with `damage`, restored with exactly those positions reported.
fn assert_t_restored(damage: &[usize], erasures: &[usize]) {
    let received = damaged(&mut seeded(20), 8, &hex(T), damage);
    for code in [code(14, 10), code(255, 251)] {
        assert_eq!(restore(&code, &received, erasures), Some((hex(T), damage.to_vec())));
    }
}

fn zeros_then(count: usize, tail: &str) -> Vec<u16> {
    [vec![0; count], hex(tail)].concat()
}

#[test]
fn erasure_positions_index_the_shortened_buffer() {
    assert_t_restored(&[0, 1, 2, 3], &[0, 1, 2, 3]);
}

#[test]
fn a_non_codeword_is_no_success() {
    assert_eq!(restore(&code(255, 253), &zeros_then(253, "01 02"), &[]), None);
}

#[test]
fn intact_erasures_are_not_corrections() {
    assert_t_restored(&[5], &[0, 1]);
}

#[test]
fn the_shortened_part_is_never_corrected() {
    for code in [code(14, 10), code(255, 251)] {
        assert_eq!(restore(&code, &zeros_then(10, "36 2f 7d 65"), &[]), None);
    }
}

#[test]
fn zeros_after_the_message_are_never_corrected() {
    let word = zeros_then(32, "53 6e 95 92 47 66 d3 49 5e f1 c7 99 5a bd ba 0b");
    assert_eq!(restore(&Code::named("fx25-16").unwrap(), &word, &[]), None);
}

#[test]
fn parity_and_position_zero_are_repaired_and_reported() {
    assert_t_restored(&[0, 12], &[]);
}

#[test]
fn odd_parity_stops_at_its_radius() {
    assert_eq!(restore(&Code::named("dmr").unwrap(), &[hex("01 01"), vec![0; 10]].concat(), &[]), None);
}

#[test]
fn a_position_may_be_erased_twice() {
    assert_t_restored(&[3], &[3, 3]);
    assert_t_restored(&[3], &[3; 40]);
}

#[test]
fn all_the_parity_can_go_on_erasures_and_no_more() {
    assert_t_restored(&[1, 4, 9, 13], &[13, 1, 9, 4]);
    let places = [1, 4, 6, 9, 13];
    assert_eq!(restore(&code(14, 10), &damaged(&mut seeded(21), 8, &hex(T), &places), &places), None);
}

#[test]
fn a_length_past_the_field_is_refused() {
    let error = Code::new(&CodeParams::new(8, 0x11d, 0, 1, 256, 200)).unwrap_err();
    assert_eq!(error.to_string(), "n is 256, but must be from 2 to 255");
}

#[test]
fn a_polynomial_that_is_not_primitive_is_refused() {
    let error = Code::new(&CodeParams::new(8, 0x11b, 0, 1, 255, 239)).unwrap_err();
    assert_eq!(error.to_string(), "field_poly is 0x11b, but must be a primitive polynomial of degree 8");
}

#[test]
fn codes_on_two_threads_share_nothing() {
    let exercise = |name: &str| {
        let mut rng = seeded(22);
        for _ in 0..20 {
            let code = Code::named(name).unwrap();
            let (sent, places) = (codeword(&mut rng, &code, code.n()), positions(&mut rng, code.n(), 8));
            let llr =
                clean_llr(&damaged(&mut rng, code.symbol_bits(), &sent, &places), code.symbol_bits(), 1.0);
            assert_eq!(decode(&mut Decoder::new(&code).unwrap(), &llr), Some(sent));
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| exercise("dvb"));
        scope.spawn(|| exercise("kp4"));
    });
}

#[test]
fn the_default_decoder_does_not_decode_noise() {
    let (mut rng, mut decoder) = (seeded(23), Decoder::new(&code(255, 239)).unwrap());
    let accepted = (0..1000).filter(|round| {
        decode(&mut decoder, &noise(&mut rng, 2040, [0.02, 1.0, 8.0, 300.0][round % 4])).is_some()
    });
    assert!(accepted.count() <= 1);
}
