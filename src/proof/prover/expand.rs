//! The fundamental theorem: each term equals a head normal form, which makes its choices first and
//! then is `0`, `1`, `v` or `p ; e`.

use rustc_hash::FxHashMap;

use super::Prover;
use super::derivation::Lemma;
use crate::base::arena::{Arena, Interner, id};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::graph::Components;
use crate::kernel::syntax::{Guard, ONE, Syntax, Term, TermId, ZERO};
use crate::kernel::{Equation, unfold};

id!(
    /// A term that a run can come to.
    Point
);

/// The head normal forms found so far. A normal form is its own.
pub type Forms = FxHashMap<TermId, Lemma>;

/// The loop heads of a silent cycle, each with its solution once it has one. A solution may mention the
/// heads that are solved after it.
pub type Heads = FxHashMap<TermId, Option<Lemma>>;

/// An expansion that stops at unsolved heads, so that its results are not yet normal forms.
#[derive(Default)]
pub struct Partial {
    pub heads: Heads,
    pub expanded: FxHashMap<TermId, Lemma>,
}

impl Prover<'_> {
    /// The normal forms of `starts`, and of all that can follow them.
    pub(super) fn expand_all(&mut self, starts: Equation) -> Limited<Forms> {
        let mut points = Interner::<Point, TermId>::default();
        let mut silent = Arena::<Point, [Option<Point>; 2]>::default();
        starts.into_iter().for_each(|start| _ = points.intern(start));
        while silent.len() < points.items().len() {
            self.budget.spend(2)?;
            self.budget.admit_states(silent.len() / 8)?;
            let (term, syntax) = (points[silent.next_id()], &mut self.derivation.syntax);
            let successors = match syntax.terms[term] {
                Term::If(Guard::TRUE, only, _) | Term::If(Guard::FALSE, _, only) => {
                    [Some(only), None]
                }
                Term::If(_, e, f) | Term::Flip(_, e, f) => [Some(e), Some(f)],
                _ => [unfold(term, syntax), None],
            };
            silent.push(successors.map(|term| term.map(|term| points.intern(term))));
            after_action(term, syntax).into_iter().for_each(|next| _ = points.intern(next));
        }
        let (mut forms, mut components) = (Forms::default(), Components::new(silent.len()));
        for root in silent.ids() {
            let edge = |point: Point, edge: usize| silent[point].get(edge).copied().flatten();
            components.search(root, edge, |component| {
                let terms = || component.iter().map(|&point| points[point]);
                if component.len() > 1 || silent[component[0]].contains(&Some(component[0])) {
                    self.solve_cycle(terms().collect(), &mut forms)?;
                }
                let partial = &mut Partial::default();
                terms().try_for_each(|term| self.expand(term, &mut forms, partial).map(drop))
            })?;
        }
        Ok(forms)
    }

    /// Unfolds `term` down to normal forms and unsolved heads.
    pub(super) fn expand(
        &mut self,
        term: TermId,
        forms: &mut Forms,
        partial: &mut Partial,
    ) -> Limited<Lemma> {
        if let Some(&known) = forms.get(&term).or_else(|| partial.expanded.get(&term)) {
            return Ok(known);
        }
        let lemma = match partial.heads.get(&term) {
            Some(None) => return Ok(Lemma::trivial(term)),
            Some(&Some(solution)) => self.expand_after(solution, forms, partial)?,
            None => self.expand_once(term, forms, partial)?,
        };
        let is_normal = match self.derivation.term(lemma.right) {
            Term::If(_, e, f) | Term::Flip(_, e, f) => is_normal(e, forms) && is_normal(f, forms),
            _ => is_final(lemma.right, &self.derivation.syntax),
        };
        if is_normal {
            forms.insert(lemma.right, Lemma::trivial(lemma.right));
            forms.insert(term, lemma);
        } else {
            partial.expanded.insert(term, lemma);
        }
        Ok(lemma)
    }

    /// Makes the first move of `term`, even if it is a head, and expands what that leads to.
    pub(super) fn expand_once(
        &mut self,
        term: TermId,
        forms: &mut Forms,
        partial: &mut Partial,
    ) -> Limited<Lemma> {
        self.budget.spend(4)?;
        let first = match self.derivation.term(term) {
            Term::If(b @ (Guard::TRUE | Guard::FALSE), ..) => {
                self.derivation.branch(term, b == Guard::TRUE)
            }
            Term::If(_, e, f) | Term::Flip(_, e, f) => {
                let parts = [
                    deep(|| self.expand(e, forms, partial))?,
                    deep(|| self.expand(f, forms, partial))?,
                ];
                return Ok(self.derivation.rewrite_parts(term, &parts));
            }
            _ => match self.derivation.unfold(term) {
                Some(moved) => moved,
                None => return Ok(Lemma::trivial(term)),
            },
        };
        self.expand_after(first, forms, partial)
    }

    fn expand_after(
        &mut self,
        first: Lemma,
        forms: &mut Forms,
        partial: &mut Partial,
    ) -> Limited<Lemma> {
        let rest = deep(|| self.expand(first.right, forms, partial))?;
        Ok(self.derivation.chain(&[first, rest]))
    }
}

pub fn is_normal(term: TermId, forms: &Forms) -> bool {
    forms.get(&term).is_some_and(|lemma| lemma.right == term)
}

/// Whether `term` is a normal form with no choice.
fn is_final(term: TermId, syntax: &Syntax) -> bool {
    matches!(term, ZERO | ONE)
        || matches!(syntax.terms[term], Term::Return(_))
        || after_action(term, syntax).is_some()
}

/// `e`, for `p ; e`.
pub fn after_action(term: TermId, syntax: &Syntax) -> Option<TermId> {
    let Term::Seq(first, next) = syntax.terms[term] else { return None };
    matches!(syntax.terms[first], Term::Action(_)).then_some(next)
}
