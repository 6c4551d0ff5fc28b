//! A stream's events, and the figures that are counted from them.

use asd::{Algorithm, EncoderState, Event, EventStatus, Figure, Link, Outcome, Receiver};
use rand::RngExt;

use crate::damage::burst;
use crate::links::*;
use crate::packets::transport;
use crate::streams::stream;
use crate::support::*;

#[derive(Debug, PartialEq)]
pub struct Kept {
    pub status: EventStatus,
    pub position: u64,
    pub message: Vec<u8>,
    pub codewords: Vec<bool>,
}

fn kept(event: &Event) -> Kept {
    let words = event.frame.iter().flat_map(|frame| frame.words);
    let codewords: Vec<_> = words.map(|word| word.outcome == Outcome::Decoded).collect();
    assert_eq!(codewords.contains(&false), event.status == EventStatus::Failed, "{event:?}");
    Kept {
        status: event.status,
        position: event.position,
        message: event.frame.map_or(Vec::new(), |frame| frame.message.to_vec()),
        codewords,
    }
}

/// The outcomes of a stream. It checks that each follows its own detection, and that the figures agree.
pub fn outcomes(receiver: &mut Receiver, values: &[f32], piece: usize) -> Vec<Kept> {
    let figures = |receiver: &Receiver| {
        [Figure::Delivered, Figure::Lost].map(|figure| receiver.figure(figure) as usize)
    };
    let (mut events, before) = (Vec::new(), figures(receiver));
    for piece in values.chunks(piece) {
        receiver.push_events(floats(piece), |event| events.push(kept(event))).unwrap();
    }
    receiver.flush_events(|event| events.push(kept(event))).unwrap();
    assert!(
        events
            .iter()
            .enumerate()
            .all(|(index, event)| (event.status == EventStatus::Detected) == (index % 2 == 0))
    );
    assert!(events.len() % 2 == 0 && events.iter().step_by(2).is_sorted_by_key(|event| event.position));
    events.retain(|event| event.status != EventStatus::Detected);
    let delivered = events.iter().filter(|event| event.status == EventStatus::Delivered).count();
    let lost = events.iter().filter(|event| !event.message.is_empty()).count() - delivered;
    assert_eq!(figures(receiver), [before[0] + delivered, before[1] + lost]);
    events
}

fn statuses(link: &Link, values: &[f32]) -> Vec<EventStatus> {
    outcomes(&mut Receiver::new(link).unwrap(), values, 4096).iter().map(|event| event.status).collect()
}

fn streams() -> impl Iterator<Item = Link> {
    let links = Link::names().map(|name| Link::named(name).unwrap());
    links.filter(|link| ["sync=", "header="].iter().any(|word| link.description().contains(word)))
}

#[test]
fn a_failed_frame_has_its_decoded_codewords_corrected_and_the_others_descrambled() {
    let (rng, link) = (&mut seeded(1), Link::parse("ccsds depth=3").unwrap());
    let message = message(rng, &link, 669);
    let values = burst(rng, &link, &message, |_, values| {
        // Word 0 gets 60 errors, and word 2 gets 5.
        let places = (100..160).map(|index| 3 * index).chain((0..5).map(|index| 3 * index + 2));
        places.for_each(|place| values[32 + 8 * place] *= -1.0);
    });
    let [event] = &outcomes(&mut Receiver::new(&link).unwrap(), &values, 1)[..] else { panic!() };
    assert_eq!(
        (event.status, event.position, &event.codewords[..]),
        (EventStatus::Failed, 540, &[false, true, true][..])
    );
    let wrong: Vec<usize> = (0..669).filter(|&index| event.message[index] != message[index]).collect();
    assert_eq!(wrong, Vec::from_iter((100..160).map(|index| 3 * index)));
}

#[test]
fn a_frame_that_decodes_only_before_its_trailing_values_come_is_failed_with_its_hard_decisions() {
    // With two parity symbols, a ruined frame often decodes by chance at one length or the other.
    let link = Link::parse("code=rs-15-13 sync=034776c7272895b0 header=:9 header=:4 inner=ccsds").unwrap();
    let mut failed = 0;
    for seed in 0..400 {
        let (rng, mut receiver) = (&mut seeded(seed), Receiver::new(&link).unwrap());
        receiver.decoder_mut().set_algorithm(Algorithm::Hard).unwrap();
        let bits = channel_bits(&link, &message(rng, &link, 9), Some(&mut EncoderState::default()));
        let values = [noise(rng, 100, 1.0), send(rng, &bits[..128], 0.1), noise(rng, 400, 1.0)].concat();
        let outcomes = outcomes(&mut receiver, &values, usize::MAX);
        failed += outcomes.iter().filter(|outcome| outcome.status == EventStatus::Failed).count();
    }
    assert!(failed > 20, "{failed}");
}

#[test]
fn each_burst_has_one_outcome_on_every_link_whatever_the_pieces() {
    let rng = &mut seeded(2);
    for link in streams() {
        let (mut values, mut expected) = (Vec::new(), Vec::new());
        for is_jammed in [false, true, true, false] {
            let message = message(rng, &link, link.message_len());
            values.extend(burst(rng, &link, &message, |rng, values| {
                // Every 80th value of AO-40's frames is a sync bit, and every 51st of its short ones.
                let step = if link.description().contains("52x51") { 51 } else { 80 };
                let hit = (200..values.len()).filter(|index| is_jammed && index % step != 0);
                hit.for_each(|index| values[index] = rng.random_range(-1.5..1.5));
            }));
            expected.push(if is_jammed { EventStatus::Failed } else { EventStatus::Delivered });
        }
        let receiver = &mut Receiver::new(&link).unwrap();
        let mut events = outcomes(receiver, &values, usize::MAX);
        assert_eq!(
            outcomes(&mut Receiver::new(&link).unwrap(), &values, 1),
            events,
            "{}",
            link.description()
        );
        events.retain(|event| event.status != EventStatus::Dismissed);
        assert!(events.iter().map(|event| event.status).eq(expected), "{}: {events:?}", link.description());
    }
}

#[test]
fn a_detection_comes_soon_after_its_sync_word_even_while_the_flywheel_waits() {
    let rng = &mut seeded(3);
    for link in ["fx25", "ccsds", "usp"].map(|name| Link::named(name).unwrap()) {
        let mut receiver = Receiver::new(&link).unwrap();
        let (mut pushed, mut delays) = (0, Vec::new());
        for gap in (0..20).map(|burst| 100 + 60 * burst) {
            let (_, frame) = stream(rng, &link, 1, 0.2);
            for value in [noise(rng, gap, 1.0), frame].concat() {
                pushed += 1;
                let note = |event: &Event| {
                    delays.extend((event.status == EventStatus::Detected).then(|| pushed - event.position))
                };
                receiver.push_events(floats(&[value]), note).unwrap();
            }
        }
        assert!(delays.len() == 20 && delays.iter().all(|&delay| delay <= 128), "{delays:?}");
    }
}

#[test]
fn a_ruined_header_is_a_loss_and_a_repeated_sync_word_or_a_cut_frame_is_not() {
    let (rng, usp, ccsds) = (&mut seeded(4), Link::named("usp").unwrap(), Link::named("ccsds").unwrap());
    let message = message(rng, &usp, 223);
    let ruined =
        burst(rng, &usp, &message, |rng, values| values[64..1500].copy_from_slice(&noise(rng, 1436, 1.0)));
    assert_eq!(statuses(&usp, &ruined), [EventStatus::Failed]);

    let frame = send(rng, &channel_bits(&ccsds, &message, Some(&mut EncoderState::default())), 0.2);
    let mut after_preamble = statuses(&ccsds, &[frame[..32].repeat(6), frame.clone()].concat());
    after_preamble.retain(|&status| status != EventStatus::Dismissed);
    assert_eq!(after_preamble, [EventStatus::Delivered]);
    assert_eq!(statuses(&ccsds, &frame[..1000]), [EventStatus::Dismissed]);
}

#[test]
fn a_frame_with_a_weak_sync_word_is_reported_before_the_next_is_detected() {
    for link in ["ccsds", "ccsds-concatenated", "ax100-golay"].map(|name| Link::named(name).unwrap()) {
        let (_, mut values) = stream(&mut seeded(8), &link, 3, 0.0);
        let span = values.len() as u64 / 3;
        [14, 17, 22, 25, 30, span as usize - 1].into_iter().for_each(|place| values[place] *= -1.0);
        let (mut receiver, mut positions) = (Receiver::new(&link).unwrap(), Vec::new());
        receiver.push_events(floats(&values), |event| positions.push(event.position)).unwrap();
        receiver.flush_events(|event| positions.push(event.position)).unwrap();
        assert_eq!(positions, [0, 0, span, span, 2 * span, 2 * span], "{}", link.description());
    }
}

#[test]
fn noise_raises_few_events() {
    let values = noise(&mut seeded(5), 1_000_000, 1.0);
    let events: Vec<EventStatus> = streams().flat_map(|link| statuses(&link, &values)).collect();
    assert!(
        events.len() <= 15 && events.iter().all(|&status| status == EventStatus::Dismissed),
        "{events:?}"
    );
}

#[test]
fn the_hard_decoder_rescues_nothing() {
    let link = Link::named("ccsds-concatenated").unwrap();
    let (_, values) = stream(&mut seeded(6), &link, 150, deviation(&link, 2.0));
    let [hard, soft] = [Algorithm::Hard, Algorithm::Auto].map(|algorithm| {
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_algorithm(algorithm).unwrap();
        outcomes(&mut receiver, &values, 4096);
        [Figure::Delivered, Figure::Rescued].map(|figure| receiver.figure(figure))
    });
    assert!(
        hard[1] == 0.0 && soft[1] > 20.0 && (soft[0] - soft[1] - hard[0]).abs() <= 8.0,
        "{hard:?} {soft:?}"
    );
}

#[test]
fn every_packet_of_a_transport_stream_has_an_event() {
    let (rng, link) = (&mut seeded(7), Link::named("dvb-s").unwrap());
    let (packets, mut values) = transport(rng, &link, 200, 4.0);
    // The first dropout is within a lock, and the second ends it.
    values[30 * 3264..][..1500].fill(0.0);
    values[70 * 3264..150 * 3264].fill(0.0);
    let events = outcomes(&mut Receiver::new(&link).unwrap(), &values, 4096);
    assert!(events.iter().map(|event| event.position).eq((0..200).map(|packet| packet * 3264)));
    let is_right = |index: usize| events[index].message == packets[index];
    assert!((0..200).all(|index| is_right(index) == (events[index].status == EventStatus::Delivered)));
    assert!(
        events[100].status == EventStatus::Failed && (0..200).filter(|&index| is_right(index)).count() > 90
    );
}
