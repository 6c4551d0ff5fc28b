//! `asd decode` on codewords with no link around them.

use std::process::ExitCode;

use anyhow::{Context, Result};

use super::decoding::{Args, End, POOR_SHARE, conclude};
use super::frames::Frames;
use super::guess::Mistake;
use super::hints::Hints;
use super::link::excerpts::{Excerpts, LEAST_CORRELATION};
use super::opening::Opening;
use super::preview::Preview;
use super::sink::Sink;
use super::tally::{Tally, tell_failures};
use super::trial::Trial;
use super::word::{Lane, Verdict, WordDecoder, validate_format};
use super::{Framing, sync, widths};
use crate::format::Format;
use crate::progress::Progress;

const AUDIO_NEEDS_A_LINK: &str = "this looks like audio, with several samples for each bit, so trust no frame from it. FSK needs \
    --link and --baud. With any link in the place of --code, a hint names the flags that give frames";

pub(super) fn run(args: &Args, framing: &Framing) -> Result<ExitCode> {
    let bits = framing.code.bits();
    let frame_len = framing.frame_len();
    framing.validate(args.input.reading()?.format)?;
    let mut decoder = WordDecoder::new(&framing.code, &args.decoder)?;
    let (file, name, mut sink) = args.open(bits)?;
    let mut bytes = Preview::new(&file, widths::bytes_needed(framing)).context(name.clone())?;
    let opening = (args.input)
        .open(&args.file.input, &mut bytes, frame_len, |bytes, reading| {
            let start = bytes.peek(frame_len * Format::Hard.storage(bits).width)?;
            Trial::run(start, framing, reading, &mut decoder, 1)
        })
        .context(name.clone())?;
    opening.validate_pairs(false).context(name.clone())?;
    framing.validate(opening.reading.format)?;
    validate_format(&args.decoder, opening.reading.format)?;
    let mut run = Run {
        args,
        framing,
        hints: Hints::new(opening.reading, framing, &args.decoder)?,
        is_live: bytes.size().is_none(),
        opening,
        excerpts: Excerpts::default(),
        decoder,
        frame: Vec::new(),
        message: Vec::new(),
    };
    let input = run.opening.input(Progress::new(&mut bytes, &file, false), &name, bits)?;
    let mut tally = Tally::default();
    let end = run.decode_all(Frames::new(input, frame_len), &mut sink, &mut tally);
    conclude(end, &name, sink, &tally, tally.is_success(), || run.advice(bytes.start(), tally.share()))
}

struct Run<'a> {
    args: &'a Args,
    framing: &'a Framing,
    opening: Opening,
    /// The frames that failed, if the input may be audio.
    excerpts: Excerpts,
    is_live: bool,
    decoder: WordDecoder,
    hints: Hints,
    frame: Vec<u16>,
    message: Vec<u16>,
}

impl Run<'_> {
    fn decode_all(&mut self, mut frames: Frames, sink: &mut Sink, tally: &mut Tally) -> Result<End> {
        let Args { input, codewords, keep_failed, .. } = self.args;
        let depth = self.framing.depth;
        let mut verdicts = Vec::new();
        while frames.advance()? {
            let Some((n, k)) = self.framing.lengths(&frames) else { return Ok(End::partial(&frames)) };
            self.frame.resize(n * depth, 0);
            self.message.resize(k * depth, 0);
            verdicts.clear();
            for index in 0..depth {
                verdicts.push(self.decode_lane(
                    Lane { frame: frames.values(), index, depth },
                    frames.count,
                    tally,
                )?);
            }
            let is_decoded = !verdicts.contains(&Verdict::Failed);
            if frames.count == 1
                && !input.no_guess
                && let Some(mistake) = self.find_mistake(&mut frames, is_decoded)
            {
                return Ok(End::Mistake(mistake));
            }
            if !is_decoded && self.opening.sample_rate().is_some() {
                self.excerpts.extend(frames.values())?;
            }
            tell_failures(frames.count, &verdicts, *keep_failed);
            let is_written = is_decoded || *keep_failed;
            if is_written {
                self.framing.code.code.extract_message_interleaved(&self.frame, &mut self.message, depth)?;
                sink.write(if *codewords { &self.frame } else { &self.message })?;
            }
            tally.end_frame(is_written);
        }
        Ok(End::after(frames.count))
    }

    /// `number` is that of the lane's frame.
    fn decode_lane(&mut self, lane: Lane, number: u64, tally: &mut Tally) -> Result<Verdict> {
        let Self { decoder, opening, .. } = self;
        let verdict = decoder.decode(lane, opening.reading)?;
        tally.count(verdict, decoder.error_probability(), || decoder.had_blanks(opening.reading.format));
        for (out, &symbol) in self.frame[lane.index..].iter_mut().step_by(lane.depth).zip(&decoder.word) {
            *out = symbol;
        }
        if verdict == Verdict::Failed {
            self.hints.try_rivals(decoder, lane, number, self.message.len())?;
        }
        Ok(verdict)
    }

    fn find_mistake(&self, frames: &mut Frames, is_decoded: bool) -> Option<Mistake> {
        if self.opening.mistakes_bits(frames.values()) {
            return Some(Mistake::Bits);
        }
        let decoded = is_decoded.then_some(&self.frame[..]);
        let bits = self.framing.code.bits();
        sync::is_at_every_frame(frames, self.opening.reading, bits, decoded, self.is_live)
            .then_some(Mistake::Sync)
    }

    /// `start` is the start of the input, of whose codewords a `share` decoded.
    fn advice(&mut self, start: &[u8], share: f64) -> Result<Option<String>> {
        if share < POOR_SHARE && self.excerpts.correlation() > LEAST_CORRELATION {
            return Ok(Some(AUDIO_NEEDS_A_LINK.to_owned()));
        }
        match self.hints.advice(share).or(self.opening.suspicion(share)) {
            None if self.opening.is_raw() && share < POOR_SHARE => {
                widths::advice(self.opening.reading, share, |reading| {
                    Trial::run(start, self.framing, reading, &mut self.decoder, widths::TRIALS)
                })
            }
            advice => Ok(advice),
        }
    }
}
