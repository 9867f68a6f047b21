//! A difference in the user's words, with nothing left that refers to the engine.

use smallvec::SmallVec;

use super::figure::figure;
use super::snippet::Label;
use crate::automaton::Event;
use crate::base::diagnostic::quote;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::decide::blame::{Marks, Role};
use crate::decide::timing::Timing;
use crate::decide::witness::Witness;
use crate::decide::{Semantics, replay};
use crate::model::Model;
use crate::term::guard::Test;
use crate::term::value::Values;

/// The most labels in one file, so that a report fits a screen.
const MOST_LABELS: usize = 4;

pub struct Difference {
    pub kind: Kind,
    pub steps: Vec<Step>,
    pub probabilities: [Rational; 2],
    /// The most telling first.
    pub labels: [Vec<Label>; 2],
}

/// What the probabilities are of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The last step, given the others.
    LastStep,
    /// All the steps.
    Run,
    /// Doing the last action while committed to one behaviour. No run shows this. The side that
    /// flips its coin earlier is given, if one does.
    Commitment(Option<usize>),
}

pub struct Step {
    pub tests: Vec<TestValue>,
    pub event: Shown,
    pub spans: [SmallVec<[Span; 2]>; 2],
}

pub struct TestValue {
    pub name: String,
    pub value: bool,
    /// "ready is false", "t >= 5".
    pub phrase: String,
}

/// An event with its name.
#[derive(Clone, PartialEq, Eq)]
pub enum Shown {
    /// `bare` if people would write `()` after the name.
    Action {
        name: String,
        bare: bool,
    },
    Return(String),
    Accept,
    Fail,
}

impl Shown {
    pub fn new(event: Event, values: &Values) -> Self {
        match event {
            Event::Action(action) => {
                Self::Action { name: values.spell(action), bare: values.is_bare(action) }
            }
            Event::Return(value) => Self::Return(values.spell(value)),
            Event::Accept => Self::Accept,
            // No run of a model reaches a fault.
            Event::Fail | Event::Fault(_) => Self::Fail,
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Action { .. } => "action",
            Self::Return(_) => "return",
            Self::Accept => "accept",
            Self::Fail => "fail",
        }
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Action { name, .. } | Self::Return(name) => Some(name),
            Self::Accept | Self::Fail => None,
        }
    }

    /// "send()", "return 2". A long name is cut short.
    pub fn statement(&self) -> String {
        match self {
            Self::Action { name, bare } => quote(name) + if *bare { "()" } else { "" },
            Self::Return(value) => format!("return {}", quote(value)),
            Self::Accept => "finish".to_owned(),
            Self::Fail => "fail".to_owned(),
        }
    }

    /// "does send()", "returns 2".
    pub fn verb(&self) -> String {
        match self {
            Self::Action { .. } => format!("does {}", self.statement()),
            Self::Return(value) => format!("returns {}", quote(value)),
            Self::Accept => "finishes".to_owned(),
            Self::Fail => "fails".to_owned(),
        }
    }
}

pub struct Describer<'m, 'a>(&'m Model<'a>);

impl<'m, 'a> Describer<'m, 'a> {
    pub fn new(model: &'m Model<'a>) -> Self {
        Self(model)
    }

    pub fn witness(&self, witness: Witness, semantics: Semantics) -> Difference {
        let kind = if semantics == Semantics::Language { Kind::Run } else { Kind::LastStep };
        self.difference(kind, witness.steps, witness.probabilities, witness.marks)
    }

    pub fn timing(&self, timing: Timing) -> Difference {
        self.difference(
            Kind::Commitment(timing.earlier),
            timing.steps,
            timing.probabilities,
            timing.marks,
        )
    }

    fn difference(
        &self,
        kind: Kind,
        steps: Vec<replay::Step>,
        probabilities: [Rational; 2],
        marks: [Marks; 2],
    ) -> Difference {
        let steps: Vec<Step> = steps.into_iter().map(|step| self.step(step)).collect();
        let action =
            matches!(kind, Kind::Commitment(_)).then(|| steps[steps.len() - 1].event.statement());
        let labels = marks.map(|marks| self.labels(marks, action.as_deref()));
        Difference { kind, steps, probabilities, labels }
    }

    fn step(&self, step: replay::Step) -> Step {
        let values = &self.0.values;
        let literals =
            step.tests.iter().filter_map(|&literal| self.0.logic.guards.literal(literal));
        let tests = literals.map(|(test, value)| {
            let name = values.name_test(test);
            let phrase = match test {
                Test::Holds(_) => format!("{} is {value}", quote(&name)),
                _ => quote(&values.spell_test(test, value)),
            };
            TestValue { name, value, phrase }
        });
        Step { tests: tests.collect(), event: Shown::new(step.event, values), spans: step.spans }
    }

    /// `early_action` is the action that a coin's moment is measured against, if that is the point.
    fn labels(&self, marks: Marks, early_action: Option<&str>) -> Vec<Label> {
        let mut chosen: Marks = Vec::new();
        for (span, role) in marks.into_iter().filter(|&(span, _)| span != Span::default()) {
            // Half of the labels are kept for the choices.
            let is_event = |role| matches!(role, Role::Shows(_) | Role::Instead(_));
            let events = chosen.iter().filter(|&&(_, role)| is_event(role)).count();
            match chosen.iter_mut().find(|(known, _)| *known == span) {
                // One `uniform`, or one `flip(r)` in a loop, is coins of several biases.
                Some((_, known @ (Role::Coin(_) | Role::EarlierCoin(_)))) if *known != role => {
                    *known = Role::Draw
                }
                Some(_) => {}
                None if is_event(role) && events >= MOST_LABELS / 2 => {}
                None => chosen.push((span, role)),
            }
            if chosen.len() > MOST_LABELS {
                chosen.pop();
                break;
            }
        }
        chosen
            .into_iter()
            .map(|(span, role)| Label { span, text: Some(self.caption(role, early_action)) })
            .collect()
    }

    fn caption(&self, role: Role, early_action: Option<&str>) -> String {
        let verb = |event| Shown::new(event, &self.0.values).verb();
        let bias = |r| figure(&self.0.probabilities[r]);
        match (role, early_action) {
            (Role::Coin(_) | Role::Draw, Some(action)) => format!("this is drawn before {action}"),
            (Role::LaterCoin, action) => {
                format!("this is drawn after {}", action.unwrap_or("the action"))
            }
            (Role::Shows(event), _) => format!("{} here", verb(event)),
            (Role::Instead(event), _) => format!("{} instead", verb(event)),
            (Role::Spins, _) => "loops here for ever with no action, which is failure".to_owned(),
            (Role::Coin(r), _) => format!("a coin of {}", bias(r)),
            (Role::EarlierCoin(r), _) => format!("a coin of {}, flipped earlier", bias(r)),
            (Role::Draw, _) => "drawn here".to_owned(),
            (Role::Condition(value), _) => format!("this is {value}"),
        }
    }
}
