//! A difference in the user's words, with nothing left that refers to the engine.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::probability::figure;
use super::snippet::Label;
use crate::automaton::Event;
use crate::base::budget::Limited;
use crate::base::diagnostic::quote;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::decide::Semantics;
use crate::explain::blame::{Marks, Role};
use crate::explain::replay;
use crate::explain::timing::Timing;
use crate::explain::witness::Witness;
use crate::pipeline::Model;
use crate::term::guard::Test;
use crate::term::value::{Value, Values};
use crate::term::{Draw, Fact};

/// The most labels in one file, so that a report fits a screen.
const MOST_LABELS: usize = 4;

pub struct Difference {
    pub kind: Kind,
    pub steps: Vec<Step>,
    pub probabilities: [Rational; 2],
    /// The most telling first.
    pub labels: [Vec<Label>; 2],
    /// Whether a side's figure is a sum over the rounds of a silent loop.
    pub has_rounds: [bool; 2],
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
    /// "ready is false", "t >= 5". None if another test's phrase covers this one.
    pub phrase: Option<String>,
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

pub struct Describer<'m, 'a> {
    pub model: &'m Model<'a>,
}

impl Describer<'_, '_> {
    pub fn witness(&self, witness: Witness, semantics: Semantics) -> Limited<Difference> {
        let kind = if semantics == Semantics::Language { Kind::Run } else { Kind::LastStep };
        let Witness { steps, probabilities, marks, has_rounds } = witness;
        Ok(Difference { has_rounds, ..self.difference(kind, steps, probabilities, marks)? })
    }

    pub fn timing(&self, timing: Timing) -> Limited<Difference> {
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
    ) -> Limited<Difference> {
        let steps = steps.into_iter().map(|step| self.step(step)).collect::<Limited<Vec<_>>>()?;
        let action =
            matches!(kind, Kind::Commitment(_)).then(|| steps[steps.len() - 1].event.statement());
        let labels = [0, 1].map(|side| {
            let draws = &self.model.cfg.draws[side];
            let label = |(span, role): (Span, Role)| {
                let draw = draws.get(&span).copied();
                let bounds = self.bounds(span, &marks[side]);
                let dropped = Role::Known(Fact::Dropped);
                let role = if marks[side].contains(&(span, dropped)) && role.is_event() {
                    dropped
                } else {
                    role
                };
                Label { span, text: Some(self.caption(role, draw, bounds, action.as_deref())) }
            };
            most_telling(&marks[side], draws).into_iter().map(label).collect()
        });
        Ok(Difference { kind, steps, probabilities, labels, has_rounds: [false; 2] })
    }

    fn step(&self, step: replay::Step) -> Limited<Step> {
        let Model { values, logic, .. } = self.model;
        let literals: Vec<(Test, bool)> =
            step.tests.iter().filter_map(|&literal| logic.guards.literal(literal)).collect();
        let is_denied =
            |test: Test| literals.iter().take(64).any(|&literal| literal == (test, false));
        let tests = literals.iter().map(|&(test, value)| {
            let name = values.name_test(test);
            let phrase = match test {
                Test::Holds(_) => Some(format!("{} is {value}", quote(&name))),
                // Neither less nor greater is said once, as "equal".
                Test::Less(a, b) if !value && is_denied(Test::Less(b, a)) => {
                    let leads = (values.is_opaque(a), b) > (values.is_opaque(b), a);
                    leads.then(|| quote(&values.spell_test(Test::Equal(a, b), true)))
                }
                _ => Some(quote(&values.spell_test(test, value))),
            };
            TestValue { name, value, phrase }
        });
        let (tests, event) = (Vec::from_iter(tests), Shown::new(step.event, values));
        let names = tests.iter().map(|test| test.name.as_str()).chain(event.name());
        logic.budget.spend(names.map(|name| 4 + name.len() / 8).sum())?;
        Ok(Step { tests, event, spans: step.spans })
    }

    /// `early_action` is the action that a coin's moment is measured against, if that is the point.
    fn caption(
        &self,
        role: Role,
        draw: Option<Draw>,
        bounds: Option<[String; 2]>,
        early_action: Option<&str>,
    ) -> String {
        let verb = |event| Shown::new(event, &self.model.values).verb();
        let coin = |r, side: bool, bounds: Option<[String; 2]>| {
            let r: &Rational = &self.model.probabilities[r];
            let chance = if side { r.clone() } else { r.complement() };
            match (draw, bounds) {
                (None, _) => format!("{side} with probability {}", figure(&chance)),
                (Some(_), Some([low, high])) => format!("drawn here, from {low} to {high}"),
                (Some(_), None) => "drawn here".to_owned(),
            }
        };
        match (role, early_action) {
            (Role::Coin(..), Some(action)) => format!("this is drawn before {action}"),
            (Role::LaterCoin, action) => {
                format!("this is drawn after {}", action.unwrap_or("the action"))
            }
            (Role::Shows(event), _) => format!("{} here", verb(event)),
            (Role::Instead(event), _) => format!("{} instead", verb(event)),
            (Role::Spins, _) => "loops here for ever with no action, which is failure".to_owned(),
            (Role::Coin(r, side), _) => coin(r, side, bounds),
            (Role::EarlierCoin(r), _) => format!("{}, at an earlier step", coin(r, true, None)),
            (Role::Test(_, value) | Role::Known(Fact::Condition(value)), _) => {
                format!("this is {value}")
            }
            (Role::Known(Fact::Comparison(value, how, operands)), _) => {
                let [a, b] = operands.map(|operand| self.shown(operand));
                format!("{a} {how} {b} is {value}")
            }
            (Role::Known(Fact::Bounds(_)), _) => "drawn here".to_owned(),
            (Role::Known(Fact::Dropped), _) => {
                "finishes with no value: a call on the way here drops it".to_owned()
            }
        }
    }

    /// Those of the `uniform` at `span`, if they are the same each time that it is marked.
    fn bounds(&self, span: Span, marks: &Marks) -> Option<[String; 2]> {
        let mut all = marks.iter().filter_map(|&(at, role)| match role {
            Role::Known(Fact::Bounds(bounds)) if at == span => Some(bounds),
            _ => None,
        });
        let first = all.next()?;
        all.all(|other| other == first).then(|| first.map(|bound| self.shown(bound)))
    }

    fn shown(&self, value: Value) -> String {
        quote(&self.model.values.spell(value))
    }
}

/// The first mark of each of the first few places, with half of the room kept for choices.
fn most_telling(marks: &Marks, draws: &FxHashMap<Span, Draw>) -> Marks {
    // The weight of the arm taken is the whole story of a `choose`.
    let is_weight = |span| draws.get(&span) == Some(&Draw::Weight);
    let has_arm =
        marks.iter().any(|&(span, role)| matches!(role, Role::Coin(_, true)) && is_weight(span));
    let is_passed_over =
        |span, role| has_arm && matches!(role, Role::Coin(_, false)) && is_weight(span);
    let mut chosen = Marks::new();
    for &(span, role) in
        marks.iter().filter(|&&(span, role)| span != Span::default() && !is_passed_over(span, role))
    {
        let events = chosen.iter().filter(|&&(_, role)| role.is_event()).count();
        let has_room = chosen.len() < MOST_LABELS && (!role.is_event() || events < MOST_LABELS / 2);
        if has_room && chosen.iter().all(|&(known, _)| known != span) {
            chosen.push((span, role));
        }
    }
    chosen
}
