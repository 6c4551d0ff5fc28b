//! DVB-S: packets behind Forney's interleaver.

use asd::{Algorithm, EncoderState, Figure, Link, Receiver};
use rand::RngExt;

use crate::ambiguities::turn;
use crate::links::*;
use crate::streams::{receive, receive_whole};
use crate::support::*;

/// The packets that are sent whole, and the stream's values.
pub fn transport(rng: &mut Rng, link: &Link, count: usize, ebn0_db: f32) -> (Vec<Vec<u8>>, Vec<f32>) {
    let mut packets: Vec<Vec<u8>> = (0..count + 11).map(|_| message(rng, link, 188)).collect();
    let state = &mut EncoderState::default();
    let recent = (0..packets.len()).map(|newest| packets[newest.saturating_sub(11)..=newest].concat());
    let bits: Vec<u8> = recent.flat_map(|recent| channel_bits(link, &recent, Some(state))).collect();
    packets.truncate(count);
    (packets, send(rng, &bits, deviation(link, ebn0_db)))
}

fn at_rate(rate: &str) -> Link {
    Link::parse(&format!("dvb-s puncture={rate}")).unwrap()
}

#[test]
fn every_packet_comes_at_every_rate_whatever_the_pieces_with_no_allocation() {
    let mut rng = seeded(240);
    for (quarters, rate) in ["1/2", "2/3", "3/4", "5/6", "7/8"].into_iter().enumerate() {
        let link = at_rate(rate);
        let (packets, signal) = transport(&mut rng, &link, 30, 2.5 + 0.6 * quarters as f32);
        let mut values = [noise(&mut rng, 10_000 * quarters + 6, 1.0), signal].concat();
        turn(&mut values, quarters);
        let mut receiver = Receiver::new(&link).unwrap();
        let frames = receive(&mut receiver, &values, || usize::MAX);
        assert!(frames.iter().map(|frame| &frame.message).eq(&packets), "{rate}: {}", frames.len());
        assert_eq!(frames[0].position, 10_000 * quarters + 6);
        assert_eq!(receive(&mut receiver, &values, || rng.random_range(0..700)), frames, "{rate}");
        assert_eq!(
            allocation_counter::measure(|| receiver.push(floats(&values), |_| ()).unwrap()).count_total,
            0
        );
    }
}

#[test]
fn a_slip_a_turn_or_a_new_group_loses_only_the_packets_that_span_it() {
    let mut rng = seeded(241);
    let link = at_rate("1/2");
    for fault in 0..4 {
        let (packets, mut values) = transport(&mut rng, &link, 90, 2.5);
        let place = 40 * 3264 + 2 * rng.random_range(0..1632);
        match fault {
            0 => drop(values.drain(place..place + 6)),
            // The blocks stay in place, but the dispersal does not.
            1 => drop(values.drain(place..place + 3 * 3264)),
            quarters => turn(&mut values[place..], quarters - 1),
        }
        let mut receiver = Receiver::new(&link).unwrap();
        let frames = receive(&mut receiver, &values, || 4096);
        let mut sent = packets.iter();
        assert!(frames.iter().all(|frame| sent.any(|packet| *packet == frame.message)), "{fault}");
        let lost = receiver.figure(Figure::Lost) as usize + if fault == 1 { 3 } else { 0 };
        assert!(frames.len() >= 75 && frames.len() + lost == 90, "{fault}: {} and {lost}", frames.len());
    }
}

#[test]
fn hard_bits_clipping_and_fades_lose_no_more_than_they_do_for_the_usual_receiver() {
    let link = at_rate("1/2");
    type Distortion = fn(usize, f32) -> f32;
    let channels: [(f32, Distortion); 3] = [
        (4.0, |_, value| value.signum()),
        (2.6, |_, value| value.clamp(-0.6, 0.6)),
        (2.6, |index, value| if index % 9000 < 200 { 0.0 } else { value }),
    ];
    for (ebn0_db, channel) in channels {
        let (packets, values) = transport(&mut seeded(242), &link, 60, ebn0_db);
        let values: Vec<f32> =
            values.into_iter().enumerate().map(|(index, value)| channel(index, value)).collect();
        let mut conventional = Receiver::new(&link).unwrap();
        conventional.decoder_mut().set_algorithm(Algorithm::Hard).unwrap();
        let [conventional, soft] =
            [receive(&mut conventional, &values, || 4096), receive_whole(&link, &values)];
        println!("{} packets, and {} by hard decoding", soft.len(), conventional.len());
        assert!(soft.len() > conventional.len() && soft.iter().all(|frame| packets.contains(&frame.message)));
        assert!(conventional.iter().all(|frame| soft.iter().any(|other| other.position == frame.position)));
    }
}

#[test]
fn weak_streams_lose_few_packets_and_give_no_wrong_one() {
    for (rate, ebn0_db) in [("1/2", 1.6), ("3/4", 2.7), ("7/8", 3.7)] {
        let link = at_rate(rate);
        let (packets, values) = transport(&mut seeded(243), &link, 330, ebn0_db);
        let frames = receive_whole(&link, &values);
        let mut sent = packets.iter();
        assert!(frames.iter().all(|frame| sent.any(|packet| *packet == frame.message)), "{rate}");
        let lost = packets[30..]
            .iter()
            .filter(|packet| frames.iter().all(|frame| frame.message != **packet))
            .count();
        assert!(lost <= 1, "{rate}: {lost}");
    }
}

#[test]
fn what_is_no_transport_stream_is_refused() {
    let (link, state) = (at_rate("1/2"), &mut EncoderState::default());
    for (message, cause) in
        [(vec![0; 188], "0x47"), (vec![0x47; 200], "multiple"), (vec![0x47; 13 * 188], "from 1 to 12")]
    {
        assert!(link.encode(&message, Some(state), &mut [0; 3264]).unwrap_err().to_string().contains(cause));
    }
    link.encode(&[0x47; 188], Some(state), &mut [0; 3264]).unwrap();
    let error = link.encode(&[0x47; 188], Some(state), &mut [0; 3264]).unwrap_err();
    assert!(error.to_string().contains("recent packets is 1, but must be from 2 to 12"));
    assert!(Link::parse("dvb-s sync=47ff").unwrap_err().to_string().contains("no stage of frames"));
}

#[test]
fn weak_streams_outlast_the_effort_that_was_saved_at_their_start() {
    let link = at_rate("7/8");
    let (packets, values) = transport(&mut seeded(246), &link, 2500, 3.7);
    let frames = receive_whole(&link, &values);
    let mut sent = packets.iter();
    assert!(frames.iter().all(|frame| sent.any(|packet| *packet == frame.message)));
    assert!(frames.len() >= 2400, "{}", frames.len());
}

#[test]
fn long_error_events_at_the_highest_rate_are_searched_too() {
    let link = at_rate("7/8");
    let (packets, values) = transport(&mut seeded(249), &link, 1500, 3.55);
    let frames = receive_whole(&link, &values);
    // With those events left out of the search, about half are lost.
    assert!(frames.len() >= 1450, "{}", frames.len());
    assert!(frames.iter().all(|frame| packets.contains(&frame.message)));
}

#[test]
fn one_group_with_misleading_sync_bytes_does_not_change_the_lock() {
    const BLOCK: usize = 3264;
    let link = at_rate("1/2");
    let (packets, mut values) = transport(&mut seeded(245), &link, 90, 9.0);
    // The code is linear, so this flips most bits of two sync bytes, and half of a third. Block 43 then looks like a group's first.
    for step in [40, 43]
        .into_iter()
        .flat_map(|block| (0..6).map(move |bit| block * BLOCK / 2 + bit))
        .chain((0..4).map(|bit| 44 * BLOCK / 2 + bit))
    {
        for (delay, (output, taps)) in (0..7).flat_map(|delay| [(delay, (0, 0o171)), (delay, (1, 0o133))]) {
            values[2 * (step + delay) + output] *= if taps >> (6 - delay) & 1 == 1 { -1.0 } else { 1.0 };
        }
    }
    let (mut receiver, mut delays) = (Receiver::new(&link).unwrap(), Vec::new());
    for (block, values) in values.chunks(BLOCK).enumerate() {
        receiver.push(floats(values), |frame| delays.push(block - frame.position as usize / BLOCK)).unwrap();
    }
    assert!(delays.len() >= packets.len() - 1 && delays[20..].iter().all(|&delay| delay <= 12), "{delays:?}");
}

#[test]
fn a_stream_with_regular_erasures_locks_and_a_slip_near_its_end_is_followed() {
    let link = at_rate("1/2");
    let (packets, values) = transport(&mut seeded(246), &link, 70, 12.0);
    let received = |values: &[f32]| receive(&mut Receiver::new(&link).unwrap(), values, || 4096);
    // The interleaver's first fill would bias the parity checks.
    let mut erased = values[20 * 3264..].to_vec();
    erased.iter_mut().step_by(4).for_each(|value| *value = 0.0);
    assert!(received(&erased).len() >= 49);

    let mut slipped = values.clone();
    slipped.drain(values.len() - 15 * 3264..values.len() - 15 * 3264 + 2);
    assert!(received(&slipped).iter().any(|frame| frame.message == packets[68]));
}
