//! The Markov chain that the programs are while one atom holds for the whole run.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Programs;
use crate::automaton::cfg::{Control, Point};
use crate::automaton::graph::{Graph, Node, NodeId};
use crate::automaton::unfold::{Distribution, normalise, scale};
use crate::base::arena::{Arena, Interner};
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::graph::Components;
use crate::base::rational::Rational;
use crate::logic::{Logic, Valuation};
use crate::term::Probability;

pub struct Chain<'a> {
    /// Those of the cfg, with a jump in place of each test.
    pub controls: Arena<Point, Control>,
    probabilities: &'a Interner<Probability, Rational>,
}

/// A strongly connected component of a chain.
pub struct Component<'a> {
    pub points: &'a [Point],
    /// Whether no move leaves it. It is then an ending, or a run that enters it visits each of its
    /// points infinitely often.
    pub is_closed: bool,
}

impl<'a> Chain<'a> {
    pub fn new(programs: Programs<'a>, atom: &mut Valuation, logic: &Logic) -> Self {
        let controls = programs.cfg.controls.values().map(|&control| match control {
            Control::Test(guard, arms) => {
                Control::Jump(arms[usize::from(!atom.holds(logic, guard))])
            }
            other => other,
        });
        Self { controls: controls.collect(), probabilities: programs.probabilities }
    }

    /// Where control goes from `point`, with an action or without, and how likely that is.
    pub fn moves(&self, point: Point) -> SmallVec<[(Point, Rational); 2]> {
        match self.controls[point] {
            Control::Flip(r, [heads, tails]) => {
                let r = &self.probabilities[r];
                smallvec![(heads, r.clone()), (tails, r.complement())]
            }
            other => other.successors().iter().map(|&next| (next, Rational::ONE)).collect(),
        }
    }

    /// Visits each component that `roots` reach, after all those that it leads to.
    pub fn components<E: From<Exhausted>>(
        &self,
        roots: &[Point],
        budget: &Budget,
        mut visit: impl FnMut(Component) -> Result<(), E>,
    ) -> Result<(), E> {
        let successors = |point: Point| self.controls[point].successors();
        let edge = |point: Point, edge: usize| successors(point).get(edge).copied();
        let mut components = Components::new(self.controls.len());
        let mut is_visited = Arena::<Point, bool>::filled(false, self.controls.len());
        roots.iter().try_for_each(|&root| {
            components.search(root, edge, |points| {
                budget.spend(points.len())?;
                let mut next = points.iter().flat_map(|&point| successors(point));
                let is_closed = !next.any(|&next| is_visited[next]);
                points.iter().for_each(|&point| is_visited[point] = true);
                visit(Component { points, is_closed })
            })
        })
    }
}

/// The weight that each of `roots` gives to each leaf, in a graph with no guard. A root is unfolded
/// only as far as the roots below it, whose results are reused.
pub fn leaves(graph: &Graph, roots: &[NodeId], logic: &Logic) -> Limited<Leaves> {
    let mut solved = Leaves::default();
    for root in BTreeSet::from_iter(roots.iter().copied()) {
        let (mut open, mut all) = (BTreeMap::from([(root, Rational::ONE)]), Distribution::new());
        while let Some((node, weight)) = open.pop_last() {
            logic.budget.spend(4 * weight.cost())?;
            match (solved.get(&node), graph.nodes[node]) {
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
        // These are kept, so an allowance of work has to bound their memory too.
        logic.budget.spend(16 * all.len())?;
        solved.insert(root, all);
    }
    Ok(solved)
}

pub type Leaves = FxHashMap<NodeId, Distribution>;
