//! What every stage stands on. Nothing here knows the language or the theory.

pub mod arena;
pub mod budget;
pub mod diagnostic;
pub mod encoding;
pub mod formula;
mod gcd;
pub mod graph;
pub mod language;
pub mod parallel;
pub mod rational;
pub mod source;
mod stack;

pub use self::stack::deep;
