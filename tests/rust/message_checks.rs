//! A link's CRC and a caller's check on whole messages.

use std::sync::{Arc, Mutex};

use asd::limits::MAX_CHECKED_MESSAGES;
use asd::{Check, EncoderState, EventStatus, Link, MessageCheck, Outcome, Receiver};
use rand::RngExt;

use crate::damage::{burst, padded};
use crate::events::outcomes;
use crate::links::*;
use crate::packets::transport;
use crate::streams::{receive, receive_whole};
use crate::support::*;

/// CRC-32C, a bit at a time.
fn castagnoli(bytes: &[u8]) -> [u8; 4] {
    let step = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { 0x82f6_3b78 } else { 0 };
    (!bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))).to_be_bytes()
}

pub fn with_crc(mut message: Vec<u8>, skip: usize) -> Vec<u8> {
    message.truncate(message.len() - 4);
    message.extend(castagnoli(&message[skip..]));
    message
}

fn holds(message: &[u8]) -> bool {
    message.len() > 4 && message == with_crc(message.to_vec(), 0)
}

#[test]
fn each_crc_has_its_published_check_value() {
    for (words, hex) in [
        ("crc=crc-32c", "313233343536373839e3069283"),
        ("crc=crc-16-ccitt", "31323334353637383929b1"),
        ("crc=crc-16-x25", "313233343536373839906e"),
        ("crc=crc-16-x25 crc-skip=2 crc-order=little", "abcd3132333435363738396e90"),
    ] {
        let link = Link::parse(&format!("code=dvb {words}")).unwrap();
        assert_eq!(link.description(), format!("code=dvb {words}"));
        let mut receiver = Receiver::new(&link).unwrap();
        for (flip, outcome) in [(0, Outcome::Decoded), (1, Outcome::Uncorrectable)] {
            let mut message = packed_hex(hex);
            message[4] ^= flip;
            let mut frame = vec![0; message.len() + 16];
            link.encode_frame(&message, &mut frame).unwrap();
            assert_eq!(receiver.decode_hard(&frame, &[], message.len()).unwrap().outcome, outcome, "{words}");
        }
    }
}

#[test]
fn a_frame_with_a_wrong_crc_is_doubtful_at_any_depth() {
    let rng = &mut seeded(1);
    for words in ["ccsds depth=4", "meteor-lrpt", "ax100-rs", "funcube"] {
        let link = Link::parse(&format!("{words} crc=crc-32c")).unwrap();
        let bad = message(rng, &link, link.message_len());
        for (message, status) in
            [(with_crc(bad.clone(), 0), EventStatus::Delivered), (bad, EventStatus::Doubtful)]
        {
            let values = burst(rng, &link, &message, |_, _| ());
            let events = outcomes(&mut Receiver::new(&link).unwrap(), &values, 4096);
            assert!(
                events.len() == 1 && events[0].status == status && events[0].message == message,
                "{words}"
            );
        }
    }
}

#[test]
fn a_crc_settles_an_ambiguous_alignment() {
    let (rng, link) = (&mut seeded(2), Link::named("ccsds").unwrap());
    let (mut values, mut sent) = (Vec::new(), Vec::new());
    for place in (20..48).cycle().take(56) {
        sent.push(with_crc(padded(rng, 223), 0));
        let flip = |_: &mut Rng, values: &mut Vec<f32>| {
            values[place..].iter_mut().for_each(|value| *value = -*value)
        };
        values.extend(burst(rng, &link, sent.last().unwrap(), flip));
    }
    let mut by_callback = Receiver::new(&link).unwrap();
    by_callback.set_check(Some(MessageCheck::new(32, Box::new(holds)).unwrap()));
    let by_callback = receive(&mut by_callback, &values, || 4096);
    let by_crc = receive_whole(&Link::parse("ccsds crc=crc-32c").unwrap(), &values);
    let plain = receive_whole(&link, &values).iter().filter(|frame| sent.contains(&frame.message)).count();
    assert!(by_crc.iter().all(|frame| sent.contains(&frame.message)) && by_crc == by_callback);
    assert!(by_crc.len() >= plain + 8, "{} {plain}", by_crc.len());
}

#[test]
fn a_crc_lets_the_search_go_further() {
    let rng = &mut seeded(3);
    for (words, ebn0_db) in [
        ("code=rs-60-54:poly=0x11d", 4.5),
        ("code=rs-60-54:poly=0x11d depth=2", 4.4),
        ("code=rs-60-54:poly=0x11d line-code=g3ruh", 4.5),
    ] {
        let [plain, checked] = ["", "crc=crc-32c"]
            .map(|crc| Link::parse(&format!("{words} sync=5072f64b2d90b1f5 {crc}")).unwrap());
        let sent: Vec<Vec<u8>> =
            (0..120).map(|_| with_crc(message(rng, &plain, plain.message_len()), 0)).collect();
        let state = &mut EncoderState::default();
        let bits: Vec<u8> =
            sent.iter().flat_map(|message| channel_bits(&plain, message, Some(state))).collect();
        let values = send(rng, &bits, deviation(&plain, ebn0_db));
        let [plain, checked] = [plain, checked].map(|link| receive_whole(&link, &values));
        assert!(checked.iter().all(|frame| sent.contains(&frame.message) && frame.error_probability <= 1e-3));
        assert!(checked.len() >= plain.len() + 12, "{words}: {} {}", checked.len(), plain.len());
    }
}

#[test]
fn a_crc_does_not_vouch_for_the_bytes_that_it_skips() {
    let (rng, link) = (&mut seeded(4), Link::parse("ax100-golay crc=crc-32c crc-skip=4").unwrap());
    for _ in 0..10 {
        let message = with_crc(message(rng, &link, 60), 4);
        let values = burst(rng, &link, &message, |rng, values| {
            values[56 + rng.random_range(0..32)] *= -1.0;
            values[56 + 8 * 60..].copy_from_slice(&noise(rng, 256, 0.1));
        });
        assert!(receive_whole(&link, &values).iter().all(|frame| frame.message == message));
    }
}

#[test]
fn the_callback_sees_the_likeliest_message_first_and_each_at_most_once() {
    let (rng, link) = (&mut seeded(5), Link::parse("code=rs-40-36:poly=0x11d sync=1acffc1d").unwrap());
    let seen = Arc::new(Mutex::new(Vec::new()));
    let mut receiver = Receiver::new(&link).unwrap();
    let theirs = seen.clone();
    let refuse = move |message: &[u8]| {
        theirs.lock().unwrap().push(message.to_vec());
        false
    };
    receiver.set_check(Some(MessageCheck::new(32, Box::new(refuse)).unwrap()));
    let message = message(rng, &link, 36);
    let bits = channel_bits(&link, &message, Some(&mut EncoderState::default()));
    assert!(receive(&mut receiver, &send(rng, &bits, 0.1), || 100).is_empty());
    assert_eq!(std::mem::take(&mut *seen.lock().unwrap())[0], message);

    receiver.decoder_mut().set_effort(4).unwrap();
    assert_eq!(
        receiver.decode(floats(&noise(rng, 320, 1.0)), 0, 36).unwrap().outcome,
        Outcome::Uncorrectable
    );
    let seen = seen.lock().unwrap();
    assert!((20..=MAX_CHECKED_MESSAGES).contains(&seen.len()), "{}", seen.len());
    assert!((1..seen.len()).all(|index| !seen[..index].contains(&seen[index])));
}

#[test]
fn both_checks_see_a_transport_packet_as_it_is_delivered() {
    let (rng, link) = (&mut seeded(6), Link::named("dvb-s").unwrap());
    let (packets, values) = transport(rng, &link, 40, 1.9);
    let mut receiver = Receiver::new(&link).unwrap();
    let [but_first, but_last] = [packets[1..].to_vec(), packets[..39].to_vec()];
    let of_word = move |word: &[u8]| but_last.iter().any(|packet| word.starts_with(packet));
    receiver.decoder_mut().set_check(Some(Check::Bytes(Box::new(of_word)))).unwrap();
    let of_message = move |message: &[u8]| but_first.iter().any(|packet| packet == message);
    receiver.set_check(Some(MessageCheck::new(0, Box::new(of_message)).unwrap()));
    assert!(receive(&mut receiver, &values, || 4096).iter().map(|frame| &frame.message).eq(&packets[1..39]));
}
