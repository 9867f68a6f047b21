//! Partition refinement by signature (Jacobs and Wißmann, "Fast Coalgebraic Bisimilarity
//! Minimization", POPL 2023).
//!
//! A state is signed again only when a successor has moved to another class, and a state moves at
//! most log n times, which makes O(m log n) signature work. Signatures are kept for the nodes of
//! the shared graph, so states that share transitions share that work too.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::partition::{Class, Partition};
use crate::automaton::graph::{Node, NodeId};
use crate::automaton::{Automaton, Outcome, State};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::graph::Adjacency;
use crate::logic::Logic;

/// A way to sign nodes. If it never tells apart two that have the same outcomes under every atom,
/// no bisimilar states are parted.
pub trait Signer {
    /// Signs `id` anew. Its children are up to date, and a leaf's next state is now its class.
    fn update(&mut self, id: NodeId, node: Node, logic: &mut Logic) -> Limited<()>;

    /// Turns each node of one class into a number, the same for those that it cannot tell apart.
    fn sign(
        &mut self,
        nodes: impl Iterator<Item = NodeId>,
        signed: &mut [(u64, State)],
        logic: &mut Logic,
    ) -> Limited<()>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Schedule {
    /// One class at a time, the cheapest first. A state with very many successors then waits for
    /// them to settle, instead of being signed after each move (benchmark `fan-out`).
    CheapestFirst,
    /// All classes at once, so that round n gives the paper's relation ~ₙ.
    Rounds,
}

pub struct Refiner<'a> {
    automaton: &'a Automaton,
    pub partition: Partition,
    /// The rounds of the last run.
    pub rounds: usize,
    /// Made when the first state moves.
    dependents: Option<Dependents>,
    /// Nodes whose signature is out of date. So are those of all their ancestors.
    stale: Arena<NodeId, bool>,
    queue: Queue,
    costs: Arena<Class, u8>,
    open: Vec<NodeId>,
}

/// The automaton's arrows, backwards.
struct Dependents {
    parents: Adjacency<NodeId, NodeId>,
    /// The states whose derivative each node is.
    owners: Adjacency<NodeId, State>,
    /// The leaves that lead to each state.
    leaves: Adjacency<State, NodeId>,
}

impl Dependents {
    fn new(automaton: &Automaton) -> Self {
        let (nodes, derivatives) = (&automaton.graph.nodes, &automaton.derivatives);
        let edges = nodes
            .iter()
            .flat_map(|(id, node)| node.children().iter().map(move |&child| (child, id)));
        let arrivals = nodes.iter().filter_map(|(id, node)| match *node {
            Node::Leaf(Outcome { next: Some(next), .. }) => Some((next, id)),
            _ => None,
        });
        Self {
            parents: Adjacency::new(nodes.len(), edges),
            owners: Adjacency::new(
                nodes.len(),
                derivatives.iter().map(|(state, &node)| (node, state)),
            ),
            leaves: Adjacency::new(derivatives.len(), arrivals),
        }
    }
}

/// The classes that have dirty states: by the magnitude of their last cost, then from the last.
#[derive(Default)]
struct Queue {
    /// Those not yet signed in this run, in ascending order. They count as costing nothing.
    unsigned: Vec<Class>,
    marked: BinaryHeap<(Reverse<u8>, Class)>,
}

impl Queue {
    fn is_empty(&self) -> bool {
        self.unsigned.is_empty() && self.marked.is_empty()
    }

    #[inline]
    fn pop(&mut self) -> Option<Class> {
        let unsigned = self.unsigned.last().map(|&class| (Reverse(0), class));
        match unsigned.as_ref() > self.marked.peek() {
            true => self.unsigned.pop(),
            false => self.marked.pop().map(|(_, class)| class),
        }
    }
}

impl<'a> Refiner<'a> {
    pub fn new(automaton: &'a Automaton) -> Self {
        let partition = Partition::new(automaton.derivatives.len());
        let (stale, queue, costs, open) = Default::default();
        Self { automaton, partition, rounds: 0, dependents: None, stale, queue, costs, open }
    }

    /// Keeps the partition and forgets every signature, for a new signer to take over.
    fn restart(&mut self) {
        self.stale = Arena::filled(true, self.automaton.graph.nodes.len());
        self.costs = Arena::filled(0, self.partition.len());
        let splittable = self.partition.classes().filter(|&class| self.partition.mark_all(class));
        self.queue = Queue { unsigned: splittable.collect(), marked: BinaryHeap::new() };
        self.rounds = 0;
    }

    /// Refines until `signer` splits no class, or until the states of `watched` are apart.
    pub fn run(
        &mut self,
        signer: &mut impl Signer,
        schedule: Schedule,
        watched: Option<[State; 2]>,
        logic: &mut Logic,
    ) -> Limited<()> {
        self.restart();
        let (mut signed, mut batch, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        while !self.queue.is_empty() && watched.is_none_or(|pair| self.together(pair)) {
            self.rounds += 1;
            while let Some(class) = self.queue.pop() {
                let first = signed.len();
                signed.extend(self.partition.to_sign(class).iter().map(|&state| (0, state)));
                let mut work = 1;
                for &(_, state) in &signed[first..] {
                    work += self.refresh(self.automaton.derivatives[state], signer, logic)?;
                }
                self.costs[class] = work.ilog2() as u8 / 3;
                let nodes = self
                    .partition
                    .to_sign(class)
                    .iter()
                    .map(|&state| self.automaton.derivatives[state]);
                signer.sign(nodes, &mut signed[first..], logic)?;
                batch.push((class, first..signed.len()));
                if schedule == Schedule::CheapestFirst {
                    break;
                }
            }
            logic.budget.spend(signed.len())?;
            for (class, range) in batch.drain(..) {
                self.partition.split(class, &mut signed[range], &mut moved);
            }
            signed.clear();
            self.costs.grow(self.partition.len(), 0);
            moved.drain(..).for_each(|state| self.invalidate(state));
        }
        Ok(())
    }

    pub fn together(&self, [left, right]: [State; 2]) -> bool {
        self.partition.class(left) == self.partition.class(right)
    }

    /// Brings the signature of `root` up to date, and counts the nodes that took.
    pub fn refresh(
        &mut self,
        root: NodeId,
        signer: &mut impl Signer,
        logic: &mut Logic,
    ) -> Limited<usize> {
        let mut work = 0;
        self.open.clear();
        self.open.extend(self.stale[root].then_some(root));
        while let Some(&id) = self.open.last() {
            let mut node = self.automaton.graph.nodes[id];
            if let Some(&child) = node.children().iter().find(|&&child| self.stale[child]) {
                self.open.push(child);
                continue;
            }
            if let Node::Leaf(Outcome { next: Some(next), .. }) = &mut node {
                *next = self.partition.class(*next).as_state();
            }
            logic.budget.tick()?;
            signer.update(id, node, logic)?;
            self.stale[id] = false;
            self.open.pop();
            work += 1;
        }
        Ok(work)
    }

    /// Marks everything that leads to a state which has moved.
    fn invalidate(&mut self, moved: State) {
        let Dependents { parents, owners, leaves } =
            self.dependents.get_or_insert_with(|| Dependents::new(self.automaton));
        self.open.extend(&leaves[moved]);
        while let Some(node) = self.open.pop() {
            if std::mem::replace(&mut self.stale[node], true) {
                continue;
            }
            self.open.extend(&parents[node]);
            for &owner in &owners[node] {
                if let Some(class) = self.partition.mark(owner) {
                    self.queue.marked.push((Reverse(self.costs[class]), class));
                }
            }
        }
    }
}
