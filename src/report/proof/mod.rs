//! Proofs for people to read, and what `verify` has to say of one.

mod calculation;
mod layout;
mod spell;
pub mod verification;

pub use self::layout::typeset;
