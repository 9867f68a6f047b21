//! Why two programs differ: a run that shows it, the tests that matter, and the places responsible.

pub mod blame;
mod relevance;
pub mod replay;
pub mod timing;
mod verify;
pub mod witness;
