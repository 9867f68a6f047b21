//! Seeded property tests: the engine against the laws of the theory and against a naive reference.
//!
//! A failure prints its seed and its programs. `PROBGKAT_SEEDS=20` runs twenty times the cases.

mod agreement;
mod audit;
mod forced;
mod judge;
mod laws;
mod near_misses;
mod outcomes;
mod proofs;
mod reference;
mod seeds;
mod self_check;
mod shortcuts;
mod unknown_pairs;
mod unknowns;
mod views;
