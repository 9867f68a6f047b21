//! The tests that matter to each step of a run.
//!
//! Leaving out a test lets in more atoms. Under those, the step's outcomes deviate from the ones
//! replayed, and the test does not matter if no deviation shows in the rest of the run.

use super::replay::Step;
use crate::automaton::unfold::{Distribution, Unfolding, mass, successors};
use crate::automaton::{Automaton, Event};
use crate::base::budget::Limited;
use crate::decide::explore::{Explorer, Halt};
use crate::logic::Logic;
use crate::term::guard::{Guard, Test};

/// Among more tests than this, only those that the others imply are left out.
const MOST_TRIED: usize = 32;
/// The work allowed for showing that one test does not matter, and for all of them in one run.
const FUEL: usize = 2_000;
const TOTAL_FUEL: usize = 500_000;

/// What must not change when a test is left out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Invariant {
    /// The probability of the whole run.
    Run,
    /// That of each step, given those before it.
    Steps,
    /// The states after each step, with their probabilities.
    States,
}

/// A step whose tests are enough to fix its outcomes, and may be more than that.
pub struct Claim {
    pub step: usize,
    /// On each side, the step's transitions minus the replayed outcomes that show its event.
    pub deviations: [Unfolding; 2],
}

/// Drops the tests of `steps` that `invariant` does not need. The claims are in the order of their steps.
pub fn minimise(
    automaton: &Automaton,
    steps: &mut [Step],
    claims: Vec<Claim>,
    invariant: Invariant,
    logic: &mut Logic,
) -> Limited<()> {
    let mut minimiser = Minimiser { automaton, invariant, explorer: Explorer::new(logic) };
    // From the end, since a deviation must not show under any atom that a later step lets in.
    for Claim { step, deviations } in claims.into_iter().rev() {
        let rest = &mut steps[step..];
        // A true equality goes first, since it implies everything else about its expression.
        rest[0].tests.sort_by_key(|&literal| {
            !matches!(logic.guards.literal(literal), Some((Test::Equal(..), true)))
        });
        rest[0].tests = minimiser.given(&rest[0].tests, logic, |_, _, assumed| Ok(assumed))?;
        let count = rest[0].tests.len();
        for position in (0..count).rev().filter(|_| count <= MOST_TRIED) {
            if minimiser.explorer.work() < TOTAL_FUEL {
                let test = rest[0].tests.remove(position);
                if !minimiser.never_shows(deviations.to_vec(), rest, logic)? {
                    rest[0].tests.insert(position, test);
                }
            }
        }
        rest[0].tests.sort_unstable();
    }
    Ok(())
}

struct Minimiser<'a> {
    automaton: &'a Automaton,
    invariant: Invariant,
    explorer: Explorer<'static>,
}

impl Minimiser<'_> {
    /// Whether `deviations` are proved to keep the invariant, under every atom of each of `steps`.
    fn never_shows(
        &mut self,
        mut deviations: Vec<Unfolding>,
        steps: &[Step],
        logic: &mut Logic,
    ) -> Limited<bool> {
        let enough = self.explorer.work() + FUEL;
        self.explorer.refuel(FUEL);
        for (number, Step { tests, event, .. }) in steps.iter().enumerate() {
            let is_last = number + 1 == steps.len();
            let follow = |minimiser: &mut Self, logic: &mut Logic, _| {
                minimiser.follow(&deviations, *event, is_last, logic)
            };
            match self.given(tests, logic, follow)? {
                Some(later) if later.is_empty() => break,
                Some(later) if self.explorer.work() <= enough => deviations = later,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// What spans the deviations after `event`, under the atoms of the explorer's path. `None` if
    /// one shows, or if the fuel runs out.
    fn follow(
        &mut self,
        deviations: &[Unfolding],
        event: Event,
        is_last: bool,
        logic: &mut Logic,
    ) -> Limited<Option<Vec<Unfolding>>> {
        let Self { automaton, invariant, explorer } = self;
        let mut later = Vec::new();
        let accept = &mut |deviation: &Distribution, _: &mut _, logic: &Logic| {
            let mut shown = deviation.clone();
            shown.retain(|(outcome, _)| outcome.may_show(event));
            later.push(automaton.unfolding(successors(&shown)));
            Ok(match invariant {
                Invariant::States => shown.is_empty(),
                Invariant::Run if !is_last => true,
                Invariant::Run | Invariant::Steps => mass(&shown, logic)?.is_zero(),
            })
        };
        explorer.clear_cache();
        for deviation in deviations {
            match explorer.explore(&automaton.graph, logic, deviation, accept) {
                Ok(()) => {}
                Err(Halt::Rejected(_) | Halt::OutOfFuel) => return Ok(None),
                Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
            }
        }
        later.retain(|deviation| !is_last && !deviation.open.is_empty());
        later.sort_unstable();
        later.dedup();
        Ok(Some(later))
    }

    /// Runs `query` with `literals` assumed. It is given those that earlier ones did not imply.
    fn given<T>(
        &mut self,
        literals: &[Guard],
        logic: &mut Logic,
        query: impl FnOnce(&mut Self, &mut Logic, Vec<Guard>) -> Limited<T>,
    ) -> Limited<T> {
        let checkpoint = self.explorer.path.checkpoint();
        let mut assumed = Vec::new();
        for &literal in literals {
            if self.explorer.path.forces(logic, literal)?.is_none() {
                self.explorer.path.assume(logic, literal);
                assumed.push(literal);
            }
        }
        let answer = query(self, logic, assumed);
        self.explorer.path.roll_back(logic, checkpoint);
        answer
    }
}
