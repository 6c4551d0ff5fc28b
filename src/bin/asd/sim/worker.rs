//! One thread's share of a simulation: it makes a frame and tries the decoders on it.

use std::ops::BitXor;
use std::time::Duration;

use anyhow::Result;

use super::channel::Conditions;

pub trait Worker: Send {
    /// Sends a random message. The frame depends on `conditions` and `seed` alone.
    fn transmit(&mut self, conditions: Conditions, seed: u64) -> Result<()>;

    /// Decodes the last frame sent.
    fn receive(&mut self, decoder: usize) -> Result<Tally>;
}

pub fn bit_errors<S: Copy + BitXor<Output: Into<u16>>>(sent: &[S], got: &[S]) -> u64 {
    sent.iter().zip(got).map(|(&sent, &got)| u64::from((sent ^ got).into().count_ones())).sum()
}

/// What one decoder made of some frames.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub frames: u64,
    pub frame_errors: u64,
    /// Wrong frames that were delivered.
    pub undetected_errors: u64,
    pub bit_errors: u64,
    pub time: Duration,
    /// Indexed by [`asd::research::Phase`].
    pub multiplications: [u64; 4],
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.frames += other.frames;
        self.frame_errors += other.frame_errors;
        self.undetected_errors += other.undetected_errors;
        self.bit_errors += other.bit_errors;
        self.time += other.time;
        self.multiplications.iter_mut().zip(other.multiplications).for_each(|(sum, count)| *sum += count);
    }
}
