//! `asd plot`.

use crate::reader_properties::measurements;
use crate::run::{FORMAT_1, Folder};

const HEADER: &str = "code,decoder,ebn0_db,seed,frames,frame_errors\n";

fn picture(rows: &str) -> String {
    Folder::new().pipe("plot -", format!("{HEADER}{rows}").as_bytes()).expect(0, "").text().to_owned()
}

#[test]
fn a_file_of_the_first_format_still_opens() {
    let rows = measurements(FORMAT_1.as_bytes()).unwrap();
    let last = &rows[5];
    assert_eq!((last.setup.code.as_str(), last.setup.decoder.as_str()), ("rs-15-9", "chase:eta=3,m=2"));
    assert_eq!((rows.len(), last.level_db, last.seed, last.frames, last.frame_errors), (6, 5.0, 1, 9212, 40));
    let done = Folder::new().pipe("plot - --axis esn0", FORMAT_1.as_bytes()).expect(0, "");
    assert!(["rs-15-9, awgn", "chase:eta=3,m=2", "Es/N0"].iter().all(|label| done.text().contains(label)));
}

#[test]
fn different_seeds_add_up_and_one_seed_counts_once() {
    let folder = Folder::new();
    folder.write("a.csv", format!("{HEADER}c,d,5,1,1000,10\nc,d,6,1,9000,3\n"));
    folder.write("b.csv", format!("{HEADER}C,D,5.00,2,200,50\n"));
    folder.write("short.csv", format!("{HEADER}c,d,5,1,100,9\n"));
    let sum = picture("c,d,5,7,1200,60\nc,d,6,7,9000,3\n");
    assert_ne!(folder.run("plot a.csv").text(), sum);
    assert_eq!(folder.run("plot a.csv b.csv").expect(0, "").text(), sum);
    assert_eq!(folder.run("plot a.csv b.csv b.csv short.csv").expect(0, "2 of the rows repeat").text(), sum);
    let joined = folder.read("a.csv") + &folder.read("b.csv");
    assert_eq!(folder.pipe("plot -", joined.as_bytes()).text(), sum);
}

#[test]
fn other_channels_and_scales_are_other_curves() {
    let rows = "code,decoder,channel,llr_scale,ebn0_db,seed,frames,frame_errors\n\
        c,d,awgn,1,5,1,10,1\nc,d,fsk,1,5,2,10,2\nc,d,awgn,30,5,3,10,3\n";
    let done = Folder::new().pipe("plot -", rows.as_bytes());
    assert!(
        ["d, awgn", "d, fsk", "d, awgn, LLRs × 30"]
            .iter()
            .all(|label| done.text().lines().any(|line| line == *label))
    );
}

#[test]
fn labels_stay_text() {
    let svg = picture("<b>&,\"</text><script>\u{1}x\"\"\",5,1,10,1\n");
    assert!(svg.contains("&lt;/text&gt;&lt;script&gt; x&quot;") && svg.contains("&lt;b&gt;&amp;"), "{svg}");
    assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
}

#[test]
fn points_without_errors_are_noted_and_extreme_ones_are_drawn() {
    Folder::new()
        .pipe("plot -", format!("{HEADER}c,d,5,1,10,0\n").as_bytes())
        .expect(0, "1 of the points have no frame errors");
    let svg =
        picture("c,d,-1000,1,1,1\nc,d,1000,1,18446744073709551615,1\nc,d,1000,2,18446744073709551615,0\n");
    assert!(svg.contains("1e-20") && !svg.contains("NaN"));
}

#[test]
fn bad_input_is_named_and_touches_no_file() {
    let folder = Folder::new();
    folder.write("old.svg", "precious");
    folder.write("results", FORMAT_1);
    folder.write("bad.csv", format!("{HEADER}\nc,d,5,1,ten,1\n"));
    folder.write("empty.csv", HEADER);
    folder.write(
        "many.csv",
        (0..41).fold(HEADER.to_owned(), |text, index| text + &format!("c,{index},5,1,9,1\n")),
    );
    folder.run("plot results bad.csv -o old.svg").expect(2, "bad.csv: line 3: frames is \"ten\"");
    folder.run("plot missing.csv -o old.svg").expect(2, "cannot read missing.csv");
    folder.run("plot empty.csv -o old.svg").expect(2, "no rows");
    folder.run("plot many.csv -o old.svg").expect(2, "at most 40 curves");
    folder.run("plot results -o ./results").expect(2, "also the output");
    folder.run("plot -o bad.csv results").expect(2, ".svg");
    assert_eq!((folder.read("old.svg").as_str(), folder.read("results").as_str()), ("precious", FORMAT_1));
}

#[test]
fn a_limit_is_one_more_labelled_curve() {
    let folder = Folder::new();
    folder.write("a.csv", format!("{HEADER}c,d,5.5,1,1000,10\nc,d,6,1,90000,3\n"));
    let done = folder.run("plot a.csv --limit 255,239 --limit 63,55 --limit 300,200,1").expect(0, "");
    for bits in ["2040, 1912", "378, 330", "300, 200"] {
        assert!(done.text().contains(&format!("limit for ({bits}) bits")), "{bits}");
    }
    let is_long_line = |line: &&str| line.starts_with("<polyline") && line.matches(',').count() > 50;
    assert_eq!(done.text().lines().filter(is_long_line).count(), 3);
    for (limit, cause) in [
        ("255", "N,K or"),
        ("9,9", "less than N"),
        ("9,x", "whole number"),
        ("9,5,0", "BITS is 0"),
        ("99,1,1", "only 1"),
    ] {
        folder.run(&format!("plot a.csv --limit {limit}")).expect(2, cause);
    }
}
