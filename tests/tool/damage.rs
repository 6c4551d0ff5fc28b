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
