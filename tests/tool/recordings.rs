//! Audio: `--baud`, and the hints for a recording that gives no frame.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::io::{BufRead, BufReader, Write};

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::audio::Rates;
use crate::audio_properties::{check, demodulate};
use crate::formats::{encode, random_bytes};
use crate::headers::{metadata, npy, wav};
use crate::run::{Finished, Folder};
use crate::support::{Rng, seeded, shared_file};

/// Levels with half-cosine edges, as an FM receiver gives them.
fn baseband(levels: &[f64], per_bit: f64) -> Vec<f64> {
    let sample = |index: usize| {
        let time = index as f64 / per_bit - 0.5;
        let level = |bit: f64| levels[(bit.max(0.0) as usize).min(levels.len() - 1)];
        let share = 0.5 - 0.5 * (PI * (time - time.floor())).cos();
        level(time.floor()) * (1.0 - share) + level(time.floor() + 1.0) * share
    };
    (0..(levels.len() as f64 * per_bit) as usize).map(sample).collect()
}

/// A preamble of 32 bits and a frame.
fn burst(link: &str, message: &[u8], per_bit: f64) -> Vec<f64> {
    let frame = encode(&format!("--link {link} --shorten-last --format bits"), message);
    let bits = [&[0, 1].repeat(16), &frame[..], &[0, 1]].concat();
    baseband(&bits.iter().map(|&bit| 2.0 * f64::from(bit) - 1.0).collect::<Vec<_>>(), per_bit)
}

fn afsk(baseband: &[f64], subcarrier: f64, deviation: f64) -> Vec<f64> {
    let advance = |phase: &mut f64, level: &f64| {
        *phase += TAU * (subcarrier + deviation * level) / 48_000.0;
        Some(phase.sin())
    };
    baseband.iter().scan(0.0, advance).collect()
}

fn with_noise(rng: &mut Rng, samples: &[f64], deviation: f64) -> Vec<f64> {
    samples.iter().map(|sample| sample + deviation * rng.sample::<f64, _>(StandardNormal)).collect()
}

fn shorts(samples: &[f64]) -> Vec<u8> {
    samples.iter().flat_map(|sample| ((2000.0 * sample) as i16).to_le_bytes()).collect()
}

fn wav_48k(channels: u16, samples: &[f64]) -> Vec<u8> {
    let mut file = wav(1, channels, 16, 2 * samples.len(), &shorts(samples));
    file[24..28].copy_from_slice(&48_000_u32.to_le_bytes());
    file
}

#[test]
fn recordings_give_all_their_frames_and_their_share_in_noise() {
    let Some(index) = shared_file("recordings/index.tsv") else { return };
    for row in String::from_utf8(index).unwrap().lines().skip(1) {
        let [name, _, noise, share, flags] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let file = shared_file(&format!("recordings/{name}.wav")).unwrap();
        let truth = String::from_utf8(shared_file(&format!("recordings/{name}.truth")).unwrap()).unwrap();
        // The memory would gain from the repetition.
        let command = format!("decode {flags} --memory 0 --output-format hex");
        assert_eq!(Folder::new().pipe(&command, &file).expect(0, "").text(), truth, "{name}");
        let Ok(noise) = noise.parse::<f64>() else { continue };
        let samples = crate::reader_properties::numbers_behind_header(&file, 4096).unwrap();
        let mean = samples.iter().sum::<f64>() / samples.len() as f64;
        let deviation =
            (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / samples.len() as f64).sqrt();
        let repeats = 200_usize.div_ceil(truth.lines().count());
        let scaled: Vec<f64> = samples.iter().map(|sample| sample / deviation).collect();
        let done = Folder::new()
            .pipe(&command, &wav_48k(1, &with_noise(&mut seeded(300), &scaled.repeat(repeats), noise)));
        assert!(done.text().lines().all(|frame| truth.lines().any(|sent| sent == frame)), "{name}");
        let got = done.text().lines().count() as f64 / (repeats * truth.lines().count()) as f64;
        assert!(got >= share.parse::<f64>().unwrap() - 0.05, "{name}: {got}");
    }
}

#[test]
fn each_burst_has_its_own_clock_offset_and_time() {
    let rng = &mut seeded(301);
    for (baud, deviation) in [(19_200.0, 0.25), (4800.0, 0.6)] {
        let (mut samples, mut sent) = (Vec::new(), Vec::new());
        for index in 0..24 {
            // An FM receiver is louder with no signal, unless its squelch is closed.
            let gap = vec![0.0; rng.random_range(0..5000) * (index % 3)];
            samples.extend(with_noise(rng, &gap, 3.0 * (index % 2) as f64));
            let per_bit = 48_000.0 / baud * [0.995, 1.005, 1.0, 1.002][index % 4];
            let message: Vec<u8> = (0..rng.random_range(20..223))
                .map(|place| if place < 12 { rng.random() } else { 0 })
                .collect();
            let offset = rng.random_range(-0.7..0.7);
            let signal: Vec<f64> =
                burst("ax100-golay", &message, per_bit).iter().map(|sample| sample + offset).collect();
            sent.push(((samples.len() as f64 + 32.0 * per_bit) / 48_000.0, message));
            samples.extend(with_noise(rng, &signal, deviation));
        }
        let done = Folder::new().pipe(
            &format!("decode --link ax100-golay --baud {baud} --output-format json"),
            &wav_48k(1, &samples),
        );
        assert_eq!(done.text().lines().count(), sent.len(), "{}", done.log);
        for (line, (time, message)) in done.text().lines().zip(sent) {
            let json: serde_json::Value = serde_json::from_str(line).unwrap();
            assert_eq!(crate::support::packed_hex(json["data"].as_str().unwrap()), message);
            assert!(
                (json["time"].as_f64().unwrap() - time).abs() < 1e-4 + 1.0 / baud
                    && json["inverted"] == false,
                "{time}: {line}"
            );
        }
    }
}

#[test]
fn the_clock_does_not_slip_where_one_bit_in_twelve_is_wrong_and_flags_are_no_offset() {
    let rng = &mut seeded(302);
    let random: Vec<f64> = (0..100_000).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
    let flags = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, -1.0].repeat(2000);
    for (levels, deviation, most_wrong) in [(random, 1.4, 0.1), (flags, 0.7, 0.01)] {
        let samples = with_noise(rng, &baseband(&levels, 5.0 * 1.005), deviation);
        let (values, _) = demodulate(Rates { sample_rate: 5.0, baud: 1.0, subcarrier: None }, &samples, 1000);
        let wrong = |values: &[f64], levels: &[f64]| {
            values.iter().zip(levels).filter(|pair| pair.0 * pair.1 < 0.0).count()
        };
        let least =
            wrong(&values, &levels).min(wrong(&values[1..], &levels)).min(wrong(&values, &levels[1..]));
        assert!((least as f64) < most_wrong * levels.len() as f64, "{least}");
    }
}

#[test]
fn afsk_decodes_from_every_kind_of_file() {
    let (folder, message) = (Folder::new(), random_bytes(239));
    let samples = with_noise(&mut seeded(303), &afsk(&burst("fx25", &message, 40.0), 1700.0, 500.0), 1.0);
    let stereo: Vec<f64> = samples.iter().flat_map(|&sample| [0.0, sample]).collect();
    folder.write("a.sigmf-meta", metadata("ri16_le", 48_000));
    for (name, file, flags) in [
        ("a.sigmf-data", shorts(&samples), ""),
        ("a.raw", shorts(&samples), "--sample-rate 48000"),
        (
            "a.npy",
            npy("'<i2'", &format!("{},", samples.len()), &shorts(&samples)),
            "--sample-rate 48e3 --pace 48000",
        ),
        ("a.wav", wav_48k(2, &stereo), ""),
    ] {
        folder.write(name, file);
        let done = folder.run(&format!("decode --link fx25 --baud 1200 --subcarrier 1700 {flags} {name}"));
        assert_eq!(done.expect(0, "1 frame delivered").output, message, "{name}");
    }
}

#[test]
fn a_frame_leaves_a_pipe_two_thousand_bits_after_its_end() {
    let folder = Folder::new();
    let mut child =
        folder.spawn("decode --link ax100-golay --baud 9600 --sample-rate 48000 --output-format hex");
    let samples = [burst("ax100-golay", b"A live signal", 5.0), vec![0.0; 5 * 2100]].concat();
    child.stdin.as_mut().unwrap().write_all(&shorts(&with_noise(&mut seeded(304), &samples, 0.2))).unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "41206c697665207369676e616c\n");
    Finished::after(child, b"").expect(0, "1 frame delivered");
}

#[test]
fn following_a_hint_delivers_the_frames() {
    let (folder, message, rng) = (Folder::new(), random_bytes(200), &mut seeded(305));
    let fsk = with_noise(rng, &burst("ax100-golay", &message, 10.0), 0.3);
    let tones = afsk(&burst("ax100-golay", &message, 40.0), 1700.0, 500.0);
    let hiss = with_noise(rng, &vec![0.0; 5 << 19], 1.0);
    let pass = [&hiss[..], &fsk, &hiss].concat();
    let floats: Vec<u8> = fsk.iter().flat_map(|&sample| (sample as f32).to_le_bytes()).collect();
    for (file, given, hinted) in [
        (wav_48k(1, &fsk), "--link ax100-golay", "--baud 4800"),
        (wav_48k(1, &pass), "--link ax100-golay --baud 9600", "--baud 4800"),
        (wav_48k(1, &tones), "--link ax100-golay --baud 1200", "--baud 1200 --subcarrier 1"),
        (shorts(&fsk), "--link ax100-golay", "--format i16 --sample-rate 48000 --baud 4800"),
        (shorts(&fsk), "--link ax100-golay --baud 4800 --sample-rate 44100", "--sample-rate 48000"),
        (floats, "--link ax100-golay --baud 4800 --sample-rate 48000", "--format f32"),
        (wav_48k(1, &fsk), "--link ax100-rs --baud 4800", "--link ax100-golay"),
        (wav_48k(1, &fsk), "--link ax100", "--baud 4800 --link ax100-golay"),
        (wav_48k(1, &fsk), "--link meteor-m2-x", "--baud 4800 --link ax100-golay"),
        (wav_48k(1, &fsk), "--link ax100-golay --baud 4800 --sample-rate 44100", "--sample-rate 48000"),
        (shorts(&fsk), "--link ax100-golay --baud 9600 --sample-rate 48k", "--baud 4800"),
        (shorts(&fsk), "--link ax100-golay --sample-rate 24000", "--baud 2400"),
        (
            wav_48k(1, &fsk),
            "--link fx25 --baud 1200 --subcarrier 1700 --payload ax25",
            "--baud 4800 --link ax100-golay, and leave out --subcarrier and --payload",
        ),
        (
            wav_48k(1, &fsk),
            "--link ccsds --depth 2 --baud 4800 --output-format cadu",
            "--link ax100-golay, and leave out --depth and --output-format",
        ),
        (wav_48k(1, &fsk), "--code dvb --memory 0", "--baud 4800 --link ax100-golay, and leave out --code"),
    ] {
        let done = folder.pipe(&format!("decode {given}"), &file).expect(1, &format!("try {hinted}"));
        let hint = done.log.split_once("try ").unwrap().1;
        let (added, dropped) = hint.split_once(", and leave out").unwrap_or((hint, ""));
        let words: Vec<&str> = given.split(' ').chain(added.split_whitespace()).collect();
        let mut flags: BTreeMap<&str, &str> = words.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        flags.retain(|flag, _| !dropped.contains(flag));
        let flags: String = flags.iter().map(|(flag, value)| format!(" {flag} {value}")).collect();
        assert_eq!(folder.pipe(&format!("decode{flags}"), &file).expect(0, "").output, message);
    }
    folder.pipe("decode --code dvb", &wav_48k(1, &fsk)).expect(1, "With any link in the place of --code");
    let odd_rate = with_noise(rng, &burst("ax100-golay", &message, 22_050.0 / 4800.0), 0.3);
    folder.pipe("decode --link ax100-golay", &shorts(&odd_rate)).expect(1, "give --sample-rate");
    let done = folder.run("decode --link fx25 --baud 4800 --sample-rate 48000");
    assert!(!done.expect(1, "holds no values").log.contains("hint"));
}

#[test]
fn a_hint_says_if_its_frames_decode_with_and_without_the_randomiser() {
    let (folder, message) = (Folder::new(), random_bytes(2 * 223));
    let blocks = encode("--code ccsds-223 --format f32", &message);
    folder.pipe("decode --link ccsds --format f32", &blocks).expect(1, "also give --randomiser none");
    let done = folder.pipe("decode --link ccsds --format f32 --sync none --randomiser none", &blocks);
    assert_eq!(done.expect(0, "2 clean").output, message);
    let stream = encode("--link ax100-golay --shorten-last --format f32", &message[..100]);
    let done =
        folder.pipe("decode --link ax100-rs --format f32", &stream).expect(1, "try --link ax100-golay");
    assert!(!done.log.contains("randomiser"), "{}", done.log);
}

#[test]
fn what_is_not_fsk_audio_is_named() {
    let (folder, rng) = (Folder::new(), &mut seeded(306));
    let levels = burst("ccsds", &random_bytes(223), 10.0);
    let carrier = |index: usize, phase: f64| levels[index] * (TAU * (0.01 * index as f64 + phase)).cos();
    let psk: Vec<f64> = (0..levels.len()).map(|index| carrier(index, 0.0)).collect();
    let iq: Vec<f64> =
        (0..2 * levels.len()).map(|index| carrier(index / 2, 0.25 * (index % 2) as f64)).collect();
    for (flags, file, status, cause) in [
        ("ccsds", wav_48k(1, &psk), 1, "this looks like audio"),
        ("ccsds --baud 4800", wav_48k(1, &psk), 1, "PSK recordings need another demodulator"),
        ("ccsds --baud 4800", wav_48k(2, &iq), 1, "as I and Q are"),
        ("ccsds", wav_48k(2, &iq), 2, "another demodulator"),
        ("meteor-lrpt", wav_48k(2, &iq), 1, "several samples for each symbol"),
        ("ccsds", wav_48k(1, &with_noise(rng, &[0.0; 9000], 1.0)), 1, "no change of one flag"),
        ("ccsds --baud 4800 --sample-rate 48000", npy("'<c8'", "1,", &[0; 8]), 2, "its samples are complex"),
        ("meteor-lrpt --baud 4800", Vec::new(), 2, "this link is QPSK"),
        ("ax100 --baud 4800", Vec::new(), 2, "needs a link with a sync word"),
        ("ccsds --baud 4800", shorts(&psk), 2, "add --sample-rate"),
        ("ccsds --baud 4800 --sample-rate 48000 --format bits", Vec::new(), 2, "cannot be audio"),
        ("ccsds --baud 38400", wav_48k(1, &psk), 2, "1.25 samples a bit"),
        ("ccsds --baud NaN", wav_48k(1, &psk), 2, "samples a bit"),
        ("ccsds --baud 4800 --subcarrier 1700", wav_48k(1, &psk), 2, "from 2400 to 21600 Hz"),
    ] {
        let done = folder.pipe(&format!("decode --link {flags}"), &file).expect(status, cause);
        assert!(done.output.is_empty() && !done.log.contains("try --"), "{}", done.log);
    }
}

#[test]
fn padding_is_no_reason_for_a_hint() {
    let file = [random_bytes(3000), vec![0; 20_000], [0x80, 0x3f].repeat(10_000)].concat();
    let done = Folder::new().pipe("decode --link ccsds", &file).expect(1, "no change of one flag");
    assert!(done.output.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_hint_that_lacks_memory_is_an_error() {
    let folder = Folder::new();
    folder.write(
        "in",
        encode(
            "--link dvb-s --puncture 3/4 --format f32",
            &[&[0x47], &random_bytes(187)[..]].concat().repeat(300),
        ),
    );
    let statuses: Vec<i32> = (16_000..64_000)
        .step_by(3000)
        .map(|limit| {
            let child =
                folder.spawn_after(&format!("ulimit -v {limit}"), "decode --link dvb-s --format f32 in");
            let done = Finished::after(child, b"");
            let status = done.status;
            done.expect(status, if status == 1 { "try --puncture 3/4" } else { "memory" }).status
        })
        .collect();
    assert!(statuses.contains(&1) && statuses.contains(&2), "{statuses:?}");
}

#[test]
fn any_samples_keep_the_demodulators_properties() {
    let rng = &mut seeded(307);
    for _ in 0..200 {
        check(&(0..rng.random_range(0..1000)).map(|_| rng.random()).collect::<Vec<u8>>());
    }
}
