//! How runs end and how often they act, from the definitions.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Zero};

use super::Rational;
use super::automaton::{Automaton, Derivative, Event, Outcome};
use super::distribution::{Distribution, Summand, least_solution};

/// An automaton in which each state always has the same atom.
pub struct Chain<'a>(Vec<&'a Derivative<usize>>);

/// An expected count, or `None` for an infinite one.
pub type Count = Option<Rational>;

impl Automaton {
    /// The chain of a run whose atom never changes.
    pub fn under(&self, atom: usize) -> Chain<'_> {
        Chain(self.states.iter().map(|row| &row[atom]).collect())
    }

    /// Every way to give each state one of `atoms`, unless there are more than `most`. The least and
    /// the greatest value of a probability or a count, over all ways to pick the atoms of a run, are
    /// those of such chains.
    pub fn chains(&self, atoms: &[usize], most: usize) -> Option<Vec<Chain<'_>>> {
        let mut chains = vec![Vec::new()];
        for row in &self.states {
            let steps = BTreeSet::from_iter(atoms.iter().map(|&atom| &row[atom]));
            let extended = |chain: &Vec<_>| {
                Vec::from_iter(steps.iter().map(|&step| [&chain[..], &[step]].concat()))
            };
            chains = chains.iter().flat_map(extended).collect();
            if chains.len() > most {
                return None;
            }
        }
        Some(chains.into_iter().map(Chain).collect())
    }
}

impl Chain<'_> {
    /// `None` is for runs that act without end.
    pub fn endings(&self) -> Distribution<Option<Event>> {
        let equation = |state: usize| {
            Ok(self.0[state].map(|outcome| match outcome {
                Outcome::Action(_, next) => Summand::Unknown(*next),
                ending => Summand::Exit(Some(ending.event())),
            }))
        };
        least_solution(0, None, equation).expect("no equation fails")
    }

    /// For each action that a run can do. A state that is reached with probability r, and returned to
    /// with probability t, is visited r / (1 − t) times on average.
    pub fn counts(&self) -> BTreeMap<String, Count> {
        let mut counts = BTreeMap::<String, Count>::new();
        for (state, step) in self.0.iter().enumerate() {
            let reached = if state == 0 { Rational::one() } else { self.leads_to(0, state) };
            if reached.is_zero() {
                continue;
            }
            let leaves = Rational::one() - self.leads_to(state, state);
            let visits = (!leaves.is_zero()).then(|| reached / leaves);
            for (outcome, chance) in step.iter() {
                if let Outcome::Action(action, _) = outcome {
                    let count = counts.entry(action.clone()).or_insert(Some(Rational::zero()));
                    *count = count.take().zip(visits.as_ref()).map(|(sum, n)| sum + n * chance);
                }
            }
        }
        counts
    }

    /// The probability of getting from one state to another, in one step or more.
    fn leads_to(&self, from: usize, to: usize) -> Rational {
        let equation = |state: usize| {
            Ok(self.0[state].map(|outcome| match outcome {
                Outcome::Action(_, next) if *next != to => Summand::Unknown(*next),
                other => Summand::Exit(matches!(other, Outcome::Action(..))),
            }))
        };
        least_solution(from, false, equation).expect("no equation fails").mass(&true)
    }
}
