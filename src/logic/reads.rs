//! Whether guards have anything to do with each other.

use rustc_hash::FxHashSet;

use super::Logic;
use super::theory::Subject;
use crate::term::guard::{Gate, Guard};

/// The subjects that some guards read. A guard that reads none of them is independent of them all.
pub struct Reads(FxHashSet<Subject>);

impl Reads {
    pub fn of(guards: &[Guard], logic: &Logic) -> Self {
        Self(subjects(guards, logic).collect())
    }

    pub fn of_assumption(logic: &Logic) -> Self {
        Self::of(&[logic.assumption], logic)
    }

    pub fn add(&mut self, guard: Guard, logic: &Logic) {
        self.0.extend(subjects(&[guard], logic));
    }

    pub fn overlaps(&self, guard: Guard, logic: &Logic) -> bool {
        subjects(&[guard], logic).any(|subject| self.0.contains(&subject))
    }
}

fn subjects(guards: &[Guard], logic: &Logic) -> impl Iterator<Item = Subject> {
    logic.guards.cone(guards).into_iter().filter_map(|gate| match logic.guards.gate(gate) {
        Gate::Test(test) => Some(logic.theory.readings[test].subject),
        Gate::And(_) => None,
    })
}
