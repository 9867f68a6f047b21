//! The command, driven as a user drives it.

mod check;
mod dist;
mod encodings;
mod fallbacks;
mod input;
mod limits;
mod manual;
mod support;
mod team;
mod timing;
mod views;
