//! The checks on a whole message: the link's CRC, and the caller's own.

use std::cell::RefCell;

use super::map::FrameMap;
use super::solution::Solution;
use crate::code::Change;
use crate::error::{Result, validate_range};
use crate::limits::{MAX_CHECK_BITS, MAX_CHECKED_MESSAGES};
use crate::link::Link;
use crate::memory::Budget;
use crate::verdict::{Accepts, FrameTest};

/// So many of the likeliest candidate frames are checked.
pub(crate) const CANDIDATES_TO_CHECK: usize = 16;
/// A search leaves enough of the caller's answers for those candidates, and for the frame that it ends with.
const ANSWERS_FOR_THE_SEARCH: usize = MAX_CHECKED_MESSAGES - CANDIDATES_TO_CHECK - 2;

/// A caller's test of a whole message, for what a link's `crc=` cannot describe.
pub struct MessageCheck {
    accepts: Accepts<u8>,
    bits: u32,
}

impl MessageCheck {
    /// `accepts` returns true for a good message. A wrong message must pass it at most once in 2^`bits`, which is 16
    /// for a CRC-16. The receiver's error probabilities rely on that, so give 0 if you do not know.
    pub fn new(bits: u32, accepts: Accepts<u8>) -> Result<Self> {
        validate_range("bits", bits as usize, 0, MAX_CHECK_BITS as usize)?;
        Ok(Self { accepts, bits })
    }
}

impl std::fmt::Debug for MessageCheck {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MessageCheck").field("bits", &self.bits).finish_non_exhaustive()
    }
}

pub(crate) struct Checks {
    link: Link,
    pub callback: Option<MessageCheck>,
    /// The hash of each message that the callback has seen for this frame, with its answer.
    answers: Vec<(u64, bool)>,
    /// Room for a frame that a search proposes.
    proposed: Solution,
}

impl Checks {
    pub fn new(link: &Link, budget: &mut Budget) -> Result<Self> {
        let answers = budget.list(MAX_CHECKED_MESSAGES)?;
        Ok(Self { link: link.clone(), callback: None, answers, proposed: Solution::new(link, budget)? })
    }

    pub fn start_frame(&mut self) {
        self.answers.clear();
    }

    pub fn has_any(&self) -> bool {
        self.link.0.crc.is_some() || self.callback.is_some()
    }

    /// The probability that a solution's message would pass if it were wrong.
    pub fn chance(&self, solution: &Solution) -> f64 {
        if solution.is_predicted { 1.0 } else { self.chance_if_random() }
    }

    /// The two checks may test the same thing, so the stronger counts.
    fn chance_if_random(&self) -> f64 {
        let of_crc = self.link.0.crc.map_or(0, |crc| 8 * crc.len() as u32);
        libm::scalbn(1.0, -(of_crc.max(self.callback.as_ref().map_or(0, |check| check.bits)) as i32))
    }

    pub fn passes(&mut self, solution: &Solution) -> bool {
        self.ask(solution, MAX_CHECKED_MESSAGES) == Some(true)
    }

    /// The same for a message that matters less. There is no answer once the callback has seen many.
    pub fn passes_if_asked(&mut self, solution: &Solution) -> Option<bool> {
        self.ask(solution, ANSWERS_FOR_THE_SEARCH)
    }

    /// The error probability of a solution's codewords, once its message has passed.
    pub fn credited_probability(&self, solution: &Solution) -> f64 {
        let error_probability = solution.frame().error_probability;
        let wrong = error_probability * self.chance(solution);
        wrong / (wrong + (1.0 - error_probability))
    }

    /// The test for a word of the `solution`, if all the others are solved.
    pub fn for_last_word<'a>(
        &'a mut self,
        map: &'a FrameMap,
        solution: &Solution,
        word: usize,
    ) -> Option<LastWord<'a>> {
        if !self.has_any() || solution.is_predicted || solution.unsolved() != 1 {
            return None;
        }
        self.proposed.copy_from(solution);
        Some(LastWord { checks: RefCell::new(self), map, places: map.places(word) })
    }

    fn ask(&mut self, solution: &Solution, most_answers: usize) -> Option<bool> {
        if self.link.0.crc.is_some_and(|crc| !crc.holds(&solution.message)) {
            return Some(false);
        }
        let Some(check) = &self.callback else { return Some(true) };
        let hash = solution.message_hash();
        let known = self.answers.iter().find(|answer| answer.0 == hash).map(|answer| answer.1);
        if known.is_some() || self.answers.len() >= most_answers {
            return known;
        }
        let passes = (check.accepts)(&solution.message);
        self.answers.push((hash, passes));
        Some(passes)
    }

    /// Whether a word with these changes could have errors that the checks miss. They may leave out some bytes, which
    /// only the parity then protects, and a search can rebuild parity that was lost.
    fn may_miss_errors(&self, word_len: usize, changes: &[Change]) -> bool {
        let code = self.link.code();
        let parity_len = code.message_len(word_len).map_or(0, |message_len| word_len - message_len);
        let first = if code.is_reversed() { 0 } else { word_len - parity_len };
        let in_parity =
            changes.iter().filter(|change| (first..first + parity_len).contains(&change.position.into()));
        self.link.0.crc.is_none_or(|crc| crc.skip > 0) && 2 * in_parity.count() > parity_len
    }
}

/// The checks, as a test of the one codeword that a frame still lacks.
pub(crate) struct LastWord<'a> {
    checks: RefCell<&'a mut Checks>,
    map: &'a FrameMap,
    places: &'a [u16],
}

impl FrameTest for LastWord<'_> {
    fn passes(&self, word: &[u8], changes: &[Change]) -> bool {
        let checks = &mut **self.checks.borrow_mut();
        if checks.may_miss_errors(word.len(), changes) {
            return false;
        }
        let mut proposed = std::mem::take(&mut checks.proposed);
        self.places
            .iter()
            .zip(word)
            .for_each(|(&place, &symbol)| proposed.symbols[usize::from(place)] = symbol);
        proposed.write_message(self.map);
        let passes = checks.passes_if_asked(&proposed) == Some(true);
        checks.proposed = proposed;
        passes
    }

    fn ln_chance(&self) -> f64 {
        libm::log(self.checks.borrow().chance_if_random())
    }
}
