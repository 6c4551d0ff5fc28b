//! Many frames in one call, on several threads.

mod undo;

use undo::Undo;

use super::marks::Lane;
use super::pipeline::Pipeline;
use super::settings::{Settings, validate_threads};
use super::{Decoder, Outcome, WordResult};
use crate::code::apply_changes;
use crate::error::{Result, divide_exactly};
use crate::field::Symbol;
use crate::memory::{OUT_OF_MEMORY, reserve};
use crate::soft::SoftBits;
use crate::threads::share_out;
use crate::verdict::Rule;

/// Threads take at most this many frames at a time, so that a hard frame delays few others.
const MOST_FRAMES_PER_CLAIM: usize = 64;

type DecodeWord<'a, W> = dyn Fn(&mut Pipeline, Rule, usize, &mut [W]) -> Result<()> + Sync + 'a;

impl Decoder {
    /// [`Decoder::decode_hard`], with no erasures, for `results.len()` words that stand back to
    /// back. Each word that decodes is written, and the outcome says if all did.
    ///
    /// It uses up to `threads` threads, the caller's among them. It may allocate, and it leaves the
    /// decoder's last result alone.
    pub fn decode_hard_batch<W: Symbol>(
        &mut self,
        words: &mut [W],
        results: &mut [WordResult],
        threads: usize,
    ) -> Result<Outcome> {
        self.decode_hard_frames(words, results.len(), threads, |index, result| results[index] = result)
    }

    /// [`Decoder::decode_soft`], with no marks, for `results.len()` frames that stand back to back.
    /// See [`Decoder::decode_hard_batch`].
    pub fn decode_soft_batch<W: Symbol>(
        &mut self,
        bits: SoftBits,
        codewords: &mut [W],
        results: &mut [WordResult],
        threads: usize,
    ) -> Result<Outcome> {
        self.decode_soft_frames(bits, codewords, results.len(), threads, |index, result| {
            results[index] = result
        })
    }

    pub(crate) fn decode_hard_frames<W: Symbol>(
        &mut self,
        words: &mut [W],
        frames: usize,
        threads: usize,
        record: impl FnMut(usize, WordResult),
    ) -> Result<Outcome> {
        let Some(n) = self.validate_batch(words, frames, threads)? else { return Ok(Outcome::Decoded) };
        self.code().field().validate_symbols("words", words)?;
        let results = self.spread(words, Undo::new(0)?, n, threads, &|pipeline, _, _, word| {
            pipeline.decode_hard(word, std::iter::empty())?;
            apply_changes(&pipeline.searcher.record.changes, word, 1);
            Ok(())
        })?;
        Ok(report(&results, record))
    }

    pub(crate) fn decode_soft_frames<W: Symbol>(
        &mut self,
        bits: SoftBits,
        codewords: &mut [W],
        frames: usize,
        threads: usize,
        record: impl FnMut(usize, WordResult),
    ) -> Result<Outcome> {
        self.validate_bit_count("value_count", bits, codewords.len())?;
        let Some(n) = self.validate_batch(codewords, frames, threads)? else { return Ok(Outcome::Decoded) };
        let undo = Undo::new(codewords.len())?;
        let values = bits.len() / frames;
        let results = self.spread(codewords, undo, n, threads, &|pipeline, rule, index, word| {
            pipeline.decode_bits(
                "values",
                bits.slice(index * values..(index + 1) * values),
                &[],
                n,
                Lane::ONLY,
                rule,
            )?;
            let _ = pipeline.write(word);
            Ok(())
        });
        // Looking again gives the first NaN's index in the whole batch.
        let results =
            results.map_err(|error| bits.validate_numbers("values", &[], 1).err().unwrap_or(error))?;
        Ok(report(&results, record))
    }

    /// The length of each word, or none for an empty batch.
    fn validate_batch<W: Symbol>(&self, words: &[W], frames: usize, threads: usize) -> Result<Option<usize>> {
        validate_threads(threads)?;
        if frames == 0 && words.is_empty() {
            return Ok(None);
        }
        let n = divide_exactly("symbol_count", words.len(), "frame_count", frames)?;
        self.validate_output(n, words, &[])?;
        Ok(Some(n))
    }

    /// Runs `decode` on each word of `n` symbols, with its index. A failure is undone.
    #[inline(never)]
    fn spread<W: Symbol>(
        &mut self,
        words: &mut [W],
        mut undo: Undo<W>,
        n: usize,
        threads: usize,
        decode: &DecodeWord<W>,
    ) -> Result<Vec<WordResult>> {
        let frames = words.len() / n;
        let threads = threads.min(frames);
        let settings = Settings { threads: 1, ..self.settings };
        while self.batch_pipelines.len() < threads {
            self.batch_pipelines.try_reserve(1).map_err(|_| OUT_OF_MEMORY)?;
            self.batch_pipelines.push(Pipeline::new(self.code(), settings)?);
        }
        let mut results = reserve(frames)?;
        results.resize(frames, WordResult::default());

        let check = self.check.as_ref();
        let claim = (frames / (8 * threads)).clamp(1, MOST_FRAMES_PER_CLAIM);
        let claims = words.chunks_mut(claim * n).zip(undo.places(claim * n)).zip(results.chunks_mut(claim));
        let pipelines = &mut self.batch_pipelines[..threads];
        share_out(pipelines, claims.enumerate(), |pipeline, (number, ((words, saved), results))| {
            let rule = settings.rule(check);
            saved.copy_from_slice(&words[..saved.len()]);
            for (index, (word, result)) in (number * claim..).zip(words.chunks_exact_mut(n).zip(results)) {
                decode(pipeline, rule, index, word)?;
                *result = pipeline.result();
            }
            Ok(())
        })
        .inspect_err(|_| undo.restore(words, &results))?;
        Ok(results)
    }
}

fn report(results: &[WordResult], mut record: impl FnMut(usize, WordResult)) -> Outcome {
    results.iter().enumerate().for_each(|(index, &result)| record(index, result));
    if results.iter().all(|result| result.outcome == Outcome::Decoded) {
        Outcome::Decoded
    } else {
        Outcome::Uncorrectable
    }
}
