//! Bisimilarity, the quotient by it, and the distance that it induces.
//!
//! The same refinement runs twice. With fingerprints it splits only what is certainly different,
//! and gets nearly to the end. With exact signatures it then confirms each class or splits it. A
//! difference that the samples show needs no exact pass at all (benchmark `equalities-broken`).
//!
//! Any bisimulation that relates two states will do to prove them bisimilar. So the exact pass at
//! first has little fuel for telling states apart, and runs again if that parts the two.

use super::fingerprint::{BitPrints, Sampler};
use super::partition::Partition;
use super::refine::{Refiner, Schedule};
use super::sweep::Sweeper;
use super::verify;
use crate::automaton::graph::Node;
use crate::automaton::{Automaton, State};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::logic::Logic;

/// The first exact pass's fuel, for each node of the graph. Telling apart n states that differ only
/// under rare atoms would take at least quadratic time (benchmark `equalities`).
const FUEL: usize = 4;
/// The sample atoms under which the first steps are compared.
const GLANCES: u32 = 8;

/// Questions about the bisimilarity of one automaton's states.
pub struct Bisimulation<'a> {
    automaton: &'a Automaton,
    class_count: usize,
}

/// The automaton whose states are the classes of another's.
pub struct Quotient {
    pub automaton: Automaton,
    pub classes: Arena<State, State>,
}

impl<'a> Bisimulation<'a> {
    pub fn new(automaton: &'a Automaton, _: &Logic) -> Limited<Self> {
        Ok(Self { automaton, class_count: 1 })
    }

    /// Whether two states are bisimilar. It stops as soon as they are apart.
    pub fn relates(&mut self, pair: [State; 2], logic: &mut Logic) -> Limited<bool> {
        Ok(self.partition_relating(pair, logic)?.is_some())
    }

    /// The class of each state in some bisimulation that relates `pair`, if there is one.
    pub fn relating(
        mut self,
        pair: [State; 2],
        logic: &mut Logic,
    ) -> Limited<Option<Arena<State, State>>> {
        let partition = self.partition_relating(pair, logic)?;
        let states = self.automaton.derivatives.ids();
        Ok(partition.map(|it| states.map(|state| it.class(state).as_state()).collect()))
    }

    fn partition_relating(
        &mut self,
        pair: [State; 2],
        logic: &mut Logic,
    ) -> Limited<Option<Partition>> {
        if differ_at_once(self.automaton, pair, logic)? {
            cov_mark::hit!(first_steps_differ);
            return Ok(None);
        }
        let mut refiner = Refiner::new(self.automaton);
        let finished = self.refine(&mut refiner, pair, logic);
        self.class_count = refiner.partition.len();
        finished.map(|()| refiner.together(pair).then_some(refiner.partition))
    }

    /// The number of classes at which [`Self::relates`] stopped.
    pub fn class_count(&self) -> usize {
        self.class_count
    }

    /// It refines from one class, so that the numbering depends on no earlier question.
    pub fn quotient(self, logic: &mut Logic) -> Limited<Quotient> {
        let Self { automaton, .. } = self;
        let mut refiner = Refiner::new(automaton);
        refiner.run(&mut Sampler::new(automaton, logic)?, Schedule::CheapestFirst, None, logic)?;
        let mut sweeper = Sweeper::new(&automaton.graph, logic)?;
        refiner.run(&mut sweeper, Schedule::CheapestFirst, None, logic)?;
        logic.debug_check(|logic| verify::partition(automaton, &refiner.partition, logic));

        let (mut derivatives, mut points) = (Arena::default(), Arena::default());
        for class in refiner.partition.classes() {
            let first = *refiner.partition.members(class).iter().min().expect("no class is empty");
            refiner.refresh(automaton.derivatives[first], &mut sweeper, logic)?;
            derivatives.push(sweeper.image(automaton.derivatives[first]));
            points.push(automaton.points[first]);
        }
        let class_of = |state: State| refiner.partition.class(state).as_state();
        let starts = automaton.starts.iter().map(|&start| class_of(start)).collect();
        Ok(Quotient {
            automaton: Automaton { graph: sweeper.graph, derivatives, points, starts },
            classes: automaton.derivatives.ids().map(class_of).collect(),
        })
    }

    /// Leaves a bisimulation that relates `pair`, or else the two apart.
    fn refine(&self, refiner: &mut Refiner, pair: [State; 2], logic: &mut Logic) -> Limited<()> {
        self.sample(refiner, pair, logic)?;
        if !refiner.together(pair) {
            return Ok(());
        }
        let mut sweeper = Sweeper::new(&self.automaton.graph, logic)?;
        sweeper.fuel = FUEL * self.automaton.graph.nodes.len();
        refiner.run(&mut sweeper, Schedule::CheapestFirst, Some(pair), logic)?;
        if sweeper.fuel == 0 && !refiner.together(pair) {
            cov_mark::hit!(second_sweep);
            sweeper.fuel = usize::MAX;
            refiner.partition = Partition::new(self.automaton.derivatives.len());
            self.sample(refiner, pair, logic)?;
            refiner.run(&mut sweeper, Schedule::CheapestFirst, Some(pair), logic)?;
        }
        if refiner.together(pair) {
            logic.debug_check(|logic| verify::partition(self.automaton, &refiner.partition, logic));
        }
        Ok(())
    }

    /// Splits one class of all the states as far as fingerprints can, or until `pair` is apart.
    fn sample(&self, refiner: &mut Refiner, pair: [State; 2], logic: &mut Logic) -> Limited<()> {
        if let Some(prints) = BitPrints::new(self.automaton, logic) {
            let is_stable;
            (refiner.partition, is_stable) = prints.partition(logic.budget)?;
            if is_stable || !refiner.together(pair) {
                return Ok(());
            }
            cov_mark::hit!(bit_prints_unstable);
        }
        let sampler = &mut Sampler::new(self.automaton, logic)?;
        refiner.run(sampler, Schedule::CheapestFirst, Some(pair), logic)
    }
}

/// Whether, under some sample atom, each state is certain of its next event and the two are not the
/// same. That needs no look at any other state (benchmark: rust-gkat's `ne` sets).
fn differ_at_once(automaton: &Automaton, pair: [State; 2], logic: &mut Logic) -> Limited<bool> {
    for sample in 0..GLANCES {
        let mut ends = pair.map(|state| automaton.graph.nodes[automaton.derivatives[state]]);
        for node in &mut ends {
            while let Node::Guard(guard, [then, otherwise]) = *node {
                logic.budget.tick()?;
                let holds = logic.samples(guard) >> sample & 1 == 1;
                *node = automaton.graph.nodes[if holds { then } else { otherwise }];
            }
        }
        match ends {
            [Node::Leaf(left), Node::Leaf(right)] if left.event != right.event => return Ok(true),
            [Node::Leaf(_), Node::Zero] | [Node::Zero, Node::Leaf(_)] => return Ok(true),
            _ => {}
        }
    }
    Ok(false)
}

/// The largest n with x ~ₙ y, or `None` if the states are bisimilar. Their distance is 2⁻ⁿ.
pub fn agreement(
    automaton: &Automaton,
    pair: [State; 2],
    logic: &mut Logic,
) -> Limited<Option<usize>> {
    if Bisimulation::new(automaton, logic)?.relates(pair, logic)? {
        return Ok(None);
    }
    // Fingerprints could split a class a round late, so every round here is exact.
    let mut refiner = Refiner::new(automaton);
    refiner.run(
        &mut Sweeper::new(&automaton.graph, logic)?,
        Schedule::Rounds,
        Some(pair),
        logic,
    )?;
    Ok(Some(refiner.rounds - 1))
}
