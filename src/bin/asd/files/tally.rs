//! Counts codewords by what became of them, for the report at the end.

use super::word::Verdict;
use crate::tell;
use crate::text::counted;

/// From this error probability on, noise could as well have given the word.
const UNVERIFIED: f64 = 0.5;

const VERDICTS: [&str; 4] = ["clean", "corrected", "rescued by soft decoding", "failed"];
const CAUSES: [&str; 2] = [
    "the code has too little parity, after any corrections, to tell them from noise",
    "their erased or unknown values leave too little parity to tell them from noise",
];

/// Names frame `number` if any of its codewords failed.
pub fn tell_failures(number: u64, verdicts: &[Verdict], is_kept: bool) {
    let failed = verdicts.iter().zip(1_usize..).filter(|word| *word.0 == Verdict::Failed);
    let failed: Vec<String> = failed.map(|word| word.1.to_string()).collect();
    if !failed.is_empty() {
        let which =
            if verdicts.len() > 1 { format!(" in codeword {}", failed.join(", ")) } else { String::new() };
        let fate = if is_kept { "written as received" } else { "left out" };
        tell(format_args!("frame {number} failed{which}, and was {fate}"));
    }
}

#[derive(Default)]
pub struct Tally {
    /// These two are indexed by [`Verdict`].
    words: [u64; 4],
    unverified: [u64; 4],
    /// The unverified words of the frame in hand, and those written, indexed like [`CAUSES`].
    held: [u64; 2],
    written: [u64; 2],
}

impl Tally {
    pub fn count(&mut self, verdict: Verdict, error_probability: f64, had_blanks: impl FnOnce() -> bool) {
        self.words[verdict as usize] += 1;
        if verdict != Verdict::Failed && error_probability >= UNVERIFIED {
            self.unverified[verdict as usize] += 1;
            self.held[usize::from(had_blanks())] += 1;
        }
    }

    pub fn end_frame(&mut self, is_written: bool) {
        let held = std::mem::take(&mut self.held);
        if is_written {
            self.written.iter_mut().zip(held).for_each(|(written, held)| *written += held);
        }
    }

    pub fn total(&self) -> u64 {
        self.words.iter().sum()
    }

    pub fn failed(&self) -> u64 {
        self.words[Verdict::Failed as usize]
    }

    /// Whether there were codewords, and none failed.
    pub fn is_success(&self) -> bool {
        self.failed() == 0 && self.total() > 0
    }

    /// The share of the codewords that were decoded and verified.
    pub fn share(&self) -> f64 {
        let verified = self.total() - self.failed() - self.unverified.iter().sum::<u64>();
        verified as f64 / self.total().max(1) as f64
    }

    pub fn report(&self) {
        let describe = |verdict: usize| match self.unverified[verdict] {
            0 => format!("{} {}", self.words[verdict], VERDICTS[verdict]),
            count => format!("{} {} ({count} unverified)", self.words[verdict], VERDICTS[verdict]),
        };
        if self.total() > 0 {
            tell(format_args!(
                "{}: {}",
                counted(self.total(), "codeword"),
                [0, 1, 2, 3].map(describe).join(", ")
            ));
        }
        for (count, cause) in self.written.into_iter().zip(CAUSES).filter(|row| row.0 > 0) {
            tell(format_args!("warning: {count} of the codewords written cannot be verified: {cause}"));
        }
    }
}
