//! Explains a difference that no run shows: a coin flipped before an action on one side, and
//! after it on the other.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::blame::{Marks, Role};
use super::relevance::Invariant;
use super::replay::{Replay, Step};
use super::verify;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::unfold::successors;
use crate::automaton::{Automaton, Event, State};
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::decide::bisimulation::Quotient;
use crate::decide::trace::Run;
use crate::logic::Logic;

pub struct Timing {
    /// The run that leads there. Its last step is the action.
    pub steps: Vec<Step>,
    /// On each side, the probability of doing the action and landing in one particular class.
    pub probabilities: [Rational; 2],
    /// The side that flips first, which the action can leave in more classes. `None` on a tie.
    pub earlier: Option<usize>,
    pub marks: [Marks; 2],
}

/// For each class, the probability on each side of showing an event and then being in it.
type Commitments = BTreeMap<State, [Rational; 2]>;

/// `run` ends at the first action after which the difference is more than two classes.
pub fn timing(
    automaton: &Automaton,
    cfg: &Cfg,
    quotient: &Quotient,
    run: &Run,
    logic: &mut Logic,
) -> Limited<Timing> {
    let mut replay = Replay::new(automaton, cfg);
    for (number, (guards, &event)) in run.guards.iter().zip(&run.events).enumerate() {
        replay.start_step(guards, logic)?;
        replay.record(event, logic);
        let mut commitments = Commitments::new();
        let after = [0, 1].map(|side| successors(replay.showing(side, event)));
        for (side, states) in after.iter().enumerate() {
            for (next, weight) in states {
                logic.budget.spend(weight.cost())?;
                let weights = commitments.entry(quotient.classes[*next]);
                weights.or_insert([Rational::ZERO; 2])[side] += weight;
            }
        }
        if number + 1 == run.events.len() {
            let timing = conclude(replay, quotient, &commitments, event, logic)?;
            logic.debug_check(|logic| verify::timing(automaton, &timing, logic));
            return Ok(timing);
        }
        // The difference is still one class against another. Follow a state of each.
        replay.sides = [0, 1].map(|side| {
            let in_excess = |next: &State| {
                let weights = &commitments[&quotient.classes[*next]];
                weights[side] > weights[1 - side]
            };
            let next = after[side].iter().map(|&(next, _)| next).find(in_excess);
            smallvec![(next.expect("the sides differ, and have equal mass"), Rational::ONE)]
        });
    }
    unreachable!("the run has at least one action")
}

fn conclude(
    replay: Replay,
    quotient: &Quotient,
    commitments: &Commitments,
    event: Event,
    logic: &mut Logic,
) -> Limited<Timing> {
    let cfg = replay.cfg;
    let unequal = || commitments.iter().filter(|(_, [left, right])| left != right);
    let counts =
        [0, 1].map(|side| unequal().filter(|(_, weights)| !weights[side].is_zero()).count());
    let earlier = (counts[0] != counts[1]).then_some(usize::from(counts[1] > counts[0]));
    let (&class, probabilities) = unequal()
        .find(|(_, weights)| !weights[earlier.unwrap_or(0)].is_zero())
        .expect("the sides differ after this action");

    let marks = [0, 1].map(|side| {
        let walk = &replay.walks[side];
        let states = successors(replay.showing(side, event)).into_iter().map(|(next, _)| next);
        let classes: FxHashMap<Point, State> =
            states.map(|next| (replay.automaton.points[next], quotient.classes[next])).collect();
        let own = if classes.values().any(|&known| known == class) {
            Some(class)
        } else {
            classes.values().copied().min()
        };
        let class_after = |point: Point| match cfg.controls[point] {
            Control::Show(shown, Some(next)) if shown == event => classes.get(&next).copied(),
            _ => None,
        };
        let mut marks = Marks::new();
        if earlier.is_none_or(|earlier| earlier == side) {
            let is_other =
                |point: Point| class_after(point).is_some_and(|other| Some(other) != own);
            let coins = walk.coins_between(cfg, |point| class_after(point) == own, is_other);
            marks.extend(coins.into_iter().take(2).map(|(span, r)| (span, Role::Coin(r, true))));
        }
        if earlier != Some(side) {
            let after = walk
                .shown(cfg)
                .filter(|&(_, shown, _)| shown == event)
                .filter_map(|(.., next)| next);
            marks.extend(next_coin(cfg, after).map(|coin| (cfg.spans[coin], Role::LaterCoin)));
        }
        marks.extend(walk.spans_of(cfg, event).into_iter().map(|span| (span, Role::Shows(event))));
        marks
    });
    let steps = replay.finish(Invariant::States, logic)?;
    Ok(Timing { steps, probabilities: probabilities.clone(), earlier, marks })
}

/// The coin that is the fewest control-flow edges away.
fn next_coin(cfg: &Cfg, from: impl Iterator<Item = Point>) -> Option<Point> {
    let mut queue: VecDeque<Point> = from.collect();
    let mut seen = FxHashSet::default();
    while let Some(point) = queue.pop_front() {
        match &cfg.controls[point] {
            _ if !seen.insert(point) => {}
            Control::Flip(..) => return Some(point),
            other => queue.extend(other.successors()),
        }
    }
    None
}
