//! The guards assumed on the way down a case split. Some atom always satisfies them all.

use smallvec::SmallVec;

use super::Logic;
use super::constraints::{Constraints, Levels};
use crate::base::arena::{Arena, Id, id};
use crate::base::budget::Limited;
use crate::term::guard::{GateId, Guard};

id!(
    /// The index of a guard in a [`Path`].
    pub Level
);
id!(
    /// A path as it once stood. It stays valid after the path has moved on.
    pub Snapshot
);

pub struct Path {
    decisions: Vec<Decision>,
    levels: Arena<GateId, Option<Level>>,
    constraints: Constraints,
    snapshots: Arena<Snapshot, (Option<Snapshot>, Guard)>,
    /// The decisions that the answers of [`Self::forces`] have relied on, oldest first.
    reasons: Vec<Level>,
}

#[derive(Clone, Copy)]
pub struct Checkpoint {
    level: Level,
    reasons: usize,
}

/// The guards of a path that a result depends on.
#[derive(Clone)]
pub struct Dependencies(SmallVec<[Guard; 4]>);

impl Dependencies {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// A case split on one guard. It does not borrow the path, so that each case can split it further.
pub struct Split {
    /// The guard's value in each case still to come.
    values: &'static [bool],
    /// The guard and the level to assume it at, unless the path forces it.
    assumed: Option<(Guard, Level)>,
}

impl Split {
    /// Both cases, with the path left as it is.
    pub const UNASSUMED: Self = Self { values: &[true, false], assumed: None };

    /// Moves `path` to the next case, and gives the guard's value there. After the last case the
    /// path is as it was.
    #[inline]
    pub fn next_case(&mut self, path: &mut Path, logic: &mut Logic) -> Option<bool> {
        let value = self.values.split_off_first().copied();
        if let Some((guard, level)) = self.assumed {
            path.retract(logic, level);
            path.assume(logic, guard.is(value?));
        }
        value
    }

    /// Leaves out all but the first case.
    pub fn keep_first_case(&mut self) {
        self.values = &self.values[..1];
    }
}

struct Decision {
    guard: Guard,
    /// The sample atoms that satisfy the path up to here.
    samples: u64,
    snapshot: Option<Snapshot>,
}

impl Path {
    /// The path that holds only the run's assumption.
    pub fn new(logic: &mut Logic) -> Self {
        let mut path = Self {
            decisions: Vec::new(),
            levels: Arena::default(),
            constraints: Constraints::new(logic),
            snapshots: Arena::default(),
            reasons: Vec::new(),
        };
        path.assume(logic, logic.assumption);
        path
    }

    /// The level that the next assumed guard will have.
    pub(super) fn next_level(&self) -> Level {
        Level::new(self.decisions.len())
    }

    pub(super) fn guard(&self, level: Level) -> Guard {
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
        self.decisions.push(Decision { guard, samples, snapshot: None });
        self.levels.grow(logic.guards.gate_count(), None);
        self.levels[guard.gate()] = Some(level);
        self.constraints.push(logic, guard);
    }

    /// Takes back the guards from `level` on.
    fn retract(&mut self, logic: &mut Logic, level: Level) {
        for Decision { guard, .. } in self.decisions.drain(level.index()..) {
            self.levels[guard.gate()] = None;
            self.constraints.pop(logic);
        }
    }

    /// The value that `guard` has under every atom of the path, if it has only one.
    pub fn forces(&mut self, logic: &mut Logic, guard: Guard) -> Limited<Option<bool>> {
        // The samples and the guards on the path itself spare most queries in a long ladder
        // (benchmark `compound-ladder`).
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

    /// The cases of `guard` that are possible on this path.
    pub fn split(&mut self, logic: &mut Logic, guard: Guard) -> Limited<Split> {
        Ok(match self.forces(logic, guard)? {
            Some(true) => Split { values: &[true], assumed: None },
            Some(false) => Split { values: &[false], assumed: None },
            None => self.split_undecided(guard),
        })
    }

    /// [`Self::split`], for a guard that the path is known not to force.
    pub fn split_undecided(&self, guard: Guard) -> Split {
        Split { values: &[true, false], assumed: Some((guard, self.next_level())) }
    }

    /// The present state, for [`Self::dependencies_since`] and [`Self::roll_back`].
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { level: self.next_level(), reasons: self.reasons.len() }
    }

    /// The guards that the answers since `checkpoint` needed. On any path that has them, the same
    /// answers hold.
    pub fn dependencies_since(&mut self, checkpoint: Checkpoint) -> Dependencies {
        let mut used: Levels = self.reasons.drain(checkpoint.reasons..).collect();
        used.retain(|level| *level < checkpoint.level);
        used.sort_unstable();
        used.dedup();
        self.reasons.extend(&used);
        Dependencies(used.into_iter().map(|level| self.guard(level)).collect())
    }

    /// A recent one of the `earlier` results that holds here, since all its dependencies are on the
    /// path. They then count as relied on.
    pub fn reuse<'e, T>(
        &mut self,
        earlier: &'e [T],
        dependencies: impl Fn(&T) -> &Dependencies,
    ) -> Option<&'e T> {
        // One is too few where a result depends on several tests (benchmark `overlapping-tests`),
        // and all are too many where there are exponentially many (`parity`).
        const LATEST: usize = 8;
        earlier.iter().rev().take(LATEST).find(|result| self.depend_on(dependencies(result)))
    }

    fn depend_on(&mut self, dependencies: &Dependencies) -> bool {
        let before = self.reasons.len();
        for &guard in &dependencies.0 {
            let Some(level) = self.level_of(guard) else {
                self.reasons.truncate(before);
                return false;
            };
            self.reasons.push(level);
        }
        true
    }

    /// Goes back to how things stood at `checkpoint`, whatever was left unfinished since.
    pub fn roll_back(&mut self, logic: &mut Logic, checkpoint: Checkpoint) {
        self.retract(logic, checkpoint.level);
        self.reasons.truncate(checkpoint.reasons);
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let saved = self.decisions.iter().rposition(|decision| decision.snapshot.is_some());
        let mut snapshot = saved.and_then(|saved| self.decisions[saved].snapshot);
        for decision in &mut self.decisions[saved.map_or(0, |saved| saved + 1)..] {
            snapshot = Some(self.snapshots.push((snapshot, decision.guard)));
            decision.snapshot = snapshot;
        }
        snapshot.expect("a path always holds the assumption")
    }

    /// The guards that were assumed, in order, apart from the run's own assumption.
    pub fn guards_of(&self, snapshot: Snapshot) -> Vec<Guard> {
        let links = std::iter::successors(Some(snapshot), |&link| self.snapshots[link].0);
        let mut guards: Vec<Guard> = links.map(|link| self.snapshots[link].1).collect();
        guards.pop();
        guards.reverse();
        guards
    }

    fn samples(&self) -> u64 {
        self.decisions.last().map_or(u64::MAX, |decision| decision.samples)
    }
}
