//! The token bucket and the rate limit.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::bucket::TokenBucket;
use super::scheduler::Scheduler;
use crate::link::Link;

thread_local! {
    static NOW: Cell<Instant> = Cell::new(Instant::now());
}

fn wait(seconds: f64) {
    NOW.set(NOW.get() + Duration::from_secs_f64(seconds));
}

#[test]
fn the_lag_is_the_time_spent_less_the_signals_own_however_large() {
    let mut bucket = TokenBucket::new(1.0);
    bucket.set_pace(1000.0, || NOW.get());
    wait(9.0);
    bucket.charge_elapsed();
    bucket.refill(3000);
    assert!((bucket.seconds_behind() - 6.0).abs() < 1e-6);
    assert!(!bucket.grant(3, true).afford(1.0) && !bucket.grant(3, true).afford_essential(1.0));

    // The caller's own time is no lag.
    wait(5.0);
    bucket.resume();
    bucket.refill(6000);
    assert!(bucket.grant(3, true).afford(1.0) && bucket.seconds_behind() < 1e-6);
}

#[test]
fn an_unlikely_frame_leaves_half_of_the_bucket_and_only_a_pace_refuses_essential_work() {
    let mut bucket = TokenBucket::new(1.0);
    let [unlikely, likely] = [false, true].map(|is_likely| {
        let mut grant = bucket.grant(3, is_likely);
        (0..1_000_000).take_while(|_| grant.afford(100.0)).count()
    });
    // Half of the bucket is 650 such tasks, of which the first grant leaves a reserve of 40.
    assert!((609..=611).contains(&unlikely) && (649..=651).contains(&likely), "{unlikely} {likely}");
    assert!(bucket.grant(3, true).afford_essential(1e6));
}

#[test]
fn tries_are_limited_to_a_rate_with_some_saved_up() {
    let mut scheduler = Scheduler::new(2560, &Link::named("ccsds").unwrap().0);
    let tries = (0..10_000).filter(|&position| scheduler.tries.take(position)).count();
    assert_eq!(tries, 10_000 / 10 + 32);
}
