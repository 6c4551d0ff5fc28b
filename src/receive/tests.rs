//! The trellis against a sum over every path, and every instruction set against scalar.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::*;
use crate::code::Code;
use crate::field::InstructionSet;
use crate::link::{EncoderState, Inner, LineCode, LinkParams, SyncWord};
use crate::soft::SoftValues;

#[test]
fn every_instruction_set_gives_the_scalar_frames() {
    for (line_codes, inner, noise) in [
        (&[LineCode::NrzM][..], Some(Inner::Ccsds), 0.95),
        (&[LineCode::G3ruh], None, 0.55),
        (&[LineCode::G3ruh], Some(Inner::NasaDsn), 0.95),
    ] {
        let results = |instruction_set| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
            let sync = Some(SyncWord { word: 0x930b_51de_b1a5, bits: 48 });
            let params =
                LinkParams { message_len: 40, depth: 2, sync, line_codes, inner, ..LinkParams::default() };
            let link = Link::new(&Code::named_on("ccsds-239", instruction_set).unwrap(), &params).unwrap();
            let (mut receiver, mut state, mut results) =
                (Receiver::new(&link).unwrap(), EncoderState::default(), Vec::new());
            receiver.decoder_mut().set_effort(2).unwrap();
            for _ in 0..12 {
                let message: Vec<u8> = (0..40).map(|_| rng.random()).collect();
                let mut bits = vec![0; link.channel_len(40, true).unwrap()];
                link.encode(&message, Some(&mut state), &mut bits).unwrap();
                let values: Vec<f32> = bits
                    .iter()
                    .map(|&bit| 1.0 - 2.0 * f32::from(bit) + noise * rng.sample::<f32, _>(StandardNormal))
                    .collect();
                let keep = |frame: &Frame| {
                    results.push((
                        frame.position,
                        frame.message.to_vec(),
                        frame.corrected,
                        frame.error_probability.to_bits(),
                    ))
                };
                receiver.push(SoftBits::one_low(SoftValues::F32(&values)), keep).unwrap();
            }
            results
        };
        let scalar = results(InstructionSet::Scalar);
        assert!(
            scalar.len() >= 3 && scalar.iter().any(|result| result.2 > 16),
            "{inner:?}: {}",
            scalar.len()
        );
        InstructionSet::available()
            .skip(1)
            .for_each(|instruction_set| assert_eq!(results(instruction_set), scalar));
    }
}
