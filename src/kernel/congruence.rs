//! Replacing equals by equals, at any depth.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fixpoint::Progress;
use super::syntax::Term;
use super::{Checked, Equation, Fact, Flaw, Kernel};

impl Kernel<'_> {
    /// The two sides are alike but for places where a premise, read either way, equates them.
    pub(super) fn congruence(&mut self, claim: Equation, premises: &[Fact]) -> Checked<Progress> {
        let mut given = FxHashMap::default();
        for &premise in premises {
            let [e, f] = premise.step.equation;
            given
                .entry([f, e])
                .or_insert(Fact { progress: premise.progress.reversed(), ..premise });
            given.insert([e, f], premise);
        }
        let mut progress = None;
        let mut include = |arm: Progress| progress = Some(arm.or(progress.unwrap_or(arm)));
        // A pair is at the front if only choices lie above it, so that it runs under the first atom.
        let (mut open, mut seen) = (vec![(claim, true)], FxHashSet::default());
        while let Some((pair @ [e, f], is_front)) = open.pop() {
            self.budget.tick()?;
            if e == f {
                include(Progress::Level);
            }
            if e == f || !seen.insert((pair, is_front)) {
                continue;
            }
            if let Some(premise) = given.get(&pair) {
                if !is_front {
                    self.within(premise.step, &[])?;
                }
                include(premise.progress);
                continue;
            }
            let [e, f] = pair.map(|side| self.syntax.terms[side]);
            if e.operator() != f.operator() || e.parts().next().is_none() {
                return Err(Flaw::Unrelated(pair));
            }
            if let Some((b, c)) = e.guard().zip(f.guard()).filter(|(b, c)| b != c) {
                open.push(([b, c].map(|guard| self.syntax.add(Term::Test(guard))), false));
                include(Progress::Unknown);
            }
            let is_choice = matches!(e, Term::If(..) | Term::Flip(..));
            if !is_choice {
                include(Progress::Unknown);
            }
            open.extend(e.parts().zip(f.parts()).map(|(e, f)| ([e, f], is_front && is_choice)));
        }
        Ok(progress.unwrap_or(Progress::Unknown))
    }
}
