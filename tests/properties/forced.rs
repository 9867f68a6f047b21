//! Holds each shortcut, forced on small programs, against the reference or the full listing.
//!
//! A fuzz target includes this file too, so it needs only the siblings `judge` and `reference`.

use num_traits::Zero;
use probgkat::{__Shortcut as Shortcut, Report, Semantics, Verdict};
use serde_json::Value as Json;

use super::judge::{Answer, Class, OnFailure, Question, observation, probability, replay};
use super::reference::program::Expr;
use super::reference::{Interpret, Pair, Stop};

pub const SHORTCUTS: [Shortcut; 5] = [
    Shortcut::Identity,
    Shortcut::Reduction,
    Shortcut::Erasure,
    Shortcut::FixedTests,
    Shortcut::Abstraction,
];

/// Each with the coarsest class that it calls equivalent.
const SEMANTICS: [(Semantics, Class); 3] = [
    (Semantics::Bisim, Class::Bisimilar),
    (Semantics::Trace, Class::TraceOnly),
    (Semantics::Language, Class::LanguageOnly),
];

/// The verdicts of each shortcut under each semantics.
pub type Verdicts = Vec<(Shortcut, Verdict)>;

/// Panics unless every verdict and every witness of every shortcut is true by the reference.
pub fn by_reference(
    left: &dyn Interpret,
    right: &dyn Interpret,
    assume: &[Expr],
    threshold: usize,
) -> Verdicts {
    let question = Question::new(left, right, assume);
    let answer = match Pair::new(left, right, assume) {
        Ok(pair) => Some(Answer::new(pair)),
        Err(Stop::Error(_)) => None,
        Err(Stop::Unspecified(_) | Stop::TooLarge) => return Verdicts::new(),
    };
    if answer.as_ref().is_some_and(|answer| answer.class == Class::Bisimilar) {
        question.certify();
    }
    let each = SEMANTICS.into_iter().flat_map(|(semantics, coarsest)| {
        let truth = match &answer {
            Some(answer) if answer.class <= coarsest => Verdict::Equivalent,
            Some(_) => Verdict::Different,
            None => Verdict::Error,
        };
        force(&question, semantics, threshold, truth, answer.as_ref().map(|answer| &answer.pair))
    });
    each.collect()
}

/// The same for the verdicts, by the full listing.
pub fn by_listing(left: &str, right: &str, threshold: usize) -> Verdicts {
    let question = Question::new(left, right, &[]);
    let each = SEMANTICS.into_iter().flat_map(|(semantics, _)| {
        let listed = question.force(Shortcut::None, 0, semantics);
        match listed.verdict() {
            Verdict::Undecided => Verdicts::new(),
            truth => force(&question, semantics, threshold, truth, None),
        }
    });
    each.collect()
}

fn force(
    question: &Question,
    semantics: Semantics,
    threshold: usize,
    truth: Verdict,
    pair: Option<&Pair>,
) -> Verdicts {
    let _question = question.on_failure();
    let each = SHORTCUTS.map(|shortcut| {
        let _how = OnFailure(format!("{shortcut:?} beyond {threshold}, under {semantics:?}"));
        let report = question.force(shortcut, threshold, semantics);
        let _report = OnFailure(report.to_json());
        confirm(&report, truth, pair);
        (shortcut, report.verdict())
    });
    each.into()
}

fn confirm(report: &Report, truth: Verdict, pair: Option<&Pair>) {
    let json: Json = serde_json::from_str(&report.to_json()).expect("the report is JSON");
    let mut diagnostics = json["diagnostics"].as_array().into_iter().flatten();
    let warns = diagnostics.any(|diagnostic| diagnostic["code"] == "unchecked-errors");
    match (report.verdict(), truth) {
        (Verdict::Undecided, _) => {}
        (Verdict::Equivalent, Verdict::Error) => assert!(warns, "an error was ruled out"),
        // A search may end before it gets to the error.
        (Verdict::Different, Verdict::Error) => {}
        (verdict, _) => assert_eq!(verdict, truth),
    }
    let witness = &json["witness"];
    match pair.filter(|_| witness.is_object() && !witness["steps"].to_string().contains('…')) {
        Some(pair) if witness["slack"].is_string() => replay_bounds(pair, witness),
        Some(pair) => replay(pair, witness),
        None => {}
    }
}

/// Panics unless each probability of the run is within the slack of its bound.
fn replay_bounds(pair: &Pair, witness: &Json) {
    let steps = witness["steps"].as_array().expect("a witness has steps");
    let steps = Vec::from_iter(steps.iter().map(|step| observation(pair, step)));
    let [left, right, slack] = ["left", "right", "slack"].map(|field| probability(&witness[field]));
    assert_eq!(witness["of"], "run");
    assert!(!slack.is_zero() && (&left - &right).max(&right - &left) > slack, "the bounds meet");
    for replay in pair.replay(&steps) {
        for (bound, whole) in [&left, &right].into_iter().zip(replay.whole) {
            assert!(*bound <= whole && whole <= bound + &slack, "a replay gives {whole}");
        }
    }
}
