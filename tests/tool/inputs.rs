//! Frames and soft values of the kinds that people have reported.

use asd::Code;

use crate::files::{bytes, floats};
use crate::formats::encode;
use crate::run::Folder;
use crate::support::{awgn, clean_llr, codeword, packed_hex, seeded, shared_fields, symbols};

#[test]
fn a_randomised_frame_decodes_with_its_flag() {
    let Some(fields) = shared_fields("inputs/ccsds_randomised.txt") else { return };
    let command = "decode --code ccsds-223 --randomiser ccsds --format hex";
    let done = Folder::new().pipe(command, fields["received"].as_bytes());
    assert_eq!(done.expect(0, "1 clean").output, packed_hex(&fields["expected_message"]));
}

#[test]
fn unequal_words_and_parity_apart_encode_and_decode_hard_and_soft() {
    for (file, flags, message, erased) in [
        ("fox_unequal_words", "--code ccsds-223-conventional --depth 3 --message-len 476", 0..476, 40..112),
        ("vdl2_two_blocks", "--link vdl2 --message-len 300", 0..300, 0..0),
        ("rs41_frame", "--link rs41", 48..312, 0..0),
    ] {
        let Some(fields) = shared_fields(&format!("inputs/{file}.txt")) else { return };
        let [received, expected] = ["received", "expected_frame"].map(|name| packed_hex(&fields[name]));
        assert_eq!(encode(flags, &expected[message.clone()]), expected, "{file}");

        let folder = Folder::new();
        let mut pairs: Vec<String> = received.iter().map(|byte| format!("{byte:02x}")).collect();
        pairs[erased.clone()].fill("??".to_owned());
        let hard =
            folder.pipe(&format!("decode {flags} --format hex --codewords"), pairs.concat().as_bytes());
        assert_eq!(hard.expect(0, " 0 failed").output, expected, "{file}");

        let is_lsb_first = flags.contains("--link");
        let sent = |bytes: &[u8]| {
            let order = |&byte: &u8| u16::from(if is_lsb_first { byte.reverse_bits() } else { byte });
            clean_llr(&bytes.iter().map(order).collect::<Vec<_>>(), 8, 4.0)
        };
        let weaken = |(got, right): (f32, f32)| if got == right { got } else { got / 16.0 };
        let mut llr: Vec<f32> = sent(&received).into_iter().zip(sent(&expected)).map(weaken).collect();
        llr[8 * erased.start..8 * erased.end].fill(0.0);
        let soft = folder.pipe(&format!("decode {flags} --format f32"), &floats(&llr));
        assert_eq!(soft.expect(0, " 0 failed").output, expected[message], "{file}");
    }
}

#[test]
fn best_two_weights_may_have_any_scale() {
    let Some(fields) = shared_fields("inputs/jt65_top_two.txt") else { return };
    let columns = ["best", "best_weight", "second", "second_weight"].map(|name| packed_hex(&fields[name]));
    let values: Vec<f32> = (0..4 * 63).map(|index| columns[index % 4][index / 4].into()).collect();
    let done = Folder::new().pipe("decode --code jt65 --format best-two --codewords", &floats(&values));
    assert_eq!(done.expect(0, "1 rescued").output, packed_hex(&fields["expected_codeword"]));
}

#[test]
fn silent_symbols_are_erasures_and_too_many_fail() {
    let word = codeword(&mut seeded(5), &Code::named("rs-255-32").unwrap(), 255);
    let decode = |silent: usize| {
        let mut llr = clean_llr(&word, 8, 4.0);
        llr[..8 * silent].fill(0.0);
        Folder::new().pipe("decode --code rs-255-32 --format f32 --codewords", &floats(&llr))
    };
    assert_eq!(decode(223).expect(0, "their erased or unknown values").output, bytes(&word, 8));
    for silent in [224, 255] {
        assert!(decode(silent).expect(1, "1 failed").output.is_empty());
    }
}

#[test]
fn bits_that_are_known_for_certain_lose_no_frames() {
    let code = Code::named("rs-255-239").unwrap();
    let rng = &mut seeded(6);
    let mut frames = Vec::new();
    for _ in 0..300 {
        let mut word = [0; 255];
        code.encode(&symbols(rng, 7, 239), &mut word).unwrap();
        frames.push(awgn(rng, &code, &word, 5.8));
    }
    let count = |frames: &[Vec<f32>]| {
        Folder::new().pipe("decode --code rs-255-239 --format f32", &floats(&frames.concat())).output.len()
            / 239
    };
    let without = count(&frames);
    frames
        .iter_mut()
        .flat_map(|llr| llr.iter_mut().step_by(8).take(239))
        .for_each(|llr| *llr = f32::INFINITY);
    assert!(without >= 299 && count(&frames) >= without);
}
