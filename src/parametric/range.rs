//! Atoms that the proviso rules out: those under which either program can flip a coin that is out of
//! range. Both programs are made to fail under them, so that they agree there.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Coins;
use crate::automaton::Event;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::source::Span;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// The atoms to ignore at the two starts, and at the points that follow an action.
pub struct Excuses {
    at_start: Guard,
    later: BTreeMap<Point, Guard>,
}

impl Excuses {
    /// For the first step, or if `goes_on` for every step.
    pub fn find(coins: &Coins, cfg: &Cfg, goes_on: bool, logic: &mut Logic) -> Limited<Self> {
        let mut excuses = Self { at_start: Guard::FALSE, later: BTreeMap::new() };
        if !coins.has_excuses() {
            return Ok(excuses);
        }
        let mut known = Arena::filled(None, cfg.controls.len());
        let mut either = |pair: [Point; 2], logic: &mut Logic| {
            let [a, b] = pair.map(|point| flips(point, coins, cfg, &mut known, logic));
            let ([a_outside, a_unknown], [b_outside, b_unknown], guards) =
                (a?, b?, &mut logic.guards);
            // One coin out of range against another within it may be a wrong formula, so it counts.
            let sides = [(a_outside, b_outside, b_unknown), (b_outside, a_outside, a_unknown)];
            let sides = sides.map(|(own, other, is_unknown)| {
                let is_no_rival = guards.or(other, !is_unknown);
                guards.and(own, is_no_rival)
            });
            Ok(guards.any(sides))
        };
        excuses.at_start = either([cfg.starts[0], cfg.starts[1]], logic)?;
        // A point is excused only from what is ruled out wherever the other program may be.
        for pair in if goes_on { pairs(cfg, logic.budget)? } else { BTreeSet::new() } {
            let here = either(pair, logic)?;
            for point in pair {
                let guard = excuses.later.entry(point).or_insert(Guard::TRUE);
                *guard = logic.guards.and(*guard, here);
            }
        }
        Ok(excuses)
    }

    pub fn apply_to(&self, cfg: &mut Cfg) {
        let failure = cfg.point(Control::Fail, Span::default());
        let guarded = |cfg: &mut Cfg, guard: Guard, point: Point| match guard.constant() {
            Some(is_excused) => {
                if is_excused {
                    failure
                } else {
                    point
                }
            }
            None => cfg.point(Control::Test(guard, [failure, point]), Span::default()),
        };
        let later = self.later.iter().map(|(&point, &guard)| (point, guarded(cfg, guard, point)));
        let later = BTreeMap::from_iter(later);
        for point in cfg.controls.ids() {
            if let Control::Show(_, Some(next)) = &mut cfg.controls[point] {
                *next = later.get(next).copied().unwrap_or(*next);
            }
        }
        for program in 0..cfg.starts.len() {
            let start = cfg.starts[program];
            cfg.starts[program] = guarded(cfg, self.at_start, start);
        }
    }
}

/// Every two points at which the programs can be after the same actions, and perhaps more.
fn pairs(cfg: &Cfg, budget: &Budget) -> Limited<BTreeSet<[Point; 2]>> {
    let (mut open, mut found) = (vec![[cfg.starts[0], cfg.starts[1]]], BTreeSet::new());
    while let Some(pair) = open.pop() {
        let [left, right] = pair.map(|point| next_actions(point, cfg, budget));
        let (left, right) = (left?, right?);
        for (action, ours) in &left {
            let theirs = right.get(action).map_or(&[][..], Vec::as_slice);
            budget.spend(8 * ours.len() * theirs.len())?;
            let all = ours.iter().flat_map(|&a| theirs.iter().map(move |&b| [a, b]));
            open.extend(all.filter(|&pair| found.insert(pair)));
        }
    }
    Ok(found)
}

fn next_actions(from: Point, cfg: &Cfg, budget: &Budget) -> Limited<BTreeMap<Event, Vec<Point>>> {
    let (mut open, mut seen) = (vec![from], FxHashSet::default());
    let mut actions = BTreeMap::<Event, Vec<Point>>::new();
    while let Some(point) = open.pop() {
        budget.spend(2)?;
        match cfg.controls[point] {
            _ if !seen.insert(point) => {}
            Control::Show(action, Some(next)) => actions.entry(action).or_default().push(next),
            other => open.extend(other.silent_successors()),
        }
    }
    Ok(actions)
}

/// Atoms under which the step from `point` can flip a coin that is out of range, and any unknown one.
fn flips(
    point: Point,
    coins: &Coins,
    cfg: &Cfg,
    known: &mut Arena<Point, Option<[Guard; 2]>>,
    logic: &mut Logic,
) -> Limited<[Guard; 2]> {
    if let Some(guards) = known[point] {
        return Ok(guards);
    }
    // A way round a loop counts for nothing, so the first guard may be too narrow and never too wide.
    known[point] = Some([Guard::FALSE; 2]);
    logic.budget.spend(16)?;
    let control = cfg.controls[point];
    let mut any = control
        .coin()
        .map_or([Guard::FALSE; 2], |r| [coins.out_of_range(r), coins.unknown(r, logic)]);
    for (side, &next) in control.silent_successors().iter().enumerate() {
        let taken = match control {
            Control::Test(guard, _) => guard.is(side == 0),
            Control::Flip(r, _) => coins.may_take(r, side, logic),
            _ => Guard::TRUE,
        };
        for (any, later) in any.iter_mut().zip(deep(|| flips(next, coins, cfg, known, logic))?) {
            let later = logic.guards.and(taken, later);
            *any = logic.guards.or(*any, later);
        }
    }
    Ok(*known[point].insert(any))
}
