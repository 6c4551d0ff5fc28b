//! The Viterbi decoder.
//!
//! Two paths into one state differ by at most ten channel bits, the code's free distance. With soft
//! values up to 12, their metrics then differ by less than 128. So all 64 metrics fit in bytes, which may
//! wrap around and never need to be normalised. More finely quantised values need metrics of 16 bits.
//!
//! Each step waits for the one before it, which leaves most of a processor idle. So a long frame is cut into four
//! segments that overlap, and those run in step, as in a sliding-block decoder. They are the same on every instruction set.

mod recursion;

use fearless_simd::Simd;

use self::recursion::{Narrow, NarrowInOne, Recursion, Shuffles, Wide, permutes_any_bytes};
use super::Inner;
use super::convolutional::{Choices, slot_of, trace_back};
use crate::error::Result;
use crate::field::{InstructionSet, with_simd};
use crate::memory::Budget;

/// The largest magnitude of a value for narrow metrics.
pub(crate) const LARGEST_NARROW: i8 = 12;
/// The same for wide metrics.
pub(crate) const LARGEST_WIDE: i16 = 3000;

/// Path metrics of 8 or 16 bits. Narrow ones are twice as fast, and lose a few hundredths of a decibel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MetricWidth {
    Narrow,
    Wide,
}

const WAYS: usize = 4;
/// The steps that a segment runs before its own, for its metrics to settle, and after them, for its survivors to merge.
const OVERLAP: usize = 64;
/// Survivors take longer to merge in a punctured code. Wide metrics stand for the conventional receiver, and get this too.
const LONG_OVERLAP: usize = 128;

pub(crate) struct Viterbi {
    instruction_set: InstructionSet,
    /// For narrow metrics, and for wide ones.
    shuffles: [Shuffles; 2],
    is_punctured: bool,
    /// The values to decode at each metric width, positive for bit 0. The caller writes them.
    pub narrow: Vec<i8>,
    pub wide: Vec<i16>,
    /// Room for each step's [`Recursion::Costs`].
    costs: Vec<u64>,
    choices: Vec<Choices>,
}

/// How a frame is cut. The segments start up to `pitch` steps apart, at whole words of bits. The last goes on alone for
/// the rest of the frame, which is less than a word.
#[derive(Clone, Copy)]
struct Segments {
    pitch: usize,
    overlap: usize,
    starts: [usize; WAYS],
}

impl Segments {
    /// A frame that is too short for them to save time has none.
    fn of(steps: usize, overlap: usize) -> Option<Self> {
        let last_end = steps / 64 * 64;
        let shared = last_end.checked_sub(2 * overlap).filter(|&shared| shared >= WAYS * overlap)?;
        let pitch = (shared / WAYS).next_multiple_of(64);
        Some(Self { pitch, overlap, starts: std::array::from_fn(|way| (way * pitch).min(shared - pitch)) })
    }

    fn len(self) -> usize {
        self.pitch + 2 * self.overlap
    }

    /// Whether a segment's bits at a step are those that the frame takes.
    fn owns(self, way: usize, step: usize) -> bool {
        (way == 0 || step >= self.overlap) && (way == WAYS - 1 || step < self.pitch + self.overlap)
    }
}

impl Viterbi {
    pub fn new(
        instruction_set: InstructionSet,
        inner: Inner,
        is_punctured: bool,
        steps: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        Ok(Self {
            instruction_set,
            shuffles: [1, 2].map(|size| Shuffles::new(inner, size)),
            is_punctured,
            narrow: budget.zeroed(2 * steps)?,
            wide: budget.zeroed(2 * steps)?,
            costs: budget.zeroed(steps)?,
            choices: budget.zeroed(steps + 2 * LONG_OVERLAP * WAYS)?,
        })
    }

    /// Writes the likeliest bits for the first `steps` pairs of values. Any state may start the path.
    pub fn decode(
        &mut self,
        metric_width: MetricWidth,
        steps: usize,
        end_state: Option<usize>,
        bits: &mut [u64],
    ) {
        let is_narrow = metric_width == MetricWidth::Narrow;
        let segments =
            Segments::of(steps, if is_narrow && !self.is_punctured { OVERLAP } else { LONG_OVERLAP });
        let len = segments.map_or(0, Segments::len);
        let starts = segments.map_or([0; WAYS], |segments| segments.starts);
        let first_alone = starts[WAYS - 1] + len;
        let Self { instruction_set, shuffles: [of_narrow, of_wide], narrow, wide, costs, choices, .. } = self;
        let (together, alone) = choices[..WAYS * len + steps - first_alone].split_at_mut(WAYS * len);
        let (together, alone) = (together.as_chunks_mut::<WAYS>().0, alone.as_chunks_mut::<1>().0);
        let pass = Pass { starts, together, alone };
        let mut best = if is_narrow {
            let (pairs, costs) = (&narrow.as_chunks().0[..steps], bytemuck::cast_slice_mut(costs));
            with_simd!(shuffles, *instruction_set, |simd| pass.run_narrow(simd, of_narrow, pairs, costs))
        } else {
            let pairs = &wide.as_chunks().0[..steps];
            with_simd!(shuffles, *instruction_set, |simd| pass.run(Wide::new(simd, of_wide), pairs, costs))
        };
        with_simd!(*instruction_set, |_| {
            let last = end_state.map_or(best[WAYS - 1], slot_of);
            [best[WAYS - 1]] = trace_back(alone, [last], |word, [path]| bits[first_alone / 64 + word] = path);
            let Some(segments) = segments else { return };
            trace_back(together, best, |word, paths| {
                for way in (0..WAYS).filter(|&way| segments.owns(way, 64 * word)) {
                    bits[starts[way] / 64 + word] = paths[way];
                }
            });
        });
    }
}

/// Where a forward pass leaves its choices: those of the segments in step, and then those of the last one alone.
struct Pass<'a> {
    starts: [usize; WAYS],
    together: &'a mut [[Choices; WAYS]],
    alone: &'a mut [[Choices; 1]],
}

impl Pass<'_> {
    #[inline(always)]
    fn run_narrow<V: Simd>(
        self,
        simd: V,
        shuffles: &Shuffles,
        pairs: &[[i8; 2]],
        costs: &mut [u32],
    ) -> [usize; WAYS] {
        if const { permutes_any_bytes::<V>() } {
            self.run(NarrowInOne::new(simd, shuffles), pairs, costs)
        } else {
            self.run(Narrow::new(simd, shuffles), pairs, costs)
        }
    }

    /// Returns the best last slot of each segment.
    #[inline(always)]
    fn run<R: Recursion>(
        self,
        recursion: R,
        pairs: &[[R::Value; 2]],
        costs: &mut [R::Costs],
    ) -> [usize; WAYS] {
        let Self { starts, together, alone } = self;
        let costs = &mut costs[..pairs.len()];
        for (costs, &pair) in costs.iter_mut().zip(pairs) {
            *costs = R::costs_of(pair);
        }
        let mut metrics = [recursion.equal_metrics(); WAYS];
        // As many segments run in step as the registers have room for.
        let group = R::ROOM.clamp(1, WAYS);
        for first in (0..WAYS).step_by(group) {
            let mut own = [recursion.equal_metrics(); WAYS];
            let ways = [0, 1, 2, 3].map(|way| &costs[starts[first + way % group]..][..together.len()]);
            for (step, choices) in together.iter_mut().enumerate() {
                choices[first] = recursion.advance(&mut own[0], ways[0][step]);
                if group > 1 {
                    choices[first + 1] = recursion.advance(&mut own[1], ways[1][step]);
                }
                if group > 2 {
                    choices[2] = recursion.advance(&mut own[2], ways[2][step]);
                    choices[3] = recursion.advance(&mut own[3], ways[3][step]);
                }
            }
            metrics[first..][..group].copy_from_slice(&own[..group]);
        }
        for (&costs, [choices]) in costs[pairs.len() - alone.len()..].iter().zip(alone) {
            *choices = recursion.advance(&mut metrics[WAYS - 1], costs);
        }
        let mut best = [0; WAYS];
        for way in if together.is_empty() { WAYS - 1 } else { 0 }..WAYS {
            best[way] = R::best_slot(metrics[way]);
        }
        best
    }
}
