//! The flags that say an input is audio, and the demodulator that they set up.

use anyhow::{Context, Result, ensure};

use crate::audio::{Demodulator, Rates};
use crate::binary::Channels;
use crate::files::opening::Opening;
use crate::link::LinkSpec;
use crate::spec::value_name;
use crate::tell;

pub const OTHER_DEMODULATOR: &str =
    "IQ and PSK recordings need another demodulator first: docs/audio.md has a recipe";
/// A frame is reported within this many frames' lengths, even on DVB-S.
const MOST_DELAY: usize = 80;

#[derive(clap::Args, Clone, Copy)]
pub struct AudioArgs {
    /// The input is FSK from an FM receiver, at this many channel bits a second. Raw audio is i16, as from rtl_fm
    #[arg(long, value_name = "RATE", help_heading = "Audio")]
    pub baud: Option<f64>,
    /// The audio is AFSK, with this frequency midway between its tones: 1700 for 1200 baud packet radio
    #[arg(long, value_name = "HZ", requires = "baud", help_heading = "Audio")]
    subcarrier: Option<f64>,
    /// The audio's samples a second, such as 48000 or 48k [default: as its header says]
    #[arg(long, value_name = "HZ", value_parser = parse_sample_rate, help_heading = "Audio")]
    pub sample_rate: Option<f64>,
}

/// It may be written as for rtl_fm.
fn parse_sample_rate(text: &str) -> Result<f64> {
    let (number, unit) = text.strip_suffix(['k', 'K']).map_or((text, 1.0), |number| (number, 1e3));
    Ok(unit * number.parse::<f64>().ok().context("it must be a number, such as 48000 or 48k")?)
}

impl AudioArgs {
    /// With only a sample rate, nothing is demodulated, and a hint names the baud rate.
    pub fn is_given(self) -> bool {
        self.baud.is_some() || self.sample_rate.is_some()
    }

    /// `None` unless the input is audio.
    pub fn rates(self, opening: &Opening) -> Result<Option<Rates>> {
        let Some(baud) = self.baud else { return Ok(None) };
        let format = opening.reading.format;
        ensure!(format.has_bits() && !format.is_hard(), "--format {} cannot be audio", value_name(&format));
        ensure!(
            opening.channels() != Channels::Complex,
            "its samples are complex, but --baud takes an FM receiver's audio. {OTHER_DEMODULATOR}"
        );
        let sample_rate = self
            .sample_rate
            .or(opening.sample_rate())
            .context("it does not say its sample rate: add --sample-rate")?;
        if let Some(own) = opening.sample_rate().filter(|&own| own != sample_rate) {
            tell(format_args!("warning: the header's sample rate is {own}, but --sample-rate overrides it"));
        }
        let rates = Rates { sample_rate, baud, subcarrier: self.subcarrier };
        rates.validate().map(|()| Some(rates))
    }
}

pub fn validate_link(spec: &LinkSpec) -> Result<()> {
    ensure!(
        spec.facts.is_stream,
        "--baud needs a link with a sync word, such as ax100-golay or rs41-sonde. If you name the wrong one, a hint \
        names the right one"
    );
    ensure!(!spec.facts.is_quadrature, "--baud demodulates FSK, but this link is QPSK. {OTHER_DEMODULATOR}");
    Ok(())
}

pub fn demodulator(spec: &LinkSpec, rates: Rates) -> Result<Demodulator> {
    Demodulator::new(rates, MOST_DELAY * spec.channel_len(spec.link.message_len())?)
}

/// Averages the two channels of stereo, which may come in pieces of any size.
#[derive(Default)]
pub struct Downmix {
    left: Option<f64>,
}

impl Downmix {
    pub fn apply(&mut self, samples: &mut Vec<f64>) {
        samples.retain_mut(|sample| match self.left.take() {
            Some(left) => {
                *sample = sample.midpoint(left);
                true
            }
            None => {
                self.left = Some(*sample);
                false
            }
        });
    }
}
