//! The decoders that the paper compares its own with.

use super::koetter::{Koetter, Site};
use crate::code::{Change, Code, Received, Shortened};
use crate::decode::{Algorithm, Decoder, Outcome};
use crate::error::{Error, Result, validate_length};
use crate::field::{Kernel, Phase, with_kernel};
use crate::memory::Budget;
use crate::module::{Bivariate, Capacity, Factorizer, Reencoding};
use crate::search::HardDecoder;
use crate::search::chase::list_size_for;
use crate::soft::{
    BitReliability, Multiplicities, Point, ProbabilityMatrix, Reliability, Shortlist, SoftBits, SoftValues,
    SymbolReliability, SymbolSource,
};

/// A baseline. Each searches its whole list and delivers the likeliest word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Baseline {
    /// Generalised minimum distance decoding: 0 to n − k of the least reliable symbols erased.
    Gmd,
    /// Chase (as LCC), KV or GS decoding by Koetter's interpolation.
    Koetter {
        /// The algorithm whose list is wanted.
        algorithm: Algorithm,
        /// Whether to use the re-encoding transform.
        reencoding: bool,
    },
}

/// A baseline's working memory, for frames of one length.
pub struct BaselineDecoder {
    shortened: Shortened,
    received: Received,
    bits: BitReliability,
    search: Search,
}

struct Search {
    method: Method,
    weakest: Shortlist,
    /// The likeliest word so far, and its cost.
    best: Option<(f64, Vec<Change>)>,
}

enum Method {
    Gmd(Box<HardDecoder>),
    Koetter(Box<Interpolation>),
}

struct Interpolation {
    /// Chase's multiplicity, or none for KV.
    multiplicity: Option<u8>,
    eta: usize,
    list_size: usize,
    reencode: bool,
    multiplicities: Multiplicities,
    reencoding: Reencoding,
    koetter: Koetter,
    q: Bivariate,
    factorizer: Factorizer,
}

impl BaselineDecoder {
    /// A decoder for `code` at length `n`.
    pub fn new(code: &Code, n: usize, baseline: Baseline) -> Result<Self> {
        let budget = &mut Budget::new("n", n);
        let mut shortened = Shortened::new(code, budget)?;
        shortened.set_len(n)?;
        let method = match baseline {
            Baseline::Gmd => Method::Gmd(Box::new(HardDecoder::new(code, budget)?)),
            Baseline::Koetter { algorithm, reencoding } => {
                Method::Koetter(Box::new(Interpolation::new(&shortened, algorithm, reencoding)?))
            }
        };
        let mut received = Received::new(code, budget)?;
        received.decisions.resize(n, 0);
        let search = Search { method, weakest: Shortlist::new(n, budget)?, best: None };
        Ok(Self { shortened, received, bits: BitReliability::new(code, budget)?, search })
    }

    /// As [`Decoder::decode_llr`].
    pub fn decode_llr(&mut self, llr: &[f32], codeword: &mut [u16]) -> Result<Outcome> {
        let Self { shortened, received, bits, search } = self;
        validate_length(
            "llr_count",
            llr.len(),
            shortened.n() * shortened.field().bits() as usize,
            "n times symbol_bits",
        )?;
        let input = SoftBits::one_low(SoftValues::F32(llr));
        if bits.read_signs(input, shortened.n(), 0, 1) > 0 {
            input.validate_numbers("llr", &[], 1)?;
        }
        bits.read_magnitudes(input);
        bits.decide(&mut received.decisions);
        received.compute_syndromes(shortened);
        search.run(shortened, received, bits, codeword)
    }

    /// As [`Decoder::decode_probabilities`], with no marks.
    pub fn decode_probabilities(&mut self, p: &[f32], codeword: &mut [u16]) -> Result<Outcome> {
        let Self { shortened, received, search, .. } = self;
        let source = &ProbabilityMatrix { entries: p, q: shortened.field().size() };
        source.validate(shortened.n(), &[])?;
        received.decisions = (0..shortened.n()).map(|position| source.decide(position)).collect();
        received.compute_syndromes(shortened);
        let reliability: &dyn Reliability = &SymbolReliability {
            source,
            field: shortened.field(),
            decisions: &received.decisions,
            marks: &[],
        };
        search.run(shortened, received, reliability, codeword)
    }
}

impl Search {
    fn run(
        &mut self,
        shortened: &Shortened,
        received: &Received,
        reliability: &dyn Reliability,
        codeword: &mut [u16],
    ) -> Result<Outcome> {
        validate_length("n", codeword.len(), shortened.n(), "the decoder's length")?;
        let Self { method, weakest, best } = self;
        let eta = if let Method::Koetter(interpolation) = method { interpolation.eta } else { 0 };
        reliability.weakest(true, eta.max(shortened.parity_len()), &[], weakest);
        let found: &mut dyn FnMut(&[Change]) = &mut |changes| {
            let cost: f64 = changes.iter().map(|change| reliability.cost(change.position, change.flip)).sum();
            if best.as_ref().is_none_or(|(least, kept)| (cost, changes) < (*least, kept)) {
                *best = Some((cost, changes.to_vec()));
            }
        };
        with_kernel!(shortened.field(), |kernel| match method {
            Method::Gmd(hard) => erase_in_turn(kernel, hard, shortened, received, weakest, found),
            Method::Koetter(lists) => lists.decode(kernel, shortened, received, reliability, weakest, found),
        });
        let Some((_, changes)) = best.take() else { return Ok(Outcome::Uncorrectable) };
        codeword.copy_from_slice(&received.decisions);
        changes.iter().for_each(|change| codeword[usize::from(change.position)] ^= change.flip);
        Ok(Outcome::Decoded)
    }
}

fn erase_in_turn<K: Kernel>(
    kernel: K,
    hard: &mut HardDecoder,
    shortened: &Shortened,
    received: &Received,
    weakest: &Shortlist,
    found: &mut dyn FnMut(&[Change]),
) {
    let order: Vec<u16> = weakest.flips().iter().map(|flip| flip.change.position).collect();
    // A trial that leaves an odd number of parity symbols finds nothing that the next one does not.
    for erased in (shortened.parity_len() % 2..=order.len()).step_by(2) {
        if let Some(changes) =
            hard.decode(kernel, shortened, received.syndromes.view(), &order[..erased], &mut 0)
        {
            found(changes);
        }
    }
}

impl Interpolation {
    fn new(shortened: &Shortened, algorithm: Algorithm, reencode: bool) -> Result<Self> {
        let code = shortened.code();
        // The library's own decoder validates the ranges.
        Decoder::new(code)?.set_algorithm(algorithm)?;
        let (eta, multiplicity, list_size) = match algorithm {
            Algorithm::Chase { eta, multiplicity, list_size } => (eta, Some(multiplicity), list_size),
            Algorithm::Gs { multiplicity, list_size } => (0, Some(multiplicity), list_size),
            Algorithm::Kv { list_size } => (0, None, list_size),
            Algorithm::Auto | Algorithm::Hard => {
                let argument = "Koetter's interpolation";
                let algorithm = "Chase, KV or GS";
                return Err(Error::WrongAlgorithm { argument, algorithm });
            }
        };
        if reencode && eta as usize > shortened.parity_len() {
            let allowed = "at most n - k for Koetter's interpolation with re-encoding";
            return Err(Error::Invalid { argument: "eta", value: eta.into(), allowed });
        }
        let eta = shortened.n().min(eta as usize);
        let list_size = list_size_for(shortened.n(), shortened.k(), multiplicity.unwrap_or(1), list_size);
        let capacity = Capacity::for_frames(code, |_, _| list_size);
        let budget = &mut Budget::new("list_size", list_size);
        Ok(Self {
            multiplicity: multiplicity.map(|multiplicity| multiplicity as u8),
            eta,
            list_size,
            reencode,
            multiplicities: Multiplicities::new(code.n(), code.n() * list_size, budget)?,
            reencoding: Reencoding::new(code, budget)?,
            koetter: Koetter::new(code, capacity, eta, budget)?,
            q: Bivariate::new(code.field(), capacity, budget)?,
            factorizer: Factorizer::new(code, capacity, budget)?,
        })
    }

    fn decode<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        reliability: &dyn Reliability,
        weakest: &Shortlist,
        found: &mut dyn FnMut(&[Change]),
    ) {
        let Self { multiplicities, reencoding, .. } = self;
        match self.multiplicity {
            Some(m) => multiplicities.set_test_vector(
                shortened.n(),
                &[],
                weakest.flips(),
                shortened.parity_len(),
                0,
                m,
            ),
            None => multiplicities.assign(reliability, 1.0, shortened.n(), &[], self.list_size),
        }
        kernel.enter(Phase::Reencoding);
        reencoding.choose(kernel, shortened, received, multiplicities, self.reencode);
        let flips = weakest.flips().iter().take(self.eta).map(|flip| flip.change);
        let deferred: Vec<u16> = flips.clone().map(|change| change.position).collect();
        self.koetter.interpolate(kernel, shortened, reencoding, multiplicities, self.list_size, &deferred);
        let multiplicity = self.multiplicity.unwrap_or(0);
        let site = |position: u16, flip: u16| -> Site {
            Site::new(kernel, shortened, reencoding, multiplicities, position, Point { flip, multiplicity })
        };
        let forks: Vec<[Site; 2]> =
            flips.map(|Change { position, flip }| [site(position, 0), site(position, flip)]).collect();
        self.descend(kernel, shortened, received, 0, &forks, found);
    }

    /// Factorises at each leaf of the binary tree that grows from basis `level`.
    fn descend<K: Kernel>(
        &mut self,
        kernel: K,
        shortened: &Shortened,
        received: &Received,
        level: usize,
        forks: &[[Site; 2]],
        found: &mut dyn FnMut(&[Change]),
    ) {
        let Some((fork, later)) = forks.split_first() else {
            self.koetter.read_minimum::<K>(level, &mut self.q);
            kernel.enter(Phase::RootFinding);
            return self.factorizer.codewords(
                kernel,
                shortened,
                received,
                &mut self.reencoding,
                &self.q,
                found,
            );
        };
        for &site in fork {
            self.koetter.branch::<K>(level);
            self.koetter.add(kernel, level + 1, site);
            self.descend(kernel, shortened, received, level + 1, later, found);
        }
    }
}
