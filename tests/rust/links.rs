//! Links: their encoder against a plain one, and single frames.

use asd::{
    Algorithm, Arrangement, Check, Code, EncoderState, Inner, LineCode, Link, LinkParams, Outcome,
    Randomiser, Receiver, SoftBits, SoftValues, SyncWord,
};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::support::*;

pub const CCSDS_SYNC: Option<SyncWord> = Some(SyncWord { word: 0x1acf_fc1d, bits: 32 });
const INNERS: [Inner; 4] = [Inner::Ccsds, Inner::NasaDsn, Inner::CcsdsUninverted, Inner::NasaDsnUninverted];

pub fn link(code: &str, change: impl FnOnce(&mut LinkParams<'static>)) -> Link {
    let mut params = LinkParams::default();
    change(&mut params);
    Link::new(&Code::named(code).unwrap(), &params).unwrap()
}

pub fn message(rng: &mut Rng, link: &Link, len: usize) -> Vec<u8> {
    let mut message: Vec<u8> =
        symbols(rng, link.code().symbol_bits(), len).into_iter().map(|symbol| symbol as u8).collect();
    if link.description().contains("forney") {
        message[0] = 0x47;
    }
    message
}

pub fn channel_bits(link: &Link, message: &[u8], state: Option<&mut EncoderState>) -> Vec<u8> {
    let len = match &state {
        Some(state) => link.next_channel_len(message.len(), **state),
        None => link.channel_len(message.len(), false),
    };
    let mut bits = vec![7; len.unwrap()];
    link.encode(message, state, &mut bits).unwrap();
    bits
}

pub fn send(rng: &mut Rng, bits: &[u8], deviation: f32) -> Vec<f32> {
    bits.iter()
        .map(|&bit| 1.0 - 2.0 * f32::from(bit) + deviation * rng.sample::<f32, _>(StandardNormal))
        .collect()
}

/// The noise for an Eb/N0 that does not count the sync word.
pub fn deviation(link: &Link, ebn0_db: f32) -> f32 {
    let rate = (8 * link.message_len()) as f32 / link.channel_len(link.message_len(), false).unwrap() as f32;
    (2.0 * rate * 10f32.powf(ebn0_db / 10.0)).sqrt().recip()
}

pub fn floats(values: &[f32]) -> SoftBits<'_> {
    SoftBits::one_low(SoftValues::F32(values))
}

fn decoded(receiver: &mut Receiver, values: &[f32], lead: usize, len: usize) -> Option<Vec<u8>> {
    let frame = receiver.decode(floats(values), lead, len).unwrap();
    (frame.outcome == Outcome::Decoded).then(|| frame.message.to_vec())
}

/// A link with any stages, for a code with enough parity to be searched.
pub fn random_link(rng: &mut Rng) -> (Code, LinkParams<'static>) {
    use LineCode::*;
    let mut params = LinkParams::default();
    let code = Code::named(["ccsds-223", "rs41", "fx25-16", "p25-36-20", "rs-31-11"][rng.random_range(0..5)])
        .unwrap();
    params.depth = rng.random_range(1..4);
    params.message_len = params.depth * rng.random_range(5..=code.k().min(40));
    params.lsb_first = rng.random();
    params.randomiser = rng.random::<bool>().then_some(Randomiser::Ccsds);
    let bits = rng.random_range(32..=64);
    params.sync = Some(SyncWord { word: 0x034776c7272895b0 >> (64 - bits), bits });
    let line_codes: [&[LineCode]; 8] =
        [&[], &[], &[NrzM], &[NrzI], &[G3ruh], &[NrzI, G3ruh], &[G3ruh, NrzI], &[NrzI, NrzM]];
    params.line_codes = line_codes[rng.random_range(0..8)];
    params.inner = rng.random::<bool>().then(|| INNERS[rng.random_range(0..4)]);
    (code, params)
}

/// The chain as its definitions state it, on whole sequences.
fn plain_encode(code: &Code, params: &LinkParams, messages: &[Vec<u8>], in_stream: bool) -> Vec<u8> {
    let at = |bits: &[u8], t: usize, delay: usize| t.checked_sub(delay).map_or(0, |t| bits[t]);
    let mut bits = Vec::new();
    for message in messages {
        let mut frame = vec![0; message.len() + params.depth * (code.n() - code.k())];
        code.encode_interleaved(message, &mut frame, params.depth).unwrap();
        let sync = params.sync.filter(|_| in_stream);
        bits.extend(
            sync.iter().flat_map(|sync| (0..sync.bits).rev().map(|bit| (sync.word >> bit & 1) as u8)),
        );
        let width = code.symbol_bits() as usize;
        let mut random = vec![1; 8];
        for t in 0..frame.len() * width {
            random.push([1, 3, 5, 8].iter().fold(0, |sum, delay| sum ^ random[t + 8 - delay]));
            let shift = if params.lsb_first { t % width } else { width - 1 - t % width };
            bits.push(frame[t / width] >> shift & 1 ^ params.randomiser.map_or(0, |_| random[t]));
        }
    }
    for line_code in params.line_codes {
        for t in 0..bits.len() {
            bits[t] ^= match line_code {
                LineCode::G3ruh => at(&bits, t, 12) ^ at(&bits, t, 17),
                _ => at(&bits, t, 1) ^ u8::from(*line_code == LineCode::NrzI),
            };
        }
    }
    let Some(inner) = params.inner else { return bits };
    bits.extend(vec![0; if in_stream { 0 } else { 6 }]);
    (0..bits.len()).flat_map(|t| inner_outputs(inner, |delay| at(&bits, t, delay))).collect()
}

/// The convolutional code's two channel bits, from the bit at each delay.
pub fn inner_outputs(inner: Inner, at: impl Fn(usize) -> u8) -> [u8; 2] {
    let [a, b] =
        ["1111001", "1011011"].map(|taps| taps.match_indices('1').fold(0, |sum, tap| sum ^ at(tap.0)));
    [[a, b ^ 1], [b ^ 1, a], [a, b], [b, a]][INNERS.iter().position(|&other| other == inner).unwrap()]
}

#[test]
fn the_encoder_equals_a_plain_one() {
    let mut rng = seeded(130);
    for _ in 0..200 {
        let (code, params) = random_link(&mut rng);
        let (link, mut state) = (Link::new(&code, &params).unwrap(), EncoderState::default());
        let messages = [0; 3].map(|_| message(&mut rng, &link, params.message_len));
        let stream: Vec<u8> =
            messages.iter().flat_map(|message| channel_bits(&link, message, Some(&mut state))).collect();
        assert_eq!(stream, plain_encode(&code, &params, &messages, true), "{params:?}");
        assert_eq!(
            channel_bits(&link, &messages[0], None),
            plain_encode(&code, &params, &messages[..1], false)
        );
    }
    let mut frame = [0; 255];
    Link::named("CCSDS").unwrap().encode_frame(&[0; 223], &mut frame).unwrap();
    assert_eq!(frame[..5], [0xff, 0x48, 0x0e, 0xc0, 0x9a]);
}

#[test]
fn blocks_and_cuts_from_a_stream_decode_at_any_length_with_no_allocation() {
    let mut rng = seeded(131);
    let (mut recovered, mut by_hard_decoding) = (0, 0);
    for _ in 0..150 {
        let (code, params) = random_link(&mut rng);
        let link = Link::new(&code, &params).unwrap();
        let (mut receiver, mut conventional) = (Receiver::new(&link).unwrap(), Receiver::new(&link).unwrap());
        receiver.decoder_mut().set_effort(2).unwrap();
        conventional.decoder_mut().set_algorithm(Algorithm::Hard).unwrap();
        for in_stream in [false, true] {
            let len = rng.random_range(params.depth..=params.message_len);
            let (sent, mut state) = (message(&mut rng, &link, len), EncoderState::default());
            let mut bits = if in_stream { channel_bits(&link, &sent, Some(&mut state)) } else { Vec::new() };
            bits.extend(channel_bits(&link, &sent, in_stream.then_some(&mut state)));
            let frame_values =
                link.frame_len(len).unwrap() * code.symbol_bits() as usize * params.inner.map_or(1, |_| 2);
            let lead = if in_stream { bits.len() - frame_values } else { 0 };
            let clean = send(&mut rng, &bits, 0.0);
            let frame = conventional.decode(floats(&clean), lead, len).unwrap();
            assert_eq!((frame.message, frame.corrected), (&sent[..], 0), "{params:?}");

            let values = send(&mut rng, &bits, if params.inner.is_some() { 0.98 } else { 0.56 });
            let counted =
                allocation_counter::measure(|| assert!(receiver.decode(floats(&values), lead, len).is_ok()));
            assert_eq!(counted.count_total, 0);
            let (soft, hard) =
                (decoded(&mut receiver, &values, lead, len), decoded(&mut conventional, &values, lead, len));
            assert!(
                soft.as_ref().is_none_or(|soft| *soft == sent)
                    && (soft.is_some() || hard.as_ref() != Some(&sent)),
                "{params:?}"
            );
            recovered += usize::from(soft.is_some());
            by_hard_decoding += usize::from(hard == Some(sent));
        }
    }
    assert!(recovered > 200 && recovered > by_hard_decoding + 80, "{recovered} and {by_hard_decoding}");
}

#[test]
fn effort_limits_and_checks_bind_a_links_search() {
    // Twice the parity makes a word far surer, so it takes a lower limit to refuse one.
    for (link, ebn0_db, limit) in [
        (link("ccsds-223", |p| p.inner = Some(Inner::Ccsds)), 1.6, 1e-60),
        (link("dvb", |p| p.line_codes = &[LineCode::G3ruh]), 4.7, 1e-25),
    ] {
        let len = link.message_len();
        let recovered = |configure: &dyn Fn(&mut asd::Decoder)| {
            let (mut rng, mut receiver) = (seeded(132), Receiver::new(&link).unwrap());
            configure(receiver.decoder_mut());
            let mut recovers = || {
                let mut sent = message(&mut rng, &link, len);
                sent[0] = 0;
                decoded(
                    &mut receiver,
                    &send(&mut rng, &channel_bits(&link, &sent, None), deviation(&link, ebn0_db)),
                    0,
                    len,
                ) == Some(sent)
            };
            (0..100).filter(|_| recovers()).count()
        };
        let by_effort = [0, 1, 3].map(|effort| recovered(&|decoder| decoder.set_effort(effort).unwrap()));
        assert!(by_effort.is_sorted_by(|a, b| a < b), "{by_effort:?}");
        let limited = recovered(&|decoder| {
            decoder.set_effort(1).unwrap();
            decoder.set_error_limit(Some(limit)).unwrap();
        });
        assert!(limited < by_effort[1], "{limited}");
        for wanted in [0, 1] {
            let checked = recovered(&|decoder| {
                decoder.set_effort(1).unwrap();
                decoder.set_check(Some(Check::Bytes(Box::new(move |word| word[0] == wanted)))).unwrap();
            });
            assert!(if wanted == 0 { checked >= by_effort[1] } else { checked == 0 }, "{checked}");
        }
    }
}

#[test]
fn a_links_error_probability_is_honest_and_noise_is_refused() {
    // Behind the convolutional code, even two parity symbols let hardly a wrong word through.
    for (link, ebn0_db, least_wrong) in [
        (link("il2p-2", |p| (p.inner, p.message_len) = (Some(Inner::Ccsds), 40)), 1.0, 0.0),
        (link("il2p-2", |p| (p.line_codes, p.message_len) = (&[LineCode::NrzI], 40)), 5.0, 3.0),
        (link("il2p-4", |p| (p.line_codes, p.message_len) = (&[LineCode::NrzI], 40)), 4.0, 3.0),
    ] {
        let (mut rng, mut receiver) = (seeded(133), Receiver::new(&link).unwrap());
        receiver.decoder_mut().set_error_limit(Some(0.5)).unwrap();
        let (mut wrong, mut predicted) = (0.0, 0.0);
        for _ in 0..2000 {
            let sent = message(&mut rng, &link, 40);
            let values = send(&mut rng, &channel_bits(&link, &sent, None), deviation(&link, ebn0_db));
            let frame = receiver.decode(floats(&values), 0, 40).unwrap();
            if frame.outcome == Outcome::Decoded {
                wrong += f64::from(frame.message != sent);
                predicted += frame.error_probability;
            }
        }
        assert!(predicted > 0.5, "{predicted} predicted");
        assert!((least_wrong..=2.0 * predicted).contains(&wrong), "{wrong} wrong, {predicted} predicted");
    }
    for name in ["ao-40", "ax100", "ccsds"] {
        let link = Link::named(name).unwrap();
        let (mut rng, mut receiver, len) = (seeded(134), Receiver::new(&link).unwrap(), link.message_len());
        for scale in [0.0, 1e-30, 1.0, f32::MAX] {
            assert_eq!(
                decoded(
                    &mut receiver,
                    &noise(&mut rng, link.channel_len(len, false).unwrap(), scale),
                    0,
                    len
                ),
                None,
                "{name}"
            );
        }
    }
}

#[test]
fn frames_with_unequal_words_or_parity_apart_are_encoded_and_decoded() {
    let fox = link("ccsds-223-conventional", |p| (p.depth, p.message_len) = (3, 476));
    for (file, link, len, erasures) in [
        ("fox_unequal_words", fox, 476, (40..112).collect()),
        ("vdl2_two_blocks", Link::named("vdl2").unwrap(), 300, vec![]),
        ("rs41_frame", Link::named("rs41").unwrap(), 264, vec![]),
    ] {
        let Some(fields) = shared_fields(&format!("inputs/{file}.txt")) else { return };
        let (received, expected) = (packed_hex(&fields["received"]), packed_hex(&fields["expected_frame"]));
        let mut receiver = Receiver::new(&link).unwrap();
        let frame = receiver.decode_hard(&received, &erasures, len).unwrap();
        assert_eq!((frame.outcome, frame.symbols), (Outcome::Decoded, &expected[..]), "{file}");
        let (sent, mut encoded) = (frame.message.to_vec(), vec![0; expected.len()]);
        link.encode_frame(&sent, &mut encoded).unwrap();
        assert_eq!(encoded, expected, "{file}");

        let lsb_first = !file.starts_with("fox");
        let mut values: Vec<f32> = (0..8 * received.len())
            .map(|bit| {
                1.0 - 2.0 * f32::from(received[bit / 8] >> if lsb_first { bit % 8 } else { 7 - bit % 8 } & 1)
            })
            .collect();
        erasures.iter().for_each(|place| values[8 * place..][..8].fill(0.0));
        assert_eq!(decoded(&mut receiver, &values, 0, len), Some(sent), "{file}");
    }
}

#[test]
fn a_frame_that_is_still_randomised_gives_its_message() {
    let Some(fields) = shared_fields("inputs/ccsds_randomised.txt") else { return };
    let mut receiver =
        Receiver::new(&link(&fields["code"], |p| p.randomiser = Some(Randomiser::Ccsds))).unwrap();
    let frame = receiver.decode_hard(&packed_hex(&fields["received"]), &[], 223).unwrap();
    assert_eq!(frame.message, packed_hex(&fields["expected_message"]));
}

#[test]
fn every_arrangement_holds_codewords_and_mends_each() {
    let mut rng = seeded(135);
    for round in 0..200 {
        let code = Code::named(["vdl2", "rs41", "uat-long"][round % 3]).unwrap();
        let mut params = LinkParams::default();
        params.depth = rng.random_range(1..5);
        let word_lens: Vec<usize> =
            (0..params.depth).map(|_| code.codeword_len(rng.random_range(3..=code.k())).unwrap()).collect();
        let total = word_lens.iter().sum();
        let places = positions(&mut rng, total, total);
        let table = Arrangement::Table { word_lens: &word_lens, places: &places };
        params.arrangement =
            [Arrangement::Interleaved, Arrangement::FullWordsFirst, Arrangement::ParityApart, table]
                [round % 4];
        let link = Link::new(&code, &params).unwrap();
        let len = link.message_len() - if round % 4 == 3 { 0 } else { rng.random_range(0..code.k() - 3) };
        let (sent, mut frame) = (message(&mut rng, &link, len), vec![0; link.frame_len(len).unwrap()]);
        link.encode_frame(&sent, &mut frame).unwrap();
        if round % 4 == 3 {
            let mut own = places.iter();
            assert!(word_lens.iter().all(|&n| is_codeword(
                &code,
                &own.by_ref().take(n).map(|&place| frame[place].into()).collect::<Vec<_>>()
            )));
        }
        let mut receiver = Receiver::new(&link).unwrap();
        let mut values = send(&mut rng, &channel_bits(&link, &sent, None), 0.0);
        let place = rng.random_range(0..frame.len());
        frame[place] ^= 0x81;
        values[8 * place] *= -1.0;
        let mended = receiver.decode_hard(&frame, &[], len).unwrap();
        assert_eq!((mended.message, mended.corrected), (&sent[..], 1), "{params:?}");
        assert_eq!(decoded(&mut receiver, &values, 0, len), Some(sent));
    }
}

#[test]
fn a_link_that_makes_no_sense_is_refused_with_its_cause() {
    let refusal = |code: &str, change: &dyn Fn(&mut LinkParams<'static>)| {
        let mut params = LinkParams::default();
        change(&mut params);
        Link::new(&Code::named(code).unwrap(), &params).unwrap_err().to_string()
    };
    let table = |places| Arrangement::Table { word_lens: &[4], places };
    for (message, start) in [
        (refusal("kp4", &|_| ()), "symbol_bits is 10"),
        (refusal("dvb", &|p| p.depth = 0), "depth is 0"),
        (refusal("dvb", &|p| p.depth = usize::MAX), "depth is"),
        (refusal("dvb", &|p| p.message_len = 189), "message_len is 189, but must be from 1 to 188"),
        (refusal("dvb", &|p| (p.depth, p.message_len) = (3, 2)), "message_len is 2"),
        (refusal("dvb", &|p| p.sync = Some(SyncWord { word: 1, bits: 65 })), "sync_bits is 65"),
        (
            refusal("dvb", &|p| p.sync = Some(SyncWord { word: 0x147, bits: 8 })),
            "sync_bits is 8, but must be enough",
        ),
        (
            refusal("dvb", &|p| {
                (p.sync, p.inner) = (Some(SyncWord { word: 0x47, bits: 8 }), Some(Inner::Ccsds))
            }),
            "sync_bits is 8, but must be from 16",
        ),
        (refusal("dvb", &|p| p.line_codes = &[LineCode::NrzI; 4]), "line_code_count is 4"),
        (refusal("dmr", &|p| p.arrangement = table(&[0, 1, 2, 2])), "places[3] is 2"),
        (refusal("dmr", &|p| p.arrangement = table(&[0, 1, 2, 4])), "places[3] is 4"),
        (refusal("dmr", &|p| p.arrangement = table(&[0, 1, 2])), "place_count is 3"),
        (
            Link::named("meteor").unwrap_err().to_string(),
            "name is \"meteor\", but must be a link's name; the nearest are meteor-lrpt",
        ),
    ] {
        assert!(message.starts_with(start), "{message}");
    }
    assert!(Link::names().all(|name| Receiver::new(&Link::named(name).unwrap()).is_ok()));

    let mut receiver = Receiver::new(&Link::named("ao-40").unwrap()).unwrap();
    for (message, start) in [
        (receiver.decode(floats(&[0.0; 5131]), 0, 256).unwrap_err(), "value_count is 5131, but must be 5132"),
        (
            receiver.decode(floats(&[0.0; 5131]), 12, 256).unwrap_err(),
            "value_count is 5131, but must be at least 5132",
        ),
        (receiver.decode(floats(&[0.0; 5132]), usize::MAX, 256).unwrap_err(), "value_count is 5132"),
        (receiver.decode(floats(&[0.0; 5132]), 0, 447).unwrap_err(), "message_len is 447"),
        (receiver.decode(floats(&[f32::NAN; 5132]), 0, 256).unwrap_err(), "values[0] is NaN"),
        (receiver.decode(floats(&[0.0; 5132]).lsb_first(true), 0, 256).unwrap_err(), "format has"),
        (receiver.decode_hard(&[0; 320], &[320], 256).unwrap_err(), "erasures[0] is 320"),
        (receiver.push(floats(&[0.0]), |_| ()).unwrap_err(), "the link's sync_bits is 0"),
    ] {
        assert!(message.to_string().starts_with(start), "{message}");
    }
}
