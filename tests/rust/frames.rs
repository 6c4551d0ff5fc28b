//! Interleaved frames and batches give what their codewords give one by one.

use asd::{Code, Decoder, Mark, Outcome, SoftBits, SoftValues, WordResult};
use rand::RngExt;

use crate::support::*;

/// Interleaves lanes in groups of `width` items.
fn interleave<T: Copy>(lanes: &[Vec<T>], width: usize) -> Vec<T> {
    (0..lanes[0].len())
        .step_by(width)
        .flat_map(|start| lanes.iter().flat_map(move |lane| &lane[start..start + width]))
        .copied()
        .collect()
}

fn summary(result: &WordResult) -> (Outcome, usize, f64) {
    (result.outcome, result.corrected, result.error_probability)
}

fn last(decoder: &Decoder, outcome: Outcome) -> (Outcome, usize, f64) {
    (outcome, decoder.corrected(), decoder.error_probability())
}

#[test]
fn one_bad_codeword_does_not_cost_the_others() {
    let mut rng = seeded(70);
    let ccsds = (1..=8).map(|depth| ("ccsds-223", 255, depth));
    for (name, n, depth) in ccsds.chain([
        ("g709", 255, 16),
        ("dab-plus", 120, 12),
        ("uat-uplink", 92, 6),
        ("rs41", 156, 2),
        ("kp4", 544, 2),
    ]) {
        let code = Code::named(name).unwrap();
        let (bits, parity, mut decoder) =
            (code.symbol_bits(), code.n() - code.k(), Decoder::new(&code).unwrap());
        let message = symbols(&mut rng, bits, (n - parity) * depth);
        let (mut sent, mut read) = (vec![0; n * depth], vec![0; message.len()]);
        code.encode_interleaved(&message, &mut sent, depth).unwrap();
        code.extract_message_interleaved(&sent, &mut read, depth).unwrap();
        assert_eq!(read, message);
        let lanes: Vec<Vec<u16>> =
            (0..depth).map(|lane| sent[lane..].iter().step_by(depth).copied().collect()).collect();
        assert!(lanes.iter().all(|lane| is_codeword(&code, lane)));

        // A burst that every codeword survives only as erasures, and one codeword lost outright.
        let (bad, burst): (usize, Vec<usize>) =
            (rng.random_range(0..depth), (7..7 + (parity - 4) * depth).collect());
        let lost: Vec<usize> = (n - 9..n).map(|j| j * depth + bad).collect();
        let received = damaged(&mut rng, bits, &sent, &[&burst[..], &lost].concat());
        let expected = |untouched: &[u16]| -> Vec<u16> {
            (0..n * depth).map(|j| if j % depth == bad { untouched[j] } else { sent[j] }).collect()
        };
        let check_results = |results: &[WordResult]| {
            for (lane, result) in results.iter().enumerate() {
                let want =
                    if lane == bad { (Outcome::Uncorrectable, 0) } else { (Outcome::Decoded, parity - 4) };
                assert_eq!((result.outcome, result.corrected), want, "{name}");
            }
        };
        let (mut frame, mut results) = (received.clone(), vec![WordResult::default(); depth]);
        let erasures: Vec<usize> = burst.iter().copied().chain([lost[0]]).collect();
        assert_eq!(
            decoder.decode_hard_interleaved(&mut frame, &erasures, &mut results).unwrap(),
            Outcome::Uncorrectable
        );
        assert_eq!(frame, expected(&received));
        check_results(&results);

        let marks: Vec<Mark> =
            (0..n * depth).map(|j| if erasures.contains(&j) { Mark::Erased } else { Mark::None }).collect();
        let (llr, mut frame) = (clean_llr(&received, bits, 3.0), vec![1; n * depth]);
        let outcome = decoder.decode_soft_interleaved(
            SoftBits::one_low(SoftValues::F32(&llr)),
            &marks,
            &mut frame,
            &mut results,
        );
        assert_eq!((outcome.unwrap(), frame), (Outcome::Uncorrectable, expected(&vec![1; n * depth])));
        check_results(&results);
    }
}

#[test]
fn soft_interleaved_frames_and_batches_equal_single_decodes() {
    let mut rng = seeded(71);
    for _ in 0..40 {
        let (code, n) = random_code(&mut rng, 3..=10, 40, 40);
        let (count, mut decoder) = (rng.random_range(1..40), decoder_for(&code, chase(5, 1)));
        let mut noisy = || {
            let sent = codeword(&mut rng, &code, n);
            awgn(&mut rng, &code, &sent, 4.0)
        };
        let llrs: Vec<Vec<f32>> = (0..count).map(|_| noisy()).collect();
        let mut words = vec![vec![1u16; n]; count];
        let single = |(llr, word): (&Vec<f32>, &mut Vec<u16>)| {
            let outcome = decoder.decode_llr(llr, word).unwrap();
            last(&decoder, outcome)
        };
        let expected: Vec<_> = llrs.iter().zip(&mut words).map(single).collect();
        let all = if expected.iter().all(|result| result.0 == Outcome::Decoded) {
            Outcome::Decoded
        } else {
            Outcome::Uncorrectable
        };

        let (mut out, mut results) = (vec![1; n * count], vec![WordResult::default(); count]);
        let llr = interleave(&llrs, code.symbol_bits() as usize);
        let outcome = decoder.decode_soft_interleaved(
            SoftBits::one_low(SoftValues::F32(&llr)),
            &[],
            &mut out,
            &mut results,
        );
        assert_eq!(
            (outcome.unwrap(), out, results.iter().map(summary).collect()),
            (all, interleave(&words, 1), expected.clone())
        );
        for threads in [1, 2, 5] {
            let (mut out, llr) = (vec![1; n * count], llrs.concat());
            results.fill(WordResult::default());
            let outcome = decoder.decode_soft_batch(
                SoftBits::one_low(SoftValues::F32(&llr)),
                &mut out,
                &mut results,
                threads,
            );
            assert_eq!(
                (outcome.unwrap(), out, results.iter().map(summary).collect()),
                (all, words.concat(), expected.clone())
            );
        }
    }
}

#[test]
fn hard_batches_equal_single_decodes() {
    let (mut rng, code) = (seeded(72), Code::named("dvb").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    let mut receive = |errors| {
        let (sent, places) = (codeword(&mut rng, &code, 100), positions(&mut rng, 100, errors));
        damaged(&mut rng, 8, &sent, &places)
    };
    let received: Vec<u16> = (0..500).flat_map(|index| receive(index % 11)).collect();
    let mut words = received.clone();
    let single = |word: &mut [u16]| {
        let outcome = decoder.decode_hard(word, &[]).unwrap();
        last(&decoder, outcome)
    };
    let expected: Vec<_> = words.chunks_mut(100).map(single).collect();
    for threads in [1, 3] {
        let (mut batch, mut results) = (received.clone(), vec![WordResult::default(); 500]);
        assert_eq!(
            decoder.decode_hard_batch(&mut batch, &mut results, threads).unwrap(),
            Outcome::Uncorrectable
        );
        assert_eq!((&batch, &results.iter().map(summary).collect()), (&words, &expected));
    }
    assert_eq!(decoder.decode_hard_batch::<u8>(&mut [], &mut [], 2).unwrap(), Outcome::Decoded);
}
