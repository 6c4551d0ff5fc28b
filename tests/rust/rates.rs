//! Frame error rates against those of a separate implementation of the paper.

use asd::{Algorithm, Code};

use crate::support::*;

/// `reference` is (frames lost, frames), where a frame is lost if the sent word is not in the list.
fn assert_rate(name: &str, ebn0_db: f32, algorithm: Algorithm, frames: usize, reference: (f64, f64)) {
    let (mut rng, code) = (seeded(40), Code::named(name).unwrap());
    let mut decoder = list_decoder(&code, algorithm, true);
    let mut is_lost = || {
        let sent = codeword(&mut rng, &code, code.n());
        decode(&mut decoder, &awgn(&mut rng, &code, &sent, ebn0_db));
        !candidates(&decoder, code.n()).contains(&sent)
    };
    let rate = (0..frames).filter(|_| is_lost()).count() as f64 / frames as f64;
    let expected = reference.0 / reference.1;
    let deviation = (expected * (1.0 - expected) * (1.0 / frames as f64 + 1.0 / reference.1)).sqrt();
    println!("{name} {algorithm:?}: {rate:.5} against {expected:.5}");
    assert!((rate - expected).abs() < 3.0 * deviation, "{name} {algorithm:?}: {rate} against {expected}");
}

#[test]
fn chase_matches_the_reference() {
    assert_rate("rs-63-31", 5.0, chase(6, 1), 20_000, (13_847.0, 300_000.0));
    assert_rate("rs-63-55", 5.5, chase(4, 1), 50_000, (9_826.0, 1e6));
    assert_rate("rs-255-239", 6.25, chase(4, 1), 30_000, (11_609.0, 1e6));
}

#[test]
fn koetter_vardy_matches_the_reference() {
    assert_rate("rs-63-31", 5.0, Algorithm::Kv { list_size: 4 }, 20_000, (844.0, 50_000.0));
    assert_rate("rs-63-55", 5.5, Algorithm::Kv { list_size: 8 }, 20_000, (1_182.0, 50_000.0));
    assert_rate("rs-255-239", 6.25, Algorithm::Kv { list_size: 4 }, 20_000, (736.0, 30_000.0));
}
