//! A blind demodulator for binary FSK, from an FM receiver's audio to a soft value for each bit.
//!
//! [`filter`] is the receive filter, which a [`discriminator`] follows for AFSK. [`clock`] finds the bits' centres, and
//! [`levels`] removes the offset. Those two look ahead as well as back, because the decoder works far below the level at
//! which a feedback loop slips. The constants were chosen on noisy satellite recordings and simulated FM bursts.
//! It depends on nothing else in the tool.

mod clock;
mod discriminator;
mod filter;
mod levels;

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use self::clock::Clock;
use self::discriminator::Discriminator;
use self::filter::Filter;
use self::levels::Levels;

/// The filter's outputs for each bit.
const OVERSAMPLING: usize = 4;
/// The clock and the levels are estimated once for so many bits.
const BLOCK: usize = 16;
const SAMPLES_PER_BIT: RangeInclusive<f64> = 2.5..=4096.0;

/// All in Hz.
#[derive(Clone, Copy, PartialEq)]
pub struct Rates {
    pub sample_rate: f64,
    pub baud: f64,
    /// Midway between the two tones of AFSK.
    pub subcarrier: Option<f64>,
}

impl Rates {
    pub fn validate(self) -> Result<()> {
        let Self { sample_rate, baud, subcarrier } = self;
        ensure!(
            baud > 0.0 && SAMPLES_PER_BIT.contains(&(sample_rate / baud)),
            "{baud} baud at {sample_rate} samples a second is {:.2} samples a bit, but it takes {} to {}",
            sample_rate / baud,
            SAMPLES_PER_BIT.start(),
            SAMPLES_PER_BIT.end()
        );
        let tones = baud / 2.0..=(sample_rate - baud) / 2.0;
        ensure!(
            subcarrier.is_none_or(|subcarrier| tones.contains(&subcarrier)),
            "at these rates, the subcarrier must be from {} to {} Hz",
            tones.start(),
            tones.end()
        );
        Ok(())
    }
}

pub struct Demodulator {
    baud: f64,
    filter: Filter,
    discriminator: Option<Discriminator>,
    filtered: Vec<f64>,
    clock: Clock,
    levels: Levels,
    /// The bits so far, and the centres of the first ones of the latest blocks, in nominal bits from the start.
    count: u64,
    centres: VecDeque<f64>,
    most_centres: usize,
}

impl Demodulator {
    /// It remembers the times of the last `history` bits that it has given out.
    pub fn new(rates: Rates, history: usize) -> Result<Self> {
        rates.validate()?;
        Ok(Self {
            baud: rates.baud,
            filter: Filter::new(rates),
            discriminator: rates.subcarrier.map(|subcarrier| Discriminator::new(subcarrier / rates.baud)),
            filtered: Vec::new(),
            clock: Clock::new(),
            levels: Levels::new(),
            count: 0,
            centres: VecDeque::new(),
            most_centres: history / BLOCK + levels::REACHES.iter().sum::<usize>() + 3,
        })
    }

    /// Appends the values that these `samples` complete. The higher frequency is positive.
    pub fn push(&mut self, samples: impl IntoIterator<Item = f64>, values: &mut Vec<f64>) {
        self.filter.push(samples, &mut self.filtered);
        self.sample_bits(false, values);
    }

    pub fn finish(&mut self, values: &mut Vec<f64>) {
        self.filter.finish(&mut self.filtered);
        self.sample_bits(true, values);
        self.levels.finish(values);
    }

    fn sample_bits(&mut self, is_last: bool, values: &mut Vec<f64>) {
        self.discriminator.iter_mut().for_each(|discriminator| discriminator.apply(&mut self.filtered));
        let mut take = |centre: f64, value: f64| {
            if self.count.is_multiple_of(BLOCK as u64) {
                if self.centres.len() == self.most_centres {
                    self.centres.pop_front();
                }
                self.centres.push_back(centre);
            }
            self.count += 1;
            self.levels.push(value, values);
        };
        self.clock.push(&self.filtered, &mut take);
        if is_last {
            self.clock.finish(&mut take);
        }
        self.filtered.clear();
    }

    /// The seconds from the first sample to the start of a bit.
    pub fn time_of(&self, bit: u64) -> f64 {
        let first = self.count.div_ceil(BLOCK as u64) - self.centres.len() as u64;
        let index =
            ((bit / BLOCK as u64).saturating_sub(first) as usize).min(self.centres.len().saturating_sub(1));
        let later = bit as f64 - ((first + index as u64) * BLOCK as u64) as f64;
        (self.centres.get(index).unwrap_or(&0.5) + later - 0.5).max(0.0) / self.baud
    }
}
