//! The derivative automaton. A state maps each atom to a distribution over outcomes.
//!
//! Terms are first laid out as a control-flow graph, in which a derivative is a program position.
//! Each state's transitions are then one node of a shared, acyclic [`Graph`], about as large as the
//! program, where a table would list every atom and every pair of states.

pub mod cases;
pub mod cfg;
mod cycles;
mod derivative;
pub mod graph;
mod piecewise;
pub mod reach;
pub mod rounds;
pub mod unfold;

use self::cfg::Point;
pub use self::derivative::derive;
use self::graph::{Graph, NodeId};
use crate::base::arena::{Arena, id};
use crate::term::FaultId;
use crate::term::value::Value;

id!(pub State);

pub struct Automaton {
    pub graph: Graph,
    /// The transitions of each state.
    pub derivatives: Arena<State, NodeId>,
    /// The program point of each state. For a class of states, that of its first.
    pub points: Arena<State, Point>,
    /// One for each program.
    pub starts: Vec<State>,
}

/// What one step of a run shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Event {
    Accept,
    Return(Value),
    Action(Value),
    /// In a program's own automaton failure is whatever probability is missing, and never this.
    Fail,
    /// Nothing is decided about a program in which a run can get here.
    Fault(FaultId),
}

/// An event, and the state that follows unless the run ends with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub event: Event,
    pub next: Option<State>,
}

impl Outcome {
    /// Where programs are only partly listed, a fault stands for any event.
    pub fn may_show(self, event: Event) -> bool {
        self.event == event || matches!(self.event, Event::Fault(_))
    }
}
