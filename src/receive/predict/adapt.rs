//! Fits a forecast to the frame in hand, by the forward-backward algorithm on a chain of two states.
//!
//! Each symbol is either as forecast, apart from its bits' own rates of change, or is new and random. New symbols come
//! in runs. A bit's prior is extrinsic: it leaves out the evidence that the decoder will weigh for that bit itself.

use super::forecast::PerBit;
use crate::receive::priors::{FIRST_AS_FORECAST, NEW_RUN_ENDS, NEW_RUN_STARTS};
use crate::soft::math::{Product, exp_neg};

/// What the values say of one symbol, as likelihood ratios of its being as forecast against its being new.
#[derive(Clone, Copy)]
pub(crate) struct SymbolFit {
    pub whole: f32,
    /// The same without each bit's own evidence.
    pub without_bit: PerBit,
    /// The probability that it is as forecast, given the symbols before it. [`forward`] writes it.
    before: f32,
}

impl SymbolFit {
    /// From evidence that does not tell its bits apart.
    pub fn of_whole(whole: f64) -> Self {
        Self { whole: whole.clamp(1e-12, 1e12) as f32, without_bit: [1.0; 8], before: 0.0 }
    }

    /// From the log-likelihood ratio that each bit is as forecast.
    pub fn of_bits(ratios: PerBit, change_rates: &PerBit) -> Self {
        let fits: PerBit = std::array::from_fn(|bit| {
            let doubt = exp_neg(ratios[bit].abs());
            let differs = if ratios[bit] < 0.0 { 1.0 } else { doubt } / (1.0 + doubt);
            2.0 * (differs * change_rates[bit] + (1.0 - differs) * (1.0 - change_rates[bit]))
        });
        let whole: f32 = fits.iter().product();
        Self { whole, without_bit: fits.map(|own| whole / own), before: 0.0 }
    }
}

/// Moves each bit's rate of change towards a half, as far as its symbol is likely to be new. Runs of new symbols have
/// the likeliest of a few lengths.
pub(crate) fn adapt(fits: &mut [SymbolFit], change_rates: &mut [PerBit]) {
    let scores = NEW_RUN_ENDS.map(|ends| (ends, forward(fits, ends)));
    let (ends, _) = scores.into_iter().max_by(|one, other| one.1.total_cmp(&other.1)).unwrap_or(scores[0]);
    forward(fits, ends);
    backward(fits, ends, change_rates);
}

/// Returns the log-likelihood ratio of the forecast against a random message. A run `ends` with that probability.
pub(crate) fn forward(fits: &mut [SymbolFit], ends: f32) -> f64 {
    let mut likelihood = Product::ONE;
    let mut as_forecast = FIRST_AS_FORECAST;
    for fit in fits {
        fit.before = as_forecast;
        let [old, new] = [as_forecast * fit.whole, 1.0 - as_forecast];
        likelihood.times((old + new).into());
        as_forecast = (old * (1.0 - NEW_RUN_STARTS) + new * ends) / (old + new);
    }
    likelihood.ln()
}

pub(crate) fn backward(fits: &[SymbolFit], ends: f32, change_rates: &mut [PerBit]) {
    // How much better the later symbols are explained if this one is as forecast than if it is new.
    let mut onward = 1.0;
    for (fit, rates) in fits.iter().zip(change_rates).rev() {
        let odds = fit.before / (1.0 - fit.before) * onward;
        for (rate, own) in rates.iter_mut().zip(fit.without_bit) {
            *rate = (odds * own * *rate + 0.5) / (odds * own + 1.0);
        }
        let rest = fit.whole * onward;
        onward = ((1.0 - NEW_RUN_STARTS) * rest + NEW_RUN_STARTS) / (ends * rest + 1.0 - ends);
    }
}
