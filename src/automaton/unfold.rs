//! Pushes weight down a [`Graph`], from nodes to outcomes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::graph::{Graph, Node, NodeId};
use super::{Automaton, Outcome, State};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::{Logic, Valuation};
use crate::term::guard::Guard;

/// A linear combination, with distinct keys and no zero weight.
pub type Combination<K> = SmallVec<[(K, Rational); 2]>;

/// A combination of outcomes, in their order. A difference of two has negative weights too.
pub type Distribution = Combination<Outcome>;

/// A combination of nodes, part of the way to its outcomes.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unfolding {
    /// From the highest down. The first is a guard that could not be decided.
    pub open: Combination<NodeId>,
    pub settled: Distribution,
}

/// Scratch space for unfolding.
#[derive(Default)]
pub struct Unfolder {
    queue: BinaryHeap<Weighted>,
    /// The work done so far, for callers that ration it.
    pub work: usize,
    /// Whether to unfold sums even below an undecided guard, and leave only guards open.
    pub is_eager: bool,
}

impl Unfolding {
    pub fn of(nodes: impl IntoIterator<Item = (NodeId, Rational)>) -> Self {
        Self { open: nodes.into_iter().collect(), settled: Distribution::new() }
    }

    /// `a − b`
    pub fn difference(a: NodeId, b: NodeId) -> Self {
        Self::of([(a, Rational::ONE), (b, -&Rational::ONE)])
    }

    /// The guard to split on next, unless only outcomes are left.
    pub fn blocking_guard(&self, graph: &Graph) -> Option<Guard> {
        self.open.first().map(|&(node, _)| match graph.nodes[node] {
            Node::Guard(guard, _) => guard,
            _ => unreachable!("unfolding stops only at a guard"),
        })
    }
}

impl Automaton {
    /// The transitions of a combination of states.
    pub fn unfolding(&self, states: Combination<State>) -> Unfolding {
        Unfolding::of(states.into_iter().map(|(state, weight)| (self.derivatives[state], weight)))
    }
}

impl Unfolder {
    /// Unfolds as far as `decide` knows the guards. The highest node goes first, so that all the
    /// weight for a node has met, and perhaps cancelled, before it is looked at.
    pub fn advance(
        &mut self,
        graph: &Graph,
        logic: &mut Logic,
        from: &Unfolding,
        mut decide: impl FnMut(&mut Logic, Guard) -> Limited<Option<bool>>,
    ) -> Limited<Unfolding> {
        let mut to = Unfolding { open: Combination::new(), settled: from.settled.clone() };
        let mut work = from.settled.len();
        self.queue.clear();
        self.queue.extend(
            from.open.iter().map(|(node, weight)| Weighted(graph.rank(*node), weight.clone())),
        );
        while let Some(Weighted(rank, mut weight)) = self.queue.pop() {
            while self.queue.peek().is_some_and(|next| next.0 == rank) {
                weight += &self.queue.pop().expect("just seen").1;
                logic.budget.spend(weight.cost())?;
            }
            work += weight.cost();
            logic.budget.spend(weight.cost())?;
            let node = Graph::of_rank(rank);
            match graph.nodes[node] {
                _ if weight.is_zero() => {}
                Node::Zero => {}
                Node::Leaf(outcome) => to.settled.push((outcome, weight)),
                Node::Guard(guard, arms) => match decide(logic, guard)? {
                    Some(value) => {
                        self.queue.push(Weighted(graph.rank(arms[usize::from(!value)]), weight))
                    }
                    None => to.open.push((node, weight)),
                },
                // Below an undecided guard, this may yet cancel (benchmark `shared-draw`).
                Node::Sum(..) if !to.open.is_empty() && !self.is_eager => {
                    to.open.push((node, weight))
                }
                Node::Sum(factors, children) => {
                    for (factor, child) in
                        factors.into_iter().zip(children).filter(|&(_, c)| c != Graph::ZERO)
                    {
                        logic.budget.spend(graph.weights[factor].cost())?;
                        self.queue
                            .push(Weighted(graph.rank(child), &weight * &graph.weights[factor]));
                    }
                }
            }
        }
        self.work += work;
        normalise(&mut to.settled, logic)?;
        Ok(to)
    }

    /// The outcomes of `from` under one atom.
    pub fn under(
        &mut self,
        graph: &Graph,
        logic: &mut Logic,
        from: &Unfolding,
        atom: &mut Valuation,
    ) -> Limited<Distribution> {
        Ok(self
            .advance(graph, logic, from, |logic, guard| Ok(Some(atom.holds(logic, guard))))?
            .settled)
    }
}

/// Sorts a combination, adds up the weights of equal keys and drops the zeros.
pub fn normalise<K: Ord + Copy>(combination: &mut Combination<K>, logic: &Logic) -> Limited<()> {
    if combination.len() < 2 {
        return Ok(());
    }
    combination.sort_by_key(|&(key, _)| key);
    let mut spent = logic.budget.spend(combination.len());
    combination.dedup_by(|(key, weight), (kept_key, kept)| {
        let same = key == kept_key;
        if same && spent.is_ok() {
            *kept += weight;
            spent = logic.budget.spend(kept.cost());
        }
        same
    });
    combination.retain(|(_, weight)| !weight.is_zero());
    spent
}

/// The states that `outcomes` go on in.
pub fn successors<'o>(
    outcomes: impl IntoIterator<Item = &'o (Outcome, Rational)>,
) -> Combination<State> {
    outcomes
        .into_iter()
        .filter_map(|(outcome, weight)| Some((outcome.next?, weight.clone())))
        .collect()
}

/// Multiplies every weight by `factor`.
pub fn scale<K>(combination: &mut Combination<K>, factor: &Rational, logic: &Logic) -> Limited<()> {
    if !factor.is_one() {
        for (_, weight) in combination {
            logic.budget.spend(weight.cost() + factor.cost())?;
            *weight = &*weight * factor;
        }
    }
    Ok(())
}

/// The sum of the weights.
pub fn mass<K>(combination: &[(K, Rational)], logic: &Logic) -> Limited<Rational> {
    let mut total = Rational::ZERO;
    for (_, weight) in combination {
        total += weight;
        logic.budget.spend(total.cost())?;
    }
    Ok(total)
}

/// A node's rank and its weight, ordered by rank.
struct Weighted(u64, Rational);

impl Ord for Weighted {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Weighted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Weighted {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Weighted {}
