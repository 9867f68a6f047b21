//! Transitions as a shared acyclic graph. Under each atom a node is a linear combination of
//! outcomes. At a state's own node the weights add up to at most 1, and the rest is failure.

use super::Outcome;
use crate::base::arena::{Arena, Interner, id};
use crate::base::rational::Rational;
use crate::term::guard::Guard;

id!(
    /// Larger than the ids of the node's children.
    pub NodeId
);
id!(
    /// A positive rational. It exceeds 1 where a silent loop has been renormalised.
    pub Weight
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// No outcome: certain failure.
    Zero,
    Leaf(Outcome),
    /// The first child under the atoms of the guard, and the second under the others.
    Guard(Guard, [NodeId; 2]),
    Sum([Weight; 2], [NodeId; 2]),
}

impl Node {
    #[inline]
    pub fn children(&self) -> &[NodeId] {
        match self {
            Self::Zero | Self::Leaf(_) => &[],
            Self::Guard(_, children) | Self::Sum(_, children) => children,
        }
    }
}

pub struct Graph {
    pub nodes: Arena<NodeId, Node>,
    /// The length of each node's longest path to a leaf.
    heights: Arena<NodeId, u32>,
    pub weights: Interner<Weight, Rational>,
}

/// A node in normal form, or an existing one that is plainly equal to it.
pub enum Simplified {
    Existing(NodeId),
    New(Node),
}

impl Graph {
    pub const ZERO: NodeId = NodeId(0);
    pub const ONE: Weight = Weight(0);

    pub fn new() -> Self {
        let mut weights = Interner::default();
        weights.intern(Rational::ONE);
        Self::with_weights(weights)
    }

    /// An empty graph in which the weights of another keep their ids.
    pub fn with_weights(weights: Interner<Weight, Rational>) -> Self {
        Self { nodes: vec![Node::Zero].into(), heights: vec![0].into(), weights }
    }

    /// Orders nodes with parents above their children. By height, two programs unfold in step, where
    /// by id one would be unfolded in full first (benchmark `independent-tests`).
    #[inline]
    pub fn rank(&self, node: NodeId) -> u64 {
        u64::from(self.heights[node]) << 32 | u64::from(node.0)
    }

    #[inline]
    pub fn of_rank(rank: u64) -> NodeId {
        NodeId(rank as u32)
    }

    #[inline]
    pub fn add(&mut self, node: Node) -> NodeId {
        match self.simplify(node) {
            Simplified::Existing(existing) => existing,
            Simplified::New(node) => self.push(node),
        }
    }

    /// `base + weight · node`
    pub fn add_scaled(&mut self, base: NodeId, weight: &Rational, node: NodeId) -> NodeId {
        let weight = self.weights.intern(weight.clone());
        self.add(Node::Sum([Self::ONE, weight], [base, node]))
    }

    #[inline(always)]
    pub fn push(&mut self, node: Node) -> NodeId {
        self.heights.push(match node {
            Node::Zero | Node::Leaf(_) => 0,
            Node::Guard(_, [a, b]) | Node::Sum(_, [a, b]) => {
                self.heights[a].max(self.heights[b]) + 1
            }
        });
        self.nodes.push(node)
    }

    /// Applies the laws that need no solver: G1, G2, G3, P1 and P3.
    #[inline(always)]
    pub fn simplify(&mut self, node: Node) -> Simplified {
        match node {
            Node::Zero => Simplified::Existing(Self::ZERO),
            Node::Leaf(_) => Simplified::New(node),
            Node::Guard(guard, arms) => self.simplify_guard(guard, arms),
            Node::Sum(weights, children) => self.simplify_sum(weights, children),
        }
    }

    #[inline]
    fn simplify_guard(&self, guard: Guard, [a, b]: [NodeId; 2]) -> Simplified {
        let (guard, arms) = if guard.polarity() { (guard, [a, b]) } else { (!guard, [b, a]) };
        // A test that is repeated at once makes no second node (benchmarks `guards`, `nest`).
        let arms = [0, 1].map(|side| match self.nodes[arms[side]] {
            Node::Guard(again, inner) if again == guard => inner[side],
            _ => arms[side],
        });
        match guard == Guard::TRUE || arms[0] == arms[1] {
            true => Simplified::Existing(arms[0]),
            false => Simplified::New(Node::Guard(guard, arms)),
        }
    }

    fn simplify_sum(&mut self, [v, w]: [Weight; 2], [a, b]: [NodeId; 2]) -> Simplified {
        let ([v, w], [a, b]) = if a >= b { ([v, w], [a, b]) } else { ([w, v], [b, a]) };
        let (v, w, b) = match b {
            Self::ZERO => (v, Self::ONE, b),
            _ if a == b => {
                (self.weights.intern(&self.weights[v] + &self.weights[w]), Self::ONE, Self::ZERO)
            }
            _ => (v, w, b),
        };
        match a == Self::ZERO || (v, b) == (Self::ONE, Self::ZERO) {
            true => Simplified::Existing(a),
            false => Simplified::New(Node::Sum([v, w], [a, b])),
        }
    }
}
