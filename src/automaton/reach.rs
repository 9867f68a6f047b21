//! What a run can get to, given that an atom stays fixed between two actions.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::graph::{Node, NodeId};
use super::{Automaton, Event, State};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::logic::{Dependencies, Logic, Path};

/// Passes to `found` the events that some run from `starts` shows with positive probability, until
/// it breaks. Returns the states reached, nearest first.
pub fn reach(
    automaton: &Automaton,
    starts: &[State],
    logic: &mut Logic,
    found: impl FnMut(Event) -> ControlFlow<()>,
) -> Limited<Vec<State>> {
    let mut search = Traversal {
        automaton,
        path: Path::new(logic),
        logic,
        found,
        stopped: false,
        states: Vec::new(),
        reached: Arena::filled(false, automaton.derivatives.len()),
        finished: Arena::filled(false, automaton.graph.nodes.len()),
        finished_given: FxHashMap::default(),
    };
    starts.iter().for_each(|&start| search.arrive(start));
    let mut next = 0;
    while let Some(&state) = search.states.get(next).filter(|_| !search.stopped) {
        let checkpoint = search.path.checkpoint();
        search.visit(automaton.derivatives[state])?;
        search.path.roll_back(search.logic, checkpoint);
        next += 1;
    }
    Ok(search.states)
}

struct Traversal<'s, 'a, F> {
    automaton: &'s Automaton,
    logic: &'s mut Logic<'a>,
    path: Path,
    found: F,
    stopped: bool,
    states: Vec<State>,
    reached: Arena<State, bool>,
    /// Nodes that have been searched in full, whatever the path.
    finished: Arena<NodeId, bool>,
    /// Those searched in full on paths with certain guards (benchmark `overlapping-tests`).
    finished_given: FxHashMap<NodeId, Vec<Dependencies>>,
}

impl<F: FnMut(Event) -> ControlFlow<()>> Traversal<'_, '_, F> {
    fn arrive(&mut self, state: State) {
        if !std::mem::replace(&mut self.reached[state], true) {
            self.states.push(state);
        }
    }

    fn visit(&mut self, node: NodeId) -> Limited<()> {
        let earlier = self.finished_given.get(&node).map_or(&[][..], Vec::as_slice);
        if self.stopped
            || self.finished[node]
            || self.path.reuse(earlier, |dependencies| dependencies).is_some()
        {
            return Ok(());
        }
        self.logic.budget.spend(2)?;
        let checkpoint = self.path.checkpoint();
        match self.automaton.graph.nodes[node] {
            Node::Zero => {}
            Node::Leaf(outcome) => {
                self.stopped = (self.found)(outcome.event).is_break();
                outcome.next.into_iter().for_each(|next| self.arrive(next));
            }
            Node::Sum(_, children) => {
                deep(|| children.into_iter().rev().try_for_each(|child| self.visit(child)))?
            }
            Node::Guard(guard, arms) => {
                let mut split = self.path.split(self.logic, guard)?;
                while let Some(value) = split.next_case(&mut self.path, self.logic) {
                    deep(|| self.visit(arms[usize::from(!value)]))?;
                }
            }
        }
        match self.path.dependencies_since(checkpoint) {
            dependencies if dependencies.is_empty() => self.finished[node] = true,
            dependencies => self.finished_given.entry(node).or_default().push(dependencies),
        }
        Ok(())
    }
}
