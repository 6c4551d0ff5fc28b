//! One signal level, simulated in rounds.
//!
//! Threads decode a round's frames in any order. The results are then added in the order of the
//! frames, up to the very frame at which a decoder stops, so no count depends on the threads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::ThreadPool;
use rayon::prelude::*;

use super::channel::Conditions;
use super::worker::{Tally, Worker};

/// Long enough to hide the cost of waking the threads, and short enough to waste little at the end.
const ROUND_TIME: Duration = Duration::from_millis(50);
const MOST_TRIALS_PER_ROUND: usize = 1 << 18;

/// Set by Ctrl-C.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// A decoder stops at whichever count it reaches first.
#[derive(Clone, Copy)]
pub struct Stop {
    pub errors: Option<u64>,
    pub frames: Option<u64>,
}

impl Stop {
    pub fn is_reached(self, tally: &Tally) -> bool {
        // A trial of many packets may go past a count.
        self.errors.is_some_and(|most| tally.frame_errors >= most)
            || self.frames.is_some_and(|most| tally.frames >= most)
    }

    /// How far a decoder has come, from 0 to 1.
    pub fn progress(self, tally: &Tally) -> f64 {
        let share = |count: u64, goal: Option<u64>| goal.map_or(0.0, |goal| count as f64 / goal as f64);
        share(tally.frame_errors, self.errors).max(share(tally.frames, self.frames)).min(1.0)
    }
}

pub struct Point {
    /// Each decoder that runs at this level, by index, with its tally.
    pub tallies: Vec<(usize, Tally)>,
    conditions: Conditions,
    stop: Stop,
    first_seed: u64,
    next_frame: u64,
    round_frames: usize,
}

impl Point {
    pub fn new(conditions: Conditions, stop: Stop, seed: u64, decoders: &[usize]) -> Self {
        // Runs with nearby seeds or levels must share no frame.
        let mix = |value: u64| -> u64 { Xoshiro256PlusPlus::seed_from_u64(value).random() };
        Self {
            tallies: decoders.iter().map(|&decoder| (decoder, Tally::default())).collect(),
            conditions,
            stop,
            first_seed: mix(mix(seed) ^ u64::from(conditions.esn0.to_bits())),
            next_frame: 0,
            round_frames: 1,
        }
    }

    /// Simulates more frames for the decoders that have not stopped. An interrupted round is dropped.
    pub fn advance(&mut self, pool: &ThreadPool, workers: &mut [Box<dyn Worker>]) -> Result<()> {
        let conditions = self.conditions;
        let stop = self.stop;
        let start = Instant::now();
        let mut running: Vec<&mut (usize, Tally)> =
            self.tallies.iter_mut().filter(|(_, tally)| !stop.is_reached(tally)).collect();
        let left = stop.frames.unwrap_or(u64::MAX) - self.next_frame;
        let frames = left.min(self.round_frames.max(workers.len()) as u64) as usize;
        let first_seed = self.first_seed.wrapping_add(self.next_frame);

        let mut trials = vec![Tally::default(); frames * running.len()];
        let claim = frames.div_ceil(32 * workers.len());
        let claims = Mutex::new(trials.chunks_mut(claim * running.len()).zip((0_u64..).step_by(claim)));
        let next_claim = || claims.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |worker: &mut Box<dyn Worker>| -> Result<()> {
            while let Some((trials, first)) = next_claim() {
                for (trials, frame) in trials.chunks_exact_mut(running.len()).zip(first..) {
                    if INTERRUPTED.load(Ordering::Relaxed) {
                        return Ok(());
                    }
                    worker.transmit(conditions, first_seed.wrapping_add(frame))?;
                    for (trial, (decoder, _)) in trials.iter_mut().zip(running.iter().map(|entry| &**entry)) {
                        *trial = worker.receive(*decoder)?;
                    }
                }
            }
            Ok(())
        };
        pool.install(|| workers.par_iter_mut().with_max_len(1).try_for_each(work))?;
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Ok(());
        }

        for trials in trials.chunks_exact(running.len()) {
            for (entry, trial) in running.iter_mut().zip(trials) {
                if !stop.is_reached(&entry.1) {
                    entry.1.add(trial);
                }
            }
        }
        self.next_frame += frames as u64;
        if start.elapsed() < ROUND_TIME && 2 * trials.len() <= MOST_TRIALS_PER_ROUND {
            self.round_frames = 2 * frames;
        }
        Ok(())
    }
}
