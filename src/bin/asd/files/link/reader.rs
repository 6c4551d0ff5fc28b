//! Gives a file's values to a link's receiver, and judges the frames that come back.

use anyhow::Result;
use asd::{Algorithm, Event, Frame, Outcome, Receiver, SoftBits, SoftValues, WordResult};

use super::values::Packing;
use crate::files::word::{Reading, Verdict, erased_places, validate_format};
use crate::format::{BitOrder, Convention, Format, One};
use crate::link::LinkSpec;
use crate::memory::ensure_headroom;
use crate::spec::DecoderSpec;

/// Flags are recommended only for frames whose alignment is no more in doubt than this.
const MOST_DOUBT: f64 = 1e-7;

/// The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FrameStatus {
    Delivered,
    /// Every codeword was found, but the frame is not trusted.
    Doubtful,
    Failed,
}

/// A frame, with what became of each codeword and its error probability.
#[derive(Clone)]
pub struct Judged {
    pub status: FrameStatus,
    pub message: Vec<u8>,
    pub symbols: Vec<u8>,
    pub words: Vec<(Verdict, f64)>,
    /// The symbols hold a codeword that the decoder found, but that counts as failed.
    pub has_distrusted_word: bool,
    /// Its edges leave no room for the doubt that it is shifted.
    pub is_aligned: bool,
    pub corrected: usize,
    pub error_probability: f64,
    pub position: u64,
    pub inverted: bool,
}

impl Judged {
    /// As `words`, but those of a doubtful frame count as failed.
    pub fn trusted_words(&self) -> impl Iterator<Item = (Verdict, f64)> {
        self.words
            .iter()
            .map(|&word| if self.status == FrameStatus::Doubtful { (Verdict::Failed, 1.0) } else { word })
    }

    pub fn is_decoded(&self) -> bool {
        self.status == FrameStatus::Delivered
    }
}

#[derive(Clone, Copy)]
struct Judge {
    algorithm: Algorithm,
    parity: Option<usize>,
    /// The parity that each correction takes, at the least: half as much if it may be of an erasure.
    cost: usize,
}

impl Judge {
    fn judge_event(self, event: &Event) -> Option<Judged> {
        event.frame.as_ref().map(|frame| self.judge(frame))
    }

    fn judge(self, frame: &Frame) -> Judged {
        // A format may have another code than the link.
        let parity = self.parity.unwrap_or((frame.symbols.len() - frame.message.len()) / frame.words.len());
        let verdict = |word: &WordResult| match word.outcome {
            Outcome::Decoded => {
                Verdict::of(self.cost * word.corrected, parity, self.algorithm, word.error_probability)
            }
            Outcome::Uncorrectable => Verdict::Failed,
        };
        let status = if frame.words.iter().any(|word| verdict(word) == Verdict::Failed) {
            FrameStatus::Failed
        } else if frame.outcome == Outcome::Decoded {
            FrameStatus::Delivered
        } else {
            FrameStatus::Doubtful
        };
        Judged {
            status,
            message: frame.message.to_vec(),
            symbols: frame.symbols.to_vec(),
            words: frame.words.iter().map(|word| (verdict(word), word.error_probability)).collect(),
            has_distrusted_word: (frame.words.iter())
                .any(|word| word.outcome == Outcome::Decoded && verdict(word) == Verdict::Failed),
            is_aligned: frame.error_probability
                <= MOST_DOUBT + frame.words.iter().map(|word| word.error_probability).sum::<f64>(),
            corrected: frame.corrected,
            error_probability: frame.error_probability,
            position: frame.position,
            inverted: frame.inverted,
        }
    }
}

pub struct LinkReader {
    pub packing: Packing,
    pub receiver: Receiver,
    judge: Judge,
    /// A block's values are decisions on its symbols, which take hard decoding with erasures.
    has_symbols: bool,
}

impl LinkReader {
    pub fn new(spec: &LinkSpec, decoder: &DecoderSpec, reading: Reading) -> Result<Self> {
        let receiver = spec.receiver(decoder, true)?;
        ensure_headroom()?;
        let algorithm = decoder.settings()?.algorithm;
        validate_format(decoder, reading.format)?;
        let is_list = matches!(algorithm, Algorithm::Gs { .. });
        let cost = if reading.format == Format::Hex && !is_list { 1 } else { 2 };
        Ok(Self {
            packing: Packing::new(spec, reading)?,
            receiver,
            judge: Judge {
                algorithm,
                parity: (!spec.facts.has_header).then(|| spec.code.code.n() - spec.code.code.k()),
                cost,
            },
            has_symbols: spec.facts.is_direct && reading.format.is_hard() && !is_list,
        })
    }

    /// For a demodulator's values, in which the higher frequency means 1 unless `one` says otherwise.
    pub fn of_audio(spec: &LinkSpec, decoder: &DecoderSpec, one: Option<One>) -> Result<Self> {
        let convention = Convention { one: one.unwrap_or(One::High), order: spec.order };
        Self::new(spec, decoder, Reading { format: Format::F64, convention })
    }

    /// With the hard decoder.
    pub fn conventional(spec: &LinkSpec, reading: Reading) -> Result<Self> {
        Self::new(spec, &DecoderSpec::hard(), reading)
    }

    pub fn decode_block(&mut self, values: &[f64], message_len: usize) -> Result<Judged> {
        let link = self.receiver.link();
        if self.has_symbols {
            let Reading { format, convention } = self.packing.reading;
            // A byte whose bits are in the link's order is the symbol itself.
            let order = if format == Format::Bits { convention.order } else { BitOrder::Msb };
            let mut symbols = Vec::new();
            let bits = link.code().symbol_bits() as usize;
            format.decide(bits, Convention { order, ..convention }, values, &mut symbols);
            let symbols: Vec<u8> = symbols.into_iter().map(|symbol| symbol as u8).collect();
            let erasures: Vec<usize> = erased_places(values).collect();
            return Ok(self.judge.judge(&self.receiver.decode_hard(&symbols, &erasures, message_len)?));
        }
        let mut soft = Vec::new();
        self.packing.soften(values, &mut soft);
        soft.truncate(link.channel_len(message_len, false)?);
        self.decode_cut(&soft, One::Low, 0, message_len)
    }

    /// As [`Receiver::decode`].
    pub fn decode_cut(&mut self, soft: &[f64], one: One, lead: usize, message_len: usize) -> Result<Judged> {
        Ok(self.judge.judge(&self.receiver.decode(one.bits(SoftValues::F64(soft)), lead, message_len)?))
    }

    /// The frames that the next `values` of a stream complete, whether or not they decode.
    pub fn push(&mut self, values: SoftBits) -> Result<Vec<Judged>> {
        let mut frames = Vec::new();
        self.receiver.push_events(values, |event| frames.extend(self.judge.judge_event(event)))?;
        Ok(frames)
    }

    pub fn flush(&mut self) -> Result<Vec<Judged>> {
        let mut frames = Vec::new();
        self.receiver.flush_events(|event| frames.extend(self.judge.judge_event(event)))?;
        Ok(frames)
    }
}
