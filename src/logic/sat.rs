//! Hard queries, put to a SAT solver on the cone of gates that they depend on.

use std::cell::Cell;
use std::collections::BTreeMap;

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use super::atom::Atom;
use super::theory::{Scrutinee, Theory};
use crate::base::budget::{Budget, Limited};
use crate::term::guard::{Gate, Guard, Guards};

/// Lets the budget interrupt the solver.
struct Watch<'a> {
    budget: &'a Budget,
    spent: &'a Cell<Limited<()>>,
}

impl Callbacks for Watch<'_> {
    fn stop(&self) -> bool {
        self.spent.set(self.spent.get().and_then(|()| self.budget.spend(16)));
        self.spent.get().is_err()
    }
}

pub fn solve(
    guards: &Guards,
    theory: &Theory,
    goals: &[Guard],
    budget: &Budget,
) -> Limited<Option<Atom>> {
    let cone = guards.cone(goals);
    budget.spend(16 * cone.len())?;
    let spent = Cell::new(Ok(()));
    let mut solver = Solver::new(SolverOpts::default(), Watch { budget, spent: &spent });
    let variables: Vec<_> = cone.iter().map(|_| solver.new_var_default()).collect();
    let literal = |guard: Guard| {
        Lit::new(variables[cone.partition_point(|&gate| gate < guard.gate())], guard.polarity())
    };
    // "The scrutinee is at this position or a later one", for each bound that a test has.
    let mut at_least = BTreeMap::<(Scrutinee, u32), Lit>::new();
    for &gate in &cone {
        let operands: Vec<Lit> = match guards.gate(gate) {
            Gate::And(operands) => operands.iter().map(|&operand| literal(operand)).collect(),
            Gate::Test(test) => {
                let interval = theory.intervals[test];
                let mut bound = |position: u32| {
                    let entry = at_least.entry((interval.scrutinee, position));
                    *entry.or_insert_with(|| Lit::new(solver.new_var_default(), true))
                };
                let low = (interval.low > 0).then(|| bound(interval.low));
                let high = (interval.high < theory.positions[interval.scrutinee])
                    .then(|| !bound(interval.high));
                low.into_iter().chain(high).collect()
            }
        };
        let output = literal(Guard::of_gate(gate));
        for &operand in &operands {
            solver.add_clause_reuse(&mut vec![!output, operand]);
        }
        solver.add_clause_reuse(&mut operands.iter().map(|&o| !o).chain([output]).collect());
    }
    for ((&(scrutinee, _), &earlier), (&(next, _), &later)) in
        at_least.iter().zip(at_least.iter().skip(1))
    {
        if scrutinee == next {
            solver.add_clause_reuse(&mut vec![!later, earlier]);
        }
    }
    for &goal in goals {
        solver.add_clause_reuse(&mut vec![literal(goal)]);
    }

    let answer = solver.solve_limited(&[]);
    if answer == lbool::FALSE {
        return Ok(None);
    }
    spent.get()?;
    assert!(answer == lbool::TRUE, "only the budget interrupts the solver");
    let mut positions = BTreeMap::new();
    for (&(scrutinee, position), &reached) in &at_least {
        let so_far = positions.entry(scrutinee).or_insert(0);
        if solver.value_lit(reached) == lbool::TRUE {
            *so_far = position;
        }
    }
    Ok(Some(Atom::new(positions.into_iter().collect())))
}
