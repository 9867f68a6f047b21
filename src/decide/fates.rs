//! How a program ends, whatever it does on the way.
//!
//! Under one fixed atom, actions are as good as silent, so the same elimination that solves silent
//! loops gives the probability of each ending, and what is missing is acting for ever. That is the
//! answer unless other atoms, changing at any action, could lead to another.

use std::ops::ControlFlow;

use super::explore::{Explorer, Halt};
use crate::automaton::cases::cases;
use crate::automaton::flow::{Control, Flow, Point};
use crate::automaton::graph::{Graph, Node, NodeId};
use crate::automaton::reach::reach;
use crate::automaton::unfold::{
    Combination, Distribution, Unfolder, Unfolding, mass, normalise, scale,
};
use crate::automaton::{Automaton, Event, Outcome, State, derive};
use crate::base::arena::{Arena, Interner};
use crate::base::budget::{Exhausted, Limited};
use crate::base::graph::{Adjacency, Components};
use crate::base::rational::Rational;
use crate::logic::{Logic, Valuation};
use crate::term::Probability;
use crate::term::guard::Guard;

/// An ending, or `None` for acting for ever.
pub type Fate = Option<Event>;

pub enum Fates {
    Known(Combination<Fate>),
    /// They change with these tests, each given as a literal.
    Depend(Vec<Guard>),
}

/// Among more tests than this, none is shown to be beside the point.
const MOST_TRIED: usize = 32;

pub fn fates(
    flow: &Flow,
    probabilities: &Interner<Probability, Rational>,
    automaton: &Automaton,
    start: State,
    logic: &mut Logic,
) -> Limited<Fates> {
    let mut usual = Valuation::new(logic.atom(&[])?.expect("the assumption is satisfiable"));
    let mut is_open = false;
    for control in flow.controls.values() {
        if let (false, Control::Test(guard, _)) = (is_open, *control) {
            is_open = logic.satisfiable(&[guard.is(!usual.holds(logic, guard))])?;
        }
    }
    let states = if is_open {
        reach(automaton, &[start], logic, |_| ControlFlow::Continue(()))?
    } else {
        vec![start]
    };
    let starts = states.iter().map(|&state| automaton.points[state]).collect();
    let solved = derive(&without_actions(flow, starts, &mut usual, logic), probabilities, logic)?;
    let roots: Vec<NodeId> = solved.starts.iter().map(|&start| solved.derivatives[start]).collect();
    if !is_open {
        let endings = Unfolder::default().under(
            &solved.graph,
            logic,
            &Unfolding::of([(roots[0], Rational::ONE)]),
            &mut usual,
        )?;
        return Ok(Fates::Known(complete(&endings, logic)?));
    }

    let mut values = Arena::filled(Combination::new(), automaton.derivatives.len());
    let endings = endings_of_all(&solved.graph, logic)?;
    for (&state, root) in states.iter().zip(roots) {
        values[state] = complete(&endings[root], logic)?;
    }
    let mut inquiry = Dependence { automaton, values, usual };
    let tests = match inquiry.changed_by_a_step(&states, logic)? {
        Some(tests) => Some(tests),
        None => inquiry.kept_from_ending(flow, &states, logic)?,
    };
    Ok(tests
        .map_or_else(|| Fates::Known(std::mem::take(&mut inquiry.values[start])), Fates::Depend))
}

/// `flow` under one atom, with actions as jumps and failure as an ending of its own.
fn without_actions(flow: &Flow, starts: Vec<Point>, atom: &mut Valuation, logic: &Logic) -> Flow {
    let decided = flow.controls.values().map(|&control| match control {
        Control::Test(guard, arms) => Control::Jump(arms[usize::from(!atom.holds(logic, guard))]),
        other => other,
    });
    let controls: Arena<Point, Control> = decided.collect();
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
    Flow { controls: controls.collect(), starts, ..Flow::default() }
}

/// The outcomes of every node of a graph with no guard.
fn endings_of_all(graph: &Graph, logic: &Logic) -> Limited<Arena<NodeId, Distribution>> {
    let mut endings = Arena::<NodeId, Distribution>::default();
    for &node in graph.nodes.values() {
        let mut all = Distribution::new();
        match node {
            Node::Leaf(outcome) => all.push((outcome, Rational::ONE)),
            Node::Sum(weights, children) => {
                for (weight, child) in weights.into_iter().zip(children) {
                    let mut part = endings[child].clone();
                    scale(&mut part, &graph.weights[weight], logic)?;
                    all.extend(part);
                }
            }
            Node::Zero | Node::Guard(..) => {}
        }
        normalise(&mut all, logic)?;
        endings.push(all);
    }
    Ok(endings)
}

fn complete(endings: &Distribution, logic: &Logic) -> Limited<Combination<Fate>> {
    let forever = (None, mass(endings, logic)?.complement());
    let fates = endings.iter().map(|(outcome, weight)| (Some(outcome.event), weight.clone()));
    Ok(std::iter::once(forever).chain(fates).filter(|(_, weight)| !weight.is_zero()).collect())
}

/// Whether the fates under the usual atom hold under every sequence of atoms. They do exactly when
/// no single step changes them, and no atoms can keep a run going that would otherwise end.
struct Dependence<'a> {
    automaton: &'a Automaton,
    values: Arena<State, Combination<Fate>>,
    usual: Valuation,
}

impl Dependence<'_> {
    fn changed_by_a_step(
        &mut self,
        states: &[State],
        logic: &mut Logic,
    ) -> Limited<Option<Vec<Guard>>> {
        let graph = &self.automaton.graph;
        let mut explorer = Explorer::new(logic);
        for &state in states {
            // The second part stands for the state's own fates, which makes the question linear.
            let own = (Outcome { event: Event::Fail, next: Some(state) }, -&Rational::ONE);
            let from = Unfolding {
                settled: [own].into_iter().collect(),
                ..Unfolding::of([(self.automaton.derivatives[state], Rational::ONE)])
            };
            let mut guards = match explorer
                .explore(graph, logic, &from, &mut |step, _, logic| self.cancels(step, logic))
            {
                Ok(()) => continue,
                Err(Halt::Refused(trail)) => explorer.path.guards_of(trail),
                Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
                Err(Halt::Tired) => unreachable!("the allowance has no end"),
            };
            // Put each test back to its usual value, if the step still changes the fates then.
            guards.pop();
            guards.reverse();
            let mut literals = self.literals(&guards, logic)?;
            for tried in 0..literals.len().min(MOST_TRIED) {
                let mut trial = literals.clone();
                trial[tried] = trial[tried].is(self.usual.holds(logic, trial[tried]));
                let Some(atom) =
                    logic.atom(&trial)?.filter(|_| !self.unusual(&trial, logic).is_empty())
                else {
                    continue;
                };
                let step =
                    Unfolder::default().under(graph, logic, &from, &mut Valuation::new(atom))?;
                literals = if self.cancels(&step, logic)? { literals } else { trial };
            }
            return Ok(Some(self.unusual(&literals, logic)));
        }
        Ok(None)
    }

    /// Whether the fates that `step` leads to add up to zero. Failure takes what the others leave.
    fn cancels(&self, step: &Distribution, logic: &Logic) -> Result<bool, Exhausted> {
        let mut total = Combination::new();
        for (outcome, weight) in step {
            let mut fates = match outcome.next {
                Some(next) => self.values[next].clone(),
                None => [(Some(outcome.event), Rational::ONE)].into_iter().collect(),
            };
            scale(&mut fates, weight, logic)?;
            total.extend(fates.into_iter().filter(|(fate, _)| *fate != Some(Event::Fail)));
        }
        normalise(&mut total, logic)?;
        Ok(total.is_empty())
    }

    /// Looks for states that can end, among which some atoms keep a run for ever.
    fn kept_from_ending(
        &mut self,
        flow: &Flow,
        states: &[State],
        logic: &mut Logic,
    ) -> Limited<Option<Vec<Guard>>> {
        let on_cycle = on_cycles(flow, logic)?;
        let mut kept = Arena::filled(false, self.values.len());
        // For each state that may be one, the cases in which it certainly acts.
        let mut choices = Vec::new();
        for &state in states.iter().rev() {
            if on_cycle[self.automaton.points[state]]
                && self.values[state].iter().any(|(fate, _)| fate.is_some())
            {
                let mut acting = Vec::new();
                for (guard, step) in
                    cases(&self.automaton.graph, self.automaton.derivatives[state], logic)?
                {
                    let next: Option<Vec<State>> =
                        step.iter().map(|(outcome, _)| outcome.next).collect();
                    let is_certain = mass(&step, logic)?.is_one();
                    acting.extend(next.filter(|_| is_certain).map(|next| (guard, next)));
                }
                kept[state] = true;
                choices.push((state, acting));
            }
        }
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, choices.len()) > choices.len() {
            logic.budget.spend(choices.len())?;
            choices.retain_mut(|(state, acting)| {
                acting.retain(|(_, next)| next.iter().all(|&next| kept[next]));
                kept[*state] = !acting.is_empty();
                kept[*state]
            });
        }
        // Under the usual atom these states can end, so one of them needs another to stay.
        let needy = choices
            .iter()
            .rev()
            .find(|(_, acting)| acting.iter().all(|&(guard, _)| !self.usual.holds(logic, guard)));
        let Some((_, acting)) = needy else { return Ok(None) };
        let literals = self.literals(&[acting[0].0], logic)?;
        Ok(Some(self.unusual(&literals, logic)))
    }

    /// Literals that make all of `guards` true.
    fn literals(&self, guards: &[Guard], logic: &mut Logic) -> Limited<Vec<Guard>> {
        Ok(Valuation::new(logic.atom(guards)?.expect("the guards are satisfiable"))
            .justify(logic, guards))
    }

    fn unusual(&mut self, literals: &[Guard], logic: &Logic) -> Vec<Guard> {
        literals.iter().copied().filter(|&literal| !self.usual.holds(logic, literal)).collect()
    }
}

/// The points that control can come back to, by any way.
fn on_cycles(flow: &Flow, logic: &Logic) -> Limited<Arena<Point, bool>> {
    let edge = |point: Point, edge: usize| match &flow.controls[point] {
        Control::Show(_, next) => next.filter(|_| edge == 0),
        other => other.silent_successors().get(edge).copied(),
    };
    let mut on_cycle = Arena::filled(false, flow.controls.len());
    let mut components = Components::new(flow.controls.len());
    for &start in &flow.starts {
        components.search(start, edge, |members| {
            // An action never follows itself with no point between.
            members.iter().for_each(|&member| on_cycle[member] = members.len() > 1);
            logic.budget.spend(members.len())
        })?;
    }
    Ok(on_cycle)
}
