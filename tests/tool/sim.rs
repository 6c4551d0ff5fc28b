//! `asd sim`: stopping, seeds, counts and outputs.

use std::io::{BufRead, BufReader};

use crate::run::{FORMAT_1, Folder, Row, number, rows, simulate};

pub fn without_time(mut rows: Vec<Row>) -> Vec<Row> {
    rows.iter_mut().for_each(|row| assert!(row.remove("decode_seconds").is_some()));
    rows
}

pub fn column(rows: &[Row], name: &str) -> Vec<f64> {
    rows.iter().map(|row| number(row, name)).collect()
}

#[test]
fn counts_depend_on_the_seed_and_not_on_threads_or_other_decoders() {
    let run = |more: &str| {
        without_time(simulate(&format!(
            "--code rs-31-25 --ebn0 2:4:1 --decoder auto:effort=1 --errors 30 --count-ops {more}"
        )))
    };
    let others = "--decoder hard --decoder gmd --decoder kv:l=3 --decoder gs:m=2";
    let single = run(&format!("{others} --threads 1"));
    assert_eq!(column(&single, "frame_errors"), [30.0; 15]);
    assert_eq!(run(&format!("{others} --threads 2")), single);
    assert_eq!(run(&format!("{others} --threads 7")), single);
    let alone = run("");
    assert_eq!(alone, single.into_iter().step_by(5).collect::<Vec<_>>());
    assert_ne!(column(&run("--seed 2"), "frames"), column(&alone, "frames"));
}

#[test]
fn a_point_stops_at_the_first_limit() {
    let run = |limits: &str| {
        let row = simulate(&format!("--code rs-15-9 --decoder hard --ebn0 3 {limits}")).remove(0);
        (number(&row, "frames"), number(&row, "frame_errors"))
    };
    let (frames, errors) = run("");
    assert_eq!(errors, 100.0);
    assert_eq!(run(&format!("--frames {frames}")), (frames, 100.0));
    assert_eq!(run(&format!("--frames {}", frames - 1.0)), (frames - 1.0, 99.0));
    assert_eq!(run("--frames 1e4").0, 1e4);
    assert_eq!(run("--frames 1e4 --errors 7").1, 7.0);
    assert_eq!(run("--frames 20 --errors 1000").0, 20.0);
}

#[test]
fn a_range_includes_its_end_and_a_curve_ends_below_the_least_rate() {
    let levels = column(&simulate("--code rs-7-3 --decoder hard --frames 1 --ebn0 -0.1:0.2:0.1"), "ebn0_db");
    assert_eq!(levels, [-0.1, 0.0, 0.1, 0.2]);
    let rates = column(&simulate("--code rs-15-9 --decoder hard --ebn0 0:20:1 --min-fer 0.05"), "fer");
    let (last, earlier) = rates.split_last().unwrap();
    assert!(*last < 0.05 && earlier.len() > 2 && earlier.iter().all(|&rate| rate >= 0.05), "{rates:?}");
}

#[test]
fn variants_of_a_decoder_lose_the_same_frames_at_different_costs() {
    let options = ["reencoding=on", "reencoding=off", "interpolation=koetter", "early-exit=on"];
    for (decoder, channel) in [("chase:eta=3,m=2", "awgn"), ("kv:l=4", "awgn"), ("kv:l=4", "fsk")] {
        let decoders = options.map(|option| format!("--decoder {decoder},{option}")).join(" ");
        let rows = simulate(&format!(
            "--code rs-31-21 --channel {channel} --ebn0 3 --frames 200 --count-ops {decoders}"
        ));
        let (errors, mut totals) = (column(&rows, "bit_errors"), column(&rows, "mul_total"));
        assert!(errors[0] > 0.0 && errors == [errors[0]; 4], "{errors:?}");
        assert!(totals[3] < totals[0] && totals[0] < totals[1], "{totals:?}");
        totals.dedup();
        assert_eq!(totals.len(), 4);
        for row in &rows {
            let stages = ["reencoding", "formulation", "reduction", "root_finding"];
            let counts = stages.map(|stage| number(row, &format!("mul_{stage}")));
            assert!(
                !counts.contains(&0.0)
                    && (counts.iter().sum::<f64>() - number(row, "mul_total")).abs() <= 2.0
            );
        }
    }
}

#[test]
fn scaling_the_llrs_changes_kv_but_not_chase() {
    let run = |scale: f64| {
        let decoders = "--decoder chase:eta=3 --decoder kv:l=6";
        column(
            &simulate(&format!("--code rs-31-15 --ebn0 4 --frames 1500 {decoders} --llr-scale {scale}")),
            "frame_errors",
        )
    };
    let (exact, scaled) = (run(1.0), run(32.0));
    assert!(exact[0] == scaled[0] && scaled[1] > 2.0 * exact[1], "{exact:?} {scaled:?}");
}

#[test]
fn rates_and_intervals_follow_from_the_counts() {
    let rows = simulate("--code rs-15-13 --decoder hard --decoder gmd --ebn0 -30:30:60 --frames 4000");
    // Noise lies within the radius of some codeword with probability (1 + 15 · 15) / 16².
    assert!((number(&rows[0], "undetected_errors") / 4000.0 - 226.0 / 256.0).abs() < 0.02);
    assert_eq!(column(&rows, "frame_errors"), [4000.0, 4000.0, 0.0, 0.0]);
    assert_eq!(number(&rows[0], "bits"), 4000.0 * 13.0 * 4.0);
    assert!((0.47..0.5).contains(&number(&rows[0], "ber")));
    // With no errors, Wilson's interval ends at z² / (frames + z²).
    assert_eq!((rows[2]["fer_low"].as_str(), rows[2]["fer_high"].as_str()), ("0.0000e0", "9.5944e-4"));
    assert_eq!((rows[0]["fer_low"].as_str(), rows[0]["fer_high"].as_str()), ("9.9904e-1", "1.0000e0"));
}

#[test]
fn the_first_formats_columns_are_still_written_in_their_places() {
    let folder = Folder::new();
    let done =
        folder.run("sim --code rs-15-9 --ebn0 3:4:1 --errors 5 --csv a.csv --plot a.svg").expect(0, "");
    assert!(folder.read("a.csv").starts_with(FORMAT_1.lines().next().unwrap()));
    assert_eq!(done.text().lines().filter(|line| !line.starts_with('#')).count(), 4);
    assert_eq!(folder.run("plot a.csv").text(), folder.read("a.svg"));
}

#[cfg(unix)]
fn signal(child: &std::process::Child, name: &str) {
    let kill =
        std::process::Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status();
    assert!(kill.unwrap().success());
}

#[cfg(unix)]
#[test]
fn a_sigint_that_came_ignored_stays_ignored() {
    let folder = Folder::new();
    // The table is longer than a pipe holds, so the run cannot end before the signal comes.
    let decoders = "--decoder hard --decoder gmd --decoder auto";
    let mut child = folder
        .spawn_after("trap '' INT", &format!("sim --code rs-7-3 {decoders} --ebn0 0:9:0.02 --frames 1"));
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.starts_with("  hard")));
    signal(&child, "INT");
    assert_eq!(lines.filter(|line| line.starts_with("  hard")).count(), 450);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_finished_points() {
    // The tests may have come with SIGINT ignored. A handler here gives the tool the default instead.
    ctrlc::set_handler(|| std::process::exit(130)).unwrap();
    let folder = Folder::new();
    let mut child = folder
        .spawn("sim --code rs-15-9 --decoder hard --ebn0 2:40:38 --errors 100 --csv a.csv --plot a.svg");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("  hard")));
    assert_eq!(rows(&folder.read("a.csv")).len(), 1);
    signal(&child, "INT");
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(column(&rows(&folder.read("a.csv")), "frame_errors"), [100.0]);
    assert!(folder.read("a.svg").contains("</svg>"));
}

#[test]
fn bad_arguments_are_named_and_touch_no_file() {
    let folder = Folder::new();
    folder.write("old.csv", "precious");
    for (arguments, cause) in [
        ("--code ccsds223 --ebn0 5", "ccsds-223"),
        ("--code dvb:n=16 --ebn0 5", "n is 16"),
        ("--code rs-15-9:first-root=0 --ebn0 5", "poly="),
        ("--code rs-15-9:poly=0x1f --ebn0 5", "primitive"),
        ("--code dvb", "--ebn0"),
        ("--code dvb --ebn0 5 --esn0 5", "cannot be used with"),
        ("--code dvb --ebn0 nan", "not a number"),
        ("--code dvb --ebn0 5:6", "FIRST:LAST:STEP"),
        ("--code dvb --ebn0 5:0.25:7", "below the first"),
        ("--code dvb --ebn0 5:6:0", "step"),
        ("--code dvb --ebn0 0:50:0.001", "limit is 1000"),
        ("--code dvb --ebn0 5 --errors 0", "from 1"),
        ("--code dvb --ebn0 5 --threads 0", "--threads is 0"),
        ("--code dvb --ebn0 5 --llr-scale 0", "--llr-scale is 0"),
        ("--code dvb --ebn0 5 --min-fer 2", "--min-fer is 2"),
        ("--code dvb --ebn0 5 --decoder viterbi", "there are hard"),
        ("--code dvb --ebn0 5 --decoder kv", "l=NUMBER"),
        ("--code dvb --ebn0 5 --decoder kv:l=4,eta=2", "\"eta\" does not apply"),
        ("--code dvb --ebn0 5 --decoder kv:l=4,l=5", "twice"),
        ("--code dvb --ebn0 5 --decoder kv:l=4,reencoding=no", "off or on"),
        ("--code dvb --ebn0 5 --decoder kv:l=65", "from 1 to 64"),
        ("--code dvb --ebn0 5 --decoder chase:eta=25", "eta is 25"),
        ("--code dvb --ebn0 5 --decoder chase:eta=17,interpolation=koetter", "at most n - k"),
        ("--code dvb --ebn0 5 --decoder auto:effort=9", "effort is 9"),
        ("--code dvb --ebn0 5 --decoder hard --decoder hard", "twice"),
        ("--code rs-65535-65533 --ebn0 5 --channel fsk", "the limit is"),
        ("--code dvb --ebn0 5 --plot missing/a.svg", "cannot write missing/a.svg"),
        ("--code dvb --ebn0 5 --plot a.png", ".svg"),
    ] {
        assert!(folder.run(&format!("sim {arguments} --csv old.csv")).expect(2, cause).output.is_empty());
        assert_eq!(folder.read("old.csv"), "precious");
    }
    folder.run("sim --code dvb --ebn0 5 --csv same --plot ./same").expect(2, "also reads or writes");
    assert!(!folder.path("same").exists());
}
