//! Runs versions side by side, and names each value once for all of them.
//!
//! A state holds every thread that the same actions and answers lead to. Threads that do the same
//! action go on together, and its result is one new symbol in all of them. Where runs come together
//! their states are joined, so the search ends, and a value that only flows through splits nothing.

mod arrive;
mod closure;
mod expand;
mod graph;
mod join;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::graph::Node;
pub use self::graph::{Alignment, Body, Edge, Event, Mismatch, NodeId, Step, Vertex};
use self::join::Detail;
use super::code::{Code, Pc, Register};
use super::facts::Facts;
use super::liveness::{Liveness, RegisterSet};
use super::machine::{Function, Interruption, Listing, Machine, Thread};
use super::value::{Value, Values};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Exhausted, Limited};

/// What to do with a state that comes to a place where others have been.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Keep so many apart, and join the rest. All runs are covered, and perhaps some that cannot happen.
    /// If it `couples`, two coins with the same odds fall the same way.
    Cover { exact: usize, couples: bool },
    /// Follow at most so many, and drop the rest. Each run that is followed can happen. One that
    /// `is_choosy` follows a state only if it brings a new constant.
    Sample { most: usize, is_choosy: bool },
}

pub struct Request<'a, 'r> {
    pub codes: Vec<&'a Code>,
    pub has_plain_objects: bool,
    pub strategy: Strategy,
    pub listing: Listing,
    /// Whether to leave out the runs with `-O`, or in which a name is missing or `except` names no class.
    pub is_ordinary: bool,
    /// Whether the bodies of two nested functions are equivalent.
    pub are_equivalent: &'r mut dyn FnMut(&Code, &Code) -> Result<bool, Interruption>,
    /// The value of an input, if it is known.
    pub given: &'r mut dyn FnMut(&str, &mut Values) -> Option<Value>,
    pub budget: &'a Budget,
}

#[derive(Clone, Default)]
struct State {
    /// Those of the first side come first.
    threads: SmallVec<[Thread; 2]>,
    facts: Facts,
    /// How many facts there were when the dead ones were last dropped.
    live_facts: usize,
}

/// What only the search needs of a node.
#[derive(Default)]
struct Work {
    state: Option<State>,
    is_queued: bool,
    /// Whether all that its state stands for can happen.
    is_exact: bool,
    /// Each register, by its thread, that holds a symbol made for this node.
    generalised: Vec<(usize, Register)>,
    /// States that differ only in the names of symbols have the same one.
    fingerprint: u64,
}

/// The side and the place of each thread.
type Point = SmallVec<[(usize, Pc); 2]>;

struct Aligner<'a, 'r> {
    machine: Machine<'a>,
    strategy: Strategy,
    is_ordinary: bool,
    are_equivalent: &'r mut dyn FnMut(&Code, &Code) -> Result<bool, Interruption>,
    liveness: [Option<Liveness>; 2],
    nodes: Arena<NodeId, Node>,
    work: Arena<NodeId, Work>,
    /// A cover takes the earliest in the code first, so that a join has all its runs before it goes on. A
    /// sample takes the oldest, so that the run it finds is short.
    queue: BinaryHeap<Reverse<(usize, NodeId)>>,
    variants: FxHashMap<Point, Vec<NodeId>>,
    /// How often a sample has followed a state for each detail, by the first node at the point.
    reasons: FxHashMap<(NodeId, Detail), usize>,
    /// The work that is left, in nodes and in joins.
    fuel: usize,
    mismatch: Option<Mismatch>,
    has_chance: bool,
    has_late_draw: bool,
}

/// The nodes that a search may take for each instruction and each state that is kept apart.
const FUEL_PER_INSTRUCTION: usize = 32;
/// A node takes about as much memory as this many states of an automaton.
const STATES_PER_NODE: usize = 16;

pub fn align<'a>(request: Request<'a, '_>) -> Result<Alignment<'a>, Interruption> {
    let Request {
        codes,
        has_plain_objects,
        strategy,
        listing,
        is_ordinary,
        are_equivalent,
        given,
        budget,
    } = request;
    let size: usize = codes.iter().map(|code| code.instructions.len()).sum();
    let (Strategy::Cover { exact: width, .. } | Strategy::Sample { most: width, .. }) = strategy;
    let most = budget.limits().max_states / STATES_PER_NODE;
    let mut aligner = Aligner {
        machine: Machine::new(codes, has_plain_objects, listing, budget),
        strategy,
        is_ordinary,
        are_equivalent,
        liveness: [None, None],
        nodes: Arena::default(),
        work: Arena::default(),
        queue: BinaryHeap::new(),
        variants: FxHashMap::default(),
        reasons: FxHashMap::default(),
        fuel: (FUEL_PER_INSTRUCTION * (size + 128))
            .saturating_mul(width + 1)
            .min(most.max(4 * size)),
        mismatch: None,
        has_chance: false,
        has_late_draw: false,
    };
    let threads = aligner.machine.start(given).into();
    let start = aligner.arrive(State { threads, ..State::default() }, None)?;
    while let Some(Reverse((_, node))) = aligner.queue.pop().filter(|_| aligner.mismatch.is_none())
    {
        if aligner.fuel == 0 {
            // What has not been followed stays cut off, which only a sample may do.
            if let Strategy::Sample { .. } = strategy {
                break;
            }
            return Err(Exhausted::States.into());
        }
        aligner.fuel -= 1;
        aligner.expand(node)?;
    }
    let Aligner { machine, nodes, mismatch, has_chance, has_late_draw, .. } = aligner;
    Ok(Alignment {
        codes: machine.codes,
        values: machine.values,
        nodes,
        start,
        mismatch,
        has_chance,
        has_late_draw,
    })
}

impl Aligner<'_, '_> {
    fn live(&mut self, thread: &Thread) -> Limited<Rc<RegisterSet>> {
        let code = self.machine.codes[thread.side];
        let liveness = match &mut self.liveness[thread.side] {
            Some(known) => known,
            unknown => unknown.insert(Liveness::new(code, self.machine.budget)?),
        };
        Ok(liveness.at(code, thread.pc))
    }

    fn is_pair(&self, state: &State) -> bool {
        matches!(&state.threads[..], [a, b] if a.side != b.side)
    }

    fn are_alike(&mut self, ours: &[Function], theirs: &[Function]) -> Result<bool, Interruption> {
        for (a, b) in ours.iter().zip(theirs).filter(|(a, b)| a != b) {
            let [first, second] =
                [a, b].map(|it| &self.machine.codes[it.side].nested[it.code as usize]);
            let must_be_identical = a.has_unbound_capture || b.has_unbound_capture;
            if !first.is_identical(second)
                && (must_be_identical || !(self.are_equivalent)(first, second)?)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
