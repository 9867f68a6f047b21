//! Equates two systems of the same shape definition by definition, so that a small edit within a loop
//! that jumps gets a small proof.

use rustc_hash::FxHashMap;

use super::Prover;
use super::align::Alignment;
use super::derivation::Lemma;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::kernel::syntax::{Term, TermId};
use crate::kernel::{Context, Equation, Rule};

impl Prover<'_> {
    /// Pairs the programs' constants in the order in which they were defined.
    pub(super) fn align_systems(&mut self, [left, right]: Equation) -> Limited<Option<Lemma>> {
        let [ours, theirs] = &self.statement.definitions;
        if ours.is_empty() || ours.len() != theirs.len() {
            return Ok(None);
        }
        let renamed = &mut FxHashMap::default();
        for (&(y, _), &(z, _)) in ours.iter().zip(theirs) {
            let [y, z] = [y, z].map(|name| self.derivation.syntax.add(Term::Constant(name)));
            renamed.insert(z, y);
        }
        let alignment = &mut Alignment::new(&self.derivation.syntax, false);
        let (mut rewritten, mut cited) = (FxHashMap::default(), Vec::new());
        for (&(_, e), &(_, f)) in ours.iter().zip(theirs) {
            let f = self.rename(f, renamed)?;
            match rewritten.insert(e, f) {
                None => {}
                Some(earlier) if earlier == f => continue,
                Some(_) => return Ok(None),
            }
            let Some(lemma) = self.align_flattened([e, f], alignment)? else { return Ok(None) };
            cited.extend((e != f).then(|| self.derivation.cite(lemma)));
        }
        let middle = self.rename(right, renamed)?;
        let Some(starts) = self.align_flattened([left, middle], alignment)? else {
            return Ok(None);
        };
        let rest = self.derivation.add(Context::new(), [middle, right], Rule::Recursion, cited);
        Ok(Some(self.derivation.chain(&[starts, rest])))
    }

    fn rename(&mut self, id: TermId, renamed: &mut FxHashMap<TermId, TermId>) -> Limited<TermId> {
        if let Some(&known) = renamed.get(&id) {
            return Ok(known);
        }
        self.budget.tick()?;
        let term = self.derivation.term(id);
        term.parts().try_for_each(|part| deep(|| self.rename(part, renamed)).map(drop))?;
        let result = self.derivation.syntax.add(term.map(|b| b, |part| renamed[&part]));
        renamed.insert(id, result);
        Ok(result)
    }
}
