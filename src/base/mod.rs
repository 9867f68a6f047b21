//! What every stage stands on. Nothing here knows the language or the theory.

pub mod arena;
pub mod budget;
pub mod diagnostic;
pub mod encoding;
mod gcd;
pub mod graph;
pub mod rational;
pub mod source;

/// Runs one level of a recursion whose depth the input decides, on a fresh piece of stack if the
/// present one is nearly used up.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    const RESERVE: usize = 256 << 10;
    const PIECE: usize = 8 << 20;
    stacker::maybe_grow(RESERVE, PIECE, level)
}
