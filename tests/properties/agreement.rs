//! The engine against the reference, on random pairs.

use std::collections::BTreeSet;

use probgkat::{Semantics, Verdict};
use serde_json::Value as Json;

use crate::judge::{Class, Question, judge, observation};
use crate::reference::Pair;
use crate::reference::generate::{Choices, Hazards, program, program_pair, term_pair};
use crate::reference::interpreter::risks_an_error;
use crate::reference::program::Expr;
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
    for_seeds(1_000, |rng| {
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

    for_seeds(500, |rng| {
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

#[test]
fn to_set_a_name_is_to_write_its_value() {
    for_seeds(300, |rng| {
        let mut named = program(rng, Hazards::Avoid);
        if named.constants.is_empty() || Pair::new(&named, &named, &[]).is_err() {
            return false;
        }
        let (name, value) = named.constants.remove(0);
        let mut written = named.clone();
        let mut is_used = false;
        written.visit_expressions(&mut |expression| {
            if matches!(expression, Expr::Name(used) if *used == name) {
                (*expression, is_used) = (value.clone(), true);
            }
        });
        // The name is now opaque, or else a constant with a value that is no probability.
        if !is_used || rng.one_in(2) {
            named.constants.push((name, Expr::natural(2)));
        }
        let question = Question::new(&named, &written, &[]);
        let _question = question.on_failure();
        let report = question.ask(|options| options.set = vec![format!("{name}={value}")]);
        assert_eq!(report.verdict(), Verdict::Equivalent, "{}", report.to_json());
        is_used
    })
    .at_least(5, true);
}

#[test]
fn every_test_in_a_successful_run_matters() {
    for_seeds(1_000, |rng| {
        let (left, right) = term_pair(rng);
        let question = Question::new(&left, &right, &[]);
        let _question = question.on_failure();
        let Ok(pair) = Pair::new(&left, &right, &[]) else { return false };
        let report = question.ask(|options| options.semantics = Semantics::Language);
        let json: Json = serde_json::from_str(&report.to_json()).unwrap();
        let mut has_tests = false;
        let steps = json["witness"]["steps"].as_array().cloned().unwrap_or_default();
        for (number, step) in steps.iter().enumerate() {
            for test in step["tests"].as_object().unwrap().keys() {
                let mut without = steps.clone();
                without[number]["tests"].as_object_mut().unwrap().remove(test);
                let without = Vec::from_iter(without.iter().map(|step| observation(&pair, step)));
                let probabilities =
                    BTreeSet::from_iter(pair.replay(&without).into_iter().map(|run| run.whole));
                assert!(
                    probabilities.len() > 1,
                    "`{test}` does not matter at step {number} of {json}"
                );
                has_tests = true;
            }
        }
        has_tests
    })
    .at_least(10, true);
}
