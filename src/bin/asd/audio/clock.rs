//! Clock recovery: a feedforward timing estimate for each block of bits, smoothed by the Viterbi algorithm.
//!
//! The signal's squared slope has a spectral line at the bit rate, whose phase is the timing (Oerder and Meyr, 1988).
//! A state of the trellis is a rate error and a timing offset. A path keeps to its rate, and pays a penalty to move, so a
//! weak signal is averaged over a long span, while a new burst's preamble soon outweighs the penalty of a jump.

use std::collections::VecDeque;
use std::f32::consts::TAU;

use super::{BLOCK, OVERSAMPLING};

const BLOCK_LEN: usize = BLOCK * OVERSAMPLING;
/// The timing offsets in one bit.
const OFFSETS: usize = 32;
/// A rate error is a whole number of these parts of a bit for each block. One is 0.05%.
const PARTS: usize = 128;
const PARTS_PER_OFFSET: usize = PARTS / OFFSETS;
/// The largest rate error is 0.63%.
const FASTEST: usize = 13;
const RATES: usize = 2 * FASTEST + 1;
/// The penalties. A clean block adds about 0.3 to a path that has its timing. A step moves by one offset, and a jump to any.
const STEP: f32 = 0.2;
const JUMP: f32 = 1.6;
/// A jump costs this much more if it changes the rate, and more again unless that is to the nominal one.
const RATE_CHANGE: f32 = 0.4;
const RATE_ERROR: f32 = 0.25;
/// A block's timing is decided so many blocks later, with this many others at once.
const LAG: usize = 64;
const BATCH: usize = 8;
/// The outputs that stand before the first one, for the slope and the interpolator.
const LEAD: usize = BLOCK_LEN;

#[derive(Clone, Copy)]
struct State {
    rate: usize,
    offset: usize,
}

/// The metric of the best path into each state, after one block.
struct Metrics {
    all: [[f32; OFFSETS]; RATES],
    best_of_rate: [f32; RATES],
}

pub struct Clock {
    /// The filter's outputs that are still needed, and how many have been dropped.
    outputs: Vec<f64>,
    dropped: u64,
    /// The blocks that have been measured, and the metrics of those that are not yet decided.
    blocks: u64,
    history: VecDeque<Metrics>,
    /// The cosine and the sine of each part of a turn.
    turns: [(f32, f32); PARTS],
    /// The last decided block's timing offset in bits, unwrapped.
    offset: Option<f64>,
}

impl Clock {
    pub fn new() -> Self {
        Self {
            outputs: vec![0.0; LEAD],
            dropped: 0,
            blocks: 0,
            history: VecDeque::with_capacity(LAG + BATCH),
            turns: std::array::from_fn(|part| (TAU * part as f32 / PARTS as f32).sin_cos())
                .map(|(sin, cos)| (cos, sin)),
            offset: None,
        }
    }

    /// Calls `take` with the centre of each bit that is now decided, in nominal bits, and the output there.
    pub fn push(&mut self, outputs: &[f64], take: &mut impl FnMut(f64, f64)) {
        self.outputs.extend(outputs);
        while let Some(line) = self.next_line() {
            self.advance(line);
            if self.history.len() == LAG + BATCH {
                self.decide(BATCH, take);
            }
        }
    }

    pub fn finish(&mut self, take: &mut impl FnMut(f64, f64)) {
        let end = (self.dropped + self.outputs.len() as u64 - LEAD as u64) as f64 / OVERSAMPLING as f64;
        let mut take = |centre: f64, value: f64| {
            if centre < end {
                take(centre, value);
            }
        };
        self.push(&[0.0; 2 * BLOCK_LEN], &mut take);
        self.decide(self.history.len(), &mut take);
    }

    /// The next block's spectral line, over its power. So loud noise between bursts counts for no more than a signal does.
    fn next_line(&self) -> Option<(f32, f32)> {
        let first = (self.blocks * BLOCK_LEN as u64 + LEAD as u64 - self.dropped) as usize;
        let outputs = self.outputs.get(first - 1..first + BLOCK_LEN + 1)?;
        let mut powers = [0.0; OVERSAMPLING];
        for (index, around) in outputs.windows(3).enumerate() {
            powers[index % OVERSAMPLING] += (around[2] - around[0]).powi(2);
        }
        let total = powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        // The slope is least at a bit's centre.
        Some((((powers[2] - powers[0]) / total) as f32, ((powers[3] - powers[1]) / total) as f32))
    }

    /// The parts of a bit by which a `rate` has moved the timing at a `block`.
    fn drift(rate: usize, block: u64) -> usize {
        (rate + PARTS - FASTEST) * (block % PARTS as u64) as usize % PARTS
    }

    /// The penalty for entering a `rate` from another.
    fn entry(rate: usize) -> f32 {
        RATE_CHANGE + if rate == FASTEST { 0.0 } else { RATE_ERROR }
    }

    fn advance(&mut self, (real, imaginary): (f32, f32)) {
        // Each row is for one remainder of the drift, and goes round twice.
        let scores: [[f32; 2 * OFFSETS]; PARTS_PER_OFFSET] = std::array::from_fn(|rest| {
            std::array::from_fn(|offset| {
                let (cos, sin) = self.turns[(offset * PARTS_PER_OFFSET + rest) % PARTS];
                real * cos + imaginary * sin
            })
        });
        let start = Metrics { all: [[f32::MIN; OFFSETS]; RATES], best_of_rate: [f32::MIN; RATES] };
        let old = self.history.back().unwrap_or(&start);
        let best = if self.history.is_empty() { 0.0 } else { greatest(&old.best_of_rate) };
        let mut new = Metrics { all: [[0.0; OFFSETS]; RATES], best_of_rate: [0.0; RATES] };
        for rate in 0..RATES {
            let drift = Self::drift(rate, self.blocks);
            let scores = &scores[drift % PARTS_PER_OFFSET][drift / PARTS_PER_OFFSET..][..OFFSETS];
            let jumped = larger(old.best_of_rate[rate], best - Self::entry(rate)) - JUMP;
            let mut ring = [0.0; OFFSETS + 2];
            ring[1..=OFFSETS].copy_from_slice(&old.all[rate]);
            (ring[0], ring[OFFSETS + 1]) = (ring[OFFSETS], ring[1]);
            for (offset, metric) in new.all[rate].iter_mut().enumerate() {
                let moved = larger(larger(ring[offset], ring[offset + 2]) - STEP, jumped);
                *metric = larger(ring[offset + 1], moved) - best + scores[offset];
            }
            new.best_of_rate[rate] = greatest(&new.all[rate]);
        }
        self.history.push_back(new);
        self.blocks += 1;
    }

    /// The state before `state` on the best path, given the metrics `before` it.
    fn predecessor(state: State, before: &Metrics) -> State {
        let metrics = &before.all[state.rate];
        let mut best = (metrics[state.offset], state);
        for offset in [state.offset + 1, state.offset + OFFSETS - 1].map(|offset| offset % OFFSETS) {
            if metrics[offset] - STEP > best.0 {
                best = (metrics[offset] - STEP, State { offset, ..state });
            }
        }
        let within = before.best_of_rate[state.rate];
        let across = greatest(&before.best_of_rate) - Self::entry(state.rate);
        if larger(within, across) - JUMP <= best.0 {
            return best.1;
        }
        before.best_state(if within >= across { state.rate } else { place_of_greatest(&before.best_of_rate) })
    }

    /// Traces the best path back, and samples the oldest `count` blocks.
    fn decide(&mut self, count: usize, take: &mut impl FnMut(f64, f64)) {
        let Some(newest) = self.history.back() else { return };
        let mut path = [newest.best_state(place_of_greatest(&newest.best_of_rate)); LAG + BATCH];
        for index in (0..self.history.len() - 1).rev() {
            path[index] = Self::predecessor(path[index + 1], &self.history[index]);
        }
        let first = self.blocks - self.history.len() as u64;
        for (block, state) in (first..).zip(&path[..count]) {
            let parts = state.offset * PARTS_PER_OFFSET + Self::drift(state.rate, block);
            self.sample(block, parts as f64 / PARTS as f64, take);
        }
        self.history.drain(..count);
        let needed = (first + count as u64) * BLOCK_LEN as u64;
        self.outputs.drain(..(needed - self.dropped) as usize);
        self.dropped = needed;
    }

    /// Takes the bits from the middle of the block before to that of this one, whose timing `offset` is known but for whole bits.
    fn sample(&mut self, block: u64, offset: f64, take: &mut impl FnMut(f64, f64)) {
        let before = self.offset.unwrap_or(offset);
        let offset = offset + (before - offset).round();
        self.offset = Some(offset);
        let start = (block as f64 - 0.5) * BLOCK as f64;
        // A bit's centre is where the time less the offset is a whole number.
        let (from, to) = (start - before, start + BLOCK as f64 - offset);
        for bit in from.ceil() as i64..to.ceil() as i64 {
            let centre = start + BLOCK as f64 * (bit as f64 - from) / (to - from);
            if centre >= 0.0 {
                let place = centre * OVERSAMPLING as f64 + LEAD as f64 - self.dropped as f64;
                take(
                    centre,
                    interpolate(&self.outputs[place as usize - 1..][..4], place - f64::from(place as u32)),
                );
            }
        }
    }
}

impl Metrics {
    fn best_state(&self, rate: usize) -> State {
        State { rate, offset: place_of_greatest(&self.all[rate]) }
    }
}

/// Unlike `f32::max`, this is one instruction. No metric is NaN.
fn larger(first: f32, second: f32) -> f32 {
    if first > second { first } else { second }
}

fn greatest(metrics: &[f32]) -> f32 {
    let (fours, rest) = metrics.as_chunks::<4>();
    let lanes = fours
        .iter()
        .fold([f32::MIN; 4], |best, four| std::array::from_fn(|lane| larger(best[lane], four[lane])));
    lanes.iter().chain(rest).copied().fold(f32::MIN, larger)
}

fn place_of_greatest(metrics: &[f32]) -> usize {
    let best = greatest(metrics);
    metrics.iter().position(|&metric| metric == best).unwrap_or(0)
}

/// The Catmull-Rom cubic, at a `fraction` of the way from the second of four `points` to the third.
fn interpolate(points: &[f64], fraction: f64) -> f64 {
    let [a, b, c, d] = [points[0], points[1], points[2], points[3]];
    b + 0.5
        * fraction
        * (c - a + fraction * (2.0 * a - 5.0 * b + 4.0 * c - d + fraction * (3.0 * (b - c) + d - a)))
}
