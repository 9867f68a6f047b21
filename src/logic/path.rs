//! The guards assumed on the way down a case split. Some atom always satisfies them all.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Logic;
use super::theory::Subject;
use crate::base::arena::{Arena, Id, id};
use crate::base::budget::Limited;
use crate::term::guard::{Gate, GateId, Guard};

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
    /// The decisions that read each subject, apart from `holes`.
    readers: Arena<Subject, Vec<Level>>,
    /// Decisions that only exclude one position. A long ladder of equalities piles them up, so
    /// they enter a question only when its answer falls into one.
    holes: FxHashMap<(Subject, u32), Level>,
    supports: Supports,
    trails: Arena<Trail, (Option<Trail>, Guard)>,
    /// The decisions that answers have relied on, in the order of the inquiries.
    reasons: Vec<Level>,
    /// Stamps on the decisions and subjects that the present question has gathered.
    question: u64,
    gathered: Arena<Subject, u64>,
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
    gathered: u64,
}

impl Path {
    /// The path that holds only the run's assumption.
    pub fn new(logic: &mut Logic) -> Self {
        let subjects = logic.theory.positions.len();
        let mut path = Self {
            decisions: Vec::new(),
            levels: Arena::default(),
            readers: Arena::filled(Vec::new(), subjects),
            holes: FxHashMap::default(),
            supports: Supports::default(),
            trails: Arena::default(),
            reasons: Vec::new(),
            question: 0,
            gathered: Arena::filled(0, subjects),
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
        self.decisions.push(Decision { guard, samples, trail: None, gathered: 0 });
        self.levels.grow(logic.guards.gate_count(), None);
        self.levels[guard.gate()] = Some(level);
        match hole(logic, guard) {
            Some(hole) => _ = self.holes.insert(hole, level),
            None => {
                self.supports.of(logic, guard).iter().for_each(|&s| self.readers[s].push(level))
            }
        }
    }

    /// Takes back the guards from `level` on.
    pub fn retract(&mut self, logic: &Logic, level: Level) {
        for Decision { guard, .. } in self.decisions.drain(level.index()..) {
            self.levels[guard.gate()] = None;
            match hole(logic, guard) {
                Some(hole) => _ = self.holes.remove(&hole),
                None => {
                    self.supports.of(logic, guard).iter().for_each(|&s| _ = self.readers[s].pop())
                }
            }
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
            if !sampled && !self.allows(logic, guard.is(value))? {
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
        let mut used: SmallVec<[Level; 8]> = self.reasons.drain(inquiry.reasons..).collect();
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

    /// Whether some atom of the path satisfies `guard`. Since the path is satisfiable, only the
    /// decisions connected to `guard` through shared subjects can stand in the way.
    fn allows(&mut self, logic: &mut Logic, guard: Guard) -> Limited<bool> {
        self.question += 1;
        let mut goals = SmallVec::<[Guard; 8]>::from_slice(&[guard]);
        let reasons_before = self.reasons.len();
        let mut next = 0;
        while let Some(&goal) = goals.get(next) {
            next += 1;
            for &subject in self.supports.of(logic, goal) {
                if std::mem::replace(&mut self.gathered[subject], self.question) == self.question {
                    continue;
                }
                for &level in &self.readers[subject] {
                    let decision = &mut self.decisions[level.index()];
                    if std::mem::replace(&mut decision.gathered, self.question) != self.question {
                        goals.push(decision.guard);
                        self.reasons.push(level);
                    }
                }
            }
        }
        let independent = goals.len() == 1 && self.holes.is_empty();
        if !(independent && logic.samples(guard) != 0) {
            loop {
                let Some(atom) = logic.solve(&goals)? else { return Ok(false) };
                let fallen_into = atom.0.iter().filter_map(|position| self.holes.get(position));
                let known = goals.len();
                for &level in fallen_into {
                    goals.push(self.decisions[level.index()].guard);
                    self.reasons.push(level);
                }
                if goals.len() == known {
                    break;
                }
            }
        }
        self.reasons.truncate(reasons_before);
        Ok(true)
    }
}

/// The position that `guard` excludes, if that is all it does and other tests read the subject.
fn hole(logic: &Logic, guard: Guard) -> Option<(Subject, u32)> {
    let Gate::Test(test) = logic.guards.gate(guard.gate()) else { return None };
    let reading = logic.theory.readings[test];
    (!guard.polarity() && reading.is_point() && !reading.alone)
        .then_some((reading.subject, reading.low))
}

/// The subjects that guards read, each list found when it is first needed.
#[derive(Default)]
struct Supports {
    ranges: Arena<GateId, Option<(u32, u32)>>,
    subjects: Vec<Subject>,
    /// The last guard whose walk passed each gate.
    visited: Arena<GateId, Option<GateId>>,
    open: Vec<GateId>,
}

impl Supports {
    /// A subject that several tests read may be listed several times.
    fn of(&mut self, logic: &Logic, guard: Guard) -> &[Subject] {
        let root = guard.gate();
        self.ranges.grow(logic.guards.gate_count(), None);
        let (start, end) = self.ranges[root].unwrap_or_else(|| self.walk(logic, root));
        &self.subjects[start as usize..end as usize]
    }

    fn walk(&mut self, logic: &Logic, root: GateId) -> (u32, u32) {
        let start = self.subjects.len() as u32;
        self.visited.grow(logic.guards.gate_count(), None);
        self.open.push(root);
        while let Some(gate) = self.open.pop() {
            if self.visited[gate].replace(root) != Some(root) {
                match logic.guards.gate(gate) {
                    Gate::Test(test) => self.subjects.push(logic.theory.readings[test].subject),
                    Gate::And(operands) => self.open.extend(operands.iter().map(|o| o.gate())),
                }
            }
        }
        *self.ranges[root].insert((start, self.subjects.len() as u32))
    }
}
