//! Which expected counts are the same whatever the open tests do.
//!
//! With open tests a program is a Markov decision process, in which a *scheduler* picks the atom at
//! each step. Let v be the counts of one action under the baseline atom.
//!
//! - If v is finite in every state that a run can reach, all schedulers agree with it exactly when
//!   every step keeps v in balance (Bellman's equation), and none can keep a run for ever among the
//!   states where v is positive. The first makes the count so far plus v a martingale, and the second
//!   makes v vanish in the limit.
//! - Otherwise some scheduler does the action infinitely often. They all do, unless one is certain to
//!   end the run or to get to where the action can be avoided for ever.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::Programs;
use super::averages::Average;
use super::chain::Chain;
use super::counts::{Counts, counts};
use crate::automaton::cases::cases;
use crate::automaton::reach::reach;
use crate::automaton::unfold::{Combination, Distribution, mass, normalise, scale};
use crate::automaton::{Automaton, Event, State};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::rational::Rational;
use crate::logic::Logic;

/// The units of work for listing the steps, and some more for each node of the automaton. A row of
/// tests with coins behind them has exponentially many steps, and then more work does not help.
const LISTING_ALLOWANCE: u64 = 1 << 22;
const ALLOWANCE_PER_NODE: u64 = 64;

/// The count of each action that some run of the program does.
pub fn counts_with_open_tests(
    programs: Programs,
    program: usize,
    logic: &mut Logic,
) -> Limited<BTreeMap<Event, Average>> {
    let automaton = programs.automaton;
    let start = automaton.starts[program];
    let allowance = LISTING_ALLOWANCE + ALLOWANCE_PER_NODE * automaton.graph.nodes.len() as u64;
    let process = logic.budget.within(allowance, || Process::new(automaton, start, logic))?;
    let chain = Chain::new(programs, &mut logic.valuation(&[])?, logic);
    let roots: Vec<_> = process.states().map(|state| automaton.points[state]).collect();
    let Counts { infinite, finite } = counts(&chain, &roots, logic)?;
    let mut baseline = Arena::filled(Combination::new(), automaton.derivatives.len());
    process.states().zip(finite).for_each(|(state, counts)| baseline[state] = counts);

    let mut open = process.unbalanced(&baseline, logic)?;
    let can_stay = process.trap(process.set(|_| true), |step| !step.may_end)?;
    let mut all = BTreeMap::new();
    for (action, count) in &baseline[start] {
        let is_ahead = |state: State| {
            can_stay[state] && baseline[state].binary_search_by_key(action, |it| it.0).is_ok()
        };
        if !open.contains(action) {
            let is_trapped = process.trap(process.set(is_ahead), |step| !step.may_end)?;
            open.extend(process.states().any(|state| is_trapped[state]).then_some(*action));
        }
        all.insert(*action, Average::Finite(count.clone()));
    }
    all.extend(open.into_iter().map(|action| (action, Average::Open)));
    for action in infinite {
        let avoids = |step: &Choice| step.outcomes.iter().all(|(it, _)| it.event != action);
        let can_avoid = process.trap(process.set(|_| true), avoids)?;
        let can_be_finite = process.certain_to_end_or_reach(&can_avoid)?[start];
        all.insert(action, if can_be_finite { Average::Open } else { Average::Infinite });
    }
    Ok(all)
}

struct Process<'a> {
    /// The states that a run can reach, each with what a scheduler can choose there. The farthest
    /// come first, which lets a fixpoint settle in few rounds.
    choices: Vec<(State, Vec<Choice>)>,
    /// The number of states of the whole automaton.
    size: usize,
    budget: &'a Budget,
}

/// A state's step under some atoms.
struct Choice {
    outcomes: Distribution,
    may_end: bool,
}

type StateSet = Arena<State, bool>;

impl Choice {
    fn successors(&self) -> impl Iterator<Item = State> {
        self.outcomes.iter().filter_map(|(outcome, _)| outcome.next)
    }

    fn stays_in(&self, set: &StateSet) -> bool {
        self.successors().all(|next| set[next])
    }
}

impl<'a> Process<'a> {
    fn new(automaton: &Automaton, start: State, logic: &mut Logic<'a>) -> Limited<Self> {
        let states = reach(automaton, &[start], logic, |_| ControlFlow::Continue(()))?;
        let mut choices = Vec::new();
        for &state in states.iter().rev() {
            let cases = cases(&automaton.graph, automaton.derivatives[state], logic)?;
            let steps = cases.into_iter().map(|(_, outcomes)| {
                let may_fail = !mass(&outcomes, logic)?.is_one();
                let may_end = may_fail || outcomes.iter().any(|(it, _)| it.next.is_none());
                Ok(Choice { outcomes, may_end })
            });
            choices.push((state, steps.collect::<Limited<_>>()?));
        }
        Ok(Self { choices, size: automaton.derivatives.len(), budget: logic.budget })
    }

    fn states(&self) -> impl Iterator<Item = State> {
        self.choices.iter().map(|&(state, _)| state)
    }

    fn set(&self, contains: impl Fn(State) -> bool) -> StateSet {
        let mut set = Arena::filled(false, self.size);
        self.states().for_each(|state| set[state] = contains(state));
        set
    }

    /// The actions whose `counts` from some state are not what one of its steps adds up to.
    fn unbalanced(
        &self,
        counts: &Arena<State, Combination<Event>>,
        logic: &Logic,
    ) -> Limited<BTreeSet<Event>> {
        let mut actions = BTreeSet::new();
        for (state, steps) in &self.choices {
            for step in steps {
                let mut balance = counts[*state].clone();
                scale(&mut balance, &-&Rational::ONE, logic)?;
                for (outcome, chance) in &step.outcomes {
                    let Some(next) = outcome.next else { continue };
                    let mut after = counts[next].clone();
                    after.push((outcome.event, Rational::ONE));
                    scale(&mut after, chance, logic)?;
                    balance.extend(after);
                }
                normalise(&mut balance, logic)?;
                actions.extend(balance.iter().map(|&(action, _)| action));
            }
        }
        Ok(actions)
    }

    /// The largest part of `set` that a scheduler need never leave, with only the steps allowed.
    fn trap(&self, set: StateSet, is_allowed: impl Fn(&Choice) -> bool) -> Limited<StateSet> {
        self.fixpoint(set, |state, steps, set| {
            set[state] && steps.iter().any(|step| is_allowed(step) && step.stays_in(set))
        })
    }

    /// The states from which a scheduler can, with probability 1, end the run or reach `goal`.
    fn certain_to_end_or_reach(&self, goal: &StateSet) -> Limited<StateSet> {
        let mut candidates = self.set(|_| true);
        loop {
            let possible = self.fixpoint(goal.clone(), |state, steps, possible| {
                let advances = |step: &Choice| {
                    step.stays_in(&candidates)
                        && (step.may_end || step.successors().any(|next| possible[next]))
                };
                possible[state] || candidates[state] && steps.iter().any(advances)
            })?;
            if self.states().all(|state| possible[state] == candidates[state]) {
                return Ok(possible);
            }
            candidates = possible;
        }
    }

    /// Applies `rule`, which only adds states or only removes them, until nothing changes.
    fn fixpoint(
        &self,
        mut set: StateSet,
        rule: impl Fn(State, &[Choice], &StateSet) -> bool,
    ) -> Limited<StateSet> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (state, steps) in &self.choices {
                self.budget.spend(steps.iter().map(|step| 1 + step.outcomes.len() / 4).sum())?;
                let contains = rule(*state, steps, &set);
                has_changed |= std::mem::replace(&mut set[*state], contains) != contains;
            }
        }
        Ok(set)
    }
}
