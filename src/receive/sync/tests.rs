//! Detections, header hypotheses and the flywheel, on clean signals.

use super::correlator::Correlator;
use super::flywheel::Flywheel;
use super::header::HeaderHypotheses;
use crate::link::{EncoderState, Link};
use crate::memory::Budget;
use crate::receive::frame::Layout;
use crate::receive::input::StreamBuffer;
use crate::soft::{SoftBits, SoftValues};

fn frame(link: &Link, len: usize) -> Vec<f32> {
    let message: Vec<u8> = (0..len).map(|index| (index * index / 3) as u8).collect();
    let mut bits = vec![0; link.channel_len(len, true).unwrap()];
    link.encode(&message, Some(&mut EncoderState::default()), &mut bits).unwrap();
    bits.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect()
}

#[test]
fn a_golay_header_is_read_through_three_errors() {
    let link = Link::named("ax100-golay").unwrap();
    let mut headers = HeaderHypotheses::new(&link, &mut Budget::new("test", 0)).unwrap();
    for len in [1, 100, 223] {
        let mut lead = frame(&link, len)[..56].to_vec();
        let clean = headers.read(&lead);
        assert!(headers.odds_against(headers.ranked()[0]) < 1e-6);
        [33, 40, 55].into_iter().for_each(|bit| lead[bit] *= -0.5);
        assert!(headers.read(&lead) < clean && headers.ranked()[0].format.message_len == len);
    }
}

#[test]
fn a_known_byte_picks_among_lengths_that_have_no_header() {
    let mut headers =
        HeaderHypotheses::new(&Link::named("rs41-sonde").unwrap(), &mut Budget::new("test", 0)).unwrap();
    for (first_byte, len) in [(0x0f, 264), (0xf0, 462), (0xf1, 462)] {
        headers.read(&[1.0; 64]);
        assert!((headers.odds_against(headers.ranked()[0]) - 1.0).abs() < 1e-6);
        headers.weigh_known_bytes(|_| Some(first_byte));
        assert!(
            headers.ranked()[0].format.message_len == len && headers.odds_against(headers.ranked()[0]) < 1e-3
        );
    }
}

#[test]
fn the_flywheel_stands_in_for_a_lost_sync_word_after_a_detected_one() {
    let link = Link::named("ccsds").unwrap();
    let (budget, layout) = (&mut Budget::new("test", 0), Layout::largest(&link));
    let mut values = [vec![0.0; 77], frame(&link, 223), frame(&link, 223), vec![0.0; 2000]].concat();
    values.iter_mut().for_each(|value| *value = -*value);
    values[77 + layout.span..][..32].fill(0.0);
    let mut buffer = StreamBuffer::new(&link, 2048, values.len(), budget).unwrap();
    for piece in values.chunks(1000) {
        assert_eq!(buffer.take(SoftBits::one_low(SoftValues::F32(piece)), || 0), piece.len());
    }
    let mut correlator = Correlator::new(&link, layout.span, values.len(), budget).unwrap();
    correlator.restart(buffer.origin());
    let mut flywheel = Flywheel::new(layout.reach as u64);

    let first = flywheel.next(&mut correlator, &buffer).unwrap();
    assert_eq!(
        (first.at.position - buffer.origin(), first.at.inverted, first.is_expected()),
        (77, true, false)
    );
    assert!(first.evidence > correlator.thresholds.strong);
    let next = layout.after(first.at, 0);
    flywheel.follow(&first, next);
    correlator.skip_to(next.position);
    let second = flywheel.next(&mut correlator, &buffer).unwrap();
    assert!(second.at == next && second.run() == 1 && second.evidence < correlator.thresholds.least);
}
