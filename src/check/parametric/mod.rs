//! Decides programs with unknown numbers or constant tests.
//!
//! A proof is by formulas, and lets the constant tests change at every action, which only makes it
//! harder. A difference is always shown with numbers. Where neither succeeds, one constant test is
//! fixed, each way in turn.

mod example;
mod proof;
mod refutation;
mod undecided;

use rustc_hash::FxHashSet;

use super::difference::DifferenceKind;
use super::findings::{Findings, Goal};
use super::{Options, Verdict};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::formula::Substitution;
use crate::decide::Semantics;
use crate::decide::trace::Run;
use crate::logic::Logic;
use crate::parametric::Unknowns;
use crate::pipeline::Model;
use crate::term::guard::{Guard, Test};

/// The most sets of values in one instance.
const MOST_POINTS: usize = 8;
/// The name whose value says which set holds at a step. No program can write it.
const SELECTOR: &str = "§values";

/// The programs, for all values of their unknowns.
struct Family<'m, 'a> {
    model: &'m mut Model<'a>,
    options: &'m Options,
    goal: Goal,
    unknowns: Unknowns,
    /// The tests that no action changes.
    constants: FxHashSet<Guard>,
    /// That the values at a step are those of the second set, the third and so on.
    selectors: Vec<Guard>,
    has_cases: bool,
}

enum Answer {
    Equivalent,
    Different(Box<Example>),
    /// With a run that may differ, though no values were found for it.
    Undecided(Option<Run>),
}

/// A difference between the programs under particular values.
struct Example {
    findings: Findings,
    /// One of these holds at each step.
    points: Vec<Substitution>,
    /// The constant tests that were fixed.
    fixed: Vec<Guard>,
    /// Whether a bias is out of range there.
    is_out_of_range: bool,
}

impl Example {
    fn is_timing(&self) -> bool {
        self.findings
            .difference
            .as_ref()
            .is_some_and(|it| matches!(it.kind, DifferenceKind::Commitment(_)))
    }
}

/// Of a model with gaps, only a difference can be found.
pub fn investigate(
    findings: &mut Findings,
    model: &mut Model,
    goal: Goal,
    options: &Options,
) -> Limited<()> {
    let mut family = Family::new(model, goal, options)?;
    match family.decide(findings)? {
        Answer::Equivalent => return findings.conclude_equivalent(model, options),
        Answer::Different(example) => {
            findings.verdict = Some(Verdict::Different);
            if goal.explains {
                let example =
                    findings.log.note(family.confirm_timing(*example), family.model.logic.budget);
                findings.difference = example.flatten().and_then(|example| family.explain(example));
            }
        }
        Answer::Undecided(_) if !family.model.gaps.is_empty() => {}
        Answer::Undecided(run) => findings.log.diagnostics.push(family.obstacle(run.as_ref())),
    }
    Ok(())
}

impl<'m, 'a> Family<'m, 'a> {
    fn new(model: &'m mut Model<'a>, goal: Goal, options: &'m Options) -> Limited<Self> {
        let mut selectors = Vec::new();
        let mut unknowns = model.unknowns(|values, guards| {
            let selector = values.name(SELECTOR);
            for position in 1..MOST_POINTS as i64 {
                selectors.push(guards.test(Test::Equal(selector, values.number(position.into()))));
            }
        })?;
        unknowns.find_ranges(&mut model.logic)?;
        let (constants, has_cases) = (model.constant_tests(), false);
        Ok(Self { model, options, goal, unknowns, constants, selectors, has_cases })
    }

    fn decide(&mut self, findings: &mut Findings) -> Limited<Answer> {
        if self.model.gaps.is_empty()
            && !self.unknowns.has_closed_range()
            && self.prove_by_rounds(findings)?
        {
            return Ok(Answer::Equivalent);
        }
        self.under(&mut Vec::new())
    }

    /// That no run shows a difference must be true of all values. Gives an example that a run shows, or
    /// this one if there is none, or nothing if that is not known.
    fn confirm_timing(&mut self, example: Example) -> Limited<Option<Example>> {
        if !example.is_timing() {
            return Ok(Some(example));
        }
        self.goal.semantics = Semantics::Trace;
        let answer = self.under(&mut Vec::new())?;
        self.goal.semantics = Semantics::Bisim;
        Ok(match answer {
            Answer::Equivalent => Some(example),
            Answer::Different(shown) => Some(*shown),
            Answer::Undecided(_) => None,
        })
    }

    /// The answer for the runs in which the `fixed` literals hold throughout.
    fn under(&mut self, fixed: &mut Vec<Guard>) -> Limited<Answer> {
        if !self.model.logic.satisfiable(fixed)? {
            return Ok(Answer::Equivalent);
        }
        let mut doubt = None;
        if let Some(answer) = self.try_simple_values(fixed, &mut doubt)? {
            return Ok(answer);
        }
        let mut run = None;
        if !self.unknowns.is_empty() && self.model.gaps.is_empty() {
            self.find_cases()?;
            if self.prove(fixed, &mut run)? {
                return Ok(if self.unknowns.unsolved.is_empty() {
                    Answer::Equivalent
                } else {
                    Answer::Undecided(None)
                });
            }
            if let Some(run) = &run {
                doubt = self.contradicted(&run.guards, fixed)?.or(doubt);
                if let Some(answer) = self.try_values_for(run, fixed, &mut doubt)? {
                    return Ok(answer);
                }
            }
        }
        if doubt.is_none() {
            doubt =
                self.model.open_constant_test(&self.constants, self.unknowns.regions(), fixed)?;
        }
        let Some(test) = doubt else {
            return Ok(self.try_each_region(fixed)?.unwrap_or(Answer::Undecided(run)));
        };
        cov_mark::hit!(constant_test_fixed);
        let mut answer = Answer::Equivalent;
        for value in [true, false] {
            fixed.push(test.is(value));
            let here = deep(|| self.under(fixed))?;
            fixed.pop();
            match here {
                Answer::Equivalent => {}
                Answer::Different(_) => return Ok(here),
                Answer::Undecided(_) => answer = here,
            }
        }
        Ok(answer)
    }

    fn find_cases(&mut self) -> Limited<()> {
        if !self.has_cases {
            self.model.find_cases(&mut self.unknowns)?;
            (self.constants, self.has_cases) = (self.model.constant_tests(), true);
        }
        Ok(())
    }

    /// A copy of the logic, in which the `literals` always hold. They are satisfiable.
    fn assuming(&self, literals: &[Guard]) -> Limited<Logic<'a>> {
        let logic = self.model.logic.assuming(literals, &self.model.values)?;
        Ok(logic.expect("the literals are satisfiable"))
    }

    fn is_constant(&self, literal: Guard) -> bool {
        self.constants.contains(&Guard::of_gate(literal.gate()))
    }

    /// Literals that make the guards of a step true.
    fn literals(&mut self, guards: &[Guard], fixed: &[Guard]) -> Limited<Vec<Guard>> {
        let logic = &mut self.model.logic;
        Ok(logic.valuation(&[guards, fixed].concat())?.justify(logic, guards))
    }

    /// A constant test to which the `steps` of a run do not all give one value.
    fn contradicted(&mut self, steps: &[Vec<Guard>], fixed: &[Guard]) -> Limited<Option<Guard>> {
        let mut all = fixed.to_vec();
        for step in steps.iter().filter(|_| !self.constants.is_empty()).collect::<Vec<_>>() {
            for literal in self.literals(step, fixed)? {
                if self.is_constant(literal) && !all.contains(&literal) {
                    all.push(literal);
                    if !self.model.logic.satisfiable(&all)? {
                        return Ok(Some(Guard::of_gate(literal.gate())));
                    }
                }
            }
        }
        Ok(None)
    }
}
