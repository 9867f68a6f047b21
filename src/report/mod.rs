//! Results as text, JSON and pictures. Every function here returns a string and prints nothing.

pub mod corpus;
mod difference;
pub mod distance;
pub mod distribution;
pub mod equations;
mod event;
pub mod formulas;
mod grid;
pub mod human;
pub mod json;
pub mod listing;
pub mod notation;
mod number;
pub mod patch;
pub mod picture;
pub mod proof;
pub mod python;
pub mod review;
mod snippet;
pub mod style;
pub mod terms;

use std::fmt;

use self::style::Style;
use crate::check::Report;

impl Report {
    /// Everything in the report, as the object that `probgkat check --format json` prints.
    pub fn to_json(&self) -> String {
        json::document(&json::check(self))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&human::diagnostics(&self.diagnostics, Style::PLAIN))?;
        f.write_str(&human::check(self, Style::PLAIN))
    }
}
