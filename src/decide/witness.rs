//! A run that tells two programs apart, with its two probabilities and the places responsible.
//!
//! The figures are computed afresh on the automaton as it was built, so a report never repeats
//! what the search merely believed.

use super::Semantics;
use super::blame::{Marks, Role};
use super::replay::{Replay, Step};
use super::trace::Run;
use crate::automaton::flow::{Control, Flow, Point};
use crate::automaton::{Automaton, Event};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;

pub struct Witness {
    pub steps: Vec<Step>,
    /// Under `Language` those of the whole run, and else those of its last step given the others.
    pub probabilities: [Rational; 2],
    /// The most telling first.
    pub marks: [Marks; 2],
}

/// Earlier coins kept to point at, on each side.
const EARLIER_COINS: usize = 3;
/// Steps of a run that are accounted for. Only under `Language` is there more than one.
const UNEQUAL_STEPS: usize = 4;

pub fn witness(
    automaton: &Automaton,
    flow: &Flow,
    run: &Run,
    semantics: Semantics,
    logic: &mut Logic,
) -> Limited<Witness> {
    let mut replay = Replay::new(automaton, flow, logic);
    let mut steps = Vec::with_capacity(run.guards.len());
    // The probabilities of the steps, leaving out those that are certain.
    let mut factors = [Vec::new(), Vec::new()];
    let (mut marks, mut unequal_steps) = ([Marks::new(), Marks::new()], 0);
    let mut earlier_coins = [Marks::new(), Marks::new()];
    for (number, guards) in run.guards.iter().enumerate() {
        replay.look(guards, logic)?;
        let is_last = number == run.events.len();
        let so_far = is_last.then(|| factors.each_ref().map(|factors| Rational::product(factors)));
        let event = match &so_far {
            Some(so_far) => telling_event(&replay, so_far, semantics, logic)?,
            None => run.events[number],
        };
        let step = replay.describe(event, is_last, logic)?;
        let chances = replay.chances(event, logic)?;
        // The steps with unequal probabilities make the two figures differ.
        if chances[0] != chances[1] && unequal_steps < UNEQUAL_STEPS {
            unequal_steps += 1;
            for (side, marks) in marks.iter_mut().enumerate() {
                marks.extend(
                    replay
                        .account_for(side, &step, logic)
                        .into_iter()
                        .chain(earlier_coins[side].drain(..)),
                );
            }
        }
        steps.push(step);
        if let Some(so_far) = so_far {
            let probabilities = [0, 1].map(|side| &so_far[side] * &chances[side]);

            for (marks, spans) in marks.iter_mut().zip(&steps[number].spans) {
                // The actions on the way are listed as steps.
                marks.retain(|&(_, role)| {
                    !matches!(role, Role::Shows(shown) if shown != event) || spans.is_empty()
                });
                marks.splice(0..0, spans.first().map(|&span| (span, Role::Shows(event))));
            }
            return Ok(Witness { steps, probabilities, marks });
        }
        replay.take(event, &chances, logic)?;
        for (side, chance) in chances.into_iter().enumerate() {
            remember_coins(&replay, side, event, &mut earlier_coins[side]);
            factors[side]
                .extend((semantics == Semantics::Language && !chance.is_one()).then_some(chance));
        }
    }
    unreachable!("a distinguishing run has one more atom than events")
}

/// Of the events whose probabilities differ, one that both sides can show if there is any, and
/// else one with a name.
fn telling_event(
    replay: &Replay,
    so_far: &[Rational; 2],
    semantics: Semantics,
    logic: &Logic,
) -> Limited<Event> {
    let outcomes = replay.outcomes.iter().flatten().map(|(outcome, _)| outcome);
    let counted =
        outcomes.filter(|outcome| semantics == Semantics::Trace || outcome.next.is_none());
    let mut events: Vec<Event> = counted.map(|outcome| outcome.event).collect();
    let one_sided = |event: Event| (0..2).any(|side| replay.showing(side, event).is_empty());
    events.sort_by_cached_key(|&event| (one_sided(event), event == Event::Accept, event));
    events.dedup();
    for event in events {
        let [left, right] = replay.chances(event, logic)?;
        logic.budget.spend(so_far[0].cost() + so_far[1].cost())?;
        if &so_far[0] * &left != &so_far[1] * &right {
            return Ok(event);
        }
    }
    unreachable!("the search found a difference at this step")
}

/// While a side is in one of several states, the coins that put it there bear on later figures.
fn remember_coins(replay: &Replay, side: usize, event: Event, coins: &mut Marks) {
    let [(first, _), _, ..] = replay.sides[side][..] else { return coins.clear() };
    let leads_to_first = |point: Point| match replay.flow.controls[point] {
        Control::Show(shown, Some(next)) if shown == event => {
            Some(next == replay.automaton.points[first])
        }
        _ => None,
    };
    let found = replay.walks[side].coins_between(
        replay.flow,
        |point| leads_to_first(point) == Some(true),
        |point| leads_to_first(point) == Some(false),
    );
    coins.splice(0..0, found.into_iter().map(|(span, r)| (span, Role::EarlierCoin(r))));
    coins.dedup();
    coins.truncate(EARLIER_COINS);
}
