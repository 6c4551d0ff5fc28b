//! Threads that interpolate Chase test vectors for one decoder.
//!
//! They own their memory and wait between frames, so a decode neither allocates nor starts a
//! thread. Their lists are read in the order of the test vectors, which makes the result that of a
//! single thread.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, JoinHandle};

use triomphe::Arc;

use super::search::Search;
use super::trial::Trials;
use crate::code::{Change, Code, Frame};
use crate::error::Result;
use crate::field::with_kernel;
use crate::memory::{Budget, NO_THREAD, OUT_OF_MEMORY, check_room_for_thread};
use crate::module::{Capacity, ListDecoder, Received};
use crate::soft::Flip;

/// Enough to hide the cost of waking a thread, and few enough for early exit to save work.
pub(super) const VECTORS_PER_JOB: u32 = 4;

/// Waking a thread takes as long as a test vector, so one polls for about that long before it sleeps.
const POLLS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Posted,
    Panicked,
    Closed,
}

/// What a thread found, in order.
enum Finding {
    Word(Range<usize>),
    EndOfVector { work: u64 },
}

struct Job {
    state: State,
    frame: Frame,
    received: Received,
    weakest: Vec<Flip>,
    trials: Trials,
    vectors: Range<u32>,
    lists: ListDecoder,
    findings: Vec<Finding>,
    changes: Vec<Change>,
}

struct Mailbox {
    job: Mutex<Job>,
    changed: Condvar,
}

#[derive(Default)]
pub(super) struct Pool {
    workers: Vec<(Arc<Mailbox>, JoinHandle<()>)>,
}

impl Pool {
    pub fn new(code: &Code, capacity: Capacity, workers: usize, budget: &mut Budget) -> Result<Self> {
        let mut pool: Self = Self { workers: budget.list(workers)? };
        for _ in 0..workers {
            let job: Mutex<Job> = Mutex::new(Job::new(code, capacity, budget)?);
            let mailbox: Arc<Mailbox> =
                Arc::try_new(Mailbox { job, changed: Condvar::new() }).map_err(|_| OUT_OF_MEMORY)?;
            let theirs: Arc<Mailbox> = mailbox.clone();
            check_room_for_thread()?;
            pool.workers
                .push((mailbox, Builder::new().spawn(move || theirs.serve()).map_err(|_| NO_THREAD)?));
        }
        Ok(pool)
    }

    pub fn len(&self) -> usize {
        self.workers.len()
    }

    /// Gives the threads up to `share` of `vectors` each. Returns how many threads got any.
    pub fn post(
        &self,
        frame: &Frame,
        received: &Received,
        trials: Trials,
        weakest: &[Flip],
        vectors: Range<u32>,
        share: u32,
    ) -> usize {
        let mut posted: usize = 0;
        for ((mailbox, _), start) in self.workers.iter().zip(vectors.clone().step_by(share as usize)) {
            let mut job: MutexGuard<Job> = mailbox.wait_while(|state| state == State::Posted);
            job.frame.set_len(frame.n()).expect("the same code has the same lengths");
            job.received.copy_from(received);
            job.weakest.clear();
            job.weakest.extend_from_slice(weakest);
            (job.trials, job.vectors, job.state) =
                (trials, start..vectors.end.min(start + share), State::Posted);
            drop(job);
            mailbox.changed.notify_all();
            posted += 1;
        }
        posted
    }

    /// Waits for the first `posted` threads, and offers what they found until the search is done.
    pub fn collect(&self, posted: usize, search: &mut Search) {
        for (mailbox, _) in &self.workers[..posted] {
            let job: MutexGuard<Job> = mailbox.wait_while(|state| state == State::Posted);
            assert!(job.state != State::Panicked, "a decoding thread panicked");
            for vector in
                job.findings.split_inclusive(|finding| matches!(finding, Finding::EndOfVector { .. }))
            {
                if search.is_done() {
                    break;
                }
                for finding in vector {
                    match finding {
                        Finding::Word(range) => search.offer(&job.changes[range.clone()]),
                        Finding::EndOfVector { work } => search.work += work,
                    }
                }
            }
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for (mailbox, thread) in self.workers.drain(..) {
            mailbox.wait_while(|_| false).state = State::Closed;
            mailbox.changed.notify_all();
            // The thread catches its own panics, so joining cannot fail.
            drop(thread.join());
        }
    }
}

impl Mailbox {
    /// A job is rewritten whole when it is posted, so a poisoned lock does no harm.
    fn wait_while(&self, waiting: impl Fn(State) -> bool) -> MutexGuard<'_, Job> {
        for _ in 0..POLLS {
            if let Some(job) = self.job.try_lock().ok().filter(|job| !waiting(job.state)) {
                return job;
            }
            (0..16).for_each(|_| std::hint::spin_loop());
        }
        let job: MutexGuard<Job> = self.job.lock().unwrap_or_else(PoisonError::into_inner);
        self.job.clear_poison();
        self.changed.wait_while(job, |job| waiting(job.state)).unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self) {
        loop {
            let mut job: MutexGuard<Job> =
                self.wait_while(|state| matches!(state, State::Idle | State::Panicked));
            if job.state == State::Closed {
                return;
            }
            job.state =
                catch_unwind(AssertUnwindSafe(|| job.run())).map_or(State::Panicked, |()| State::Idle);
            drop(job);
            self.changed.notify_all();
        }
    }
}

impl Job {
    fn new(code: &Code, capacity: Capacity, budget: &mut Budget) -> Result<Self> {
        let words: usize = VECTORS_PER_JOB as usize * capacity.list_size;
        Ok(Self {
            state: State::Idle,
            frame: Frame::new(code, budget)?,
            received: Received::new(code, budget)?,
            weakest: budget.list(code.n())?,
            trials: Trials::default(),
            vectors: 0..0,
            lists: ListDecoder::new(code, capacity, budget)?,
            findings: budget.list(words + VECTORS_PER_JOB as usize)?,
            changes: budget.list(words * code.n())?,
        })
    }

    fn run(&mut self) {
        let Self { frame, received, weakest, trials, lists, findings, changes, .. } = self;
        findings.clear();
        changes.clear();
        for vector in self.vectors.clone() {
            let mut record = |word: &[Change]| {
                findings.push(Finding::Word(changes.len()..changes.len() + word.len()));
                changes.extend_from_slice(word);
            };
            let work: u64 = with_kernel!(frame.field(), |kernel| trials.decode(
                kernel,
                vector,
                frame,
                received,
                weakest,
                lists,
                &mut record
            ));
            findings.push(Finding::EndOfVector { work });
        }
    }
}
