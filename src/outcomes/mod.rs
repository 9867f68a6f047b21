//! What one program does, whatever it is compared with.

mod dependence;
pub mod endings;
