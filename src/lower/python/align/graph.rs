//! What an alignment finds: a graph whose nodes are states.

use smallvec::SmallVec;

use crate::base::arena::{Arena, id};
use crate::lower::python::code::{Code, Pc};
use crate::lower::python::facts::Query;
use crate::lower::python::machine::{Action, Odds, Outcome};
use crate::lower::python::value::Values;

id!(pub NodeId);

pub struct Alignment<'a> {
    pub codes: Vec<&'a Code>,
    pub values: Values,
    pub nodes: Arena<NodeId, Node>,
    pub start: Edge,
    /// If there is one, the search stopped there.
    pub mismatch: Option<Mismatch>,
    /// Whether coins have decided anything.
    pub has_chance: bool,
    /// Whether a coin is flipped only after an effect that its draw came before.
    pub has_late_draw: bool,
}

pub struct Node {
    /// How the search first came here.
    pub parent: Option<(NodeId, Step)>,
    pub body: Body,
    /// Whether there may be other ways here.
    pub is_shared: bool,
}

#[derive(Clone, Copy)]
pub enum Step {
    Answer(Query, bool),
    /// The action of this group.
    Act(usize, Outcome),
    /// Two coins that fell the same way.
    Coupled,
}

pub enum Body {
    /// It was not followed.
    Cut,
    /// With the place that asks, and where the threads go if it is true and if it is false.
    Test(Query, Place, [Edge; 2]),
    /// With each side's place.
    Coupled(Odds, [Place; 2], Vec<Edge>),
    /// Each thread flips coins, if any, until it is ready for an action.
    Actions { entries: SmallVec<[usize; 2]>, vertices: Vec<Vertex>, groups: Vec<Group> },
}

/// A side, and an instruction of it.
pub type Place = (usize, Pc);

pub enum Vertex {
    Coin(Odds, Place, Vec<usize>),
    /// A member of a group, by their positions.
    Ready(usize, usize, Place),
    /// It was not followed.
    Cut,
}

/// The threads that do one action.
pub struct Group {
    /// That of some member on each side, if there is one.
    pub events: [Option<Event>; 2],
    /// There are none if only one side does the action.
    pub outcomes: Outcomes,
}

/// With no edge, an exception leaves all the threads.
pub type Outcomes = SmallVec<[(Outcome, Option<Edge>); 2]>;

#[derive(Clone)]
pub struct Event {
    pub pc: Pc,
    pub action: Action,
}

pub struct Edge {
    /// `None` if it was not followed.
    pub node: Option<NodeId>,
    /// The position that each thread has there.
    pub positions: SmallVec<[u32; 2]>,
    /// Whether it may close a cycle that has no action.
    pub ends_round: bool,
}

/// A node at which each side surely does an action, and not the same.
pub struct Mismatch {
    pub node: NodeId,
    /// Whether some run really gets there.
    pub is_exact: bool,
}

impl Alignment<'_> {
    /// The steps from the start to `node`, each with the node that it leaves.
    pub fn path(&self, node: NodeId) -> Vec<(NodeId, Step)> {
        let mut path =
            Vec::from_iter(std::iter::successors(self.nodes[node].parent, |(node, _)| {
                self.nodes[*node].parent
            }));
        path.reverse();
        path
    }

    pub fn groups(&self, node: NodeId) -> &[Group] {
        if let Body::Actions { groups, .. } = &self.nodes[node].body { groups } else { &[] }
    }
}
