//! The support of a guard: the scrutinees that it reads. Guards whose supports do not overlap are
//! independent.

use super::theory::{Scrutinee, Theory};
use crate::base::arena::Arena;
use crate::term::guard::{Gate, GateId, Guards};

/// The support of each gate, found when it is first needed.
#[derive(Default)]
pub struct Supports {
    ranges: Arena<GateId, Option<(u32, u32)>>,
    scrutinees: Vec<Scrutinee>,
    /// The last root whose walk passed each gate.
    visited: Arena<GateId, Option<GateId>>,
    open: Vec<GateId>,
}

impl Supports {
    pub fn of(&mut self, guards: &Guards, theory: &Theory, root: GateId) -> &[Scrutinee] {
        self.ranges.grow(guards.gate_count(), None);
        let (start, end) = self.ranges[root].unwrap_or_else(|| self.walk(guards, theory, root));
        &self.scrutinees[start as usize..end as usize]
    }

    fn walk(&mut self, guards: &Guards, theory: &Theory, root: GateId) -> (u32, u32) {
        let start = self.scrutinees.len() as u32;
        self.visited.grow(guards.gate_count(), None);
        self.open.push(root);
        while let Some(gate) = self.open.pop() {
            if self.visited[gate].replace(root) != Some(root) {
                match guards.gate(gate) {
                    Gate::Test(test) => self.scrutinees.push(theory.intervals[test].scrutinee),
                    Gate::And(operands) => self.open.extend(operands.iter().map(|o| o.gate())),
                }
            }
        }
        *self.ranges[root].insert((start, self.scrutinees.len() as u32))
    }
}
