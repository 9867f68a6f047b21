//! The tests that matter to one step of a run.

use super::explore::{Explorer, Halt};
use crate::automaton::graph::Graph;
use crate::automaton::unfold::{Distribution, Unfolding, mass};
use crate::automaton::{Event, Outcome};
use crate::base::budget::Limited;
use crate::logic::Logic;
use crate::term::guard::{Guard, Test};

/// Among more tests than this, only those that the others imply are left out.
const MOST_TRIED: usize = 32;
/// The work allowed for showing that one test does not matter, and for all of them in one run.
const ALLOWANCE: usize = 2_000;
const TOTAL_ALLOWANCE: usize = 2_000_000;

/// What must not change when a test is left out.
pub struct Claim<'a> {
    pub graph: &'a Graph,
    /// Each side, before the step.
    pub sides: &'a [Unfolding; 2],
    /// Each side's outcomes under the atom.
    pub outcomes: &'a [Distribution; 2],
    pub event: Event,
    /// Whether only the event's probability counts, and not the states that follow it.
    pub is_last: bool,
}

pub struct Relevance(Explorer<'static>);

impl Relevance {
    pub fn new(logic: &mut Logic) -> Self {
        Self(Explorer::new(logic))
    }

    /// Thins out `literals`, under all of whose atoms the claim holds, so that it still does.
    pub fn thin(
        &mut self,
        mut literals: Vec<Guard>,
        claim: &Claim,
        logic: &mut Logic,
    ) -> Limited<Vec<Guard>> {
        // A true equality goes first, since it implies everything else about its expression.
        literals.sort_by_key(|&literal| {
            !matches!(logic.guards.literal(literal), Some((Test::Equal(..), true)))
        });
        let mut needed = self.given(&literals, logic, |_, _, assumed| Ok(assumed))?;
        let mut next = if needed.len() <= MOST_TRIED { needed.len() } else { 0 };
        while next > 0 && self.0.work() < TOTAL_ALLOWANCE {
            next -= 1;
            let others = [&needed[..next], &needed[next + 1..]].concat();
            if self.given(&others, logic, |explorer, logic, _| holds(explorer, claim, logic))? {
                needed = others;
            }
        }
        needed.sort_unstable();
        Ok(needed)
    }

    /// Runs `question` with `literals` assumed. It is given those that earlier ones did not imply.
    fn given<T>(
        &mut self,
        literals: &[Guard],
        logic: &mut Logic,
        question: impl FnOnce(&mut Explorer, &mut Logic, Vec<Guard>) -> Limited<T>,
    ) -> Limited<T> {
        let inquiry = self.0.path.inquire();
        let mut assumed = Vec::new();
        for &literal in literals {
            if self.0.path.forces(logic, literal)?.is_none() {
                self.0.path.assume(logic, literal);
                assumed.push(literal);
            }
        }
        let answer = question(&mut self.0, logic, assumed);
        self.0.path.abandon(logic, inquiry);
        answer
    }
}

/// Whether the claim is proved for every atom of the explorer's path.
fn holds(explorer: &mut Explorer, claim: &Claim, logic: &mut Logic) -> Limited<bool> {
    let of_event = |(outcome, _): &&(Outcome, _)| outcome.event == claim.event;
    explorer.forget();
    explorer.allow(ALLOWANCE);
    for (side, outcomes) in claim.sides.iter().zip(claim.outcomes) {
        let settled =
            outcomes.iter().filter(of_event).map(|(outcome, weight)| (*outcome, -weight)).collect();
        let deviation = Unfolding { open: side.open.clone(), settled };
        let result =
            explorer.explore(claim.graph, logic, &deviation, &mut |deviation, _, logic| {
                let deviation: Distribution = deviation.iter().filter(of_event).cloned().collect();
                Ok(deviation.is_empty() || claim.is_last && mass(&deviation, logic)?.is_zero())
            });
        match result {
            Ok(()) => {}
            Err(Halt::Refused(_) | Halt::Tired) => return Ok(false),
            Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
        }
    }
    Ok(true)
}
