//! Independent jobs on all cores. They are few and long, so rayon is no faster, and adds six crates.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};

/// The cores that no thread is using. Jobs that have jobs of their own share them.
static IDLE: LazyLock<AtomicUsize> =
    LazyLock::new(|| (std::thread::available_parallelism().map_or(1, usize::from) - 1).into());

/// The results are in the order of `items`, whichever finishes first.
///
/// The limit on memory is for the whole process, so a job that `lacked_memory` is given a second
/// run, alone: its result must not depend on what ran beside it.
pub fn map<T: Sync, R: Send + Sync>(
    items: &[T],
    job: impl Fn(&T) -> R + Sync,
    lacked_memory: impl Fn(&R) -> bool,
) -> Vec<R> {
    let mut results = side_by_side(items, &job);
    for (result, item) in results.iter_mut().zip(items) {
        if items.len() > 1 && lacked_memory(result) {
            *result = job(item);
        }
    }
    results
}

fn side_by_side<T: Sync, R: Send + Sync>(items: &[T], job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
    let (next, working) = (AtomicUsize::new(0), AtomicUsize::new(1));
    let take = || Some(next.fetch_add(1, Relaxed)).filter(|&index| index < items.len());
    let run = |index: usize| _ = results[index].get_or_init(|| job(&items[index]));
    // The last thread to finish leaves its core to the caller.
    let finish = || {
        if working.fetch_sub(1, Relaxed) > 1 {
            IDLE.fetch_add(1, Relaxed);
        }
    };
    let help = || {
        std::iter::from_fn(take).for_each(run);
        finish();
    };
    let claim_core = || IDLE.fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1)).is_ok();
    std::thread::scope(|scope| {
        while let Some(index) = take() {
            for _ in (next.load(Relaxed)..items.len()).take_while(|_| claim_core()) {
                working.fetch_add(1, Relaxed);
                // The current thread then does the remaining jobs.
                if std::thread::Builder::new().spawn_scoped(scope, help).is_err() {
                    finish();
                    break;
                }
            }
            run(index);
        }
        finish();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
