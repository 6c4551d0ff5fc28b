//! `asd decode` on streams, in which it finds the frames.

use std::collections::HashMap;

use crate::files::floats;
use crate::formats::{assert_frames_come_at_once, encode, random_bytes};
use crate::run::Folder;
use crate::support::{noise, seeded, shared_file};

#[test]
fn recordings_give_their_frames_in_order_and_no_wrong_one() {
    let Some(index) = shared_file("links/index.tsv") else { return };
    let goals =
        HashMap::from([("by701", 88), ("ks_1q", 90), ("meteor_m2", 88), ("ao73", 90), ("ca03_9k6", 72)]);
    let index = String::from_utf8(index).unwrap();
    assert_eq!(index.lines().count(), 1 + 2 * goals.len());
    for line in index.lines().skip(1) {
        let [name, frames, conventional, flags] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let [input, truth] =
            ["i8", "truth"].map(|kind| shared_file(&format!("links/{name}.{kind}")).unwrap());
        let len = truth.len() / frames.parse::<usize>().unwrap();
        let [soft, hard] = ["auto", "hard"].map(|decoder| {
            // The weak sets repeat a few frames, which the memory would learn.
            Folder::new()
                .pipe(&format!("decode {flags} --format i8 --decoder {decoder} --memory 0"), &input)
                .output
        });
        assert!(is_among(&soft, &truth, len) && is_among(&hard, &truth, len), "{name}");
        let [found, found_hard] = [&soft, &hard].map(|output| output.len() / len);
        println!("{name}: {found} of {frames}, and {found_hard} by hard decoding");
        match name.strip_suffix(".weak") {
            Some(set) => assert!(found >= goals[set] && found_hard < goals[set], "{name}"),
            None => assert!(found >= conventional.parse().unwrap() && is_among(&hard, &soft, len), "{name}"),
        }
    }
}

#[test]
fn the_faults_of_a_real_pass_lose_few_frames_and_give_no_wrong_one() {
    let Some(index) = shared_file("passes/index.tsv") else { return };
    let index = String::from_utf8(index).unwrap();
    for (name, least, words) in [
        ("wrong-sync-bits", 40, ""),
        ("saturated", 200, ""),
        ("gain-steps", 40, ""),
        ("rayleigh-bursts", 38, ""),
        ("one-known-bit", 19, ""),
        ("repeated-sync-preamble", 38, ""),
        ("short-frames-hard", 98, ""),
        ("payload-starts-with-sync", 20, ""),
        ("drop-at-frame-end", 40, ""),
        ("drop-at-frame-start", 36, ""),
        ("drop-anywhere", 36, ""),
        ("flip-at-frame-start", 36, ""),
        ("flip-anywhere", 36, ""),
        ("one-nan", 10, "warning: NaN"),
        ("qpsk-quarter-turn-mid-pass", 11, ""),
        ("stereo-wav", 4, ""),
        ("long-randomiser", 10, ""),
        ("fill-length-not-given", 0, "--message-len 1100"),
        ("large-dc-offset", 0, "offset"),
    ] {
        let line = index.lines().find(|line| line.starts_with(&format!("{name}."))).unwrap();
        let [file, frames, flags] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let [input, sent] =
            [file, &format!("{name}.sent")].map(|file| shared_file(&format!("passes/{file}")).unwrap());
        let len = sent.len() / frames.parse::<usize>().unwrap();
        let done = Folder::new().pipe(&format!("decode {flags}"), &input);
        let found = done.output.len() / len;
        println!("{name}: {found} of {frames}");
        assert!(found >= least && is_among(&done.output, &sent, len), "{name}");
        done.expect(i32::from(found == 0), words);
    }
}

/// Whether each frame is one of `all`, in their order.
fn is_among(frames: &[u8], all: &[u8], len: usize) -> bool {
    let mut all = all.chunks(len);
    frames.chunks(len).all(|frame| all.any(|other| other == frame))
}

#[test]
fn the_summary_counts_frames_inversions_corrections_and_what_lies_between() {
    let message = random_bytes(3 * 223);
    let frames = encode("--link ccsds --format i8", &message);
    let mut values = noise(&mut seeded(4), 777, 100.0);
    for (frame, sign) in frames.chunks(2072).zip([1.0, -1.0, 1.0]) {
        values.extend(frame.iter().map(|&value| sign * f32::from(value.cast_signed())));
        values.extend([0.0; 3]);
    }
    (0..5).for_each(|error| values[1000 + 100 * error] *= -1.0);
    let summary = "3 frames found, 1 inverted, with 5 symbols corrected; 786 of the 7002 values lie outside them\n\
        3 codewords: 2 clean, 1 corrected,";
    let folder = Folder::new();
    let command = "decode --link ccsds --format f32";
    assert_eq!(folder.pipe(command, &floats(&values)).expect(0, summary).output, message);
    let text: String = values.iter().map(|value| format!("{value}\n")).collect();
    assert_eq!(folder.pipe(&format!("{command} --text"), text.as_bytes()).expect(0, summary).output, message);
    folder.pipe(command, &floats(&values)[..28007]).expect(1, "3 bytes, too few");
    folder.pipe(command, &floats(&values[..2100])).expect(1, "no frame was found in 2100 values");
    folder
        .pipe(&format!("{command} --shorten-last"), &floats(&values))
        .expect(1, "no shortened frame fills the last 3 values");
    folder.run(command).expect(1, "holds no values");
    values[3000..3002].fill(f32::NAN);
    assert_eq!(
        folder.pipe(command, &floats(&values)).expect(0, "NaN was taken to say nothing, in 2 values").output,
        message
    );
}

#[test]
fn a_shortened_last_frame_is_read_at_every_phase_of_the_puncturing() {
    let folder = Folder::new();
    for (rate, format) in [("metop", "i8"), ("3/4", "i8"), ("5/6", "hard"), ("7/8", "hard")] {
        for len in (0..5).flat_map(|whole| [20, 21, 222, 223].map(|last| 223 * whole + last)) {
            let flags =
                format!("--link ccsds-concatenated --puncture {rate} --shorten-last --format {format}");
            let message = random_bytes(len);
            let done = folder.pipe(&format!("decode {flags}"), &encode(&flags, &message));
            assert_eq!(done.expect(0, "0 failed").output, message, "{rate} {len}");
        }
    }
}

#[test]
fn values_that_go_to_the_receiver_as_stored_give_what_doubles_give() {
    use rand::RngExt;
    let (folder, mut rng) = (Folder::new(), crate::support::seeded(290));
    let messages: Vec<u8> = (0..40 * 223).map(|_| rng.random()).collect();
    let sent = folder.pipe("encode --link ccsds --format i8", &messages).output;
    let mut values: Vec<f64> =
        sent.iter().map(|&byte| f64::from(byte as i8 / 4 + rng.random_range(-32..=32))).collect();
    let decode = |format: &str, bytes: Vec<u8>| {
        let done = folder
            .pipe(&format!("decode --link ccsds --one high --output-format json --format {format}"), &bytes);
        (done.text().to_owned(), done.expect(0, "40 frames delivered").log)
    };
    let doubles =
        |values: &[f64]| decode("f64", values.iter().flat_map(|value| value.to_le_bytes()).collect());
    assert_eq!(decode("i8", values.iter().map(|&value| value as i8 as u8).collect()), doubles(&values));
    values.iter_mut().step_by(777).for_each(|value| *value = f64::NAN);
    assert_eq!(
        decode("f32", values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect()),
        doubles(&values)
    );
}

#[test]
fn an_interleaved_frame_cannot_be_shortened() {
    let done = Folder::new().pipe("encode --link funcube --shorten-last", &random_bytes(252));
    assert!(done.expect(1, "must be 256").output.is_empty());
}

#[test]
fn the_channel_error_rate_is_told_even_if_nothing_decodes() {
    let mut bits = encode("--link ccsds --format bits", &random_bytes(4 * 223));
    bits.iter_mut().step_by(32).for_each(|bit| *bit ^= 1);
    Folder::new().pipe("decode --link ccsds --format bits", &bits).expect(1, "4 lost; channel errors 3.1%");
}

#[test]
fn hard_bytes_need_not_line_up_with_the_frames() {
    let message = random_bytes(2 * 223);
    let bits = [vec![1, 0, 1], encode("--link ccsds --format bits", &message), vec![0; 5]].concat();
    let bytes: Vec<u8> =
        bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)).collect();
    let folder = Folder::new();
    assert_eq!(folder.pipe("decode --link ccsds", &bytes).expect(0, "2 clean").output, message);
    let mut pairs: Vec<String> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    pairs[50..72].fill("??".to_owned());
    let done = folder.pipe("decode --link ccsds --format hex", pairs.join(" ").as_bytes());
    assert_eq!(done.expect(0, "1 clean, 1 corrected").output, message);
}

#[test]
fn each_frame_of_a_link_leaves_a_pipe_before_the_next_goes_in() {
    for link in ["ccsds", "ccsds --format hex", "ccsds-concatenated --format i8", "ax100 --format f32"] {
        let flags = format!("--link {link}");
        let message = random_bytes(223);
        let frames = encode(&flags, &message.repeat(3));
        assert_frames_come_at_once(&flags, &[], frames.chunks(frames.len() / 3), &message);
    }
}

#[test]
fn the_hint_names_the_link_of_a_recording() {
    let Some(input) = shared_file("captures/ax100_golay.i8") else { return };
    let done = Folder::new().pipe("decode --link ax100 --sync 930b51de --format i8", &input);
    assert!(done.expect(1, "try --link ax100-golay").output.is_empty());
}

#[test]
fn the_hint_names_the_right_puncturing() {
    let flags = "--link ccsds-concatenated --message-len 40 --format i8";
    for (sent, given) in [("3/4", "2/3"), ("7/8", "none")] {
        let flags = format!("{flags} --inner ccsds-uninverted --puncture");
        let stream = encode(&format!("{flags} {sent}"), &random_bytes(3 * 40));
        let done = Folder::new().pipe(&format!("decode {flags} {given}"), &stream);
        assert!(done.expect(1, &format!("3 frames at the start: try --puncture {sent}")).output.is_empty());
    }
}

#[test]
fn a_transport_stream_comes_back_and_its_lost_packets_are_counted_or_marked() {
    let mut sent = random_bytes(120 * 188);
    sent.chunks_mut(188).for_each(|packet| packet[..2].copy_from_slice(&[0x47, 0x01]));
    let mut values = encode("--link dvb-s --puncture 3/4 --format i8", &sent);
    let folder = Folder::new();
    let command = "decode --link dvb-s --puncture 3/4 --format i8";
    assert_eq!(
        folder.pipe(command, &values).expect(0, "120 frames delivered (0 rescued), 0 lost").output,
        sent
    );
    folder.pipe("decode --link dvb-s --format i8", &values[..60_000]).expect(1, "try --puncture 3/4");
    folder.pipe("encode --link dvb-s", &sent[1..]).expect(2, "must be a transport stream");
    // One burst that the lock survives, and one slip that it does not.
    values[30 * 2176..][..2000].fill(0);
    values.drain(80 * 2176..80 * 2176 + 6);
    let kept = folder.pipe(&format!("{command} --keep-failed"), &values).expect(1, " lost").output;
    let marked = kept.chunks(188).filter(|packet| packet[1] >= 0x80).count();
    assert!(kept.len() == sent.len() && (20..30).contains(&marked), "{marked}");
    assert!(
        kept.chunks(188)
            .zip(sent.chunks(188))
            .all(|(kept, sent)| kept == sent || kept[..2] >= [0x47, 0x80][..])
    );
    let done = folder.pipe(command, &values).expect(0, &format!(" {marked} lost"));
    assert_eq!(done.output.len(), (120 - marked) * 188);
}

#[test]
fn a_slow_pace_changes_nothing_and_a_senseless_one_is_named() {
    let message = random_bytes(3 * 223);
    let values = encode("--link ccsds --format i8", &message);
    let folder = Folder::new();
    assert_eq!(
        folder.pipe("decode --link ccsds --format i8 --pace 9600", &values).expect(0, "0 lost").output,
        message
    );
    folder.pipe("decode --link ccsds --format i8 --pace 0.5", &values).expect(2, "--pace");
    folder.pipe("decode --link ccsds --pace 0.5", &values).expect(2, "is 0.5");
    folder.pipe("decode --code dvb --pace 9600", &values).expect(2, "needs a link with a sync word");
}
