//! Ordered statistics in the default decoder.

use asd::{Check, Code, Decoder, Mark, SoftBits, SoftValues, Stage};
use rand::RngExt;

use crate::support::*;

fn cost(llr: &[f32], word: &[u16], bits: u32) -> f32 {
    llr.iter().zip(clean_llr(word, bits, 1.0)).map(|(value, sign)| (-value * sign).max(0.0)).sum()
}

/// A check that wants only the likeliest codeword shows whether the search reaches it.
#[test]
fn it_finds_the_word_that_a_search_of_all_codewords_does() {
    let mut rng = seeded(110);
    let mut by_ordered = 0;
    for round in 0..200 {
        let code = Code::named(["rs-15-3", "rs-31-2", "rs-20-2", "rs-12-3"][round % 4]).unwrap();
        let n = code.n();
        let (bits, k) = (code.symbol_bits(), code.message_len(n).unwrap());

        let sent = codeword(&mut rng, &code, n);
        let llr = awgn(&mut rng, &code, &sent, 3.0);
        let every_word = (0..1_u32 << (bits * k as u32)).map(|number| {
            let message: Vec<u16> =
                (0..k as u32).map(|j| (number >> (bits * j) & ((1 << bits) - 1)) as u16).collect();
            let mut word = vec![0; n];
            code.encode(&message, &mut word).unwrap();
            (cost(&llr, &word, bits), word)
        });
        let likeliest = every_word.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
        let (mut decoder, wanted) = (Decoder::new(&code).unwrap(), likeliest.clone());
        decoder.set_effort(4).unwrap();
        decoder.set_check(Some(Check::Wide(Box::new(move |word| word == wanted)))).unwrap();

        assert_eq!(decode(&mut decoder, &llr), Some(likeliest), "{code:?}");

        by_ordered += usize::from(decoder.stage() == Some(Stage::Ordered));
    }
    assert!(by_ordered > 100, "{by_ordered}");
}

#[test]
fn it_serves_every_code_layout_length_and_mark() {
    let mut rng = seeded(111);
    let mut by_ordered = 0;
    for _ in 0..300 {
        let (code, n) = random_code(&mut rng, 4..=16, 60, 40);
        let (bits, parity) = (code.symbol_bits() as usize, n - code.message_len(n).unwrap());
        if parity * bits < 64 || parity < 8 {
            continue;
        }
        let sent = codeword(&mut rng, &code, n);
        let mut llr = awgn(&mut rng, &code, &sent, 30.0);
        let mut marks = vec![Mark::None; n];
        let places = positions(&mut rng, n, parity + 1);
        // Nearly as many wrong symbols as there is parity, which only this search can mend.
        places[3..].iter().for_each(|place| llr[place * bits + rng.random_range(0..bits)] *= -0.01);
        marks[places[0]] = Mark::Known;
        marks[places[1]] = Mark::Erased;
        llr[places[1] * bits..][..bits].fill(f32::NAN);
        let lsb_first = rng.random();
        llr.chunks_mut(bits).filter(|_| lsb_first).for_each(<[f32]>::reverse);
        let mut decoder = Decoder::new(&code).unwrap();
        let input = SoftBits::one_low(SoftValues::F32(&llr)).lsb_first(lsb_first);
        assert_eq!(output_of(n, |word| decoder.decode_soft(input, &marks, word)), Some(sent), "{code:?}");
        by_ordered += usize::from(decoder.stage() == Some(Stage::Ordered));
    }
    assert!(by_ordered > 100, "{by_ordered}");
}

#[test]
fn it_never_changes_a_known_symbol() {
    let (mut rng, code) = (seeded(112), Code::named("rs-255-239").unwrap());
    let (sent, mut decoder) = (codeword(&mut rng, &code, 255), Decoder::new(&code).unwrap());
    let mut llr = awgn(&mut rng, &code, &sent, 12.0);
    (0..20).for_each(|symbol| llr[80 * symbol] *= -0.01);
    assert_eq!((decode(&mut decoder, &llr), decoder.stage()), (Some(sent), Some(Stage::Ordered)));
    let mut marks = [Mark::None; 255];
    marks[10] = Mark::Known;
    assert_eq!(
        output_of(255, |word| decoder.decode_soft(SoftBits::one_low(SoftValues::F32(&llr)), &marks, word)),
        None
    );
}

#[test]
fn one_decoder_serves_lengths_that_change() {
    let (mut rng, code) = (seeded(113), Code::named("fx25-16").unwrap());
    let mut decoder = Decoder::new(&code).unwrap();
    for n in [255, 80, 144, 80] {
        let sent = codeword(&mut rng, &code, n);
        let mut llr = awgn(&mut rng, &code, &sent, 12.0);
        (0..20).for_each(|symbol| llr[24 * symbol] *= -0.01);

        assert_eq!((decode(&mut decoder, &llr), decoder.stage()), (Some(sent), Some(Stage::Ordered)));
    }
}
