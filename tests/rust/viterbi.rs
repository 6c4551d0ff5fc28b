//! The Viterbi decoder by itself.

use asd::{Inner, SoftBits, SoftValues, ViterbiDecoder};
use rand::RngExt;

use crate::links::{floats, send};
use crate::support::seeded;

/// The channel bits for the last seven bits, in the order of `Inner::CcsdsUninverted`.
fn outputs(register: usize) -> [u8; 2] {
    [0x4f, 0x6d].map(|taps: usize| (register & taps).count_ones() as u8 % 2)
}

fn correlation(register: usize, pair: &[f32]) -> f64 {
    outputs(register)
        .iter()
        .zip(pair)
        .map(|(&bit, &value)| f64::from(if bit == 1 { -value } else { value }))
        .sum()
}

/// The correlation of the best path, by the textbook recursion.
fn best_correlation(values: &[f32], start: usize, end: Option<u32>) -> f64 {
    let mut metrics: [f64; 64] = std::array::from_fn(|state| if state == start { 0.0 } else { f64::MIN });
    for pair in values.chunks(2) {
        let through = |register: usize| metrics[register >> 1] + correlation(register, pair);
        metrics = std::array::from_fn(|state| through(state).max(through(state + 64)));
    }
    end.map_or_else(|| metrics.into_iter().fold(f64::MIN, f64::max), |end| metrics[end as usize])
}

#[test]
fn its_path_is_the_likeliest_between_the_given_states_at_any_length() {
    let rng = &mut seeded(310);
    let mut decoder = ViterbiDecoder::new(Inner::CcsdsUninverted).unwrap();
    for steps in [0, 1, 5, 6, 63, 64, 700, 8191, 8192, 8193, 8321, 20_003_usize] {
        for has_end in [false, true] {
            let start = rng.random_range(0..64);
            let mut register = start;
            let mut next = || {
                register = register << 1 & 127 | rng.random_range(0..2);
                outputs(register)
            };
            let bits: Vec<u8> = (0..steps).flat_map(|_| next()).collect();
            let end = has_end.then_some(register as u32 % 64);
            let values = send(rng, &bits, 0.8);
            let mut bytes = vec![0xff; steps.div_ceil(8)];
            let decode = || decoder.decode(floats(&values), Some(start as u32), end, &mut bytes).unwrap();
            assert_eq!(allocation_counter::measure(decode).count_total, 0);
            let bit = |step: usize| usize::from(bytes[step / 8] >> (7 - step % 8) & 1);
            let (mut register, mut total) = (start, 0.0);
            for (step, pair) in values.chunks(2).enumerate() {
                register = register << 1 & 127 | bit(step);
                total += correlation(register, pair);
            }
            // The values are rounded to about a thousandth.
            assert!((best_correlation(&values, start, end) - total).abs() < 0.05, "{steps}");
            assert!(
                end.is_none_or(|end| end as usize == register % 64)
                    && (steps..8 * bytes.len()).all(|step| bit(step) == 0)
            );
        }
    }
}

#[test]
fn nearly_erased_values_and_infinite_ones_keep_their_weights() {
    let rng = &mut seeded(311);
    let sent: Vec<u8> = (0..200).map(|_| rng.random()).collect();
    let mut register = 0;
    let bits = (0..1600).flat_map(|step| {
        register = register << 1 & 127 | usize::from(sent[step / 8] >> (7 - step % 8) & 1);
        outputs(register)
    });
    // Rate 3/4, with every seventh value known.
    let value = |(index, bit): (usize, u8)| match (index % 6, index % 7) {
        (2 | 5, _) => 1e-6,
        (_, place) => (1.0 - 2.0 * f32::from(bit)) * if place == 0 { f32::INFINITY } else { 1.0 },
    };
    let (values, mut received): (Vec<f32>, _) = (bits.enumerate().map(value).collect(), [0; 200]);
    let mut decoder = ViterbiDecoder::new(Inner::CcsdsUninverted).unwrap();
    decoder.decode(floats(&values), Some(0), None, &mut received).unwrap();
    assert_eq!(received[..], sent);
}

#[test]
fn bad_arguments_are_named_and_leave_the_output_alone() {
    let mut decoder = ViterbiDecoder::new(Inner::Ccsds).unwrap();
    let four = SoftBits::one_low(SoftValues::I8(&[-9; 4]));
    for (values, states, len, cause) in [
        (floats(&[1.0; 3]), [None; 2], 1, "multiple of a pair"),
        (floats(&[1.0, f32::NAN]), [None; 2], 1, "values[1] is NaN"),
        (four, [None; 2], 2, "byte_count is 2"),
        (four, [Some(64), None], 1, "start_state is 64"),
        (four, [None, Some(99)], 1, "end_state is 99"),
        (four.lsb_first(true), [None; 2], 1, "LSB_FIRST"),
    ] {
        let mut bytes = vec![7; len];
        let error = decoder.decode(values, states[0], states[1], &mut bytes).unwrap_err().to_string();
        assert!(error.contains(cause) && bytes == vec![7; len], "{error}");
    }
}
