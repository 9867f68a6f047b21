//! Guards: Boolean combinations of tests, as one hash-consed and-inverter graph. Conjunctions are
//! flat and sorted, so regrouping, reordering and De Morgan's laws do not change a guard's id.

use std::ops::Not;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::value::Value;
use crate::base::arena::{Arena, Id, SliceInterner, id};

id!(pub GateId);
id!(pub TestId);

/// What an atom gives a truth value to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Holds(Value),
    /// At least one side is opaque.
    Less(Value, Value),
    /// The left side is opaque. If the right is too, it has the larger id.
    Equal(Value, Value),
}

/// A gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard(u32);

impl Guard {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn of_gate(gate: GateId) -> Self {
        Self(gate.0 << 1)
    }

    #[inline]
    pub fn gate(self) -> GateId {
        GateId(self.0 >> 1)
    }

    /// The value that its gate has when this guard is true.
    #[inline]
    pub fn polarity(self) -> bool {
        self.0 & 1 == 0
    }

    /// The guard that says that this one has the given value.
    #[inline]
    pub fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }

    pub fn constant(self) -> Option<bool> {
        (self.gate() == Self::TRUE.gate()).then_some(self.polarity())
    }
}

impl Not for Guard {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub enum Gate<'a> {
    Test(TestId),
    /// Of gates with smaller ids. With no operands it is `1`, and it never has exactly one.
    And(&'a [Guard]),
}

#[derive(Clone)]
pub struct Guards {
    /// Each gate's operands. A test is stored as a single "operand" that holds its id.
    gates: SliceInterner<GateId, Guard>,
    tests: Arena<TestId, (Test, Guard)>,
    test_guards: FxHashMap<Test, Guard>,
}

/// A longer conjunction stays one operand of the next, or nesting would take quadratic space.
const LONGEST_SPLICED: usize = 32;

impl Default for Guards {
    fn default() -> Self {
        let mut gates = SliceInterner::default();
        gates.intern(&[]);
        Self { gates, tests: Arena::default(), test_guards: FxHashMap::default() }
    }
}

impl Guards {
    #[inline]
    pub fn test(&mut self, test: Test) -> Guard {
        *self.test_guards.entry(test).or_insert_with(|| {
            let guard = Guard::of_gate(self.gates.intern(&[Guard(self.tests.next_id().0)]));
            self.tests.push((test, guard));
            guard
        })
    }

    pub fn all(&mut self, operands: impl IntoIterator<Item = Guard>) -> Guard {
        let mut flat = SmallVec::<[Guard; 16]>::new();
        for operand in operands {
            match self.gate(operand.gate()) {
                Gate::And(inner) if operand.polarity() && inner.len() <= LONGEST_SPLICED => {
                    flat.extend_from_slice(inner);
                }
                _ if operand == Guard::FALSE => return Guard::FALSE,
                _ => flat.push(operand),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match *flat {
            [only] => only,
            _ if flat.windows(2).any(|pair| pair[0] == !pair[1]) => Guard::FALSE,
            _ => Guard::of_gate(self.gates.intern(&flat)),
        }
    }

    pub fn any(&mut self, operands: impl IntoIterator<Item = Guard>) -> Guard {
        !self.all(operands.into_iter().map(Guard::not))
    }

    pub fn and(&mut self, a: Guard, b: Guard) -> Guard {
        match (a, b) {
            (Guard::TRUE, only) | (only, Guard::TRUE) => only,
            _ if a == !b => Guard::FALSE,
            _ => self.all([a, b]),
        }
    }

    pub fn or(&mut self, a: Guard, b: Guard) -> Guard {
        !self.and(!a, !b)
    }

    #[inline]
    pub fn gate(&self, gate: GateId) -> Gate<'_> {
        match &self.gates[gate] {
            [test] => Gate::Test(TestId(test.0)),
            operands => Gate::And(operands),
        }
    }

    #[inline]
    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    /// Each test with the guard that says it holds, in order of first appearance.
    pub fn tests(&self) -> &Arena<TestId, (Test, Guard)> {
        &self.tests
    }

    /// The test and the truth value that `guard` gives it, if it is only that.
    pub fn literal(&self, guard: Guard) -> Option<(Test, bool)> {
        match self.gate(guard.gate()) {
            Gate::Test(test) => Some((self.tests[test].0, guard.polarity())),
            Gate::And(_) => None,
        }
    }

    /// The gates that `roots` depend on, themselves included, with operands before their users.
    pub fn cone(&self, roots: &[Guard]) -> Vec<GateId> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut cone: Vec<GateId> = roots.iter().map(|root| root.gate()).collect();
        cone.retain(|&gate| seen.insert(gate));
        let mut next = 0;
        while let Some(&gate) = cone.get(next) {
            if let Gate::And(operands) = self.gate(gate) {
                cone.extend(operands.iter().map(|o| o.gate()).filter(|&gate| seen.insert(gate)));
            }
            next += 1;
        }
        cone.sort_unstable_by_key(|gate| gate.index());
        cone
    }
}
