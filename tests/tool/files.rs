//! `asd encode`, `asd decode` and `asd codes`.

use std::io::{Read, Write};

use asd::Code;

use crate::run::Folder;
use crate::support::{clean_llr, codeword, noise, seeded, shared_file, symbols};

pub fn bytes(symbols: &[u16], bits: u32) -> Vec<u8> {
    symbols
        .iter()
        .flat_map(|symbol| symbol.to_le_bytes().into_iter().take(bits.div_ceil(8) as usize))
        .collect()
}

pub fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Four frames of `p25-36-20`: clean, corrected, beyond the hard radius, and noise.
/// Returns their LLRs and the first three codewords.
pub fn capture() -> (Vec<f32>, Vec<u16>) {
    let (rng, code) = (&mut seeded(1), Code::named("p25-36-20").unwrap());
    let (mut llr, mut sent) = (Vec::new(), Vec::new());
    for errors in [0, 8, 10] {
        let word = codeword(rng, &code, 36);
        let mut frame = clean_llr(&word, 6, 8.0);
        (0..errors).for_each(|error| frame[19 * error] *= -0.125);
        llr.extend(frame);
        sent.extend(word);
    }
    llr.extend(noise(rng, 216, 2.0));
    (llr, sent)
}

/// One column of symbol probabilities for each six LLRs.
fn probabilities(llr: &[f32]) -> Vec<Vec<f32>> {
    let weight = |llr: &[f32], symbol: u16| -> f32 {
        llr.iter()
            .zip(clean_llr(&[symbol], 6, 1.0))
            .map(|(llr, sign)| 1.0 / (1.0 + (-llr * sign).exp()))
            .product()
    };
    llr.chunks(6).map(|llr| (0..64).map(|symbol| weight(llr, symbol)).collect()).collect()
}

pub const SUMMARY: &str = "4 codewords: 1 clean, 1 corrected, 1 rescued by soft decoding, 1 failed";

#[test]
fn every_listed_code_encodes_as_the_library_does_and_decodes_through_errors() {
    let (folder, rng) = (Folder::new(), &mut seeded(2));
    let list = folder.run("codes").expect(0, "");
    let names: Vec<&str> = list
        .text()
        .lines()
        .filter(|line| !line.starts_with('#'))
        .flat_map(|line| line.split(' ').next())
        .collect();
    assert_eq!(names, Code::names().collect::<Vec<_>>());
    for name in names {
        let (code, depth) = (Code::named(name).unwrap(), 3);
        let (bits, message) = (code.symbol_bits(), symbols(rng, code.symbol_bits(), code.k() * depth));
        let mut frame = vec![0; code.n() * depth];
        code.encode_interleaved(&message, &mut frame, depth).unwrap();
        let (message, options) = (bytes(&message, bits).repeat(2), format!("--code {name} --depth {depth}"));
        let encoded = folder.pipe(&format!("encode {options}"), &message).expect(0, "").output;
        assert_eq!(encoded, bytes(&frame, bits).repeat(2), "{name}");
        frame[..depth * ((code.n() - code.k()) / 2)].iter_mut().for_each(|symbol| *symbol ^= 5);
        let decoded = folder.pipe(&format!("decode {options}"), &bytes(&frame, bits).repeat(2));
        assert_eq!(decoded.expect(0, "0 clean, 6 corrected").output, message, "{name}");
    }
}

#[test]
fn every_soft_format_decodes_raw_and_as_text() {
    let (folder, (llr, sent)) = (Folder::new(), capture());
    let map = |convert: fn(f32) -> f32| llr.iter().copied().map(convert).collect::<Vec<f32>>();
    let best_two = probabilities(&llr).into_iter().flat_map(|column| {
        let mut order: Vec<usize> = (0..64).collect();
        order.sort_by(|&a, &b| column[b].total_cmp(&column[a]));
        [order[0] as f32, column[order[0]], order[1] as f32, column[order[1]]]
    });
    for (format, values) in [
        ("f32", llr.clone()),
        ("f32 --decoder chase:eta=6", llr.clone()),
        ("f32 --one high", map(|llr| -llr)),
        ("f32 --bit-order lsb", llr.chunks(6).flat_map(|symbol| symbol.iter().rev().copied()).collect()),
        ("f64", llr.clone()),
        ("i16", map(|llr| (2000.0 * llr).round())),
        ("i8", map(|llr| (8.0 * llr).round())),
        ("u8", map(|llr| (127.5 - 8.0 * llr).round())),
        ("u8 --one low", map(|llr| (127.5 + 8.0 * llr).round())),
        ("probabilities", probabilities(&llr).concat()),
        ("best-two", best_two.collect()),
    ] {
        let raw = match format {
            "f64" => values.iter().flat_map(|&value| f64::from(value).to_le_bytes()).collect(),
            "i16" => values.iter().flat_map(|&value| (value as i16).to_le_bytes()).collect(),
            _ if format.contains('8') => values.iter().map(|&value| value as i32 as u8).collect(),
            _ => floats(&values),
        };
        let text: String = values.iter().map(|value| format!("{value}\r\n")).collect();
        for (flag, input) in [("", raw), ("--text", format!("\u{feff}value\r\n{text}").into_bytes())] {
            let done =
                folder.pipe(&format!("decode --code p25-36-20 --codewords --format {format} {flag}"), &input);
            assert_eq!(
                done.expect(1, SUMMARY).expect(1, "frame 4 failed, and was left out").output,
                bytes(&sent, 6)
            );
        }
    }
}

#[test]
fn a_failed_frame_is_kept_only_on_request_and_then_as_received() {
    let (llr, sent) = capture();
    let received = llr[3 * 216..]
        .chunks(6)
        .map(|bits| bits.iter().fold(0, |symbol, &bit| symbol << 1 | u8::from(bit < 0.0)));
    let done =
        Folder::new().pipe("decode --code p25-36-20 --format f32 --codewords --keep-failed", &floats(&llr));
    let expected: Vec<u8> = bytes(&sent, 6).into_iter().chain(received).collect();
    assert_eq!(done.expect(1, "frame 4 failed, and was written as received").output, expected);
}

#[test]
fn a_long_search_does_not_pass_noise_off_as_rescued() {
    let input = floats(&noise(&mut seeded(3), 20 * 2040, 2.0));
    let done = Folder::new().pipe("decode --code rs-255-239 --format f32 --decoder chase:eta=17", &input);
    let done = done.expect(1, "0 rescued by soft decoding, 20 failed");
    assert!(done.output.is_empty() && !done.log.contains("hint"));
}

#[test]
fn hard_input_can_be_list_decoded_and_one_bad_codeword_is_named() {
    let folder = Folder::new();
    let mut frame = folder.pipe("encode --code jt65 --depth 2", &[9; 24]).output;
    frame.iter_mut().skip(1).step_by(2).take(29).zip(1..).for_each(|(symbol, error)| *symbol ^= error);
    folder.pipe("decode --code jt65 --depth 2", &frame).expect(1, "frame 1 failed in codeword 2");
    assert_eq!(
        folder.pipe("decode --code jt65 --depth 2 --decoder gs:m=2", &frame).expect(0, "1 rescued").output,
        [9; 24]
    );
}

#[test]
fn the_opposite_sign_or_bit_order_is_suggested() {
    let (folder, input) = (Folder::new(), floats(&capture().0));
    for (flags, change) in [
        ("--one high", "sign"),
        ("--bit-order lsb", "bit order"),
        ("--one high --bit-order lsb", "sign and bit order"),
    ] {
        let hint = format!(
            "the opposite {change} decodes 3 of the first 4 codewords that failed: try --one low --bit-order msb"
        );
        folder.pipe(&format!("decode --code p25-36-20 --format f32 {flags}"), &input).expect(1, &hint);
    }
    let frame = folder.pipe("encode --code dvb", &[0x35; 188]).output;
    let mirrored: Vec<u8> = frame.iter().map(|byte| !byte.reverse_bits()).collect();
    folder.pipe("decode --code dvb", &mirrored).expect(1, "try --one low --bit-order lsb");
    assert_eq!(folder.pipe("decode --code dvb --one low --bit-order lsb", &mirrored).output, [0x35; 188]);
    folder.pipe("decode --code dvb --format f32", b"1.5\n-2.5\n").expect(1, "try --text");
}

#[test]
fn a_partial_last_frame_is_named_or_shortened() {
    let (folder, message) = (Folder::new(), (0..200).collect::<Vec<u8>>());
    let whole = folder
        .pipe("encode --code dvb", &message)
        .expect(1, "frame 2, the last, is partial: it has 12 of 188 bytes");
    assert_eq!(whole.output.len(), 204);
    let encoded = folder.pipe("encode --code dvb --shorten-last", &message).expect(0, "").output;
    assert_eq!(
        folder.pipe("decode --code dvb", &encoded).expect(1, "it has 28 of 204 bytes").output,
        message[..188]
    );
    assert_eq!(
        folder.pipe("decode --code dvb --shorten-last", &encoded).expect(0, "2 clean").output,
        message
    );
    assert_eq!(
        folder.pipe("decode --code dvb:n=28", &encoded[204..]).expect(0, "1 clean").output,
        message[188..]
    );
    folder.pipe("decode --code dvb --shorten-last", &encoded[..220]).expect(1, "it has 16 of 204 bytes");
    folder
        .pipe("decode --code dmr --format f32 --shorten-last", &[0; 385])
        .expect(1, "it has 1 of 384 bytes");
    folder.pipe("decode --code dmr --text", b"1 2 3").expect(1, "it has 3 of 12 values");
    folder.run("decode --code dvb").expect(1, "holds no values");
}

#[test]
fn frames_pass_through_a_pipe_as_they_come_until_the_reader_leaves() {
    let folder = Folder::new();
    let mut child = folder.spawn("decode --code dmr");
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    for _ in 0..3 {
        let mut message = [1; 9];
        input.write_all(&[0; 12]).unwrap();
        output.read_exact(&mut message).unwrap();
        assert_eq!(message, [0; 9]);
    }
    drop(output);
    while input.write_all(&[0; 12]).is_ok() {}
    assert_eq!(child.wait().unwrap().code(), Some(141));
}

#[test]
fn bad_input_is_named_and_touches_no_file() {
    let folder = Folder::new();
    folder.write("old", "precious");
    let nan = floats(&[0.0, f32::NAN]);
    for (arguments, input, cause) in [
        ("encode --code jt65", &[1, 64][..], "byte 1 is 64, but must be a whole number from 0 to 63"),
        ("encode --code dvb missing", b"", "cannot read missing"),
        ("encode --code dvb .", b"", "directory"),
        ("encode --code dvb ./old", b"", "also reads or writes"),
        ("encode --code dvb --depth 0", b"", "--depth is 0"),
        ("decode --code dvb --depth 60000 --format f32", b"", "the limit is"),
        ("decode --code dvb --format f32", &nan, "byte 4 is NaN"),
        ("decode --code dvb --format i8 --text", b"1\n200\n", "line 2: a value is 200"),
        (
            "decode --code dvb --format bits",
            &[0, 1, 2],
            "byte 2 is 2, but must be a whole number from 0 to 1",
        ),
        ("decode --code jt65 --format hex", b"00\n40", "line 2: a value is 64"),
        ("decode --code kp4 --format hex", b"00 01 02", "only one of its two bytes"),
        ("decode --code dvb --format bits --decoder kv:l=4", b"", "--format is bits"),
        ("encode --code dvb --format best-two --one low", b"", "do not apply"),
        ("decode --code dvb --text", b"1.5\n", "line 1: a value is 1.5"),
        ("decode --code dvb --format probabilities --text", b"-1", "not negative"),
        ("decode --code dvb --format best-two --one low", b"", "do not apply"),
        ("decode --code dvb --decoder kv:l=4", b"", "needs soft input"),
        ("decode --code dvb --format f32 --decoder gmd", b"", "only asd sim"),
    ] {
        folder.pipe(&format!("{arguments} -o old"), input).expect(2, cause);
        assert_eq!(folder.read("old"), "precious");
    }
    folder.pipe("encode --code dmr -o old", &[0; 9]).expect(0, "");
    assert_eq!(folder.read("old"), "\0".repeat(12));
}

#[test]
fn satellite_recordings_decode_with_no_wrong_frame() {
    for (set, code, n, hard, least) in [
        ("swiatowid_n58.weak", "rs-58-48:poly=0x11d,first-root=0", 58, 46, 95),
        ("astrocast_9k6_n255.weak", "ccsds-223", 255, 51, 93),
        ("cz02_n121", "ccsds-223-conventional:n=121", 121, 12, 12),
    ] {
        let Some(input) = shared_file(&format!("offair/{set}.f32")) else { return };
        let truth = shared_file(&format!("offair/{set}.truth")).unwrap();
        let done = Folder::new().pipe(&format!("decode --code {code} --format f32 --codewords"), &input);
        let is_kept = |frame: usize| !done.log.contains(&format!("frame {frame} failed"));
        let kept: Vec<&[u8]> =
            truth.chunks(n).zip(1..).filter(|&(_, frame)| is_kept(frame)).map(|(word, _)| word).collect();
        assert!(kept.len() >= least && done.output == kept.concat(), "{}", done.log);
        assert!(done.log.contains(&format!(" {} rescued", kept.len() - hard)), "{}", done.log);
    }
}
