//! Holds the engine's reports on one pair against the reference.
//!
//! A fuzz target includes this file too, so it needs only a sibling module named `reference`.

use num_traits::Zero;
use probgkat::{
    __Shortcut as Shortcut, __check_by as check_by, __prove as prove, __verify as verify, Options,
    Report, Semantics, Source, Verdict, check,
};
use serde_json::Value as Json;

use super::reference::automaton::{Event, Outcome};
use super::reference::decide::Observation;
use super::reference::program::Expr;
use super::reference::{Interpret, Pair, Rational, Stop};

/// What the reference makes of a pair. The equivalences come finest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Bisimilar,
    TraceOnly,
    LanguageOnly,
    Different,
    Error,
    /// The reference has no opinion, so the engine was not asked.
    Skipped,
}

/// Panics unless the engine agrees with the reference under all three semantics, with and without
/// an explanation, every witness is true and shortest, and a bisimilar pair has a valid proof.
pub fn judge(left: &dyn Interpret, right: &dyn Interpret, assume: &[Expr]) -> Class {
    let question = Question::new(left, right, assume);
    let _question = question.on_failure();
    let answer = match Pair::new(left, right, assume) {
        Ok(pair) => Ok(Answer::new(pair)),
        Err(Stop::Error(error)) => Err(error),
        Err(Stop::Unspecified(_) | Stop::TooLarge) => return Class::Skipped,
    };
    for semantics in [Semantics::Bisim, Semantics::Trace, Semantics::Language] {
        for explain in [true, false] {
            let _options = OnFailure(format!("under {semantics:?}, with explain = {explain}"));
            let report = question.ask(|options| {
                options.semantics = semantics;
                options.explain = explain;
            });
            let _report = OnFailure(report.to_json());
            match &answer {
                Ok(answer) => answer.confirm(&report, semantics, explain),
                Err(error) => assert_eq!(report.verdict(), Verdict::Error, "missed: {error}"),
            }
        }
    }
    let class = answer.map_or(Class::Error, |answer| answer.class);
    if class == Class::Bisimilar {
        question.certify();
    }
    class
}

/// Two programs and their assumptions, as the engine gets them.
pub struct Question {
    left: String,
    right: String,
    assume: Vec<String>,
}

impl Question {
    pub fn new(left: impl ToString, right: impl ToString, assume: &[Expr]) -> Self {
        Self {
            left: left.to_string(),
            right: right.to_string(),
            assume: assume.iter().map(ToString::to_string).collect(),
        }
    }

    pub fn ask(&self, configure: impl FnOnce(&mut Options)) -> Report {
        let ([left, right], options) = self.prepare(configure);
        check(&left, &right, &options)
    }

    /// Panics unless there is a proof that `verify` accepts, and that can be set out for people.
    pub fn certify(&self) {
        let _question = self.on_failure();
        let (programs, options) = self.prepare(|_| {});
        let [proof, _] = ["proof", "human"].map(|format| {
            prove(&programs, &options, format).unwrap_or_else(|reason| panic!("{reason}"))
        });
        let result = verify(&proof, &programs, &options).expect("the proof can be read");
        let json: Json = serde_json::from_str(&result).expect("the result is JSON");
        assert_eq!(json["about_programs"], true, "{result}\n{proof}");
    }

    /// The report of one shortcut alone, applied to whatever is larger than `threshold`.
    pub fn force(&self, shortcut: Shortcut, threshold: usize, semantics: Semantics) -> Report {
        let ([left, right], options) = self.prepare(|options| {
            options.semantics = semantics;
            options.limits.max_states = 20_000;
        });
        check_by(shortcut, threshold, [&left, &right], &options)
    }

    pub fn prepare(&self, configure: impl FnOnce(&mut Options)) -> ([Source; 2], Options) {
        let mut options = Options::default();
        options.assume.clone_from(&self.assume);
        configure(&mut options);
        let left = Source::new("left.flip", self.left.as_str());
        ([left, Source::new("right.flip", self.right.as_str())], options)
    }

    pub fn on_failure(&self) -> OnFailure {
        OnFailure(format!(
            "--- left.flip\n{}--- right.flip\n{}--- assume {:?}",
            self.left, self.right, self.assume
        ))
    }
}

/// The reference's answers for a pair.
pub struct Answer {
    pub class: Class,
    pub pair: Pair,
    trace_witness_length: Option<usize>,
    language_witness_length: Option<usize>,
}

impl Answer {
    pub fn new(pair: Pair) -> Self {
        let (trace, language) = (pair.trace_witness_length(), pair.language_witness_length());
        // Since the engine must match all three, this also holds it to bisim ⇒ trace ⇒ language.
        let class = match (pair.distance().is_zero(), trace, language) {
            (true, None, None) => Class::Bisimilar,
            (false, None, None) => Class::TraceOnly,
            (false, Some(_), None) => Class::LanguageOnly,
            (false, Some(_), Some(_)) => Class::Different,
            answers => panic!("the reference's equivalences are out of order: {answers:?}"),
        };
        Self { class, pair, trace_witness_length: trace, language_witness_length: language }
    }

    fn confirm(&self, report: &Report, semantics: Semantics, explain: bool) {
        let (coarsest, shortest, of) = match semantics {
            Semantics::Bisim => (Class::Bisimilar, self.trace_witness_length, "last-step"),
            Semantics::Trace => (Class::TraceOnly, self.trace_witness_length, "last-step"),
            _ => (Class::LanguageOnly, self.language_witness_length, "run"),
        };
        let verdict = if self.class <= coarsest { Verdict::Equivalent } else { Verdict::Different };
        assert_eq!(report.verdict(), verdict, "the pair is {:?}", self.class);
        if !explain {
            return;
        }

        let json: Json = serde_json::from_str(&report.to_json()).expect("the report is JSON");
        if verdict == Verdict::Different {
            assert_eq!(json["observable"], shortest.is_some(), "`observable`");
        }
        let witness = &json["witness"];
        let length = witness["steps"].as_array().map(Vec::len);
        assert_eq!(length, shortest, "the length of the witness");
        if length.is_some() {
            assert_eq!(witness["of"], of);
            replay(&self.pair, witness);
        }
    }
}

/// Panics unless the witness gives its two probabilities whatever the tests that it leaves out may be.
pub fn replay(pair: &Pair, witness: &Json) {
    let steps = witness["steps"].as_array().expect("a witness has steps");
    let steps = Vec::from_iter(steps.iter().map(|step| observation(pair, step)));
    let probabilities = [&witness["left"], &witness["right"]].map(probability);
    assert_ne!(probabilities[0], probabilities[1], "the witness shows no difference");

    for replay in pair.replay(&steps) {
        let replayed = if witness["of"] == "run" {
            let last = &steps[steps.len() - 1].event;
            assert!(last.is_success(), "the run does not succeed");
            replay.whole
        } else {
            let [before, on_the_right] = replay.before;
            assert_eq!(before, on_the_right, "the earlier steps differ already");
            assert!(!before.is_zero(), "the earlier steps cannot happen");
            replay.whole.map(|whole| whole / &before)
        };
        assert!(replayed == probabilities, "a replay gives {} and {}", replayed[0], replayed[1]);
    }
}

pub fn observation(pair: &Pair, step: &Json) -> Observation {
    let tests = step["tests"].as_object().expect("a step has tests");
    let mut atoms = Vec::from_iter(0..pair.atoms.len());
    for (test, truth) in tests {
        assert!(pair.atoms[0].contains_key(test), "no run tests `{test}`");
        atoms.retain(|&atom| *truth == pair.atoms[atom][test]);
    }
    assert!(!atoms.is_empty(), "no atom satisfies {}", step["tests"]);
    let event = event(&step["event"]);
    Observation { atoms, event }
}

pub fn event(json: &Json) -> Event {
    match (json["kind"].as_str(), json["name"].as_str()) {
        (Some("accept"), _) => Outcome::Accept,
        (Some("fail"), _) => Outcome::Fail,
        (Some("return"), Some(name)) => Outcome::Return(name.to_owned()),
        (Some("action"), Some(name)) => Outcome::Action(name.to_owned(), ()),
        _ => panic!("{json} is not an event"),
    }
}

pub fn probability(json: &Json) -> Rational {
    let text = json.as_str().expect("a probability is a string");
    let probability: Rational = text.parse().expect("a probability is a fraction");
    assert_eq!(probability.to_string(), text, "not in lowest terms");
    probability
}

/// Prints its text if dropped by a panic, so that a crash in the engine shows its input too.
pub struct OnFailure(pub String);

impl Drop for OnFailure {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}
