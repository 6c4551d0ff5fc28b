//! Bad input gets a message that names the argument, and changes nothing.

use asd::{Algorithm, BestTwo, Check, Code, CodeParams, Decoder, Mark, SoftBits, SoftValues, WordResult};

use crate::support::*;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: asd::Result<T>, start: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn codes_refuse_bad_parameters() {
    let new = |bits, poly, first_root, root_step, n, k| {
        Code::new(&CodeParams::new(bits, poly, first_root, root_step, n, k))
    };
    assert_refused(new(1, 0x3, 0, 1, 2, 1), "symbol_bits is 1,");
    assert_refused(new(40, 0x11d, 0, 1, 9, 5), "symbol_bits is 40,");
    for poly in [0, 0x1d, 0x100, 0x11c, 0x101, 0x211] {
        assert_refused(new(8, poly, 0, 1, 9, 5), "field_poly is");
    }
    assert_refused(new(8, 0x11d, 256, 1, 9, 5), "first_root is 256,");
    assert_refused(new(8, 0x11d, 0, 0, 9, 5), "root_step is 0,");
    assert_refused(new(8, 0x11d, 0, 5, 9, 5), "root_step is 5, but must be coprime");
    assert_refused(new(8, 0x11d, 0, 1, 9, 0), "k is 0,");
    assert_refused(new(8, 0x11d, 0, 1, 9, 9), "k is 9,");
    assert_refused(new(8, 0x11d, 0, 1, usize::MAX, 9), "n is");
    assert_refused(new(16, 0x1100b, 0, 1, 65535, 30000), "n - k is 35535, which needs more memory");
    let mut params = CodeParams::new(6, 0x43, 0, 1, 63, 59);
    params.layout.punctured = 4;
    assert_refused(Code::new(&params), "punctured is 4,");
    (params.layout.punctured, params.layout.dual_basis) = (0, true);
    assert_refused(Code::new(&params), "symbol_bits is 6, but must be 8");
    assert_refused(Code::evaluation(4, 0x13, &[1, 2, 3, 2], 2), "locators[3] is 2,");
    assert_refused(Code::evaluation(4, 0x13, &[1, 0, 3], 2), "locators[1] is 0,");
    assert_refused(Code::evaluation(4, 0x13, &[1, 2, 16], 2), "locators[2] is 16,");
    assert_refused(Code::named("rs-70000-9"), "n is 70000,");
    assert_refused(Code::named("rs-9-12"), "k is 12,");
}

#[test]
fn an_unknown_name_gets_the_nearest_ones() {
    for (name, nearest) in [
        ("CCSDS223", "ccsds-223"),
        ("dab+", "dab-plus"),
        ("fx25", "fx25-16"),
        ("jt-65", "jt65"),
        ("DVB-T", "dvb"),
    ] {
        let message = Code::named(name).unwrap_err().to_string();
        assert!(
            message.contains(name) && message.contains(&format!("the nearest are {nearest}")),
            "{message}"
        );
    }
    assert!(Code::named(&"é".repeat(100_000)).unwrap_err().to_string().len() < 300);
}

#[test]
fn encoding_refuses_bad_input_and_writes_nothing() {
    let (code, mut word) = (Code::named("rs-15-11").unwrap(), [9u8; 30]);
    assert_refused(code.encode(&[0; 10], &mut word[..15]), "k is 10, but must be 11");
    assert_refused(code.encode(&[0; 12], &mut word[..16]), "n is 16, but this code allows 5 to 15");
    assert_refused(code.encode(&[], &mut word[..4]), "n is 4,");
    assert_refused(code.encode(&[0, 16], &mut word[..6]), "message[1] is 16, but must be at most 15");
    assert_refused(code.encode_interleaved(&[0; 22], &mut word, 0), "depth is 0,");
    assert_refused(code.encode_interleaved(&[0; 22], &mut word, 4), "frame_len is 30,");
    assert_refused(code.extract_message(&[0; 15], &mut word[..12]), "k is 12,");
    assert_refused(Code::named("kp4").unwrap().encode(&[0u8], &mut [0; 31]), "message holds bytes");
    assert_eq!(word, [9; 30]);
}

#[test]
fn a_refused_call_leaves_the_decoder_and_the_buffers_alone() {
    let (mut rng, code) = (seeded(80), Code::named("rs-15-11").unwrap());
    let mut decoder = list_decoder(&code, chase(6, 1), true);
    let good = noise(&mut rng, 60, 1.0);
    let state = |decoder: &Decoder| {
        let positions: Vec<_> = decoder.corrected_positions().collect();
        (
            format!("{decoder:?}"),
            positions,
            decoder.error_probability(),
            decoder.stage(),
            decoder.work(),
            candidates(decoder, 15),
        )
    };
    let word = decode(&mut decoder, &good).unwrap();
    let before = state(&decoder);

    let (mut out, mut results) = ([9u8; 30], [WordResult::default(); 2]);
    let mut llr = [1.0; 120];
    llr[59] = f32::NAN;
    let bits = |values| SoftBits::one_low(SoftValues::F32(values));
    assert_refused(decoder.decode_llr(&llr[..60], &mut out[..15]), "llr[59] is NaN");
    assert_refused(decoder.decode_llr(&llr[20..60], &mut out[..10]), "llr[39] is NaN");
    assert_refused(decoder.decode_llr(&llr[..59], &mut out[..15]), "llr_count is 59, but must be 60");
    assert_refused(decoder.decode_llr(&llr[..64], &mut out[..16]), "n is 16,");
    assert_refused(decoder.decode_soft(bits(&good), &[Mark::None], &mut out[..15]), "mark_count is 1,");
    let late = [&[1.0; 60][..], &llr[..60]].concat();
    assert_refused(
        decoder.decode_soft_interleaved(bits(&late), &[], &mut out, &mut results),
        "values[119] is NaN",
    );
    assert_refused(decoder.decode_soft_batch(bits(&late), &mut out, &mut results, 2), "values[119] is NaN");
    assert_refused(decoder.decode_hard_batch(&mut out, &mut results, 0), "threads is 0,");
    assert_refused(decoder.decode_hard_batch(&mut out, &mut results[..1], 1), "n is 30,");
    assert_refused(decoder.decode_hard_interleaved(&mut out, &[30], &mut results), "erasures[0] is 30,");
    assert_refused(decoder.decode_hard(&mut out[..15], &[3, 15]), "erasures[1] is 15,");
    assert_refused(decoder.decode_hard(&mut out[..4], &[]), "n is 4,");
    assert_refused(decoder.decode_hard(&mut [0, 0, 0, 0, 16u16], &[]), "word[4] is 16,");
    for bad in [-0.5, f32::NAN, f32::INFINITY] {
        let mut p = [0.1; 240];
        p[200] = bad;
        assert_refused(decoder.decode_probabilities(&p, &[], &mut out[..15]), "p[200] is");
        let input =
            BestTwo { best: &[0; 15], best_weight: &p[..15], second: &[1; 15], second_weight: &p[200..215] };
        assert_refused(decoder.decode_best_two(input, &[], &mut out[..15]), "second_weight[0] is");
    }
    assert_refused(decoder.decode_probabilities(&[0.1; 239], &[], &mut out[..15]), "p_count is 239,");
    assert_refused(decoder.decode_multiplicities(&[0; 240], &mut out[..15]), "multiplicities can only");
    assert_refused(decoder.decode_list(&mut out[..15]), "word can only");
    assert_refused(decoder.candidate(99, &mut out[..15]), "index is 99,");
    assert_refused(decoder.candidate(0, &mut out[..14]), "n is 14,");

    assert_refused(decoder.set_algorithm(chase(25, 1)), "eta is 25,");
    assert_refused(decoder.set_algorithm(chase(2, 0)), "multiplicity is 0,");
    assert_refused(decoder.set_algorithm(Algorithm::Gs { multiplicity: 3, list_size: 2 }), "list_size is 2,");
    assert_refused(decoder.set_algorithm(Algorithm::Kv { list_size: 0 }), "list_size is 0,");
    assert_refused(decoder.set_algorithm(Algorithm::Kv { list_size: 65 }), "list_size is 65,");
    assert_refused(decoder.set_effort(5), "effort is 5,");
    assert_refused(decoder.set_threads(257), "threads is 257,");
    for limit in [-0.1, 1.5, f64::NAN] {
        assert_refused(decoder.set_error_limit(Some(limit)), "limit is");
    }
    assert_eq!((out, results, state(&decoder)), ([9; 30], [WordResult::default(); 2], before));
    assert_eq!(decode(&mut decoder, &good), Some(word));
}

#[test]
fn wide_codes_refuse_bytes_and_settings_past_the_memory_limit() {
    let mut decoder = decoder_for(&Code::named("rs-9000-8990").unwrap(), Algorithm::Kv { list_size: 2 });
    assert_refused(
        decoder.set_algorithm(Algorithm::Kv { list_size: 64 }),
        "list_size is 64, which needs more memory",
    );
    assert_refused(decoder.set_algorithm(chase(1, 60)), "multiplicity is 60, which needs more memory");
    assert_refused(decoder.decode_hard(&mut [0u8; 11], &[]), "word holds bytes");
    assert_refused(decoder.decode_llr(&[1.0; 154], &mut [0u8; 11]), "codeword holds bytes");
    assert_refused(
        decoder.set_check(Some(Check::Bytes(Box::new(|_| true)))),
        "the check's codeword holds bytes",
    );
    let mut matrix = vec![0; 11 << 14];
    matrix[(3 << 14) + 5..][..3].fill(1);
    assert_refused(
        decoder.decode_multiplicities(&matrix, &mut [0u16; 11]),
        "the sum of multiplicities at position[3] is 3,",
    );
}
