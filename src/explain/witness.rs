//! A run that tells two programs apart, with its two probabilities and the places responsible.
//!
//! The probabilities are computed afresh on the automaton as it was built, so a report takes
//! nothing from the search but the run.

use rustc_hash::FxHashSet;

use super::blame::{Marks, Role};
use super::relevance::Invariant;
use super::replay::{Replay, Step};
use super::verify;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::{Automaton, Event};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::decide::Semantics;
use crate::decide::trace::Run;
use crate::logic::Logic;

pub struct Witness {
    pub steps: Vec<Step>,
    /// Under `Language` those of the whole run, and else those of its last step given the others.
    pub probabilities: [Rational; 2],
    /// The most relevant first.
    pub marks: [Marks; 2],
    /// Whether a side's probability is a sum over the rounds of a silent loop.
    pub has_rounds: [bool; 2],
}

/// Earlier coins kept to point at, on each side.
const EARLIER_COINS: usize = 3;
/// Steps of a run that are accounted for. Only under `Language` is there more than one.
const UNEQUAL_STEPS: usize = 4;

pub fn witness(
    automaton: &Automaton,
    cfg: &Cfg,
    run: &Run,
    semantics: Semantics,
    logic: &mut Logic,
) -> Limited<Witness> {
    let mut replay = Replay::new(automaton, cfg);
    // The probabilities of the steps, leaving out those that are certain.
    let mut factors = [Vec::new(), Vec::new()];
    // The steps with unequal probabilities make the two totals differ.
    let mut accounts = Vec::new();
    let mut has_rounds = [false; 2];
    let mut earlier_coins = [Marks::new(), Marks::new()];
    for (number, guards) in run.guards.iter().enumerate() {
        replay.start_step(guards, logic)?;
        let event = match run.events.get(number) {
            Some(&event) => event,
            None => {
                factors = factors.map(|factors| vec![Rational::product(&factors)]);
                distinguishing_event(&replay, [&factors[0][0], &factors[1][0]], semantics, logic)?
            }
        };
        let event = cfg.representatives.get(&event).copied().unwrap_or(event);
        replay.record(event, logic);
        let chances = replay.chances(event, logic)?;
        if chances[0] != chances[1] && accounts.len() < UNEQUAL_STEPS {
            let account = |side: usize| {
                has_rounds[side] |= replay.walks[side].has_cycle_to(cfg, event);
                let mut marks = replay.walks[side].account_for(cfg, event);
                marks.retain(|(_, role)| !matches!(role, Role::Instead(Event::Fault(_))));
                marks.append(&mut earlier_coins[side]);
                marks
            };
            accounts.push((number, [0, 1].map(account)));
        }
        replay.end_step(event, &chances, logic)?;
        let counts = semantics == Semantics::Language || number + 1 == run.guards.len();
        for (side, chance) in chances.into_iter().enumerate() {
            remember_coins(&replay, side, event, &mut earlier_coins[side]);
            factors[side].extend((counts && !chance.is_one()).then_some(chance));
        }
    }
    let invariant = match semantics {
        // Under another atom, more of the run might be unlisted.
        _ if run.is_partial => Invariant::States,
        Semantics::Language => Invariant::Run,
        _ => Invariant::Steps,
    };
    let steps = replay.finish(invariant, logic)?;
    let marks = [0, 1].map(|side| marks(side, &steps, &accounts, logic));
    let probabilities = factors.map(|factors| Rational::product(&factors));
    let witness = Witness { steps, probabilities, marks, has_rounds };
    logic.debug_check(|logic| verify::witness(automaton, &witness, semantics, logic));
    Ok(witness)
}

/// The last event on one side, then what accounts for its probability, less the irrelevant tests.
fn marks(
    side: usize,
    steps: &[Step],
    accounts: &[(usize, [Marks; 2])],
    logic: &mut Logic,
) -> Marks {
    let Step { event, spans, .. } = &steps[steps.len() - 1];
    let mut marks = Marks::from_iter(spans[side].first().map(|&span| (span, Role::Shows(*event))));
    for (number, account) in accounts {
        let mut read = FxHashSet::default();
        for &test in &steps[*number].tests {
            read.extend(logic.support(test).iter().copied());
        }
        marks.extend(account[side].iter().filter(|(_, role)| match *role {
            Role::Test(guard, _) => {
                logic.support(guard).iter().any(|scrutinee| read.contains(scrutinee))
            }
            // The actions on the way are listed as steps.
            Role::Shows(shown) => shown == *event || spans[side].is_empty(),
            _ => true,
        }));
    }
    marks
}

/// Of the events whose probabilities differ, one that both sides can show if there is any, and
/// else one with a name.
fn distinguishing_event(
    replay: &Replay,
    so_far: [&Rational; 2],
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
        if so_far[0] * &left != so_far[1] * &right {
            return Ok(event);
        }
    }
    unreachable!("the search found a difference at this step")
}

/// While a side is in one of several states, the coins that put it there bear on later steps.
fn remember_coins(replay: &Replay, side: usize, event: Event, coins: &mut Marks) {
    let [(first, _), _, ..] = replay.sides[side][..] else { return coins.clear() };
    let leads_to_first = |point: Point| match replay.cfg.controls[point] {
        Control::Show(shown, Some(next)) if shown == event => {
            Some(next == replay.automaton.points[first])
        }
        _ => None,
    };
    let found = replay.walks[side].coins_between(
        replay.cfg,
        |point| leads_to_first(point) == Some(true),
        |point| leads_to_first(point) == Some(false),
    );
    coins.splice(0..0, found.into_iter().map(|(span, r)| (span, Role::EarlierCoin(r))));
    coins.dedup();
    coins.truncate(EARLIER_COINS);
}
