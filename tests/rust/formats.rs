//! Links whose header gives the length, or whose sync word is outside the convolutional code.

use asd::{EncoderState, Link, Outcome, Receiver};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::links::*;
use crate::streams::{receive, receive_whole};
use crate::support::*;

const OWN: [&str; 5] = [
    "code=dvb sync=eb90eb90 header=length-byte bit-order=lsb randomiser=pn9 line-code=nrz-i",
    "ccsds-concatenated header=golay:2 line-code=nrz-m modulation=qpsk",
    "code=dvb header=034776c7:100 header=272895b0:40:rs41 inner=ccsds line-code=g3ruh puncture=2/3",
    "code=rs-31-21 depth=2 sync=1acffc1d header=0f:10 header=f0:42 sync-place=outside inner=nasa-dsn modulation=qpsk",
    "code=dvb message-len=30 sync=930b51de interleaver=40x21:48 inner=ccsds randomiser=ccsds-long",
];

fn burst_links() -> impl Iterator<Item = Link> {
    let named = Link::names().map(|name| Link::named(name).unwrap());
    let bursts = named.filter(|link| {
        ["header=", "interleaver=5", "interleaver=6"].iter().any(|key| link.description().contains(key))
    });
    bursts.chain(OWN.map(|text| Link::parse(text).unwrap()))
}

fn packed(bits: &[u8]) -> u64 {
    bits.iter().fold(0, |word, &bit| word << 1 | u64::from(bit))
}

fn stream_bits(description: &str, message: &[u8]) -> Vec<u8> {
    channel_bits(&Link::parse(description).unwrap(), message, Some(&mut EncoderState::default()))
}

#[test]
fn headers_and_randomisers_are_as_published() {
    for (link, n, word) in
        [("ax100-golay", 70, 0x3e_f046), ("ax100-golay", 241, 0x14_40f1), ("u482c", 204, 0x63_a6cc)]
    {
        assert_eq!(packed(&stream_bits(link, &vec![0; n - 32])[32..56]), word);
    }
    assert_eq!(packed(&stream_bits("ax100-rs line-code=none", &[0; 10])[32..40]), 43);
    assert_eq!(
        packed(&stream_bits("fx25 line-code=none code=fx25-64", &[0; 128])[..64]),
        0x6b11_8c2a_56db_96d5
    );
    for (randomiser, start) in [
        ("ccsds-long", 0x1c71_b91b_a9ba_8457),
        ("pn9", 0xffe1_1d9a_ed85_3324),
        ("c0ffee", 0xc0ff_eec0_ffee_c0ff),
    ] {
        assert_eq!(packed(&stream_bits(&format!("code=dvb randomiser={randomiser}"), &[0; 9])[..64]), start);
    }
    let spread = stream_bits("funcube", &[7; 256]);
    let block = channel_bits(&Link::named("ao-40").unwrap(), &[7; 256], None);
    assert!(block.iter().enumerate().all(|(index, &bit)| spread[80 * (index % 65) + index / 65 + 1] == bit));
}

#[test]
fn bursts_of_every_length_are_found_whatever_the_pieces() {
    let mut rng = seeded(220);
    for link in burst_links() {
        let lens: Vec<usize> = (1..500).filter(|&len| link.channel_len(len, true).is_ok()).collect();
        let lens = if link.description().contains("header=") { lens } else { vec![link.message_len()] };
        let deviation = if link.description().contains("inner=") { 0.45 } else { 0.3 };
        let (mut values, mut sent) = (Vec::new(), Vec::new());
        for _ in 0..12 {
            let (state, sign) = (&mut EncoderState::default(), if rng.random() { 1.0 } else { -1.0 });
            let gap = rng.random_range(0..900);
            values.extend(noise(&mut rng, gap, 1.0));
            // The start of a stream lets the line codes settle.
            let lead_in = channel_bits(&link, &message(&mut rng, &link, link.message_len()), Some(state));
            values.extend(
                send(&mut rng, &lead_in[lead_in.len() - 60..], deviation).iter().map(|value| sign * value),
            );
            for _ in 0..rng.random_range(1..3) {
                let len = *lens.choose(&mut rng).unwrap();
                let message = message(&mut rng, &link, len);
                let bits = channel_bits(&link, &message, Some(state));
                sent.push((values.len(), message));
                values.extend(send(&mut rng, &bits, deviation).iter().map(|value| sign * value));
            }
        }
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_effort(1).unwrap();
        let frames = receive(&mut receiver, &values, || usize::MAX);
        let found: Vec<_> = frames.iter().map(|frame| (frame.position, frame.message.clone())).collect();
        assert!(found == sent, "{}: {} of {}", link.description(), found.len(), sent.len());
        assert_eq!(
            receive(&mut receiver, &values, || rng.random_range(0..60)),
            frames,
            "{}",
            link.description()
        );
        let quiet = allocation_counter::measure(|| receiver.push(floats(&values), |_| ()).unwrap());
        assert_eq!(quiet.count_total, 0);
    }
}

#[test]
fn a_wrong_length_byte_gives_the_right_frame_or_none() {
    let mut rng = seeded(221);
    let link = Link::parse("ax100-rs line-code=none").unwrap();
    let mut repaired = 0;
    for round in 0..400 {
        let len = rng.random_range(20..200);
        let mut sent = message(&mut rng, &link, len);
        if round % 2 == 0 {
            // Read too short, this is within reach of the zero word.
            sent[4..].fill(0);
        }
        let mut values = send(&mut rng, &channel_bits(&link, &sent, Some(&mut EncoderState::default())), 0.2);
        values[32 + round / 2 % 8] *= if round % 3 == 0 { -1.0 } else { -0.2 };
        values.extend(noise(&mut rng, 2100, 1.0));
        let frames = receive_whole(&link, &values);
        assert!(frames.iter().all(|frame| frame.message == sent), "{round}");
        repaired += frames.len();
    }
    assert!(repaired > 330, "{repaired}");
}

#[test]
fn a_flip_or_a_slip_after_the_header_gives_no_wrong_frame() {
    let mut rng = seeded(222);
    for (name, lead) in [("usp", 128), ("ax100-golay", 56), ("fx25", 64)] {
        let link = Link::named(name).unwrap();
        for place in (lead + 24..lead + 200).step_by(11) {
            let sent = message(&mut rng, &link, link.message_len());
            let mut values =
                send(&mut rng, &channel_bits(&link, &sent, Some(&mut EncoderState::default())), 0.25);
            if place % 2 == 0 {
                values[place..].iter_mut().for_each(|value| *value = -*value);
            } else {
                values.drain(place..place + 16);
            }
            values.extend(noise(&mut rng, 1500, 1.0));
            assert!(
                receive_whole(&link, &values).iter().all(|frame| frame.message == sent),
                "{name} {place}"
            );
        }
    }
}

#[test]
fn a_frame_that_is_cut_out_decodes_in_each_format() {
    let mut rng = seeded(223);
    for (text, len, lead) in
        [("usp", 48, 128), ("fx25", 191, 64), ("ax100-rs", 77, 40), ("funcube", 256, 0), (OWN[2], 40, 48)]
    {
        let link = Link::parse(text).unwrap();
        let (sent, state) = (message(&mut rng, &link, len), &mut EncoderState::default());
        let bits = [channel_bits(&link, &sent, Some(state)), channel_bits(&link, &sent, Some(state))];
        let values = send(&mut rng, &bits.concat(), 0.4);
        let mut receiver = Receiver::new(&link).unwrap();
        let frame = receiver.decode(floats(&values), bits[0].len() + lead, len).unwrap();
        assert_eq!((frame.outcome, frame.message), (Outcome::Decoded, &sent[..]), "{text}");
    }
}

#[test]
fn noise_gives_no_frame_on_any_name() {
    let links = Link::names().map(|name| Link::named(name).unwrap());
    let streams = links
        .filter(|link| ["sync=", "header=", "forney"].iter().any(|key| link.description().contains(key)));
    let mut receivers: Vec<_> = streams.map(|link| Receiver::new(&link).unwrap()).collect();
    let mut rng = seeded(224);
    for _ in 0..200 {
        let values = noise(&mut rng, 100_000, 1.0);
        for receiver in &mut receivers {
            receiver.push(floats(&values), |frame| panic!("{frame:?}")).unwrap();
        }
    }
}

#[test]
fn a_sync_word_whose_frame_would_pass_the_end_of_the_values_is_no_candidate() {
    // A sync word of zeros is detected at several places in a row, and one parity symbol decodes anywhere.
    let link = Link::parse(
        "code=rs-12-11:poly=0x25 randomiser=pn9 sync=0/47 header=golay inner=ccsds modulation=oqpsk",
    )
    .unwrap();

    let mut outcomes = Vec::new();
    // Seed 139 has such a sync word.
    for seed in (0..100).chain([139]) {
        let (rng, mut receiver) = (&mut seeded(seed), Receiver::new(&link).unwrap());
        let (mut bits, state) = (Vec::new(), &mut EncoderState::default());
        for _ in 0..rng.random_range(1..4) {
            let len = rng.random_range(1..12);
            bits.extend(channel_bits(&link, &message(rng, &link, len), Some(state)));
        }
        let (idle, deviation) = (2 * rng.random_range(0..40), rng.random_range(0.0..1.0));
        let values = [noise(rng, idle, deviation), send(rng, &bits, deviation)].concat();
        outcomes.extend(crate::events::outcomes(&mut receiver, &values, usize::MAX));
    }
    // Every detection has an outcome, but five bits of parity can prove no frame.
    assert!(outcomes.len() > 50, "{}", outcomes.len());
    assert!(outcomes.iter().all(|outcome| outcome.status != asd::EventStatus::Delivered));
}
