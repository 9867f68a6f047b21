//! Independent jobs on all cores. They are few and long, so rayon is no faster, and adds six crates.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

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
    let next = AtomicUsize::new(0);
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { break };
            results[index].get_or_init(|| job(item));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..std::thread::available_parallelism().map_or(1, usize::from).min(items.len()) {
            // If spawning fails, the current thread does the remaining jobs.
            _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
