//! Layouts and hard decoding against the encoder, on every named link.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::codewords::Codewords;
use super::layout::Layout;
use super::map::FrameMap;
use super::word::Accept;
use crate::decode::Decoder;
use crate::link::Link;
use crate::memory::Budget;
use crate::receive::input::Alignment;

fn links_with_sync_words() -> impl Iterator<Item = Link> {
    let links = Link::names().map(|name| Link::named(name).unwrap());
    links.filter(|link| link.0.forney.is_none() && link.channel_len(link.message_len(), true).is_ok())
}

#[test]
fn each_layout_ends_where_the_encoders_frame_does() {
    for link in links_with_sync_words() {
        for format in link.0.ordinary_formats() {
            let end = Layout::new(&link, format).after(Alignment::default(), 0).position as usize;
            // Formats of one length can have different codes, and the encoder takes the first.
            let first = link.0.formats.iter().find(|other| other.message_len == format.message_len).unwrap();
            if first.has_frames_of(format) {
                let len = link.channel_len(format.message_len, true).unwrap();
                assert!(
                    end == len || (link.0.has_distributed_sync() && end == len + 1),
                    "{}",
                    link.description()
                );
            }
        }
    }
}

#[test]
fn codewords_are_corrected_up_to_their_radius() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for link in links_with_sync_words() {
        let format = link.0.formats.iter().find(|format| format.message_len == link.message_len()).unwrap();
        let layout = Layout::new(&link, format);
        let message: Vec<u8> = (0..format.message_len).map(|_| rng.random()).collect();
        let mut symbols = vec![0; layout.shape.frame_len];
        link.encode_frame(&message, &mut symbols).unwrap();
        (0..).zip(&mut symbols).for_each(|(place, symbol)| *symbol ^= layout.chain().random_symbol(place));
        let radius = (symbols.len() - message.len()) / layout.shape.words / 2;
        symbols[..radius].iter_mut().for_each(|symbol| *symbol ^= 0x5a);

        let decoder = Decoder::new(layout.link.code()).unwrap();
        let mut words = Codewords::new(&layout.link, &mut Budget::new("test", 0)).unwrap();
        words.start_with_symbols(layout.shape, symbols.into_iter());
        assert!(words.decode_all(decoder.rule(), Accept::Any, &|_| false), "{}", link.description());
        assert_eq!((&words.solution.message, words.solution.corrected()), (&message, radius));
    }
}

#[test]
fn a_map_has_the_places_that_its_placement_gives_one_by_one() {
    let reversed = Link::parse("code=rs-40-30:poly=0x11d,reversed=on").unwrap();
    for link in Link::names().map(|name| Link::named(name).unwrap()).chain([reversed]) {
        let placement = &link.0.placement;
        let mut map = FrameMap::new(placement, &mut Budget::new("test", 0)).unwrap();
        for shape in (1..=placement.longest_message()).step_by(7).filter_map(|len| placement.shape(len).ok())
        {
            map.set_shape(placement, shape);
            for word in 0..shape.words {
                assert_eq!(map.places(word).len(), placement.places(&shape, word).len());
                for (&mapped, place) in map.places(word).iter().zip(placement.places(&shape, word)) {
                    assert_eq!(usize::from(mapped), place.in_frame);
                    assert!(place.in_message.is_none_or(|index| map.message_places[index] == mapped));
                }
            }
        }
    }
}
