//! Follows both programs through a run, one step at a time, with exact probabilities.

use smallvec::{SmallVec, smallvec};

use super::blame::Walk;
use super::relevance::{self, Claim, Invariant};
use crate::automaton::cfg::Cfg;
use crate::automaton::unfold::{
    Combination, Distribution, Unfolder, Unfolding, mass, scale, successors,
};
use crate::automaton::{Automaton, Event, Outcome, State};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::logic::{Logic, Valuation};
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
    pub cfg: &'a Cfg,
    /// Where each program is, given the steps so far. Empty if it cannot make them.
    pub sides: [Combination<State>; 2],
    /// What each does next under the present atom, and by which points.
    pub outcomes: [Distribution; 2],
    pub walks: [Walk; 2],
    from: [Unfolding; 2],
    atom: Valuation,
    unfolder: Unfolder,
    steps: Vec<Step>,
    claims: Vec<Claim>,
}

impl<'a> Replay<'a> {
    pub fn new(automaton: &'a Automaton, cfg: &'a Cfg) -> Self {
        Self {
            automaton,
            cfg,
            sides: [0, 1].map(|side| smallvec![(automaton.starts[side], Rational::ONE)]),
            outcomes: Default::default(),
            walks: [Walk::new(cfg), Walk::new(cfg)],
            from: Default::default(),
            atom: Valuation::new(Default::default()),
            unfolder: Unfolder::default(),
            steps: Vec::new(),
            claims: Vec::new(),
        }
    }

    /// Starts a step, under some atom that satisfies `guards`.
    pub fn start_step(&mut self, guards: &[Guard], logic: &mut Logic) -> Limited<()> {
        let Automaton { graph, points, .. } = self.automaton;
        self.atom = logic.valuation(guards)?;
        for (side, states) in self.sides.iter().enumerate() {
            self.from[side] = self.automaton.unfolding(states.clone());
            self.outcomes[side] =
                self.unfolder.under(graph, logic, &self.from[side], &mut self.atom)?;
            self.walks[side].retrace(
                self.cfg,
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

    /// Notes that the present step shows `event`.
    pub fn record(&mut self, event: Event, logic: &Logic) {
        let consulted: Vec<Guard> =
            self.walks.iter().flat_map(|walk| walk.guards(self.cfg)).collect();
        let tests = self.atom.justify(logic, &consulted);
        if !tests.is_empty() {
            let deviations = [0, 1].map(|side| {
                let replayed = self.outcomes[side].iter().filter(|(it, _)| it.may_show(event));
                let settled = replayed.map(|(outcome, weight)| (*outcome, -weight)).collect();
                Unfolding { open: self.from[side].open.clone(), settled }
            });
            self.claims.push(Claim { step: self.steps.len(), deviations });
        }
        let spans = self.walks.each_ref().map(|walk| walk.spans_of(self.cfg, event));
        self.steps.push(Step { tests, event, spans });
    }

    /// The steps noted, each with the tests that `invariant` needs.
    pub fn finish(mut self, invariant: Invariant, logic: &mut Logic) -> Limited<Vec<Step>> {
        relevance::minimise(self.automaton, &mut self.steps, self.claims, invariant, logic)?;
        Ok(self.steps)
    }

    /// Ends the step with `event`, whose probabilities are `chances`.
    pub fn end_step(
        &mut self,
        event: Event,
        chances: &[Rational; 2],
        logic: &Logic,
    ) -> Limited<()> {
        for (side, chance) in chances.iter().enumerate() {
            self.sides[side] = successors(self.showing(side, event));
            if !chance.is_zero() {
                scale(&mut self.sides[side], &chance.reciprocal(), logic)?;
            }
        }
        Ok(())
    }
}
