//! A short backtracking search straight on the gates. Nearly all queries are about a few small
//! guards, and it answers those before a SAT solver would be set up (benchmark `listed-ladder`).

use std::ops::Range;

use super::atom::Atom;
use super::theory::{Interval, Scrutinee, Theory};
use crate::base::arena::Arena;
use crate::term::guard::{Gate, GateId, Guard, Guards};

/// Operands looked at, after which a query goes to the SAT solver.
const FUEL: usize = 20_000;
/// The most nested choices, which bounds the recursion.
const DEEPEST: usize = 200;

/// Scratch space, kept from one query to the next.
#[derive(Default)]
pub struct Tableau {
    values: Arena<GateId, Option<bool>>,
    assigned: Vec<GateId>,
    /// Conjunctions that must be false. Each needs one false operand.
    unjustified: Vec<GateId>,
    tests: Vec<(Interval, bool)>,
    /// The positions left to each scrutinee that several tests read.
    bounds: Arena<Scrutinee, Range<u32>>,
    narrowed: Vec<(Scrutinee, Range<u32>)>,
    queue: Vec<Guard>,
    steps: usize,
}

/// A point to backtrack to.
#[derive(Clone, Copy, Default)]
struct TrailLengths {
    assigned: usize,
    unjustified: usize,
    tests: usize,
    narrowed: usize,
}

impl Tableau {
    /// The answer, unless the search gave up, and the steps that it took. An atom lists every
    /// scrutinee that it relies on: the others may be anywhere.
    pub fn solve(
        &mut self,
        guards: &Guards,
        theory: &Theory,
        goals: &[Guard],
    ) -> (Option<Option<Atom>>, usize) {
        self.values.grow(guards.gate_count(), None);
        if self.bounds.is_empty() {
            self.bounds = theory.positions.values().map(|&positions| 0..positions).collect();
        }
        self.steps = 0;
        let consistent = goals.iter().all(|&goal| self.assert(guards, theory, goal));
        let forced = std::mem::take(&mut self.steps);
        let found = if consistent { self.search(guards, theory, 0) } else { Some(false) };
        let answer = found.map(|found| found.then(|| self.atom()));
        self.undo(TrailLengths::default());
        (answer, forced + self.steps)
    }

    /// Makes `goal` true with all that follows from it downwards. False on a contradiction.
    fn assert(&mut self, guards: &Guards, theory: &Theory, goal: Guard) -> bool {
        self.queue.clear();
        self.queue.push(goal);
        while let Some(guard) = self.queue.pop() {
            self.steps += 1;
            match self.value(guard) {
                Some(true) => continue,
                Some(false) => return false,
                None => {}
            }
            let (gate, value) = (guard.gate(), guard.polarity());
            self.values[gate] = Some(value);
            self.assigned.push(gate);
            match guards.gate(gate) {
                Gate::And(operands) if value => self.queue.extend(operands),
                Gate::And(_) => self.unjustified.push(gate),
                Gate::Test(test) if self.narrow(theory.intervals[test], value) => {}
                Gate::Test(_) => return false,
            }
        }
        true
    }

    fn narrow(&mut self, interval: Interval, holds: bool) -> bool {
        self.tests.push((interval, holds));
        let Some(allowed) = interval.allowed(holds).filter(|_| !interval.alone) else {
            return true;
        };
        let bounds = &mut self.bounds[interval.scrutinee];
        self.narrowed.push((interval.scrutinee, bounds.clone()));
        *bounds = bounds.start.max(allowed.start)..bounds.end.min(allowed.end);
        bounds.start < bounds.end
    }

    /// Whether every unjustified conjunction can be given a false operand. `None` is giving up.
    fn search(&mut self, guards: &Guards, theory: &Theory, depth: usize) -> Option<bool> {
        loop {
            if self.steps > FUEL || depth > DEEPEST {
                return None;
            }
            let (operand, alternatives) = match self.most_constrained(guards) {
                None => return Some(self.disequalities_hold()),
                Some((_, 0)) => return Some(false),
                Some(choice) => choice,
            };
            let lengths = self.lengths();
            let consistent = self.assert(guards, theory, !operand);
            if alternatives == 1 {
                if consistent {
                    continue;
                }
                return Some(false);
            }
            if consistent && self.search(guards, theory, depth + 1)? {
                return Some(true);
            }
            self.undo(lengths);
            if !self.assert(guards, theory, operand) {
                return Some(false);
            }
        }
    }

    /// Among the unjustified conjunctions with no false operand, the one with the fewest unassigned
    /// operands: one of those, and their number. In a fixed order, the search backtracks until it
    /// gives up on the guards that elimination builds (benchmark `bounded-walk`).
    fn most_constrained(&mut self, guards: &Guards) -> Option<(Guard, usize)> {
        let mut best: Option<(Guard, usize)> = None;
        'gates: for &gate in self.unjustified.iter().rev() {
            let Gate::And(operands) = guards.gate(gate) else { continue };
            self.steps += operands.len();
            let (mut first, mut open) = (Guard::TRUE, 0);
            for &operand in operands.iter().rev() {
                match self.value(operand) {
                    Some(false) => continue 'gates,
                    Some(true) => {}
                    None => (first, open) = (operand, open + 1),
                }
            }
            if open <= 1 {
                return Some((first, open));
            }
            if best.is_none_or(|(_, fewest)| open < fewest) {
                best = Some((first, open));
            }
        }
        best
    }

    /// Whether the false equalities leave each scrutinee a position. A range of several positions
    /// has a gap, which equals no constant, so only a range of one can be emptied.
    fn disequalities_hold(&mut self) -> bool {
        self.steps += self.tests.len();
        self.tests
            .iter()
            .all(|&(interval, holds)| holds || self.bounds[interval.scrutinee] != interval.range())
    }

    fn atom(&self) -> Atom {
        let position = |&(interval, holds): &(Interval, bool)| {
            let Range { start, end } = self.bounds[interval.scrutinee];
            let gap = start.next_multiple_of(2);
            let among_several = if gap < end { gap } else { start };
            (
                interval.scrutinee,
                if interval.alone { interval.position_for(holds) } else { among_several },
            )
        };
        Atom::new(self.tests.iter().map(position).collect())
    }

    #[inline]
    fn value(&self, guard: Guard) -> Option<bool> {
        self.values[guard.gate()].map(|value| value == guard.polarity())
    }

    fn lengths(&self) -> TrailLengths {
        TrailLengths {
            assigned: self.assigned.len(),
            unjustified: self.unjustified.len(),
            tests: self.tests.len(),
            narrowed: self.narrowed.len(),
        }
    }

    fn undo(&mut self, lengths: TrailLengths) {
        for gate in self.assigned.drain(lengths.assigned..) {
            self.values[gate] = None;
        }
        for (scrutinee, bounds) in self.narrowed.drain(lengths.narrowed..).rev() {
            self.bounds[scrutinee] = bounds;
        }
        self.unjustified.truncate(lengths.unjustified);
        self.tests.truncate(lengths.tests);
    }
}
