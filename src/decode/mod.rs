//! The public [`Decoder`]: its settings, its inputs, batches and its results.

mod batch;
mod inputs;
mod marks;
mod pipeline;
mod results;
mod settings;
#[cfg(test)]
mod tests;

use pipeline::Pipeline;
pub use results::{Outcome, WordResult};
pub use settings::Algorithm;
use settings::Settings;

use crate::code::Code;
use crate::error::Result;
use crate::verdict::{Check, Rule};

/// Settings, working memory and the last result, for one thread at a time.
///
/// Once it is configured, decoding a frame allocates nothing. A call that returns an error leaves
/// the decoder and the caller's buffers as they were.
pub struct Decoder {
    settings: Settings,
    check: Option<Check>,
    pipeline: Pipeline,
    /// One for each thread of the widest batch so far.
    batch_pipelines: Vec<Pipeline>,
}

impl Decoder {
    /// The default decoder for `code`.
    pub fn new(code: &Code) -> Result<Self> {
        let settings = Settings::DEFAULT;
        Ok(Self {
            settings,
            check: None,
            pipeline: Pipeline::new(code, settings)?,
            batch_pipelines: Vec::new(),
        })
    }

    /// The code that it decodes.
    pub fn code(&self) -> &Code {
        self.pipeline.shortened.code()
    }

    /// Selects how soft input is decoded.
    pub fn set_algorithm(&mut self, algorithm: Algorithm) -> Result<()> {
        self.rebuild(Settings { algorithm, ..self.settings })
    }

    /// Bounds the default decoder's work on a frame: from 0, hard decoding alone, to
    /// [`MAX_EFFORT`](crate::limits::MAX_EFFORT). It starts at 3.
    pub fn set_effort(&mut self, effort: u32) -> Result<()> {
        self.rebuild(Settings { effort, ..self.settings })
    }

    /// Whether Chase, KV and GS use the re-encoding transform, which changes only their speed.
    /// It starts on.
    pub fn set_reencoding(&mut self, on: bool) -> Result<()> {
        self.rebuild(Settings { reencoding: on, ..self.settings })
    }

    /// Spreads the test vectors of one frame over this many threads, for Chase decoding with a
    /// multiplicity above 1. The results do not change. It starts at 1, which starts no thread.
    /// It does nothing for the default decoder, and so nothing for a receiver's search.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        self.rebuild(Settings { threads, ..self.settings })
    }

    /// Whether Chase and KV skip work that cannot yield a likelier word. With it off, the
    /// candidates are the algorithm's full list. It starts on.
    pub fn set_early_exit(&mut self, on: bool) {
        self.settings.early_exit = on;
    }

    /// Delivers a soft result only if its error probability is at most `limit`, whatever the
    /// algorithm. A limit replaces the default decoder's own rule. In a receiver's stream it replaces
    /// the limit of 1e-3 on a frame's whole error probability, which includes doubt about its alignment.
    pub fn set_error_limit(&mut self, limit: Option<f64>) -> Result<()> {
        let settings = Settings { error_limit: limit, ..self.settings };
        settings.validate()?;
        self.settings = settings;
        Ok(())
    }

    /// Has `check` accept or refuse each candidate of a soft decode, so that the search goes on past
    /// a wrong one. It replaces the default decoder's own rule. A batch calls it from every thread.
    pub fn set_check(&mut self, check: Option<Check>) -> Result<()> {
        if let Some(Check::Bytes(_)) = check {
            self.code().field().validate_width::<u8>("the check's codeword")?;
        }
        self.check = check;
        Ok(())
    }

    pub(crate) fn rule(&self) -> Rule<'_> {
        self.settings.rule(self.check.as_ref())
    }

    pub(crate) fn effort(&self) -> u32 {
        self.settings.effort
    }

    /// Whether anything but hard decoding is selected.
    pub(crate) fn is_soft(&self) -> bool {
        self.settings.algorithm != Algorithm::Hard
    }

    fn rebuild(&mut self, settings: Settings) -> Result<()> {
        settings.validate()?;
        if settings != self.settings {
            self.pipeline.searcher.search = settings.search(self.code())?;
            self.batch_pipelines.clear();
            self.settings = settings;
        }
        Ok(())
    }
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder")
            .field("code", self.code())
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
