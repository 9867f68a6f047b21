//! The expected number of times that a chain does each action.
//!
//! The counts x from a point satisfy x = a + Σ c·y, where a is 1 for the point's own action, and the
//! sum is over its moves. Outside the closed components that system has one solution, which Gaussian
//! elimination finds. The solution is built as a [`Graph`] whose leaves are the actions, so that one
//! elimination serves them all.
//!
//! `automaton::cycles` eliminates in the same order, but cannot serve here. Its equations are of
//! probabilities: their coefficients depend on the atom, and one of 1 means that the rest of the
//! equation is zero. Here coefficients are plain numbers, and a point adds its action to such a term.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::chain::{Chain, Component, leaves};
use crate::automaton::cfg::{Control, Point};
use crate::automaton::graph::{Graph, Node, NodeId};
use crate::automaton::unfold::Combination;
use crate::automaton::{Event, Outcome};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::rational::Rational;
use crate::logic::Logic;

pub struct Counts {
    /// The actions of the closed components that any root reaches.
    pub infinite: BTreeSet<Event>,
    /// For each root, the positive counts of the other actions.
    pub finite: Vec<Combination<Event>>,
}

pub fn counts(chain: &Chain, roots: &[Point], logic: &Logic) -> Limited<Counts> {
    let nodes = Arena::filled(Graph::ZERO, chain.controls.len());
    let mut solver = Solver { chain, budget: logic.budget, graph: Graph::new(), nodes };
    let mut infinite = BTreeSet::new();
    chain.components(roots, logic.budget, |Component { points, is_closed }| {
        if !is_closed {
            return solver.solve(points);
        }
        infinite.extend(points.iter().filter_map(|&point| action(chain.controls[point])));
        Ok(())
    })?;
    let roots: Vec<NodeId> = roots.iter().map(|&root| solver.nodes[root]).collect();
    let leaves = leaves(&solver.graph, &roots, logic)?;
    let finite = roots.iter().map(|root| {
        logic.budget.spend(leaves[root].len())?;
        let all = leaves[root].iter().map(|(leaf, count)| (leaf.event, count.clone()));
        Ok(all.filter(|(action, _)| !infinite.contains(action)).collect())
    });
    Ok(Counts { finite: finite.collect::<Limited<_>>()?, infinite })
}

pub fn action(control: Control) -> Option<Event> {
    match control {
        Control::Show(action @ Event::Action(_), _) => Some(action),
        _ => None,
    }
}

struct Solver<'a> {
    chain: &'a Chain<'a>,
    budget: &'a Budget,
    graph: Graph,
    /// The counts from each point that has been solved, and zero for the others.
    nodes: Arena<Point, NodeId>,
}

/// x = `constant` + Σ c·y, over points y of the same component.
struct CountEquation {
    constant: NodeId,
    terms: BTreeMap<Point, Rational>,
    /// The other equations, not yet eliminated, that have a term for x.
    users: BTreeSet<Point>,
}

type CountEquations = BTreeMap<Point, CountEquation>;

impl Solver<'_> {
    /// Solves a component that is not closed, once those that it leads to are solved.
    fn solve(&mut self, points: &[Point]) -> Limited<()> {
        if let &[point] = points
            && !self.chain.controls[point].successors().contains(&point)
        {
            self.nodes[point] = self.constant(point)?;
            return Ok(());
        }
        let mut system = self.system(points)?;
        // Markowitz's rule: always eliminate the point that makes the fewest new terms.
        let entry = |system: &CountEquations, point| {
            system.get(&point).map(|it| Reverse((it.users.len() * it.terms.len(), point)))
        };
        let mut queue: BinaryHeap<_> =
            points.iter().filter_map(|&point| entry(&system, point)).collect();
        let mut eliminated = Vec::new();
        while let Some(next @ Reverse((_, point))) = queue.pop() {
            if entry(&system, point) == Some(next) {
                let equation = self.eliminate(&mut system, point)?;
                let neighbours = equation.users.iter().chain(equation.terms.keys());
                queue.extend(neighbours.filter_map(|&other| entry(&system, other)));
                eliminated.push((point, equation));
            }
        }
        for (point, CountEquation { constant, terms, .. }) in eliminated.into_iter().rev() {
            self.nodes[point] = self.add_terms(constant, terms)?;
        }
        Ok(())
    }

    fn system(&mut self, points: &[Point]) -> Limited<CountEquations> {
        let mut system = CountEquations::new();
        for &point in points {
            self.budget.spend(8)?;
            let (terms, users) = Default::default();
            system.insert(point, CountEquation { constant: self.constant(point)?, terms, users });
        }
        for &point in points {
            for (next, chance) in self.chain.moves(point) {
                if system.contains_key(&next) {
                    add_term(&mut system, point, next, &chance);
                }
            }
        }
        Ok(system)
    }

    /// The point's own action, and the counts that come by way of solved points.
    fn constant(&mut self, point: Point) -> Limited<NodeId> {
        let own = action(self.chain.controls[point])
            .map_or(Graph::ZERO, |event| self.graph.add(Node::Leaf(Outcome { event, next: None })));
        self.add_terms(own, self.chain.moves(point))
    }

    fn add_terms(
        &mut self,
        sum: NodeId,
        terms: impl IntoIterator<Item = (Point, Rational)>,
    ) -> Limited<NodeId> {
        terms.into_iter().try_fold(sum, |sum, (point, coefficient)| {
            self.budget.spend(2 * coefficient.cost())?;
            Ok(self.graph.add_scaled(sum, &coefficient, self.nodes[point]))
        })
    }

    /// Takes out the equation of `point`, solves it for that point, and substitutes it in the rest.
    fn eliminate(&mut self, system: &mut CountEquations, point: Point) -> Limited<CountEquation> {
        let mut solved = system.remove(&point).expect("a point is eliminated once");
        // The chance of coming back is less than 1, since the component is not closed.
        if let Some(returning) = solved.terms.remove(&point) {
            let visits = returning.complement().reciprocal();
            solved.constant = self.graph.add_scaled(Graph::ZERO, &visits, solved.constant);
            for coefficient in solved.terms.values_mut() {
                self.budget.spend(coefficient.cost() + visits.cost())?;
                *coefficient = &*coefficient * &visits;
            }
        }
        for &used in solved.terms.keys() {
            equation(system, used).users.remove(&point);
        }
        for &user in &solved.users {
            let CountEquation { constant, terms, .. } = equation(system, user);
            let through = terms.remove(&point).expect("a user has a term");
            self.budget.spend(8 + through.cost())?;
            *constant = self.graph.add_scaled(*constant, &through, solved.constant);
            for (&used, coefficient) in &solved.terms {
                self.budget.spend(4 * (through.cost() + coefficient.cost()))?;
                add_term(system, user, used, &(&through * coefficient));
            }
        }
        Ok(solved)
    }
}

fn add_term(system: &mut CountEquations, user: Point, used: Point, coefficient: &Rational) {
    *equation(system, user).terms.entry(used).or_insert(Rational::ZERO) += coefficient;
    if used != user {
        equation(system, used).users.insert(user);
    }
}

fn equation(system: &mut CountEquations, point: Point) -> &mut CountEquation {
    system.get_mut(&point).expect("no equation mentions a point that has been eliminated")
}
