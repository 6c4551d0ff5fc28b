//! Random codes, frames and channels.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use asd::{Algorithm, Code, CodeParams, Decoder, Outcome};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub type Rng = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// A primitive polynomial for 2 to 16 bits.
pub fn polynomial(bits: u32) -> u32 {
    [0x7, 0xd, 0x19, 0x25, 0x43, 0x83, 0x187, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b]
        [bits as usize - 2]
}

/// Any roots and any layout, with at most `longest` symbols of which `longest_message` are message.
pub fn random_params(
    rng: &mut Rng,
    bits: RangeInclusive<u32>,
    longest: usize,
    longest_message: usize,
) -> CodeParams {
    loop {
        let bits = rng.random_range(bits.clone());
        let order = (1u32 << bits) - 1;
        let n = rng.random_range(2..=longest.min(order as usize));
        let k = rng.random_range(1..n.min(longest_message + 1));
        let mut params = CodeParams::new(
            bits,
            polynomial(bits),
            rng.random_range(0..=order),
            rng.random_range(1..order),
            n,
            k,
        );
        params.layout.reversed = rng.random();
        params.layout.zeros_before_parity = bits <= 10 && rng.random();
        params.layout.dual_basis = bits == 8 && rng.random();
        params.layout.punctured = if rng.random_bool(0.3) { rng.random_range(0..n - k) } else { 0 };
        if (2..=params.root_step)
            .all(|divisor| !order.is_multiple_of(divisor) || !params.root_step.is_multiple_of(divisor))
        {
            return params;
        }
    }
}

/// A systematic or evaluation code, and a length for its frames.
pub fn random_code(
    rng: &mut Rng,
    bits: RangeInclusive<u32>,
    longest: usize,
    longest_message: usize,
) -> (Code, usize) {
    let params = random_params(rng, bits, longest, longest_message);
    let code = if rng.random_bool(0.25) {
        let locators: Vec<u16> = positions(rng, (1 << params.symbol_bits) - 1, params.n)
            .iter()
            .map(|&index| index as u16 + 1)
            .collect();
        Code::evaluation(params.symbol_bits, params.field_poly, &locators, params.k)
    } else {
        Code::new(&params)
    };
    let code = code.unwrap();
    let n = code.n() - if rng.random() { 0 } else { rng.random_range(0..code.k()) };
    (code, n)
}

pub fn symbols(rng: &mut Rng, bits: u32, count: usize) -> Vec<u16> {
    (0..count).map(|_| rng.random_range(0..1u32 << bits) as u16).collect()
}

pub fn codeword(rng: &mut Rng, code: &Code, n: usize) -> Vec<u16> {
    let mut word = vec![0; n];
    code.encode(&symbols(rng, code.symbol_bits(), code.message_len(n).unwrap()), &mut word).unwrap();
    word
}

pub fn is_codeword(code: &Code, word: &[u16]) -> bool {
    let (mut message, mut again) = (vec![0; code.message_len(word.len()).unwrap()], vec![0; word.len()]);
    code.extract_message(word, &mut message).unwrap();
    code.encode(&message, &mut again).unwrap();
    again == word
}

/// `count` distinct positions below `n`.
pub fn positions(rng: &mut Rng, n: usize, count: usize) -> Vec<usize> {
    let mut all: Vec<usize> = (0..n).collect();
    all.partial_shuffle(rng, count).0.to_vec()
}

/// The word with another symbol at each of `places`.
pub fn damaged(rng: &mut Rng, bits: u32, word: &[u16], places: &[usize]) -> Vec<u16> {
    let mut word = word.to_vec();
    for &place in places {
        word[place] ^= rng.random_range(1..1u32 << bits) as u16;
    }
    word
}

/// +`magnitude` for each 0 and −`magnitude` for each 1.
pub fn clean_llr(word: &[u16], bits: u32, magnitude: f32) -> Vec<f32> {
    word.iter()
        .flat_map(|&symbol| {
            (0..bits).rev().map(move |bit| if symbol >> bit & 1 == 1 { -magnitude } else { magnitude })
        })
        .collect()
}

/// True LLRs for BPSK over AWGN.
pub fn awgn(rng: &mut Rng, code: &Code, word: &[u16], ebn0_db: f32) -> Vec<f32> {
    let rate = code.message_len(word.len()).unwrap() as f32 / word.len() as f32;
    let mean = 4.0 * rate * 10f32.powf(ebn0_db / 10.0);
    let mut llr = clean_llr(word, code.symbol_bits(), mean);
    llr.iter_mut().for_each(|value| *value += (2.0 * mean).sqrt() * rng.sample::<f32, _>(StandardNormal));
    llr
}

pub fn noise(rng: &mut Rng, count: usize, scale: f32) -> Vec<f32> {
    (0..count).map(|_| scale * rng.sample::<f32, _>(StandardNormal)).collect()
}

pub fn chase(eta: u32, multiplicity: u32) -> Algorithm {
    Algorithm::Chase { eta, multiplicity, list_size: 0 }
}

pub fn decoder_for(code: &Code, algorithm: Algorithm) -> Decoder {
    let mut decoder = Decoder::new(code).unwrap();
    decoder.set_algorithm(algorithm).unwrap();
    decoder
}

/// A decoder that gives the algorithm's full list.
pub fn list_decoder(code: &Code, algorithm: Algorithm, reencoding: bool) -> Decoder {
    let mut decoder = decoder_for(code, algorithm);
    decoder.set_early_exit(false);
    decoder.set_reencoding(reencoding).unwrap();
    decoder
}

/// Runs a decode into a marked buffer, and checks that a failure leaves it alone.
pub fn output_of(n: usize, decode: impl FnOnce(&mut [u16]) -> asd::Result<Outcome>) -> Option<Vec<u16>> {
    let mut word = vec![0xabcd; n];
    let outcome = decode(&mut word).unwrap();
    assert!(outcome == Outcome::Decoded || word == vec![0xabcd; n]);
    (outcome == Outcome::Decoded).then_some(word)
}

pub fn decode(decoder: &mut Decoder, llr: &[f32]) -> Option<Vec<u16>> {
    output_of(llr.len() / decoder.code().symbol_bits() as usize, |word| decoder.decode_llr(llr, word))
}

/// Likeliest first.
pub fn candidates(decoder: &Decoder, n: usize) -> Vec<Vec<u16>> {
    let read = |index| {
        let mut word = vec![0; n];
        decoder.candidate(index, &mut word).unwrap();
        word
    };
    (0..decoder.candidate_count()).map(read).collect()
}

pub fn candidate_set(decoder: &Decoder, n: usize) -> BTreeSet<Vec<u16>> {
    candidates(decoder, n).into_iter().collect()
}

/// A file of the shared test data, or none, with a note, if that folder is absent.
pub fn shared_file(path: &str) -> Option<Vec<u8>> {
    let beside = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared");
    let folder = PathBuf::from(std::env::var_os("ASD_SHARED_DIR").unwrap_or(beside.into()));
    if !folder.is_dir() {
        // Written past the test harness, which hides what a passing test prints.
        std::io::stderr().write_all(format!("skipped: no shared test data for {path}\n").as_bytes()).unwrap();
        return None;
    }
    Some(std::fs::read(folder.join(path)).unwrap_or_else(|error| panic!("{path}: {error}")))
}

/// How many of `frames` frames over AWGN are not decoded to the sent word.
pub fn frame_errors(
    decoder: &mut Decoder,
    ebn0_db: f32,
    frames: usize,
    channel: impl Fn(&mut Rng, &mut [f32]),
) -> usize {
    let (mut rng, code) = (seeded(99), decoder.code().clone());
    let mut lost = || {
        let sent = codeword(&mut rng, &code, code.n());
        let mut llr = awgn(&mut rng, &code, &sent, ebn0_db);
        channel(&mut rng, &mut llr);
        decode(decoder, &llr) != Some(sent)
    };
    (0..frames).filter(|_| lost()).count()
}

pub fn hex(text: &str) -> Vec<u16> {
    text.split_whitespace().map(|symbol| u16::from_str_radix(symbol, 16).unwrap()).collect()
}

/// Hex bytes with no spaces between them.
pub fn packed_hex(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|start| u8::from_str_radix(&text[start..][..2], 16).unwrap()).collect()
}

/// The `name: value` lines of a file of the shared test data.
pub fn shared_fields(path: &str) -> Option<BTreeMap<String, String>> {
    let text = String::from_utf8(shared_file(path)?).unwrap();
    Some(
        text.lines()
            .filter_map(|line| line.split_once(": "))
            .map(|(name, value)| (name.into(), value.into()))
            .collect(),
    )
}
