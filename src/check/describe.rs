//! Turns what `explain` finds into a [`Difference`], by looking up each id.

use rustc_hash::FxHashMap;

use super::difference::{Contribution, Difference, DifferenceKind, NamedStep, TestForm, TestValue};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::decide::Semantics;
use crate::explain::blame::{Marks, Role};
use crate::explain::replay;
use crate::explain::timing::Timing;
use crate::explain::witness::Witness;
use crate::outcomes::event::NamedEvent;
use crate::pipeline::Model;
use crate::term::guard::{Guard, Test};
use crate::term::{Draw, Fact};

/// The most causes in one file, so that a report fits a screen.
const MOST_CAUSES: usize = 4;

pub fn witness(witness: Witness, semantics: Semantics, model: &Model) -> Limited<Difference> {
    let kind = match semantics {
        Semantics::Language => DifferenceKind::Run,
        _ => DifferenceKind::LastStep,
    };
    let Witness { steps, probabilities, marks, has_rounds } = witness;
    Ok(Difference { has_rounds, ..difference(kind, steps, probabilities, marks, model)? })
}

pub fn timing(timing: Timing, model: &Model) -> Limited<Difference> {
    let kind = DifferenceKind::Commitment(timing.earlier);
    difference(kind, timing.steps, timing.probabilities, timing.marks, model)
}

fn difference(
    kind: DifferenceKind,
    steps: Vec<replay::Step>,
    probabilities: [Rational; 2],
    marks: [Marks; 2],
    model: &Model,
) -> Limited<Difference> {
    let steps = steps.into_iter().map(|step| named_step(step, model)).collect::<Limited<_>>()?;
    let causes = [0, 1].map(|side| {
        let blame = Blame { kind, marks: &marks[side], draws: &model.cfg.draws[side], model };
        let chosen = blame.most_relevant().into_iter();
        chosen.map(|(span, role)| (span, blame.cause(span, role))).collect()
    });
    let (slack, has_erased, has_rounds, is_quantified, outcomes) = Default::default();
    let (values, formulas, is_out_of_range, unless) = Default::default();
    Ok(Difference {
        kind,
        steps,
        probabilities,
        slack,
        has_erased,
        causes,
        has_rounds,
        is_quantified,
        outcomes,
        values,
        formulas,
        is_out_of_range,
        unless,
    })
}

fn named_step(step: replay::Step, model: &Model) -> Limited<NamedStep> {
    let (tests, event) = (tests(step.tests, model), NamedEvent::new(step.event, &model.values));
    let names = tests.iter().map(|test| test.name.as_str()).chain(event.name());
    model.logic.budget.spend(names.map(|name| 4 + name.len() / 8).sum())?;
    Ok(NamedStep { tests, values: Vec::new(), event, spans: step.spans })
}

/// The `literals` of a step, and those that the model has fixed.
pub fn tests(literals: impl IntoIterator<Item = Guard>, model: &Model) -> Vec<TestValue> {
    let Model { values, logic, fixed, .. } = model;
    let tests = literals.into_iter().filter(|literal| !fixed.contains(literal));
    let literals: Vec<(Test, bool)> =
        tests.chain(fixed.iter().copied()).filter_map(|it| logic.guards.literal(it)).collect();
    // Only the first few tests are printed, and the bound keeps this linear.
    let is_false = |test: Test| literals.iter().take(64).any(|&literal| literal == (test, false));
    let tests = literals.iter().map(|&(test, value)| {
        let form = match test {
            Test::Holds(_) => TestForm::Plain,
            // `!(a < b)` and `!(b < a)` become one condition, `a == b`, with the opaque side first.
            Test::Less(a, b) if !value && is_false(Test::Less(b, a)) => {
                match (values.is_opaque(a), b) > (values.is_opaque(b), a) {
                    true => TestForm::Comparison(values.spell_test(Test::Equal(a, b), true)),
                    false => TestForm::Implied,
                }
            }
            _ => TestForm::Comparison(values.spell_test(test, value)),
        };
        TestValue { name: values.name_test(test), value, form }
    });
    tests.collect()
}

/// The marks on one program.
struct Blame<'a> {
    kind: DifferenceKind,
    marks: &'a Marks,
    draws: &'a FxHashMap<Span, Draw>,
    model: &'a Model<'a>,
}

impl Blame<'_> {
    /// The first mark on each of the first few spans. At most half of them are events, which leaves
    /// room for the coins and tests that lead there.
    fn most_relevant(&self) -> Marks {
        // In a `choose`, the weight of the arm that is taken says enough, so the others are left out.
        let is_arm = |&(span, role): &(Span, Role), is_taken: bool| {
            matches!(role, Role::Coin(_, side) if side == is_taken)
                && self.draws.get(&span) == Some(&Draw::Weight)
        };
        let takes_an_arm = self.marks.iter().any(|mark| is_arm(mark, true));
        let mut chosen = Marks::new();
        for mark @ &(span, role) in self.marks {
            let events = chosen.iter().filter(|&&(_, role)| role.is_event()).count();
            let has_room =
                chosen.len() < MOST_CAUSES && (!role.is_event() || events < MOST_CAUSES / 2);
            let is_new = span != Span::default() && chosen.iter().all(|&(known, _)| known != span);
            if has_room && is_new && !(takes_an_arm && is_arm(mark, false)) {
                chosen.push(*mark);
            }
        }
        chosen
    }

    fn cause(&self, span: Span, role: Role) -> Contribution {
        let values = &self.model.values;
        let is_timing = matches!(self.kind, DifferenceKind::Commitment(_));
        let coin = |r, side: bool, is_earlier: bool| {
            let r: &Rational = &self.model.probabilities[r];
            if self.draws.contains_key(&span) {
                return Contribution::Draw {
                    bounds: self.bounds(span).filter(|_| !is_earlier),
                    is_earlier,
                };
            }
            let probability = if side { r.clone() } else { r.complement() };
            Contribution::Coin { side, probability, is_earlier }
        };
        match role {
            _ if role.is_event() && self.marks.contains(&(span, Role::Known(Fact::Dropped))) => {
                Contribution::DroppedValue
            }
            Role::Shows(event) => Contribution::Shows(NamedEvent::new(event, values)),
            Role::Instead(event) => Contribution::Instead(NamedEvent::new(event, values)),
            Role::Spins => Contribution::Diverges,
            Role::Coin(..) if is_timing => Contribution::DrawnBefore,
            Role::LaterCoin => Contribution::DrawnAfter,
            Role::Coin(r, side) => coin(r, side, false),
            Role::EarlierCoin(r) => coin(r, true, true),
            Role::Test(_, value) | Role::Known(Fact::Condition(value)) => {
                Contribution::Condition(value)
            }
            Role::Known(Fact::Comparison(value, how, operands)) => {
                Contribution::Comparison(value, how, operands.map(|operand| values.spell(operand)))
            }
            Role::Known(Fact::Bounds(_)) => Contribution::Draw { bounds: None, is_earlier: false },
            Role::Known(Fact::Dropped) => Contribution::DroppedValue,
        }
    }

    /// The bounds of the `uniform` at `span`, if they are the same each time that it is marked.
    fn bounds(&self, span: Span) -> Option<[String; 2]> {
        let mut all = self.marks.iter().filter_map(|&(at, role)| match role {
            Role::Known(Fact::Bounds(bounds)) if at == span => Some(bounds),
            _ => None,
        });
        let first = all.next()?;
        all.all(|other| other == first).then(|| first.map(|bound| self.model.values.spell(bound)))
    }
}
