//! Explains a difference by its values and its formulas, and by the assumption that would remove it.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::{Answer, Example, Family, SELECTOR};
use crate::automaton::cfg::{Control, Point};
use crate::automaton::unfold::{Combination, Unfolder, mass, scale, successors};
use crate::automaton::{Event, State, derive};
use crate::base::arena::Id;
use crate::base::budget::Limited;
use crate::base::formula::{Spelling, Substitution, Variable};
use crate::base::rational::Rational;
use crate::check::describe;
use crate::check::difference::{Difference, DifferenceKind, Formula, NamedValue, Remedy};
use crate::logic::{Logic, Valuation};
use crate::term::guard::Guard;
use crate::term::value::Value;

/// The work for each extra, apart from what is linear in the programs.
const ALLOWANCE: u64 = 1 << 22;
const ALLOWANCE_PER_POINT: u64 = 1 << 11;
/// The most special values to try to do without, and to rule out.
const MOST_COINCIDENCES: usize = 6;

/// A step of an example.
struct Step {
    atom: Valuation,
    event: Event,
    /// Those of the unknowns that it reads.
    values: Substitution,
    /// The literals that it reads, and that the values or the case at hand decide.
    settled: Vec<Guard>,
}

impl Family<'_, '_> {
    /// A limit only leaves out some of it.
    pub(super) fn explain(&mut self, mut example: Example) -> Option<Difference> {
        let budget = self.model.logic.budget;
        let allowance = ALLOWANCE + ALLOWANCE_PER_POINT * self.model.cfg.controls.len() as u64;
        budget.begin("explaining");
        budget.attempt(allowance, || self.generalise(&mut example));
        let is_timing = example.is_timing();
        let mut difference = example.findings.difference.take()?;
        let (mut logic, mut steps) = self.retrace(&example).ok()?;
        let mut constants = Substitution::new();
        for ((named, step), tests) in
            difference.steps.iter_mut().zip(&steps).zip(&example.findings.run.guards)
        {
            let fixed = example.fixed.iter().filter(|_| is_timing);
            let literals =
                BTreeSet::from_iter(tests.iter().chain(&step.settled).chain(fixed).copied());
            named.tests = describe::tests(literals, self.model);
            named
                .tests
                .retain(|test| !test.name.starts_with(SELECTOR) && !test.name.starts_with('('));
            let (varying, lasting): (Substitution, Substitution) =
                step.values.clone().into_iter().partition(|(variable, _)| variable.varies());
            named.values = self.named(&varying);
            constants.extend(lasting);
        }
        // What the programs have drawn shows only in later steps.
        constants
            .extend(example.points[0].clone().into_iter().filter(|it| is_timing && !it.0.varies()));
        difference.values = self.named(&constants);
        difference.is_out_of_range = example.is_out_of_range;
        if !is_timing && difference.slack.is_none() && !self.unknowns.is_empty() {
            let formulas = || self.formulas(&mut steps, &difference, &mut logic);
            difference.formulas = budget.attempt(allowance, formulas);
        }
        difference.unless = budget.attempt(4 * allowance, || self.remedy(example)).flatten();
        Some(difference)
    }

    /// Replaces each special value that the difference does not need.
    fn generalise(&mut self, example: &mut Example) -> Limited<()> {
        self.find_cases()?;
        for position in 0..example.points.len() {
            let special = self.unknowns.coincidences(&example.points[position]);
            for (guard, values) in special.into_iter().take(MOST_COINCIDENCES) {
                let mut points = example.points.clone();
                let mut pinned = points[position].clone();
                pinned.retain(|it, _| !values.contains_key(it) || !it.varies() && points.len() > 1);
                let Some(other) = self.choose(&[!guard], &pinned, 0)? else { continue };
                points[position] = other;
                if let Some(Answer::Different(found)) = self.try_points(points, &[], &mut None)?
                    && found.is_timing() == example.is_timing()
                {
                    *example = *found;
                }
            }
        }
        Ok(())
    }

    /// An assumption that rules out single values and makes the programs equivalent, if there is one.
    fn remedy(&mut self, mut example: Example) -> Limited<Option<Remedy>> {
        let (mut excluded, mut texts, mut are_points) = (Vec::new(), Vec::new(), true);
        while excluded.len() < MOST_COINCIDENCES && self.model.gaps.is_empty() {
            let (_, steps) = self.retrace(&example)?;
            let read = BTreeSet::from_iter(steps.iter().flat_map(|step| step.values.keys()));
            let each = example.points.iter().map(|point| {
                let mut special = self.unknowns.coincidences(point);
                special.retain(|(_, values)| values.keys().any(|it| read.contains(it)));
                special
            });
            let special = each.max_by_key(Vec::len).unwrap_or_default();
            let all = self.model.logic.guards.all(special.iter().map(|it| it.0));
            excluded.push(!all);
            if special.is_empty() || !self.model.logic.satisfiable(&excluded)? {
                break;
            }
            let equations =
                special.iter().flat_map(|(_, values)| values).map(|(&variable, value)| {
                    let [left, right] = [&Rational::variable(variable), value]
                        .map(|side| self.model.values.spell_formula(side, Spelling::Code));
                    format!("{left} != {right}")
                });
            texts.push(Vec::from_iter(equations));
            are_points &= special.iter().flat_map(|it| it.1.values()).all(Rational::is_number);
            match self.under(&mut excluded.clone())? {
                Answer::Equivalent => {
                    return Ok(Some(Remedy { assumption: conjunction(texts), are_points }));
                }
                Answer::Different(next) => example = *next,
                Answer::Undecided(_) => break,
            }
            self.generalise(&mut example)?;
        }
        Ok(None)
    }

    fn named(&self, values: &Substitution) -> Vec<NamedValue> {
        let name = |variable| self.model.values.spell(Value::of_variable(variable));
        values.iter().map(|(&variable, value)| (name(variable), value.clone())).collect()
    }
}

impl<'a> Family<'_, 'a> {
    /// The steps of the example, and the logic of its instance.
    fn retrace(&mut self, example: &Example) -> Limited<(Logic<'a>, Vec<Step>)> {
        let Example { findings, points, fixed, .. } = example;
        let selected = self.selected(points.len());
        let (mut instance, _) = self.instance(points, fixed)?.expect("it has been made before");
        let (cfg, logic, run) = (&instance.cfg, &mut instance.logic, &findings.run);
        let lasting = Vec::from_iter(BTreeSet::from_iter(
            run.guards.iter().flatten().copied().filter(|&it| self.is_constant(it)),
        ));
        let conditions = Vec::from_iter(self.unknowns.conditions());
        let (mut open, mut steps): (Vec<Point>, _) = (cfg.starts.clone(), Vec::new());
        for (tests, &event) in run.guards.iter().zip(&run.events) {
            let all = [&tests[..], &lasting].concat();
            let mut atom = match logic.satisfiable(&all)? {
                true => logic.valuation(&all)?,
                false => logic.valuation(tests)?,
            };
            let (mut seen, mut later) = (FxHashSet::default(), Vec::new());
            let (mut read, mut guards) = (BTreeSet::<Variable>::new(), Vec::new());
            while let Some(point) = open.pop().filter(|_| logic.budget.tick().is_ok()) {
                let written = self.model.cfg.controls.values().nth(point.index());
                read.extend(
                    written
                        .and_then(Control::coin)
                        .into_iter()
                        .flat_map(|r| self.unknowns.variables_of(r)),
                );
                match cfg.controls[point] {
                    _ if !seen.insert(point) => {}
                    Control::Test(guard, arms) => {
                        guards.extend(matches!(written, Some(Control::Test(..))).then_some(guard));
                        open.push(arms[usize::from(!atom.holds(logic, guard))]);
                    }
                    Control::Show(shown, next) => later.extend(next.filter(|_| shown == event)),
                    other => open.extend(other.silent_successors()),
                }
            }
            logic.budget.spend(conditions.len())?;
            let mut settled = atom.justify(logic, &guards);
            settled.retain(|literal| {
                let condition = conditions.iter().find(|it| it.guard.gate() == literal.gate());
                read.extend(condition.into_iter().flat_map(|it| it.variables()));
                condition.is_some() || !fixed.is_empty() && self.is_constant(*literal)
            });
            let point = &points[selected.iter().position(|&it| atom.holds(logic, it)).unwrap_or(0)];
            let values =
                read.into_iter().map(|variable| (variable, point[&variable].clone())).collect();
            steps.push(Step { atom, event, values, settled });
            open = later;
        }
        Ok((instance.logic, steps))
    }

    /// The figures for any values near those of the `steps`. At a special value they are just the figures.
    fn formulas(
        &mut self,
        steps: &mut [Step],
        difference: &Difference,
        logic: &mut Logic,
    ) -> Limited<[Formula; 2]> {
        let automaton = derive(&self.model.cfg, &self.model.probabilities, logic)?;
        let mut sides: [Combination<State>; 2] =
            [0, 1].map(|side| smallvec![(automaton.starts[side], Rational::ONE)]);
        let (mut totals, mut values) = ([Rational::ONE, Rational::ONE], Substitution::new());
        let (count, mut unfolder) = (steps.len(), Unfolder::default());
        for (number, step) in (1..).zip(steps) {
            // An unknown that an action has changed is another one, such as `step1(p)`.
            let mut renamed = Substitution::new();
            for (&variable, value) in &step.values {
                let mut name = variable;
                if variable.varies() && number < count {
                    let all = &mut self.model.values;
                    let callee = all.name(&format!("step{number}"));
                    let earlier = all.call(&[callee, Value::of_variable(variable)]);
                    name = all.variable(earlier);
                    renamed.insert(variable, Rational::variable(name));
                }
                values.insert(name, value.clone());
            }
            for (states, total) in sides.iter_mut().zip(&mut totals) {
                let from = automaton.unfolding(std::mem::take(states));
                let mut outcomes =
                    unfolder.under(&automaton.graph, logic, &from, &mut step.atom)?;
                outcomes.retain(|(outcome, weight)| {
                    *weight = weight.given(&renamed).unwrap_or(Rational::ZERO);
                    outcome.event == step.event
                });
                let chance = mass(&outcomes, logic)?;
                if !chance.is_zero() {
                    *states = successors(&outcomes);
                    scale(states, &chance.reciprocal(), logic)?;
                }
                *total =
                    if difference.kind == DifferenceKind::Run { &*total * &chance } else { chance };
                logic.budget.spend(total.cost())?;
            }
        }
        let figures = &difference.probabilities;
        let is_right =
            (0..2).all(|side| totals[side].given(&values).as_ref() == Some(&figures[side]));
        Ok(if is_right { &totals } else { figures }.each_ref().map(|formula| {
            let [code, prose] = [Spelling::Code, Spelling::Prose]
                .map(|it| self.model.values.spell_formula(formula, it));
            let has_earlier_value = formula
                .variables()
                .any(|it| it.varies() && !self.unknowns.variables().any(|own| own == it));
            Formula { code, prose, is_number: formula.is_number(), has_earlier_value }
        }))
    }
}

/// Of disjunctions.
fn conjunction(mut clauses: Vec<Vec<String>>) -> String {
    clauses.sort();
    let is_alone = clauses.len() == 1;
    let clause = |literals: Vec<String>| match literals.len() == 1 || is_alone {
        true => literals.join(" || "),
        false => format!("({})", literals.join(" || ")),
    };
    Vec::from_iter(clauses.into_iter().map(clause)).join(" && ")
}
