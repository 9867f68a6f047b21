//! The readers, one for each input language. Only they see source text, or know how a language is
//! spelled.

pub mod flip;
pub mod gkat;
pub mod python;
