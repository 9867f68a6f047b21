//! Exact signatures.
//!
//! Each node is rebuilt, with classes for states, in a second graph in which nodes proved equal are
//! one. Working upwards, most proofs end a step or two down, where the two sides meet in a shared
//! node. Hardware equivalence checkers call this sweeping.

use std::collections::BTreeMap;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::explore::{Explorer, Halt};
use super::fingerprint::Fingerprints;
use super::refine::Signer;
use crate::automaton::State;
use crate::automaton::graph::{Graph, Node, NodeId, Simplified};
use crate::automaton::unfold::{Distribution, Unfolder, Unfolding};
use crate::base::arena::{Arena, Id, hash};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::{Logic, Path};

/// The work allowed for proving two inner nodes equal. A miss costs time later, never exactness.
/// Without these proofs, every state above a shared stretch unfolds it (benchmark `shared-exit`).
const INNER_FUEL: usize = 200;
/// After this many proofs in a row have run out of fuel, most get only an eighth. The rungs of a
/// ladder all look alike on the samples, and each proof fails (benchmark `equality-ladder`).
const MISSES: usize = 16;

pub struct Sweeper {
    /// Its nodes never change, so whatever is proved about them stays true as classes split.
    pub graph: Graph,
    /// The image there of each node of the automaton.
    images: Arena<NodeId, NodeId>,
    /// Every node of `graph` but the zero.
    by_structure: HashTable<NodeId>,
    fingerprints: Fingerprints,
    /// The newest leaf below each node. It tells apart nodes that differ only under rare atoms,
    /// such as the later tests of a row (benchmark `silent-tests`).
    newest_leaf: Arena<NodeId, NodeId>,
    /// The last node with each fingerprint and newest leaf: the one to try a new node against.
    candidates: FxHashMap<(u64, NodeId), NodeId>,
    /// For a node proved equal to an older one, that one.
    merged: Arena<NodeId, NodeId>,
    explorer: Explorer<'static>,
    /// The inner proofs that ran out of their fuel since the last that succeeded.
    misses: usize,
    /// The work left for telling apart nodes that look alike. At 0 they count as unequal untried,
    /// which may split a class that should stay, and never keeps one that should split.
    pub fuel: usize,
}

impl Sweeper {
    pub fn new(original: &Graph, logic: &mut Logic) -> Limited<Self> {
        let graph = Graph::with_weights(original.weights.clone());
        let mut fingerprints = Fingerprints::new(original, logic.budget)?;
        fingerprints.update(&graph, Graph::ZERO, Node::Zero, logic);
        Ok(Self {
            graph,
            images: Arena::filled(Graph::ZERO, original.nodes.len()),
            by_structure: HashTable::with_capacity(original.nodes.len() / 2),
            fingerprints,
            newest_leaf: vec![Graph::ZERO].into(),
            candidates: FxHashMap::default(),
            merged: vec![Graph::ZERO].into(),
            explorer: Explorer::new(logic),
            misses: 0,
            fuel: usize::MAX,
        })
    }

    #[inline]
    pub fn image(&self, original: NodeId) -> NodeId {
        self.oldest(self.images[original])
    }

    #[inline]
    fn oldest(&self, mut node: NodeId) -> NodeId {
        while self.merged[node] != node {
            node = self.merged[node];
        }
        node
    }

    /// Adds a node whose structure is new, and merges it into an older one that is proved equal.
    fn admit(&mut self, node: Node, logic: &mut Logic) -> Limited<NodeId> {
        let new = self.graph.push(node);
        self.by_structure.insert_unique(hash(&node), new, |&id| hash(&self.graph.nodes[id]));
        self.merged.push(new);
        self.fingerprints.update(&self.graph, new, node, logic);
        let newest_leaf = node.children().iter().map(|&child| self.newest_leaf[child]).max();
        self.newest_leaf.push(newest_leaf.unwrap_or(new));
        let Some(newest_leaf) = newest_leaf else { return Ok(new) };

        let key = (self.fingerprints.digest(new), newest_leaf);
        if let Some(&candidate) = self.candidates.get(&key) {
            let is_promising = self.misses < MISSES || self.misses.is_power_of_two();
            self.explorer.refuel(if is_promising { INNER_FUEL } else { INNER_FUEL / 8 });
            let difference = Unfolding::difference(candidate, new);
            match self.explorer.explore(&self.graph, logic, &difference, &mut reject) {
                Ok(()) => {
                    (self.merged[new], self.misses) = (candidate, 0);
                    return Ok(new);
                }
                Err(Halt::Exhausted(exhausted)) => return Err(exhausted),
                Err(Halt::OutOfFuel) => self.misses += 1,
                Err(Halt::Rejected(_)) => {}
            }
        }
        self.candidates.insert(key, new);
        Ok(new)
    }

    /// Merges the equal nodes among `alike`, which are in ascending order. Each atom that refutes
    /// one pair is used to sort all the rest.
    fn merge_equal(&mut self, alike: Vec<NodeId>, logic: &mut Logic) -> Limited<()> {
        let mut groups = vec![alike];
        while let Some(mut group) = groups.pop() {
            while self.fuel > 0
                && let [first, .., last] = group[..]
            {
                let before = self.explorer.work();
                let (graph, difference) = (&self.graph, Unfolding::difference(first, last));
                let Some(snapshot) =
                    self.explorer.counterexample(graph, logic, &difference, &mut reject)?
                else {
                    self.merged[last] = first;
                    group.pop();
                    continue;
                };
                self.fuel = self.fuel.saturating_sub(self.explorer.work() - before);
                if group.len() == 2 {
                    break;
                }
                let mut atom = logic.valuation(&self.explorer.path.guards_of(snapshot))?;
                let mut unfolder = Unfolder::default();
                let mut parts = BTreeMap::<_, Vec<NodeId>>::new();
                for node in group.drain(..) {
                    if unfolder.work > self.fuel {
                        break;
                    }
                    let from = Unfolding::of([(node, Rational::ONE)]);
                    parts
                        .entry(unfolder.under(&self.graph, logic, &from, &mut atom)?)
                        .or_default()
                        .push(node);
                }
                self.fuel = self.fuel.saturating_sub(unfolder.work);
                groups.extend(parts.into_values());
            }
        }
        Ok(())
    }
}

/// Two nodes are equal if the explorer finds no nonzero case of their difference to reject.
fn reject(_: &Distribution, _: &mut Path, _: &Logic) -> Limited<bool> {
    Ok(false)
}

impl Signer for Sweeper {
    fn update(&mut self, id: NodeId, node: Node, logic: &mut Logic) -> Limited<()> {
        let rebuilt = match node {
            Node::Zero | Node::Leaf(_) => node,
            Node::Guard(guard, arms) => Node::Guard(guard, arms.map(|arm| self.image(arm))),
            Node::Sum(weights, children) => {
                Node::Sum(weights, children.map(|child| self.image(child)))
            }
        };
        self.images[id] = match self.graph.simplify(rebuilt) {
            Simplified::Existing(existing) => existing,
            Simplified::New(node) => {
                match self.by_structure.find(hash(&node), |&id| self.graph.nodes[id] == node) {
                    Some(&known) => known,
                    None => self.admit(node, logic)?,
                }
            }
        };
        Ok(())
    }

    /// Here two nodes get the same number exactly when they are equal, while fuel lasts.
    fn sign(
        &mut self,
        nodes: impl Iterator<Item = NodeId>,
        signed: &mut [(u64, State)],
        logic: &mut Logic,
    ) -> Limited<()> {
        nodes
            .zip(&mut *signed)
            .for_each(|(node, (signature, _))| *signature = self.image(node).index() as u64);
        if signed.iter().all(|&(signature, _)| signature == signed[0].0) {
            return Ok(());
        }
        let images = signed.iter().map(|&(signature, _)| NodeId::new(signature as usize));
        let mut images: Vec<(u64, NodeId)> =
            images.map(|image| (self.fingerprints.digest(image), image)).collect();
        images.sort_unstable();
        images.dedup();
        for alike in images.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
            self.merge_equal(alike.iter().map(|&(_, image)| image).collect(), logic)?;
        }
        for (signature, _) in signed {
            *signature = self.oldest(NodeId::new(*signature as usize)).index() as u64;
        }
        Ok(())
    }
}
