//! How a program ends, whatever it does on the way.
//!
//! Under one fixed atom, actions are as good as silent, so the same elimination that solves silent
//! loops gives the probability of each ending, and what is missing is acting for ever. That is the
//! answer unless other atoms, changing at any action, could lead to another.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::Programs;
use super::dependence::Dependence;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::graph::{Graph, Node, NodeId};
use crate::automaton::reach::reach;
use crate::automaton::unfold::{Combination, Distribution, mass, normalise, scale};
use crate::automaton::{Event, derive};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::graph::Adjacency;
use crate::base::rational::Rational;
use crate::logic::{Logic, Valuation};
use crate::term::guard::Guard;

/// An ending, or `None` for acting for ever.
pub type Ending = Option<Event>;

pub enum Endings {
    Known(Combination<Ending>),
    /// They change with these tests, each given as a literal.
    Depend(Vec<Guard>),
}

pub fn fates(
    Programs { cfg, probabilities, automaton, .. }: Programs,
    program: usize,
    logic: &mut Logic,
) -> Limited<Endings> {
    let start = automaton.starts[program];
    let mut usual = logic.valuation(&[])?;
    let mut is_open = false;
    for point in cfg.points_of(program) {
        logic.budget.tick()?;
        if let (false, Control::Test(guard, _)) = (is_open, cfg.controls[point]) {
            is_open = logic.satisfiable(&[guard.is(!usual.holds(logic, guard))])?;
        }
    }
    let states = if is_open {
        reach(automaton, &[start], logic, |_| ControlFlow::Continue(()))?
    } else {
        vec![start]
    };
    let starts = states.iter().map(|&state| automaton.points[state]).collect();
    let solved = derive(&without_actions(cfg, starts, &mut usual, logic), probabilities, logic)?;
    let roots: Vec<NodeId> = solved.starts.iter().map(|&start| solved.derivatives[start]).collect();
    let endings = endings(&solved.graph, &roots, logic)?;
    if !is_open {
        return Ok(Endings::Known(complete(&endings[&roots[0]], logic)?));
    }

    let mut values = Arena::filled(Combination::new(), automaton.derivatives.len());
    for (&state, root) in states.iter().zip(roots) {
        values[state] = complete(&endings[&root], logic)?;
    }
    let tests = Dependence { automaton, values: &values, usual }.find(cfg, &states, logic)?;
    Ok(tests.map_or_else(|| Endings::Known(std::mem::take(&mut values[start])), Endings::Depend))
}

/// `cfg` under one atom, with actions as jumps and failure as an ending of its own.
fn without_actions(cfg: &Cfg, starts: Vec<Point>, atom: &mut Valuation, logic: &Logic) -> Cfg {
    let decided = cfg.controls.values().map(|&control| match control {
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
    Cfg { controls: controls.collect(), starts, ..Cfg::default() }
}

/// The outcomes of `roots` in a graph with no guard. Each unfolds only as far as the roots below it.
fn endings(
    graph: &Graph,
    roots: &[NodeId],
    logic: &Logic,
) -> Limited<FxHashMap<NodeId, Distribution>> {
    let mut endings = FxHashMap::<NodeId, Distribution>::default();
    for root in BTreeSet::from_iter(roots.iter().copied()) {
        let (mut open, mut all) = (BTreeMap::from([(root, Rational::ONE)]), Distribution::new());
        while let Some((node, weight)) = open.pop_last() {
            logic.budget.spend(4 * weight.cost())?;
            match (endings.get(&node), graph.nodes[node]) {
                (Some(known), _) => {
                    let mut part = known.clone();
                    scale(&mut part, &weight, logic)?;
                    all.extend(part);
                }
                (None, Node::Leaf(outcome)) => all.push((outcome, weight)),
                (None, Node::Sum(factors, children)) => {
                    for (factor, child) in
                        factors.into_iter().zip(children).filter(|&(_, child)| child != Graph::ZERO)
                    {
                        *open.entry(child).or_insert(Rational::ZERO) +=
                            &(&weight * &graph.weights[factor]);
                    }
                }
                (None, Node::Zero | Node::Guard(..)) => {}
            }
        }
        normalise(&mut all, logic)?;
        logic.budget.spend(all.len())?;
        endings.insert(root, all);
    }
    Ok(endings)
}

fn complete(endings: &Distribution, logic: &Logic) -> Limited<Combination<Ending>> {
    let forever = (None, mass(endings, logic)?.complement());
    let fates = endings.iter().map(|(outcome, weight)| (Some(outcome.event), weight.clone()));
    Ok(std::iter::once(forever).chain(fates).filter(|(_, weight)| !weight.is_zero()).collect())
}
