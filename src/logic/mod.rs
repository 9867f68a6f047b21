//! Which guards an atom can satisfy. Nothing here lists the atoms.
//!
//! A query goes first to 64 sample atoms, which can only answer "yes", then to a short
//! search, and last to a SAT solver.

mod atom;
mod constraints;
mod path;
mod relations;
mod samples;
mod sat;
mod simplify;
mod support;
mod tableau;
mod theory;

pub use self::atom::{Atom, Valuation};
pub use self::path::{Dependencies, Path, Snapshot, Split};
pub use self::relations::Relations;
use self::samples::Samples;
pub use self::simplify::{Simplifier, shorten_longest};
use self::support::Supports;
use self::tableau::Tableau;
use self::theory::{Interval, Scrutinee, Theory};
use crate::base::budget::{Budget, Limited};
use crate::term::guard::{Gate, Guard, Guards};
use crate::term::value::Values;

/// The guards of a run, once all its tests are known.
pub struct Logic<'a> {
    pub guards: Guards,
    pub budget: &'a Budget,
    /// Queries that the samples did not answer.
    pub solver_calls: u64,
    /// True of exactly the atoms that count, among those that the theory allows.
    pub assumption: Guard,
    theory: Theory,
    samples: Samples,
    supports: Supports,
    tableau: Tableau,
}

impl<'a> Logic<'a> {
    /// `None` if no atom satisfies `assumption`.
    pub fn new(
        mut guards: Guards,
        values: &Values,
        assumption: Guard,
        budget: &'a Budget,
    ) -> Limited<Option<Self>> {
        let (theory, side_condition) = Theory::new(&mut guards, values);
        let assumption = guards.and(assumption, side_condition);
        let (samples, supports, tableau) = Default::default();
        let mut logic = Self {
            guards,
            budget,
            solver_calls: 0,
            assumption,
            theory,
            samples,
            supports,
            tableau,
        };
        let Some(fallback) = logic.atom(&[])? else { return Ok(None) };
        logic.samples = Samples::draw(&logic.guards, &logic.theory, assumption, &fallback);
        Ok(Some(logic))
    }

    /// A copy in which `more` is assumed as well. Guards keep their ids.
    pub fn assuming(&self, more: &[Guard], values: &Values) -> Limited<Option<Self>> {
        self.budget.spend(256 + 16 * self.guards.gate_count())?;
        let mut guards = self.guards.clone();
        let assumption = guards.all(more.iter().copied().chain([self.assumption]));
        Self::new(guards, values, assumption, self.budget)
    }

    /// Bit i is set if sample atom i satisfies `guard`. Every sample satisfies the assumption.
    #[inline]
    pub fn samples(&mut self, guard: Guard) -> u64 {
        self.samples.of(&self.guards, guard)
    }

    /// The scrutinees that `guard` reads. One that several tests read may be listed several times.
    pub fn support(&mut self, guard: Guard) -> &[Scrutinee] {
        self.supports.of(&self.guards, &self.theory, guard.gate())
    }

    pub fn satisfiable(&mut self, guards: &[Guard]) -> Limited<bool> {
        // Listing a state's cases asks mostly about single tests (benchmark `listed-ladder`).
        let sampled = guards.iter().fold(u64::MAX, |all, &guard| all & self.samples(guard));
        Ok(sampled != 0 || !guards.contains(&Guard::FALSE) && self.atom(guards)?.is_some())
    }

    /// An atom that satisfies all of `guards` and the assumption, if there is one.
    pub fn atom(&mut self, guards: &[Guard]) -> Limited<Option<Atom>> {
        self.solve(&[guards, &[self.assumption]].concat())
    }

    /// [`Self::atom`], for guards known to be satisfiable. The same guards get the same atom.
    pub fn valuation(&mut self, guards: &[Guard]) -> Limited<Valuation> {
        Ok(Valuation::new(self.atom(guards)?.expect("the guards are known to be satisfiable")))
    }

    /// Runs `check` in debug builds only. It leaves no mark on the statistics, and a limit only cuts
    /// it short.
    pub fn debug_check(&mut self, check: impl FnOnce(&mut Self) -> Limited<()>) {
        if cfg!(debug_assertions) {
            let solver_calls = self.solver_calls;
            _ = check(self);
            self.solver_calls = solver_calls;
        }
    }

    /// What the test of `guard` reads, if it is one test or its negation.
    fn interval(&self, guard: Guard) -> Option<Interval> {
        let Gate::Test(test) = self.guards.gate(guard.gate()) else { return None };
        Some(self.theory.intervals[test])
    }

    /// As [`Self::atom`], but with no regard to the assumption.
    fn solve(&mut self, goals: &[Guard]) -> Limited<Option<Atom>> {
        self.solver_calls += u64::from(goals.iter().any(|&goal| goal != Guard::TRUE));
        let (answer, steps) = self.tableau.solve(&self.guards, &self.theory, goals);
        self.budget.spend(steps / 4 + 1)?;
        let atom = match answer {
            Some(atom) => atom,
            None => {
                cov_mark::hit!(sat_solver);
                sat::solve(&self.guards, &self.theory, goals, self.budget)?
            }
        };
        debug_assert!(atom.clone().is_none_or(|atom| {
            let mut valuation = Valuation::new(atom);
            goals.iter().all(|&goal| valuation.holds(self, goal))
        }));
        Ok(atom)
    }
}

#[cfg(test)]
mod tests;
