//! How a program ends, whatever it does on the way.
//!
//! Under one fixed atom, actions are as good as silent, so the same elimination that solves silent
//! loops gives the probability of each ending, and what is missing is acting for ever. That is the
//! answer unless other atoms, changing at any action, could lead to another.

use std::ops::ControlFlow;

use super::dependence::Dependence;
use crate::automaton::flow::{Control, Flow, Point};
use crate::automaton::graph::{Graph, Node, NodeId};
use crate::automaton::reach::reach;
use crate::automaton::unfold::{
    Combination, Distribution, Unfolder, Unfolding, mass, normalise, scale,
};
use crate::automaton::{Automaton, Event, State, derive};
use crate::base::arena::{Arena, Interner};
use crate::base::budget::Limited;
use crate::base::graph::Adjacency;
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
    let tests = Dependence { automaton, values: &values, usual }.find(flow, &states, logic)?;
    Ok(tests.map_or_else(|| Fates::Known(std::mem::take(&mut values[start])), Fates::Depend))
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
