//! A stream's way from the input to the receiver: through the demodulator if it is audio, with samples kept for hints.

use anyhow::Result;

use super::audio::Downmix;
use super::run::Run;
use crate::binary::Channels;

#[derive(Default)]
pub(super) struct Front {
    /// The input's latest.
    pub values: Vec<f64>,
    downmix: Downmix,
    demodulated: Vec<f64>,
}

impl Front {
    /// Returns whether the input has turned out to start with hard bits that are read as soft ones.
    pub fn keep_start(&self, run: &mut Run) -> Result<bool> {
        if run.frames.delivered > 0 {
            return Ok(false);
        }
        let len = run.reader.packing.whole_len;
        let was_short = run.samples.values.values().len() < len;
        run.samples.values.extend(&self.values)?;
        let may_guess = was_short && !run.args.input.no_guess && run.demodulator.is_none();
        Ok(may_guess
            && run.samples.values.values().get(..len).is_some_and(|start| run.opening.mistakes_bits(start)))
    }

    pub fn channel_values(&mut self, run: &mut Run) -> Result<&[f64]> {
        if run.demodulator.is_some() && run.opening.channels() == Channels::Stereo {
            self.downmix.apply(&mut self.values);
        }
        // A QPSK link takes a stereo or a raw input as I and Q.
        let is_mono = run.opening.sample_rate().is_some() && run.opening.channels() == Channels::One;
        let may_be_audio =
            (is_mono || !run.spec.facts.is_quadrature) && !run.opening.reading.format.is_hard();
        if run.frames.delivered == 0 && may_be_audio {
            run.samples.excerpts.extend(&self.values)?;
        }
        let Some(demodulator) = &mut run.demodulator else { return Ok(&self.values) };
        self.demodulated.clear();
        demodulator.push(self.values.iter().copied(), &mut self.demodulated);
        self.kept(run)
    }

    /// The values that the demodulator has held back.
    pub fn finish(&mut self, run: &mut Run) -> Result<&[f64]> {
        self.demodulated.clear();
        if let Some(demodulator) = &mut run.demodulator {
            demodulator.finish(&mut self.demodulated);
        }
        self.kept(run)
    }

    fn kept(&self, run: &mut Run) -> Result<&[f64]> {
        if run.frames.delivered == 0 {
            run.samples.demodulated.extend(&self.demodulated)?;
        }
        Ok(&self.demodulated)
    }
}
