//! Phase ambiguities on values against the same on bits, and the buffer's history.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::alignment::{Alignment, Source};
use super::buffer::StreamBuffer;
use crate::link::Link;
use crate::memory::Budget;
use crate::soft::{SoftBits, SoftValues};

#[test]
fn reading_values_undoes_each_phase_ambiguity() {
    let bits: u64 = Xoshiro256PlusPlus::seed_from_u64(1).random();
    let signs = |bits: u64| (0..64).map(|bit| 1.0 - 2.0 * (bits >> bit & 1) as f32).collect::<Vec<_>>();
    for (position, choice) in (0..4).flat_map(|position| (0..8).map(move |choice| (position, choice))) {
        let at = Alignment { position, inverted: choice & 1 == 1, iq_mapping: choice / 2, phase: 0 };
        let mut read = vec![0.0; 64 - position as usize];
        Source { values: &signs(at.to_received(bits)), base: 0 }.read(at, &mut read);
        assert_eq!(read, signs(bits)[position as usize..], "{at:?}");
    }
}

#[test]
fn the_buffer_keeps_its_history_before_the_earliest_position() {
    let link = Link::named("ccsds").unwrap();
    let mut buffer = StreamBuffer::new(&link, 100, 1000, &mut Budget::new("test", 0)).unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut all = vec![0; 100];
    for _ in 0..200 {
        let piece: Vec<i8> = (0..rng.random_range(1..3000)).map(|_| rng.random_range(-9..=9)).collect();
        let earliest = buffer.end().saturating_sub(1000).max(buffer.origin());
        let taken = buffer.take(SoftBits::one_low(SoftValues::I8(&piece)), || earliest);
        all.extend(&piece[..taken]);
        let kept = buffer.values(earliest - 100..buffer.end()).iter().map(|&value| value < 0.0);
        assert!(kept.eq(all[earliest as usize - 100..].iter().map(|&value: &i8| value < 0)));
    }
}
