//! The decode calls for one frame: each validates its kind of input and hands it to the pipeline.

use super::marks::Lane;
use super::pipeline::Pipeline;
use super::{Algorithm, Decoder, Outcome, WordResult};
use crate::code::apply_changes;
use crate::error::{Error, Result, divide_exactly, validate_length};
use crate::field::Symbol;
use crate::soft::{
    BestTwo, Decisions, Mark, Pairs, ProbabilityMatrix, ScoreMatrix, SoftBits, SoftValues, SymbolSource,
};
use crate::verdict::{FrameTest, Rule};

impl Decoder {
    /// Corrects e errors and x erasures in place, exactly when 2e + x ≤ n − k, whichever algorithm
    /// is selected. `erasures` index `word`, and may repeat.
    #[inline]
    pub fn decode_hard<W: Symbol>(&mut self, word: &mut [W], erasures: &[usize]) -> Result<Outcome> {
        self.validate_hard("word", word, erasures)?;
        self.pipeline.decode_hard(word, erasures.iter().copied())?;
        apply_changes(&self.pipeline.searcher.record.changes, word, 1);
        Ok(self.pipeline.outcome())
    }

    /// Decodes values of ln(P(0)/P(1)), each symbol's most significant bit first.
    pub fn decode_llr<W: Symbol>(&mut self, llr: &[f32], codeword: &mut [W]) -> Result<Outcome> {
        self.decode_bits(("llr", "llr_count"), SoftBits::one_low(SoftValues::F32(llr)), &[], codeword)
    }

    /// Decodes soft bits in any format. `marks` is empty, or has one for each symbol.
    pub fn decode_soft<W: Symbol>(
        &mut self,
        bits: SoftBits,
        marks: &[Mark],
        codeword: &mut [W],
    ) -> Result<Outcome> {
        self.decode_bits(("values", "value_count"), bits, marks, codeword)
    }

    /// [`Decoder::decode_soft`] for a receiver, which has validated the values, at no more than this effort.
    pub(crate) fn decode_in_frame(
        &mut self,
        bits: SoftBits,
        most_effort: u32,
        is_predicted: bool,
        test: Option<&dyn FrameTest>,
        codeword: &mut [u8],
    ) -> Result<Outcome> {
        let (pipeline, rule) = self.parts();
        let rule = Rule { most_effort, ..rule.if_predicted(is_predicted) }.with_frame_test(test);
        pipeline.decode_bits("values", bits, &[], codeword.len(), Lane::ONLY, rule)?;
        Ok(pipeline.write(codeword))
    }

    /// Decodes the reliability matrix: `p[j * q + s]` for position j and symbol s. A position's
    /// entries need not sum to 1, and all zeros say that nothing is known.
    pub fn decode_probabilities<W: Symbol>(
        &mut self,
        p: &[f32],
        marks: &[Mark],
        codeword: &mut [W],
    ) -> Result<Outcome> {
        self.validate_output(codeword.len(), codeword, marks)?;
        let matrix = ProbabilityMatrix { entries: p, q: self.code().field().size() };
        matrix.validate(codeword.len(), marks)?;
        self.decode_symbols(&matrix, None, marks, codeword)
    }

    /// Decodes the two likeliest symbols at each position.
    pub fn decode_best_two<W: Symbol>(
        &mut self,
        symbols: BestTwo<W>,
        marks: &[Mark],
        codeword: &mut [W],
    ) -> Result<Outcome> {
        self.validate_output(codeword.len(), codeword, marks)?;
        self.decode_symbols(
            &Pairs::new(symbols, self.code().field(), codeword.len(), marks)?,
            None,
            marks,
            codeword,
        )
    }

    /// KV decoding of the caller's matrix: `multiplicities[j * q + s]` for position j and symbol s.
    /// A position's entries sum to at most the list size. The highest score counts as the likeliest.
    pub fn decode_multiplicities<W: Symbol>(
        &mut self,
        multiplicities: &[u8],
        codeword: &mut [W],
    ) -> Result<Outcome> {
        let Algorithm::Kv { list_size } = self.settings.algorithm else {
            return Err(Error::WrongAlgorithm { argument: "multiplicities", algorithm: "KV" });
        };
        let matrix = ScoreMatrix {
            entries: multiplicities,
            q: self.code().field().size(),
            list_size: list_size as usize,
        };
        self.validate_output(codeword.len(), codeword, &[])?;
        matrix.validate(codeword.len())?;
        self.decode_symbols(&matrix, Some(&matrix), &[], codeword)
    }

    /// Guruswami-Sudan decoding of hard symbols, in place. The word becomes the nearest codeword in
    /// the list, and the candidates are the whole list.
    pub fn decode_list<W: Symbol>(&mut self, word: &mut [W]) -> Result<Outcome> {
        if !matches!(self.settings.algorithm, Algorithm::Gs { .. }) {
            return Err(Error::WrongAlgorithm { argument: "word", algorithm: "Guruswami-Sudan" });
        }
        self.code().message_len(word.len())?;
        self.code().field().validate_symbols("word", word)?;
        let source = Decisions { word, q: self.code().field().size() };
        let (pipeline, rule) = self.parts();
        pipeline.decode_symbols(&source, &[], word.len(), None, rule)?;
        Ok(pipeline.write(word))
    }

    /// [`Decoder::decode_hard`] for a frame of `results.len()` interleaved codewords. `erasures`
    /// index the frame. Each codeword that decodes is written, and the outcome says if all did.
    pub fn decode_hard_interleaved<W: Symbol>(
        &mut self,
        frame: &mut [W],
        erasures: &[usize],
        results: &mut [WordResult],
    ) -> Result<Outcome> {
        self.decode_hard_lanes(frame, erasures, results.len(), |index, result| results[index] = result)
    }

    /// [`Decoder::decode_soft`] for a frame of `results.len()` interleaved codewords. Each codeword
    /// that decodes is written, and the outcome says if all did.
    pub fn decode_soft_interleaved<W: Symbol>(
        &mut self,
        bits: SoftBits,
        marks: &[Mark],
        frame: &mut [W],
        results: &mut [WordResult],
    ) -> Result<Outcome> {
        self.decode_soft_lanes(bits, marks, frame, results.len(), |index, result| results[index] = result)
    }

    pub(crate) fn decode_hard_lanes<W: Symbol>(
        &mut self,
        frame: &mut [W],
        erasures: &[usize],
        depth: usize,
        record: impl FnMut(usize, WordResult),
    ) -> Result<Outcome> {
        self.code().message_len(divide_exactly("frame_len", frame.len(), "depth", depth)?)?;
        self.validate_hard("frame", frame, erasures)?;
        each_lane(&mut self.pipeline, depth, record, |pipeline, lane| {
            pipeline.decode_hard_lane(frame, lane, erasures)?;
            apply_changes(&pipeline.searcher.record.changes, &mut frame[lane.index..], depth);
            Ok(())
        })
    }

    pub(crate) fn decode_soft_lanes<W: Symbol>(
        &mut self,
        bits: SoftBits,
        marks: &[Mark],
        frame: &mut [W],
        depth: usize,
        record: impl FnMut(usize, WordResult),
    ) -> Result<Outcome> {
        let n = divide_exactly("frame_len", frame.len(), "depth", depth)?;
        self.validate_output(n, frame, marks)?;
        self.validate_bit_count("value_count", bits, frame.len())?;
        bits.validate_numbers("values", marks, self.code().symbol_bits() as usize)?;
        let (pipeline, rule) = self.parts();
        each_lane(pipeline, depth, record, |pipeline, lane| {
            pipeline.decode_bits("values", bits, marks, n, lane, rule)?;
            if pipeline.outcome() == Outcome::Decoded {
                let word = &mut frame[lane.index..];
                word.iter_mut()
                    .step_by(depth)
                    .zip(&pipeline.received.decisions)
                    .for_each(|(out, &symbol)| *out = W::narrow(symbol));
                apply_changes(&pipeline.searcher.record.changes, word, depth);
            }
            Ok(())
        })
    }

    fn decode_bits<W: Symbol>(
        &mut self,
        names: (&'static str, &'static str),
        bits: SoftBits,
        marks: &[Mark],
        codeword: &mut [W],
    ) -> Result<Outcome> {
        self.validate_output(codeword.len(), codeword, marks)?;
        self.validate_bit_count(names.1, bits, codeword.len())?;
        let (pipeline, rule) = self.parts();
        pipeline.decode_bits(names.0, bits, marks, codeword.len(), Lane::ONLY, rule)?;
        Ok(pipeline.write(codeword))
    }

    fn decode_symbols<W: Symbol>(
        &mut self,
        source: &impl SymbolSource,
        matrix: Option<&ScoreMatrix>,
        marks: &[Mark],
        codeword: &mut [W],
    ) -> Result<Outcome> {
        let (pipeline, rule) = self.parts();
        pipeline.decode_symbols(source, marks, codeword.len(), matrix, rule)?;
        Ok(pipeline.write(codeword))
    }

    fn parts(&mut self) -> (&mut Pipeline, Rule<'_>) {
        (&mut self.pipeline, self.settings.rule(self.check.as_ref()))
    }

    #[inline]
    pub(crate) fn validate_hard<W: Symbol>(
        &self,
        argument: &'static str,
        word: &[W],
        erasures: &[usize],
    ) -> Result<()> {
        self.code().field().validate_symbols(argument, word)?;
        match erasures.iter().position(|&position| position >= word.len()) {
            Some(index) => Err(Error::ElementTooLarge {
                argument: "erasures",
                index,
                value: erasures[index],
                max: word.len().saturating_sub(1),
            }),
            None => Ok(()),
        }
    }

    /// `output` holds codewords of `n` symbols.
    pub(super) fn validate_output<W: Symbol>(&self, n: usize, output: &[W], marks: &[Mark]) -> Result<()> {
        self.code().field().validate_width::<W>("codeword")?;
        self.code().message_len(n)?;
        if marks.is_empty() {
            return Ok(());
        }
        validate_length("mark_count", marks.len(), output.len(), "one for each symbol, or none")
    }

    pub(super) fn validate_bit_count(
        &self,
        argument: &'static str,
        bits: SoftBits,
        symbols: usize,
    ) -> Result<()> {
        validate_length(
            argument,
            bits.len(),
            symbols.saturating_mul(self.code().symbol_bits() as usize),
            "the number of symbols times symbol_bits",
        )
    }
}

fn each_lane(
    pipeline: &mut Pipeline,
    depth: usize,
    mut record: impl FnMut(usize, WordResult),
    mut decode: impl FnMut(&mut Pipeline, Lane) -> Result<()>,
) -> Result<Outcome> {
    let mut outcome = Outcome::Decoded;
    for index in 0..depth {
        decode(pipeline, Lane { index, depth })?;
        record(index, pipeline.result());
        if pipeline.outcome() == Outcome::Uncorrectable {
            outcome = Outcome::Uncorrectable;
        }
    }
    Ok(outcome)
}
