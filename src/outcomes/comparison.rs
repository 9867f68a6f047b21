//! How far apart the outcomes of two programs are, for the report of a difference.

use super::Programs;
use super::endings::{endings_under_baseline, has_open_tests};
use super::table::OutcomeTable;
use crate::logic::Logic;

/// The outcomes that are kept.
const MOST_OUTCOMES: usize = 100;
/// The units of work allowed are this many, and some more for each point of the cfg. That keeps the
/// time within a small multiple of what reading the programs took.
const BASE_ALLOWANCE: u64 = 1 << 21;
const ALLOWANCE_PER_POINT: u64 = 64;

pub enum OutcomeComparison {
    Table(OutcomeTable),
    /// It would take more work than is allowed.
    TooCostly,
}

/// `None` if a program has an open test, and so may have no one distribution.
pub fn compare_outcomes(programs: Programs, logic: &mut Logic) -> Option<OutcomeComparison> {
    let Programs { cfg, values, .. } = programs;
    let budget = logic.budget;
    let allowance = BASE_ALLOWANCE + ALLOWANCE_PER_POINT * cfg.controls.len() as u64;
    let is_open = || Ok(has_open_tests(cfg, 0, logic)? || has_open_tests(cfg, 1, logic)?);
    if budget.attempt(allowance, is_open)? {
        return None;
    }
    let table = budget.attempt(allowance, || {
        let left = endings_under_baseline(programs, 0, logic)?;
        let right = endings_under_baseline(programs, 1, logic)?;
        OutcomeTable::largest_gaps([&left, &right], MOST_OUTCOMES, values, budget)
    });
    Some(table.map_or(OutcomeComparison::TooCostly, OutcomeComparison::Table))
}
