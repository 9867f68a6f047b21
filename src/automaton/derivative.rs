//! The derivative of every reachable point of a control-flow graph.

use super::cfg::{Cfg, Control, Point};
use super::graph::{Graph, Node, NodeId, Weight};
use super::{Automaton, Outcome, State, cycles};
use crate::base::arena::{Arena, Interner};
use crate::base::budget::Limited;
use crate::base::graph::Components;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::Probability;

/// The states are the starts, and the points that follow an action.
pub fn derive(
    cfg: &Cfg,
    probabilities: &Interner<Probability, Rational>,
    logic: &mut Logic,
) -> Limited<Automaton> {
    let mut graph = Graph::new();
    let mut coins = Arena::default();
    for r in probabilities.items().values() {
        logic.budget.spend(r.cost())?;
        coins.push([r.clone(), r.complement()].map(|weight| graph.weights.intern(weight)));
    }
    let size = cfg.controls.len();
    let mut derivation = Derivation {
        cfg,
        graph,
        coins,
        nodes: Arena::filled(Graph::ZERO, size),
        states: Arena::filled(None, size),
        points: Arena::default(),
    };
    let starts = cfg.starts.iter().map(|&start| derivation.state(start)).collect();
    let mut components = Components::new(size);
    let mut derivatives = Arena::<State, NodeId>::default();
    while derivatives.len() < derivation.points.len() {
        logic.budget.admit_states(derivation.points.len())?;
        let point = derivation.points[derivatives.next_id()];
        let edge =
            |point: Point, edge: usize| cfg.controls[point].silent_successors().get(edge).copied();
        components.search(point, edge, |component| match *component {
            [point] if !cfg.controls[point].silent_successors().contains(&point) => {
                derivation.apply_rule(point);
                logic.budget.tick()
            }
            _ => cycles::solve(&mut derivation, component, logic),
        })?;
        derivatives.push(derivation.nodes[point]);
    }
    Ok(Automaton { graph: derivation.graph, derivatives, points: derivation.points, starts })
}

pub(super) struct Derivation<'a> {
    pub cfg: &'a Cfg,
    pub graph: Graph,
    /// r and 1 − r.
    pub coins: Arena<Probability, [Weight; 2]>,
    /// The derivative of each point that has been solved, and zero for the others.
    pub nodes: Arena<Point, NodeId>,
    states: Arena<Point, Option<State>>,
    points: Arena<State, Point>,
}

impl Derivation<'_> {
    /// Sets the derivative of `point` from those of its successors, by the paper's table.
    #[inline]
    pub fn apply_rule(&mut self, point: Point) {
        self.nodes[point] = self.rule(point);
    }

    #[inline]
    pub fn rule(&mut self, point: Point) -> NodeId {
        let node = match self.cfg.controls[point] {
            Control::Show(event, next) => {
                Node::Leaf(Outcome { event, next: next.map(|next| self.state(next)) })
            }
            Control::Fail => Node::Zero,
            Control::Test(guard, arms) => Node::Guard(guard, arms.map(|arm| self.nodes[arm])),
            Control::Flip(r, arms) => Node::Sum(self.coins[r], arms.map(|arm| self.nodes[arm])),
            Control::Jump(target) | Control::Known(_, target) => return self.nodes[target],
        };
        self.graph.add(node)
    }

    fn state(&mut self, point: Point) -> State {
        *self.states[point].get_or_insert_with(|| self.points.push(point))
    }
}
