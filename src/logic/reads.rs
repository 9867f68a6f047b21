//! Whether guards have anything to do with each other.

use rustc_hash::FxHashSet;

use super::Logic;
use super::theory::Scrutinee;
use crate::term::guard::{Gate, Guard};

/// The scrutinees that some guards read. A guard that reads none of them is independent of them all.
pub struct Reads(FxHashSet<Scrutinee>);

impl Reads {
    pub fn of(guards: &[Guard], logic: &Logic) -> Self {
        Self(scrutinees(guards, logic).collect())
    }

    pub fn of_assumption(logic: &Logic) -> Self {
        Self::of(&[logic.assumption], logic)
    }

    pub fn add(&mut self, guard: Guard, logic: &Logic) {
        self.0.extend(scrutinees(&[guard], logic));
    }

    pub fn overlaps(&self, guard: Guard, logic: &Logic) -> bool {
        scrutinees(&[guard], logic).any(|scrutinee| self.0.contains(&scrutinee))
    }
}

fn scrutinees(guards: &[Guard], logic: &Logic) -> impl Iterator<Item = Scrutinee> {
    logic.guards.cone(guards).into_iter().filter_map(|gate| match logic.guards.gate(gate) {
        Gate::Test(test) => Some(logic.theory.intervals[test].scrutinee),
        Gate::And(_) => None,
    })
}
