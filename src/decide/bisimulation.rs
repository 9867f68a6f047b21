//! Bisimilarity, the quotient by it, and the distance that it induces.
//!
//! The same refinement runs twice. With fingerprints it splits only what is certainly different,
//! and gets nearly to the end. With exact signatures it then confirms each class or splits it. A
//! difference that the samples show needs no exact pass at all (benchmark `equalities-broken`).
//!
//! Any bisimulation that relates two states will do to prove them bisimilar. So the exact pass at
//! first has little fuel for telling states apart, and runs again if that parts the two.

use super::fingerprint::{Fingerprints, Sampler};
use super::partition::Partition;
use super::refine::{Refiner, Schedule};
use super::sweep::Sweeper;
use super::verify;
use crate::automaton::{Automaton, State};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::logic::Logic;

/// The first exact pass's fuel, for each node of the graph. Telling apart n states that differ only
/// under rare atoms would take at least quadratic time (benchmark `equalities`).
const FUEL: usize = 4;

/// Refinement that has gone as far as the queries so far needed.
pub struct Bisimulation<'a> {
    automaton: &'a Automaton,
    refiner: Refiner<'a>,
    stage: Stage<'a>,
}

enum Stage<'a> {
    Sampling(Sampler<'a>),
    /// With the partition that sampling left.
    Sweeping(Box<Sweeper>, Partition),
}

/// The automaton whose states are the classes of another's.
pub struct Quotient {
    pub automaton: Automaton,
    pub classes: Arena<State, State>,
}

impl<'a> Bisimulation<'a> {
    pub fn new(automaton: &'a Automaton, logic: &Logic) -> Limited<Self> {
        let mut refiner = Refiner::new(automaton);
        refiner.restart();
        let fingerprints = Fingerprints::new(&automaton.graph, logic.budget)?;
        Ok(Self {
            automaton,
            refiner,
            stage: Stage::Sampling(Sampler { graph: &automaton.graph, fingerprints }),
        })
    }

    /// Whether two states are bisimilar. It stops as soon as they are apart.
    pub fn relates(&mut self, pair: [State; 2], logic: &mut Logic) -> Limited<bool> {
        self.refine(Some(pair), logic)?;
        Ok(self.refiner.together(pair))
    }

    pub fn class_count(&self) -> usize {
        self.refiner.partition.len()
    }

    pub fn quotient(mut self, logic: &mut Logic) -> Limited<Quotient> {
        self.refine(None, logic)?;
        let Self { automaton, mut refiner, stage: Stage::Sweeping(mut sweeper, _) } = self else {
            unreachable!("refinement to the end is exact")
        };
        let (mut derivatives, mut points) = (Arena::default(), Arena::default());
        for class in refiner.partition.classes() {
            let first = *refiner.partition.members(class).iter().min().expect("no class is empty");
            refiner.refresh(automaton.derivatives[first], &mut *sweeper, logic)?;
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

    fn refine(&mut self, watched: Option<[State; 2]>, logic: &mut Logic) -> Limited<()> {
        if let Stage::Sampling(sampler) = &mut self.stage {
            self.refiner.run(sampler, Schedule::CheapestFirst, watched, logic)?;
            if watched.is_none_or(|pair| self.refiner.together(pair)) {
                let mut sweeper = Box::new(Sweeper::new(&self.automaton.graph, logic)?);
                if watched.is_some() {
                    sweeper.fuel = FUEL * self.automaton.graph.nodes.len();
                }
                self.stage = Stage::Sweeping(sweeper, self.refiner.partition.clone());
                self.refiner.restart();
            }
        }
        let Stage::Sweeping(sweeper, sampled) = &mut self.stage else { return Ok(()) };
        self.refiner.run(&mut **sweeper, Schedule::CheapestFirst, watched, logic)?;
        if sweeper.fuel == 0 && !watched.is_some_and(|pair| self.refiner.together(pair)) {
            cov_mark::hit!(second_sweep);
            sweeper.fuel = usize::MAX;
            self.refiner.partition.clone_from(sampled);
            self.refiner.restart();
            self.refiner.run(&mut **sweeper, Schedule::CheapestFirst, watched, logic)?;
        }
        if watched.is_none_or(|pair| self.refiner.together(pair)) {
            logic.debug_check(|logic| {
                verify::partition(self.automaton, &self.refiner.partition, logic)
            });
        }
        Ok(())
    }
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
    refiner.restart();
    refiner.run(
        &mut Sweeper::new(&automaton.graph, logic)?,
        Schedule::Rounds,
        Some(pair),
        logic,
    )?;
    Ok(Some(refiner.rounds - 1))
}
