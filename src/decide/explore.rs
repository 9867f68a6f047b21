//! The distributions that a combination of nodes has under all atoms, by splitting on guards.
//!
//! Callers only ever ask linear questions, such as "is it always zero?". So the explorer may skip
//! any distribution that is a linear combination of those it has shown, which is what keeps a row
//! of independent guards from costing an exponential number of cases (benchmark
//! `independent-tests`).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lookahead::Lookahead;
use crate::automaton::graph::{Graph, NodeId};
use crate::automaton::unfold::{Combination, Distribution, Unfolder, Unfolding, scale};
use crate::base::budget::{Exhausted, Limited};
use crate::base::deep;
use crate::logic::{Dependencies, Logic, Path, Snapshot};

/// Why an exploration ended early.
pub enum Halt {
    /// The visitor rejected the distribution under the atoms of this snapshot.
    Rejected(Snapshot),
    /// The explorer's own fuel ran out.
    OutOfFuel,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Halt {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

pub struct Explorer<'a> {
    pub path: Path,
    /// If given, mixtures are taken apart and each part is explored alone. What is shown then spans
    /// the distributions, but need not be among them.
    lookahead: Option<&'a Lookahead>,
    unfolder: Unfolder,
    /// The total of work at which to give up.
    fuel: usize,
    /// Open parts that have been explored in full, scaled so that the first weight is 1.
    explored: FxHashMap<Combination<NodeId>, SmallVec<[Explored; 1]>>,
}

struct Explored {
    dependencies: Dependencies,
    /// What was already settled that time, scaled alike.
    settled: Distribution,
}

impl<'a> Explorer<'a> {
    pub fn new(logic: &mut Logic) -> Self {
        let (unfolder, explored) = Default::default();
        Self { path: Path::new(logic), lookahead: None, unfolder, fuel: usize::MAX, explored }
    }

    /// Takes mixtures apart from now on. Parts pair up best when both programs stand at guards, so
    /// every sum is unfolded first (benchmark `guarded-coins`).
    pub fn decompose_by(&mut self, lookahead: &'a Lookahead) {
        (self.lookahead, self.unfolder.is_eager) = (Some(lookahead), true);
    }

    /// Allows this much work from now on.
    pub fn refuel(&mut self, work: usize) {
        self.fuel = self.unfolder.work.saturating_add(work);
    }

    pub fn work(&self) -> usize {
        self.unfolder.work
    }

    /// Needed before a visitor that accepts less than the last one did.
    pub fn clear_cache(&mut self) {
        self.explored = FxHashMap::default();
    }

    /// Shows `accept` enough of the nonzero distributions of `from` to span them all, together with
    /// those accepted since the last [`Self::clear_cache`].
    pub fn explore(
        &mut self,
        graph: &Graph,
        logic: &mut Logic,
        from: &Unfolding,
        accept: &mut impl FnMut(&Distribution, &mut Path, &Logic) -> Limited<bool>,
    ) -> Result<(), Halt> {
        let checkpoint = self.path.checkpoint();
        let result = self.descend(graph, logic, from, Breadth::AllCases, accept);
        self.path.roll_back(logic, checkpoint);
        result
    }

    /// [`Self::explore`] with unlimited fuel: the path on which `accept` said no, if it did.
    pub fn counterexample(
        &mut self,
        graph: &Graph,
        logic: &mut Logic,
        from: &Unfolding,
        accept: &mut impl FnMut(&Distribution, &mut Path, &Logic) -> Limited<bool>,
    ) -> Limited<Option<Snapshot>> {
        self.refuel(usize::MAX);
        match self.explore(graph, logic, from, accept) {
            Ok(()) => Ok(None),
            Err(Halt::Rejected(snapshot)) => Ok(Some(snapshot)),
            Err(Halt::Exhausted(exhausted)) => Err(exhausted),
            Err(Halt::OutOfFuel) => unreachable!("the fuel has no end"),
        }
    }

    fn descend(
        &mut self,
        graph: &Graph,
        logic: &mut Logic,
        from: &Unfolding,
        mut breadth: Breadth,
        accept: &mut impl FnMut(&Distribution, &mut Path, &Logic) -> Limited<bool>,
    ) -> Result<(), Halt> {
        // Once the fuel is spent no guard is decided, and the check below ends the exploration.
        let mut left = self.fuel.saturating_sub(self.unfolder.work).saturating_add(1);
        let mut here = self.unfolder.advance(graph, logic, from, |logic, guard| {
            left = left.saturating_sub(1);
            if left == 0 { Ok(None) } else { self.path.forces(logic, guard) }
        })?;
        let Some(guard) = here.blocking_guard(graph) else {
            let accepted = here.settled.is_empty() || accept(&here.settled, &mut self.path, logic)?;
            return if accepted { Ok(()) } else { Err(Halt::Rejected(self.path.snapshot())) };
        };
        if left == 0 || self.unfolder.work > self.fuel {
            return Err(Halt::OutOfFuel);
        }
        logic.budget.spend(4)?;
        if let Some(parts) =
            self.lookahead.map_or(Ok(None), |lookahead| lookahead.of_unfolding(&here, logic))?
        {
            return parts.iter().try_for_each(|part| {
                deep(|| self.descend(graph, logic, part, Breadth::AllCases, accept))
            });
        }
        if breadth == Breadth::AllCases {
            let unit = here.open[0].1.reciprocal();
            scale(&mut here.open, &unit, logic)?;
            scale(&mut here.settled, &unit, logic)?;
            let earlier = self.explored.get(&here.open).map_or(&[][..], |earlier| earlier);
            match self.path.reuse(earlier, |earlier| &earlier.dependencies) {
                Some(earlier) if earlier.settled == here.settled => return Ok(()),
                // With s settled then, t now, and any two cases a and b of the open part,
                // t + b = (t + a) + (s + b) − (s + a). So one case is all that is new.
                Some(_) => breadth = Breadth::OneCase,
                None => {}
            }
        }
        let checkpoint = self.path.checkpoint();
        let mut split = self.path.split_undecided(guard);
        if breadth == Breadth::OneCase {
            split.keep_first_case();
        }
        while split.next_case(&mut self.path, logic).is_some() {
            deep(|| self.descend(graph, logic, &here, breadth, accept))?;
        }
        if breadth == Breadth::AllCases {
            let dependencies = self.path.dependencies_since(checkpoint);
            let explored = Explored { dependencies, settled: here.settled };
            self.explored.entry(here.open).or_default().push(explored);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Breadth {
    AllCases,
    OneCase,
}
