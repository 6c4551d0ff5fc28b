//! What the caller knows, does not know, or cannot scale.

use asd::{Algorithm, BestTwo, Code, Decoder, Mark, SoftBits, SoftValues};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::oracle;
use crate::support::*;

#[test]
fn bits_pinned_to_their_true_values_lose_no_frames() {
    let code = Code::named("rs-255-239").unwrap();
    let pins: [fn(usize) -> bool; 4] = [
        |bit| bit < 8 * 239 && bit % 8 == 0,
        |bit| bit < 8 * 239 && bit % 8 < 6,
        |bit| bit % 16 < 8,
        |bit| bit >= 8 * 10,
    ];
    for (effort, ebn0_db, dropout) in [(1, 5.3, 0), (3, 5.0, 0), (2, 7.0, 11)] {
        let mut decoder = Decoder::new(&code).unwrap();
        decoder.set_effort(effort).unwrap();
        let mut lost = |is_pinned: fn(usize) -> bool, as_bytes: bool| {
            let mut rng = seeded(120);
            let mut is_lost = || {
                let sent = codeword(&mut rng, &code, 255);
                let mut llr = awgn(&mut rng, &code, &sent, ebn0_db);
                llr[800..][..8 * dropout].copy_from_slice(&noise(&mut rng, 8 * dropout, 6.5));
                let certain = clean_llr(&sent, 8, f32::INFINITY);
                (0..2040).filter(|&bit| is_pinned(bit)).for_each(|bit| llr[bit] = certain[bit]);
                let bytes: Vec<i8> = llr.iter().map(|value| value.round() as i8).collect();
                let values = if as_bytes { SoftValues::I8(&bytes) } else { SoftValues::F32(&llr) };
                output_of(255, |word| decoder.decode_soft(SoftBits::one_low(values), &[], word)) != Some(sent)
            };
            (0..150).filter(|_| is_lost()).count()
        };
        for as_bytes in [false, true] {
            let without = lost(|_| false, as_bytes);
            let with = pins.map(|is_pinned| lost(is_pinned, as_bytes));
            assert!(
                with.iter().all(|&count| count <= without),
                "effort {effort}: {with:?} against {without}"
            );
        }
    }
}

#[test]
fn seven_bit_text_with_its_top_bits_pinned_decodes() {
    let (mut rng, code) = (seeded(121), Code::named("rs-255-239").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    for round in 0..300 {
        let mut sent = vec![0; 255];
        code.encode(&symbols(&mut rng, 7, 239), &mut sent).unwrap();
        let mut llr = awgn(&mut rng, &code, &sent, if round < 290 { 5.8 } else { 6.2 });
        (0..239).for_each(|symbol| llr[8 * symbol] = f32::INFINITY);
        let word = if round < 290 {
            decode(&mut decoder, &llr)
        } else {
            llr.iter_mut().for_each(|value| *value = value.min(200.0));
            output_of(255, |word| decoder.decode_probabilities(&oracle::probabilities(&llr, 8), &[], word))
        };
        assert_eq!(word, Some(sent));
    }
}

#[test]
fn blank_symbols_are_erased_in_every_format() {
    let (mut rng, code) = (seeded(122), Code::named("rs-255-32").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    for (blanks, effort) in [(100, 3), (223, 0), (223, 3), (224, 3), (250, 1), (255, 3)] {
        decoder.set_effort(effort).unwrap();
        let sent = codeword(&mut rng, &code, 255);
        let (mut llr, mut weights) = (clean_llr(&sent, 8, 20.0), vec![0.99; 255]);
        for place in positions(&mut rng, 255, blanks) {
            llr[8 * place..][..8].fill(0.0);
            weights[place] = 0.0;
        }
        let signed: Vec<i8> = llr.iter().map(|&value| value as i8).collect();
        let offset: Vec<u8> = llr.iter().map(|&value| (128.0 + value) as u8).collect();
        let expected = (blanks <= 223).then_some(sent);
        for values in [SoftValues::F32(&llr), SoftValues::I8(&signed), SoftValues::U8(&offset)] {
            assert_eq!(
                output_of(255, |word| decoder.decode_soft(SoftBits::one_low(values), &[], word)),
                expected
            );
        }
        let p = oracle::probabilities(&llr, 8);
        assert_eq!(output_of(255, |word| decoder.decode_probabilities(&p, &[], word)), expected);
        let best = oracle::hard_decisions(&llr, 8);
        let two = BestTwo { best: &best, best_weight: &weights, second: &best, second_weight: &[0.0; 255] };
        assert_eq!(output_of(255, |word| decoder.decode_best_two(two, &[], word)), expected);
    }
}

#[test]
fn no_word_comes_from_ties_alone() {
    let (mut rng, code) = (seeded(123), Code::named("rs-255-32").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    decoder.set_effort(2).unwrap();
    // No symbol is blank, but the decisions are within the hard radius of the zero word.
    let mut llr = vec![0.0; 2040];
    (0..255).for_each(|symbol| llr[8 * symbol] = if rng.random_bool(0.3) { -9.0 } else { 9.0 });
    assert_eq!(decode(&mut decoder_for(&code, Algorithm::Hard), &llr), Some(vec![0; 255]));
    assert_eq!(decode(&mut decoder, &llr), None);
    decoder.set_error_limit(Some(1.0)).unwrap();
    assert_eq!(decode(&mut decoder, &llr), None);
}

#[test]
fn blank_symbols_with_the_right_decisions_lose_no_frame_that_hard_decoding_recovers() {
    let code = Code::named("il2p-4").unwrap();
    let mut sent = vec![0; 40];
    code.encode(&[[0; 18], [77; 18]].concat(), &mut sent).unwrap();
    let mut llr = clean_llr(&damaged(&mut seeded(124), 8, &sent, &[20, 30]), 8, 5.0);
    llr[..8].fill(0.0);
    assert_eq!(decode(&mut Decoder::new(&code).unwrap(), &llr), Some(sent));
}

#[test]
fn the_best_two_weights_may_have_any_scale() {
    let code = Code::named("jt65").unwrap();
    let mut decoder = Decoder::new(&code).unwrap();
    let recovered = [1.0, 256.0, 100.0, 1e9, 1e-6].map(|scale| {
        let mut rng = seeded(125);
        let mut recovers = || {
            let sent = codeword(&mut rng, &code, 63);
            let (mut symbols, mut weights) = ([vec![], vec![]], [vec![], vec![]]);
            for &symbol in &sent {
                // Each tone's share of the power, as WSJT-X reports it.
                let mut tones: Vec<(f32, u16)> = (0..64).map(|tone| (rng.sample(Exp1), tone)).collect();
                let [inphase, quadrature]: [f32; 2] =
                    [rng.sample(StandardNormal), rng.sample(StandardNormal)];
                tones[usize::from(symbol)].0 = ((2.65 + inphase).powi(2) + quadrature.powi(2)) / 2.0;
                tones.sort_by(|a, b| b.0.total_cmp(&a.0));
                for rank in 0..2 {
                    symbols[rank].push(tones[rank].1);
                    weights[rank].push(scale * tones[rank].0 / tones.iter().map(|tone| tone.0).sum::<f32>());
                }
            }
            let two = BestTwo {
                best: &symbols[0],
                best_weight: &weights[0],
                second: &symbols[1],
                second_weight: &weights[1],
            };
            output_of(63, |word| decoder.decode_best_two(two, &[], word)) == Some(sent)
        };
        (0..60).filter(|_| recovers()).count()
    });
    println!("{recovered:?}");
    assert!(recovered[0] >= 30 && recovered.iter().all(|&count| count + 2 >= recovered[0]), "{recovered:?}");
}

#[test]
fn weights_from_0_to_255_decode() {
    let Some(fields) = shared_fields("inputs/jt65_top_two.txt") else { return };
    let weights = |name: &str| -> Vec<f32> { packed_hex(&fields[name]).into_iter().map(f32::from).collect() };
    let (best, second) = (packed_hex(&fields["best"]), packed_hex(&fields["second"]));
    let two = BestTwo {
        best: &best,
        best_weight: &weights("best_weight"),
        second: &second,
        second_weight: &weights("second_weight"),
    };
    let mut word = vec![0; 63];
    let _ =
        Decoder::new(&Code::named("jt65").unwrap()).unwrap().decode_best_two(two, &[], &mut word).unwrap();
    assert_eq!(word, packed_hex(&fields["expected_codeword"]));
}

#[test]
fn nothing_is_asked_of_an_erased_symbols_values() {
    let (mut rng, code) = (seeded(126), Code::named("rs-15-9").unwrap());
    let sent = codeword(&mut rng, &code, 15);
    let mut llr = clean_llr(&sent, 4, 6.0);
    let (mut p, mut best, mut weights) = (oracle::probabilities(&llr, 4), sent.clone(), vec![0.9; 15]);
    (llr[9], p[33], p[34], best[2], weights[2]) = (f32::NAN, f32::NAN, -1.0, 999, f32::NAN);
    let doubles: Vec<f64> = llr.iter().map(|&value| value.into()).collect();
    let two = BestTwo { best: &best, best_weight: &weights, second: &sent, second_weight: &[0.0; 15] };
    for algorithm in [Algorithm::Auto, Algorithm::Hard, chase(4, 1), Algorithm::Kv { list_size: 4 }] {
        for erased in [2, 3] {
            let (mut decoder, mut marks) = (decoder_for(&code, algorithm), [Mark::None; 15]);
            marks[erased] = Mark::Erased;
            let mut words = [[0; 15]; 5];
            let outcomes = [
                decoder.decode_soft(SoftBits::one_low(SoftValues::F32(&llr)), &marks, &mut words[0]),
                decoder.decode_soft(SoftBits::one_low(SoftValues::F64(&doubles)), &marks, &mut words[1]),
                decoder.decode_soft_interleaved(
                    SoftBits::one_low(SoftValues::F32(&llr)),
                    &marks,
                    &mut words[2],
                    &mut [Default::default()],
                ),
                decoder.decode_probabilities(&p, &marks, &mut words[3]),
                decoder.decode_best_two(two, &marks, &mut words[4]),
            ];
            for (outcome, word) in outcomes.into_iter().zip(words) {
                assert_eq!((outcome.is_ok(), word[..] == sent), (erased == 2, erased == 2), "{algorithm:?}");
            }
        }
    }
}

#[test]
fn short_integers_and_doubles_of_any_scale_decode_as_floats_do() {
    let (mut rng, code) = (seeded(127), Code::named("rs-63-47").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    for _ in 0..40 {
        let sent = codeword(&mut rng, &code, 63);
        let shorts: Vec<i16> =
            awgn(&mut rng, &code, &sent, 4.5).iter().map(|value| (-900.0 * value) as i16).collect();
        let mut decode = |values: SoftValues| {
            output_of(63, |word| decoder.decode_soft(SoftBits::one_high(values), &[], word))
        };
        assert_eq!(decode(SoftValues::I16(&shorts)).as_ref(), Some(&sent));
        for scale in [1.0, 1e-200, 1e200] {
            let doubles: Vec<f64> = shorts.iter().map(|&value| scale * f64::from(value)).collect();
            assert_eq!(decode(SoftValues::F64(&doubles)).as_ref(), Some(&sent));
        }
    }
}
