//! The guards of a path by the subjects that they read, so that a question meets only those that
//! can stand in its way.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::path::Level;
use super::supports::Supports;
use super::theory::Subject;
use super::{Logic, Valuation};
use crate::base::arena::{Arena, Id};
use crate::base::budget::Limited;
use crate::term::guard::Guard;

/// With more guards in the way than this, each enters a question only when an answer violates it.
const FEW: usize = 48;
/// The answers tried in that way before they all enter.
const ATTEMPTS: usize = 8;

pub type Levels = SmallVec<[Level; 8]>;

pub struct Constraints {
    /// Each with the last question that gathered it.
    guards: Vec<(Guard, u64)>,
    on: Arena<Subject, OnSubject>,
    /// Guards that only exclude one position. A long ladder of equalities piles them up, so they
    /// enter a question only when its answer falls into one.
    holes: FxHashMap<(Subject, u32), Level>,
    supports: Supports,
    question: u64,
}

#[derive(Clone, Default)]
struct OnSubject {
    /// The comparisons that bound it from below, and from above. Each implies those before it.
    bounds: [Vec<Level>; 2],
    /// The other guards that read it, apart from the holes.
    readers: Vec<Level>,
    gathered: u64,
}

impl OnSubject {
    fn tightest_bounds(&self) -> impl Iterator<Item = Level> {
        self.bounds.iter().filter_map(|list| list.last().copied())
    }
}

/// What a guard says about its subjects.
enum Shape {
    Hole(Subject, u32),
    /// Whether it is a bound from below, and one from above.
    Bound(Subject, [bool; 2]),
    Other,
}

impl Constraints {
    pub fn new(logic: &Logic) -> Self {
        let on = Arena::filled(OnSubject::default(), logic.theory.positions.len());
        let (guards, holes, supports) = Default::default();
        Self { guards, on, holes, supports, question: 0 }
    }

    /// Adds a guard that the others do not force either way.
    pub fn push(&mut self, logic: &Logic, guard: Guard) {
        let level = Level::new(self.guards.len());
        self.guards.push((guard, 0));
        match shape(logic, guard) {
            Shape::Hole(subject, position) => _ = self.holes.insert((subject, position), level),
            other => self.each_list(logic, guard, other, |list| list.push(level)),
        }
    }

    pub fn pop(&mut self, logic: &Logic) {
        let Some((guard, _)) = self.guards.pop() else { return };
        match shape(logic, guard) {
            Shape::Hole(subject, position) => _ = self.holes.remove(&(subject, position)),
            other => self.each_list(logic, guard, other, |list| _ = list.pop()),
        }
    }

    fn each_list(
        &mut self,
        logic: &Logic,
        guard: Guard,
        shape: Shape,
        change: impl Fn(&mut Vec<Level>),
    ) {
        if let Shape::Bound(subject, ends) = shape {
            let lists = self.on[subject].bounds.iter_mut().zip(ends);
            lists.filter(|&(_, is_bound)| is_bound).for_each(|(list, _)| change(list));
        } else {
            self.supports.of(logic, guard).iter().for_each(|&s| change(&mut self.on[s].readers));
        }
    }

    /// Guards that together rule out `guard`, or `None` if some atom satisfies it with them all.
    pub fn conflict(&mut self, logic: &mut Logic, guard: Guard) -> Limited<Option<Levels>> {
        if let Some(bound) = self.opposite_bound(logic, guard) {
            return Ok(Some(smallvec![bound]));
        }
        let (mut entered, mut waiting) = self.gather(logic, guard);
        logic.budget.spend(waiting.len() / 2)?;
        let is_independent = entered.is_empty() && waiting.is_empty() && self.holes.is_empty();
        if is_independent && logic.samples(guard) != 0 {
            return Ok(None);
        }
        for attempt in 0.. {
            if waiting.len() <= FEW || attempt == ATTEMPTS {
                entered.append(&mut waiting);
            }
            let goals = [guard].into_iter().chain(entered.iter().map(|&level| self.guard(level)));
            let Some(atom) = logic.solve(&SmallVec::<[Guard; 8]>::from_iter(goals))? else {
                return Ok(Some(entered));
            };
            let known = entered.len();
            entered.extend(atom.0.iter().filter_map(|position| self.holes.get(position).copied()));
            let mut atom = Valuation::new(atom);
            let violated = waiting.iter().rposition(|&level| !atom.holds(logic, self.guard(level)));
            entered.extend(violated.map(|position| waiting.remove(position)));
            if entered.len() == known {
                break;
            }
        }
        Ok(None)
    }

    /// A bound that leaves no position at which the comparison `guard` holds.
    fn opposite_bound(&self, logic: &Logic, guard: Guard) -> Option<Level> {
        let allowed = |guard: Guard| logic.reading(guard)?.allowed(guard.polarity());
        let (subject, ours) = (logic.reading(guard)?.subject, allowed(guard)?);
        self.on[subject].tightest_bounds().find(|&bound| {
            allowed(self.guard(bound))
                .is_some_and(|theirs| theirs.end <= ours.start || ours.end <= theirs.start)
        })
    }

    /// The tightest bounds, and the other guards, that shared subjects connect with `guard`. Since
    /// the path is satisfiable, nothing else but a hole can stand in its way.
    fn gather(&mut self, logic: &Logic, guard: Guard) -> (Levels, Levels) {
        self.question += 1;
        let Self { guards, on, supports, question, .. } = self;
        let is_new = |stamp: &mut u64| std::mem::replace(stamp, *question) != *question;
        let (mut bounds, mut readers) = (Levels::new(), Levels::new());
        let (mut goal, mut next) = (guard, 0);
        loop {
            for &subject in supports.of(logic, goal) {
                if is_new(&mut on[subject].gathered) {
                    let mut is_new = |level: &Level| is_new(&mut guards[level.index()].1);
                    bounds.extend(on[subject].tightest_bounds().filter(&mut is_new));
                    readers.extend(on[subject].readers.iter().copied().filter(&mut is_new));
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
    let Some(reading) = logic.reading(guard).filter(|reading| !reading.alone) else {
        return Shape::Other;
    };
    match reading.allowed(guard.polarity()) {
        None => Shape::Hole(reading.subject, reading.low),
        Some(allowed) => {
            let ends = [allowed.start > 0, allowed.end < logic.theory.positions[reading.subject]];
            Shape::Bound(reading.subject, ends)
        }
    }
}
