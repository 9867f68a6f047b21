//! How a program ends, whatever it does on the way.
//!
//! The program is first solved under one atom, the *baseline*. Actions then change nothing, so the
//! elimination that solves silent loops gives the probability of each ending, and the rest is
//! acting for ever. That is the answer unless other atoms, changing at any action, could alter it.

use std::ops::ControlFlow;

use super::Programs;
use super::chain::{Chain, Component, leaves};
use super::dependence::Dependence;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::graph::NodeId;
use crate::automaton::reach::reach;
use crate::automaton::unfold::{Combination, Distribution, mass};
use crate::automaton::{Event, State, derive};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::graph::Adjacency;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// The event that ends a run, or `None` for acting for ever.
pub type Ending = Option<Event>;

pub enum Endings {
    Known(Combination<Ending>),
    /// They change with these tests, and perhaps others. There is one at least.
    Depend(Vec<Guard>),
}

pub fn endings(programs: Programs, program: usize, logic: &mut Logic) -> Limited<Endings> {
    let Programs { cfg, automaton, .. } = programs;
    if !has_open_tests(cfg, program, logic)? {
        return endings_under_baseline(programs, program, logic).map(Endings::Known);
    }
    let start = automaton.starts[program];
    let mut baseline = logic.valuation(&[])?;
    let states = reach(automaton, &[start], logic, |_| ControlFlow::Continue(()))?;
    let solved = solve(programs, Chain::new(programs, &mut baseline, logic), &states, logic)?;
    let mut endings = Arena::filled(Combination::new(), automaton.derivatives.len());
    states.iter().zip(solved).for_each(|(&state, solved)| endings[state] = solved);
    let tests = Dependence { automaton, endings: &endings, baseline }.find(cfg, &states, logic)?;
    Ok(tests.map_or_else(|| Endings::Known(std::mem::take(&mut endings[start])), Endings::Depend))
}

/// Whether the assumptions leave any guard of the program undecided.
pub fn has_open_tests(cfg: &Cfg, program: usize, logic: &mut Logic) -> Limited<bool> {
    let mut baseline = logic.valuation(&[])?;
    for point in cfg.points_of(program) {
        logic.budget.tick()?;
        if let Control::Test(guard, _) = cfg.controls[point]
            && logic.satisfiable(&[guard.is(!baseline.holds(logic, guard))])?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For a program with no open test, these are its endings.
pub fn endings_under_baseline(
    programs: Programs,
    program: usize,
    logic: &mut Logic,
) -> Limited<Combination<Ending>> {
    let chain = Chain::new(programs, &mut logic.valuation(&[])?, logic);
    if let Some(ending) = only_ending(&chain, programs.cfg.starts[program], logic.budget)? {
        return Ok(Combination::from_iter([(ending, Rational::ONE)]));
    }
    Ok(solve(programs, chain, &[programs.automaton.starts[program]], logic)?.swap_remove(0))
}

/// The ending of every run, if there is just one. A run of a finite chain enters a closed component
/// with probability 1, so this needs no arithmetic, which the `broken` benchmarks would feel.
fn only_ending(chain: &Chain, start: Point, budget: &Budget) -> Limited<Option<Ending>> {
    enum Stop {
        Several,
        Limit(Exhausted),
    }
    impl From<Exhausted> for Stop {
        fn from(exhausted: Exhausted) -> Self {
            Self::Limit(exhausted)
        }
    }

    let mut only = None;
    let search = chain.components(&[start], budget, |Component { points, is_closed }| {
        if !is_closed {
            return Ok(());
        }
        let shown = points.iter().find_map(|&point| match chain.controls[point] {
            Control::Show(event, next) => Some(next.is_none().then_some(event)),
            _ => None,
        });
        let ending = shown.unwrap_or(Some(Event::Fail));
        if *only.get_or_insert(ending) == ending { Ok(()) } else { Err(Stop::Several) }
    });
    match search {
        Ok(()) => Ok(only),
        Err(Stop::Several) => Ok(None),
        Err(Stop::Limit(exhausted)) => Err(exhausted),
    }
}

/// The endings from each of `states`.
fn solve(
    programs: Programs,
    chain: Chain,
    states: &[State],
    logic: &mut Logic,
) -> Limited<Vec<Combination<Ending>>> {
    // The passes over the whole cfg, here and in `Chain::new`.
    logic.budget.spend(chain.controls.len())?;
    let starts = states.iter().map(|&state| programs.automaton.points[state]).collect();
    let solved = derive(&without_actions(chain, starts), programs.probabilities, logic)?;
    let roots: Vec<NodeId> = solved.starts.iter().map(|&start| solved.derivatives[start]).collect();
    let leaves = leaves(&solved.graph, &roots, logic)?;
    roots.iter().map(|root| with_forever(&leaves[root], logic)).collect()
}

/// The chain with actions as jumps. Failure becomes an event, to tell it from acting for ever.
fn without_actions(Chain { controls, .. }: Chain, starts: Vec<Point>) -> Cfg {
    // A point from which no event can be reached loops silently, and that is failure too.
    let edges = controls
        .iter()
        .flat_map(|(from, control)| control.silent_successors().iter().map(move |&to| (to, from)));
    let predecessors = Adjacency::<Point, Point>::new(controls.len(), edges);
    let mut shows: Arena<Point, bool> =
        controls.values().map(|control| matches!(control, Control::Show(..))).collect();
    let mut open: Vec<Point> = controls.ids().filter(|&point| shows[point]).collect();
    while let Some(point) = open.pop() {
        open.extend(
            predecessors[point]
                .iter()
                .filter(|&&earlier| !std::mem::replace(&mut shows[earlier], true)),
        );
    }
    let controls = controls.iter().map(|(point, &control)| match control {
        _ if !shows[point] => Control::Show(Event::Fail, None),
        Control::Show(_, Some(next)) => Control::Jump(next),
        other => other,
    });
    Cfg { controls: controls.collect(), starts, ..Cfg::default() }
}

/// Gives the missing probability to acting for ever.
fn with_forever(finite: &Distribution, logic: &Logic) -> Limited<Combination<Ending>> {
    let forever = (None, mass(finite, logic)?.complement());
    let finite = finite.iter().map(|(outcome, weight)| (Some(outcome.event), weight.clone()));
    Ok(std::iter::once(forever).chain(finite).filter(|(_, weight)| !weight.is_zero()).collect())
}
