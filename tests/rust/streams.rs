//! The receiver for streams.

use asd::{
    Algorithm, EncoderState, Figure, Frame, Inner, LineCode, Link, Randomiser, Receiver, SoftBits,
    SoftValues, SyncWord,
};
use rand::RngExt;

use crate::links::*;
use crate::support::*;

#[derive(Debug, PartialEq)]
pub struct Delivered {
    pub position: usize,
    pub inverted: bool,
    pub message: Vec<u8>,
    pub corrected: usize,
    pub error_probability: f64,
}

fn keep(frames: &mut Vec<Delivered>) -> impl FnMut(&Frame) {
    |frame| {
        let Frame { inverted, corrected, error_probability, .. } = *frame;
        frames.push(Delivered {
            position: frame.position as usize,
            inverted,
            message: frame.message.to_vec(),
            corrected,
            error_probability,
        });
    }
}

pub fn receive(
    receiver: &mut Receiver,
    values: &[f32],
    mut piece_len: impl FnMut() -> usize,
) -> Vec<Delivered> {
    let (mut frames, mut rest) = (Vec::new(), values);
    while !rest.is_empty() {
        let piece = rest.split_off(..piece_len().min(rest.len())).unwrap();
        receiver.push(floats(piece), keep(&mut frames)).unwrap();
    }
    receiver.flush(keep(&mut frames)).unwrap();
    frames
}

pub fn receive_whole(link: &Link, values: &[f32]) -> Vec<Delivered> {
    receive(&mut Receiver::new(link).unwrap(), values, || usize::MAX)
}

/// Frames back to back.
pub fn stream(rng: &mut Rng, link: &Link, frames: usize, deviation: f32) -> (Vec<Vec<u8>>, Vec<f32>) {
    let messages: Vec<Vec<u8>> = (0..frames).map(|_| message(rng, link, link.message_len())).collect();
    let mut state = EncoderState::default();
    let bits: Vec<u8> =
        messages.iter().flat_map(|message| channel_bits(link, message, Some(&mut state))).collect();
    (messages, send(rng, &bits, deviation))
}

fn concatenated(depth: usize) -> Link {
    link("ccsds-223", |p| {
        (p.depth, p.randomiser, p.sync, p.inner) =
            (depth, Some(Randomiser::Ccsds), CCSDS_SYNC, Some(Inner::Ccsds))
    })
}

#[test]
fn bursts_are_found_at_any_offset_and_polarity_whatever_the_pieces() {
    let mut rng = seeded(140);
    for round in 0..120 {
        let (code, params) = random_link(&mut rng);
        let link = Link::new(&code, &params).unwrap();
        let is_weak = round % 3 == 0;
        let deviation = if params.inner.is_some() { 1.7 } else { 1.0 } * if is_weak { 0.52 } else { 0.25 };
        let (mut values, mut expected, mut cut_off) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..4 {
            let gap = rng.random_range(0..700);
            values.extend(noise(&mut rng, gap, 1.0));
            // The first frame of each burst lets the line codes settle.
            let (messages, burst) = stream(&mut rng, &link, 3, deviation);
            let (span, sign) = (burst.len() / 3, if rng.random() { 1.0 } else { -1.0 });
            let has_polarity = params.line_codes.iter().all(|&code| code == LineCode::G3ruh);
            values.extend(burst[span - 120..].iter().map(|value| sign * value));
            cut_off.push(messages[0].clone());
            expected.extend((1..3).map(|index| {
                (values.len() - (3 - index) * span, has_polarity && sign < 0.0, messages[index].clone())
            }));
        }
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_effort(1).unwrap();
        let frames = receive(&mut receiver, &values, || usize::MAX);
        // What is left of a short first frame may be enough to repair it.
        let whole = frames.iter().filter(|frame| !cut_off.contains(&frame.message));
        let found: Vec<_> =
            whole.map(|frame| (frame.position, frame.inverted, frame.message.clone())).collect();
        assert!(
            if is_weak { found.iter().all(|frame| expected.contains(frame)) } else { found == expected },
            "{params:?}: {} found",
            found.len()
        );
        let longest = [1, 7, 300, 9000][round % 4];
        // Otherwise it would now know the messages.
        receiver.set_memory(32).unwrap();
        assert_eq!(receive(&mut receiver, &values, || rng.random_range(0..=longest)), frames, "{params:?}");
    }
}

#[test]
fn a_strong_frame_is_delivered_with_its_last_value_and_nothing_is_allocated() {
    for link in ["ccsds", "ccsds-concatenated", "meteor-lrpt"].map(|name| Link::named(name).unwrap()) {
        let (messages, values) = stream(&mut seeded(141), &link, 30, 0.3);
        let mut receiver = Receiver::new(&link).unwrap();
        let counted = allocation_counter::measure(|| {
            for (piece, sent) in values.chunks(values.len() / 30).zip(&messages) {
                let mut delivered = 0;
                receiver
                    .push(floats(piece), |frame| delivered += 1 + usize::from(frame.message != sent))
                    .unwrap();
                assert_eq!(delivered, 1);
            }
        });
        assert_eq!(counted.count_total, 0);
    }
}

#[test]
fn slips_lose_no_frame_and_the_last_position_stands_in_for_a_damaged_sync_word() {
    let (mut rng, link) = (seeded(142), concatenated(1));
    let (messages, mut values) = stream(&mut rng, &link, 6, 0.6);
    values[4 * 4144..][..44].fill(0.0);
    values[4 * 4144 + 44..][..20].iter_mut().step_by(3).for_each(|value| *value = 0.0);
    values.insert(3 * 4144, 0.3);
    values.remove(2 * 4144 - 1);
    let frames = receive_whole(&link, &values);
    assert!(frames.iter().map(|frame| &frame.message).eq(&messages));
    assert!(frames.iter().map(|frame| frame.position).eq([0, 4144, 8287, 12432, 16576, 20720]));
    assert!(receive_whole(&link, &values[16576..20720]).is_empty());
}

#[test]
fn a_frame_a_few_bytes_off_is_not_delivered() {
    let mut rng = seeded(143);
    let link = link("ccsds-223", |p| p.sync = CCSDS_SYNC);
    let sync = [0x1a, 0xcf, 0xfc, 0x1d];
    for gap in [0, 1, 5] {
        // A false sync word stands just before the true one, and another in the message.
        let mut sent = message(&mut rng, &link, 223);
        sent[gap..][..4].copy_from_slice(&sync);
        let bits = channel_bits(&link, &sent, Some(&mut EncoderState::default()));
        let mut values = send(&mut rng, &[&bits[..32], &bits[200..][..8 * gap]].concat(), 0.0);
        values.extend(send(&mut rng, &[&bits[..], &bits[300..600]].concat(), 0.25));
        let frames = receive_whole(&link, &values);
        assert!(
            frames.iter().map(|frame| (frame.position, &frame.message)).eq([(32 + 8 * gap, &sent)]),
            "{frames:?}"
        );
    }
}

#[test]
fn silence_a_constant_and_a_repeated_sync_word_deliver_nothing() {
    let scrambled = link("dvb", |p| (p.sync, p.line_codes) = (CCSDS_SYNC, &[LineCode::NrzI]));
    let unrandomised = link("ccsds-223", |p| (p.sync, p.depth) = (CCSDS_SYNC, 4));
    for link in [
        Link::named("ccsds").unwrap(),
        Link::named("meteor-lrpt").unwrap(),
        concatenated(1),
        scrambled,
        unrandomised,
    ] {
        let (messages, real) = stream(&mut seeded(144), &link, 1, 0.0);
        let per_bit = link.channel_len(link.message_len(), false).unwrap()
            / (8 * link.frame_len(link.message_len()).unwrap());
        let mut repeated = real[..32 * per_bit].repeat(1500);
        if per_bit == 2 {
            // The code runs on from the end of one sync word into the next.
            let twice = channel_bits(
                &link,
                &[&[0xe5, 0x87, 0xf2, 0xdd][..], &messages[0][4..]].concat(),
                Some(&mut EncoderState::default()),
            );
            repeated = send(&mut seeded(0), &twice[64..128], 0.0).repeat(1500);
        }
        for idle in [vec![0.0; 50_000], vec![1.0; 50_000], vec![f32::NEG_INFINITY; 50_000], repeated] {
            assert_eq!(receive_whole(&link, &idle), [], "{link:?}");
            let frames = receive_whole(&link, &[&real[..], &idle[..30_000]].concat());
            assert!(frames.iter().map(|frame| &frame.message).eq(&messages), "{link:?}: {}", frames.len());
        }
        let zeros = vec![0; link.message_len()];
        let values =
            send(&mut seeded(0), &channel_bits(&link, &zeros, Some(&mut EncoderState::default())), 0.0);
        assert_eq!(receive_whole(&link, &values)[0].message, zeros);
    }
}

#[test]
fn noise_before_a_preamble_gives_no_frame_and_hides_none() {
    let short_sync = |word, bits| link("rs-255-223", move |p| p.sync = Some(SyncWord { word, bits }));
    let mut rng = seeded(149);
    for link in [Link::named("ccsds").unwrap(), short_sync(0xeb90, 16), short_sync(0x1f35, 13)] {
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_effort(1).unwrap();
        for pattern in [0x00_u8, 0x55, 0x7e].repeat(100) {
            let bits: Vec<u8> = (0..2200).map(|index| pattern >> (index % 8) & 1).collect();
            let preamble = send(&mut rng, &bits, 0.1);
            let (messages, frame) = stream(&mut rng, &link, 1, 0.2);
            let junk = [200, 40].map(|len| noise(&mut rng, len, 1.0));
            let values = [&junk[0][..], &preamble, &frame, &junk[1], &preamble].concat();
            let frames = receive(&mut receiver, &values, || usize::MAX);
            assert!(frames.iter().map(|frame| &frame.message).eq(&messages), "{link:?}: {frames:?}");
        }
    }
}

#[test]
fn bits_that_are_known_and_a_settling_gain_lose_no_frame() {
    for (link, deviation) in [(Link::named("ccsds").unwrap(), 0.3), (concatenated(1), 0.6)] {
        let mut receiver = Receiver::new(&link).unwrap();
        let (messages, values) = stream(&mut seeded(150), &link, 1, deviation);
        let (_, clean) = stream(&mut seeded(150), &link, 1, 0.0);
        for certain in [30.0, 1000.0, 1e9, f32::INFINITY] {
            for known in [20..21, 0..16, 0..200, 100..values.len() / 2, 0..values.len() - 400] {
                let mut pinned = values.clone();
                known.clone().for_each(|index| pinned[index] = certain * clean[index]);
                let frames = receive(&mut receiver, &pinned, || usize::MAX);
                assert!(frames.iter().map(|frame| &frame.message).eq(&messages), "{certain} at {known:?}");
            }
        }
        let mut ramp = values.clone();
        ramp[..28].iter_mut().for_each(|value| *value *= 0.1);
        assert_eq!(receive(&mut receiver, &ramp, || usize::MAX)[0].message, messages[0]);
    }
}

#[test]
fn a_blank_codeword_among_good_ones_is_not_delivered_as_zeros() {
    let (word_lens, places) = ([64; 4], (0..256).collect::<Vec<_>>());
    for inner in [None, Some(Inner::CcsdsUninverted)] {
        let mut params = asd::LinkParams::default();
        (params.depth, params.sync, params.inner) = (4, CCSDS_SYNC, inner);
        params.arrangement = asd::Arrangement::Table { word_lens: &word_lens, places: &places };
        let link = Link::new(&asd::Code::named("rs-255-223").unwrap(), &params).unwrap();
        let (_, mut values) = stream(&mut seeded(151), &link, 1, 0.1);
        assert_eq!(receive_whole(&link, &values).len(), 1);
        let per_bit = 1 + usize::from(inner.is_some());
        values[per_bit * (32 + 512)..][..per_bit * 512].fill(0.0);
        assert_eq!(receive_whole(&link, &values), []);
    }
}

#[test]
fn frames_too_short_to_convince_alone_are_delivered_from_the_second_on() {
    for (code, word, bits, algorithm) in [
        ("rs-15-11", 0xe2, 8, Algorithm::Auto),
        ("rs-255-253", 0x47, 8, Algorithm::Auto),
        ("rs-15-11", 0x2b9, 10, Algorithm::Auto),
        ("rs-15-11", 0x2b9, 10, Algorithm::Hard),
    ] {
        let link = link(code, |p| p.sync = Some(SyncWord { word, bits }));
        let (messages, values) = stream(&mut seeded(152), &link, 20, 0.1);
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_algorithm(algorithm).unwrap();
        let frames = receive(&mut receiver, &values, || 100);
        assert!(frames.iter().map(|frame| &frame.message).eq(&messages[1..]), "{code}: {}", frames.len());
    }
}

#[test]
fn false_sync_words_cause_a_bounded_number_of_decodes() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    static WORDS: AtomicUsize = AtomicUsize::new(0);
    let link = link("ccsds-223", |p| (p.sync, p.depth) = (CCSDS_SYNC, 128));
    let (_, frame) = stream(&mut seeded(153), &link, 1, 0.0);
    let mut receiver = Receiver::new(&link).unwrap();
    let count = |_: &[u8]| WORDS.fetch_add(1, Relaxed) < usize::MAX;
    receiver.decoder_mut().set_check(Some(asd::Check::Bytes(Box::new(count)))).unwrap();
    // Each of the 1,000 sync words that a whole frame follows is a frame of 128 constant codewords.
    assert_eq!(receive(&mut receiver, &frame[..32].repeat(frame.len() / 32 + 1000), || 5000), []);
    assert!((1..200).contains(&(WORDS.load(Relaxed) / 128)), "{WORDS:?}");
}

#[test]
fn a_stray_first_double_does_not_decide_the_scale() {
    let link = Link::named("ccsds").unwrap();
    let (messages, values) = stream(&mut seeded(154), &link, 10, deviation(&link, 5.2));
    for first in [1e-300, 1e-40, 1e50] {
        let doubles: Vec<f64> = [first].into_iter().chain(values.iter().map(|&value| value.into())).collect();
        let (mut receiver, mut frames) = (Receiver::new(&link).unwrap(), Vec::new());
        receiver.push(SoftBits::one_low(SoftValues::F64(&doubles)), keep(&mut frames)).unwrap();
        assert!(frames.iter().map(|frame| &frame.message).eq(&messages), "{first}: {}", frames.len());
    }
}

#[test]
fn after_nan_the_receiver_goes_on_from_where_it_was() {
    let link = concatenated(1);
    let (_, values) = stream(&mut seeded(145), &link, 3, 0.8);
    let (mut receiver, mut frames) = (Receiver::new(&link).unwrap(), Vec::new());
    for piece in values.chunks(3000) {
        let error = receiver.push(floats(&[piece, &[f32::NAN]].concat()), keep(&mut frames)).unwrap_err();
        assert!(error.to_string().starts_with(&format!("values[{}] is NaN", piece.len())));
        receiver.push(floats(piece), keep(&mut frames)).unwrap();
    }
    receiver.flush(keep(&mut frames)).unwrap();
    assert_eq!((frames.len(), &frames), (3, &receive_whole(&link, &values)));
}

#[test]
fn every_format_and_scale_gives_the_frames() {
    let link = concatenated(2);
    let (messages, values) = stream(&mut seeded(146), &link, 4, deviation(&link, 2.1));
    let bytes: Vec<u8> = values.iter().map(|value| (128.0 - 30.0 * value) as u8).collect();
    let shorts: Vec<i16> = values.iter().map(|value| (-5000.0 * value) as i16).collect();
    let doubles = [-1e-250, -1e250]
        .map(|scale| values.iter().map(|&value| scale * f64::from(value)).collect::<Vec<_>>());
    let singles = [-2e-38, -1e30].map(|scale| values.iter().map(|value| scale * value).collect::<Vec<_>>());
    let mut receiver = Receiver::new(&link).unwrap();
    let formats = [SoftValues::U8(&bytes), SoftValues::I16(&shorts)].into_iter();
    for values in formats
        .chain(doubles.iter().map(|values| SoftValues::F64(values)))
        .chain(singles.iter().map(|values| SoftValues::F32(values)))
    {
        let mut frames = Vec::new();
        receiver.push(SoftBits::one_high(values), keep(&mut frames)).unwrap();
        receiver.flush(keep(&mut frames)).unwrap();
        assert!(
            frames.iter().map(|frame| (&frame.message, frame.inverted)).eq(messages.iter().zip([false; 4]))
        );
    }
}

#[test]
fn streams_reach_their_frame_error_rates() {
    let behind = |line_codes| link("rs-255-239", |p| (p.sync, p.line_codes) = (CCSDS_SYNC, line_codes));
    for (link, ebn0_db, frames, rate) in [
        (behind(&[LineCode::NrzI]), 5.5, 5000, 1e-3),
        (behind(&[LineCode::G3ruh]), 5.5, 5000, 1e-3),
        (concatenated(1), 2.25, 5000, 1e-3),
        (concatenated(5), 1.75, 300, 3e-2),
    ] {
        let (messages, values) = stream(&mut seeded(147), &link, frames, deviation(&link, ebn0_db));
        let found = receive_whole(&link, &values);
        assert!(
            found.iter().all(|frame| frame.message == messages[frame.position / (values.len() / frames)])
        );
        println!("{link:?} at {ebn0_db} dB: {} of {frames} lost", frames - found.len());
        assert!((frames - found.len()) as f64 <= rate * frames as f64);
    }
}

#[test]
fn a_hundred_million_values_of_noise_give_no_frame() {
    let scrambled = link("rs-255-239", |p| (p.sync, p.line_codes) = (CCSDS_SYNC, &[LineCode::G3ruh]));
    let mut receivers = [concatenated(1), scrambled, link("rs-255-239", |p| p.sync = CCSDS_SYNC)]
        .map(|link| Receiver::new(&link).unwrap());
    let mut rng = seeded(148);
    for _ in 0..1000 {
        let values = noise(&mut rng, 100_000, 1.0);
        for receiver in &mut receivers {
            receiver.push(floats(&values), |frame| panic!("{frame:?}")).unwrap();
        }
    }
}

#[test]
fn frames_are_recovered_off_air() {
    let conventional = "ccsds-223-conventional";
    let by701 = link(conventional, |p| {
        (p.message_len, p.randomiser, p.sync) = (114, Some(Randomiser::Ccsds), CCSDS_SYNC);
        (p.line_codes, p.inner) = (&[LineCode::NrzM], Some(Inner::Ccsds));
    });
    let ca03 = link(conventional, |p| {
        (p.message_len, p.sync, p.line_codes) =
            (144, Some(SyncWord { word: 0x93_0b51_deb1, bits: 40 }), &[LineCode::G3ruh])
    });
    let [meteor, ao73] = ["meteor-lrpt", "ao-40"].map(|name| Link::named(name).unwrap());
    for (name, link, least) in [
        ("by701", by701, [27, 88]),
        ("ks_1q", concatenated(1), [3, 90]),
        ("meteor_m2", meteor, [14, 88]),
        ("ao73", ao73, [1, 90]),
        ("ca03_9k6", ca03, [9, 72]),
    ] {
        for (set, least) in [name.to_owned(), format!("{name}.weak")].into_iter().zip(least) {
            let Some(bytes) = shared_file(&format!("links/{set}.i8")) else { return };
            let truth = shared_file(&format!("links/{set}.truth")).unwrap();
            let values: Vec<f32> = bytes.iter().map(|byte| byte.cast_signed().into()).collect();
            let [conventional, soft] = [Algorithm::Hard, Algorithm::Auto].map(|algorithm| {
                let (mut receiver, mut frames) = (Receiver::new(&link).unwrap(), Vec::new());
                receiver.decoder_mut().set_algorithm(algorithm).unwrap();
                // The weak sets repeat a few frames, which the memory would learn.
                receiver.set_memory(0).unwrap();
                if name != "ao73" {
                    return receive(&mut receiver, &values, || 4096);
                }
                for block in values.chunks(5132) {
                    let frame = receiver.decode(floats(block), 0, 256).unwrap();
                    if frame.outcome == asd::Outcome::Decoded {
                        keep(&mut frames)(&frame);
                    }
                }
                frames
            });
            println!("{set}: {} by hard decoding, {} by default", conventional.len(), soft.len());
            assert!(
                soft.len() >= least
                    && soft
                        .iter()
                        .all(|frame| truth.chunks(link.message_len()).any(|sent| sent == frame.message)),
                "{set}"
            );
            assert!(
                conventional.iter().all(|frame| soft
                    .iter()
                    .any(|other| (other.position, &other.message) == (frame.position, &frame.message))),
                "{set}"
            );
        }
    }
}

#[test]
fn the_figures_count_what_became_of_each_frame() {
    for (link, strong, weak, wrong_share) in
        [(concatenated(1), 0.5, 0.88, 0.023), (Link::named("ccsds").unwrap(), 0.3, 0.44, 0.0004)]
    {
        let (_, clean) = stream(&mut seeded(155), &link, 40, 0.0);
        let span = clean.len() / 40;
        let mut rng = seeded(156);
        let mut receiver = Receiver::new(&link).unwrap();
        receiver.decoder_mut().set_effort(2).unwrap();
        let mut delivered = 0.0;
        for (index, frame) in clean.chunks(span).enumerate() {
            let mut values: Vec<f32> = noise(&mut rng, span, if index < 15 { weak } else { strong });
            let heard = if index == 17 || index == 18 { span / 2 } else { span };
            values.iter_mut().zip(&frame[..heard]).for_each(|(noise, value)| *noise += value);
            receiver.push(floats(&values), |_| delivered += 1.0).unwrap();
        }
        let [locked, rate, all, rescued, lost] =
            [Figure::Locked, Figure::ChannelErrorRate, Figure::Delivered, Figure::Rescued, Figure::Lost]
                .map(|figure| receiver.figure(figure));
        assert_eq!((locked, all, all + lost), (1.0, delivered, 40.0), "{link:?}");
        assert!(
            lost >= 2.0 && (2.0..=15.0).contains(&rescued) && (rate - wrong_share).abs() < 0.012,
            "{rescued} {lost} {rate}"
        );
        receiver.push(floats(&noise(&mut rng, 6 * span, 1.0)), |_| ()).unwrap();
        assert_eq!([Figure::Locked, Figure::Lost].map(|figure| receiver.figure(figure)), [0.0, lost]);
    }
}
