//! Inputs that are not what the flags say, and words that cannot be verified.

use crate::formats::{BIT_FORMATS, encode, random_bytes};
use crate::headers::{npy, wav};
use crate::run::Folder;

const SYNC: [u8; 4] = [0x1a, 0xcf, 0xfc, 0x1d];

fn ccsds(flags: &str) -> Vec<u8> {
    encode(&format!("--code ccsds-223 {flags}"), &random_bytes(3 * 223))
}

/// `bytes` in a format, cut out of a codeword that starts with them.
fn spelt(bytes: &[u8], format: &str) -> Vec<u8> {
    let piece = |piece: &[u8]| {
        let mut word = encode(&format!("--code il2p-2 --shorten-last --format {format}"), piece);
        word.truncate(word.len() / (piece.len() + 2) * piece.len());
        word
    };
    bytes.chunks(253).flat_map(piece).collect()
}

fn with_sync(frames: &[u8]) -> Vec<u8> {
    frames.chunks(255).flat_map(|frame| [&SYNC, frame].concat()).collect()
}

#[track_caller]
fn assert_stops(flags: &str, input: &[u8], advice: &str) {
    let folder = Folder::new();
    folder.write("in", input);
    folder.write("old", "precious");
    let command = format!("decode --code ccsds-223 --keep-failed {flags}");
    assert!(folder.pipe(&command, input).expect(2, advice).output.is_empty());
    folder.run(&format!("{command} in -o old")).expect(2, advice).expect(2, "--no-guess");
    assert_eq!(folder.read("old"), "precious");
    let overruled = folder.run(&format!("{command} --no-guess in"));
    let went_on = [" codewords: ", "1 codeword: ", " is partial", " is not a number"]
        .iter()
        .any(|end| overruled.log.contains(end));
    assert!(went_on && !overruled.log.contains("--no-guess"), "{}", overruled.log);
}

#[test]
fn bits_and_text_in_the_place_of_other_values_stop_the_tool() {
    let bits = ccsds("--format bits");
    let decimal =
        |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte}\n")).collect::<String>().into_bytes();
    for format in ["hard", "u8", "i8", "f32"] {
        assert_stops(&format!("--format {format}"), &bits, "try --format bits");
        assert_stops(&format!("--format {format}"), &ccsds("--format hex"), "try --format hex");
        assert_stops(&format!("--format {format}"), &decimal(&ccsds("")), "try --text");
    }
    assert_stops("--format u8 --text", &decimal(&bits), "try --format bits");
    assert_stops("", &npy("'|u1'", "6120,", &bits), "try --format bits");
    assert_stops("", "0000000 cf1a 1dfc\n".repeat(20).as_bytes(), "looks like text");
    assert_stops("--text", &ccsds("--format hex"), "try --format hex");
}

#[test]
fn sync_words_stop_the_tool_in_any_format() {
    let stream = with_sync(&ccsds(""));
    for format in BIT_FORMATS.into_iter().chain(["best-two", "f32 --bit-order lsb"]) {
        let input = spelt(&stream, format.split(' ').next().unwrap());
        assert_stops(&format!("--format {format}"), &input, "try --sync 1acffc1d");
    }
    let mut damaged = stream.clone();
    damaged[1] ^= 0x11;
    let inverted: Vec<u8> = stream.iter().map(|byte| !byte).collect();
    let samples = spelt(&stream, "i16");
    for input in
        [&damaged, &inverted, &stream[100..], &stream[..259], &wav(1, 1, 16, samples.len(), &samples)]
    {
        assert_stops("", input, "try --sync 1acffc1d");
    }
    assert_stops("--format bits", &spelt(&stream, "bits")[803..], "try --sync 1acffc1d");
}

#[test]
fn an_honest_file_decodes_whatever_its_message_is() {
    let folder = Folder::new();
    let data = random_bytes(600);
    let marked: Vec<u8> = data.chunks(219).flat_map(|piece| [&SYNC, piece].concat()).collect();
    for message in [
        wav(1, 1, 16, 600, &data),
        npy("'|i1'", "600,", &data),
        ccsds("--format hex"),
        ccsds("--format bits"),
        with_sync(&ccsds("")),
        marked,
        vec![0; 600],
    ] {
        for flags in ["", "--depth 3", "--format i8", "--format u8"] {
            let flags = format!("--code ccsds-223 --shorten-last {flags}");
            let message = &message[..message.len() / 3 * 3];
            let mut frames = encode(&flags, message);
            frames[20] ^= 1;
            let done = folder.pipe(&format!("decode {flags}"), &frames);
            assert_eq!(done.expect(0, " 0 failed").output, message);
        }
    }
    let mut ruined = encode("--code dvb --shorten-last", &wav(1, 1, 16, 600, &data));
    ruined[100..150].fill(0);
    folder.pipe("decode --code dvb --shorten-last --format hard --no-guess", &ruined).expect(1, "3 clean");
}

#[test]
fn the_other_ccsds_basis_is_suggested() {
    let own = "rs-255-223:poly=0x187,first-root=112,root-step=11";
    for (sent, given) in [
        ("ccsds-223", "ccsds-223-conventional"),
        ("ccsds-239-conventional:n=239", "ccsds-239:n=239"),
        (&format!("{own},dual-basis=on"), own),
    ] {
        let frames = encode(&format!("--code {sent} --format f32"), &random_bytes(2 * 223));
        let hint = format!(
            "the other CCSDS basis decodes 2 of the first 2 codewords that failed: try --code {sent}\n"
        );
        Folder::new().pipe(&format!("decode --code {given} --format f32"), &frames).expect(1, &hint);
    }
}

#[test]
fn another_width_is_suggested() {
    for (sent, given, status) in [
        ("i16 --one low", "i8", 1),
        ("f64 --one high", "f32 --one high", 1),
        ("f32 --one low", "f64", 1),
        ("i8 --one low", "hard --one low", 1),
        ("hard --one high", "i16", 1),
        ("i16 --one low", "f32", 2),
    ] {
        let frames = encode(&format!("--code dvb --format {sent}"), &random_bytes(3 * 188));
        let done = Folder::new().pipe(&format!("decode --code dvb --format {given}"), &frames);
        done.expect(status, &format!("decodes 3 of the first 3 frames: try --format {sent}\n"));
    }
}

#[test]
fn a_word_that_noise_could_give_is_no_plain_success() {
    let folder = Folder::new();
    let noise = random_bytes(20 * 255);
    let done = folder.pipe("decode --code il2p-2", &noise);
    let written = done.output.len() / 253;
    assert!(written >= 18 && done.log.contains(&format!("{written} corrected ({written} unverified)")));
    assert!(
        done.log.contains(&format!("{written} of the codewords written cannot be verified: the code has"))
    );

    // The frame's other codeword fails, so the unverified one is not written.
    let text = format!("{}{}", "?? ?? ".repeat(3), "00 ?? ".repeat(9));
    let done = folder.pipe("decode --code dmr --depth 2 --format hex", text.as_bytes());
    assert!(!done.expect(1, "1 corrected (1 unverified)").log.contains("warning"));

    assert!(
        !folder.pipe("decode --code ccsds-223", &ccsds("")).expect(0, "3 clean").log.contains("verified")
    );
    let silence = folder.pipe("decode --code ccsds-223 --format f32", &[0; 4 * 2040]);
    assert!(silence.expect(1, "1 failed").output.is_empty());
}
