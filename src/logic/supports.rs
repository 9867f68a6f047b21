//! The scrutinees that guards read, each list found when it is first needed.

use super::Logic;
use super::theory::Scrutinee;
use crate::base::arena::Arena;
use crate::term::guard::{Gate, GateId, Guard};

#[derive(Default)]
pub struct Supports {
    ranges: Arena<GateId, Option<(u32, u32)>>,
    scrutinees: Vec<Scrutinee>,
    /// The last guard whose walk passed each gate.
    visited: Arena<GateId, Option<GateId>>,
    open: Vec<GateId>,
}

impl Supports {
    /// A scrutinee that several tests read may be listed several times.
    pub fn of(&mut self, logic: &Logic, guard: Guard) -> &[Scrutinee] {
        let root = guard.gate();
        self.ranges.grow(logic.guards.gate_count(), None);
        let (start, end) = self.ranges[root].unwrap_or_else(|| self.walk(logic, root));
        &self.scrutinees[start as usize..end as usize]
    }

    fn walk(&mut self, logic: &Logic, root: GateId) -> (u32, u32) {
        let start = self.scrutinees.len() as u32;
        self.visited.grow(logic.guards.gate_count(), None);
        self.open.push(root);
        while let Some(gate) = self.open.pop() {
            if self.visited[gate].replace(root) != Some(root) {
                match logic.guards.gate(gate) {
                    Gate::Test(test) => {
                        self.scrutinees.push(logic.theory.intervals[test].scrutinee)
                    }
                    Gate::And(operands) => self.open.extend(operands.iter().map(|o| o.gate())),
                }
            }
        }
        *self.ranges[root].insert((start, self.scrutinees.len() as u32))
    }
}
