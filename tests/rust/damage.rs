//! What the receiver's model decides about damaged frames, and how the error limit applies to that.

use asd::{EncoderState, Frame, Link, Receiver};
use rand::RngExt;

use crate::links::*;
use crate::streams::{receive, receive_whole, stream};
use crate::support::*;

/// One frame between two stretches of noise, after `damage` has been done to its values.
pub fn burst(
    rng: &mut Rng,
    link: &Link,
    message: &[u8],
    damage: impl FnOnce(&mut Rng, &mut Vec<f32>),
) -> Vec<f32> {
    let state = &mut EncoderState::default();
    let preamble = channel_bits(link, &self::message(rng, link, link.message_len()), Some(state));
    let mut values = send(rng, &channel_bits(link, message, Some(state)), 0.2);
    damage(rng, &mut values);
    [noise(rng, 500, 0.5), send(rng, &preamble[preamble.len() - 40..], 0.2), values, noise(rng, 3000, 0.5)]
        .concat()
}

fn messages(link: &Link, values: &[f32]) -> Vec<Vec<u8>> {
    receive_whole(link, values).into_iter().map(|frame| frame.message).collect()
}

pub fn padded(rng: &mut Rng, len: usize) -> Vec<u8> {
    let used = rng.random_range(8..len / 2);
    (0..len).map(|index| if index < used { rng.random_range(1..=255) } else { 0 }).collect()
}

#[test]
fn a_frame_whose_header_is_jammed_is_found_at_its_own_length() {
    let (rng, link) = (&mut seeded(1), Link::named("ax100-golay").unwrap());
    let mut right = 0;
    for len in 120..220 {
        let message = message(rng, &link, len);
        let values =
            burst(rng, &link, &message, |rng, values| values[34..56].copy_from_slice(&noise(rng, 22, 1.0)));
        let found = messages(&link, &values);
        assert!(found.iter().all(|found| *found == message), "{len}");
        right += found.len();
    }
    // A few are withheld, since a frame one byte longer or shorter fits nearly as well.
    assert!(right >= 90, "{right}");
}

#[test]
fn a_slip_in_a_padded_frame_gives_no_wrong_one() {
    let (rng, link) = (&mut seeded(2), Link::named("ax100-rs").unwrap());
    let mut right = 0;
    for _ in 0..60 {
        let len = rng.random_range(40..=222);
        let message = padded(rng, len);
        let values = burst(rng, &link, &message, |rng, values| {
            let place = rng.random_range(80..values.len() - 40);
            values.splice(place..place, values[place - 8..place].to_vec());
        });
        let found = messages(&link, &values);
        assert!(found.iter().all(|found| *found == message));
        right += found.len();
    }
    assert!(right >= 20, "{right}");
}

#[test]
fn the_padding_of_a_frame_that_fails_is_not_taken_for_a_short_frame_of_zeros() {
    let (rng, link) = (&mut seeded(12), Link::parse("ax100-golay inner=ccsds").unwrap());
    let (state, mut sent, mut values) = (&mut EncoderState::default(), Vec::new(), Vec::new());
    for index in 0..400 {
        let mut message = message(rng, &link, 150);
        message[9..80].fill(0);
        values.extend(send(
            rng,
            &channel_bits(&link, &message, Some(state)),
            if index % 4 == 0 { 0.7 } else { 1.0 },
        ));
        sent.push(message);
    }
    let found = messages(&link, &values);
    assert!(found.len() >= 90 && found.iter().all(|message| sent.contains(message)));
}

#[test]
fn a_carrier_or_blanked_parity_gives_no_frame() {
    let rng = &mut seeded(3);
    for link in ["ccsds", "ax100-golay"].map(|name| Link::named(name).unwrap()) {
        let message = message(rng, &link, 223);
        let carrier = burst(rng, &link, &message, |_, values| values[56..].fill(1.0));
        let blanked = burst(rng, &link, &message, |_, values| {
            values.truncate(values.len() - 8 * 32);
            values[100] = -values[100];
            values.extend([0.0; 8 * 32]);
        });
        assert!(messages(&link, &carrier).is_empty() && messages(&link, &blanked).is_empty());
    }
}

#[test]
fn a_burst_that_starts_inside_the_end_of_another_is_found() {
    let (rng, link) = (&mut seeded(4), Link::named("ax100-golay").unwrap());
    for overlap in [8, 40, 100] {
        let sent = [100, 60].map(|len| message(rng, &link, len));
        let second = send(rng, &channel_bits(&link, &sent[1], Some(&mut EncoderState::default())), 0.2);
        let values =
            burst(rng, &link, &sent[0], |_, values| drop(values.splice(values.len() - overlap.., second)));
        assert_eq!(messages(&link, &values), sent, "{overlap}");
    }
}

#[test]
fn the_first_byte_tells_the_length_of_an_rs41_frame_that_ends_in_zeros() {
    let (rng, link) = (&mut seeded(5), Link::named("rs41-sonde").unwrap());
    for (first_byte, len) in [(0x0f, 264), (0xf0, 462)] {
        let mut message = padded(rng, len);
        message[0] = first_byte;
        assert_eq!(messages(&link, &burst(rng, &link, &message, |_, _| ())), [message]);
    }
}

#[test]
fn the_error_limit_decides_on_doubt_about_alignment_too() {
    let (rng, link) = (&mut seeded(6), Link::named("ccsds").unwrap());
    let mut values = Vec::new();
    for place in (28..48).cycle().take(60) {
        // The inverse of a codeword is one too, so only the bits before the flip tell which was sent.
        let message = message(rng, &link, 223);
        values.extend(burst(rng, &link, &message, |_, values| {
            values[place..].iter_mut().for_each(|value| *value = -*value)
        }));
    }
    let [all, default, strict] = [Some(0.9), None, Some(1e-9)].map(|limit| {
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_error_limit(limit).unwrap();
        receive(&mut receiver, &values, || usize::MAX)
            .iter()
            .map(|frame| frame.error_probability)
            .collect::<Vec<_>>()
    });
    assert!(all.len() > default.len() && default.len() > strict.len(), "{all:?} {default:?} {strict:?}");
    assert!(
        default.iter().all(|&probability| probability <= 1e-3)
            && strict.iter().all(|&probability| probability <= 1e-9)
    );
    assert_eq!(all.iter().filter(|&&probability| probability <= 1e-3).count(), default.len());
}

#[test]
fn single_frames_between_pushes_leave_the_stream_undisturbed() {
    let (rng, link) = (&mut seeded(7), Link::named("ax100-golay").unwrap());
    let (sent, mut values) = stream(rng, &link, 12, 0.45);
    [9000, 5000].into_iter().for_each(|place| drop(values.drain(place..place + 8)));
    let mut other = [0; 255];
    link.encode_frame(&message(rng, &link, 223), &mut other).unwrap();
    let (mut receiver, mut found) = (Receiver::new(&link).unwrap(), Vec::new());
    let mut keep = |frame: &Frame| found.push(frame.message.to_vec());
    for piece in values.chunks(100) {
        receiver.push(floats(piece), &mut keep).unwrap();
        receiver.decode_hard(&other, &[], 223).unwrap();
    }
    receiver.flush(keep).unwrap();
    assert!(found == messages(&link, &values) && found.len() >= sent.len() - 2);
}

#[test]
fn a_flush_inside_the_parity_gives_the_frame_or_nothing() {
    let (rng, link) = (&mut seeded(8), Link::named("ccsds").unwrap());
    let (sent, values) = stream(rng, &link, 2, 0.4);
    for missing in (0..=300).step_by(4) {
        let found = messages(&link, &values[..values.len() - missing]);
        assert!(found == sent || (found == sent[..1] && missing > 100), "{missing}");
    }
}

#[test]
fn the_bound_that_delivers_a_frame_at_once_is_not_below_its_full_score() {
    let rng = &mut seeded(9);
    let (mut bounded, mut too_low) = (0, Vec::new());
    for name in ["ccsds", "ax100-golay", "ax100-rs", "fx25", "rs41-sonde", "usp", "ccsds-concatenated"] {
        let link = Link::named(name).unwrap();
        let mut receiver = Receiver::new(&link).unwrap();
        for _ in 0..40 {
            let len = link.message_len();
            let mut message = if rng.random() { padded(rng, len) } else { message(rng, &link, len) };
            if name == "rs41-sonde" {
                message[0] = 0x0f;
            }
            let deviation = rng.random_range(0.0..0.35);
            let mut values = burst(rng, &link, &message, |rng, values| {
                values.iter_mut().for_each(|value| *value += noise(rng, 1, deviation)[0]);
            });
            // Only the bound can deliver a frame before any later value has come. The full score gets none either.
            values.truncate(values.len() - 3000);
            let mut bound = None;
            receiver.decoder_mut().set_error_limit(None).unwrap();
            receiver.push(floats(&values), |frame| bound = Some(frame.error_probability)).unwrap();
            receiver.flush(|_| ()).unwrap();
            let Some(bound) = bound else { continue };
            bounded += 1;
            receiver.decoder_mut().set_error_limit(Some(0.999 * bound)).unwrap();
            if receive(&mut receiver, &values, || usize::MAX).is_empty() {
                too_low.push((name, bound));
            }
        }
    }
    assert!(bounded > 150 && too_low.is_empty(), "{bounded} {too_low:?}");
}

#[test]
fn errors_that_spell_the_sync_word_inside_a_randomised_frame_are_corrected() {
    let (rng, link) = (&mut seeded(10), Link::named("ccsds").unwrap());
    let message = message(rng, &link, 223);
    let values = burst(rng, &link, &message, |_, values| {
        values.copy_within(..32, 800);
        // Errors at its edge make the receiver score the frame in full.
        [3, 50, 60].into_iter().for_each(|bit| values[bit] = -values[bit]);
    });
    assert_eq!(messages(&link, &values), [message]);
}

#[test]
fn cut_frames_of_a_long_code_and_a_short_one_can_be_compared() {
    let text = "code=rs-15-5:poly=0x25 depth=2 randomiser=pn9 line-code=nrz-m modulation=qpsk \
                header=97656cc335:5 header=d47482fe99:9 header=f6c2e7883a:2:rs-12-2:poly=0x25";
    let (rng, link) = (&mut seeded(11), Link::parse(text).unwrap());
    let mut right = 0;
    for _ in 0..400 {
        let (state, mut values, mut sent) = (&mut EncoderState::default(), Vec::new(), Vec::new());
        for len in [9, 2, 5, 9, 2] {
            sent.push(if rng.random() { message(rng, &link, len) } else { vec![0; len] });
            let deviation = rng.random_range(0.0..0.8);
            values.extend(send(rng, &channel_bits(&link, sent.last().unwrap(), Some(state)), deviation));
            values.truncate(values.len() - rng.random_range(0..120_usize).saturating_sub(60));
        }
        right += messages(&link, &values).iter().filter(|found| sent.contains(found)).count();
    }
    assert!(right > 400, "{right}");
}
