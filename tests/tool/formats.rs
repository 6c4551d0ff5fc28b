//! What `asd encode` writes and `asd decode` reads in each format.

use std::io::{Read, Write};
use std::sync::mpsc::channel;
use std::time::Duration;

use crate::files::{SUMMARY, bytes, capture, floats};
use crate::headers::{npy, wav};
use crate::run::Folder;
use crate::support::{seeded, shared_file, symbols};

pub const BIT_FORMATS: [&str; 8] = ["hard", "hex", "bits", "i8", "u8", "i16", "f32", "f64"];

pub fn encode(flags: &str, message: &[u8]) -> Vec<u8> {
    Folder::new().pipe(&format!("encode {flags}"), message).expect(0, "").output
}

pub fn random_bytes(count: usize) -> Vec<u8> {
    bytes(&symbols(&mut seeded(8), 8, count), 8)
}

#[test]
fn encode_spells_each_format_as_documented() {
    for (flags, start) in [
        ("hex", b"40 ab 00".to_vec()),
        ("hex --one low --bit-order lsb", b"fd 2a ff".to_vec()),
        ("bits", vec![0, 1, 0]),
        ("bits --bit-order lsb", vec![0, 0, 0, 0, 0, 0, 1, 0]),
        ("i8", vec![127, 0x81, 127]),
        ("u8", vec![0, 255, 0]),
        ("i16", vec![0xff, 0x7f, 0x01, 0x80]),
        ("f32 --one high", floats(&[-1.0, 1.0])),
        ("f64", [1.0, -1.0].map(f64::to_le_bytes).concat()),
    ] {
        let frame = encode(&format!("--code dmr --format {flags}"), &[0x40, 0xab, 0, 0, 0, 0, 0, 0, 0]);
        assert!(frame.starts_with(&start), "{flags}: {frame:?}");
    }
}

#[test]
fn decode_reads_what_encode_writes() {
    let flipped = BIT_FORMATS.map(|format| format!("{format} --one low --bit-order lsb"));
    let formats = BIT_FORMATS
        .into_iter()
        .chain(["probabilities", "best-two"])
        .chain(flipped.iter().map(String::as_str));
    for format in formats {
        for (code, bits) in [("p25-36-20", 6), ("kp4:n=50", 10)] {
            let message = bytes(&symbols(&mut seeded(9), bits, 90), bits);
            let flags = format!("--code {code} --depth 2 --shorten-last --format {format}");
            let done = Folder::new().pipe(&format!("decode {flags}"), &encode(&flags, &message));
            assert_eq!(done.expect(0, "6 codewords: 6 clean,").output, message, "{flags}");
        }
    }
}

#[test]
fn doubles_of_any_scale_decode() {
    let (llr, sent) = capture();
    for scale in [1e-320, 1e-300, 1e-46, 1e-33, 1.0, 1e38, 1e300] {
        let mut values: Vec<f64> = llr.iter().map(|&llr| f64::from(llr) * scale).collect();
        // Bits that are known for certain must not drown the others.
        values[433] = f64::MAX.copysign(values[433]);
        values[434] = f64::INFINITY.copysign(values[434]);
        let text: String = values.iter().map(|value| format!("{value:e}\n")).collect();
        let raw = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        for (flag, input) in [("", raw), ("--text", text.into_bytes())] {
            let done = Folder::new()
                .pipe(&format!("decode --code p25-36-20 --codewords --format f64 {flag}"), &input);
            assert_eq!(done.expect(1, SUMMARY).output, bytes(&sent, 6), "{scale}");
        }
    }
}

#[test]
fn erasures_in_hex_cost_half_as_much_as_errors() {
    let folder = Folder::new();
    let message = random_bytes(2 * 223);
    let frame = String::from_utf8(encode("--code ccsds-223 --depth 2 --format hex", &message)).unwrap();
    let decode = |flags: &str, erasures: usize, errors: usize| {
        let mut pairs: Vec<String> = frame.split(' ').map(String::from).collect();
        for (index, pair) in pairs.iter_mut().skip(1).step_by(2).take(erasures + errors).enumerate() {
            let wrong = format!("{:02x}", !u8::from_str_radix(pair, 16).unwrap());
            *pair = if index < erasures { ["??", "--"][index % 2].to_owned() } else { wrong };
        }
        folder.pipe(
            &format!("decode --code ccsds-223 --depth 2 --format hex {flags}"),
            pairs.join(" ").as_bytes(),
        )
    };
    for flags in ["", "--decoder gs:m=1"] {
        assert_eq!(decode(flags, 20, 2).expect(0, "1 clean, 1 corrected, ").output, message);
    }
    let done = decode("", 32, 0).expect(0, "1 corrected (1 unverified)");
    assert_eq!(done.expect(0, "1 of the codewords written cannot be verified: their erased").output, message);
    decode("", 33, 0).expect(1, "frame 1 failed in codeword 2");
}

#[test]
fn each_frame_of_a_pipe_comes_out_before_the_next_goes_in() {
    // This message makes an honest frame that starts with a sync word.
    let message = *b"\x1a\xcf\xfc\x1dabcde";
    let frame = |format: &str| encode(&format!("--code dmr --format {format}"), &message);
    let decimal: String = frame("hard").iter().map(|byte| format!("{byte} ")).collect();
    let packed = frame("hex").into_iter().filter(u8::is_ascii_hexdigit).collect();
    let mut cases =
        BIT_FORMATS.map(|format| (format!("--format {format}"), Vec::new(), frame(format))).to_vec();
    cases.extend([
        ("--text".to_owned(), Vec::new(), decimal.into_bytes()),
        ("--format hex".to_owned(), Vec::new(), packed),
        (String::new(), npy("'|b1'", "192,", &[]), frame("bits")),
        (String::new(), wav(1, 1, 16, u32::MAX as usize, &[]), frame("i16")),
    ]);
    for (flags, header, frame) in cases {
        assert_frames_come_at_once(&format!("--code dmr {flags}"), &header, [&frame[..]; 2], &message);
    }
}

/// Each of the `frames` holds `message`, which must come out of `decode` before the next goes in.
pub fn assert_frames_come_at_once<'a>(
    flags: &str,
    header: &[u8],
    frames: impl IntoIterator<Item = &'a [u8]>,
    message: &[u8],
) {
    let folder = Folder::new();
    let mut child = folder.spawn(&format!("decode {flags}"));
    let mut input = child.stdin.take().unwrap();
    let mut output = child.stdout.take().unwrap();
    let (sender, messages) = channel();
    let mut got = vec![0; message.len()];
    std::thread::spawn(
        move || while output.read_exact(&mut got).is_ok() && sender.send(got.clone()).is_ok() {},
    );
    input.write_all(header).unwrap();
    for frame in frames {
        input.write_all(frame).unwrap();
        assert_eq!(messages.recv_timeout(Duration::from_secs(60)).as_deref(), Ok(message), "{flags}");
    }
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn the_shared_captures_decode_or_name_their_flag() {
    let Some(expected) = shared_file("inputs/two_frames.expected") else { return };
    let folder = Folder::new();
    for (name, flags, advice) in [
        ("unpacked_bits.bin", "--format bits", None),
        ("unpacked_bits.bin", "--format u8", Some("--format bits")),
        ("unpacked_bits.bin", "--format i8", Some("--format bits")),
        ("unpacked_bits.bin", "", Some("--format bits")),
        ("llr.npy", "", None),
        ("llr.npy", "--format f32", None),
        ("with_sync.bin", "", Some("--sync 1acffc1d")),
        ("with_sync.bin", "--sync 1acffc1d", None),
        ("frames.hex", "--format hex", None),
        ("frames.hex", "", Some("--format hex")),
        ("frames.hex", "--text", Some("--format hex")),
        ("llr.i16", "--format i16", None),
        ("llr.f64", "--format f64", None),
        ("llr.wav", "", None),
    ] {
        let input = shared_file(&format!("inputs/two_frames_{name}")).unwrap();
        folder.write("in", &input);
        let command = format!("decode --code ccsds-223 {flags}");
        for done in [folder.pipe(&command, &input), folder.run(&format!("{command} in"))] {
            match advice {
                None => assert_eq!(done.expect(0, "2 codewords").output, expected, "{name}"),
                Some(flag) => assert!(done.expect(2, flag).output.is_empty()),
            }
        }
    }
}
