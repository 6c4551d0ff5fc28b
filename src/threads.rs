//! Threads for the length of one call.

use std::sync::{Mutex, PoisonError};
use std::thread::Builder;

use crate::error::Result;
use crate::memory::{probe_room_for_thread, reserve};

/// Runs `work` on each of `jobs`, with a thread for each of `workers`, the caller's among them.
/// Whoever is free takes the next job. After a failure nobody takes another.
pub(crate) fn share_out<Worker: Send, Job>(
    workers: &mut [Worker],
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(&mut Worker, Job) -> Result<()> + Sync,
) -> Result<()> {
    let queue = Mutex::new(Ok(jobs));
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next_job = || lock().as_mut().ok()?.next();
    run_each(workers, &|worker| {
        while let Some(job) = next_job() {
            if let Err(error) = work(worker, job) {
                *lock() = Err(error);
            }
        }
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
}

/// Runs `work` for the first worker on this thread, and for each other one that gets a thread.
#[inline(never)]
fn run_each<Worker: Send>(workers: &mut [Worker], work: &(dyn Fn(&mut Worker) + Sync)) {
    let Some((own, others)) = workers.split_first_mut() else { return };
    if others.is_empty() || probe_room_for_thread().is_err() {
        return work(own);
    }
    std::thread::scope(|scope| {
        let mut started = reserve(others.len()).unwrap_or_default();
        for worker in others.iter_mut().take(started.capacity()) {
            if probe_room_for_thread().is_err() {
                break;
            }
            let Ok(thread) = Builder::new().spawn_scoped(scope, || work(worker)) else { break };
            started.push(thread);
        }
        work(own);
        // The scope alone would return while the threads are still ending.
        for thread in started {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
