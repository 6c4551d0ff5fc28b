//! Priors from earlier frames and from known bytes.

use asd::{Check, EncoderState, Link, Outcome, Receiver};
use rand::RngExt;

use crate::links::*;
use crate::message_checks::with_crc;
use crate::streams::receive;
use crate::support::*;

/// Telemetry of two kinds and lengths in turn, in which every fifth byte changes.
fn telemetry(rng: &mut Rng, link: &Link, lens: [usize; 2], count: usize) -> Vec<Vec<u8>> {
    let kinds = lens.map(|len| message(rng, link, len));
    let mut vary = |index: usize, byte: u8| if index % 5 == 2 { rng.random() } else { byte };
    (0..count)
        .map(|number| kinds[number % 2].iter().enumerate().map(|(index, &byte)| vary(index, byte)).collect())
        .collect()
}

/// The first `strong` frames have little noise.
fn transmit(rng: &mut Rng, link: &Link, messages: &[Vec<u8>], strong: usize, deviation: f32) -> Vec<f32> {
    let state = &mut EncoderState::default();
    let frames = messages.iter().enumerate();
    frames
        .flat_map(|(number, message)| {
            send(
                rng,
                &channel_bits(link, message, Some(state)),
                if number < strong { 0.2 } else { deviation },
            )
        })
        .collect()
}

/// How many frames come with so much `memory`. None may be wrong.
fn count(link: &Link, memory: Option<usize>, values: &[f32], sent: &[Vec<u8>]) -> usize {
    let mut receiver = Receiver::new(link).unwrap();
    memory.inspect(|&frames| receiver.set_memory(frames).unwrap());
    let frames = receive(&mut receiver, values, || 4096);
    assert!(frames.iter().all(|frame| sent.contains(&frame.message)), "{}", link.description());
    frames.len()
}

#[test]
fn earlier_frames_of_several_kinds_recover_weak_ones_on_every_kind_of_link() {
    let rng = &mut seeded(1);
    for (words, lens, deviation) in [
        ("ax100-golay", [150, 90], 0.6),
        ("ccsds depth=2 message-len=300", [300, 300], 0.6),
        ("fx25", [223, 128], 0.56),
        ("ccsds line-code=g3ruh sync=5072f64b2d90b1f5", [223, 223], 0.54),
        ("usp", [223, 223], 1.0),
        ("ccsds-concatenated line-code=nrz-m puncture=3/4 modulation=qpsk", [223, 223], 0.72),
    ] {
        let link = Link::parse(words).unwrap();
        let sent = telemetry(rng, &link, lens, 28);
        let values = transmit(rng, &link, &sent, 8, deviation);
        let [without, with] = [Some(0), None].map(|memory| count(&link, memory, &values, &sent) - 8);
        assert!(with >= 14 && with >= without + 8, "{words}: {without} {with}");
    }
}

#[test]
fn real_telemetry_reaches_its_targets() {
    let hex_lines = |bytes: Vec<u8>| {
        String::from_utf8(bytes)
            .unwrap()
            .lines()
            .map(|line| packed_hex(line.rsplit('\t').next().unwrap()))
            .collect()
    };
    for (path, words, strong, ebn0_db, least) in [
        ("captures/rs41.truth", "rs41-sonde message-len=264", 8, 2.5, 0.8),
        ("links/ca03_9k6.truth", "ax100-golay message-len=144", 4, 2.0, 0.7),
        ("links/ca03_9k6.truth", "ccsds-concatenated message-len=144", 4, 0.5, 0.55),
        ("recordings/aisat.truth", "u482c message-len=172", 4, 3.0, 0.4),
    ] {
        let Some(bytes) = shared_file(path) else { return };
        let sent: Vec<Vec<u8>> = if path.starts_with("links") {
            bytes.chunks(144).map(<[u8]>::to_vec).collect()
        } else {
            hex_lines(bytes)
        };
        let (rng, link) = (&mut seeded(2), Link::parse(words).unwrap());
        let rounds = 50 / (sent.len() - strong) + 1;
        let mut round = || {
            count(&link, None, &transmit(rng, &link, &sent, strong, deviation(&link, ebn0_db)), &sent)
                - strong
        };
        let share =
            (0..rounds).map(|_| round()).sum::<usize>() as f32 / (rounds * (sent.len() - strong)) as f32;
        assert!(share >= least, "{words}: {share}");
    }
}

#[test]
fn random_payloads_and_a_sudden_change_lose_nothing() {
    let rng = &mut seeded(3);
    for (link, ebn0_db) in [("ccsds", 4.0), ("ccsds-concatenated", 1.75)]
        .map(|(name, level)| (Link::named(name).unwrap(), level))
    {
        let random: Vec<Vec<u8>> = (0..40).map(|_| message(rng, &link, 223)).collect();
        let values = transmit(rng, &link, &random, 4, deviation(&link, ebn0_db));
        assert_eq!(count(&link, None, &values, &random), count(&link, Some(0), &values, &random));

        // Half of a beacon that has never changed is new.
        let [mut without, mut with] = [0, 0];
        for new in &random[1..] {
            let sent = [vec![random[0].clone(); 6], vec![[&random[0][..110], &new[110..]].concat()]].concat();
            let values = transmit(rng, &link, &sent, 6, deviation(&link, ebn0_db));
            without += count(&link, Some(0), &values, &sent) - 6;
            with += count(&link, None, &values, &sent) - 6;
        }
        assert!(with >= without && without > 10, "{without} {with}");
    }
}

#[test]
fn a_prior_never_proves_a_frame_even_with_a_check_that_the_old_message_passes() {
    let rng = &mut seeded(4);
    for words in
        ["ccsds", "ccsds crc=crc-32c", "ccsds-concatenated crc=crc-32c", "ccsds line-code=nrz-m crc=crc-32c"]
    {
        let link = Link::parse(words).unwrap();
        let per_byte = link.channel_len(223, true).unwrap() / 259;
        let old = with_crc(message(rng, &link, 223), 0);
        let mut sent = vec![old.clone(); 9];
        sent[8][215] ^= 0x10;
        sent[8] = with_crc(sent[8].clone(), 0);
        for (round, level) in [0.0, 0.05, 0.3, 1.0].into_iter().cycle().take(16).enumerate() {
            let mut values = transmit(rng, &link, &sent, 9, 0.0);
            // The changed byte is lost, with the CRC and all the parity, or all but one byte of it.
            let (first, end) = (values.len() - 42 * per_byte, values.len() - round / 8 * per_byte);
            values[first..end].copy_from_slice(&noise(rng, end - first, level));
            let mut receiver = Receiver::new(&link).unwrap();
            if round / 4 % 2 == 1 {
                receiver
                    .decoder_mut()
                    .set_check(Some(Check::Bytes(Box::new(|word| {
                        with_crc(word[..223].to_vec(), 0) == word[..223]
                    }))))
                    .unwrap();
            }
            assert_eq!(receive(&mut receiver, &values, || 4096).len(), 8, "{words} {round}");
        }
    }
}

#[test]
fn a_flush_keeps_the_memory_and_single_frames_use_it_only_once_it_is_set() {
    let (rng, link) = (&mut seeded(5), Link::named("ccsds").unwrap());
    let sent = telemetry(rng, &link, [223; 2], 9);
    let values = transmit(rng, &link, &sent, 8, 0.6);
    let (strong, weak) = values.split_at(8 * 2072);
    let mut receiver = Receiver::new(&link).unwrap();
    let decodes = |receiver: &mut Receiver, values: &[f32]| {
        receiver.decode(floats(values), 32, 223).unwrap().outcome == Outcome::Decoded
    };
    assert!(receive(&mut receiver, strong, || 4096).len() == 8 && !decodes(&mut receiver, weak));
    let mut found = 0;
    let counts = allocation_counter::measure(|| {
        receiver.push(floats(weak), |_| found += 1).unwrap();
        receiver.flush(|_| found += 1).unwrap();
    });
    assert_eq!((found, counts.count_total), (1, 0));

    receiver.set_memory(8).unwrap();
    assert!(!decodes(&mut receiver, weak));
    assert!(strong.chunks(2072).chain([weak]).all(|frame| decodes(&mut receiver, frame)));
    assert!(receiver.set_memory(1025).unwrap_err().to_string().contains("frames is 1025"));
}

#[test]
fn known_bytes_help_from_the_first_frame_on_and_wrong_ones_hide_no_frame() {
    let rng = &mut seeded(6);
    for (name, deviation) in [("ccsds", 0.57), ("ccsds-concatenated", 0.97)] {
        let plain = Link::parse(&format!("{name} message-len=100")).unwrap();
        let words = format!(
            "{name} message-len=100 known=0:{} known=30:{}/{}",
            "a5".repeat(30),
            "0b".repeat(40),
            "8F".repeat(40)
        );
        let link = Link::parse(&words).unwrap();
        assert!(link.description().contains("0b0b/8f8f"));
        let mut sent: Vec<Vec<u8>> = (0..30).map(|_| message(rng, &link, 100)).collect();
        assert_eq!(count(&link, Some(0), &transmit(rng, &link, &sent, 0, 0.75 * deviation), &sent), 30);
        for message in &mut sent {
            message[..30].fill(0xa5);
            message[30..70].iter_mut().for_each(|byte| *byte = *byte & 0x70 | 0x0b);
        }
        let values = transmit(rng, &link, &sent, 0, 1.12 * deviation);
        let [without, with] = [&plain, &link].map(|link| count(link, Some(0), &values, &sent));
        assert!(with >= without + 10, "{name}: {without} {with}");
    }
}
