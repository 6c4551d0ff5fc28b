//! `asd sim` on links.

use asd::Link;

use crate::run::{FORMAT_1, Folder, number, rows, simulate};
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
    // This code bears more errors than the conventional receiver allows in a sync word.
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
        ("--slips 1e-4", "need a link with a sync word"),
        ("--flips 1e-4", "need a link with a sync word"),
        ("--sync 930b51de --slips 0.5", "from 0 to 0.01"),
    ] {
        Folder::new().run(&format!("sim --link ax100 --ebn0 5 {flags}")).expect(2, cause);
    }
}

#[test]
fn every_named_link_carries_a_strong_signal() {
    for name in Link::names() {
        let rows = simulate(&format!("--link {name} --ebn0 12 --frames 4 --threads 1"));
        assert_eq!(column(&rows, "frames"), [if name == "dvb-s" { 200.0 } else { 4.0 }; 2], "{name}");
        assert_eq!(column(&rows, "frame_errors"), [0.0; 2], "{name}");
    }
}

#[test]
fn a_stream_of_packets_stops_with_the_stretch_that_passes_a_limit() {
    for (limit, frames) in [("--errors 50", 200.0), ("--frames 250", 400.0)] {
        let rows = simulate(&format!("--link dvb-s --decoder hard --ebn0 1.5 {limit}"));
        assert_eq!(column(&rows, "frames"), [frames], "{limit}");
    }
}

#[test]
fn a_lock_at_the_wrong_place_in_a_group_gives_no_packet() {
    // Noise makes such a lock in these frames.
    let rows = simulate("--link dvb-s --decoder auto --ebn0 1.3 --frames 1000");
    assert_eq!(column(&rows, "undetected_errors"), [0.0]);
    assert!(number(&rows[0], "frame_errors") < 200.0);
}

#[test]
fn hard_decisions_and_slow_fading_lose_frames_that_their_neighbours_keep() {
    let run = |channel: &str, level: u32| {
        let link = "--link ccsds-concatenated --message-len 32 --decoder hard --frames 40";
        let row = simulate(&format!("{link} --channel {channel} --ebn0 {level}")).remove(0);
        assert_eq!((&row["channel"][..], number(&row, "undetected_errors")), (channel, 0.0));
        number(&row, "frame_errors")
    };
    for (channel, neighbour, level) in [("hard", "awgn", 5), ("slow-rayleigh", "rayleigh", 8)] {
        let [lost, fewer, strong] = [run(channel, level), run(neighbour, level), run(channel, 35)];
        assert!(lost > fewer + 5.0 && strong == 0.0, "{channel}: {lost}, {fewer} and {strong}");
    }
}

#[test]
fn auto_repairs_slips_and_flips_that_hard_decoding_loses() {
    for (flags, channel) in [
        ("--slips 3e-4", "awgn slips=3e-4"),
        ("--flips 0.0003", "awgn flips=3e-4"),
        ("--flips 2e-4 --slips 1e-4 --channel hard", "hard slips=1e-4 flips=2e-4"),
    ] {
        let rows = simulate(&format!("--link ccsds --ebn0 9 --frames 24 {flags}"));
        let labels: Vec<_> = rows.iter().map(|row| [&row["decoder"], &row["channel"]]).collect();
        assert_eq!(labels, [["hard", channel], ["auto", channel]]);
        let errors = column(&rows, "frame_errors");
        assert!(errors[1] + 3.0 < errors[0], "{flags}: {errors:?}");
        assert_eq!(column(&rows, "undetected_errors"), [0.0; 2], "{flags}");
    }
}

#[test]
fn a_file_of_messages_shows_what_the_memory_gains() {
    let folder = Folder::new();
    let beacon = crate::formats::random_bytes(180);
    let messages: Vec<Vec<u8>> = (0..24).map(|number| [&[number][..], &beacon].concat()).collect();
    let line = |message: &Vec<u8>| {
        message.iter().fold("12:00\t".to_owned(), |line, byte| line + &format!("{byte:02X} "))
    };
    folder.write(
        "hex.txt",
        format!("\u{feff}# A beacon\r\n{}\r\n", Vec::from_iter(messages.iter().map(line)).join("\r\n")),
    );
    folder.write("raw.bin", messages.concat());
    let errors = |flags: &str| {
        folder.run(&format!("sim --decoder auto --ebn0 2 --frames 20 --csv out.csv {flags}")).expect(0, "");
        let rows = rows(&folder.read("out.csv"));
        assert!(number(&rows[0], "frames") == 20.0 && number(&rows[0], "undetected_errors") == 0.0);
        number(&rows[0], "frame_errors")
    };
    let with = errors("--link ax100-golay --messages hex.txt");
    assert!(with <= 4.0 && errors("--link ax100-golay --messages hex.txt --memory 0") >= 16.0, "{with}");
    assert_eq!(errors("--link ax100-golay --message-len 181 --messages raw.bin"), with);
    assert!(errors("--code ccsds-223 --messages hex.txt") <= 2.0);

    folder.write("bad.txt", "00ff\n0g\n");
    for (flags, cause) in [
        ("--link ax100-golay --messages bad.txt", "bad.txt: line 2"),
        ("--link ax100-golay --messages raw.bin", "whole messages of 223"),
        ("--link ccsds --messages hex.txt", "message 1 has 181 bytes"),
        ("--link usp --messages hex.txt", "message 1: message_len is 181"),
        ("--link ax100-golay --messages hex.txt --strong 24", "lower --strong"),
        ("--link ax100-golay --messages hex.txt --memory 2000", "--memory: frames is 2000"),
        ("--link dvb-s --messages hex.txt", "no memory"),
    ] {
        folder.run(&format!("sim --ebn0 2 {flags}")).expect(2, cause);
    }
}
