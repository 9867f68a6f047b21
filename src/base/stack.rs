//! Recursion as deep as the input, on any thread.

use std::cell::Cell;

/// Levels that any thread has room for. Most checks never go this deep, and so never ask the
/// system where the stack ends, which is a noticeable part of the start-up benchmark.
const SHALLOW: u32 = 48;
const RESERVE: usize = 256 << 10;
const PIECE: usize = 8 << 20;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

/// Runs one level of a recursion whose depth the input decides, on a fresh piece of stack if the
/// present one is nearly used up.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    let depth = DEPTH.replace(DEPTH.get() + 1);
    let result = if depth < SHALLOW { level() } else { stacker::maybe_grow(RESERVE, PIECE, level) };
    DEPTH.set(depth);
    result
}
