//! The baselines against the library's decoders, each as the other's oracle.

use rand::rngs::StdRng;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::koetter::Koetter;
use super::{Baseline, BaselineDecoder, Phase, counting_named_code, take_counts};
use crate::code::{Received, Shortened};
use crate::field::{Kernel, with_kernel};
use crate::memory::Budget;
use crate::module::{Bivariate, Capacity, ListDecoder, Reencoding};
use crate::soft::ScoreMatrix;
use crate::{Algorithm, Code, Decoder, Outcome};

/// Full and shortened frames, k = 1, one and an odd number of parity symbols, other layouts, wide symbols.
const FRAMES: [(&str, usize); 9] = [
    ("rs-7-3", 7),
    ("rs-15-1", 15),
    ("rs-15-14", 15),
    ("rs-15-6", 15),
    ("rs-31-21", 24),
    ("rs-63-55", 63),
    ("jt65", 63),
    ("ccsds-239", 30),
    ("rs-300-294", 20),
];

/// Q's coefficients, divided by the last of them.
fn monic<K: Kernel>(kernel: K, q: &Bivariate) -> Vec<Vec<u16>> {
    let last = q.columns().last().unwrap();
    let scale = last.get::<K::Symbol>(last.len() - 1);
    let columns = q.columns().iter();
    columns
        .map(|poly| (0..poly.len()).map(|i| kernel.div(poly.get::<K::Symbol>(i), scale)).collect())
        .collect()
}

/// Columns that are empty, partly full or full, with up to three points.
fn random_matrix(rng: &mut StdRng, n: usize, q: usize, list_size: usize) -> Vec<u8> {
    let mut matrix = vec![0; n * q];
    for column in matrix.chunks_exact_mut(q) {
        let symbols = sample(rng, q, 3).into_vec();
        let (spread, sum) = (rng.random_range(1..=3), list_size.min(rng.random_range(0..=2 * list_size)));
        (0..sum).for_each(|_| column[symbols[rng.random_range(0..spread)]] += 1);
    }
    matrix
}

fn noisy_llr(rng: &mut StdRng, code: &Code, n: usize, sigma: f32) -> (Vec<u16>, Vec<f32>) {
    let bits = code.symbol_bits();
    let message: Vec<u16> =
        (0..code.message_len(n).unwrap()).map(|_| rng.random_range(0..1 << bits)).collect();
    let mut sent = vec![0; n];
    code.encode(&message, &mut sent).unwrap();
    let signs = sent
        .iter()
        .flat_map(|symbol| (0..bits).rev().map(move |bit| 1.0 - f32::from(symbol >> bit & 1) * 2.0));
    let llr = signs.map(|sign| 2.0 / sigma.powi(2) * (sign + sigma * rng.sample::<f32, _>(StandardNormal)));
    let llr = llr.collect();
    (sent, llr)
}

#[test]
fn koetter_finds_the_modules_q_up_to_a_scalar() {
    let rng = &mut StdRng::seed_from_u64(1);
    for ((name, n), list_size) in
        FRAMES.into_iter().flat_map(|shortened| [1, 2, 3, 5, 8].map(|l| (shortened, l)))
    {
        let code = Code::named(name).unwrap();
        let (budget, q) = (&mut Budget::new("n", n), code.field().size());
        let capacity = Capacity::for_frames(&code, |_, _| list_size);
        let mut shortened = Shortened::new(&code, budget).unwrap();
        shortened.set_len(n).unwrap();
        let mut received = Received::new(&code, budget).unwrap();
        let mut lists = ListDecoder::new(&code, capacity, budget).unwrap();
        let mut reencoding = Reencoding::new(&code, budget).unwrap();
        let mut koetter = Koetter::new(&code, capacity, 0, budget).unwrap();
        let mut minimum = Bivariate::new(code.field(), capacity, budget).unwrap();
        for reencode in [false, true].repeat(8) {
            received.decisions = (0..n).map(|_| rng.random_range(0..q) as u16).collect();
            received.compute_syndromes(&shortened);
            let entries = &random_matrix(rng, n, q, list_size);
            lists.multiplicities.set_matrix(&ScoreMatrix { entries, q, list_size }, &received.decisions);
            fn read<K: Kernel>(_: K, koetter: &Koetter, q: &mut Bivariate) {
                koetter.read_minimum::<K>(0, q);
            }
            with_kernel!(code.field(), |kernel| {
                lists.decode(kernel, &shortened, &received, list_size, reencode, &mut |_| {});
                reencoding.choose(kernel, &shortened, &received, &lists.multiplicities, reencode);
                koetter.interpolate(kernel, &shortened, &reencoding, &lists.multiplicities, list_size, &[]);
                read(kernel, &koetter, &mut minimum);
                assert_eq!(monic(kernel, &minimum), monic(kernel, &lists.q), "{name} {list_size} {reencode}");
            });
        }
    }
}

#[test]
fn koetter_delivers_the_word_that_module_minimisation_does() {
    let rng = &mut StdRng::seed_from_u64(2);
    let (mut decoded, mut failed) = (0, 0);
    for (name, n) in FRAMES {
        let code = Code::named(name).unwrap();
        let eta = 4.min(code.n() - code.k()) as u32;
        for algorithm in [
            Algorithm::Chase { eta, multiplicity: 1, list_size: 0 },
            Algorithm::Chase { eta: eta.min(2), multiplicity: 3, list_size: 0 },
            Algorithm::Gs { multiplicity: 2, list_size: 3 },
            Algorithm::Kv { list_size: 5 },
        ] {
            let mut library = Decoder::new(&code).unwrap();
            library.set_algorithm(algorithm).unwrap();
            for reencoding in [false, true] {
                let mut baseline =
                    BaselineDecoder::new(&code, n, Baseline::Koetter { algorithm, reencoding }).unwrap();
                for step in 0..12 {
                    let llr = noisy_llr(rng, &code, n, 0.4 + 0.05 * step as f32).1;
                    let (mut ours, mut theirs) = (vec![0u16; n], vec![0u16; n]);
                    let outcome = baseline.decode_llr(&llr, &mut ours).unwrap();
                    assert_eq!(
                        outcome,
                        library.decode_llr(&llr, &mut theirs).unwrap(),
                        "{name} {algorithm:?}"
                    );
                    assert_eq!(ours, theirs, "{name} {algorithm:?} {reencoding}");
                    *(if outcome == Outcome::Decoded { &mut decoded } else { &mut failed }) += 1;
                }
            }
        }
    }
    assert!(decoded > 100 && failed > 100, "{decoded} decoded and {failed} failed");
}

#[test]
fn gmd_delivers_the_likeliest_word_of_all_erasure_counts() {
    let rng = &mut StdRng::seed_from_u64(3);
    for (name, n) in FRAMES {
        let code = Code::named(name).unwrap();
        let mut gmd = BaselineDecoder::new(&code, n, Baseline::Gmd).unwrap();
        let mut library = Decoder::new(&code).unwrap();
        for step in 0..40 {
            let llr = noisy_llr(rng, &code, n, 0.4 + 0.015 * step as f32).1;
            let symbols: Vec<&[f32]> = llr.chunks(code.symbol_bits() as usize).collect();
            let decide =
                |bits: &&[f32]| bits.iter().fold(0, |symbol, &bit| symbol << 1 | u16::from(bit < 0.0));
            let weakest = |position: usize| symbols[position].iter().map(|bit| bit.abs().to_bits()).min();
            let correlation = |word: &Vec<u16>| -> f64 {
                let bits = word.iter().zip(&symbols).flat_map(|(symbol, llr)| {
                    llr.iter().rev().enumerate().filter(move |(bit, _)| symbol >> bit & 1 == 0)
                });
                bits.map(|(_, &value)| f64::from(value)).sum()
            };
            let mut order: Vec<usize> = (0..n).collect();
            order.sort_by_key(|&position| weakest(position));
            let trials = (0..=code.n() - code.k()).filter_map(|erased| {
                let mut word: Vec<u16> = symbols.iter().map(decide).collect();
                (library.decode_hard(&mut word, &order[..erased]).unwrap() == Outcome::Decoded)
                    .then_some(word)
            });
            let mut word = vec![0; n];
            assert_eq!(gmd.decode_llr(&llr, &mut word), Ok(Outcome::Decoded));
            assert_eq!(Some(word), trials.max_by(|a, b| correlation(a).total_cmp(&correlation(b))), "{name}");
        }
    }
}

#[test]
fn only_a_counting_code_counts_and_syndromes_cost_n_minus_k_a_symbol() {
    let mut word = [0u8; 63];
    word[..5].fill(1);
    for (code, expected) in [(Code::named("rs-63-55"), 0), (counting_named_code("rs-63-55"), 5 * 8)] {
        let mut decoder = Decoder::new(&code.unwrap()).unwrap();
        take_counts();
        let _ = decoder.decode_hard(&mut word.clone(), &[]).unwrap();
        assert_eq!(take_counts()[Phase::Reencoding as usize], expected);
    }
}
