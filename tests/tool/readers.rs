//! The text readers, on files as other programs save them.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::reader_properties::{check, measurements, utf16, values};
use crate::run::FORMAT_1;
use crate::support::seeded;

const TABLE: &str = "code,decoder,ebn0_db,seed,frames,frame_errors\nc,d,5.25,1,1500,12\n";

fn numbers(data: impl AsRef<[u8]>) -> Result<Vec<f32>, String> {
    values(data.as_ref(), true).map(|read| read.0.iter().map(|value| value.0).collect())
}

#[test]
fn values_read_the_same_however_they_are_saved() {
    for text in [
        "1.5\n-2\n0.25\n40\n",
        "\u{feff}llr\r\n\r\n1.5\r\n-2\r\n\r\n0.25\r\n40",
        "Pass 3, channel A\nfirst,second\n1.5,-2\n0.25,40,\n,\n",
        "sep=;\n1,5;-2\n0,25;40\n",
        "1,5\t-2\t2,5E-01\t40\u{1a}",
        "   1.5000000e+00  -2.0000000e+00\n   2.5000000e-01   4.0000000e+01\n",
        "# name: x\n[1.5, \u{2212}2, +.25, 40.]",
        "\"1,5\",\"-2\"\n\"0,25\",\"40\"\n",
        ";1.5;-2\n;0.25;40\n",
        "1.5\n-2\n\u{feff}0.25\n40\n",
    ] {
        for data in [text.as_bytes().to_vec(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            assert_eq!(numbers(data), Ok(vec![1.5, -2.0, 0.25, 40.0]), "{text:?}");
        }
    }
    assert_eq!(numbers("1,5,7\n2,3"), Ok(vec![1.0, 5.0, 7.0, 2.0, 3.0]));
    assert_eq!(numbers(b"d\xe9modul\xe9\nInf -inf"), Ok(vec![f32::INFINITY, f32::NEG_INFINITY]));
    assert_eq!(values(b"a\n1,5\n", false), Ok((vec![(1.0, 2), (5.0, 2)], 1)));
}

#[test]
fn doubtful_values_are_refused_with_their_line() {
    for (text, cause) in [
        ("1\n\n2\n#N/A\n", "line 4: \"#N/A\" is not a number"),
        ("llr\nN/A\n1\n", "line 2: \"N/A\" is not a number"),
        ("llr\n-1.5V\n1\n", "line 2: \"-1.5V\" is not a number"),
        ("a,b,c\nlost,2,3\n", "line 2: \"lost\" is not a number"),
        ("NaN\n", "line 1: \"NaN\" is not a number"),
        ("1\r\n1,5\r\n", "line 2: \"1,5\" could be two values"),
        ("1,2,3\n4,,6\n", "line 2: a cell before \"6\" is empty"),
        ("1;2\n;4\n", "line 2: a cell before \"4\" is empty"),
        ("1.234,5;6\n", "line 1: both commas and semicolons"),
        ("1,5;2\n3,4,5\n", "line 2: commas are both"),
        ("12\u{1}", "line 1: byte 0x01 is not text"),
        (&"word\n".repeat(21), "line 21: \"word\" is not a number"),
        (&format!("1\n0.{}1e999", "0".repeat(998)), "line 2: \"0.000"),
    ] {
        assert!(numbers(text).is_err_and(|error| error.starts_with(cause)), "{text:?}: {:?}", numbers(text));
    }
    assert!(numbers(b"\xff\xfe\0\x001\0\0\0").unwrap_err().contains("UTF-32"));
}

#[test]
fn results_read_the_same_however_they_are_saved() {
    let clean = measurements(TABLE.as_bytes()).unwrap();
    assert_eq!((clean.len(), clean[0].level_db, clean[0].frames), (1, 5.25, 1500));
    for text in [
        "\u{feff}Run 1\r\n\r\nCode;Decoder;EbN0_dB;Seed;Frames;Frame errors;\r\n;;;;;;\r\nc;d;5,25;1;1,5E+03;12;\r\n",
        "note\tframe_errors\tframes\tseed\tebn0_db\tdecoder\tcode\nx\t12.0\t1500\t1\t5.250\t d \t\"c\"",
    ] {
        for data in [text.as_bytes().to_vec(), utf16(text, u16::to_le_bytes)] {
            assert_eq!(measurements(&data).as_ref(), Ok(&clean), "{text:?}");
        }
    }
}

#[test]
fn doubtful_results_are_refused_with_their_line() {
    for (text, cause) in [
        (TABLE.replace("1500", "1.500"), "line 2: frames is \"1.500\""),
        (TABLE.replace("1500", "\"1,500\""), "line 2: frames is \"1,500\""),
        (TABLE.replace("1500", "0"), "line 2: frames is 0"),
        (TABLE.replace("1500", "11"), "line 2: frame_errors is 12"),
        (TABLE.replace("5.25", "5,25"), "line 2: the row has 7 cells"),
        (TABLE.replace("5.25", "inf"), "line 2: ebn0_db is \"inf\""),
        (TABLE.replace(",12\n", ""), "line 2: the row has 5 cells"),
        (TABLE.replace("c,d", "\n\nc,"), "line 4: decoder is empty"),
        (TABLE.replace("seed", "frames"), "line 1: the header needs one column seed"),
        (TABLE.replace(',', "|"), "line 1: no header"),
        (FORMAT_1.replace("\n1,", "\n2,"), "line 2: format is 2, which needs a newer release"),
        (String::new(), "the file is empty"),
    ] {
        let result = measurements(text.as_bytes());
        assert!(result.as_ref().is_err_and(|error| error.starts_with(cause)), "{text:?}: {result:?}");
    }
    assert!(
        measurements(&[TABLE.as_bytes(), b"\xe9"].concat())
            .unwrap_err()
            .starts_with("line 3: the text is not UTF-8")
    );
}

/// Tries the readers' properties on `samples` with a few of the `pieces` put in at random.
pub fn damage(samples: &[&[u8]], pieces: &[&str], rounds: usize) {
    let rng = &mut seeded(5);
    for _ in 0..rounds {
        let mut data = samples.choose(rng).unwrap().to_vec();
        for _ in 0..rng.random_range(1..5) {
            let start = rng.random_range(0..=data.len());
            let end = data.len().min(start + rng.random_range(0..3));
            data.splice(start..end, pieces.choose(rng).unwrap().bytes());
        }
        check(&data);
    }
}

#[test]
fn damaged_files_keep_the_readers_properties() {
    let pieces = [
        "\n", "\r", ",", ";", "\t", " ", "\"", "\0", "-", "e9", ".", "7", "é", "\u{feff}", "\u{1a}", "frames",
    ];
    damage(&[FORMAT_1, TABLE, "llr\n1.5,-2\n3,4e-1\n", "1,5;2\n-3;4,25\n"].map(str::as_bytes), &pieces, 3000);
}
