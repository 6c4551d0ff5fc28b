//! `asd encode` and `asd decode` on links: their flags, their blocks and their hints.

use asd::{EncoderState, Link};

use crate::files::floats;
use crate::formats::{BIT_FORMATS, encode, random_bytes};
use crate::run::Folder;
use crate::support::{noise, seeded};

#[test]
fn each_listed_link_encodes_as_the_library_does_by_name_and_by_its_flags() {
    let folder = Folder::new();
    let list = folder.run("codes").expect(0, "");
    for name in Link::names() {
        let link = Link::named(name).unwrap();
        if link.description().contains("forney") {
            continue;
        }
        let flags = list.text().lines().find_map(|line| line.strip_prefix(&format!("# {name}  "))).unwrap();
        let message = random_bytes(2 * link.message_len());
        let mut state = (flags.contains("--sync") || flags.contains("--header")).then(EncoderState::default);
        let mut bits = Vec::new();
        for message in message.chunks(link.message_len()) {
            let len = match state {
                Some(state) => link.next_channel_len(message.len(), state),
                None => link.channel_len(message.len(), false),
            };
            let mut frame = vec![0; len.unwrap()];
            link.encode(message, state.as_mut(), &mut frame).unwrap();
            bits.extend(frame);
        }
        for flags in [flags, &format!("--link {}", name.to_uppercase())] {
            assert_eq!(encode(&format!("{flags} --format bits"), &message), bits, "{flags}");
            let done = folder.pipe(&format!("decode {flags} --format bits"), &bits);
            assert_eq!(done.expect(0, " 0 corrected, 0 rescued").output, message, "{flags}");
        }
    }
}

#[test]
fn flags_override_a_named_link() {
    let message = random_bytes(768);
    for (named, spelt) in [
        (
            "ccsds --code dvb:n=144 --depth 3 --randomizer none --sync 0xEB90 --bit-order lsb",
            "dvb:n=144 --depth 3 --sync eb90 --bit-order lsb",
        ),
        ("ccsds-concatenated --inner none --sync none", "ccsds-223 --randomiser ccsds"),
        (
            "ao-40 --depth 3 --inner nasa-dsn",
            "ccsds-223-conventional:n=160 --depth 3 --randomiser ccsds --inner nasa-dsn",
        ),
        (
            "ax100 --line-code nrz-i --line-code g3ruh",
            "ccsds-223-conventional --line-code nrz-i --line-code g3ruh",
        ),
        ("fx25-16 --line-code none --bit-order msb", "fx25-16"),
    ] {
        let frames = |flags: String| encode(&format!("{flags} --format i8 --shorten-last"), &message);
        assert_eq!(frames(format!("--link {named}")), frames(format!("--code {spelt}")), "{named}");
    }
}

#[test]
fn every_format_carries_blocks_and_streams_with_a_shortened_last_frame() {
    let folder = Folder::new();
    for (link, len, words) in [
        ("--link ccsds-concatenated --depth 2", 2 * 446 + 101, 6),
        ("--link ccsds", 2 * 223 - 1, 2),
        ("--link ccsds", 40, 1),
        ("--code dvb --sync eb905 --line-code nrz-i --bit-order lsb", 3 * 188 + 9, 4),
        ("--link ao-40", 256 + 33, 4),
        ("--link rs41", 264 + 51, 4),
        ("--link vdl2 --message-len 600", 600 + 260, 5),
        ("--code p25-36-20 --randomiser ccsds --line-code nrz-m --inner ccsds", 47, 3),
    ] {
        let spare_bits = if link.contains("p25") { 2 } else { 0 };
        let message: Vec<u8> = random_bytes(len).iter().map(|byte| byte >> spare_bits).collect();
        for format in BIT_FORMATS.into_iter().chain(["hard --one low", "u8 --one low"]) {
            let flags = format!("{link} --shorten-last --format {format}");
            let done = folder.pipe(&format!("decode {flags}"), &encode(&flags, &message));
            let summary = format!("{words} codeword{}: {words} clean", if words == 1 { "" } else { "s" });
            assert!(done.status == 0 && done.log.contains(&summary), "{flags}: {}", done.log);
            assert_eq!(done.output, message, "{flags}");
        }
    }
}

#[test]
fn a_failed_block_and_a_partial_one_are_named() {
    let folder = Folder::new();
    let message = random_bytes(3 * 264);
    let mut frames = encode("--link rs41", &message);
    folder.pipe("encode --link rs41 --shorten-last", &message[..265]).expect(1, "message_len is 1");
    frames[312..336].fill(0x55);
    let done = folder.pipe("decode --link rs41", &frames[..900]);
    let done = done.expect(1, "frame 2 failed in codeword 1, and was left out");
    assert_eq!(
        done.expect(1, "frame 3, the last, is partial: it has 276 of 312 bytes").output,
        message[..264]
    );
    assert_eq!(folder.pipe("decode --link rs41 --keep-failed --codewords", &frames).output, frames);
}

#[test]
fn a_word_that_a_long_search_finds_in_noise_is_not_written() {
    let llr = noise(&mut seeded(3), 36 * 6, 2.0);
    let command = "decode --code p25-36-20 --format f32 --decoder chase:eta=16 --keep-failed --codewords";
    let outputs = ["", "--randomiser none"].map(|flag| {
        Folder::new().pipe(&format!("{command} {flag}"), &floats(&llr)).expect(1, "1 failed").output
    });
    assert_eq!(outputs[0], outputs[1]);
}

#[test]
fn the_flag_that_would_decode_is_suggested() {
    let message = random_bytes(4 * 128);
    for (sent, given, hint) in [
        ("--depth 2 --randomiser ccsds", "--depth 2", "randomiser decodes 4 of the first 4 codewords"),
        ("--randomiser ccsds", "", "try --randomiser ccsds"),
        ("--sync 1acffc1d --randomiser ccsds", "--sync 1acffc1d", "try --randomiser ccsds"),
        ("--sync 1acffc1d --inner nasa-dsn", "--sync 1acffc1d --inner ccsds", "try --inner nasa-dsn"),
        ("--sync 1acffc1d --line-code g3ruh", "--sync 1acffc1d", "try --line-code g3ruh"),
        ("--sync 1acffc1d --depth 2", "--sync 1acffc1d", "try --depth 2"),
        ("--sync 1acffc1d --inner ccsds", "--inner ccsds", "try --sync 1acffc1d"),
        ("--inner ccsds --one high", "--inner ccsds", "try --one high"),
        ("--sync 930b51de", "--sync 1acffc1d", "the sync word or the frame's length wrong"),
    ] {
        let frames = encode(&format!("--code ccsds-223:n=160 --format i8 {sent}"), &message);
        Folder::new()
            .pipe(&format!("decode --code ccsds-223:n=160 --format i8 {given}"), &frames)
            .expect(1, hint);
    }
    let stream = encode("--link ccsds --format i16", &random_bytes(446));
    let folder = Folder::new();
    folder.pipe("decode --link ccsds --format i8", &stream).expect(1, "try --format i16");
    folder.pipe("decode --link ccsds --format i16", &stream[..900]).expect(1, "takes 2072 values");
    folder
        .pipe("decode --code ccsds-223 --randomiser ccsds --format i16", &stream)
        .expect(2, "try --sync 1acffc1d");
    folder
        .pipe("decode --link ccsds", &encode("--link ccsds --format bits", &[7; 223]))
        .expect(2, "--format bits");
}

#[test]
fn a_link_that_makes_no_sense_is_named_and_touches_no_file() {
    let folder = Folder::new();
    folder.write("old", "precious");
    for (arguments, cause) in [
        ("decode --sync 1acffc1d", "--code"),
        ("decode --link meteor", "meteor-lrpt"),
        ("decode --link ccsds --sync 1acffc1g", "hex digits"),
        ("decode --link ccsds --sync 1acffc1d1acffc1d0", "2 to 16"),
        ("decode --link ccsds-concatenated --sync 7e", "from 16 to 64"),
        ("decode --link ccsds --inner nasa", "the nearest is nasa-dsn"),
        ("decode --link ccsds --depth 256", "depth is 256"),
        ("decode --link ccsds --format best-two", "channel bits"),
        ("decode --link ccsds --decoder chase:eta=4", "needs soft input"),
        ("decode --link ccsds --format f32 --decoder gmd", "only asd sim"),
        ("decode --link ax100 --format f32 --decoder kv:l=4", "use auto or hard"),
        ("encode --link ccsds --code kp4", "at most 8"),
        ("encode --link ccsds --message-len 224", "message_len is 224"),
        ("encode --link ccsds --message-len 0", "--message-len"),
        ("encode --code dvb:n=50 --message-len 30", "both give a length"),
        ("encode --link vdl2 --code vdl2:n=50", "from message-len"),
        ("encode --link ax100 --line-code none --line-code nrz-m", "beside another"),
    ] {
        folder.run(&format!("{arguments} -o old")).expect(2, cause);
        assert_eq!(folder.read("old"), "precious");
    }
}
