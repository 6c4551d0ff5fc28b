//! Threads that interpolate Chase test vectors for one decoder.
//!
//! They own their memory and wait between frames, so a decode neither allocates nor starts a
//! thread. The caller takes test vectors from the front and the threads take them from the back, so
//! a slow core holds nobody up. The lists are read in the order of the test vectors, which makes the
//! result that of a single thread.
//!
//! `fork` copies a pool without its threads. In the child, the caller takes every test vector.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, JoinHandle};

use triomphe::Arc;

use super::trial::Trials;
use crate::code::{Change, Code, Received, Shortened};
use crate::error::Result;

use crate::memory::{Budget, NO_THREAD, OUT_OF_MEMORY, probe_room_for_thread};
use crate::module::{Capacity, ListDecoder};
use crate::soft::Flip;
use crate::verdict::{Judge, Stage};

/// For each thread in a round: enough to hide the cost of waking it, and few enough for early exit
/// to save work.
const VECTORS_PER_THREAD: u32 = 4;
/// The most that a thread takes in a round, which bounds its memory.
const MOST_VECTORS: usize = 2 * VECTORS_PER_THREAD as usize;
/// Waking a thread takes as long as a test vector, so one polls for about that long before it sleeps.
const POLLS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Posted,
    Panicked,
    Closed,
}

/// What a thread made of one test vector.
struct Finding {
    vector: u32,
    work: u64,
    /// Indices into the job's `words`.
    words: Range<usize>,
}

/// The test vectors of this round that nobody has taken.
type Unclaimed = Arc<Mutex<Range<u32>>>;

/// Each value here is rewritten for a round, so a poisoned lock does no harm.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Job {
    shortened: Shortened,
    received: Received,
    weakest: Vec<Flip>,
    trials: Trials,
    unclaimed: Unclaimed,
    lists: ListDecoder,
    findings: Vec<Finding>,
    /// Each word's place in `changes`.
    words: Vec<Range<usize>>,
    changes: Vec<Change>,
}

struct Mailbox {
    state: Mutex<State>,
    changed: Condvar,
    /// Apart from the state, which an idle thread polls, so that `fork` never copies it locked. The
    /// child takes it out to free it.
    job: Mutex<Option<Job>>,
}

type Worker = (Arc<Mailbox>, JoinHandle<()>);

pub(super) struct Pool {
    unclaimed: Unclaimed,
    workers: Vec<Worker>,
    /// The process that has the threads.
    process: u32,
}

impl Pool {
    pub fn new(code: &Code, capacity: Capacity, workers: usize, budget: &mut Budget) -> Result<Self> {
        let unclaimed = Arc::try_new(Mutex::new(0..0)).map_err(|_| OUT_OF_MEMORY)?;
        let mut pool = Self { unclaimed, workers: budget.list(workers)?, process: std::process::id() };
        for _ in 0..workers {
            let job = Mutex::new(Some(Job::new(code, capacity, pool.unclaimed.clone(), budget)?));
            let mailbox = Mailbox { state: Mutex::new(State::Idle), changed: Condvar::new(), job };
            let mailbox = Arc::try_new(mailbox).map_err(|_| OUT_OF_MEMORY)?;
            let theirs = mailbox.clone();
            probe_room_for_thread()?;
            pool.workers
                .push((mailbox, Builder::new().spawn(move || theirs.serve()).map_err(|_| NO_THREAD)?));
        }
        Ok(pool)
    }

    /// Starts a round with the first of `vectors`, and returns those that it covers.
    pub fn start_round(
        &mut self,
        shortened: &Shortened,
        received: &Received,
        trials: Trials,
        weakest: &[Flip],
        vectors: Range<u32>,
    ) -> Range<u32> {
        self.forget_threads_after_fork();
        // A check that panicked may have left the last round running.
        *lock(&self.unclaimed) = 0..0;
        for (mailbox, _) in &self.workers {
            mailbox.when_finished();
        }
        let round = vectors.start
            ..vectors.end.min(vectors.start + VECTORS_PER_THREAD * (self.workers.len() as u32 + 1));
        *lock(&self.unclaimed) = round.clone();
        for (mailbox, _) in &self.workers {
            mailbox.with_job(|job| {
                job.shortened.set_len(shortened.n()).expect("the same code has the same lengths");
                job.received.copy_from(received);
                job.weakest.clear();
                job.weakest.extend_from_slice(weakest);
                job.trials = trials;
            });
            mailbox.announce(State::Posted);
        }
        round
    }

    /// The caller's next test vector.
    pub fn claim(&self) -> Option<u32> {
        lock(&self.unclaimed).next()
    }

    /// Waits for the threads, and offers what they found in `round` until the judge is done.
    pub fn collect(&self, round: Range<u32>, judge: &mut Judge, stage: Stage) {
        for vector in round {
            for (mailbox, _) in &self.workers {
                assert!(mailbox.when_finished() != State::Panicked, "a decoding thread panicked");
                mailbox.with_job(|job| job.offer(vector, judge, stage));
            }
        }
    }

    /// In a child process, frees the threads' work. The threads cannot be joined or even detached there.
    fn forget_threads_after_fork(&mut self) {
        if !self.workers.is_empty() && self.process != std::process::id() {
            for (mailbox, thread) in self.workers.drain(..) {
                std::mem::forget(thread);
                if let Ok(mut job) = mailbox.job.try_lock() {
                    *job = None;
                }
            }
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.forget_threads_after_fork();
        for (mailbox, thread) in self.workers.drain(..) {
            mailbox.when_finished();
            mailbox.announce(State::Closed);
            // The thread catches its own panics, so joining cannot fail.
            drop(thread.join());
        }
    }
}

impl Mailbox {
    fn with_job(&self, work: impl FnOnce(&mut Job)) {
        work(lock(&self.job).as_mut().expect("a thread has its job"));
    }

    fn announce(&self, state: State) {
        *lock(&self.state) = state;
        self.changed.notify_all();
    }

    fn when_finished(&self) -> State {
        self.wait_while(|state| state == State::Posted)
    }

    fn wait_while(&self, waiting: impl Fn(State) -> bool) -> State {
        for _ in 0..POLLS {
            if let Some(state) = self.state.try_lock().ok().filter(|state| !waiting(**state)) {
                return *state;
            }
            (0..16).for_each(|_| std::hint::spin_loop());
        }
        let state = self.changed.wait_while(lock(&self.state), |state| waiting(*state));
        *state.unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self) {
        while self.wait_while(|state| matches!(state, State::Idle | State::Panicked)) == State::Posted {
            let ran = catch_unwind(AssertUnwindSafe(|| self.with_job(Job::run)));
            self.announce(ran.map_or(State::Panicked, |()| State::Idle));
        }
    }
}

impl Job {
    fn new(code: &Code, capacity: Capacity, unclaimed: Unclaimed, budget: &mut Budget) -> Result<Self> {
        let words = MOST_VECTORS * capacity.list_size;
        Ok(Self {
            shortened: Shortened::new(code, budget)?,
            received: Received::new(code, budget)?,
            weakest: budget.list(code.n())?,
            trials: Trials::default(),
            unclaimed,
            lists: ListDecoder::new(code, capacity, budget)?,
            findings: budget.list(MOST_VECTORS)?,
            words: budget.list(words)?,
            changes: budget.list(words * code.n())?,
        })
    }

    /// Offers the words of `vector`, if this job took it.
    fn offer(&self, vector: u32, judge: &mut Judge, stage: Stage) {
        if let Some(finding) =
            self.findings.iter().find(|finding| finding.vector == vector && !judge.is_done())
        {
            for word in &self.words[finding.words.clone()] {
                judge.offer(&self.changes[word.clone()], stage);
            }
            judge.work += finding.work;
        }
    }

    fn run(&mut self) {
        let Self { shortened, received, weakest, trials, unclaimed, lists, findings, words, changes } = self;
        findings.clear();
        words.clear();
        changes.clear();
        for vector in std::iter::from_fn(|| lock(unclaimed).next_back()).take(MOST_VECTORS) {
            let first_word = words.len();
            let mut record = |word: &[Change]| {
                words.push(changes.len()..changes.len() + word.len());
                changes.extend_from_slice(word);
            };
            let work = trials.decode(vector, shortened, received, weakest, lists, &mut record);
            findings.push(Finding { vector, work, words: first_word..words.len() });
        }
    }
}
