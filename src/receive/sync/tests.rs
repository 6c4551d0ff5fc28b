//! Detections, header hypotheses and the flywheel, on clean signals.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::correlator::Correlator;
use super::evidence::{Agreements, LONGEST, evidence_of_signs};
use super::flywheel::Flywheel;
use super::header::HeaderHypotheses;
use super::parity::ParityCheck;
use crate::field::{InstructionSet, with_simd};
use crate::link::{EncoderState, Link};
use crate::memory::Budget;
use crate::receive::frame::Layout;
use crate::receive::input::{StreamBuffer, scales_by_errors};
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

#[test]
fn evidence_equals_a_plain_sum_on_every_instruction_set() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    for _ in 0..200 {
        let (len, mean) = (rng.random_range(8..=LONGEST), rng.random_range(-2.0..2.0));
        let levels: [f32; LONGEST] =
            std::array::from_fn(|index| if index < len { [1.0, -1.0][rng.random_range(0..2)] } else { 0.0 });
        let bits = levels.map(|level| level * mean + rng.sample::<f32, _>(StandardNormal));
        let expected = [1.0, -1.0].map(|sign| {
            let agreements: Vec<f32> = (0..len).map(|index| sign * bits[index] * levels[index]).collect();
            let wrong: Vec<f32> =
                agreements.iter().filter(|&&value| value < 0.0).map(|value| -value).collect();
            let scales = scales_by_errors(wrong.iter().sum::<f32>() / wrong.len() as f32);
            let at_scale =
                |scale: f32| agreements.iter().map(|value| (2.0 / (1.0 + (-scale * value).exp())).ln()).sum();
            let by_signs = evidence_of_signs(len as f32, wrong.len() as f32 / len as f32);
            scales.into_iter().filter(|_| !wrong.is_empty()).map(at_scale).fold(by_signs, f32::max)
        });
        let agreements = Agreements { bits: bits.as_chunks().0, levels: levels.as_chunks().0 };
        let found: Vec<_> = InstructionSet::available()
            .map(|set| with_simd!(set, |simd| agreements.evidence(simd, 1.0)))
            .collect();
        assert!(found.iter().all(|evidence| *evidence == found[0]));
        assert!((0..2).all(|sign| (found[0][sign] - expected[sign]).abs() < 0.05), "{found:?} {expected:?}");
    }
}

#[test]
fn the_parity_checks_hold_at_the_start_of_a_period_and_nowhere_else() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    for (rate, period) in [("1/2", 2), ("2/3", 3), ("3/4", 4), ("5/6", 6), ("7/8", 8)] {
        let link = Link::parse(&format!("dvb-s puncture={rate}")).unwrap();
        let mut state = EncoderState::default();
        let bits = (0..).flat_map(|_| link.0.send(&mut state, Some(rng.random())));
        let values: Vec<f32> = bits.map(|bit| if bit { -1.0 } else { 1.0 }).skip(24).take(3000).collect();
        let mut check = ParityCheck::new(&link, values.len(), &mut Budget::new("test", 0)).unwrap();
        for skipped in 0..period {
            let found = check.significance(&values[skipped..]);
            let right = (period - skipped) % period;
            // If every check holds, that is the root of their number.
            assert!(found[right] > 0.97 * (2900.0 / period as f32).sqrt(), "{rate}: {found:?}");
            assert!((0..period).all(|start| start == right || found[start] < 4.5), "{rate}: {found:?}");
        }
    }
}
