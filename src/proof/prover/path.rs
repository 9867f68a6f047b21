//! The guards that a case split has assumed so far.

use rustc_hash::FxHashSet;

use super::Prover;
use super::derivation::Lemma;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::kernel::syntax::Guard;

pub struct Path {
    guards: Vec<Guard>,
    /// The same, for look-up.
    holds: FxHashSet<Guard>,
    /// The sample atoms that satisfy them all.
    samples: u64,
    /// How many of them, from the first, are known to be satisfiable together.
    feasible: usize,
}

impl Path {
    pub fn new() -> Self {
        Self { guards: Vec::new(), holds: FxHashSet::default(), samples: u64::MAX, feasible: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.guards.is_empty()
    }

    /// The value of `guard`, if it is constant or assumed as it stands.
    pub fn value(&self, guard: Guard) -> Option<bool> {
        [true, false]
            .into_iter()
            .find(|&value| guard.is(value) == Guard::TRUE || self.holds.contains(&guard.is(value)))
    }
}

impl Prover<'_> {
    /// Runs `task` with `guard` assumed as well.
    pub(super) fn assuming<T>(
        &mut self,
        guard: Guard,
        path: &mut Path,
        task: impl FnOnce(&mut Self, &mut Path) -> Limited<T>,
    ) -> Limited<T> {
        self.budget.spend(1 + path.guards.len() / 4)?;
        let before = path.samples;
        path.samples &= self.samples(guard);
        path.guards.push(guard);
        let is_new = path.holds.insert(guard);
        let result = deep(|| task(self, path));
        path.guards.pop();
        if is_new {
            path.holds.remove(&guard);
        }
        (path.samples, path.feasible) = (before, path.feasible.min(path.guards.len()));
        result
    }

    /// An absurd lemma, if no atom satisfies `path`.
    pub(super) fn refute_path(&mut self, path: &mut Path) -> Limited<Option<Lemma>> {
        if path.samples != 0 || path.feasible == path.guards.len() {
            return Ok(None);
        }
        let absurd = self.refute(&path.guards)?;
        if absurd.is_none() {
            path.feasible = path.guards.len();
        }
        Ok(absurd)
    }
}
