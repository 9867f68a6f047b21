//! The engine against the reference, on random pairs.

use crate::judge::{Class, judge};
use crate::reference::generate::{Hazards, program_pair, term_pair};
use crate::reference::interpreter::risks_an_error;
use crate::seeds::for_seeds;

#[test]
fn on_terms() {
    for_seeds(2_500, |rng| {
        let (left, right) = term_pair(rng);
        judge(&left, &right, &[])
    })
    .at_least(20, Class::Bisimilar)
    .at_least(4, Class::TraceOnly)
    .at_least(4, Class::LanguageOnly)
    .at_least(20, Class::Different);
}

#[test]
fn on_programs() {
    for_seeds(1_500, |rng| {
        let (left, right, assume) = program_pair(rng, Hazards::Avoid);
        judge(&left, &right, &assume)
    })
    .at_least(20, Class::Bisimilar)
    .at_least(3, Class::TraceOnly)
    .at_least(3, Class::LanguageOnly)
    .at_least(15, Class::Different);
}

#[test]
fn on_errors_that_a_run_may_reach() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    enum Error {
        Reached,
        /// Only related tests, or the assumptions, keep every run away from it.
        RuledOut,
        Absent,
    }

    for_seeds(600, |rng| {
        let (left, right, assume) = program_pair(rng, Hazards::Include);
        match judge(&left, &right, &assume) {
            Class::Error => Error::Reached,
            Class::Skipped => Error::Absent,
            _ if risks_an_error(&left) => Error::RuledOut,
            _ => Error::Absent,
        }
    })
    .at_least(8, Error::Reached)
    .at_least(3, Error::RuledOut);
}
