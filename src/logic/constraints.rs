//! The guards of a path by the scrutinees that they read, so that a query includes only those
//! that could contradict it.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::path::Level;
use super::theory::Scrutinee;
use super::{Logic, Valuation};
use crate::base::arena::{Arena, Id};
use crate::base::budget::Limited;
use crate::term::guard::Guard;

/// With more relevant guards than this, each enters a query only when an answer violates it. A
/// test that a whole row shares makes them all relevant (benchmark `shared-test`).
const MOST_EAGER: usize = 48;
/// The answers tried before all the relevant guards enter.
const LAZY_ROUNDS: usize = 8;

pub type Levels = SmallVec<[Level; 8]>;

pub struct Constraints {
    /// Each with the last query that gathered it.
    guards: Vec<(Guard, u64)>,
    on: Arena<Scrutinee, OnScrutinee>,
    /// Guards that only exclude one position. A long ladder of equalities piles them up, so they
    /// enter a query only when its answer violates one (benchmark `equality-ladder`).
    disequalities: FxHashMap<(Scrutinee, u32), Level>,
    query: u64,
}

#[derive(Clone, Default)]
struct OnScrutinee {
    /// The comparisons that bound it from below, and from above. Each implies those before it, so
    /// a query needs only the last (benchmark `threshold-ladder`).
    bounds: [Vec<Level>; 2],
    /// The other guards that read it, apart from the disequalities.
    readers: Vec<Level>,
    gathered: u64,
}

impl OnScrutinee {
    fn tightest_bounds(&self) -> impl Iterator<Item = Level> {
        self.bounds.iter().filter_map(|list| list.last().copied())
    }
}

/// What a guard says about its scrutinees.
enum Shape {
    Disequality(Scrutinee, u32),
    /// Whether it is a bound from below, and one from above.
    Bound(Scrutinee, [bool; 2]),
    Other,
}

impl Constraints {
    pub fn new(logic: &Logic) -> Self {
        let on = Arena::filled(OnScrutinee::default(), logic.theory.positions.len());
        let (guards, disequalities) = Default::default();
        Self { guards, on, disequalities, query: 0 }
    }

    /// Adds a guard that the others do not force either way.
    pub fn push(&mut self, logic: &mut Logic, guard: Guard) {
        let level = Level::new(self.guards.len());
        self.guards.push((guard, 0));
        match shape(logic, guard) {
            Shape::Disequality(scrutinee, position) => {
                _ = self.disequalities.insert((scrutinee, position), level)
            }
            other => self.each_list(logic, guard, other, |list| list.push(level)),
        }
    }

    pub fn pop(&mut self, logic: &mut Logic) {
        let Some((guard, _)) = self.guards.pop() else { return };
        match shape(logic, guard) {
            Shape::Disequality(scrutinee, position) => {
                _ = self.disequalities.remove(&(scrutinee, position))
            }
            other => self.each_list(logic, guard, other, |list| _ = list.pop()),
        }
    }

    fn each_list(
        &mut self,
        logic: &mut Logic,
        guard: Guard,
        shape: Shape,
        change: impl Fn(&mut Vec<Level>),
    ) {
        if let Shape::Bound(scrutinee, ends) = shape {
            let lists = self.on[scrutinee].bounds.iter_mut().zip(ends);
            lists.filter(|&(_, is_bound)| is_bound).for_each(|(list, _)| change(list));
        } else {
            logic.support(guard).iter().for_each(|&s| change(&mut self.on[s].readers));
        }
    }

    /// Guards that together rule out `guard`, or `None` if some atom satisfies it with them all.
    pub fn conflict(&mut self, logic: &mut Logic, guard: Guard) -> Limited<Option<Levels>> {
        if let Some(bound) = self.opposite_bound(logic, guard) {
            return Ok(Some(smallvec![bound]));
        }
        let (mut entered, mut waiting) = self.gather(logic, guard);
        logic.budget.spend(waiting.len() / 2)?;
        // A row of unrelated tests soon leaves no sample on the path, and needs no search either
        // (benchmark `independent-tests`).
        let is_independent =
            entered.is_empty() && waiting.is_empty() && self.disequalities.is_empty();
        if is_independent && logic.samples(guard) != 0 {
            return Ok(None);
        }
        for attempt in 0.. {
            if waiting.len() <= MOST_EAGER {
                entered.append(&mut waiting);
            } else if attempt == LAZY_ROUNDS {
                cov_mark::hit!(all_constraints_enter);
                entered.append(&mut waiting);
            }
            let goals = [guard].into_iter().chain(entered.iter().map(|&level| self.guard(level)));
            let Some(atom) = logic.solve(&SmallVec::<[Guard; 8]>::from_iter(goals))? else {
                return Ok(Some(entered));
            };
            let known = entered.len();
            entered.extend(
                atom.0.iter().filter_map(|position| self.disequalities.get(position).copied()),
            );
            let mut atom = Valuation::new(atom);
            let violated = waiting.iter().rposition(|&level| !atom.holds(logic, self.guard(level)));
            entered.extend(violated.map(|position| waiting.remove(position)));
            if entered.len() == known {
                break;
            }
        }
        Ok(None)
    }

    /// A bound that leaves no position at which the comparison `guard` holds. Under one equality,
    /// this rules out all the others with no search (benchmark `reversed-ladder`).
    fn opposite_bound(&self, logic: &Logic, guard: Guard) -> Option<Level> {
        let allowed = |guard: Guard| logic.interval(guard)?.allowed(guard.polarity());
        let (scrutinee, ours) = (logic.interval(guard)?.scrutinee, allowed(guard)?);
        self.on[scrutinee].tightest_bounds().find(|&bound| {
            allowed(self.guard(bound))
                .is_some_and(|theirs| theirs.end <= ours.start || ours.end <= theirs.start)
        })
    }

    /// The tightest bounds, and the other guards, that shared scrutinees connect with `guard`. Since
    /// the path is satisfiable, only these and the disequalities can contradict it. The whole path
    /// would make a ladder quadratic (benchmark `threshold-ladder`).
    fn gather(&mut self, logic: &mut Logic, guard: Guard) -> (Levels, Levels) {
        self.query += 1;
        let Self { guards, on, query, .. } = self;
        let is_new = |stamp: &mut u64| std::mem::replace(stamp, *query) != *query;
        let (mut bounds, mut readers) = (Levels::new(), Levels::new());
        let (mut goal, mut next) = (guard, 0);
        loop {
            for &scrutinee in logic.support(goal) {
                if is_new(&mut on[scrutinee].gathered) {
                    let mut is_new = |level: &Level| is_new(&mut guards[level.index()].1);
                    bounds.extend(on[scrutinee].tightest_bounds().filter(&mut is_new));
                    readers.extend(on[scrutinee].readers.iter().copied().filter(&mut is_new));
                }
            }
            let Some(level) = readers.get(next) else { return (bounds, readers) };
            (goal, next) = (guards[level.index()].0, next + 1);
        }
    }

    fn guard(&self, level: Level) -> Guard {
        self.guards[level.index()].0
    }
}

fn shape(logic: &Logic, guard: Guard) -> Shape {
    let Some(interval) = logic.interval(guard).filter(|interval| !interval.alone) else {
        return Shape::Other;
    };
    match interval.allowed(guard.polarity()) {
        None => Shape::Disequality(interval.scrutinee, interval.low),
        Some(allowed) => {
            let ends =
                [allowed.start > 0, allowed.end < logic.theory.positions[interval.scrutinee]];
            Shape::Bound(interval.scrutinee, ends)
        }
    }
}
