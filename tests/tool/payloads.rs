//! `--payload ax25`.

use crate::formats::encode;
use crate::run::Folder;

/// A UI frame from N0CALL to TEST, whose text needs bit stuffing and KISS's escapes.
const FRAME: &[u8] =
    b"\xa8\x8a\xa6\xa8\x40\x40\xe0\x9c\x60\x86\x82\x98\x98\x61\x03\xf0\x7e\xff\xff\xc0\x1f\xf8";

/// One bit at a time, as the standard has it.
fn hdlc(frames: &[&[u8]], fcs_error: u16) -> Vec<u8> {
    let bits_of = |bytes: &[u8]| {
        bytes.iter().flat_map(|&byte| (0..8).map(move |place| byte >> place & 1)).collect::<Vec<u8>>()
    };
    let mut bits = bits_of(&[0x7e]);
    for frame in frames {
        let fcs = !bits_of(frame)
            .iter()
            .fold(0xffff, |crc: u16, &bit| crc >> 1 ^ if crc as u8 & 1 == bit { 0 } else { 0x8408 });
        let mut ones = 0;
        for bit in bits_of(&[frame, &(fcs ^ fcs_error).to_le_bytes()[..]].concat()) {
            bits.push(bit);
            ones = if bit == 1 { ones + 1 } else { 0 };
            if ones == 5 {
                bits.push(0);
                ones = 0;
            }
        }
        bits.extend(bits_of(&[0x7e]));
    }
    bits.extend(bits_of(&[0x7e; 239]));
    bits.chunks(8).take(239).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect()
}

#[test]
fn fx25_gives_each_frame_whose_fcs_holds() {
    let decode = |flags: &str, messages: &[Vec<u8>]| {
        let signal = encode("--link fx25 --format i8", &messages.concat());
        Folder::new().pipe(&format!("decode --link fx25 --format i8 --payload ax25 {flags}"), &signal)
    };
    let (good, bad) = (hdlc(&[FRAME, &FRAME[..17]], 0), hdlc(&[FRAME], 1));
    let done = decode("", &[good, bad.clone()]).expect(0, "left out 1 message with no valid AX.25 frame");
    assert_eq!(done.output, [FRAME, &FRAME[..17]].concat());
    let done = decode("--output-format kiss", &[hdlc(&[FRAME], 0)]).expect(0, "1 clean");
    assert_eq!(done.output, [b"\xc0\0", &FRAME[..19], b"\xdb\xdc\x1f\xf8\xc0"].concat());
    assert!(decode("", &[bad]).expect(1, "no valid AX.25").output.is_empty());
}

#[test]
fn usp_is_cropped_to_its_length_and_other_links_are_refused() {
    let message = |start: &[u8]| [start, FRAME, &[0; 223][4 + FRAME.len()..]].concat();
    let messages =
        [message(b"\x08\xff\x16\0"), message(b"\x08\xff\xe0\0"), message(b"\x08\0\x16\0")].concat();
    let folder = Folder::new();
    let done = folder
        .pipe("decode --link usp --format i8 --payload ax25", &encode("--link usp --format i8", &messages));
    assert_eq!(done.expect(0, "left out 2 messages").output, FRAME);
    folder.run("decode --link ccsds --payload ax25").expect(2, "needs an FX.25 link or usp");
}
