//! An automaton's transitions, state by state, with short guards.

use rustc_hash::FxHashMap;

use super::Programs;
use super::event::NamedEvent;
use super::order::natural;
use crate::automaton::cases::cases;
use crate::automaton::unfold::mass;
use crate::automaton::{Event, Outcome};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::logic::{Logic, Simplifier, shorten_longest};
use crate::term::guard::Guard;

/// The transitions of one state.
pub struct Transitions {
    /// Where in the source the state is.
    pub span: Span,
    /// The probabilities under each guard add up to 1.
    pub cases: Vec<(Guard, Vec<Edge>)>,
}

pub struct Edge {
    pub event: NamedEvent,
    /// For an action, the number of the state that follows.
    pub next: Option<usize>,
    pub probability: Rational,
}

/// How the guards of a state's cases will be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GuardForm {
    /// Each on its own, so no two overlap.
    Disjoint,
    /// Each only where the earlier ones are false.
    Ladder,
}

/// The states that the first program can reach, numbered breadth first from its start.
pub fn transitions(
    Programs { values, cfg, automaton, .. }: Programs,
    form: GuardForm,
    logic: &mut Logic,
) -> Limited<Vec<Transitions>> {
    let mut order = vec![automaton.starts[0]];
    let mut numbers = FxHashMap::from_iter([(order[0], 0)]);
    let mut states = Vec::new();
    while let Some(&state) = order.get(states.len()) {
        let mut simplifier = Simplifier::new();
        let mut listed = Vec::new();
        let (mut guards, distributions): (Vec<_>, Vec<_>) =
            cases(&automaton.graph, automaton.derivatives[state], logic)?.into_iter().unzip();
        shorten_longest(&mut guards, logic);
        for (guard, mut outcomes) in guards.into_iter().zip(distributions) {
            let guard = simplifier.simplify(guard, logic)?;
            if form == GuardForm::Ladder {
                simplifier.exclude(guard, logic);
            }
            let failure = mass(&outcomes, logic)?.complement();
            if !failure.is_zero() {
                outcomes.push((Outcome { event: Event::Fail, next: None }, failure));
            }
            logic.budget.spend(outcomes.iter().map(|(_, weight)| 16 + weight.cost()).sum())?;
            outcomes.sort_by_cached_key(|(outcome, _)| natural(Some(outcome.event), values));
            let edges = outcomes.into_iter().map(|(Outcome { event, next }, probability)| {
                let next = next.map(|next| {
                    *numbers.entry(next).or_insert_with(|| {
                        order.push(next);
                        order.len() - 1
                    })
                });
                Edge {
                    event: NamedEvent::new(event, values),
                    next,
                    probability: values.named(&probability),
                }
            });
            listed.push((guard, edges.collect()));
        }
        states.push(Transitions { span: cfg.locate(automaton.points[state]), cases: listed });
    }
    Ok(states)
}
