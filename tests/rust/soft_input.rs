//! Every form of soft input means the same thing.

use asd::{Algorithm, BestTwo, Code, Decoder, Mark, SoftBits, SoftValues};
use rand::RngExt;

use crate::default_decoder::fsk;
use crate::oracle;
use crate::support::*;

fn algorithms() -> [Algorithm; 5] {
    [Algorithm::Auto, Algorithm::Hard, chase(6, 1), chase(2, 2), Algorithm::Kv { list_size: 6 }]
}

#[test]
fn formats_signs_and_bit_orders_agree() {
    let mut rng = seeded(60);
    let mut decoded = 0;
    for round in 0..150 {
        let (code, n) = random_code(&mut rng, 2..=12, 40, 40);
        let sent = codeword(&mut rng, &code, n);
        let llr = awgn(&mut rng, &code, &sent, 5.0);
        // Not KV, which takes floats at face value and estimates the scale of bytes.
        let mut decoder = decoder_for(&code, algorithms()[round % 4]);
        for (one_high, lsb_first) in [(false, false), (true, false), (false, true), (true, true)] {
            // Bits of one symbol that tie are taken in the order sent, so keep their magnitudes apart.
            let mut signed: Vec<i8> = Vec::new();
            for symbol in llr.chunks(code.symbol_bits() as usize) {
                let start = signed.len();
                for value in symbol {
                    let level = ((6.0 * value.abs()).min(100.0) as i8..)
                        .find(|&level| signed[start..].iter().all(|other| other.abs() != level));
                    signed.push(level.unwrap() * value.signum() as i8);
                }
            }
            let plain: Vec<f32> = signed.iter().map(|&value| f32::from(value)).collect();
            let halves: Vec<f32> = plain.iter().map(|value| value + 0.5f32.copysign(*value)).collect();
            let convert = |values: &[f32]| -> Vec<f32> {
                let mut values: Vec<f32> =
                    values.iter().map(|value| if one_high { -value } else { *value }).collect();
                values
                    .chunks_mut(code.symbol_bits() as usize)
                    .filter(|_| lsb_first)
                    .for_each(|symbol| symbol.reverse());
                values
            };
            let floats = convert(&plain);
            let bytes: Vec<i8> = floats.iter().map(|&value| value as i8).collect();
            let offset: Vec<u8> = convert(&halves).iter().map(|value| (value + 127.5) as u8).collect();
            for (values, meaning) in [
                (SoftValues::F32(&floats), &plain),
                (SoftValues::I8(&bytes), &plain),
                (SoftValues::U8(&offset), &halves),
            ] {
                let bits = if one_high { SoftBits::one_high(values) } else { SoftBits::one_low(values) };
                let word = output_of(n, |word| decoder.decode_soft(bits.lsb_first(lsb_first), &[], word));
                assert_eq!(word, decode(&mut decoder, meaning), "{decoder:?}");
                decoded += usize::from(word.is_some());
            }
        }
    }
    assert!(decoded > 900);
}

#[test]
fn probabilities_give_chase_the_list_that_llrs_do() {
    let mut rng = seeded(61);
    for _ in 0..200 {
        let (code, n) = random_code(&mut rng, 2..=6, 30, 25);
        let sent = codeword(&mut rng, &code, n);
        let llr = awgn(&mut rng, &code, &sent, 1.0);
        let mut decoder = list_decoder(&code, chase(5, 1), true);
        let from_llr = (decode(&mut decoder, &llr), candidates(&decoder, n));
        let probability = decoder.error_probability();
        let p = oracle::probabilities(&llr, code.symbol_bits());
        assert_eq!(
            (output_of(n, |word| decoder.decode_probabilities(&p, &[], word)), candidates(&decoder, n)),
            from_llr
        );
        assert!((decoder.error_probability() / probability).ln().abs() < 0.3);
    }
}

#[test]
fn tied_and_zero_probabilities_decode() {
    let (mut rng, code) = (seeded(62), Code::named("rs-15-7").unwrap());
    let sent = codeword(&mut rng, &code, 15);
    let mut p = vec![0.0; 15 * 16];
    for (j, &symbol) in damaged(&mut rng, 4, &sent, &[2]).iter().enumerate() {
        p[16 * j + usize::from(symbol)] = 1e-41;
    }
    p[..16].fill(0.0);
    p[16..32].fill(f32::MAX);
    for algorithm in algorithms() {
        let mut decoder = decoder_for(&code, algorithm);
        assert_eq!(
            output_of(15, |word| decoder.decode_probabilities(&p, &[], word)).as_ref(),
            Some(&sent),
            "{algorithm:?}"
        );
    }
}

#[test]
fn the_best_two_symbols_beat_hard_decoding_in_either_order_and_any_scale() {
    let code = Code::named("jt65").unwrap();
    for (swapped, normalised) in [(false, true), (true, true), (false, false)] {
        let recovered = [Algorithm::Hard, chase(8, 1), Algorithm::Kv { list_size: 8 }, Algorithm::Auto].map(
            |algorithm| {
                let (mut rng, mut decoder) = (seeded(63), decoder_for(&code, algorithm));
                let mut recovers = || {
                    let sent = codeword(&mut rng, &code, 63);
                    let (mut symbols, mut weights) = ([vec![], vec![]], [vec![], vec![]]);
                    for column in fsk(&mut rng, &sent, 6.5).chunks(64) {
                        let mut order: Vec<u16> = (0..64).collect();
                        order.sort_by(|&a, &b| column[usize::from(b)].total_cmp(&column[usize::from(a)]));
                        for rank in 0..2 {
                            symbols[rank ^ usize::from(swapped)].push(order[rank]);
                            weights[rank ^ usize::from(swapped)].push(
                                column[usize::from(order[rank])]
                                    / if normalised { column.iter().sum() } else { 1.0 },
                            );
                        }
                    }
                    let input = BestTwo {
                        best: &symbols[0],
                        best_weight: &weights[0],
                        second: &symbols[1],
                        second_weight: &weights[1],
                    };
                    output_of(63, |word| decoder.decode_best_two(input, &[], word)) == Some(sent)
                };
                (0..40).filter(|_| recovers()).count()
            },
        );
        assert!(
            recovered[0] < recovered[1] && recovered[0] < 20 && recovered[2] >= 37 && recovered[3] >= 39,
            "{recovered:?}"
        );
    }
}

#[test]
fn with_no_second_symbol_the_best_ones_weight_still_counts() {
    let (mut rng, code) = (seeded(65), Code::named("jt65").unwrap());
    let (sent, places) = (codeword(&mut rng, &code, 63), positions(&mut rng, 63, 31));
    let best = damaged(&mut rng, 6, &sent, &places);
    let weights: Vec<f32> = (0..63).map(|j| if places.contains(&j) { 0.1 } else { 0.9 }).collect();
    for (second, second_weight) in [(&best, 0.0), (&best, 0.5), (&vec![0; 63], 0.0)] {
        let input =
            BestTwo { best: &best, best_weight: &weights, second, second_weight: &[second_weight; 63] };
        let mut decoder = Decoder::new(&code).unwrap();
        assert_eq!(output_of(63, |word| decoder.decode_best_two(input, &[], word)).as_ref(), Some(&sent));
    }
}

#[test]
fn kv_finds_the_scale_of_eight_bit_values() {
    let (mut rng, code) = (seeded(66), Code::named("rs-63-31").unwrap());
    let mut decoder = decoder_for(&code, Algorithm::Kv { list_size: 8 });
    let mut is_lost = || {
        let sent = codeword(&mut rng, &code, 63);
        let values: Vec<i8> =
            awgn(&mut rng, &code, &sent, 5.0).iter().map(|llr| (8.0 * llr).round() as i8).collect();
        output_of(63, |word| decoder.decode_soft(SoftBits::one_low(SoftValues::I8(&values)), &[], word))
            != Some(sent)
    };
    // Hard decoding loses about 80.
    assert!((0..500).filter(|_| is_lost()).count() <= 6);
}

#[test]
fn erased_symbols_are_ignored_and_known_ones_never_change() {
    let (mut rng, code) = (seeded(64), Code::named("rs-31-21").unwrap());
    for algorithm in algorithms() {
        let mut decoder = decoder_for(&code, algorithm);
        let both = |decoder: &mut Decoder, llr: &[f32], marks: &[Mark]| {
            let word = output_of(31, |word| {
                decoder.decode_soft(SoftBits::one_low(SoftValues::F32(llr)), marks, word)
            });
            let p = oracle::probabilities(llr, 5);
            assert_eq!(output_of(31, |word| decoder.decode_probabilities(&p, marks, word)), word);
            word
        };
        let (sent, places) = (codeword(&mut rng, &code, 31), positions(&mut rng, 31, 9));
        let llr = clean_llr(&damaged(&mut rng, 5, &sent, &places), 5, 9.0);
        let mut marks = [Mark::None; 31];
        places[1..].iter().for_each(|&j| marks[j] = Mark::Erased);
        assert_eq!(both(&mut decoder, &llr, &marks).as_ref(), Some(&sent), "{algorithm:?}");

        let mut llr = clean_llr(&sent, 5, 9.0);
        let wrong = rng.random_range(0..31);
        llr[5 * wrong] *= -0.01;
        let mut marks = [Mark::None; 31];
        marks[(wrong + 1) % 31] = Mark::Known;
        assert_eq!(both(&mut decoder, &llr, &marks).as_ref(), Some(&sent));
        marks[wrong] = Mark::Known;
        assert_eq!(both(&mut decoder, &llr, &marks), None);
    }
}
