//! Streams with damaged frames: slips, dropouts, collisions and carriers, on padded payloads.

use crate::run::Folder;
use crate::support::shared_file;

#[test]
fn damaged_streams_give_enough_frames_and_no_wrong_one() {
    let Some(index) = shared_file("damage/index.tsv") else { return };
    for line in String::from_utf8(index).unwrap().lines().skip(1) {
        let [name, least, flags] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let [input, sent] = ["i8", "sent"].map(|kind| shared_file(&format!("damage/{name}.{kind}")).unwrap());
        let done = Folder::new().pipe(&format!("decode {flags} --format i8 --output-format hex"), &input);
        let Ok(least) = least.parse() else {
            done.expect(2, "catastrophic");
            continue;
        };
        let sent = String::from_utf8(sent).unwrap().replace(' ', "");
        let mut unfound: Vec<&str> = sent.lines().collect();
        for message in done.text().replace(' ', "").lines() {
            let index = unfound.iter().position(|&sent| sent == message);
            unfound.swap_remove(index.unwrap_or_else(|| panic!("{name}: {message} is wrong")));
        }
        assert!(done.text().lines().count() >= least, "{name}: {}", done.log);
    }
}

#[test]
fn faded_radiosonde_frames_are_kept_with_their_positions_intact() {
    let Some(input) = shared_file("damage/rs41-fade.i8") else { return };
    let sent = String::from_utf8(shared_file("damage/rs41-fade.sent").unwrap()).unwrap().replace(' ', "");
    let flags = "decode --link rs41-sonde --format i8 --keep-failed --output-format json";
    let done = Folder::new().pipe(flags, &input).expect(1, "0 frames delivered (0 rescued), 60 lost");
    assert!(done.log.contains("120 failed") && done.log.contains("the sync words are there"), "{}", done.log);
    assert_eq!(done.text().lines().count(), 60);
    for (line, sent) in done.text().lines().zip(sent.lines()) {
        let (_, data) = line.split_once(r#""status":"failed","codewords":[false,false],"data":""#).unwrap();
        assert_eq!(data[2 * 218..2 * 243], sent[2 * 218..2 * 243]);
    }
}

#[test]
fn a_u482c_frame_from_the_air_decodes_behind_its_convolutional_code() {
    let Some(input) = shared_file("damage/u482c-convolutional.i8") else { return };
    let sent = String::from_utf8(shared_file("damage/u482c-convolutional.sent").unwrap()).unwrap();
    let done =
        Folder::new().pipe("decode --link u482c-convolutional --format i8 --output-format hex", &input);
    assert_eq!(done.expect(0, "channel errors 0.0%").text(), sent);
}

#[test]
fn a_frame_that_fails_its_crc_is_kept_in_every_format_and_changes_the_status_only_then() {
    let link = "--link ccsds --message-len 11";
    let signal = Folder::new().pipe(&format!("encode {link}"), b"123456789\x29\xb1123456789ab").output;
    let decode =
        |flags: &str| Folder::new().pipe(&format!("decode {link} --crc crc-16-ccitt {flags}"), &signal);
    let done = decode("").expect(0, "1 frame delivered (0 rescued), 1 lost (1 failed the CRC)");
    let cut = Folder::new().pipe(&format!("encode {link} --shorten-last"), b"123456789\x29\xb112345").output;
    let flags = format!("decode {link} --crc crc-16-ccitt --shorten-last --keep-failed");
    assert_eq!(Folder::new().pipe(&flags, &cut).expect(1, "1 lost").output.len(), 16);
    assert!(
        done.log.contains("1 clean, 0 corrected, 0 rescued by soft decoding, 1 failed")
            && done.output.len() == 11
    );
    for (format, len) in [("raw", 11), ("hex", 23), ("kiss", 14), ("cadu", 47)] {
        assert_eq!(
            decode(&format!("--keep-failed --output-format {format}")).expect(1, "1 lost").output.len(),
            2 * len
        );
    }
    assert!(
        decode("--keep-failed --output-format json")
            .text()
            .contains(r#""status":"doubtful","codewords":[true]"#)
    );
    let flags = format!("decode {link} --crc crc-16-ccitt --crc-order little");
    Folder::new().pipe(&flags, &signal[..47]).expect(1, "try --crc-order big");
}
