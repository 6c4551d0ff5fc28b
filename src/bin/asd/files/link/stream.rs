//! Decodes the frames that sync words mark in a stream, and sums up what was found.

use anyhow::Result;
use asd::research::lead_len;
use asd::{EncoderState, SoftBits, SoftValues};

use super::front::Front;
use super::reader::{FrameStatus, Judged};
use super::run::Run;
use super::status::{self, Status};
use crate::files::decoding::End;
use crate::files::guess::Mistake;
use crate::files::input::Input;
use crate::format::One;
use crate::link::LinkSpec;
use crate::packets::mark_failed;
use crate::tell;
use crate::text::counted;

/// Few enough values that a frame does not wait for the search for others.
const PIECE: usize = 1 << 12;
/// The receiver uses no more channel bits than this before a frame.
const LEAD: usize = 256;

/// Lengths and positions are in channel bits.
#[derive(Default)]
struct Stream {
    /// A sync word and a whole frame.
    span: u64,
    len: u64,
    /// The latest soft values: enough for a shortened last frame.
    recent: Vec<f64>,
    /// Where the last frame ended, and its polarity.
    end: u64,
    was_inverted: bool,
    frames: u64,
    inverted: u64,
    corrected: u64,
    /// The channel bits in frames.
    covered: u64,
}

pub(super) fn decode_all(run: &mut Run, mut input: Input) -> Result<End> {
    let packing = run.reader.packing;
    let span = run.spec.channel_len(run.spec.link.message_len())?;
    let mut stream = Stream { span: span as u64, ..Stream::default() };
    let mut status = Status::default();
    let mut front = Front::default();
    input.blank_nans();
    // Bad input is named only once the frames before it are out.
    let reading = loop {
        // After a first frame, only a shortened last one or the demodulator needs the values as doubles.
        if run.frames.delivered > 0
            && !run.args.file.shorten_last
            && run.demodulator.is_none()
            && input.is_native()
        {
            match input.read_stored(PIECE) {
                Ok(Some((values, len))) => {
                    stream.push_bits(run, packing.reading.convention.one.bits(values), len)?
                }
                end => break end.map(|_| false),
            }
        } else {
            front.values.clear();
            match input.read(&mut front.values, PIECE / packing.width) {
                Ok(true) => {}
                end => break end,
            }
            if front.keep_start(run)? {
                return Ok(End::Mistake(Mistake::Bits));
            }
            let values = front.channel_values(run)?;
            stream.push(run, values)?;
        }
        status.update(run);
    };
    let values = front.finish(run)?;
    stream.push(run, values)?;
    let mut is_whole = stream.finish(run)?;
    let stray_bytes = input.stray_bytes();
    let nans = input.nans();
    drop(input);
    if nans > 0 {
        tell(format_args!("warning: NaN was taken to say nothing, in {}", counted(nans, "value")));
    }
    if stray_bytes > 0 {
        tell(format_args!("the input ends with {}, too few for a value", counted(stray_bytes, "byte")));
        is_whole = false;
    }
    status::report(run);
    stream.report(packing.width as u64);
    reading?;
    Ok(if is_whole { End::after(stream.len) } else { End::Partial })
}

impl Stream {
    fn push(&mut self, run: &mut Run, values: &[f64]) -> Result<()> {
        let needed = self.span as usize + LEAD;
        if self.recent.len() > 2 * needed {
            self.recent.drain(..self.recent.len() - needed);
        }
        let kept = self.recent.len();
        run.reader.packing.soften(values, &mut self.recent);
        let recent = std::mem::take(&mut self.recent);
        self.push_bits(run, One::Low.bits(SoftValues::F64(&recent[kept..])), recent.len() - kept)?;
        self.recent = recent;
        Ok(())
    }

    fn push_bits(&mut self, run: &mut Run, values: SoftBits, len: usize) -> Result<()> {
        self.len += len as u64;
        run.reader.push(values)?.iter().try_for_each(|frame| self.deliver(run, frame))
    }

    /// Returns false if a shortened last frame was asked for, and what stands there is none.
    fn finish(&mut self, run: &mut Run) -> Result<bool> {
        // A header tells the length by itself.
        let shorten_last =
            run.args.file.shorten_last && !run.spec.facts.has_header && run.spec.facts.branches.is_none();
        let mut frames = run.reader.flush()?;
        // A slightly shortened frame also decodes as a whole one whose end is lost, to other data.
        let overhanging = frames.pop_if(|last| shorten_last && last.position + self.span > self.len);
        frames.iter().try_for_each(|frame| self.deliver(run, frame))?;
        let start = overhanging.as_ref().map_or(self.end, |frame| frame.position);
        let left = self.len.saturating_sub(start);
        let width = run.reader.packing.width as u64;
        if !shorten_last || !(width + slack(run.spec) as u64..self.span).contains(&left) {
            return overhanging.map_or(Ok(()), |frame| self.deliver(run, &frame)).map(|()| true);
        }
        let shortened = self.decode_shortened(run, start)?;
        let last = shortened.into_iter().chain(overhanging).min_by_key(|frame| frame.status);
        // Only a decoded codeword shows that a frame stands there at all.
        let Some(last) = last.filter(|frame| frame.status != FrameStatus::Failed || run.args.keep_failed)
        else {
            tell(format_args!(
                "no shortened frame fills the last {}, so the output ends there",
                counted(left / width, "value")
            ));
            return Ok(false);
        };
        self.deliver(run, &last).map(|()| true)
    }

    /// The best frame from `position` to the end of the input.
    fn decode_shortened(&self, run: &mut Run, position: u64) -> Result<Option<Judged>> {
        let left = (self.len - position) as usize;
        let start = self.recent.len() - left;
        let slack = slack(run.spec);
        let lead = start + lead_len(&run.spec.link, EncoderState::default());
        let values = [&self.recent[..], &vec![0.0; 3 * slack]].concat();
        let mut best: Option<Judged> = None;
        for len in run.reader.packing.message_lens(run.spec, left, slack) {
            let cut = &values[..values.len().min(start + run.spec.channel_len(len)? + 2 * slack)];
            for inverted in [self.was_inverted, !self.was_inverted] {
                let one = if inverted { One::High } else { One::Low };
                for lead in lead.saturating_sub(slack)..=lead + slack {
                    let frame = run.reader.decode_cut(cut, one, lead, len)?;
                    let frame = Judged { position, inverted, ..frame };
                    if frame.is_decoded() {
                        return Ok(Some(frame));
                    }
                    best = best.into_iter().chain([frame]).min_by_key(|frame| frame.status);
                }
            }
        }
        Ok(best)
    }

    fn deliver(&mut self, run: &mut Run, frame: &Judged) -> Result<()> {
        let len = run.spec.channel_len(frame.message.len())? as u64;
        self.frames += 1;
        self.inverted += u64::from(frame.inverted);
        // A frame that failed may be overlapped by the next.
        self.covered += (frame.position + len).saturating_sub(self.end.max(frame.position));
        self.end = frame.position + len;
        if frame.is_decoded() {
            self.was_inverted = frame.inverted;
            self.corrected += frame.corrected as u64;
        } else if run.spec.facts.branches.is_some() {
            let mut packet = frame.clone();
            mark_failed(&mut packet.message);
            mark_failed(&mut packet.symbols);
            return run.deliver(&packet, self.frames, false);
        }
        run.deliver(frame, self.frames, false)
    }

    /// `width` is the channel bits in one of the input's values.
    fn report(&self, width: u64) {
        let Self { frames, inverted, corrected, .. } = self;
        let values = self.len / width;
        let outside = self.len.saturating_sub(self.covered) / width;
        if *frames > 0 {
            tell(format_args!(
                "{} found, {inverted} inverted, with {} corrected; \
                {outside} of the {values} values lie outside them",
                counted(frames, "frame"),
                counted(corrected, "symbol")
            ));
        } else if values > 0 {
            tell(format_args!("no frame was found in {}", counted(values, "value")));
        }
    }
}

/// By how many channel bits the puncturing's phase can move the ends of a frame.
fn slack(spec: &LinkSpec) -> usize {
    if spec.facts.values_per_bit.fract() == 0.0 { 0 } else { 2 }
}
