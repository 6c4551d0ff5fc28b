//! Decodes a link's frames where they stand back to back, each from the zero state.

use anyhow::Result;

use super::reader::{Judged, LinkReader};
use super::run::Run;
use crate::files::decoding::End;
use crate::files::frames::Frames;
use crate::files::guess::Mistake;
use crate::files::input::Input;
use crate::files::sync;
use crate::files::word::has_blanks;

pub(super) fn decode_all(run: &mut Run, input: Input, is_live: bool) -> Result<End> {
    let packing = run.reader.packing;
    let mut frames = Frames::of_values(input, packing.whole_len);
    while frames.advance()? {
        run.samples.values.extend(frames.values())?;
        if run.frames.delivered == 0 && run.opening.sample_rate().is_some() {
            run.samples.excerpts.extend(frames.values())?;
        }
        let count = frames.value_count().filter(|_| frames.is_whole() || run.args.file.shorten_last);
        let Some(len) =
            count.and_then(|count| packing.message_lens(run.spec, count * packing.width, 0).next())
        else {
            return Ok(End::partial(&frames));
        };
        let mut frame = run.reader.decode_block(frames.values(), len)?;
        if frames.count == 1
            && !run.args.input.no_guess
            && let Some(mistake) = find_mistake(run, &mut frames, &frame, is_live)?
        {
            return Ok(End::Mistake(mistake));
        }
        // A word that was found but is not trusted must not pass for what was received.
        if run.args.keep_failed && frame.has_distrusted_word {
            let conventional =
                LinkReader::conventional(run.spec, packing.reading)?.decode_block(frames.values(), len)?;
            frame = Judged { status: frame.status, words: frame.words, ..conventional };
        }
        let had_blanks = has_blanks(frames.values(), packing.reading.format, run.spec.code.bits());
        frame.position = (frames.count - 1) * (packing.whole_len * packing.width) as u64;
        run.deliver(&frame, frames.count, had_blanks)?;
    }
    Ok(End::after(frames.count))
}

fn find_mistake(run: &Run, frames: &mut Frames, first: &Judged, is_live: bool) -> Result<Option<Mistake>> {
    if run.opening.mistakes_bits(frames.values()) {
        return Ok(Some(Mistake::Bits));
    }
    if !run.spec.facts.is_direct {
        return Ok(None);
    }
    let mut sent = vec![0; first.symbols.len()];
    run.spec.link.encode_frame(&first.message, &mut sent)?;
    let sent: Vec<u16> = sent.into_iter().map(u16::from).collect();
    let decoded = first.is_decoded().then_some(&sent[..]);
    let reading = run.reader.packing.reading;
    Ok(sync::is_at_every_frame(frames, reading, run.spec.code.bits(), decoded, is_live)
        .then_some(Mistake::Sync))
}
