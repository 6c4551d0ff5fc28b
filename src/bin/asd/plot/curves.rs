//! Measurements gathered into curves, with independent runs added up.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use crate::text::results::{Measurement, Setup};

pub const MAX_CURVES: usize = 40;
/// Levels that agree to a ten-thousandth of a dB are one point.
const STEPS_PER_DB: f64 = 1e4;

/// Frames and frame errors for each seed.
type Runs = BTreeMap<u64, (u64, u64)>;

pub struct Curve {
    pub setup: Setup,
    levels: BTreeMap<i64, Runs>,
}

#[derive(Clone, Copy)]
pub struct Total {
    pub level_db: f64,
    pub frames: u64,
    pub frame_errors: u64,
}

impl Curve {
    /// In order of level.
    pub fn totals(&self) -> impl Iterator<Item = Total> {
        self.levels.iter().map(|(&level, runs)| Total {
            level_db: level as f64 / STEPS_PER_DB,
            frames: runs.values().fold(0, |sum, run| sum.saturating_add(run.0)),
            frame_errors: runs.values().fold(0, |sum, run| sum.saturating_add(run.1)),
        })
    }
}

impl Setup {
    /// As on the command line, letter case does not matter.
    fn matches(&self, other: &Self) -> bool {
        self.code.eq_ignore_ascii_case(&other.code)
            && self.channel.eq_ignore_ascii_case(&other.channel)
            && self.decoder.eq_ignore_ascii_case(&other.decoder)
            && self.llr_scale == other.llr_scale
    }
}

/// In order of first appearance.
#[derive(Default)]
pub struct Curves {
    curves: Vec<Curve>,
    repeats: usize,
}

impl Curves {
    pub fn add(&mut self, measurement: Measurement) -> Result<()> {
        let Measurement { setup, level_db, seed, frames, frame_errors } = measurement;
        let index = self.curves.iter().take_while(|curve| !curve.setup.matches(&setup)).count();
        ensure!(index < MAX_CURVES, "a plot holds at most {MAX_CURVES} curves");
        if index == self.curves.len() {
            self.curves.push(Curve { setup, levels: BTreeMap::new() });
        }
        let runs = self.curves[index].levels.entry((level_db * STEPS_PER_DB).round() as i64).or_default();
        // One seed gives the same frames again, so the shorter run is part of the longer.
        self.repeats += usize::from(runs.contains_key(&seed));
        let run = runs.entry(seed).or_default();
        *run = (frames, frame_errors).max(*run);
        Ok(())
    }

    pub fn all(&self) -> &[Curve] {
        &self.curves
    }

    pub fn is_empty(&self) -> bool {
        self.curves.is_empty()
    }

    /// How many measurements had the curve, level and seed of an earlier one.
    pub fn repeats(&self) -> usize {
        self.repeats
    }

    /// How many points have no place on a logarithmic axis.
    pub fn errorless(&self) -> usize {
        self.curves.iter().flat_map(Curve::totals).filter(|total| total.frame_errors == 0).count()
    }
}

/// Wilson's 95% interval for the frame error rate.
pub fn confidence_interval(errors: u64, frames: u64) -> (f64, f64) {
    const Z: f64 = 1.959_964;
    let errors = errors as f64;
    let frames = frames as f64;
    let spread = Z * (errors * (frames - errors) / frames + Z * Z / 4.0).sqrt();
    let high = (errors + Z * Z / 2.0 + spread) / (frames + Z * Z);
    // The bounds' product is known, which gives the lower one without cancellation.
    (errors * errors / (frames * (frames + Z * Z) * high), high.min(1.0))
}
