//! Short forms of guards, for people to read.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Logic, Valuation};
use crate::base::budget::Limited;
use crate::term::guard::{Gate, Guard, Test};

/// A guard of more gates than this keeps its form.
const LARGEST_COVERED: usize = 200;
const MOST_CUBES: usize = 8;

/// Shortens guards that will be read only where `care` holds, as in the arms of an `else if` ladder.
pub struct Simplifier {
    care: Guard,
    /// Guards that `care` implies. It only ever narrows, so they stay implied.
    implied: FxHashSet<Guard>,
}

impl Simplifier {
    pub fn new() -> Self {
        Self { care: Guard::TRUE, implied: FxHashSet::default() }
    }

    /// Stops caring about the atoms of `guard`.
    pub fn exclude(&mut self, guard: Guard, logic: &mut Logic) {
        self.care = logic.guards.and(self.care, !guard);
        self.implied.insert(!guard);
    }

    pub fn simplify(&mut self, guard: Guard, logic: &mut Logic) -> Limited<Guard> {
        let conjuncts = match logic.guards.gate(guard.gate()) {
            Gate::And(operands) if guard.polarity() => operands.to_vec(),
            _ => vec![guard],
        };
        // In a ladder of equalities, the one that holds says it all.
        let is_equality = |conjunct: &&Guard| {
            matches!(logic.guards.literal(**conjunct), Some((Test::Equal(..), true)))
        };
        if let Some(&equality) = conjuncts.iter().find(is_equality)
            && !logic.satisfiable(&[equality, self.care, !guard])?
        {
            return Ok(equality);
        }
        let mut needed = Vec::new();
        for conjunct in conjuncts {
            if self.implied.contains(&conjunct) || !logic.satisfiable(&[self.care, !conjunct])? {
                self.implied.insert(conjunct);
            } else {
                needed.push(conjunct);
            }
        }
        let mut shortest = logic.guards.all(needed);
        if logic.guards.literal(shortest).is_none()
            && logic.guards.cone(&[shortest]).len() <= LARGEST_COVERED
        {
            for value in [true, false] {
                let cover = self.cover(shortest.is(value), logic)?.map(|cover| cover.is(value));
                shortest = cover
                    .filter(|&cover| !lengths(&[shortest, cover], logic).is_sorted())
                    .unwrap_or(shortest);
            }
        }
        Ok(shortest)
    }

    /// `guard` as a disjunction of conjunctions that have no literal to spare, if a few will do.
    fn cover(&self, guard: Guard, logic: &mut Logic) -> Limited<Option<Guard>> {
        let mut covered = Guard::FALSE;
        for _ in 0..=MOST_CUBES {
            let Some(atom) = logic.atom(&[self.care, guard, !covered])? else {
                return Ok(Some(covered));
            };
            let mut cube = Valuation::new(atom).justify(logic, &[guard]);
            for position in (0..cube.len()).rev() {
                let others =
                    [&cube[..position], &cube[position + 1..], &[self.care, !guard]].concat();
                if !logic.satisfiable(&others)? {
                    cube.remove(position);
                }
            }
            let cube = logic.guards.all(cube);
            covered = logic.guards.or(covered, cube);
        }
        Ok(None)
    }
}

/// Guards that are disjoint and cover every atom, with the longest said as "none of the others" if
/// that is shorter.
pub fn shorten_longest(guards: &mut [Guard], logic: &mut Logic) {
    let lengths = lengths(guards, logic);
    let Some(longest) = (0..guards.len()).max_by_key(|&case| lengths[case]) else { return };
    let others = (0..guards.len()).filter(|&case| case != longest);
    if others.clone().fold(0, |sum: usize, case| sum.saturating_add(lengths[case]))
        < lengths[longest]
    {
        guards[longest] = logic.guards.all(others.map(|case| !guards[case]));
    }
}

/// The number of tests in each guard as it is written out.
fn lengths(guards: &[Guard], logic: &Logic) -> Vec<usize> {
    let mut lengths = FxHashMap::default();
    for gate in logic.guards.cone(guards) {
        let length = match logic.guards.gate(gate) {
            Gate::Test(_) => 1,
            Gate::And(operands) => operands
                .iter()
                .fold(0, |sum: usize, operand| sum.saturating_add(lengths[&operand.gate()])),
        };
        lengths.insert(gate, length);
    }
    guards.iter().map(|guard| lengths[&guard.gate()]).collect()
}
