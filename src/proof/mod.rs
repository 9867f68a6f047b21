//! Derivations from the axioms: what one must be about, its text, and how to find one.

pub mod format;
mod prover;
pub mod statement;

pub use self::prover::{Obstacle, prove};
