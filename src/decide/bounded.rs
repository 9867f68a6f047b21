//! The search for a difference between programs that are only partly listed.
//!
//! A fault stands for all that is not listed. Weight that a run loses to one may or may not have
//! made the run's later steps, so the run's probability lies between what is listed and that much
//! more. Two programs differ if those intervals do not meet.

use std::collections::VecDeque;

use super::Semantics;
use super::basis::Basis;
use super::explore::Explorer;
use super::trace::Run;
use crate::automaton::unfold::{Combination, Unfolder, mass, normalise, successors};
use crate::automaton::{Automaton, Event, State};
use crate::base::arena::{Arena, id};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// What a search has ruled out.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Agreement {
    /// No run of at most this many steps differs.
    pub steps: usize,
    /// The most by which a first step can differ, if it is no shorter than those.
    pub slack: Option<Rational>,
}

impl Agreement {
    /// Becomes `later`, from a search that listed more, unless a limit left that with less to say.
    pub fn improve(&mut self, later: Self) {
        if (later.steps, later.slack.is_some()) >= (self.steps, self.slack.is_some()) {
            *self = later;
        }
    }
}

id!(Prefix);

/// Where the programs are after a run: the first with positive weights, the second with negative.
struct Position {
    prefix: Option<Prefix>,
    steps: usize,
    states: Combination<State>,
    lost: [Rational; 2],
}

/// A run that differs, and the most by which either of its probabilities can be too low. Unless that
/// is 0, the run has its last event too. `agreement` is right even if a limit stops the search.
///
/// An event that stands for the rest of a cell cannot be named. It is as likely, number for number,
/// as the cell's first.
pub fn search(
    automaton: &Automaton,
    semantics: Semantics,
    is_nameable: impl Fn(Event) -> bool,
    agreement: &mut Agreement,
    logic: &mut Logic,
) -> Limited<Option<(Run, Rational)>> {
    let (mut explorer, mut unfolder) = (Explorer::new(logic), Unfolder::default());
    let mut basis = Basis::new(automaton.derivatives.len());
    let mut links = Arena::<Prefix, (Option<Prefix>, Vec<Guard>, Event)>::default();
    let mut states =
        automaton.starts.iter().copied().zip([Rational::ONE, -&Rational::ONE]).collect();
    normalise(&mut states, logic)?;
    let lost = [Rational::ZERO, Rational::ZERO];
    let mut queue = VecDeque::from([Position { prefix: None, steps: 0, states, lost }]);
    let mut is_exact = true;
    while let Some(Position { prefix, steps, states, lost }) = queue.pop_front() {
        agreement.steps = if is_exact { steps } else { agreement.steps };
        let (from, mut cases) = (automaton.unfolding(states), Vec::new());
        explorer.clear_cache();
        explorer.counterexample(&automaton.graph, logic, &from, &mut |_, path, _| {
            cases.push(path.snapshot());
            Ok(true)
        })?;
        let mut first_slack = Rational::ZERO;
        let has_cases = cases.len() > 1;
        for case in cases {
            let guards = explorer.path.guards_of(case);
            let mut atom = logic.valuation(&guards)?;
            let mut outcomes = unfolder.under(&automaton.graph, logic, &from, &mut atom)?;
            let mut lost = lost.clone();
            // Faults are the last events in order.
            let listed = outcomes.partition_point(|(it, _)| !matches!(it.event, Event::Fault(_)));
            for (_, weight) in outcomes.drain(listed..) {
                lost[usize::from(weight.is_negative())] += &weight.abs();
            }
            let slack = lost[0].clone().max(lost[1].clone());
            is_exact &= slack.is_zero();
            for same in outcomes.chunk_by(|(a, _), (b, _)| a.event == b.event) {
                let (event, states) = (same[0].0.event, successors(same));
                if !is_nameable(event) {
                    continue;
                }
                let counts = semantics != Semantics::Language || same[0].0.next.is_none();
                let differs = counts && mass(same, logic)?.abs() > slack;
                let sizes = Vec::from_iter(states.iter().map(|(state, it)| (*state, it.abs())));
                let may_differ = mass(&sizes, logic)? > slack;
                if !(differs || may_differ && basis.extend(states.clone(), logic)?) {
                    continue;
                }
                let prefix = Some(links.push((prefix, guards.clone(), event)));
                if differs {
                    let run = std::iter::successors(prefix, |&later| links[later].0);
                    let run = Vec::from_iter(run).into_iter().rev();
                    let (guards, mut events): (_, Vec<_>) =
                        run.map(|it| (links[it].1.clone(), links[it].2)).unzip();
                    events.truncate(steps + usize::from(!slack.is_zero()));
                    return Ok(Some((Run { guards, events, is_partial: true }, slack)));
                }
                queue.push_back(Position { prefix, steps: steps + 1, states, lost: lost.clone() });
            }
            first_slack = first_slack.max(slack);
        }
        // The explorer skips cases that are combinations of others, and those may lose more.
        if steps == 0 && !has_cases && semantics != Semantics::Language {
            agreement.slack = Some(first_slack).filter(|slack| !slack.is_zero() && !slack.is_one());
        }
    }
    Ok(None)
}
