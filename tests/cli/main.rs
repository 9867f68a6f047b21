//! The command, driven as a user drives it.

mod check;
mod dist;
mod encodings;
mod everyday;
mod fallbacks;
mod hints;
mod input;
mod layers;
mod limits;
mod manual;
mod proofs;
mod python;
mod real_draws;
mod runs;
mod settings;
mod sizes;
mod support;
mod team;
mod timing;
mod unknowns;
mod views;
