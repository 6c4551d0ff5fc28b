//! Many frames in one call, on several threads.

use std::sync::{Mutex, PoisonError};
use std::thread::Builder;

use super::engine::Request;
use super::inputs::deliver;
use super::pipeline::{Lane, Pipeline};
use super::search::apply_changes;
use super::settings::{Settings, validate_threads};
use super::{Decoder, Outcome, WordResult};
use crate::error::{Result, divide_exactly};
use crate::field::Symbol;
use crate::memory::{OUT_OF_MEMORY, probe_room_for_thread, reserve};
use crate::soft::SoftBits;

/// Threads take at most this many frames at a time, so that a hard frame delays few others.
const MOST_FRAMES_PER_CLAIM: usize = 64;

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
        let results = self.spread(words, &mut [], n, threads, |pipeline, _, _, word| {
            pipeline.decode_hard(word, std::iter::empty())?;
            apply_changes(&pipeline.ledger.changes, word, 1);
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
        // A NaN in a late frame must leave every output as it was, and a first pass over the input
        // would cost a good part of the decode. So the old contents are kept here.
        let mut saved = bytemuck::allocation::try_zeroed_vec(codewords.len()).map_err(|()| OUT_OF_MEMORY)?;
        let values = bits.len() / frames;
        let results = self.spread(codewords, &mut saved, n, threads, |pipeline, request, index, word| {
            pipeline.decode_bits(
                "values",
                bits.slice(index * values..(index + 1) * values),
                &[],
                n,
                Lane::ONLY,
                request,
            )?;
            let _ = deliver(pipeline, word);
            Ok(())
        });
        // Looking again gives the first NaN's index in the whole batch.
        let results = results.map_err(|error| bits.validate_numbers("values").err().unwrap_or(error))?;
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

    /// Runs `decode` on each word of `n` symbols, with its index. If it can fail, `saved` is as
    /// long as `words`, and a failure puts them back as they were.
    fn spread<W: Symbol>(
        &mut self,
        words: &mut [W],
        saved: &mut [W],
        n: usize,
        threads: usize,
        decode: impl Fn(&mut Pipeline, Request, usize, &mut [W]) -> Result<()> + Sync,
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

        let request = Request { settings, check: self.check.as_ref(), matrix: None };
        let claim = (frames / (8 * threads)).clamp(1, MOST_FRAMES_PER_CLAIM);
        let copies = saved.chunks_mut(claim * n).chain(std::iter::repeat_with(Default::default));
        let claims =
            Mutex::new(words.chunks_mut(claim * n).zip(copies).zip(results.chunks_mut(claim)).enumerate());
        let failure = Mutex::new(Ok(()));
        let next_claim = || claims.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |pipeline: &mut Pipeline| {
            while let Some((number, ((words, copy), results))) = next_claim() {
                copy.copy_from_slice(&words[..copy.len()]);
                for (index, (word, result)) in (number * claim..).zip(words.chunks_exact_mut(n).zip(results))
                {
                    if let Err(error) = decode(pipeline, request, index, word) {
                        *failure.lock().unwrap_or_else(PoisonError::into_inner) = Err(error);
                        while next_claim().is_some() {}
                        return;
                    }
                    *result = pipeline.result();
                }
            }
        };
        let (own, others) = self.batch_pipelines[..threads].split_at_mut(1);
        if others.is_empty() || probe_room_for_thread().is_err() {
            work(&mut own[0]);
        } else {
            std::thread::scope(|scope| {
                let mut started = reserve(others.len()).unwrap_or_default();
                // Frames that a refused thread would have taken go to the others.
                for pipeline in others.iter_mut().take(started.capacity()) {
                    if probe_room_for_thread().is_err() {
                        break;
                    }
                    let Ok(thread) = Builder::new().spawn_scoped(scope, || work(pipeline)) else { break };
                    started.push(thread);
                }
                work(&mut own[0]);
                // The scope alone would return while the threads are still ending.
                for thread in started {
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                }
            });
        }
        let Err(error) = failure.into_inner().unwrap_or_else(PoisonError::into_inner) else {
            return Ok(results);
        };
        for ((word, copy), result) in words.chunks_exact_mut(n).zip(saved.chunks_exact(n)).zip(&results) {
            if result.outcome == Outcome::Decoded {
                word.copy_from_slice(copy);
            }
        }
        Err(error)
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
