//! Links as text.

use asd::limits::MAX_DESCRIPTION_LEN;
use asd::{EncoderState, Link};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::links::*;
use crate::support::*;

fn assert_round_trip(link: &Link) {
    let again =
        Link::parse(link.description()).unwrap_or_else(|error| panic!("{}: {error}", link.description()));
    assert_eq!((again.description(), again.message_len()), (link.description(), link.message_len()));
    let message = message(&mut seeded(1), link, link.message_len());
    let [first, second] =
        [link, &again].map(|link| channel_bits(link, &message, Some(&mut EncoderState::default())));
    assert_eq!(first, second, "{}", link.description());
}

#[test]
fn named_and_random_links_are_described_in_full() {
    let mut rng = seeded(210);
    for name in Link::names() {
        let link = Link::named(name).unwrap();
        assert_round_trip(&link);
        for text in [name.to_uppercase(), format!("  link={name}\n")] {
            assert_eq!(Link::parse(&text).unwrap().description(), link.description());
        }
    }
    for _ in 0..50 {
        let (code, params) = random_link(&mut rng);
        assert_round_trip(&Link::new(&code, &params).unwrap());
    }
}

#[test]
fn words_mean_what_the_docs_say() {
    for (text, full) in [
        ("link=ccsds depth=5", "code=ccsds-223 depth=5 randomiser=ccsds sync=1acffc1d"),
        ("ao-40 depth=3 inner=none randomizer=none", "code=ccsds-223-conventional depth=3 message-len=384"),
        ("code=dvb known=0:47 known=4:0xABCD", "code=dvb known=0:47 known=4:abcd"),
        ("code=dvb:n=50 sync=0xB74D sync-order=lsb", "code=dvb message-len=34 sync=b2ed"),
        ("code=rs-15-9:poly=0x13 sync=1f35/13", "code=rs-15-9 sync=1f35/13"),
        ("code=rs-15-9:poly=0x19,reversed=on", "code=rs-15-9:poly=0x19,first-root=1,root-step=1,reversed=on"),
        (
            "ccsds-concatenated puncture=3/4 sync=none randomiser=none",
            "code=ccsds-223 inner=ccsds-uninverted puncture=3/4",
        ),
        (
            "usp header=none sync-place=inside randomiser=0xa5",
            "code=ccsds-223 randomiser=a5 sync=5072f64b2d90b1f5 inner=ccsds",
        ),
    ] {
        assert_eq!(Link::parse(text).unwrap().description(), full);
    }
}

#[test]
fn descriptions_from_0_1_2_still_give_their_links() {
    for line in include_str!("fixtures/descriptions-format-1.tsv").lines() {
        let (name, stored) = line.split_once('\t').unwrap();
        let [link, named] = [stored, name].map(|text| Link::parse(text).unwrap());
        assert_eq!(link.description(), stored);
        let words = named.description().split(' ').filter(|word| !word.starts_with("known="));
        assert!(words.eq(stored.split(' ')), "{name}");
    }
}

#[test]
fn an_error_names_the_word_and_the_nearest_known_one() {
    for (text, cause) in [
        ("ccsds dept=5", "\"dept=5\" has no known key; the nearest is depth"),
        ("ccsds line-code=g3rhu", "\"line-code=g3rhu\" has no known value; the nearest is g3ruh"),
        ("ccsds header=goly", "the nearest is golay"),
        ("code=rs-15-9:poly=0x13,frist-root=0", "the nearest is first-root"),
        ("link=ax100-goly", "ax100-golay"),
        ("", "needs a code= or a link="),
        ("ccsds depth=2 depth=3", "\"depth=3\" gives its key a second time"),
        ("ccsds depth=-1", "whole number"),
        ("ccsds puncture=3/4", "needs an inner code"),
        ("ccsds sync-place=outside", "needs an inner code"),
        ("ax100 header=golay", "needs a sync word"),
        ("ccsds header=aa:10 header=bbb:20", "of one length"),
        ("ccsds header=aa:224", "message_len is 224"),
        ("ccsds header=aa:10:dvb", "a format with the link's code"),
        ("fx25 message-len=100", "only the header's 32, 64, 128, 191, 223, 239"),
        ("ax100-rs message-len=223", "only the header's 1 to 222"),
        ("ccsds line-code=nrzi", "the nearest is nrz-i"),
        ("ccsds sync=1acffc1d/16", "does not fit its number of bits"),
        ("--link ccsds", "write key=value"),
        ("ccsds-223", "is a code's name"),
        ("dvb-s inner=none", "needs an inner code"),
        ("ccsds header=aa:10 header=aa:20", "same"),
        ("ccsds inner=nasa-dsn puncture=7/8", "catastrophic"),
        ("ccsds known=222:abcd", "past the end of the message"),
        ("ccsds known=0:ab@100", "a length that the link does not have"),
        ("ccsds known=0:abcd/ff", "as many hex digits in its mask"),
        ("ccsds crc=crc32c", "the nearest is crc-32c"),
        ("ccsds crc-skip=4", "needs a crc= word"),
        ("ccsds crc=crc-32c crc-skip=219", "covers no byte"),
        ("code=rs-15-9 crc=crc-16-x25", "needs a code of bytes"),
        ("u482c header=golay:7", "announce a convolutional code"),
        ("ccsds known=0:abc", "known=0:abc"),
        ("code=rs-15-9 known=0:10", "wider than the code's symbols"),
        ("funcube message-len=300", "fit the interleaver"),
        ("funcube interleaver=10x500", "rows is 10"),
        (&" ".repeat(MAX_DESCRIPTION_LEN + 1), "length is 4097"),
    ] {
        let error = Link::parse(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn any_text_gives_an_error_or_a_link_that_describes_itself() {
    let mut rng = seeded(211);
    let texts: Vec<String> =
        Link::names().map(|name| Link::named(name).unwrap().description().to_owned()).collect();
    let words: Vec<&str> = texts.iter().flat_map(|text| text.split(' ')).collect();
    let mut links = 0;
    for _ in 0..3000 {
        let mut text: Vec<&str> =
            texts.choose(&mut rng).unwrap().split(' ').filter(|_| rng.random_bool(0.9)).collect();
        text.extend(words.sample(&mut seeded(rng.random()), rng.random_range(0..3)));
        let mut text: Vec<char> = text.join(" ").chars().collect();
        for _ in 0..rng.random_range(0..3).min(text.len()) {
            let place = rng.random_range(0..text.len());
            text[place] = *['0', '1', '9', ':', '/', '=', ' ', 'x', 'é', '\0'].choose(&mut rng).unwrap();
        }
        if let Ok(link) = Link::parse(&String::from_iter(text)) {
            assert_round_trip(&link);
            links += 1;
        }
    }
    assert!((300..2700).contains(&links), "{links}");
}
