//! Solves the equations of each trap for the unknowns, and makes a guard of each solution.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet};

use super::{Case, Cell, Condition, GroupId, Unknowns};
use crate::automaton::cfg::{Cfg, Point};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::formula::{Spelling, Substitution, Variable, Zeros};
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::{Guard, Guards, Test};
use crate::term::value::{Value, Values};

impl Unknowns {
    /// The values of each case, and the cells that it can meet.
    pub fn find_traps(
        &mut self,
        cfg: &Cfg,
        logic: &mut Logic,
    ) -> Limited<Vec<(Substitution, Guard)>> {
        self.unsolved.clear();
        let mut loops = BTreeMap::<GroupId, Vec<Vec<Point>>>::new();
        for cycle in self.silent_loops(cfg, logic.budget)?.cycles {
            let mut coins = cycle.iter().filter_map(|&point| cfg.controls[point].coin());
            let bias = coins.find_map(|r| self.biases.get(&r)).expect("the loop has one");
            loops.entry(self.group_of(bias)).or_default().push(cycle);
        }
        let mut all = Vec::new();
        for cycles in loops.into_values() {
            let (mut open, mut found) = (vec![Substitution::new()], BTreeSet::new());
            while let Some(known) = open.pop() {
                for cycle in &cycles {
                    for equations in self.traps(cfg, cycle, &known, logic.budget)? {
                        let mut solutions = Vec::new();
                        self.solve(&equations, known.clone(), &mut solutions, logic)?;
                        open.extend(solutions.into_iter().filter(|it| found.insert(it.clone())));
                    }
                }
            }
            for solution in found {
                let mut cells = Vec::new();
                for (&variable, value) in solution.iter().filter(|it| !it.1.is_number()) {
                    cells.push(self.may_vanish(&(&Rational::variable(variable) - value), logic)?);
                }
                all.push((solution, logic.guards.all(cells)));
            }
        }
        Ok(all)
    }

    /// Adds their tests to `guards`. Returns what they imply of other tests.
    pub fn add_cases(
        &mut self,
        mut all: Vec<(Substitution, Guard)>,
        values: &mut Values,
        guards: &mut Guards,
    ) -> Guard {
        all.sort_by_key(|(solution, _)| Reverse(solution.len()));
        let mut implied = Vec::new();
        for (solution, cells) in all {
            let group =
                self.variables[solution.keys().next().expect("a case has an equation")].group;
            let each = solution.iter().map(|(&it, value)| self.equation(it, value, values, guards));
            let each = Vec::from_iter(each);
            let guard = guards.all(each);
            implied.push(guards.or(!guard, cells));
            self.groups[group].cases.push(Case { guard, values: solution });
        }
        for group in self.groups.values() {
            for case in &group.cases {
                let literals = group.conditions.iter().filter_map(|it| it.literal(&case.values));
                let literals = guards.all(literals);
                implied.push(guards.or(!case.guard, literals));
            }
        }
        guards.all(implied)
    }

    /// Adds extensions of `known` that between them cover all the common zeros of the `equations`.
    fn solve(
        &mut self,
        equations: &[Rational],
        known: Substitution,
        solutions: &mut Vec<Substitution>,
        logic: &mut Logic,
    ) -> Limited<()> {
        let Some((first, rest)) = equations.split_first() else {
            solutions.push(known);
            return Ok(());
        };
        let Some(first) = first.given(&known) else { return Ok(()) };
        logic
            .budget
            .spend(16 * (first.cost() + known.values().map(Rational::cost).sum::<usize>()))?;
        if first.is_number() {
            return if first.is_zero() {
                self.solve(rest, known, solutions, logic)
            } else {
                Ok(())
            };
        }
        for zeros in first.zeros() {
            match zeros {
                Zeros::At(variable, value) => {
                    if self.may_vanish(&(&Rational::variable(variable) - &value), logic)?
                        == Guard::FALSE
                    {
                        continue;
                    }
                    let new = Substitution::from([(variable, value)]);
                    let earlier = known.iter().map(|(&it, value)| Some((it, value.given(&new)?)));
                    if let Some(mut all) = earlier.collect::<Option<Substitution>>() {
                        all.extend(new);
                        deep(|| self.solve(rest, all, solutions, logic))?;
                    }
                }
                Zeros::Both(a, b) => {
                    deep(|| {
                        self.solve(&[&[a, b], rest].concat(), known.clone(), solutions, logic)
                    })?;
                }
                Zeros::Unsolved(formula) => {
                    if self.may_vanish(&formula, logic)? != Guard::FALSE {
                        self.unsolved.push(formula);
                    }
                }
            }
        }
        Ok(())
    }

    /// A guard that holds wherever `formula` is 0.
    fn may_vanish(&self, formula: &Rational, logic: &mut Logic) -> Limited<Guard> {
        let group = formula.variables().next().map(|variable| self.variables[&variable].group);
        let conditions = group.into_iter().flat_map(|group| &self.groups[group].conditions);
        for it in conditions.filter(|it| (&it.difference / formula).is_number()) {
            if !logic.satisfiable(&[it.guard.is(it.sign == Ordering::Equal)])? {
                return Ok(Guard::FALSE);
            }
        }
        let mut guards = Vec::new();
        self.each_cell(
            formula.variables().collect(),
            Guard::TRUE,
            logic,
            &mut |guard, cells, _| {
                let may_vanish = formula.given(&Cell::points(cells)).is_some_and(|rest| {
                    rest.sign_within(&|it| Cell::interval(cells, it)).is_none_or(Ordering::is_eq)
                });
                guards.extend(may_vanish.then_some(guard));
                Ok(())
            },
        )?;
        Ok(logic.guards.any(guards))
    }

    /// The test that `variable` has `value`. It becomes a condition.
    fn equation(
        &mut self,
        variable: Variable,
        value: &Rational,
        values: &mut Values,
        guards: &mut Guards,
    ) -> Guard {
        let (unknown, difference) =
            (Value::of_variable(variable), &Rational::variable(variable) - value);
        let conditions = &mut self.groups[self.variables[&variable].group].conditions;
        let says_it = |it: &&Condition| {
            it.sign.is_eq()
                && it.is_simple == value.is_number()
                && (&it.difference / &difference).is_number()
        };
        if let Some(condition) = conditions.iter().find(says_it) {
            return condition.guard;
        }
        let guard = guards.test(match value.is_number() {
            true => Test::Equal(unknown, values.number(value.clone())),
            false => {
                let [left, right] = [&Rational::variable(variable), value]
                    .map(|it| values.spell_formula(it, Spelling::Code));
                let (text, is_constant) =
                    (format!("({left} == {right})"), !difference.variables().any(Variable::varies));
                Test::Holds(if is_constant { values.constant(&text) } else { values.name(&text) })
            }
        });
        conditions.push(Condition {
            guard,
            difference,
            sign: Ordering::Equal,
            is_simple: value.is_number(),
        });
        guard
    }
}

/// The error for one of [`Unknowns::unsolved`].
pub fn unsolved(formula: &Rational, values: &Values) -> Diagnostic {
    let formula = quote(&values.spell_formula(formula, Spelling::Code));
    let message = format!(
        "a loop with no action may never end where `{formula} == 0`, and that condition is beyond the method"
    );
    let help =
        format!("rule it out by assuming `{formula} != 0`, or give the unknowns values with --set");
    Diagnostic::error(Code::UnknownNumber, message, help)
}
