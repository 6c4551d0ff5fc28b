//! `asd sim` on links.

use crate::run::{FORMAT_1, Folder, number, simulate};
use crate::sim::{column, without_time};

#[test]
fn a_links_counts_do_not_depend_on_threads() {
    for link in [
        "--link ccsds-concatenated --ebn0 1.9",
        "--link ao-40 --ebn0 2",
        "--link ax100 --sync 930b51de --ebn0 5",
    ] {
        let run = |threads: u32| {
            let decoders = "--decoder hard --decoder auto:effort=1";
            without_time(simulate(&format!("{link} {decoders} --frames 40 --threads {threads}")))
        };
        let rows = run(1);
        let errors = column(&rows, "frame_errors");
        assert!(errors[1] < errors[0] && number(&rows[0], "bit_errors") > 0.0, "{link}: {errors:?}");
        assert_eq!(run(3), rows, "{link}");
    }
}

#[test]
fn the_level_counts_both_codes_and_not_the_sync_word() {
    let row = &simulate("--link ccsds-concatenated --code ccsds-223:n=64 --depth 3 --ebn0 9 --frames 5")[0];
    assert_eq!([number(row, "esn0_db"), number(row, "bits")], [2.9794, 5.0 * 3.0 * 32.0 * 8.0]);
    assert_eq!(number(row, "frame_errors"), 0.0);
}

#[test]
fn a_stream_loses_frames_in_the_sync_search_and_counts_wrong_ones() {
    let run = |flags: &str| simulate(&format!("--decoder hard --frames 400 {flags}")).remove(0);
    // This code bears more errors than the usual receiver allows in a sync word.
    let [block, stream] =
        ["none", "1acffc1d"].map(|sync| run(&format!("--code rs-255-32 --sync {sync} --esn0 1")));
    assert!(number(&stream, "frame_errors") > number(&block, "frame_errors") + 3.0, "{stream:?} {block:?}");
    let weak = run("--code il2p-2 --sync 1acffc1d --ebn0 5");
    assert!(number(&weak, "undetected_errors") > 300.0, "{weak:?}");
}

#[test]
fn a_link_has_a_curve_of_its_own_in_the_first_format() {
    let folder = Folder::new();
    for (name, flags) in [("a", "--code rs41"), ("b", "--link rs41"), ("c", "--code rs41 --line-code nrz-m")]
    {
        folder.run(&format!("sim {flags} --decoder hard --ebn0 3 --frames 3 --csv {name}.csv")).expect(0, "");
        assert_eq!(folder.read(&format!("{name}.csv")).lines().next(), FORMAT_1.lines().next());
    }
    let done = folder.run("plot a.csv b.csv c.csv").expect(0, "");
    for label in ["hard, rs41", "hard, link=rs41", "hard, code=rs41 line-code=nrz-m"] {
        assert!(done.text().lines().any(|line| line == label), "{label}");
    }
}

#[test]
fn what_a_link_cannot_simulate_is_named() {
    for (flags, cause) in [
        ("--channel fsk", "whole symbols"),
        ("--count-ops", "not on a link"),
        ("--decoder gmd", "single codewords"),
        ("--decoder chase:eta=4", "use auto or hard"),
        ("--depth 0", "depth is 0"),
    ] {
        Folder::new().run(&format!("sim --link ax100 --ebn0 5 {flags}")).expect(2, cause);
    }
}
