//! The rule for delivery.
//!
//! The best candidate is delivered if its odds are within [`Rule::ln_deliverable`]. Failing that,
//! the default decoder falls back on the hard decoder's word. Either must then meet the caller's
//! limit on its error probability. The default delivers no word that only ties produced.
//!
//! | Ranking | The caller has set | Deliverable odds | A search stops at odds of |
//! |---|---|---|---|
//! | By cost | Anything | The limit's, or any | Never: it stops at the likeliest word |
//! | By odds | Nothing | 1e-4 | 1e-4 |
//! | By odds | A limit | The limit's | 1e-4, or the limit's if lower |
//! | By odds | A check | 1,000 (any at the top effort), or the limit's if lower | The limit's, or any |
//!
//! With a [`FrameTest`], a word that passes it may have odds that are higher by the test's strength, up to the same 1,000.

use std::f64::consts::LN_10;

use super::{Check, FrameTest};

/// Noise gives a word this good with probability under 1e-4.
const LN_CONVINCING: f64 = -4.0 * LN_10;
/// Odds of 1e-5 are not worth the time to tighten.
const LN_NEGLIGIBLE: f64 = -5.0 * LN_10;
/// A check sees no word with odds over 1,000, so a long search cannot wear a short CRC out.
const LN_WORTH_CHECKING: f64 = 3.0 * LN_10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ranking {
    /// The named algorithms deliver their likeliest word. With `early_exit` they stop once no other
    /// can be likelier.
    ByCost { early_exit: bool },
    /// The default decoder delivers a word that noise is unlikely to give. If `exhaustive`, a check
    /// sees every word.
    ByOdds { exhaustive: bool },
}

#[derive(Clone, Copy)]
pub(crate) struct Rule<'a> {
    pub ranking: Ranking,
    pub check: Option<&'a Check>,
    /// What is added to a word before the check sees it, to take DVB's energy dispersal away.
    pub check_mask: &'a [u8],
    pub frame_test: Option<&'a dyn FrameTest>,
    /// The highest odds against a word that is delivered, other than the fallback.
    pub ln_deliverable: f64,
    /// The same for a word that does not pass the frame test.
    pub ln_unaided: f64,
    /// Odds this low end a search that ranks by odds.
    pub ln_settled: f64,
    /// Odds this low need no tighter bound.
    pub ln_negligible: f64,
    pub error_limit: Option<f64>,
    /// The default decoder leaves out the rounds above this.
    pub most_effort: u32,
}

impl<'a> Rule<'a> {
    #[inline]
    pub fn new(ranking: Ranking, check: Option<&'a Check>, error_limit: Option<f64>) -> Self {
        let ln_limit = error_limit.map_or(f64::INFINITY, |limit| libm::log(limit / (1.0 - limit)));
        let ln_deliverable = match (ranking, check, error_limit) {
            (Ranking::ByOdds { .. }, None, None) => LN_CONVINCING,
            (Ranking::ByOdds { exhaustive: false }, Some(_), _) => ln_limit.min(LN_WORTH_CHECKING),
            _ => ln_limit,
        };
        let ln_settled = if check.is_some() { ln_limit } else { ln_limit.min(LN_CONVINCING) };
        let ln_negligible = ln_limit.min(LN_NEGLIGIBLE);
        Self {
            ranking,
            check,
            check_mask: &[],
            frame_test: None,
            ln_deliverable,
            ln_unaided: ln_deliverable,
            ln_settled,
            ln_negligible,
            error_limit,
            most_effort: u32::MAX,
        }
    }

    /// The rule for a word that may have been found with a prior from earlier frames. An old message passes any check,
    /// so the parity alone must then prove it.
    pub fn if_predicted(self, is_predicted: bool) -> Self {
        let limit = self.error_limit.or(self.check.map(|_| libm::exp(LN_CONVINCING)));
        if is_predicted { Self::new(self.ranking, self.check, limit) } else { self }
    }

    /// A check on codewords, or a named algorithm, keeps its own rule.
    pub fn with_frame_test(self, test: Option<&'a dyn FrameTest>) -> Self {
        let (Some(test), Ranking::ByOdds { exhaustive }, None) = (test, self.ranking, self.check) else {
            return self;
        };
        let most = if exhaustive { f64::INFINITY } else { LN_WORTH_CHECKING.max(self.ln_unaided) };
        let ln_deliverable = (self.ln_unaided - test.ln_chance()).min(most);
        Self { frame_test: Some(test), ln_deliverable, error_limit: None, ..self }
    }

    pub fn ranks_by_odds(&self) -> bool {
        matches!(self.ranking, Ranking::ByOdds { .. })
    }
}
