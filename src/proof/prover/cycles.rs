//! Solves a silent cycle by eliminating one loop head after another.
//!
//! A head X is expanded to an equation `X ≡ d`. The guards in d are brought above the coins that lead
//! back to X, so that each arm is `f ⊕_s X`, and the rule `least` removes X.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Prover;
use super::derivation::Lemma;
use super::expand::{Forms, Partial, is_normal};
use super::mixture::{Mixtures, Visit};
use super::path::Path;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::kernel::syntax::{Gate, Guard, Term, TermId, ZERO};
use crate::kernel::{ABSURD, Context, Rule};

/// The elimination of one head.
struct Elimination<'a> {
    head: TermId,
    forms: &'a Forms,
    /// Whether to split on every guard of the cycle. Otherwise a solution keeps the shape of the
    /// program, and may double in size with each head.
    is_exhaustive: bool,
    returns: FxHashMap<TermId, bool>,
    lifted: FxHashMap<TermId, Lemma>,
    solved: FxHashMap<TermId, TermId>,
}

impl Prover<'_> {
    /// Adds the normal forms of the loop heads among `points`, which all lead to each other.
    pub(super) fn solve_cycle(&mut self, points: Vec<TermId>, forms: &mut Forms) -> Limited<()> {
        let mut heads = Vec::from_iter(points.iter().copied().filter(|&point| self.is_head(point)));
        // An inner loop holds the outer one as its continuation, so this puts it first.
        heads.sort_unstable_by(|a, b| b.cmp(a));
        let is_exhaustive = self.has_fewer_tests(&points, heads.len())?;
        let mut partial = Partial {
            heads: heads.iter().map(|&head| (head, None)).collect(),
            ..Partial::default()
        };
        for &head in &heads {
            partial.expanded = FxHashMap::default();
            let equation = self.expand_once(head, forms, &mut partial)?;
            let (returns, lifted, solved) = Default::default();
            let elimination =
                &mut Elimination { head, forms, is_exhaustive, returns, lifted, solved };
            let solution = self.eliminate(equation, elimination)?;
            partial.heads.insert(head, Some(solution));
        }
        partial.expanded.clear();
        heads.iter().rev().try_for_each(|&head| self.expand(head, forms, &mut partial).map(drop))
    }

    fn is_head(&self, point: TermId) -> bool {
        let first = self.derivation.syntax.head_and_rest(point).0;
        matches!(
            self.derivation.term(first),
            Term::While(..) | Term::Repeat(..) | Term::Constant(_)
        )
    }

    fn has_fewer_tests(&self, points: &[TermId], than: usize) -> Limited<bool> {
        let guards = points.iter().filter_map(|&point| self.derivation.term(point).guard());
        let (mut open, mut seen, mut tests) = (Vec::from_iter(guards), FxHashSet::default(), 0);
        while let Some(guard) = open.pop().filter(|_| tests < than) {
            self.budget.tick()?;
            match &self.derivation.syntax.gates[guard.gate()] {
                _ if !seen.insert(guard.gate()) => {}
                Gate::Test(_) => tests += 1,
                Gate::And(operands) => open.extend(operands),
            }
        }
        Ok(tests < than)
    }

    fn eliminate(&mut self, equation: Lemma, elimination: &mut Elimination) -> Limited<Lemma> {
        let lifted = match elimination.is_exhaustive {
            true => self.split(equation.right, &mut Path::new(), elimination)?,
            false => self.lift(equation.right, elimination)?,
        };
        let equation = self.derivation.chain(&[equation, lifted]);
        if !self.returns(equation.right, elimination)? {
            return Ok(equation);
        }
        let solution = [equation.left, self.solution(equation.right, elimination)?];
        let premise = self.derivation.cite(equation);
        Ok(self.derivation.add(Context::new(), solution, Rule::Least, [premise]))
    }

    /// Whether the choices at the top of `term` can lead to the head.
    fn returns(&self, term: TermId, elimination: &mut Elimination) -> Limited<bool> {
        let (Term::If(_, e, f) | Term::Flip(_, e, f)) = self.derivation.term(term) else {
            return Ok(term == elimination.head);
        };
        if let Some(&known) = elimination.returns.get(&term) {
            return Ok(known);
        }
        self.budget.tick()?;
        let returns = !is_normal(term, elimination.forms)
            && deep(|| Ok(self.returns(e, elimination)? || self.returns(f, elimination)?))?;
        elimination.returns.insert(term, returns);
        Ok(returns)
    }

    /// Keeps the guarded choices at the top, and splits what stands below a coin.
    fn lift(&mut self, term: TermId, elimination: &mut Elimination) -> Limited<Lemma> {
        if let Some(&known) = elimination.lifted.get(&term) {
            return Ok(known);
        }
        let lemma = match self.derivation.term(term) {
            _ if !self.returns(term, elimination)? => return Ok(Lemma::trivial(term)),
            Term::If(_, e, f) => {
                let parts =
                    [deep(|| self.lift(e, elimination))?, deep(|| self.lift(f, elimination))?];
                self.derivation.rewrite_parts(term, &parts)
            }
            _ => self.split(term, &mut Path::new(), elimination)?,
        };
        elimination.lifted.insert(term, lemma);
        Ok(lemma)
    }

    /// Equates `term` with a tree of guarded choices, whose leaves are `f ⊕_s X`, f or X.
    fn split(
        &mut self,
        term: TermId,
        path: &mut Path,
        elimination: &mut Elimination,
    ) -> Limited<Lemma> {
        let mut undecided = None;
        let Mixtures { rewritten: [rewritten], entries } =
            self.multiply_out([term], |this, term, _| {
                Ok(match this.derivation.term(term) {
                    _ if is_normal(term, elimination.forms) => Visit::Keep,
                    Term::If(b, ..) => match path.value(b) {
                        Some(holds) => Visit::Rewrite(this.derivation.branch(term, holds)),
                        None if elimination.is_exhaustive || this.returns(term, elimination)? => {
                            undecided = undecided.or(Some(b));
                            Visit::Keep
                        }
                        None => Visit::Keep,
                    },
                    _ => Visit::Open,
                })
            })?;
        let rest = match undecided {
            Some(guard) => self.split_on(guard, rewritten.right, path, elimination)?,
            None => {
                let others = entries.into_iter().filter(|&(term, _)| term != elimination.head);
                let leaf = match self.mix(others.map(|(term, [weight])| (term, weight)))? {
                    None => elimination.head,
                    Some((s, leaving)) if s.is_one() => leaving,
                    Some((s, leaving)) => self.derivation.syntax.flip(s, leaving, elimination.head),
                };
                self.derivation.by(Rule::Convex, rewritten.right, leaf)
            }
        };
        Ok(self.derivation.chain(&[rewritten, rest]))
    }

    fn split_on(
        &mut self,
        guard: Guard,
        term: TermId,
        path: &mut Path,
        elimination: &mut Elimination,
    ) -> Limited<Lemma> {
        let mut case = |holds| {
            self.assuming(guard.is(holds), path, |this, path| match this.refute_path(path)? {
                Some(absurd) => Ok(absurd),
                None => this.split(term, path, elimination),
            })
        };
        let mut cases = [case(true)?, case(false)?];
        let result = match cases
            .map(|case| Some(case.right).filter(|_| [case.left, case.right] != ABSURD))
        {
            [Some(e), Some(f)] if e != f => {
                let choice = self.derivation.syntax.add(Term::If(guard, e, f));
                for (case, holds) in cases.iter_mut().zip([true, false]) {
                    let arm = self.derivation.branch(choice, holds).reversed();
                    *case = self.derivation.chain(&[*case, arm]);
                }
                choice
            }
            [e, f] => e.or(f).expect("an atom satisfies the path"),
        };
        Ok(self.derivation.cases([term, result], guard, cases))
    }

    /// What the rule `least` makes of a lifted term.
    fn solution(&mut self, term: TermId, elimination: &mut Elimination) -> Limited<TermId> {
        if let Some(&known) = elimination.solved.get(&term) {
            return Ok(known);
        }
        let solved = match self.derivation.term(term) {
            _ if !self.returns(term, elimination)? => term,
            Term::If(b, e, f) => {
                let (e, f) = (
                    deep(|| self.solution(e, elimination))?,
                    deep(|| self.solution(f, elimination))?,
                );
                self.derivation.syntax.add(Term::If(b, e, f))
            }
            Term::Flip(_, leaving, _) => leaving,
            _ => ZERO,
        };
        elimination.solved.insert(term, solved);
        Ok(solved)
    }
}
