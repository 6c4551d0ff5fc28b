//! What must hold for the demodulator and the AX.25 deframers on any input. The fuzz target and the seeded test share it.

use crate::audio::{Demodulator, Rates};
use crate::ax25::{hdlc_frames, usp_frame};

/// The values, and the time of the last one.
pub fn demodulate(rates: Rates, samples: &[f64], piece: usize) -> (Vec<f64>, f64) {
    let (mut demodulator, mut values) = (Demodulator::new(rates, 100).unwrap(), Vec::new());
    samples.chunks(piece).for_each(|piece| demodulator.push(piece.iter().copied(), &mut values));
    demodulator.finish(&mut values);
    let time = demodulator.time_of(values.len().saturating_sub(1) as u64);
    (values, time)
}

/// The first four bytes choose the rates, and how often the samples repeat.
pub fn check(data: &[u8]) {
    assert!(hdlc_frames(data).iter().map(Vec::len).sum::<usize>() <= data.len());
    assert!(usp_frame(data).is_none_or(|frame| frame.len() + 4 <= data.len()));
    let Some((&[per_bit, tone, repeats, piece], data)) = data.split_first_chunk() else { return };
    let sample_rate = 2.4 + f64::from(per_bit).powi(2) / 1024.0;
    let rates = Rates { sample_rate, baud: 1.0, subcarrier: (tone % 2 == 1).then(|| f64::from(tone) / 64.0) };
    if rates.validate().is_err() {
        return;
    }
    let samples: Vec<f64> =
        data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect();
    let samples = samples.repeat(usize::from(repeats / 8));
    let (values, time) = demodulate(rates, &samples, usize::MAX);
    let bits = samples.len() as f64 / sample_rate;
    assert!(values.iter().all(|value| value.is_finite()));
    assert!((values.len() as f64 - bits).abs() <= 8.0 + bits / 32.0 && (time - bits).abs() <= 8.0);
    assert_eq!(demodulate(rates, &samples, usize::from(piece) + 1), (values, time));
}
