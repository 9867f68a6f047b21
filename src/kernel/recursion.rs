//! Congruence for recursion: what equates two definitions equates the constants that they define.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::Term;
use super::{Checked, Equation, Fact, Flaw, Kernel};

impl Kernel<'_> {
    /// The two sides are alike, and so are the definitions of constants that stand in the same place.
    /// A premise may first rewrite a definition on the left.
    pub(super) fn recursion(&self, claim: Equation, premises: &[Fact]) -> Checked {
        let mut rewritten = FxHashMap::default();
        for premise in premises {
            self.within(premise.step, &[])?;
            // Otherwise `X = p` would give `p ≡ X`, and so be the same as `Y = Y`.
            if premise.reads_definitions {
                return Err(Flaw::Condition("no premise rests on the definition of a constant"));
            }
            rewritten.insert(premise.step.equation[0], premise.step.equation[1]);
        }
        let (mut open, mut seen) = (vec![claim], FxHashSet::default());
        while let Some(pair) = open.pop() {
            self.budget.tick()?;
            match pair.map(|side| self.syntax.terms[side]) {
                _ if pair[0] == pair[1] || !seen.insert(pair) => {}
                [Term::Constant(x), Term::Constant(y)] => {
                    let definition = |name| self.syntax.definitions.get(&name).copied();
                    let (e, f) = definition(x).zip(definition(y)).ok_or(Flaw::Unrelated(pair))?;
                    open.push([rewritten.get(&e).copied().unwrap_or(e), f]);
                }
                [e, f] if (e.operator(), e.guard()) == (f.operator(), f.guard()) => {
                    open.extend(e.parts().zip(f.parts()).map(<[_; 2]>::from));
                }
                _ => return Err(Flaw::Unrelated(pair)),
            }
        }
        Ok(())
    }
}
