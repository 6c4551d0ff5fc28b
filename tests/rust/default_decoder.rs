//! The default decoder's gain, caution and controls.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use asd::limits::MAX_EFFORT;
use asd::{Algorithm, Check, Code, Decoder, SoftBits, SoftValues, Stage};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::support::*;

fn default_for(name: &str) -> Decoder {
    Decoder::new(&Code::named(name).unwrap()).unwrap()
}

#[test]
fn it_reaches_its_frame_error_rates() {
    for (name, effort, ebn0_db, frames, rate) in [
        ("rs-255-239", 1, 5.75, 20_000, 3e-3),
        ("rs-255-239", 3, 5.5, 100_000, 1e-4),
        ("rs-255-239", 4, 5.25, 30_000, 1.5e-4),
        ("rs-255-223", 3, 4.75, 10_000, 2.5e-3),
        ("rs-63-55", 3, 5.5, 100_000, 1e-3),
        ("rs-63-31", 3, 3.0, 10_000, 2e-3),
        ("kp4", 3, 5.75, 4_000, 3e-3),
    ] {
        let mut decoder = default_for(name);
        decoder.set_effort(effort).unwrap();
        let lost = frame_errors(&mut decoder, ebn0_db, frames, |_, _| ());
        println!("{name}, effort {effort}: {lost} of {frames}");
        assert!(lost as f64 <= rate * frames as f64, "{name}, effort {effort}: {lost}");
    }
}

#[test]
fn the_scale_of_the_input_does_not_matter() {
    for (name, ebn0_db) in [("rs-63-55", 4.5), ("rs-31-15", 2.2)] {
        let lost = [1.0, 0.02, 30.0, 1e-20, 1e20].map(|scale| {
            frame_errors(&mut default_for(name), ebn0_db, 1500, |_, llr| {
                llr.iter_mut().for_each(|value| *value *= scale)
            })
        });
        assert!(
            lost[0] > 30 && lost.iter().all(|&count| count.abs_diff(lost[0]) * 10 <= lost[0]),
            "{name}: {lost:?}"
        );
    }
}

#[test]
fn it_overrules_confident_and_even_infinite_bits() {
    let (mut rng, mut decoder) = (seeded(50), default_for("rs-255-239"));
    for confidence in [1.0, 5.0, 1e4, f32::INFINITY] {
        let sent = codeword(&mut rng, decoder.code(), 255);
        let mut llr = awgn(&mut rng, decoder.code(), &sent, 12.0);
        for (count, place) in positions(&mut rng, 255, 11).into_iter().enumerate() {
            llr[8 * place] *= if count < 3 { -confidence } else { -0.02 };
        }
        assert_eq!(decode(&mut decoder, &llr), Some(sent));
        assert!(decoder.error_probability() < 1e-4);
    }
}

#[test]
fn it_mends_a_fade_that_no_flip_can() {
    let (mut rng, mut decoder) = (seeded(51), default_for("rs-255-223"));
    decoder.set_effort(2).unwrap();
    let sent = codeword(&mut rng, decoder.code(), 255);
    let mut llr = clean_llr(&sent, 8, 6.0);
    llr[800..1000].copy_from_slice(&noise(&mut rng, 200, 3.5));
    assert_eq!((decode(&mut decoder, &llr), decoder.stage()), (Some(sent), Some(Stage::Erasures)));
}

#[test]
fn it_trusts_a_word_whose_errors_lie_in_a_dropout() {
    for (name, ebn0_db, symbols, deviation) in [("rs-255-223", 7.5, 22, 6.3), ("rs-255-239", 7.5, 10, 6.5)] {
        let dropout = |rng: &mut Rng, llr: &mut [f32]| {
            llr[400..][..8 * symbols].copy_from_slice(&noise(rng, 8 * symbols, deviation))
        };
        let lost = frame_errors(&mut default_for(name), ebn0_db, 100, dropout);
        assert!(lost <= 10, "{name}: {lost}");
    }
}

#[test]
fn blank_symbols_do_not_use_up_the_flips() {
    for (name, ebn0_db, symbols) in [("rs-255-239", 6.5, 4), ("rs-255-223", 6.0, 12)] {
        for deviation in [0.0, 0.01] {
            let blank = |rng: &mut Rng, llr: &mut [f32]| {
                llr[400..][..8 * symbols].copy_from_slice(&noise(rng, 8 * symbols, deviation))
            };
            let lost = frame_errors(&mut default_for(name), ebn0_db, 400, blank);
            assert!(lost <= 2, "{name}: {lost}");
        }
    }
}

#[test]
fn a_check_is_shown_few_words_from_noise() {
    for name in ["il2p-2", "il2p-4", "vdl2", "rs-63-55"] {
        let (mut rng, mut decoder, calls) = (seeded(49), default_for(name), Arc::new(AtomicUsize::new(0)));
        let (counter, code) = (calls.clone(), decoder.code().clone());
        decoder
            .set_check(Some(Check::Wide(Box::new(move |_| {
                counter.fetch_add(1, Ordering::Relaxed) == usize::MAX
            }))))
            .unwrap();
        for _ in 0..20 {
            assert_eq!(
                decode(&mut decoder, &noise(&mut rng, code.n() * code.symbol_bits() as usize, 1.0)),
                None
            );
        }
        println!("{name}: {calls:?} words checked in 20 frames");
        assert!(calls.load(Ordering::Relaxed) < 20 * 1000, "{name}");
    }
}

#[test]
fn the_error_probability_is_honest() {
    for algorithm in [Algorithm::Auto, Algorithm::Hard, chase(6, 1), Algorithm::Kv { list_size: 4 }] {
        let (mut rng, code) = (seeded(52), Code::named("rs-63-55").unwrap());
        let (mut decoder, mut wrong, mut predicted) = (decoder_for(&code, algorithm), 0.0, 0.0);
        for _ in 0..8000 {
            let sent = codeword(&mut rng, &code, 63);
            if let Some(word) = decode(&mut decoder, &awgn(&mut rng, &code, &sent, 4.0)) {
                wrong += f64::from(word != sent);
                predicted += decoder.error_probability();
            }
        }
        println!("{algorithm:?}: {wrong} wrong words, {predicted:.1} predicted");
        assert!(wrong >= 5.0 && wrong <= 2.0 * predicted && predicted <= 3.0 * wrong, "{algorithm:?}");
    }
}

#[test]
fn past_the_hard_radius_only_a_convincing_word_is_delivered() {
    let (mut rng, code) = (seeded(53), Code::named("rs-63-55").unwrap());
    let (mut default, mut hard) = (Decoder::new(&code).unwrap(), decoder_for(&code, Algorithm::Hard));
    let (mut rescued, mut doubtful) = (0, 0);
    for _ in 0..1500 {
        let sent = codeword(&mut rng, &code, 63);
        let llr = awgn(&mut rng, &code, &sent, 3.5);
        let word = decode(&mut default, &llr);
        if word != decode(&mut hard, &llr) {
            assert!(default.corrected() > 4 && word == Some(sent));
            rescued += 1;
        } else if default.stage().is_some() {
            doubtful += usize::from(default.error_probability() > 0.5);
        }
    }
    assert!(rescued > 100 && doubtful > 5);
}

#[test]
fn a_limit_binds_every_decoder() {
    let code = Code::named("rs-63-55").unwrap();
    for algorithm in
        [Algorithm::Auto, Algorithm::Hard, chase(6, 1), chase(1, 2), Algorithm::Kv { list_size: 4 }]
    {
        let mut decoder = decoder_for(&code, algorithm);
        let delivered = [0.0, 1e-7, 1e-3, 1.0].map(|limit| {
            let mut rng = seeded(54);
            decoder.set_error_limit(Some(limit)).unwrap();
            let mut delivers = || {
                let sent = codeword(&mut rng, &code, 63);
                let delivered = decode(&mut decoder, &awgn(&mut rng, &code, &sent, 4.0)).is_some();
                assert!(!delivered || decoder.error_probability() <= limit);
                delivered
            };
            (0..200).filter(|_| delivers()).count()
        });
        assert!(delivered[0] == 0 && delivered.is_sorted_by(|a, b| a < b), "{algorithm:?}: {delivered:?}");
    }
}

#[test]
fn a_check_carries_the_search_past_wrong_words() {
    let (mut rng, code) = (seeded(55), Code::named("rs-15-11").unwrap());
    let sent = codeword(&mut rng, &code, 15);
    for algorithm in [Algorithm::Auto, chase(8, 1)] {
        let (mut checked, mut unchecked) = (decoder_for(&code, algorithm), decoder_for(&code, algorithm));
        let (expected, calls) = (sent.clone(), Arc::new(AtomicUsize::new(0)));
        let counter = calls.clone();
        let accepts = move |word: &[u8]| {
            counter.fetch_add(1, Ordering::Relaxed);
            word.iter().map(|&symbol| u16::from(symbol)).eq(expected.iter().copied())
        };
        checked.set_check(Some(Check::Bytes(Box::new(accepts)))).unwrap();
        let (mut with, mut without) = (0, 0);
        for _ in 0..300 {
            let llr = awgn(&mut rng, &code, &sent, 2.0);
            let word = decode(&mut checked, &llr);
            assert!(word.as_ref().is_none_or(|word| *word == sent));
            with += usize::from(word.is_some());
            without += usize::from(decode(&mut unchecked, &llr).as_ref() == Some(&sent));
        }
        assert!(
            with > without + 10 && calls.load(Ordering::Relaxed) > 300,
            "{algorithm:?}: {with} and {without}"
        );
    }
}

#[test]
fn more_effort_recovers_more_and_bounds_the_work() {
    let mut decoder = default_for("rs-255-239");
    let llr = noise(&mut seeded(56), 2040, 1.0);
    let (mut lost, mut work) = (vec![], vec![]);
    for effort in 0..=MAX_EFFORT {
        decoder.set_effort(effort).unwrap();
        lost.push(frame_errors(&mut decoder, 4.6, 200, |_, _| ()));
        assert_eq!(decode(&mut decoder, &llr), None);
        work.push(decoder.work());
    }
    assert!(lost.is_sorted_by(|a, b| a > b) && work.is_sorted_by(|a, b| a < b), "{lost:?} {work:?}");

    // Refusing a clean word makes most test vectors need a full decode.
    decoder.set_effort(3).unwrap();
    decoder.set_check(Some(Check::Wide(Box::new(|_| false)))).unwrap();
    assert_eq!(decode(&mut decoder, &llr.iter().map(|value| value.abs()).collect::<Vec<_>>()), None);
    assert!(decoder.work() < 3 * work[3]);
}

#[test]
fn easy_frames_stop_at_the_hard_decode() {
    let (mut rng, mut decoder) = (seeded(57), default_for("rs-255-239"));
    for _ in 0..200 {
        let sent = codeword(&mut rng, decoder.code(), 255);
        let llr = awgn(&mut rng, decoder.code(), &sent, 7.5);
        assert_eq!((decode(&mut decoder, &llr), decoder.stage()), (Some(sent), Some(Stage::Hard)));
        assert!(decoder.work() <= 16);
    }
}

#[test]
fn codes_with_little_parity_are_not_searched_in_vain() {
    for name in ["il2p-2", "il2p-4", "dmr", "vdl2"] {
        let (mut rng, mut decoder) = (seeded(59), default_for(name));
        let (code, mut work) = (decoder.code().clone(), 0);
        for _ in 0..300 {
            let sent = codeword(&mut rng, &code, code.n());
            decode(&mut decoder, &awgn(&mut rng, &code, &sent, 6.5));
            work += decoder.work();
        }
        // A full search is over 300,000.
        assert!(work < 300 * 2000, "{name}: {work}");
    }
}

#[test]
fn silence_is_not_taken_for_a_sure_word() {
    let code = Code::named("ccsds-223").unwrap();
    for algorithm in [Algorithm::Auto, Algorithm::Hard, chase(4, 1)] {
        let mut decoder = decoder_for(&code, algorithm);
        for values in [
            SoftValues::F32(&[0.0; 2040]),
            SoftValues::I8(&[0; 2040]),
            SoftValues::U8(&[127; 2040]),
            SoftValues::U8(&[128; 2040]),
        ] {
            output_of(255, |word| decoder.decode_soft(SoftBits::one_high(values), &[], word));
            assert!(decoder.error_probability() > 0.99, "{algorithm:?}");
        }
        output_of(255, |word| decoder.decode_probabilities(&vec![0.5; 255 * 256], &[], word));
        assert!(decoder.error_probability() > 0.99, "{algorithm:?}");
    }
}

/// The exact probabilities of 64 tones, received without phase.
pub fn fsk(rng: &mut Rng, word: &[u16], esn0_db: f64) -> Vec<f32> {
    let amplitude = (2.0 * 10f64.powf(esn0_db / 10.0)).sqrt();
    let bessel = |x: f64| {
        (1..80)
            .scan(1.0, |term, k| {
                *term *= (x / f64::from(2 * k)).powi(2);
                Some(*term)
            })
            .sum::<f64>()
            + 1.0
    };
    let mut tone = |sent: bool| {
        let (real, imaginary): (f64, f64) = (rng.sample(StandardNormal), rng.sample(StandardNormal));
        bessel(amplitude * (real + amplitude * f64::from(sent)).hypot(imaginary)) as f32
    };
    (0..64 * word.len()).map(|index| tone(usize::from(word[index / 64]) == index % 64)).collect()
}

#[test]
fn it_recovers_three_quarters_of_weak_jt65_frames() {
    let (mut rng, mut decoder) = (seeded(58), default_for("jt65"));
    let mut recovers = || {
        let sent = codeword(&mut rng, decoder.code(), 63);
        let p = fsk(&mut rng, &sent, 5.2);
        output_of(63, |word| decoder.decode_probabilities(&p, &[], word)) == Some(sent)
    };
    let recovered = (0..300).filter(|_| recovers()).count();
    println!("jt65: {recovered} of 300");
    assert!(recovered >= 225);
}
