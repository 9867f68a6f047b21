//! Single atoms, and the values of guards under them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Logic;
use super::theory::Scrutinee;
use crate::base::deep;
use crate::term::guard::{Gate, GateId, Guard};

/// A truth value for every test, as a position for every scrutinee. One not listed is at 0.
#[derive(Clone, Debug, Default)]
pub struct Atom(pub(super) Vec<(Scrutinee, u32)>);

impl Atom {
    pub(super) fn new(mut positions: Vec<(Scrutinee, u32)>) -> Self {
        positions.sort_unstable();
        positions.dedup();
        Self(positions)
    }

    pub(super) fn position(&self, scrutinee: Scrutinee) -> u32 {
        self.0.binary_search_by_key(&scrutinee, |entry| entry.0).map_or(0, |found| self.0[found].1)
    }
}

/// An atom, with the gates evaluated so far.
pub struct Valuation {
    atom: Atom,
    known: FxHashMap<GateId, bool>,
}

impl Valuation {
    pub fn new(atom: Atom) -> Self {
        Self { atom, known: FxHashMap::default() }
    }

    pub fn holds(&mut self, logic: &Logic, guard: Guard) -> bool {
        let gate = guard.gate();
        let value = match logic.guards.gate(gate) {
            Gate::Test(test) => {
                let interval = logic.theory.intervals[test];
                interval.range().contains(&self.atom.position(interval.scrutinee))
            }
            Gate::And(operands) => self.known.get(&gate).copied().unwrap_or_else(|| {
                let value = deep(|| operands.iter().all(|&operand| self.holds(logic, operand)));
                self.known.insert(gate, value);
                value
            }),
        };
        value == guard.polarity()
    }

    /// Literals, true under the atom, that are enough to give each of `guards` its value.
    pub fn justify(&mut self, logic: &Logic, guards: &[Guard]) -> Vec<Guard> {
        let mut literals = Vec::new();
        let mut justified = FxHashSet::default();
        let mut open: Vec<Guard> = guards.iter().rev().copied().collect();
        while let Some(guard) = open.pop() {
            if !justified.insert(guard.gate()) {
                continue;
            }
            let gate = Guard::of_gate(guard.gate());
            match (logic.guards.gate(guard.gate()), self.holds(logic, gate)) {
                (Gate::Test(_), value) => literals.push(gate.is(value)),
                (Gate::And(operands), true) => open.extend(operands.iter().rev()),
                (Gate::And(operands), false) => {
                    let culprits = operands.iter().filter(|&&operand| !self.holds(logic, operand));
                    open.extend(
                        culprits.min_by_key(|operand| !justified.contains(&operand.gate())),
                    );
                }
            }
        }
        literals
    }
}
