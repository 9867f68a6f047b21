//! The guards assumed on the way down a case split. Some atom always satisfies them all.

use smallvec::SmallVec;

use super::Logic;
use super::constraints::{Constraints, Levels};
use crate::base::arena::{Arena, Id, id};
use crate::base::budget::Limited;
use crate::term::guard::{GateId, Guard};

id!(
    /// The place of a guard in a [`Path`].
    pub Level
);
id!(
    /// A path as it once stood. It stays valid after the path has moved on.
    pub Trail
);

pub struct Path {
    decisions: Vec<Decision>,
    levels: Arena<GateId, Option<Level>>,
    constraints: Constraints,
    trails: Arena<Trail, (Option<Trail>, Guard)>,
    /// The decisions that answers have relied on, in the order of the inquiries.
    reasons: Vec<Level>,
}

#[derive(Clone, Copy)]
pub struct Inquiry {
    pub level: Level,
    reasons: usize,
}

/// The guards of a path that a result depends on.
#[derive(Clone)]
pub struct Premises(SmallVec<[Guard; 4]>);

impl Premises {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

struct Decision {
    guard: Guard,
    /// The sample atoms that satisfy the path up to here.
    samples: u64,
    trail: Option<Trail>,
}

impl Path {
    /// The path that holds only the run's assumption.
    pub fn new(logic: &mut Logic) -> Self {
        let mut path = Self {
            decisions: Vec::new(),
            levels: Arena::default(),
            constraints: Constraints::new(logic),
            trails: Arena::default(),
            reasons: Vec::new(),
        };
        path.assume(logic, logic.assumption);
        path
    }

    /// The level that the next assumed guard will have.
    pub fn next_level(&self) -> Level {
        Level::new(self.decisions.len())
    }

    pub fn guard(&self, level: Level) -> Guard {
        self.decisions[level.index()].guard
    }

    /// The level at which exactly this guard was assumed.
    fn level_of(&self, guard: Guard) -> Option<Level> {
        let level =
            (guard.gate().index() < self.levels.len()).then(|| self.levels[guard.gate()])??;
        (self.guard(level) == guard).then_some(level)
    }

    /// Adds a guard that the path does not force either way.
    pub fn assume(&mut self, logic: &mut Logic, guard: Guard) {
        let level = self.next_level();
        let samples = self.samples() & logic.samples(guard);
        self.decisions.push(Decision { guard, samples, trail: None });
        self.levels.grow(logic.guards.gate_count(), None);
        self.levels[guard.gate()] = Some(level);
        self.constraints.push(logic, guard);
    }

    /// Takes back the guards from `level` on.
    pub fn retract(&mut self, logic: &Logic, level: Level) {
        for Decision { guard, .. } in self.decisions.drain(level.index()..) {
            self.levels[guard.gate()] = None;
            self.constraints.pop(logic);
        }
    }

    /// The value that `guard` has under every atom of the path, if it has only one.
    pub fn forces(&mut self, logic: &mut Logic, guard: Guard) -> Limited<Option<bool>> {
        let sampled =
            [true, false].map(|value| self.samples() & logic.samples(guard.is(value)) != 0);
        if sampled == [true, true] {
            return Ok(None);
        }
        for value in [true, false] {
            if let Some(level) = self.level_of(guard.is(value)) {
                self.reasons.push(level);
                return Ok(Some(value));
            }
        }
        for (value, sampled) in [true, false].into_iter().zip(sampled) {
            if !sampled && let Some(conflict) = self.constraints.conflict(logic, guard.is(value))? {
                self.reasons.extend(conflict);
                return Ok(Some(!value));
            }
        }
        Ok(None)
    }

    /// Starts to note which of the present decisions the coming answers rely on.
    pub fn inquire(&self) -> Inquiry {
        Inquiry { level: self.next_level(), reasons: self.reasons.len() }
    }

    /// The guards that the answers since `inquiry` needed. On any path that has them, the same
    /// answers hold.
    pub fn conclude(&mut self, inquiry: Inquiry) -> Premises {
        let mut used: Levels = self.reasons.drain(inquiry.reasons..).collect();
        used.retain(|level| *level < inquiry.level);
        used.sort_unstable();
        used.dedup();
        self.reasons.extend(&used);
        Premises(used.into_iter().map(|level| self.guard(level)).collect())
    }

    /// One of the latest of some `earlier` results whose premises the path has. It relies on them
    /// from here on.
    pub fn recall<'e, T>(
        &mut self,
        earlier: &'e [T],
        premises: impl Fn(&T) -> &Premises,
    ) -> Option<&'e T> {
        const LATEST: usize = 8;
        earlier.iter().rev().take(LATEST).find(|result| self.grants(premises(result)))
    }

    fn grants(&mut self, premises: &Premises) -> bool {
        let before = self.reasons.len();
        for &premise in &premises.0 {
            let Some(level) = self.level_of(premise) else {
                self.reasons.truncate(before);
                return false;
            };
            self.reasons.push(level);
        }
        true
    }

    /// Goes back to how things stood at `inquiry`, whatever was left unfinished since.
    pub fn abandon(&mut self, logic: &Logic, inquiry: Inquiry) {
        self.retract(logic, inquiry.level);
        self.reasons.truncate(inquiry.reasons);
    }

    pub fn trail(&mut self) -> Trail {
        let saved = self.decisions.iter().rposition(|decision| decision.trail.is_some());
        let mut trail = saved.and_then(|saved| self.decisions[saved].trail);
        for decision in &mut self.decisions[saved.map_or(0, |saved| saved + 1)..] {
            trail = Some(self.trails.push((trail, decision.guard)));
            decision.trail = trail;
        }
        trail.expect("a path always holds the assumption")
    }

    /// The guards that were assumed, in order, apart from the run's own assumption.
    pub fn guards_of(&self, trail: Trail) -> Vec<Guard> {
        let links = std::iter::successors(Some(trail), |&link| self.trails[link].0);
        let mut guards: Vec<Guard> = links.map(|link| self.trails[link].1).collect();
        guards.pop();
        guards.reverse();
        guards
    }

    fn samples(&self) -> u64 {
        self.decisions.last().map_or(u64::MAX, |decision| decision.samples)
    }
}
