//! The decision procedures. They see automata and guards, never source text.
//!
//! Samples and hashes only ever propose that two things are equal, and an exact case split then
//! confirms or refutes it. That two things differ may be shown by one atom, which is a proof.

mod basis;
pub mod bisimulation;
pub mod bounded;
pub mod explore;
mod fingerprint;
mod lookahead;
mod partition;
mod refine;
mod sweep;
pub mod trace;
mod verify;

/// Which programs count as the same. Each is coarser than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Semantics {
    /// Bisimilarity: the same runs with the same probabilities, and coins flipped at the same moments.
    #[default]
    Bisim,
    /// Every run, finished or not, has the same probability.
    Trace,
    /// Every run that accepts or returns a value has the same probability.
    Language,
}

impl Semantics {
    pub(crate) const ALL: [Self; 3] = [Self::Bisim, Self::Trace, Self::Language];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Bisim => "bisim",
            Self::Trace => "trace",
            Self::Language => "language",
        }
    }
}
