//! `asd decode --output-format`: frames as other programs read them.

use asd::Link;

use crate::formats::{encode, random_bytes};
use crate::run::Folder;

const SYNC: [u8; 4] = [0x1a, 0xcf, 0xfc, 0x1d];

fn decode(flags: &str, input: &[u8]) -> Vec<u8> {
    Folder::new().pipe(&format!("decode {flags}"), input).expect(0, "").output
}

#[test]
fn hex_and_kiss_keep_frames_of_two_lengths_apart() {
    let message = [0xc0, 0xdb, 0xdc, 0xdd, 0x0a, 0xdb, 0xc0, 0x00];
    let flags = "--link ax100-golay --format i8";
    let stream = encode(&format!("{flags} --message-len 5 --shorten-last"), &message);
    let output = |format: &str| decode(&format!("{flags} --output-format {format}"), &stream);
    assert_eq!(decode(flags, &stream), message);
    assert_eq!(output("raw"), message);
    assert_eq!(output("hex"), b"c0dbdcdd0a\ndbc000\n");
    assert_eq!(output("kiss"), b"\xc0\0\xdb\xdc\xdb\xdd\xdc\xdd\x0a\xc0\xc0\0\xdb\xdd\xdb\xdc\0\xc0");
}

#[test]
fn a_code_with_no_link_has_the_formats_too() {
    let message = b"\xc0abcdefghijklmnop\xdb";
    let words = encode("--code dmr", message);
    assert_eq!(decode("--code dmr --output-format hex", &words), b"c06162636465666768\n696a6b6c6d6e6f70db\n");
    let kiss = decode("--code dmr --output-format kiss", &words);
    assert_eq!(kiss, b"\xc0\0\xdb\xdcabcdefgh\xc0\xc0\0ijklmnop\xdb\xdd\xc0");
}

#[test]
fn json_gives_each_frames_place_sign_corrections_and_doubt() {
    let flags = "--link ccsds --message-len 3 --format bits";
    let mut bits = [vec![0; 11], encode(flags, b"abc\x00\xff\"")].concat();
    bits[11 + 312..].iter_mut().for_each(|bit| *bit ^= 1);
    bits[11 + 312 + 100] ^= 1;
    bits[11 + 312 + 200] ^= 1;
    let text = String::from_utf8(decode(&format!("{flags} --output-format json"), &bits)).unwrap();
    let expected = [
        (
            r#"{"position":11,"inverted":false,"corrected":0,"error_probability":"#,
            r#","status":"delivered","codewords":[true],"data":"616263"}"#,
        ),
        (
            r#"{"position":323,"inverted":true,"corrected":2,"error_probability":"#,
            r#","status":"delivered","codewords":[true],"data":"00ff22"}"#,
        ),
    ];
    assert!(text.ends_with('\n') && text.lines().count() == expected.len(), "{text}");
    for (line, (start, end)) in text.lines().zip(expected) {
        let doubt = line.strip_prefix(start).and_then(|rest| rest.strip_suffix(end)).expect(line);
        // Rust also parses "inf" and ".5", which JSON does not.
        assert!(doubt.starts_with(|first: char| first.is_ascii_digit()), "{line}");
        assert!(doubt.parse::<f64>().unwrap() < 1e-3, "{line}");
    }
}

#[test]
fn a_cadu_is_the_sync_word_and_the_corrected_frame_with_no_randomiser() {
    for (link, words) in [("ccsds", "ccsds-223"), ("meteor-m2-x", "ccsds-223-conventional --depth 4")] {
        let len = Link::named(link).unwrap().message_len();
        let message = random_bytes(2 * len);
        let cadu = |message| [&SYNC[..], &encode(&format!("--code {words}"), message)].concat();
        let flags = format!("--link {link} --format bits");
        let mut bits = encode(&flags, &message);
        bits[500..540].iter_mut().for_each(|bit| *bit ^= 1);
        let done = Folder::new().pipe(&format!("decode {flags} --output-format cadu"), &bits);
        assert!(!done.log.contains("with 0 symbols corrected"), "{}", done.log);
        assert_eq!(done.expect(0, "2 frames").output, message.chunks(len).flat_map(cadu).collect::<Vec<_>>());
    }
}

#[test]
fn a_link_that_has_no_cadus_is_refused() {
    for link in [
        "--link ax100-golay",
        "--link usp",
        "--link fx25",
        "--link rs41-sonde",
        "--link ao-40",
        "--link ccsds --sync eb905",
        "--code rs-15-9 --sync eb90",
        "--code dvb",
    ] {
        let done = Folder::new().run(&format!("decode {link} --output-format cadu"));
        assert!(done.expect(2, "--output-format cadu needs").output.is_empty(), "{link}");
    }
}
