//! Simulated error rates against published curves, another implementation and formulas.

use crate::run::{Row, number, rows, simulate};
use crate::support::shared_file;

/// Both are samples, of the same rate if they are within four standard deviations.
#[track_caller]
fn assert_agrees(row: &Row, errors: f64, frames: f64) {
    let (our_errors, our_frames) = (number(row, "frame_errors"), number(row, "frames"));
    let pooled = (errors + our_errors) / (frames + our_frames);
    let deviation = (pooled * (1.0 - pooled) * (1.0 / frames + 1.0 / our_frames)).sqrt();
    assert!(
        (our_errors / our_frames - errors / frames).abs() < 4.0 * deviation,
        "{errors} in {frames}: {row:?}"
    );
}

fn reference(name: &str) -> Option<String> {
    shared_file(&format!("reference/{name}")).map(|bytes| String::from_utf8(bytes).unwrap())
}

/// The cells of the one table row that starts with `start`.
fn table_row(page: &str, start: &str, cells: usize) -> Vec<String> {
    let split =
        |line: &str| line.split('|').skip(1).map(|cell| cell.trim().replace(',', "")).collect::<Vec<_>>();
    let found: Vec<_> = page.lines().filter(|line| line.starts_with(start)).map(split).collect();
    assert!(found.len() == 1 && found[0].len() == cells + 1, "{start}");
    found[0].clone()
}

#[test]
fn hard_decoding_matches_aff3ct() {
    let Some(published) = reference("aff3ct_hard_bpsk_awgn.csv") else { return };
    let published: Vec<Row> =
        rows(&published).into_iter().filter(|row| (0.01..0.7).contains(&number(row, "fer"))).collect();
    assert!(published.len() > 15);
    for row in published {
        let arguments = format!(
            "--code rs-{}-{} --ebn0 {} --decoder hard --errors 600",
            row["n"], row["k"], row["ebn0_db"]
        );
        assert_agrees(&simulate(&arguments)[0], number(&row, "frame_errors"), number(&row, "frames"));
    }
}

#[test]
fn gmd_and_chase_match_the_reference() {
    let Some(page) = reference("README.md") else { return };
    let decoders = "--decoder hard --decoder gmd --decoder chase:eta=2 --decoder chase:eta=3 --decoder chase:eta=4 \
        --decoder chase:eta=6";
    for (n, k, level) in
        [(63, 31, "5.0"), (63, 55, "5.5"), (255, 239, "6.0"), (255, 223, "5.5"), (544, 514, "6.25")]
    {
        let cells = table_row(&page, &format!("| ({n},{k}) | {level} |"), 11);
        let ours =
            simulate(&format!("--code rs-{n}-{k} --ebn0 {level} {decoders} --errors 400 --frames 30000"));
        assert_eq!(ours.len(), 6);
        for (row, lost) in ours.iter().zip(&cells[3..]) {
            assert_agrees(row, lost.parse().unwrap(), cells[2].parse().unwrap());
        }
    }
}

#[test]
fn kv_matches_the_reference() {
    let Some(page) = reference("README.md") else { return };
    for (start, arguments, column) in [
        ("| (63,31) | Eb/N0 4.5", "--code rs-63-31 --ebn0 4.5 --decoder kv:l=4", 2),
        ("| (63,55) | Eb/N0 5.5", "--code rs-63-55 --ebn0 5.5 --decoder kv:l=8", 3),
        ("| (255,239) | Eb/N0 6.25", "--code rs-255-239 --ebn0 6.25 --decoder kv:l=4", 2),
        ("| (63,12), non-coherent", "--code jt65 --channel fsk --esn0 5.2 --decoder kv:l=8", 3),
    ] {
        let cells = table_row(&page, start, 5);
        let (lost, frames) = cells[column].split_once(" / ").unwrap();
        assert_agrees(
            &simulate(&format!("{arguments} --errors 300"))[0],
            lost.parse().unwrap(),
            frames.parse().unwrap(),
        );
    }
}

fn choose(n: i32, k: i32) -> f64 {
    (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product()
}

#[test]
fn fading_and_fsk_match_their_formulas() {
    let rayleigh_bit = |esn0: f64| (1.0 - (esn0 / (1.0 + esn0)).sqrt()) / 2.0;
    let fsk_symbol = |esn0: f64| -> f64 {
        let term =
            |i: i32| choose(15, i) / f64::from(i + 1) * (-esn0 * f64::from(i) / f64::from(i + 1)).exp();
        (1..16).map(|i| if i % 2 == 1 { term(i) } else { -term(i) }).sum()
    };
    let rate = 9.0 / 15.0;
    for (arguments, symbol_errors) in [
        ("--channel rayleigh --ebn0 10", 1.0 - (1.0 - rayleigh_bit(10.0 * rate)).powi(4)),
        ("--channel fsk --ebn0 3", fsk_symbol(10f64.powf(0.3) * 4.0 * rate)),
        ("--channel fsk --esn0 7", fsk_symbol(10f64.powf(0.7))),
    ] {
        let lost: f64 = (4..=15)
            .map(|e| choose(15, e) * symbol_errors.powi(e) * (1.0 - symbol_errors).powi(15 - e))
            .sum();
        let ours = simulate(&format!("--code rs-15-9 --decoder hard --frames 30000 {arguments}"));
        assert_agrees(&ours[0], lost * 1e15, 1e15);
    }
}
