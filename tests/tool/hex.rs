//! The hex reader, on what people paste and programs print.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::reader_properties::{hex, utf16};
use crate::readers::damage;
use crate::support::seeded;
use crate::text::hex::Byte;

const FORMS: [&str; 14] = [
    "1a cf 05 61 62",
    "1ACF056162\n",
    "1acf 0561\r\n62\r\n",
    "0x1a, 0xCF, 0X05,\n0x61,0x62,\n",
    "['0x1a', '0xcf', '0x5', '0x61', '0x62']",
    "1a:cf:05:61:62",
    "\\x1a\\xcf\\x05\\x61\\x62",
    "Pass 3, décodé\n\n# first\n1a\tcf\u{a0}05 // second\n\u{feff}61;62\u{1a}",
    "unsigned char a_bin[] = {\n  0x1a, 0xcf, 0x05, 0x61, 0x62\n};\nunsigned int a_bin_len = 5;\n",
    "00000000: 1acf\u{a0}0561 62                             ...ab\n",
    "$ xxd -s 16 -c 3 a.bin\n00000010: 1acf 05  ...\n00000013: 6162     ab\n",
    "00000000  1a cf 05 61 62                                    |...ab|\n00000005\n",
    "000000 1a cf 05 61 62  >...ab<\n000005\n",
    "0000   1a cf 05   ...\n0000   61 62      ab\n",
];

fn known(bytes: &[u8]) -> Result<Vec<Byte>, String> {
    Ok(bytes.iter().copied().map(Some).collect())
}

fn pairs(bytes: &[Byte]) -> Vec<String> {
    bytes.iter().map(|byte| byte.map_or("??".to_owned(), |byte| format!("{byte:02x}"))).collect()
}

fn characters(bytes: &[Byte]) -> String {
    bytes.iter().map(|byte| byte.filter(|byte| (0x20..0x7f).contains(byte)).map_or('.', char::from)).collect()
}

fn xxd(bytes: &[Byte]) -> String {
    let line = |(index, line): (usize, &[Byte])| {
        let groups: Vec<String> = pairs(line).chunks(2).map(<[String]>::concat).collect();
        format!("{:08x}: {:39}  {}\n", 16 * index, groups.join(" "), characters(line))
    };
    bytes.chunks(16).enumerate().map(line).collect()
}

fn hexdump(bytes: &[Byte]) -> String {
    let mut text = String::new();
    for (index, line) in bytes.chunks(16).enumerate() {
        if index == 0 || line != &bytes[16 * index - 16..][..16] {
            let halves: Vec<String> = pairs(line).chunks(8).map(|half| half.join(" ")).collect();
            text += &format!("{:08x}  {:48}  |{}|\n", 16 * index, halves.join("  "), characters(line));
        } else if !text.ends_with("*\n") {
            text += "*\n";
        }
    }
    format!("{text}{:08x}\n", bytes.len())
}

#[test]
fn every_form_reads_the_same_in_every_encoding() {
    for text in FORMS {
        for data in [text.as_bytes().to_vec(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            assert_eq!(hex(&data), known(b"\x1a\xcf\x05ab"), "{text:?}");
        }
    }
    assert_eq!(hex(b"1acffc1d 22 20"), known(b"\x1a\xcf\xfc\x1d\x22\x20"));
    assert_eq!(hex(b"-- 01??02 0x??"), Ok(vec![None, Some(1), None, Some(2), None]));
}

#[test]
fn random_bytes_survive_every_printer() {
    let rng = &mut seeded(6);
    // Runs give `*` lines, and these characters make the last column look like hex.
    let alphabet = [Some(0), Some(b'a'), Some(b'1'), Some(b' '), Some(b'|'), Some(b'*'), Some(0xfe), None];
    let mut stars = 0;
    for _ in 0..500 {
        let mut bytes = Vec::new();
        for _ in 0..rng.random_range(1..20) {
            let run = if rng.random_bool(0.1) { rng.random_range(30..90) } else { 1 };
            bytes.extend(std::iter::repeat_n(alphabet.choose(rng).unwrap(), run));
        }
        stars += hexdump(&bytes).matches("\n*\n").count();
        let plain = pairs(&bytes);
        for text in [
            xxd(&bytes),
            hexdump(&bytes),
            plain.concat(),
            plain.join(" "),
            format!("0x{}", plain.join(", 0x")),
        ] {
            assert_eq!(hex(text.as_bytes()).as_ref(), Ok(&bytes), "{text}");
        }
    }
    assert!(stars > 100);
}

#[test]
fn doubtful_hex_is_refused_with_its_line() {
    for (text, cause) in [
        ("1a\r\n2g\r\n", "line 2: \"2g\" is not hex"),
        ("2g\n1a\n", "line 1: \"2g\" is not hex"),
        ("frame: 1a cf fc 1d\n22", "line 1: \"fr\" is not hex"),
        ("1a ?f", "line 1: \"?f\" is not hex"),
        ("1a +f", "line 1: \"+f\" is not hex"),
        ("1a c fc", "line 1: a group ends with the lone digit c"),
        ("0x1a, 0x, 0x1d", "line 1: a prefix has no digits"),
        ("00000000: 64636261  abcd", "line 1: the bytes are swapped"),
        ("1a,,1d", "line 1: a cell before \"1d\" is empty"),
        ("1a\u{1}", "line 1: byte 0x01 is not text"),
        (
            "00000000: 1acf  ..\n00000004: 1acf  ..\n",
            "line 2: the offset is 4, but the bytes so far end at 2",
        ),
        ("00000000: 1acf  ..\nmore\n", "line 2: \"more\" does not start with an offset"),
        ("00000000  1a cf  |..|\n*", "line 2: the dump ends with a *"),
        ("00000000  1a cf  |..|\n*\n00000005\n", "line 3: the * cannot stand for whole lines"),
        ("00000000  1a cf  |..|\n*\nfffffffffff0\n", "line 3: the * claims"),
        (&"word\n".repeat(21), "line 21: \"wo\" is not hex"),
    ] {
        let result = hex(text.as_bytes());
        assert!(result.as_ref().is_err_and(|error| error.starts_with(cause)), "{text:?}: {result:?}");
    }
}

#[test]
fn a_dump_of_words_is_refused_by_name() {
    // From od -x, od -Ax -x, od -Ax -tx2z, od -Ax -tx4, od -j 512 -x and hexdump -x.
    for text in [
        "0000000 cf1a 1dfc\n0000004\n",
        "000000 cf1a 1dfc 6261 6463 6665 6867 6a69 6c6b\n000010\n",
        "000000 6261  >ab<\n000002\n",
        "$ od -Ax -tx4 a.bin\n000000 1dfccf1a\n000004\n",
        "0001000 cf1a\n0001002\n",
        "0000000    cf1a    1dfc\n0000004\n",
    ] {
        let result = hex(text.as_bytes());
        assert!(result.as_ref().is_err_and(|error| error.contains("as od -x")), "{text:?}: {result:?}");
    }
    // Plain hex may start with zeros too.
    assert_eq!(hex(b"000000 1acffc"), known(b"\0\0\0\x1a\xcf\xfc"));
    assert_eq!(hex(b"0000 1acf"), known(b"\0\0\x1a\xcf"));
    assert_eq!(hex(b"00000000 1acf"), known(b"\0\0\0\0\x1a\xcf"));
    assert_eq!(hex(b"000001 1acf"), known(b"\0\0\x01\x1a\xcf"));
}

#[test]
fn damaged_hex_keeps_the_readers_properties() {
    let pieces = [
        "\n", "\r", "\n*\n", " ", "  ", ",", ":", "|", "0", "0x", "f", "??", "-", "#", "é", "\u{feff}", "\0",
    ];
    damage(&FORMS.map(str::as_bytes), &pieces, 2000);
}
