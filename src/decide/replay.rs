//! Follows both programs through a run, one step at a time, with exact probabilities.

use smallvec::{SmallVec, smallvec};

use super::blame::{Marks, Walk};
use super::relevance::{Claim, Relevance};
use crate::automaton::flow::Flow;
use crate::automaton::unfold::{Combination, Distribution, Unfolder, Unfolding, mass, scale};
use crate::automaton::{Automaton, Event, Outcome, State};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::logic::{Logic, Reads, Valuation};
use crate::term::guard::Guard;

/// One step of a run, as it is reported.
pub struct Step {
    /// The literals that matter.
    pub tests: Vec<Guard>,
    pub event: Event,
    /// The statements that show the event, on each side.
    pub spans: [SmallVec<[Span; 2]>; 2],
}

pub struct Replay<'a> {
    pub automaton: &'a Automaton,
    pub flow: &'a Flow,
    /// Where each program is, given the steps so far. Empty if it cannot make them.
    pub sides: [Combination<State>; 2],
    /// What each does next under the present atom, and by which points.
    pub outcomes: [Distribution; 2],
    pub walks: [Walk; 2],
    from: [Unfolding; 2],
    atom: Valuation,
    unfolder: Unfolder,
    relevance: Relevance,
}

impl<'a> Replay<'a> {
    pub fn new(automaton: &'a Automaton, flow: &'a Flow, logic: &mut Logic) -> Self {
        Self {
            automaton,
            flow,
            sides: [0, 1].map(|side| smallvec![(automaton.starts[side], Rational::ONE)]),
            outcomes: Default::default(),
            walks: [Walk::new(flow), Walk::new(flow)],
            from: Default::default(),
            atom: Valuation::new(Default::default()),
            unfolder: Unfolder::default(),
            relevance: Relevance::new(logic),
        }
    }

    /// Starts a step, under some atom that satisfies `guards`.
    pub fn look(&mut self, guards: &[Guard], logic: &mut Logic) -> Limited<()> {
        let Automaton { graph, derivatives, points, .. } = self.automaton;
        self.atom = Valuation::new(logic.atom(guards)?.expect("a run's guards are satisfiable"));
        for (side, states) in self.sides.iter().enumerate() {
            self.from[side] = Unfolding::of(
                states.iter().map(|(state, weight)| (derivatives[*state], weight.clone())),
            );
            self.outcomes[side] =
                self.unfolder.under(graph, logic, &self.from[side], &mut self.atom)?;
            self.walks[side].retrace(
                self.flow,
                states.iter().map(|&(state, _)| points[state]),
                &mut self.atom,
                logic,
            );
        }
        Ok(())
    }

    /// The outcomes that show `event` on one side.
    pub fn showing(&self, side: usize, event: Event) -> &[(Outcome, Rational)] {
        let outcomes = &self.outcomes[side];
        let start = outcomes.partition_point(|(outcome, _)| outcome.event < event);
        &outcomes[start..outcomes.partition_point(|(outcome, _)| outcome.event <= event)]
    }

    /// The probability of `event` on each side, given the steps so far.
    pub fn chances(&self, event: Event, logic: &Logic) -> Limited<[Rational; 2]> {
        Ok([mass(self.showing(0, event), logic)?, mass(self.showing(1, event), logic)?])
    }

    /// The present step, if it shows `event`. Nothing after the last one matters.
    pub fn describe(&mut self, event: Event, is_last: bool, logic: &mut Logic) -> Limited<Step> {
        let consulted: Vec<Guard> =
            self.walks.iter().flat_map(|walk| walk.guards(self.flow)).collect();
        let mut tests = self.atom.justify(logic, &consulted);
        if !tests.is_empty() {
            let claim = Claim {
                graph: &self.automaton.graph,
                sides: &self.from,
                outcomes: &self.outcomes,
                event,
                is_last,
            };
            tests = self.relevance.thin(tests, &claim, logic)?;
        }
        Ok(Step {
            tests,
            event,
            spans: self.walks.each_ref().map(|walk| walk.spans_of(self.flow, event)),
        })
    }

    /// The places on one side that account for the probability of the present step.
    pub fn account_for(&self, side: usize, step: &Step, logic: &Logic) -> Marks {
        let read = Reads::of(&step.tests, logic);
        self.walks[side].account_for(self.flow, step.event, |guard| read.overlaps(guard, logic))
    }

    /// Ends the step with `event`, whose probabilities are `chances`.
    pub fn take(&mut self, event: Event, chances: &[Rational; 2], logic: &Logic) -> Limited<()> {
        for (side, chance) in chances.iter().enumerate() {
            let successors = self.showing(side, event).iter();
            self.sides[side] = successors
                .filter_map(|(outcome, weight)| Some((outcome.next?, weight.clone())))
                .collect();
            if !chance.is_zero() {
                scale(&mut self.sides[side], &chance.reciprocal(), logic)?;
            }
        }
        Ok(())
    }
}
