//! Codewords from standards and other implementations, and soft bits from satellites.

use asd::{Algorithm, Code, CodeParams, Decoder, Outcome, SoftBits, SoftValues};
use rand::RngExt;

use crate::support::*;

fn rows(path: &str) -> Option<Vec<Vec<String>>> {
    let text = String::from_utf8(shared_file(path)?).unwrap();
    Some(text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect())
}

/// The standard that a file of codewords belongs to, or else the code in its row of the index.
fn code_of(row: &[String]) -> Code {
    #[rustfmt::skip]
    let standards = [
        ("ccsds_255", "ccsds-223"), ("ao40", "ccsds-223-conventional"), ("ax100", "ccsds-223-conventional"),
        ("ssdv", "ccsds-223-conventional"), ("vdl2", "vdl2"), ("uat_30", "uat-basic"), ("uat_48", "uat-long"),
        ("rs41", "rs41"), ("jt65", "jt65"), ("il2p_v06_payload", "il2p-16"), ("il2p", "il2p-2"),
        ("p25_24_12", "p25-24-12"), ("p25_24_16", "p25-24-16"), ("p25_36", "p25-36-20"), ("dmr", "dmr"),
        ("dabplus", "dab-plus"), ("dvb_g709", "g709"), ("kp4", "kp4"), ("fx25_16", "fx25-16"),
        ("fx25_32", "fx25-32"), ("fx25_64", "fx25-64"),
    ];
    if let Some((_, name)) = standards.iter().find(|(prefix, _)| row[0].starts_with(prefix)) {
        return Code::named(name).unwrap();
    }
    assert_eq!(row[8], "plain");
    let [bits, first_root, root_step, parity, n] =
        [2, 4, 5, 6, 7].map(|column| row[column].parse::<u32>().unwrap());
    let poly = u32::from_str_radix(&row[3][2..], 16).unwrap();
    Code::new(&CodeParams::new(bits, poly, first_root, root_step, n as usize, (n - parity) as usize)).unwrap()
}

#[test]
fn every_published_codeword_is_encoded_and_restored() {
    let Some(index) = rows("vectors/INDEX.tsv") else { return };
    let mut rng = seeded(30);
    assert!(index.len() >= 27);
    for row in index {
        let text = String::from_utf8(shared_file(&format!("vectors/{}", row[0])).unwrap()).unwrap();
        let code = code_of(&row);
        let (bits, mut decoder) = (code.symbol_bits(), decoder_for(&code, chase(4, 1)));
        assert_eq!(text.lines().count().to_string(), row[1]);
        for sent in text.lines().map(hex) {
            assert!(is_codeword(&code, &sent), "{}", row[0]);
            let radius = (sent.len() - code.message_len(sent.len()).unwrap()) / 2;
            let places = positions(&mut rng, sent.len(), radius + 3);
            let mut word = damaged(&mut rng, bits, &sent, &places[..radius]);
            assert_eq!((decoder.decode_hard(&mut word, &[]).unwrap(), &word), (Outcome::Decoded, &sent));

            let mut llr = clean_llr(&sent, bits, 8.0);
            for place in places {
                llr[place * bits as usize + rng.random_range(0..bits as usize)] *=
                    -rng.random_range(0.01..0.1);
            }
            assert_eq!(decode(&mut decoder, &llr), Some(sent), "{}", row[0]);
        }
    }
}

fn bytes(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|start| u8::from_str_radix(&text[start..start + 2], 16).unwrap()).collect()
}

#[test]
fn uat_words_are_tried_long_and_then_basic_on_one_buffer() {
    let Some(cases) = rows("vectors/uat_do282b_received.tsv") else { return };
    let mut forms = [("long", 48, 34), ("basic", 30, 18)].map(|(form, n, k)| {
        (form, n, k, Decoder::new(&Code::named(&format!("uat-{form}")).unwrap()).unwrap())
    });
    assert!(cases.len() > 40);
    for case in cases {
        let mut buffer = bytes(&case[1]);
        let found = forms.iter_mut().find_map(|(form, n, k, decoder)| {
            let decoded = decoder.decode_hard(&mut buffer[..*n], &[]).unwrap() == Outcome::Decoded;
            (decoded && (buffer[0] >> 3 == 0) == (*form == "basic"))
                .then(|| (form.to_string(), decoder.corrected().to_string(), buffer[..*k].to_vec()))
        });
        assert_eq!(
            found,
            (case[2] != "reject").then(|| (case[2].clone(), case[3].clone(), bytes(&case[4]))),
            "{}",
            case[0]
        );
    }
}

#[test]
fn dab_plus_words_give_their_stated_outcomes() {
    let Some(cases) = rows("vectors/dabplus_received.tsv") else { return };
    let mut decoder = Decoder::new(&Code::named("dab-plus").unwrap()).unwrap();
    assert_eq!(cases.len(), 6);
    for case in cases {
        let outcome = decoder.decode_hard(&mut bytes(&case[1]), &[]).unwrap();
        assert_eq!(
            (outcome == Outcome::Decoded).then_some(decoder.corrected()),
            case[2].parse().ok(),
            "{}",
            case[0]
        );
    }
}

struct Recording {
    code: Code,
    frames: Vec<(Vec<f32>, Vec<u16>)>,
}

fn recording(set: &str, code: &str, n: usize) -> Option<Recording> {
    let llr: Vec<f32> = shared_file(&format!("offair/{set}.f32"))?
        .as_chunks()
        .0
        .iter()
        .map(|&value| f32::from_le_bytes(value))
        .collect();
    let truth: Vec<u16> = shared_file(&format!("offair/{set}.truth"))?.into_iter().map(u16::from).collect();
    let frames =
        llr.chunks(8 * n).zip(truth.chunks(n)).map(|(llr, sent)| (llr.to_vec(), sent.to_vec())).collect();
    Some(Recording { code: Code::named(code).unwrap(), frames })
}

/// (set, code, n, then frames recovered by hard decoding and by Chase with η = 4, 10 and 16).
const RECORDINGS: [(&str, &str, usize, [usize; 4]); 5] = [
    ("swiatowid_n58.weak", "dab-plus", 58, [46, 68, 92, 97]),
    ("astrocast_9k6_n255", "ccsds-223", 255, [15, 15, 15, 15]),
    ("astrocast_9k6_n255.weak", "ccsds-223", 255, [51, 70, 88, 95]),
    ("cz02_n121", "ccsds-223-conventional", 121, [12, 12, 12, 12]),
    ("cz02_n121.hardfail", "ccsds-223-conventional", 121, [0, 1, 1, 2]),
];

#[test]
fn chase_recovers_the_reference_counts_off_air() {
    for (set, code, n, expected) in RECORDINGS {
        let Some(Recording { code, frames }) = recording(set, code, n) else { return };
        let recovered = [Algorithm::Hard, chase(4, 1), chase(10, 1), chase(16, 1)].map(|algorithm| {
            let mut decoder = decoder_for(&code, algorithm);
            frames.iter().filter(|(llr, sent)| decode(&mut decoder, llr).as_ref() == Some(sent)).count()
        });
        assert_eq!(recovered, expected, "{set}");
    }
}

#[test]
fn the_default_decoder_is_never_wrong_or_worse_than_hard_off_air() {
    for (set, code, n, least) in [
        ("swiatowid_n58.weak", "dab-plus", 58, 98),
        ("swiatowid_n58.faint", "dab-plus", 58, 22),
        ("astrocast_9k6_n255", "ccsds-223", 255, 15),
        ("astrocast_9k6_n255.weak", "ccsds-223", 255, 96),
        ("astrocast_9k6_n255.faint", "ccsds-223", 255, 72),
        ("cz02_n121", "ccsds-223-conventional", 121, 12),
        ("cz02_n121.hardfail", "ccsds-223-conventional", 121, 3),
        ("aisat_n204.weak", "ccsds-223-conventional", 204, 93),
    ] {
        let Some(Recording { code, frames }) = recording(set, code, n) else { return };
        let (mut default, mut hard) = (Decoder::new(&code).unwrap(), decoder_for(&code, Algorithm::Hard));
        let mut recovered = 0;
        for (llr, sent) in &frames {
            match decode(&mut default, llr) {
                Some(word) => assert_eq!(&word, sent, "{set}"),
                None => assert_ne!(decode(&mut hard, llr).as_ref(), Some(sent), "{set}"),
            }
            recovered += usize::from(default.stage().is_some());
        }
        println!("{set}: {recovered} of {}", frames.len());
        assert!(recovered >= least, "{set}: {recovered}");
    }
}

#[test]
fn eight_bit_soft_values_lose_almost_nothing_off_air() {
    let Some(Recording { code, frames }) = recording("astrocast_9k6_n255.weak", "ccsds-223", 255) else {
        return;
    };
    let mut decoder = decoder_for(&code, chase(10, 1));
    for (offset, one_high) in [(false, false), (false, true), (true, false), (true, true)] {
        let recovers = |(llr, sent): &&(Vec<f32>, Vec<u16>)| {
            let signed: Vec<i8> =
                llr.iter().map(|value| (if one_high { -8.0 } else { 8.0 } * value).round() as i8).collect();
            let unsigned: Vec<u8> = signed.iter().map(|&value| (i16::from(value) + 128) as u8).collect();
            let values = if offset { SoftValues::U8(&unsigned) } else { SoftValues::I8(&signed) };
            let bits = if one_high { SoftBits::one_high(values) } else { SoftBits::one_low(values) };
            output_of(255, |word| decoder.decode_soft(bits, &[], word)).as_ref() == Some(sent)
        };
        let recovered = frames.iter().filter(recovers).count();
        println!("offset {offset}, one high {one_high}: {recovered}");
        assert!(recovered >= 86);
    }
}
